//! How well a fit follows the data: the variance that it explains, its spikes, and whether it leaves only noise.

use serde::Serialize;
use statrs::distribution::{ChiSquared, ContinuousCDF};

use crate::dynamics::detect::{Spike, detect_spikes};
use crate::dynamics::{Intervals, coincident_pairs};
use crate::estimate::{Dataset, Diagnostics, Iterate, Problem};
use crate::numeric::{extent, mean};

/// Spikes are counted only in a trace of the voltage that is this dense.
const MIN_SAMPLES: usize = 100;
const MIN_SAMPLES_PER_SPIKE: usize = 10;
/// Two spikes are the same one if they are nearer than this share of the data's median interval.
const MATCH_TOLERANCE: f64 = 0.25;
/// A model whose range is below this share of the data's has no spikes.
const MIN_MODEL_SWING: f64 = 0.15;
const POOR_FIT_P_VALUE: f64 = 1e-3;

/// How near a fit is to the data, apart from chi2. A filter is judged by its predictions.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Goodness {
    /// In the data's units. NaN if the model cannot be solved.
    pub(crate) rmse: f64,
    /// 1 − Σ(data − model)² / Σ(data − mean)², unweighted, with a mean for each experiment and state. `None` if the
    /// data are level or the model cannot be solved.
    pub(crate) r_squared: Option<f64>,
    /// The observations over their effective number; see [`Problem::inflation`]. 1 if the residuals pass for white.
    pub(crate) inflation: f64,
    /// `None` unless the voltage is sampled densely and the data or the trajectory spike.
    pub(crate) spikes: Option<SpikeMatch>,
}

/// The model's spikes beside the data's, over all experiments. Spikes are timed at their peaks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
pub(crate) struct SpikeMatch {
    pub(crate) data: usize,
    pub(crate) model: usize,
    /// How many of the data's spikes have one of the model's in their place.
    pub(crate) matched: usize,
    /// The mean and the largest distance in time within those pairs.
    pub(crate) mean_error: Option<f64>,
    pub(crate) largest_error: Option<f64>,
    /// The largest difference of their peaks.
    pub(crate) largest_peak_error: Option<f64>,
}

impl Goodness {
    pub(crate) fn of(problem: &Problem, values: &[f64]) -> Self {
        let (mut residual_squares, mut total) = (0.0, 0.0);
        let (mut spikes, mut errors) = (SpikeMatch::default(), Vec::new());
        for dataset in &problem.datasets {
            let Some(predicted) = predictions(problem, dataset, values) else {
                return Self { rmse: f64::NAN, r_squared: None, inflation: 1.0, spikes: None };
            };
            for (observable, model) in problem.description().observables().zip(predicted) {
                let (times, data) = dataset.observations.series(observable);
                let mean = mean(data.iter().copied());
                total += data.iter().map(|value| (value - mean).powi(2)).sum::<f64>();
                residual_squares += data.iter().zip(&model).map(|(value, model)| (value - model).powi(2)).sum::<f64>();
                let has_spikes = observable == problem.description().voltage && !problem.is_filtered();
                if let Some([recorded, simulated]) = has_spikes.then(|| spikes_of(&times, &data, &model)).flatten() {
                    (spikes.data, spikes.model) = (spikes.data + recorded.len(), spikes.model + simulated.len());
                    errors.extend(pair_errors(&recorded, &simulated, times[times.len() - 1] - times[0]));
                }
            }
        }
        spikes.matched = errors.len();
        [spikes.largest_error, spikes.largest_peak_error] =
            [0, 1].map(|part| errors.iter().map(|error| error[part]).reduce(f64::max));
        spikes.mean_error = spikes.largest_error.map(|_| mean(errors.iter().map(|[time, _]| *time)));
        Self {
            rmse: (residual_squares / problem.len() as f64).sqrt(),
            r_squared: Some(1.0 - residual_squares / total).filter(|share| share.is_finite()),
            inflation: problem.inflation(values),
            spikes: Some(spikes).filter(|spikes| spikes.data + spikes.model > 0),
        }
    }

    pub(crate) fn is_correlated(&self) -> bool {
        self.inflation > 1.0
    }
}

impl SpikeMatch {
    /// Whether every spike of the data and of the model has its partner.
    pub(crate) fn is_complete(&self) -> bool {
        self.matched == self.data && self.matched == self.model
    }
}

/// Whether chi2 is too large for the stated noise: chance gives one as large less than once in a thousand fits.
pub(crate) fn is_poor_fit(problem: &Problem, chi2: f64) -> bool {
    let distribution = ChiSquared::new(problem.degrees_of_freedom().max(1) as f64);
    problem.is_noise_known()
        && chi2.is_finite()
        && distribution.is_ok_and(|distribution| distribution.sf(chi2) < POOR_FIT_P_VALUE)
}

/// Whether the trajectory that a method found misses the data by more than their stated noise.
pub(crate) fn misses_data(problem: &Problem, iterate: &Iterate) -> bool {
    // A posterior's median may lie between its modes, and a penalty raises chi2. Neither is a fault of the model.
    let (values, mut chi2) = match iterate.diagnostics.as_deref() {
        _ if iterate.filter.is_some() => return false,
        Some(Diagnostics::Mcmc(run)) => (&run.best.values, run.best.cost),
        Some(Diagnostics::Gears(run)) => (&run.unregularised.values, run.unregularised.cost),
        _ => (&iterate.values, iterate.chi2),
    };
    if chi2.is_finite() && problem.datasets.iter().any(|dataset| dataset.observations.relative_sensor.is_some()) {
        // The deviance is a little larger on average than Pearson's statistic, for which the test is made.
        chi2 = 0.0;
        for dataset in &problem.datasets {
            _ = problem.visit_residuals(dataset, values, |_, _, residual| chi2 += residual * residual);
        }
    }
    is_poor_fit(problem, chi2)
}

/// The model's value for each observation of each state.
fn predictions(problem: &Problem, dataset: &Dataset, values: &[f64]) -> Option<Vec<Vec<f64>>> {
    let mut series = vec![Vec::new(); dataset.model().description.observables().len()];
    let states = &dataset.observations.observables;
    problem.visit_residuals(dataset, values, |index, model, _| series[states[index].index()].push(model)).ok()?;
    Some(series)
}

/// The data's spikes and the model's, if the samples are dense enough to show them.
fn spikes_of(times: &[f64], data: &[f64], model: &[f64]) -> Option<[Vec<Spike>; 2]> {
    if times.len() < MIN_SAMPLES {
        return None;
    }
    let [recorded, mut simulated] = [data, model].map(|v| detect_spikes(times, v));
    let [swing, own_swing] = [data, model].map(|v| extent(v.iter().copied())).map(|[low, high]| high - low);
    // The detector knows no scale, so it would take a ripple of the model's for spikes.
    if own_swing < MIN_MODEL_SWING * swing {
        simulated.clear();
    }
    (times.len() >= MIN_SAMPLES_PER_SPIKE * recorded.len().max(simulated.len())).then_some([recorded, simulated])
}

/// The distances in time and in height from each recorded spike to the simulated one in its place, if there is one.
fn pair_errors(recorded: &[Spike], simulated: &[Spike], span: f64) -> Vec<[f64; 2]> {
    let intervals = Intervals::of(recorded.windows(2).map(|pair| pair[1].time - pair[0].time));
    let tolerance = MATCH_TOLERANCE * intervals.map_or(0.25 * span, |intervals| intervals.median);
    let [times, own_times] = [recorded, simulated].map(|spikes| Vec::from_iter(spikes.iter().map(|spike| spike.time)));
    let errors = |[data, model]: [usize; 2]| {
        [times[data] - own_times[model], recorded[data].peak - simulated[model].peak].map(f64::abs)
    };
    coincident_pairs(&times, &own_times, tolerance).map(errors).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spike_is_matched_once_and_only_nearby() {
        let spikes = |times: &[f64], peak| Vec::from_iter(times.iter().map(|&time| Spike { index: 0, time, peak }));
        let (recorded, simulated) =
            (spikes(&[10.0, 20.0, 30.0, 40.0], 30.0), spikes(&[1.0, 10.5, 11.0, 24.0, 39.0], 32.0));
        assert_eq!(pair_errors(&recorded, &simulated, 50.0), [[0.5, 2.0], [1.0, 2.0]]);
    }
}
