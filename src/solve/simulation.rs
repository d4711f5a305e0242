//! A model with the span and solver to run it with.

use super::dispatch::integrate;
use super::error::SolveError;
use super::options::SolverOptions;
use super::vector::Sink;
use crate::model::{Model, StateSeries};

/// An initial value problem, and how to solve it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Simulation {
    pub(crate) model: Model,
    pub(crate) options: SolverOptions,
}

impl Simulation {
    /// Passes the states and outputs at each of the sorted `times` to the sink.
    pub(crate) fn visit(&self, times: &[f64], sink: Sink<f64>) -> Result<(), SolveError> {
        self.visit_resets(times, sink).map(drop)
    }

    /// The same, with the times at which the voltage was reset.
    pub(crate) fn visit_resets(&self, times: &[f64], sink: Sink<f64>) -> Result<Vec<f64>, SolveError> {
        self.model.check()?;
        integrate(&self.model, &self.options, times, sink)
    }

    /// The states and outputs at each of the sorted `times`, in the recording's units.
    pub(crate) fn states(&self, times: &[f64]) -> Result<StateSeries, SolveError> {
        let mut states = StateSeries::with_capacity(self.model.description.observables().len(), times.len());
        self.visit(times, &mut |_, state| states.push(state))?;
        Ok(states)
    }
}
