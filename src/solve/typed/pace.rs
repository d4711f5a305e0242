//! Noticing switches and resets that come too fast for a solution ever to end.

use crate::solve::error::SolveError;
use crate::solve::options::SolverOptions;

/// So many may not fall within one output step, or within this share of the span if that is less.
const MAX_COUNT: u32 = 10_000;
const SPAN_SHARE: f64 = 1e-3;

/// The rate at which the times of one kind of discontinuity follow each other.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pace {
    window: f64,
    since: f64,
    last: f64,
    count: u32,
}

impl Pace {
    /// Without options there is no limit.
    pub(super) fn new(options: Option<&SolverOptions>) -> Self {
        let window = options.map_or(0.0, |options| options.step.min(SPAN_SHARE * options.span()));
        Self { window, since: f64::NEG_INFINITY, last: f64::NEG_INFINITY, count: 0 }
    }

    /// Counts a time, unless it has been passed before.
    pub(super) fn count(&mut self, time: f64) {
        if time > self.last && self.failure().is_none() {
            let is_new_window = time - self.since > self.window;
            (self.since, self.count) = if is_new_window { (time, 0) } else { (self.since, self.count + 1) };
            self.last = time;
        }
    }

    pub(super) fn failure(&self) -> Option<SolveError> {
        (self.count >= MAX_COUNT).then_some(SolveError::TooManyEvents { time: self.since, limit: MAX_COUNT })
    }
}
