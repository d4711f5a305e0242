//! Finding the time at which the argument of a trigger leaves its piece.

use super::evaluator::Evaluator;
use crate::model::Real;
use crate::model::typed::{Input, Kernel};
use crate::solve::events::{Crossing, StepEnd};

/// After this many secant steps, every other step bisects.
const SECANT_STEPS: usize = 12;
/// How far the tangents at the ends of a part of a step may depart from the chord of an argument: as a share of the
/// chord, or of the distance to the nearest level.
const BEND_BY_CHANGE: f64 = 0.5;
const BEND_BY_CLEARANCE: f64 = 0.25;
/// The shortest part as a share of the step, and the most halvings of one step.
const SHORTEST_PART: f64 = 1e-6;
const MAX_HALVINGS: usize = 100_000;

/// The argument of each trigger at one time, and then the derivative in time of each.
#[derive(Clone, Debug)]
pub(super) struct Arguments {
    pub(super) time: f64,
    numbers: Vec<f64>,
}

impl Arguments {
    pub(super) fn value(&self, trigger: usize) -> f64 {
        self.numbers[trigger]
    }

    pub(super) fn slope(&self, trigger: usize) -> f64 {
        self.numbers[self.numbers.len() / 2 + trigger]
    }
}

impl<T: Real> Evaluator<'_, T> {
    /// As [`Arguments`] holds them, with their derivatives. Without a right-hand side the state counts as at rest.
    pub(super) fn exact_arguments(&self, time: f64, within: f64, state: &[T], rhs: Option<&[T]>) -> Vec<T> {
        self.results(Kernel::TriggerArguments, state, &|input| match (input, rhs) {
            (Input::Rhs(index), Some(rhs)) => rhs[index],
            _ => self.input(input, &[time], within),
        })
    }

    pub(super) fn arguments(&self, time: f64, within: f64, state: &[T], rhs: Option<&[T]>) -> Arguments {
        Arguments {
            time,
            numbers: self.exact_arguments(time, within, state, rhs).into_iter().map(Real::value).collect(),
        }
    }

    /// The value that a trigger takes at an argument, if that is a new one and the trigger is looked at.
    pub(super) fn change(&self, trigger: usize, argument: f64) -> Option<f64> {
        let (discrete, value) = (self.discrete.borrow(), self.compiled.triggers[trigger].function.value(argument));
        (value != discrete.values[trigger] && !value.is_nan() && discrete.suspended[trigger].is_none()).then_some(value)
    }

    /// The same if it makes an event. A condition that stops holding does not.
    fn event(&self, trigger: usize, argument: f64) -> Option<f64> {
        self.change(trigger, argument).filter(|&value| trigger < self.compiled.first_reset() || value == 1.0)
    }

    /// The end of a trigger's present piece that lies above it, or below.
    pub(super) fn level(&self, trigger: usize, is_above: bool) -> f64 {
        self.compiled.triggers[trigger].function.piece(self.discrete.borrow().values[trigger])[usize::from(is_above)]
    }

    fn events_at(&self, arguments: &Arguments) -> Vec<(usize, f64)> {
        let triggers = 0..self.compiled.triggers.len();
        triggers.filter_map(|trigger| Some((trigger, self.event(trigger, arguments.value(trigger))?))).collect()
    }

    /// Lets the resets whose conditions have stopped holding fire again.
    pub(super) fn rearm(&self, arguments: &Arguments) {
        for trigger in self.compiled.first_reset()..self.compiled.triggers.len() {
            if self.change(trigger, arguments.value(trigger)) == Some(0.0) {
                self.discrete.borrow_mut().values[trigger] = 0.0;
            }
        }
    }

    /// The first crossing in a step, given the arguments at its end and, if they have slopes, at its start. Resets
    /// are rearmed on the way.
    ///
    /// The error control knows nothing of the arguments, which may swing many times within a step. So the step is
    /// halved until the ends of each part tell what happens in it.
    pub(super) fn first_crossing(
        &self,
        end: &StepEnd<T>,
        at_start: Option<&Arguments>,
        at_end: &Arguments,
        path: &dyn Fn(f64) -> Vec<T>,
    ) -> Option<Crossing> {
        let (mut passed, mut ahead, mut halvings) = (None::<Arguments>, Vec::new(), 0);
        loop {
            let (from, to) = (passed.as_ref().or(at_start), ahead.last().unwrap_or(at_end));
            let start = from.map_or(end.start, |from| from.time);
            let may_halve = halvings < MAX_HALVINGS && to.time - start > SHORTEST_PART * (end.time - end.start);
            if may_halve && from.is_some_and(|from| !self.is_resolved(from, to)) {
                let middle = start.midpoint(to.time);
                let state = path(middle);
                let mut rhs = state.clone();
                self.rhs(middle, end.within, &state, &mut rhs);
                ahead.push(self.arguments(middle, end.within, &state, Some(&rhs)));
                halvings += 1;
                continue;
            }
            let (at, mut first) = (|time| self.arguments(time, end.within, &path(time), None), None::<Arguments>);
            for trigger in 0..self.compiled.triggers.len() {
                let latest = first.as_ref().unwrap_or(to);
                if self.event(trigger, latest.value(trigger)).is_some() {
                    first = Some(self.locate(trigger, start, latest.clone(), &at));
                }
            }
            if let Some(first) = first {
                return Some(Crossing { time: first.time, triggers: self.events_at(&first), is_imminent: false });
            }
            self.rearm(to);
            passed = Some(ahead.pop()?);
        }
    }

    /// Whether each argument runs nearly straight between two times, or bends by much less than it is from a level.
    fn is_resolved(&self, from: &Arguments, to: &Arguments) -> bool {
        let is_open = |trigger: usize| {
            let (change, size) = (to.value(trigger) - from.value(trigger), to.time - from.time);
            let [early, late] = [from, to].map(|end| (end.slope(trigger) * size - change).abs());
            let clearance = || {
                let (low, high) = (self.level(trigger, false), self.level(trigger, true));
                let [first, last] = [from, to].map(|end| (end.value(trigger) - low).min(high - end.value(trigger)));
                first.min(last).max(0.0)
            };
            let bend = early.max(late);
            bend > BEND_BY_CHANGE * change.abs()
                && bend > BEND_BY_CLEARANCE * clearance()
                && self.discrete.borrow().suspended[trigger].is_none()
        };
        !(0..self.compiled.triggers.len()).any(is_open)
    }

    /// Narrows the time of an event down by the Illinois method, and returns the side on which it has happened.
    fn locate(&self, trigger: usize, start: f64, mut passed: Arguments, at: &dyn Fn(f64) -> Arguments) -> Arguments {
        let level = self.level(trigger, passed.value(trigger) >= self.level(trigger, true));
        let tolerance = 2.0 * f64::EPSILON * start.abs().max(passed.time.abs());
        let (mut from, mut gaps) = (start, [at(start).value(trigger) - level, passed.value(trigger) - level]);
        // Just after an event the argument starts on the level, and a secant would not leave it.
        let mut is_bracketed = gaps[0] * gaps[1] < 0.0 && gaps[0].abs() > f64::EPSILON.sqrt() * gaps[1].abs();
        let (mut steps, mut last_side) = (0, None);
        while passed.time - from > 2.0 * tolerance && gaps[1] != 0.0 {
            let secant = from + (passed.time - from) * gaps[0] / (gaps[0] - gaps[1]);
            let time = match is_bracketed && secant.is_finite() && (steps < SECANT_STEPS || steps % 2 == 0) {
                true => secant.max(from + tolerance).min(passed.time - tolerance),
                false => from.midpoint(passed.time),
            };
            let found = at(time);
            let side = usize::from(self.event(trigger, found.value(trigger)).is_some());
            gaps[side] = found.value(trigger) - level;
            if last_side.replace(side) == Some(side) {
                gaps[1 - side] /= 2.0;
            }
            match side {
                0 => (from, is_bracketed) = (time, true),
                _ => passed = found,
            }
            steps += 1;
        }
        passed
    }

    /// The events that the tangent at the end of a step reaches first, if that is within the horizon.
    pub(super) fn imminent_crossing(&self, end: &StepEnd<T>, horizon: f64) -> Option<Crossing> {
        let now = self.arguments(end.time, end.within, end.state, end.rhs);
        let ahead = |trigger| {
            let (is_rising, slope) = (now.slope(trigger) > 0.0, now.slope(trigger));
            let level = self.level(trigger, is_rising);
            let value = self.event(trigger, level + 0.5_f64.copysign(slope))?;
            Some(((level - now.value(trigger)) / slope, trigger, value)).filter(|&(wait, ..)| wait <= horizon)
        };
        let due: Vec<_> = (0..self.compiled.triggers.len()).filter_map(ahead).collect();
        let first = due.iter().map(|&(wait, ..)| wait).reduce(f64::min)?;
        let triggers = due.into_iter().filter(|&(wait, ..)| wait == first).map(|(_, trigger, value)| (trigger, value));
        Some(Crossing { time: end.time, triggers: triggers.collect(), is_imminent: true })
    }
}
