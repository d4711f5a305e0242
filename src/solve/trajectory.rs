//! A solution kept in memory, as far as it got.

use rand::Rng;

use super::error::SolveError;
use super::options::{Solver, SolverOptions};
use super::simulation::Simulation;
use super::stochastic::Noise;
use super::vector::Sink;
use crate::model::StateSeries;
use crate::numeric::extent;

/// A change above this share of the range of the voltage shows in a plot.
const VISIBLE: f64 = 0.02;

/// States and outputs at rising times, in the recording's units.
#[derive(Clone, Debug)]
pub(crate) struct Trajectory {
    pub(crate) times: Vec<f64>,
    pub(crate) states: StateSeries,
    /// Why it ends before the last time that was asked for.
    pub(crate) failure: Option<SolveError>,
}

impl Simulation {
    fn collect(
        &self,
        mut times: Vec<f64>,
        solve: impl FnOnce(&[f64], Sink<f64>) -> Result<(), SolveError>,
    ) -> Trajectory {
        let mut states = StateSeries::with_capacity(self.model.description.observables().len(), times.len());
        let failure = solve(&times, &mut |_, state| states.push(state)).err();
        times.truncate(states.len());
        Trajectory { times, states, failure }
    }

    /// The solution at the sorted `times`.
    pub(crate) fn trajectory(&self, times: Vec<f64>) -> Trajectory {
        self.collect(times, |times, sink| self.visit(times, sink))
    }

    /// One noisy path at the sorted `times`.
    pub(crate) fn noisy_trajectory(&self, noise: &Noise, generator: &mut impl Rng, times: Vec<f64>) -> Trajectory {
        self.collect(times, |times, sink| self.visit_noisy(noise, generator, times, sink))
    }

    /// A warning if halving a fixed step changes the solution visibly.
    pub(crate) fn step_warning(&self) -> Option<String> {
        let SolverOptions { solver, step, .. } = self.options;
        if solver == Solver::Adaptive {
            return None;
        }
        let stride = (self.options.span() / step / 2000.0).ceil().max(1.0);
        let times = self.options.multiples(step * stride);
        let halved = Self { model: self.model.clone(), options: SolverOptions { step: step / 2.0, ..self.options } };
        let advice = "use a smaller time.step, or time.solver = \"adaptive\"";
        let (coarse, fine) = (self.trajectory(times.clone()), halved.trajectory(times));
        if coarse.failure.is_some() {
            let exact =
                Self { model: self.model.clone(), options: SolverOptions { solver: Solver::Adaptive, ..self.options } };
            let is_the_step = exact.states(&[self.options.end]).is_ok();
            return is_the_step
                .then(|| format!("the step {step} is too long for {} to stay stable: {advice}", solver.name()));
        }
        let voltage = self.model.voltage();
        let [low, high] = extent(fine.states.of(voltage));
        let changes =
            coarse.states.of(voltage).zip(fine.states.of(voltage)).map(|(coarse, fine)| (coarse - fine).abs());
        let share = changes.fold(0.0, f64::max) / (high - low).max(1e-6);
        let name = self.model.description.name_of(voltage);
        (share > VISIBLE)
            .then(|| format!("halving the step {step} changes {name} by {:.0}% of its range: {advice}", 100.0 * share))
    }
}
