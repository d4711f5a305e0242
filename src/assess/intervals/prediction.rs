//! What posterior draws predict: the regime, and a band around the solution.

use rayon::prelude::*;

use crate::assess::diagnosis::{REGIMES, final_regime};
use crate::dynamics::Regime;
use crate::estimate::Dataset;
use crate::estimate::mcmc::Draws;
use crate::numeric::{quantile, sorted};
use crate::solve::SolverOptions;

/// The draws that are classified, which leaves a probability with a standard error of at most 0.011.
const REGIME_DRAWS: usize = 2000;
/// The same where each takes a search, which leaves at most 0.035.
const SEARCHED_DRAWS: usize = 200;
/// The draws that are solved for a band, and the times in it.
const BAND_DRAWS: usize = 300;
const BAND_TIMES: usize = 600;

/// The probability of each regime at the time of the last observation; `None` if that of any draw is unknown.
pub(crate) fn regimes(dataset: &Dataset, draws: &Draws) -> Option<[(Regime, f64); REGIMES.len()]> {
    let classify = |values: &[f64]| final_regime(dataset, values);
    let count = if dataset.model().description.program().is_some() { SEARCHED_DRAWS } else { REGIME_DRAWS };
    let found: Vec<Regime> = draws.selection(count).into_par_iter().map(classify).collect();
    let share = |regime| found.iter().filter(|&&found| found == regime).count() as f64 / found.len() as f64;
    (!found.contains(&Regime::Unknown)).then(|| REGIMES.map(|regime| (regime, share(regime))))
}

/// For each state, rows `[time, low, high]` that hold 95% of the solutions at each time of a span.
pub(crate) fn bands(dataset: &Dataset, draws: &Draws, [from, to]: [f64; 2]) -> Vec<Vec<[f64; 3]>> {
    let times =
        SolverOptions { start: from, end: to.max(from), ..dataset.simulation.options }.evenly_spaced(BAND_TIMES);
    let solve = |values: &[f64]| {
        let mut simulation = dataset.at(values);
        simulation.options.tolerance = simulation.options.tolerance.max(1e-6);
        simulation.trajectory(times.clone()).states
    };
    let paths: Vec<_> = draws.selection(BAND_DRAWS).into_par_iter().map(solve).collect();
    let bands = dataset.model().description.observables().map(|observable| {
        let row = |(index, &time): (usize, &f64)| {
            let values = sorted(paths.iter().filter_map(|path| Some(observable.of(path.get(index)?))));
            [time, quantile(&values, 0.025), quantile(&values, 0.975)]
        };
        times.iter().enumerate().map(row).collect()
    });
    bands.collect()
}
