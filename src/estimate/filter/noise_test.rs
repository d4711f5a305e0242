//! Whether data need process noise.
//!
//! A filter can follow almost any data if it is given enough noise, so a higher likelihood is not enough. It must also
//! beat the simpler explanations of a misfit, and leave innovations that do not depend on the phase of the cycle.

use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::rivals::{Unconstrained, descend, most_binding, trajectory_deviance};
use super::scoring::totals;
use crate::estimate::likelihood::Likelihood;
use crate::estimate::problem::Problem;
use crate::numeric::{extent, mean};

/// Without process noise, −2·ln likelihood falls by more than this in about one fit of a thousand.
const SIGNIFICANT_GAIN: f64 = 12.0;
/// The shares of the units' variances at which a fit that seems adequate is filtered, and the gain that is a hint.
const PROBED_SHARES: [f64; 3] = [3e-2, 1e-3, 3e-5];
const HINT_GAIN: f64 = 5.0;
/// What each further parameter of a rival must gain.
const PENALTY: f64 = 3.0;
/// The order of correlated sensor noise. A cell at rest turns process noise into just such a series, so this rival must
/// win by a significant gain beyond its penalty.
const SENSOR_ORDER: usize = 4;
/// The phase is told by the prediction, in this many bins, and by whether that rises.
const LEVELS: usize = 8;
/// Innovations depend on it if chance explains that this rarely, and if it explains this share of their variance. The
/// filter's own approximation leaves a smaller share.
const SHAPE_P_VALUE: f64 = 1e-4;
const MIN_SHAPE_SHARE: f64 = 0.02;

/// What the data say.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum NoiseTest {
    /// They need process noise, which lowers −2·ln likelihood by so much.
    Needed {
        gain: f64,
    },
    NotNeeded,
    /// The model fits without it if a parameter is freed or let past its bound; this one, if that can be told.
    Constrained(Option<String>),
    /// The model cannot make their shape.
    Misfit,
    /// Noise of the sensor that is not white explains them better.
    CorrelatedSensor,
    /// The samples are too few or too far apart for the filter.
    TooSparse,
}

/// Whether a little process noise raises the likelihood at a minimum of the trajectory. It takes a few passes.
pub(in crate::estimate) fn hints_at_process_noise(problem: &Problem, values: &[f64]) -> bool {
    let filtered = problem.with_process_noise(values);
    let Likelihood::Filter(units) = &filtered.likelihood else { return false };
    let mut squares = vec![Vec::new(); units.process.len()];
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
    let estimate = &point[..best.len()];
    let nearest = descend(problem, estimate, |free| free.search);
    let deviance = |values: &[f64]| trajectory_deviance(problem, values, 0);
    let best = nearest.as_deref().filter(|nearest| deviance(nearest) < deviance(best)).unwrap_or(best);
    let own = filtered.iterate(point).filter.map_or(f64::NAN, |filter| filter.deviance);
    let gain = deviance(best) - own;
    let series: usize = problem.datasets.iter().map(|dataset| dataset.observations.covered().len()).sum();
    if std::env::var("DBG").is_ok() {
        let u = Unconstrained::fit(problem, &[best, estimate]);
        eprintln!(
            "DBG gain {gain:.1} unc {:.1} ({}) ar {:.1} n {}",
            u.deviance - own,
            u.extra_parameters,
            trajectory_deviance(problem, best, SENSOR_ORDER) - own,
            problem.len()
        );
        depends_on_phase(filtered, point);
    }
    let is_constrained = || {
        let Unconstrained { deviance, extra_parameters } = Unconstrained::fit(problem, &[best, estimate]);
        deviance + PENALTY * (extra_parameters as f64) < own
    };
    let correlated = trajectory_deviance(problem, best, SENSOR_ORDER) + PENALTY * (SENSOR_ORDER * series) as f64;
    let found = if gain > SIGNIFICANT_GAIN && is_constrained() {
        NoiseTest::Constrained(most_binding(problem, best))
    } else if gain > SIGNIFICANT_GAIN && depends_on_phase(filtered, point) {
        NoiseTest::Misfit
    } else if correlated + SIGNIFICANT_GAIN < own.min(deviance(best)) {
        NoiseTest::CorrelatedSensor
    } else if gain > SIGNIFICANT_GAIN {
        NoiseTest::Needed { gain }
    } else {
        NoiseTest::NotNeeded
    };
    (found, nearest)
}

/// An analysis of variance of the innovations by phase. Under the right model their mean is 0 whatever came before.
fn depends_on_phase(problem: &Problem, values: &[f64]) -> bool {
    let mut series = vec![Vec::new(); problem.description().dimension()];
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
    if std::env::var("DBG").is_ok() {
        eprintln!("DBG shape {statistic:.1} on {freedom} share {:.3}", (statistic - freedom) / count);
    }
    ChiSquared::new(freedom).is_ok_and(|chance| statistic.is_finite() && chance.sf(statistic) < SHAPE_P_VALUE)
        && statistic - freedom > MIN_SHAPE_SHARE * count
}
