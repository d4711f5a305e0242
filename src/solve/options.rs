//! The span of a simulation and the solver that crosses it.

use crate::numeric::evenly;

/// The most steps that one solution may take.
pub(crate) const MAX_STEPS: u64 = 200_000_000;

/// The most times at which one solution may be asked for.
pub(crate) const MAX_OUTPUT_TIMES: u64 = 50_000_000;

/// How the equations are stepped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Solver {
    Euler,
    Rk4,
    /// Error-controlled, and implicit wherever the system is stiff.
    Adaptive,
}

impl Solver {
    pub(crate) const ALL: [Self; 3] = [Self::Adaptive, Self::Rk4, Self::Euler];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Euler => "euler",
            Self::Rk4 => "rk4",
            Self::Adaptive => "adaptive",
        }
    }
}

/// The span, the method and its step or tolerance: a preset's `[time]`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SolverOptions {
    /// When the initial state holds.
    pub(crate) start: f64,
    pub(crate) end: f64,
    /// The step of a fixed solver, and the output spacing of all.
    pub(crate) step: f64,
    pub(crate) solver: Solver,
    /// Whether schedules keep their left value through each fixed step.
    pub(crate) hold_inputs: bool,
    /// The adaptive solver's error per step, relative to |state| plus a floor of at most 1.
    pub(crate) tolerance: f64,
    /// The adaptive solver gives up after this many attempts. Searches lower it to drop hopeless starts early.
    pub(crate) max_steps: u64,
}

impl SolverOptions {
    pub(crate) const DEFAULT_TOLERANCE: f64 = 1e-9;

    /// The adaptive solver over a span, with a thousand output intervals.
    pub(crate) fn adaptive(start: f64, end: f64) -> Self {
        Self {
            start,
            end,
            step: (end - start) / 1000.0,
            solver: Solver::Adaptive,
            hold_inputs: false,
            tolerance: Self::DEFAULT_TOLERANCE,
            max_steps: MAX_STEPS / 10,
        }
    }

    pub(crate) fn span(&self) -> f64 {
        self.end - self.start
    }

    /// What a fixed step sees of something that varies in time: its values at the start, middle and end, or the first held.
    #[inline(always)]
    pub(super) fn stage_values<U: Copy>(&self, [from, until]: [f64; 2], at: impl Fn(f64) -> U) -> [U; 3] {
        let first = at(from);
        let is_held = self.hold_inputs || self.solver == Solver::Euler;
        if is_held { [first; 3] } else { [first, at(from.midpoint(until)), at(until)] }
    }

    /// Every step from the start, and the end.
    pub(crate) fn grid(&self) -> Vec<f64> {
        let mut times = self.multiples(self.step);
        if times.last().is_some_and(|last| self.end - last > 1e-6 * self.step) {
            times.push(self.end);
        }
        times
    }

    /// The start and every multiple of `spacing` after it, up to the end.
    pub(crate) fn multiples(&self, spacing: f64) -> Vec<f64> {
        let count = (self.span() / spacing + 1e-6) as u64;
        // Dividing by a whole rate gives 0.3 where multiplying by 0.1 gives 0.30000000000000004.
        let rate = (1.0 / spacing).round();
        let is_whole = (rate * spacing - 1.0).abs() < 4.0 * f64::EPSILON;
        let time =
            |index: f64| if is_whole { (self.start * rate + index) / rate } else { self.start + index * spacing };
        (0..=count).map(|index| time(index as f64).clamp(self.start, self.end)).collect()
    }

    /// `count` evenly spaced times from the start to the end, both included.
    pub(crate) fn evenly_spaced(&self, count: usize) -> Vec<f64> {
        evenly([self.start, self.end], count).map(|time| time.min(self.end)).collect()
    }
}
