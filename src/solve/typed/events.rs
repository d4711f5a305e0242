//! What happens at an event: switches change, resets fire, and sensitivities jump.
//!
//! If the time of an event moves by dτ, the state before it moves by f⁻·dτ, and the state after it back by f⁺·dτ.
//! Running the reset between those two shifts on dual numbers applies the saltation matrix. Where the solution goes on
//! along a switch, f⁺ is that sliding motion.

use std::cell::RefCell;

use super::evaluator::Evaluator;
use super::pace::Pace;
use super::triggers::Arguments;
use crate::model::Real;
use crate::model::typed::{Input, Kernel};
use crate::solve::error::SolveError;
use crate::solve::events::{Cause, Crossing, Events, StepEnd};

/// A reset piles up if it fires so many times in a row within this share of the time that has passed.
const PILE_UP_COUNT: u8 = 2;
const PILE_UP_SHARE: f64 = 1e-7;
const MAX_RESETS: u64 = 1_000_000;
/// A switch that changes back within this share of the dwell time is left alone too.
const CHATTER_SHARE: f64 = 0.01;
/// Rounds of changes that may follow from each other at one time, besides one for each trigger.
const MAX_ROUNDS: usize = 20;

/// The last event of a trigger.
#[derive(Clone, Copy)]
struct Firing {
    time: f64,
    /// 1 if the argument rose, and −1 if it fell.
    direction: f64,
    /// How often in a row it came at once.
    repeats: u8,
}

#[derive(Clone, Default)]
struct History {
    start: f64,
    /// By trigger.
    firings: Vec<Firing>,
    resets: u64,
    /// At the end of the last step, with slopes.
    arguments: Option<Arguments>,
    failure: Option<SolveError>,
}

/// Typed equations with the events of one solution.
pub(super) struct EventHandler<'a, T> {
    pub(super) evaluator: Evaluator<'a, T>,
    /// For how long a switch is left alone when the flow on both of its sides points at it. The solution then chatters
    /// along it, which on average is Filippov's sliding motion.
    dwell: f64,
    history: RefCell<History>,
    /// Of the crossings.
    pace: RefCell<Pace>,
    spikes: RefCell<Vec<T>>,
}

impl<'a, T: Real> EventHandler<'a, T> {
    pub(super) fn new(evaluator: Evaluator<'a, T>, dwell: f64) -> Self {
        let pace = evaluator.pace.clone();
        Self { evaluator, dwell, pace, history: RefCell::default(), spikes: RefCell::default() }
    }

    pub(super) fn failure(&self) -> Option<SolveError> {
        let too_fast = || self.pace.borrow().failure().or_else(|| self.evaluator.pace.borrow().failure());
        self.history.borrow().failure.clone().or_else(too_fast)
    }

    fn fail(&self, reset: usize, fault: &'static str, time: f64) {
        let condition = self.evaluator.program.resets[reset].text.clone();
        self.history.borrow_mut().failure.get_or_insert(SolveError::Reset { condition, fault, time });
    }

    fn rhs(&self, time: f64, within: f64, state: &[T]) -> Vec<T> {
        let mut rhs = state.to_vec();
        self.evaluator.rhs(time, within, state, &mut rhs);
        rhs
    }

    /// Makes a reset's assignments, and returns its refractory time.
    fn assign(&self, reset: usize, time: T, within: f64, state: &mut [T]) -> Option<T> {
        let (evaluator, targets) = (&self.evaluator, &self.evaluator.program.resets[reset].targets);
        let values = evaluator.results(Kernel::Reset(reset), state, &|input| match input {
            Input::Time(_) => time,
            _ => evaluator.input(input, &[time.value()], within),
        });
        targets.iter().zip(&values).for_each(|(&target, &value)| state[target] = value);
        values.get(targets.len()).copied()
    }

    fn fire(&self, reset: usize, time: T, within: f64, state: &mut [T]) {
        let (evaluator, now) = (&self.evaluator, time.value());
        let refractory = self.assign(reset, time, within, state);
        if state.iter().chain(&refractory).any(|value| !value.value().is_finite()) {
            self.fail(reset, "gives a value that is not finite", now);
        }
        let release = refractory.map(|duration| time + duration).filter(|release| release.value() > now);
        let trigger = evaluator.compiled.first_reset() + reset;
        evaluator.discrete.borrow_mut().suspended[trigger] = release;
        if evaluator.program.resets[reset].held.contains(&evaluator.model.voltage().index()) {
            let mut spikes = self.spikes.borrow_mut();
            if spikes.last().is_none_or(|last| last.value() != now) {
                spikes.push(time);
            }
        }
        let mut history = self.history.borrow_mut();
        let last = history.firings[trigger];
        let is_repeated = now - last.time <= PILE_UP_SHARE * (now - history.start);
        let repeats = if is_repeated { last.repeats.saturating_add(1) } else { 0 };
        (history.firings[trigger], history.resets) = (Firing { time: now, repeats, ..last }, history.resets + 1);
        if repeats >= PILE_UP_COUNT || history.resets > MAX_RESETS {
            drop(history);
            self.fail(reset, "piles up, firing again and again with next to no time between,", now);
        }
    }

    /// Makes the given changes of triggers, and then those that follow. Resets wait until the switches have settled.
    fn settle(&self, time: T, within: f64, mut changes: Vec<(usize, f64)>, state: &mut [T]) {
        let (evaluator, count) = (&self.evaluator, self.evaluator.compiled.triggers.len());
        let first_reset = evaluator.compiled.first_reset();
        let mut arguments = evaluator.arguments(time.value(), within, state, None);
        // Rounding must not take back a change while its argument stays as it is.
        let mut changed_at = vec![f64::NAN; count];
        for _ in 0..count + MAX_ROUNDS {
            for &(trigger, value) in &changes {
                (evaluator.discrete.borrow_mut().values[trigger], changed_at[trigger]) =
                    (value, arguments.value(trigger));
                if trigger >= first_reset && value == 1.0 {
                    self.fire(trigger - first_reset, time, within, state);
                }
            }
            arguments = evaluator.arguments(time.value(), within, state, None);
            let open = (0..count).filter(|&trigger| arguments.value(trigger) != changed_at[trigger]);
            changes = open
                .filter_map(|trigger| Some((trigger, evaluator.change(trigger, arguments.value(trigger))?)))
                .collect();
            match changes.first() {
                None => return,
                Some(&(trigger, _)) if trigger < first_reset => changes.retain(|&(trigger, _)| trigger < first_reset),
                Some(_) => {}
            }
        }
    }

    /// Looks again at the triggers whose suspension has ended. A condition that holds then fires.
    fn release(&self, time: f64) {
        let (first_reset, resets) = (self.evaluator.compiled.first_reset(), &self.evaluator.program.resets);
        let discrete = &mut *self.evaluator.discrete.borrow_mut();
        for (trigger, until) in discrete.suspended.iter_mut().enumerate() {
            if until.take_if(|until| until.value() <= time).is_some() && trigger >= first_reset {
                discrete.values[trigger] = f64::from(u8::from(resets[trigger - first_reset].needs_crossing));
            }
        }
    }

    /// Deals with a trigger that has just crossed in a `direction`, and whose argument has not moved off its level as
    /// that suggests.
    fn review(&self, trigger: usize, direction: f64, [before, after]: [&Arguments; 2]) {
        let (is_unmoved, heading) = (after.value(trigger) == before.value(trigger), direction * after.slope(trigger));
        let mut discrete = self.evaluator.discrete.borrow_mut();
        let Some(reset) = trigger.checked_sub(self.evaluator.compiled.first_reset()) else {
            let firing = Firing { time: after.time, direction, repeats: 0 };
            let last = std::mem::replace(&mut self.history.borrow_mut().firings[trigger], firing);
            let is_taken_back = last.direction != direction && after.time - last.time < CHATTER_SHARE * self.dwell;
            let chatters = (is_unmoved && heading < 0.0) || is_taken_back;
            discrete.suspended[trigger] = chatters.then(|| T::constant(after.time + self.dwell));
            return;
        };
        let own = &self.evaluator.program.resets[reset];
        let still_holds = discrete.values[trigger] == 1.0 && discrete.suspended[trigger].is_none();
        if is_unmoved && heading < 0.0 {
            discrete.values[trigger] = 0.0;
        } else if still_holds && heading > 0.0 && !own.needs_crossing && !own.held.is_empty() {
            self.fail(reset, "leaves its condition true, and so would fire without end,", after.time);
        }
    }
}

/// If the flows on both sides of a switch point at it, the share of the one before in the motion along it.
fn sliding_share(trigger: usize, [before, after]: [&Arguments; 2]) -> Option<f64> {
    let (towards, back) = (before.slope(trigger), after.slope(trigger));
    (before.value(trigger) == after.value(trigger) && towards * back < 0.0).then(|| back / (back - towards))
}

impl<T: Real> Events<T> for EventHandler<'_, T> {
    fn start(&self, time: f64, within: f64, state: &mut [T]) {
        let (evaluator, resets) = (&self.evaluator, &self.evaluator.program.resets);
        let first_reset = evaluator.compiled.first_reset();
        self.history.replace(History {
            start: time,
            firings: vec![Firing { time: f64::NAN, direction: 0.0, repeats: 0 }; evaluator.compiled.triggers.len()],
            ..History::default()
        });
        evaluator.discrete.borrow_mut().values[first_reset..].fill(1.0);
        evaluator.discrete.borrow_mut().suspended.fill(None);
        self.settle(T::constant(time), within, Vec::new(), state);
        let arguments = evaluator.arguments(time, within, state, None);
        let is_ended_by_reset = |trigger| {
            let mut after = state.to_vec();
            self.assign(trigger - first_reset, T::constant(time), within, &mut after);
            evaluator.arguments(time, within, &after, None).value(trigger) < 0.0
        };
        let fires = |&trigger: &usize| {
            let holds = evaluator.discrete.borrow().values[trigger] == 1.0;
            holds
                && !resets[trigger - first_reset].needs_crossing
                && (arguments.value(trigger) == 0.0 || is_ended_by_reset(trigger))
        };
        let changes = (first_reset..first_reset + resets.len()).filter(fires).map(|trigger| (trigger, 1.0)).collect();
        self.settle(T::constant(time), within, changes, state);
        let rhs = self.rhs(time, within, state);
        self.history.borrow_mut().arguments = Some(evaluator.arguments(time, within, state, Some(&rhs)));
    }

    fn find(&self, end: StepEnd<T>, path: &dyn Fn(f64) -> Vec<T>) -> Result<Option<Crossing>, SolveError> {
        self.failure().map_or(Ok(()), Err)?;
        let (evaluator, mut history) = (&self.evaluator, self.history.borrow_mut());
        let at_end = evaluator.arguments(end.time, end.within, end.state, end.rhs);
        let at_start = history.arguments.take().filter(|known| known.time == end.start && end.rhs.is_some());
        let crossing = evaluator.first_crossing(&end, at_start.as_ref(), &at_end, path);
        match &crossing {
            Some(crossing) => self.pace.borrow_mut().count(crossing.time),
            None => history.arguments = Some(at_end),
        }
        Ok(crossing)
    }

    fn imminent(&self, end: StepEnd<T>, horizon: f64) -> Option<Crossing> {
        self.evaluator.imminent_crossing(&end, horizon)
    }

    fn jump(&self, time: f64, [within_before, within]: [f64; 2], cause: Cause<T>, state: &mut [T]) {
        let (evaluator, rhs) = (&self.evaluator, self.rhs(time, within_before, state));
        let is_rising = |&(trigger, value): &(usize, f64)| value > evaluator.discrete.borrow().values[trigger];
        let (changes, shift, is_imminent) = match cause {
            Cause::Discontinuity(shift) => (&[][..], Some(shift), false),
            Cause::Crossing(Crossing { triggers, is_imminent, .. }) => {
                let found = evaluator.exact_arguments(time, within_before, state, Some(&rhs));
                let shift = triggers.first().map(|change @ &(trigger, _)| {
                    let slope = found[found.len() / 2 + trigger].value();
                    (-found[trigger] + evaluator.level(trigger, is_rising(change))) * slope.recip()
                });
                (&triggers[..], shift, *is_imminent)
            }
        };
        let directions: Vec<f64> = changes.iter().map(|change| if is_rising(change) { 1.0 } else { -1.0 }).collect();
        let shift = shift.filter(|shift| shift.is_all_finite()).unwrap_or(T::constant(0.0));
        let delay = shift + -shift.value();
        let ahead = if is_imminent { shift } else { delay };
        state.iter_mut().zip(&rhs).for_each(|(value, rhs)| *value = *value + ahead * rhs.value());

        let before = evaluator.arguments(time, within, state, Some(&rhs));
        evaluator.rearm(&before);
        self.release(time);
        self.settle(delay + time, within, changes.to_vec(), state);
        let (rhs_before, rhs) = (rhs, self.rhs(time, within, state));
        let after = evaluator.arguments(time, within, state, Some(&rhs));
        changes
            .iter()
            .zip(directions)
            .for_each(|(&(trigger, _), direction)| self.review(trigger, direction, [&before, &after]));
        let switches = changes.iter().map(|change| change.0).filter(|&index| index < evaluator.compiled.first_reset());
        let share = switches.filter_map(|trigger| sliding_share(trigger, [&before, &after])).next().unwrap_or(0.0);
        for ((value, rhs), rhs_before) in state.iter_mut().zip(&rhs).zip(&rhs_before) {
            let onward =
                if share > 0.0 { (1.0 - share) * rhs.value() + share * rhs_before.value() } else { rhs.value() };
            *value = *value - delay * onward;
        }
        self.history.borrow_mut().arguments = Some(after);
    }

    fn next_release(&self) -> Option<T> {
        let discrete = self.evaluator.discrete.borrow();
        discrete.suspended.iter().flatten().copied().min_by(|one, other| one.value().total_cmp(&other.value()))
    }

    fn is_held(&self, state: usize) -> bool {
        let discrete = self.evaluator.discrete.borrow();
        let mut resets =
            self.evaluator.program.resets.iter().zip(&discrete.suspended[self.evaluator.compiled.first_reset()..]);
        resets.any(|(reset, until)| until.is_some() && reset.held.contains(&state))
    }

    fn aside(&self, excursion: &mut dyn FnMut()) {
        let (discrete, history) = (self.evaluator.discrete.borrow().clone(), self.history.borrow().clone());
        let spikes = self.spikes.borrow().len();
        excursion();
        self.evaluator.discrete.replace(discrete);
        self.history.replace(history);
        self.spikes.borrow_mut().truncate(spikes);
    }

    fn spikes(&self) -> Vec<T> {
        self.spikes.borrow().clone()
    }
}
