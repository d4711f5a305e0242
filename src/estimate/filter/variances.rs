//! The variances of the noise as free parameters.
//!
//! Each is a share of the square of its unit. Unlike an intensity or a logarithm, a variance can reach 0 and leave it.

use crate::estimate::likelihood::{Likelihood, NoiseUnits};
use crate::estimate::problem::{FreeParameter, Problem};
use crate::numeric::{extent, median};

/// A sensor's variance stays above this share of its unit, so that no innovation has a variance of 0.
pub(super) const MIN_SENSOR_SHARE: f64 = 1e-8;
const MAX_SHARE: f64 = 1e6;
/// A sensor's unit is at least this share of the range of its data.
const MIN_SENSOR_UNIT: f64 = 1e-3;
/// The solver's steps for each observation, and in all beyond those. Samples that need more do not resolve the model's
/// fast swings, between which a Gaussian describes the state badly.
const STEPS_PER_OBSERVATION: u64 = 30;
const SPARE_STEPS: u64 = 10_000;
/// A step of the filter costs about the fourth power of the number of states. It runs on up to the first number, and is
/// tried unasked on up to the second.
const MAX_STATES: usize = 20;
const MAX_STATES_UNASKED: usize = 8;

impl Problem {
    /// Why the filter does not run on the model, as the rest of a sentence about it.
    pub(in crate::estimate) fn filter_obstacle(&self, is_asked_for: bool) -> Option<String> {
        let most = if is_asked_for { MAX_STATES } else { MAX_STATES_UNASKED };
        match self.description() {
            model if model.has_resets() => Some("keeps the state normal, which a reset defeats".into()),
            model => (model.dimension() > most).then(|| format!("takes up to {most} states")),
        }
    }

    /// The same data under the filter's likelihood. The units of its variances suit the model at `values`, and their
    /// guess is 1: so much process noise that the filter follows the data whatever the parameters are.
    pub(in crate::estimate) fn with_process_noise(&self, values: &[f64]) -> Self {
        let description = self.description();
        let first = self.datasets[0].at(values);
        let sensor_unit = |state| {
            let covering =
                self.datasets.iter().map(|dataset| &dataset.observations).filter(|found| found.covers(state));
            let units = covering.map(|observed| {
                let [low, high] = extent(observed.of(state).map(|found| found.value));
                let estimate = observed.noise_estimate(state).max(MIN_SENSOR_UNIT * (high - low));
                if self.is_noise_known() || estimate == 0.0 { 1.0 } else { estimate }
            });
            Some((state, median(units)?))
        };
        let units = NoiseUnits {
            process: first.model.noticeable_noise(first.options.start).0,
            sensors: description.observables().filter_map(sensor_unit).collect(),
        };
        let variance = |kind: &str, state, least| FreeParameter {
            name: format!("{kind}.{}", description.name_of(state)),
            guess: 1.0,
            bounds: [least, MAX_SHARE],
            search: [least, MAX_SHARE],
            is_positive: false,
        };
        let mut filtered = self.clone();
        filtered.free.extend(description.states().map(|state| variance("noise", state, 0.0)));
        filtered.free.extend(units.sensors.iter().map(|&(state, _)| variance("sigma", state, MIN_SENSOR_SHARE)));
        for dataset in &mut filtered.datasets {
            dataset.simulation.options.max_steps =
                STEPS_PER_OBSERVATION * dataset.observations.len() as u64 + SPARE_STEPS;
        }
        Self { likelihood: Likelihood::Filter(units), ..filtered }
    }
}
