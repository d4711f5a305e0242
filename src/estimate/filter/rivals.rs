//! Explanations of a misfit that need no process noise, each with its −2·ln likelihood.

use std::f64::consts::TAU;

use nalgebra::DMatrix;

use super::release::all_free;
use crate::estimate::descent::{Descent, DescentOptions};
use crate::estimate::linear::Linearisation;
use crate::estimate::problem::Problem;
use crate::solve::Simulation;

/// A rival's descent need not be exact, and nor need its solver.
const DESCENT: DescentOptions = DescentOptions { max_iterations: 25, ..DescentOptions::LM };
const SOLVER_TOLERANCE: f64 = 1e-5;
/// It ends once a full step promises less than this share of one observation's part in chi2.
const SETTLED: f64 = 0.1;
/// It gives up once a full step promises less than this share of the way to its target.
const HOPELESS: f64 = 0.2;
/// What each further parameter of a rival must gain.
pub(super) const PENALTY: f64 = 3.0;

/// Of the trajectory, if each series of its residuals is autoregressive noise of this order, with a size of its own.
pub(super) fn trajectory_deviance(problem: &Problem, values: &[f64], order: usize) -> f64 {
    let mut deviance = 0.0;
    for dataset in &problem.datasets {
        let (observed, mut series) =
            (&dataset.observations, vec![Vec::new(); problem.description().observables().len()]);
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

/// The point that a descent on the trajectory reaches. It gives up early if it is unlikely to bring chi2 to `target`.
pub(super) fn descend(problem: &Problem, start: &[f64], target: f64) -> Option<Vec<f64>> {
    let mut loose = problem.clone();
    for dataset in &mut loose.datasets {
        dataset.simulation.options.tolerance = dataset.simulation.options.tolerance.max(SOLVER_TOLERANCE);
    }
    let loose = loose.with_step_limit(start);
    let mut descent = Descent::new(start, DESCENT.coordinates(&problem.free), DESCENT);
    while descent.tell(loose.linearise(descent.ask())).stop.is_none() {
        let shortfall = descent.reached().map_or(0.0, |(_, chi2)| 1.0 - target / chi2);
        if descent.is_within((HOPELESS * shortfall).max(SETTLED / problem.len() as f64)) {
            break;
        }
    }
    Some(descent.reached()?.0.to_vec())
}

/// The deviance of each dataset's trajectory with every parameter free and no bounds, plus a penalty for each further
/// parameter. Descents start from the trajectory's best fit and from each of the `models`; they aim to bring its chi2
/// down to a share.
pub(super) fn unconstrained_deviance(problem: &Problem, best: &[f64], models: &[Vec<Simulation>], share: f64) -> f64 {
    let (mut deviance, mut parameters) = (0.0, 0);
    for (index, dataset) in problem.datasets.iter().enumerate() {
        let own = all_free(dataset, dataset.at(best));
        let target = share * own.chi2(&own.guess()).unwrap_or(f64::INFINITY);
        parameters += own.free.len();
        let starts = models.iter().map(|models| all_free(dataset, models[index].clone())).chain([own]);
        let ends =
            starts.filter_map(|freed| Some(trajectory_deviance(&freed, &descend(&freed, &freed.guess(), target)?, 0)));
        deviance += ends.fold(f64::INFINITY, f64::min);
    }
    deviance + PENALTY * parameters.saturating_sub(problem.free.len()) as f64
}
