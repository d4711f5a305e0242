//! Whether data need process noise.
//!
//! A filter can follow almost any data if it is given enough noise, so a higher likelihood is not enough. It must also
//! beat the simpler explanations of a misfit, and leave innovations that do not depend on the phase of the cycle.

use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::release::{most_contradicted, released_models};
use super::rivals::{PENALTY, descend, trajectory_deviance, unconstrained_deviance};
use super::scoring::totals;
use crate::estimate::likelihood::{Likelihood, NoiseTest};
use crate::estimate::problem::{Dataset, Problem};
use crate::numeric::{extent, mean};

/// Without process noise, −2·ln likelihood falls by more than this in about one fit of a thousand.
const SIGNIFICANT_GAIN: f64 = 12.0;
/// The shares of the units' variances at which a fit that seems adequate is filtered, and the gain that is a hint.
const PROBED_SHARES: [f64; 3] = [3e-2, 1e-3, 3e-5];
const HINT_GAIN: f64 = 5.0;
/// The release of one among ten right parameters promises more than this in one fit of ten thousand.
const CONTRADICTION: f64 = 20.0;
/// The order of correlated sensor noise. A cell at rest turns process noise into just such a series, so this rival must
/// win by a significant gain beyond its penalty.
const SENSOR_ORDER: usize = 4;
/// The phase is told by the prediction, in this many bins, and by whether that rises.
const LEVELS: usize = 8;
/// Innovations depend on it if chance explains that this rarely, and if it explains this share of their variance. The
/// filter's own approximation leaves a smaller share.
const SHAPE_P_VALUE: f64 = 1e-4;
const MIN_SHAPE_SHARE: f64 = 0.02;
const GROSS_SHAPE_SHARE: f64 = 0.15;
/// The share of their range that data may move between two samples, on average, as they cross its middle.
const MAX_STRIDE: f64 = 0.4;

/// Whether a little process noise raises the likelihood at a minimum of the trajectory. It takes a few passes.
pub(in crate::estimate) fn hints_at_process_noise(problem: &Problem, values: &[f64]) -> bool {
    let filtered = problem.with_process_noise(values);
    let Likelihood::Filter(units) = &filtered.likelihood else { return false };
    let mut squares = vec![Vec::new(); problem.description().observables().len()];
    for dataset in &problem.datasets {
        let states = &dataset.observations.observables;
        _ = problem.visit_residuals(dataset, values, |index, _, residual| {
            squares[states[index].index()].push(residual * residual)
        });
    }
    let sensors =
        units.sensors.iter().map(|&(state, unit)| mean(squares[state.index()].iter().copied()) / (unit * unit));
    let limit = trajectory_deviance(problem, values, 0) - HINT_GAIN;
    PROBED_SHARES.into_iter().any(|share| {
        let point: Vec<f64> =
            values.iter().copied().chain(units.process.iter().map(|_| share)).chain(sensors.clone()).collect();
        totals(&filtered, units, &point).is_ok_and(|totals| totals.deviance < limit)
    })
}

/// Judges the filter's best point against the trajectory's, on the same data. Also returns the minimum of the
/// trajectory that is nearest to the filter's point, which a search may have missed.
pub(in crate::estimate) fn test_for_process_noise(
    (problem, best): (&Problem, &[f64]),
    (filtered, point): (&Problem, &[f64]),
) -> (NoiseTest, Option<Vec<f64>>) {
    let (estimate, own) =
        (&point[..best.len()], filtered.iterate(point).filter.map_or(f64::NAN, |found| found.deviance));
    let deviance = |values: &[f64]| trajectory_deviance(problem, values, 0);
    // The share of its chi2 that a trajectory would have to reach, to be as likely as the filter.
    let share = |values: &[f64]| ((own - deviance(values)) / problem.len() as f64).exp();
    let nearest = descend(problem, estimate, share(best) * problem.chi2(best).unwrap_or(f64::INFINITY));
    let best = nearest.as_deref().filter(|nearest| deviance(nearest) < deviance(best)).unwrap_or(best);
    let gain = deviance(best) - own;
    let series: usize = problem.datasets.iter().map(|dataset| dataset.observations.covered().len()).sum();
    let correlated = trajectory_deviance(problem, best, SENSOR_ORDER) + PENALTY * (SENSOR_ORDER * series) as f64;
    let is_correlated = correlated + SIGNIFICANT_GAIN < own.min(deviance(best));
    let without_noise = if is_correlated { NoiseTest::CorrelatedSensor } else { NoiseTest::NotNeeded };
    if gain.is_nan() || gain <= SIGNIFICANT_GAIN {
        return (without_noise, nearest);
    }
    let suspect = most_contradicted(filtered, point).filter(|&(_, fall)| fall > CONTRADICTION).map(|(name, _)| name);
    let mut models = vec![problem.datasets.iter().map(|dataset| dataset.at(estimate)).collect()];
    models.extend(suspect.is_some().then(|| released_models(filtered, point)));
    let found = if unconstrained_deviance(problem, best, &models, share(best)) < own {
        NoiseTest::Constrained(suspect.or_else(|| Some(most_contradicted(problem, best)?.0)))
    } else if share_by_phase(filtered, point) > MIN_SHAPE_SHARE {
        if problem.datasets.iter().any(skips_upstrokes) { NoiseTest::TooSparse } else { NoiseTest::Misfit(suspect) }
    } else if is_correlated {
        without_noise
    } else {
        NoiseTest::Needed { gain, suspect }
    };
    (found, nearest)
}

/// Whether the innovations depend so much on the phase that no further descent will change that.
pub(in crate::estimate) fn is_gross_misfit(filtered: &Problem, point: &[f64]) -> bool {
    share_by_phase(filtered, point) > GROSS_SHAPE_SHARE
}

/// Whether the data often cross most of their range between two samples. The state is then far from normal, which
/// leaves a pattern in the innovations of the right model too.
fn skips_upstrokes(dataset: &Dataset) -> bool {
    let (_, values) = dataset.observations.series(dataset.main_observable());
    let ([low, high], pairs) = (extent(values.iter().copied()), values.windows(2));
    let crossings = pairs.filter(|pair| (pair[0] < low.midpoint(high)) != (pair[1] < low.midpoint(high)));
    mean(crossings.map(|pair| (pair[1] - pair[0]).abs())) > MAX_STRIDE * (high - low)
}

/// The share of the innovations' variance that their phase explains beyond chance; 0 unless that is significant. Under
/// the right model their mean is 0 whatever came before.
fn share_by_phase(problem: &Problem, values: &[f64]) -> f64 {
    let mut series = vec![Vec::new(); problem.description().observables().len()];
    for dataset in &problem.datasets {
        let states = &dataset.observations.observables;
        _ = problem.visit_residuals(dataset, values, |index, prediction, residual| {
            series[states[index].index()].push([prediction, residual]);
        });
    }
    let (mut explained, mut total, mut bins_used) = (0.0, 0.0, 0_u32);
    for series in series {
        let [low, high] = extent(series.iter().map(|&[prediction, _]| prediction));
        let mut bins = [[(0.0, 0.0); 2]; LEVELS];
        for (&[before, _], &[prediction, residual]) in series.iter().zip(series.iter().skip(1)) {
            let level = ((LEVELS as f64 * (prediction - low) / (high - low)) as usize).min(LEVELS - 1);
            let (count, sum) = &mut bins[level][usize::from(prediction > before)];
            (*count, *sum, total) = (*count + 1.0, *sum + residual, total + residual * residual);
        }
        for (count, sum) in bins.as_flattened().iter().filter(|(count, _)| *count > 0.0) {
            (explained, bins_used) = (explained + sum * sum / count, bins_used + 1);
        }
    }
    let (count, freedom) = (problem.len() as f64, f64::from(bins_used));
    let statistic = count * explained / total;
    let is_significant = |chance: ChiSquared| statistic.is_finite() && chance.sf(statistic) < SHAPE_P_VALUE;
    if ChiSquared::new(freedom).is_ok_and(is_significant) { (statistic - freedom) / count } else { 0.0 }
}
