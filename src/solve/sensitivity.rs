//! Forward sensitivities: the derivatives of the computed solution by any of the model's parameters.

use std::ops::Range;

use super::dispatch::integrate;
use super::error::SolveError;
use super::simulation::Simulation;
use crate::model::{Dual, ParameterKey, StateSeries};

/// The most derivatives that one solution carries. More no longer fit the registers, so two passes are quicker.
pub(crate) const DUAL_WIDTH: usize = 4;

/// A solution with its derivatives, in the recording's units.
#[derive(Clone, Debug)]
pub(crate) struct Sensitivities {
    pub(crate) states: StateSeries,
    /// For each key, ∂state/∂key at each time.
    pub(crate) by_key: Vec<StateSeries>,
}

/// Takes a solution with its sensitivities as they are computed, in the recording's units.
pub(crate) trait SensitivitySink {
    /// Receives the state at the time of this index, with its derivatives by some of the keys. Each time comes once
    /// for every [`DUAL_WIDTH`] keys.
    fn receive<const N: usize>(&mut self, index: usize, keys: Range<usize>, state: &[Dual<N>]);

    /// Receives the times at which the voltage was reset, likewise.
    fn receive_resets<const N: usize>(&mut self, _keys: Range<usize>, _times: &[Dual<N>]) {}
}

impl Simulation {
    /// The solution and its derivatives by `keys` at the sorted `times`.
    pub(crate) fn sensitivities(&self, keys: &[ParameterKey], times: &[f64]) -> Result<Sensitivities, SolveError> {
        let states = StateSeries::zeros(self.model.description.observables().len(), times.len());
        let mut found = Sensitivities { by_key: vec![states.clone(); keys.len()], states };
        self.differentiate(keys, times, &mut found)?;
        Ok(found)
    }

    /// Like [`Simulation::sensitivities`], but hands each value over as it comes.
    pub(crate) fn differentiate(
        &self,
        keys: &[ParameterKey],
        times: &[f64],
        sink: &mut impl SensitivitySink,
    ) -> Result<(), SolveError> {
        if keys.is_empty() {
            let mut constants = Vec::new();
            return self.visit(times, &mut |index, state| {
                constants.clear();
                constants.extend(state.iter().map(|&value| Dual { value, derivatives: [] }));
                sink.receive(index, 0..0, &constants);
            });
        }
        self.model.check()?;
        for first in (0..keys.len()).step_by(DUAL_WIDTH) {
            let pass = first..keys.len().min(first + DUAL_WIDTH);
            match pass.len() {
                ..=2 => self.solve_dual::<2>(keys, pass, times, sink)?,
                _ => self.solve_dual::<DUAL_WIDTH>(keys, pass, times, sink)?,
            }
        }
        Ok(())
    }

    /// Solves once, for at most `N` of the keys.
    fn solve_dual<const N: usize>(
        &self,
        keys: &[ParameterKey],
        pass: Range<usize>,
        times: &[f64],
        sink: &mut impl SensitivitySink,
    ) -> Result<(), SolveError> {
        let mut model = self.model.lift::<Dual<N>>();
        for (slot, &key) in keys[pass.clone()].iter().enumerate() {
            model.set(key, Dual::variable(self.model.get(key), slot));
        }
        let resets =
            integrate(&model, &self.options, times, &mut |index, state| sink.receive(index, pass.clone(), state))?;
        sink.receive_resets(pass, &resets);
        Ok(())
    }
}

impl SensitivitySink for Sensitivities {
    fn receive<const N: usize>(&mut self, index: usize, keys: Range<usize>, state: &[Dual<N>]) {
        self.states.set(index, state.iter().map(|entry| entry.value));
        for (slot, key) in keys.enumerate() {
            self.by_key[key].set(index, state.iter().map(|entry| entry.derivatives[slot]));
        }
    }
}
