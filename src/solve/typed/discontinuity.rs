//! The time at which the next switch in time leaves its piece.

use super::evaluator::Evaluator;
use crate::model::Real;
use crate::model::typed::{Function, Input, IntervalExpression, Kernel};

/// Times that are nearer than this share count as one. Nearer to 0 than the second, they count as that large.
const RESOLUTION: f64 = 1e-13;
const SMALLEST_TIME: f64 = 1e-6;
/// The switches are read this many times further ahead, up to so often, while rounding keeps one from having passed.
const PROBE_GROWTH: f64 = 16.0;
const MAX_PROBES: usize = 12;
/// A curve is searched this many times 1 + |t| ahead, with at most so many bounds. A piece ends where the search did.
const HORIZON: f64 = 1e6;
const MAX_BOUNDS: usize = 4000;

impl<T: Real> Evaluator<'_, T> {
    /// The first time after `time` at which a switch changes, with its derivatives.
    pub(super) fn next_switch(&self, time: f64) -> Option<T> {
        if self.compiled.time_switches.is_empty() {
            return None;
        }
        self.pace.borrow_mut().count(time);
        if self.pace.borrow().failure().is_some() {
            return None;
        }
        let mut probe = time + resolution(time);
        let mut next = self.next_on_a_line(probe);
        for _ in 0..MAX_PROBES {
            if next.is_some_and(|next| next.value() <= probe) {
                probe = time + PROBE_GROWTH * (probe - time);
                next = self.next_on_a_line(probe);
            }
        }
        next = next.map(|next| if next.value() > probe { next } else { T::constant(probe) });
        for (index, switch) in self.compiled.time_switches.iter().enumerate() {
            let Some(curve) = &switch.curve else { continue };
            let limit = next.map_or(probe + HORIZON * (1.0 + probe.abs()), Real::value);
            let (end, level) = self.follow(curve, switch.function, index, [probe, limit]);
            if end < limit || next.is_none() {
                let [argument, slope] = self.argument(index, end, probe);
                let shift = level
                    .map(|level| (-argument + level) * slope.value().recip())
                    .filter(|shift| shift.is_all_finite());
                next = Some(shift.map_or(T::constant(0.0), |shift| shift + -shift.value()) + end);
            }
        }
        next
    }

    /// The argument of a switch and its slope at `time`, with the other switches as they are at `within`.
    fn argument(&self, index: usize, time: f64, within: f64) -> [T; 2] {
        let found = self.results_at(Kernel::TimeArguments, time, within, &[]);
        [found[index], found[found.len() / 2 + index]]
    }

    /// The first change among the switches whose arguments are straight lines on the piece that holds `within`.
    fn next_on_a_line(&self, within: f64) -> Option<T> {
        let found = self.results_at(Kernel::TimeArguments, 0.0, within, &[]);
        let (at_zero, slopes) = found.split_at(found.len() / 2);
        let lines = self.compiled.time_switches.iter().enumerate().filter(|(_, switch)| switch.curve.is_none());
        let changes = lines.map(|(index, switch)| {
            let piece = switch.function.piece(self.input(Input::TimeSwitch(index), &[], within).value());
            (-at_zero[index] + piece[usize::from(slopes[index].value() > 0.0)]) / slopes[index]
        });
        changes.filter(|time| time.value().is_finite()).min_by(|one, other| one.value().total_cmp(&other.value()))
    }

    /// How far a switch is sure to keep its value, and the level that its argument passes there, if it does.
    fn follow(
        &self,
        curve: &IntervalExpression,
        function: Function,
        index: usize,
        [start, limit]: [f64; 2],
    ) -> (f64, Option<f64>) {
        let input = |input| self.input(input, &[], start).value();
        let values =
            |interval| curve.bounds(interval, &self.program.dialect.tables, input).map(|end| function.value(end));
        let (value, mut from, mut width) = (input(Input::TimeSwitch(index)), start, (limit - start).min(1.0));
        for _ in 0..MAX_BOUNDS {
            let to = (from + width).min(limit);
            if values([from, to]) != [value; 2] {
                if width > resolution(from) {
                    width /= 4.0;
                    continue;
                }
                let [found, _] = values([to; 2]);
                if found != value && !value.is_nan() {
                    return (to, Some(function.piece(value)[usize::from(found > value)]));
                }
            }
            (from, width) = (to, 2.0 * width);
            if from >= limit {
                break;
            }
        }
        (from.max(start + resolution(start)), None)
    }
}

fn resolution(time: f64) -> f64 {
    RESOLUTION * time.abs().max(SMALLEST_TIME)
}
