//! How many solver steps a solution takes. Methods count their work in these and never in time.

use super::problem::{Dataset, Problem};
use crate::solve::{Simulation, Solver};

/// A solution is given up after this many times the steps of a good one.
const STEP_LIMIT_FACTOR: u64 = 30;
/// Added to the steps of a good solution, which may be very few.
const STEP_LIMIT_MARGIN: u64 = 200;

impl Dataset {
    /// The steps that the solver tries on its way to the last observation, or until it fails.
    pub(super) fn steps(&self, values: &[f64]) -> u64 {
        let Simulation { model, options } = self.at(values);
        let last = self.observations.times.last().copied().unwrap_or(options.start);
        if options.solver != Solver::Adaptive {
            return ((last - options.start) / options.step) as u64;
        } else if model.check().is_err() {
            return 0;
        }
        let mut solver = model.integrator(&options);
        while solver.time() < last && solver.step(last).is_ok() {}
        solver.attempts()
    }
}

impl Problem {
    /// The problem with an adaptive solver that gives up on solutions far more costly than the one at `values`. A
    /// filter has its limit already.
    pub(crate) fn with_step_limit(&self, values: &[f64]) -> Self {
        let mut problem = self.clone();
        for dataset in problem.datasets.iter_mut().filter(|_| !self.is_filtered()) {
            let limit = STEP_LIMIT_FACTOR * (dataset.steps(values) + STEP_LIMIT_MARGIN);
            dataset.simulation.options.max_steps = dataset.simulation.options.max_steps.min(limit);
        }
        problem
    }
}
