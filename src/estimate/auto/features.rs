//! What the data say before any fit: their noise, mean, amplitude and period.

use super::resets;
use super::settings::features::*;
use crate::estimate::{Dataset, Problem};
use crate::model::Observable;
use crate::numeric::{extent, mean, median, root_mean_square};

/// The features of a problem's data.
#[derive(Clone, Debug)]
pub(super) struct DataFeatures {
    /// A low guess at the sd of a weighted residual.
    pub(super) noise: f64,
    /// The chi2 of the null model, which is constant at each state's mean.
    pub(super) null_chi2: f64,
    /// How many cycles the busiest dataset shows: at least 1.
    pub(super) cycles: f64,
    /// Of the voltage in each dataset.
    pub(super) voltages: Vec<Oscillation>,
}

/// The swings of a series.
#[derive(Clone, Debug, Default)]
pub(super) struct Oscillation {
    /// When it rises through the middle of its range in a full swing.
    pub(super) upcrossings: Vec<f64>,
    pub(super) mean: f64,
    pub(super) sd: f64,
}

impl DataFeatures {
    pub(super) fn of(problem: &Problem) -> Self {
        let (mut null_chi2, mut cycles, mut voltages) = (0.0, 1, Vec::new());
        for dataset in &problem.datasets {
            let observables = problem.description().observables();
            let mut states: Vec<_> = observables.map(|observable| Oscillation::observed(dataset, observable)).collect();
            let deviations = dataset
                .observations
                .iter()
                .map(|found| (found.value - states[found.observable.index()].mean) / found.sd.unwrap_or(1.0));
            null_chi2 += deviations.map(|deviation| deviation * deviation).sum::<f64>();
            let voltage = states.remove(problem.description().voltage.index());
            let moving = [&voltage].into_iter().chain(&states).find(|state| state.sd > 0.0);
            cycles = cycles.max(moving.map_or(0, |state| state.upcrossings.len()));
            // The samples may well miss the peak before a reset.
            cycles = cycles.max(if resets::has_jumps(problem) { resets::jumps(dataset).len() } else { 0 });
            voltages.push(voltage);
        }
        let least_noise = (MIN_NOISE * (null_chi2 / problem.len() as f64).sqrt()).max(1e-12);
        let noise = if problem.is_noise_known() { 1.0 } else { least_noise };
        Self { noise, null_chi2, cycles: cycles as f64, voltages }
    }
}

impl Oscillation {
    fn observed(dataset: &Dataset, observable: Observable) -> Self {
        let (times, values) = dataset.observations.series(observable);
        Self::of(&times, &values)
    }

    pub(super) fn of(times: &[f64], values: &[f64]) -> Self {
        if values.is_empty() {
            return Self::default();
        }
        let average = |run: &[f64]| mean(run.iter().copied());
        let (count, mean) = (values.len() as f64, average(values));
        let sd = root_mean_square(values.iter().map(|value| value - mean));
        let noise_variance = values.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum::<f64>() / (2.0 * count);
        let for_noise = ((SMOOTHING * noise_variance / (sd * sd)) as usize).min(values.len() / SMOOTHING as usize);
        let run = for_noise.max(values.len().div_ceil(MAX_POINTS).min(MAX_RUN_FOR_SPEED)).max(1);
        let runs = times.chunks(run).zip(values.chunks(run));
        let curve: Vec<[f64; 2]> = runs.map(|(times, values)| [average(times), average(values)]).collect();
        Self { upcrossings: upcrossings(&curve), mean, sd }
    }

    /// The median time from one upcrossing to the next.
    pub(super) fn period(&self) -> Option<f64> {
        median(self.upcrossings.windows(2).map(|pair| pair[1] - pair[0])).filter(|&gap| gap > 0.0)
    }
}

/// The times at which a curve of [time, value] rises through the middle of its range in a full swing.
pub(super) fn upcrossings(curve: &[[f64; 2]]) -> Vec<f64> {
    let [low, high] = extent(curve.iter().map(|point| point[1]));
    let [foot, middle, top] = SWING_LEVELS.map(|share| low + share * (high - low));
    let (mut found, mut crossing, mut is_armed) = (Vec::new(), 0.0, false);
    for (&[before, from], &[time, to]) in curve.iter().zip(curve.iter().skip(1)) {
        is_armed |= from < foot;
        if from < middle && to >= middle {
            crossing = before + (time - before) * (middle - from) / (to - from);
        }
        if is_armed && to > top {
            found.push(crossing);
            is_armed = false;
        }
    }
    found
}
