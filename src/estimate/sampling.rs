//! What a trace says about its own noise and sampling, for the methods that follow it sample by sample.

use super::observations::Observations;
use super::problem::Dataset;
use crate::model::Observable;
use crate::numeric::{mean, median};

/// The median of |x| for x from N(0, 1).
const NORMAL_MEDIAN_ABSOLUTE_DEVIATION: f64 = 0.6745;
/// The noise of a long trace is estimated from about this many second differences.
const MAX_NOISE_SAMPLES: usize = 20_000;
const MIN_TIMES: usize = 20;
const MIN_TIMES_PER_PARAMETER: usize = 5;

impl Observations {
    /// The sd of the noise on a state, from the median second difference, which neither trends nor jumps disturb.
    pub(crate) fn noise_estimate(&self, observable: Observable) -> f64 {
        let values: Vec<f64> = self.of(observable).map(|found| found.value).collect();
        let triples = values.windows(3).step_by(values.len() / MAX_NOISE_SAMPLES + 1);
        let curvature = median(triples.map(|three| (three[0] - 2.0 * three[1] + three[2]).abs()));
        curvature.unwrap_or(0.0) / (NORMAL_MEDIAN_ABSOLUTE_DEVIATION * 6.0_f64.sqrt())
    }
}

impl Dataset {
    /// The voltage if that is observed, and otherwise the first state that is.
    pub(super) fn main_observable(&self) -> Observable {
        let voltage = self.model().voltage();
        match self.observations.covers(voltage) {
            true => voltage,
            false => self.observations.observables.iter().copied().min().unwrap_or(voltage),
        }
    }

    /// Why the samples are too few or too far apart to follow the path, as the rest of a sentence about a method.
    pub(super) fn too_sparse(&self) -> Option<String> {
        let observed = &self.observations;
        let (count, needed) = (observed.rows().count(), (MIN_TIMES_PER_PARAMETER * self.keys.len()).max(MIN_TIMES));
        if count < needed {
            return Some(format!("needs samples at {needed} times or more and has {count}: use auto or lm"));
        }
        let observable = self.main_observable();
        let values = observed.of(observable).map(|found| found.value);
        let mean = mean(values.clone());
        let squares: f64 = values.clone().map(|value| (value - mean).powi(2)).sum();
        let steps: f64 = values.clone().zip(values.skip(1)).map(|(one, next)| (next - one).powi(2)).sum();
        let noise: f64 = observed.of(observable).filter_map(|found| found.sd).map(|sd| sd * sd).sum();
        // Half the mean squared step is the variance where neighbours are unrelated. A trace at rest is only noise.
        let is_moving = observed.is_noise_known() && squares > 4.0 * noise;
        (is_moving && steps - 2.0 * noise > 1.2 * (squares - noise))
            .then(|| "needs several samples in each swing, and these are too far apart: use auto".into())
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::estimate::Observation;
    use crate::model::Model;
    use crate::model::cubic::Form;
    use crate::solve::{Simulation, SolverOptions};

    #[test]
    fn sparse_samples_are_noticed_where_the_observed_states_alternate() {
        let sample = |index: usize| Observation {
            time: index as f64,
            observable: Observable::BOTH[index % 2],
            value: [4.0, 0.0, 6.0, 0.0][index % 4],
            sd: Some(0.1),
        };
        let simulation =
            Simulation { model: Model::new(Form::Standard, &[]), options: SolverOptions::adaptive(0.0, 80.0) };
        let dataset = Dataset { simulation, observations: Arc::new((0..80).map(sample).collect()), keys: Vec::new() };
        assert!(dataset.too_sparse().is_some_and(|reason| reason.contains("too far apart")));
    }
}
