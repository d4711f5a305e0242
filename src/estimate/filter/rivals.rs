//! Explanations of a misfit that need no process noise, each with its −2·ln likelihood.

use std::f64::consts::TAU;

use nalgebra::DMatrix;

use crate::estimate::descent::{Descent, DescentOptions};
use crate::estimate::linear::Linearisation;
use crate::estimate::problem::{Dataset, FreeParameter, Problem};
use crate::model::{ParameterKey, ParameterKind, Shape};

/// A rival's descent need not be exact, and nor need its solver.
const DESCENT: DescentOptions = DescentOptions { max_iterations: 25, ..DescentOptions::LM };
const SOLVER_TOLERANCE: f64 = 1e-6;
/// It ends once a full step promises less than this share of one observation's part in chi2.
const SETTLED: f64 = 0.1;
/// Of a schedule with more values than this, none is freed.
const MAX_SCHEDULE_VALUES: usize = 8;

/// Of the trajectory, if each series of its residuals is autoregressive noise of this order, with a size of its own.
pub(super) fn trajectory_deviance(problem: &Problem, values: &[f64], order: usize) -> f64 {
    let mut deviance = 0.0;
    for dataset in &problem.datasets {
        let (observed, mut series) = (&dataset.observations, vec![Vec::new(); problem.description().dimension()]);
        let solved = dataset.predict(values, |index, model| {
            series[observed.observables[index].index()].push(observed.weighted_residual(index, model));
            deviance += 2.0 * observed.sd(index, model).ln();
        });
        if solved.is_err() {
            return f64::INFINITY;
        }
        for residuals in series.iter().filter(|residuals| !residuals.is_empty()) {
            let count = residuals.len() as f64;
            deviance += count * (1.0 + (TAU * unpredictable_squares(residuals, order) / count).ln());
        }
    }
    deviance
}

/// The sum of squares that is left after a regression of each value on the `order` before it.
fn unpredictable_squares(series: &[f64], order: usize) -> f64 {
    let squares = series.iter().map(|value| value * value).sum();
    let lagged = |row: usize, column| row.checked_sub(order - column).map_or(0.0, |earlier| series[earlier]);
    let regression = (order > 0).then(|| Linearisation::new(DMatrix::from_fn(series.len(), order + 1, lagged)).ok());
    regression.flatten().map_or(squares, |linear| squares - linear.full_reduction(|_| true))
}

/// The point that a descent on the trajectory reaches from a start, within the search ranges.
pub(super) fn descend(
    problem: &Problem,
    start: &[f64],
    bounds: impl Fn(&FreeParameter) -> [f64; 2],
) -> Option<Vec<f64>> {
    let mut loose = problem.clone();
    for dataset in &mut loose.datasets {
        dataset.simulation.options.tolerance = dataset.simulation.options.tolerance.max(SOLVER_TOLERANCE);
    }
    let loose = loose.with_step_limit(start);
    let mut coordinates = DESCENT.coordinates(&problem.free);
    coordinates.iter_mut().zip(&problem.free).for_each(|(coordinate, free)| coordinate.bounds = bounds(free));
    let mut descent = Descent::new(start, coordinates, DESCENT);
    while descent.advance(|values| loose.linearise(values)).stop.is_none()
        && !descent.is_within(SETTLED / problem.len() as f64)
    {}
    Some(descent.reached()?.0.to_vec())
}

/// The trajectory of each dataset with every parameter free and no bounds.
pub(super) struct Unconstrained {
    /// With white residuals.
    pub(super) deviance: f64,
    /// The parameters that it has beyond the free ones.
    pub(super) extra_parameters: usize,
}

impl Unconstrained {
    /// The best that descents from the starts reach.
    pub(super) fn fit(problem: &Problem, starts: &[&[f64]]) -> Self {
        let (mut deviance, mut parameters) = (0.0, 0);
        for dataset in &problem.datasets {
            let freed = starts.iter().map(|start| all_free(dataset, start));
            let ends = freed.filter_map(|freed| {
                let end = descend(&freed, &freed.guess(), |free| free.bounds)?;
                Some(trajectory_deviance(&freed, &end, 0))
            });
            deviance += ends.fold(f64::INFINITY, f64::min);
            parameters += freeable_keys(dataset).len();
        }
        Self { deviance, extra_parameters: parameters.saturating_sub(problem.free.len()) }
    }
}

/// The one parameter, fixed or held by a bound, whose release promises the largest fall in chi2 from a minimum.
pub(super) fn most_binding(problem: &Problem, values: &[f64]) -> Option<String> {
    let candidates = problem.datasets.iter().filter_map(|dataset| {
        let (freed, keys) = (all_free(dataset, values), freeable_keys(dataset));
        let linear = freed.linearise(&freed.guess()).ok()?;
        let moves = |key| {
            let mut own = dataset.keys.iter().filter(|&&(_, free)| free == key);
            own.any(|&(index, _)| !problem.free[index].search.contains(&values[index]))
        };
        let held = (0..keys.len()).filter(|&index| !moves(keys[index]));
        let promise = |released| linear.full_reduction(|index| index == released || moves(keys[index]));
        // Of parameters that act alike, one that rests on a bound comes first, and then the first in the model.
        let is_on_bound = |index: usize| dataset.keys.iter().any(|&(_, key)| key == keys[index]);
        let ranked = held
            .map(|index| (promise(index) * if is_on_bound(index) { 1.1 } else { 1.0 - 1e-3 * index as f64 }, index));
        ranked
            .max_by(|left, right| left.0.total_cmp(&right.0))
            .map(|(promise, index)| (promise, freed.free[index].name.clone()))
    });
    candidates.max_by(|left, right| left.0.total_cmp(&right.0)).map(|(_, name)| name)
}

/// The keys that are free, and all others but those of a long schedule.
fn freeable_keys(dataset: &Dataset) -> Vec<ParameterKey> {
    let model = dataset.model();
    let is_short = |key: &ParameterKey| {
        let schedule = model.schedule(key.parameter);
        let is_unused = model.kind(*key) == ParameterKind::RecoveryScale && dataset.observations.covered().len() < 2;
        !is_unused
            && schedule.is_some_and(|own| own.shape == Shape::Constant || own.numbers.len() <= MAX_SCHEDULE_VALUES)
    };
    model.keys().filter(|key| is_short(key) || dataset.keys.iter().any(|(_, free)| free == key)).collect()
}

/// One dataset as a problem of its own, whose guess is the model at `values`.
fn all_free(dataset: &Dataset, values: &[f64]) -> Problem {
    let (simulation, keys) = (dataset.at(values), freeable_keys(dataset));
    let free = keys.iter().map(|&key| {
        let (name, guess) = (simulation.model.name(key), simulation.model.get(key));
        FreeParameter::new(name, guess, [f64::NEG_INFINITY, f64::INFINITY], &simulation, key)
    });
    let (free, observations) = (free.collect(), dataset.observations.clone());
    Problem::new(vec![Dataset { simulation, observations, keys: keys.into_iter().enumerate().collect() }], free)
}
