//! Growing time windows. Spikes that are out of phase make a rugged cost, but not within the first cycle; and a fit to
//! one window is nearly in phase over one twice as long.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::resets;
use super::settings::resets::MARGINS;
use super::settings::windows::*;
use super::settings::work;
use crate::estimate::{Dataset, Observations, Problem};
use crate::solve::{DUAL_WIDTH, SolveError, Solver};

/// The multiples of this fill the unit interval as evenly as any can.
const GOLDEN_FRACTION: f64 = 0.618_033_988_749_895;

/// How exactly a search solves the model.
#[derive(Clone, Copy, Debug)]
pub(super) struct SolverAccuracy {
    /// The most steps of a solution over all the data.
    pub(super) max_steps: u64,
    /// Whether to keep the user's solver and tolerance.
    pub(super) is_strict: bool,
}

impl SolverAccuracy {
    /// The user's solver, with room for the steps that it needs.
    pub(super) fn strict(self) -> Self {
        Self { max_steps: STRICT_STEP_FACTOR * self.max_steps, is_strict: true }
    }
}

/// The first part of a problem's data, cheap to evaluate.
#[derive(Clone, Debug)]
pub(super) struct Window {
    pub(super) problem: Problem,
    /// The share of the observations that it spans.
    pub(super) share: f64,
    /// How many observations each of its own stands for.
    pub(super) thinning: f64,
}

impl Window {
    /// The first `share` of each dataset.
    pub(super) fn new(all: &Problem, share: f64, accuracy: SolverAccuracy) -> Self {
        let most = if share < 1.0 { MAX_POINTS } else { MAX_POINTS_WHOLE };
        let (mut problem, thinning) = excerpt(all, share, most);
        for dataset in &mut problem.datasets {
            let options = &mut dataset.simulation.options;
            options.max_steps =
                options.max_steps.min((accuracy.max_steps as f64 * (2.0 * share).min(1.0)) as u64 + SPARE_STEPS);
            if !accuracy.is_strict {
                options.tolerance = options.tolerance.max(TOLERANCE);
                options.solver =
                    if options.span() / options.step > MAX_FIXED_STEPS { Solver::Adaptive } else { options.solver };
            }
        }
        Self { problem, share, thinning }
    }

    /// Windows up to the whole. The first spans this share.
    pub(super) fn schedule(all: &Problem, first: f64, accuracy: SolverAccuracy) -> Vec<Self> {
        let growth = match resets::has_jumps(all) {
            true => GROWTH_WITH_RESETS,
            false if first < VERY_SHORT => FAST_GROWTH,
            false => GROWTH,
        };
        let count = (-first.ln() / growth.ln()).round().max(0.0) as i32;
        let share = |window| first.powf(f64::from(count - window) / f64::from(count.max(1)));
        (0..=count).map(|window| Self::new(all, share(window), accuracy)).collect()
    }

    /// The chi2 of all the observations that the window spans; infinite if the model cannot be solved. Where
    /// the voltage is reset, it is the stand-in of [`resets`].
    pub(super) fn chi2(&self, values: &[f64]) -> f64 {
        let chi2 = match resets::has_jumps(&self.problem) {
            true => self.augmented_jacobian(values).map(|matrix| matrix.column(values.len()).norm_squared()),
            false => self.problem.chi2(values),
        };
        chi2.ok().filter(|chi2| chi2.is_finite()).map_or(f64::INFINITY, |chi2| chi2 * self.thinning)
    }

    pub(super) fn augmented_jacobian(&self, values: &[f64]) -> Result<DMatrix<f64>, SolveError> {
        resets::augmented_jacobian(&self.problem, values, MARGINS[0])
    }

    pub(super) fn is_whole(&self) -> bool {
        self.share >= 1.0
    }
}

/// What one linearisation costs.
pub(super) struct SolveCost {
    pub(super) work: f64,
    /// The most adaptive steps, or their worth in fixed ones, that any one dataset takes.
    pub(super) steps: u64,
}

impl SolveCost {
    pub(super) fn of(problem: &Problem, values: &[f64]) -> Self {
        let mut cost = Self { work: work::OVERHEAD, steps: 0 };
        for dataset in &problem.datasets {
            let is_adaptive = dataset.simulation.options.solver == Solver::Adaptive;
            let steps = dataset.steps(values) / if is_adaptive { 1 } else { work::FIXED_STEPS_PER_STEP };
            let per_step = if dataset.model().is_autonomous() { 1.0 } else { work::SCHEDULE_FACTOR };
            let size = dataset.model().description.program().map_or(0, |program| program.operations());
            let per_step = per_step * (size as f64 / work::OPERATIONS_PER_STEP).max(1.0);
            let passes = (dataset.keys.len() as f64 / DUAL_WIDTH as f64).max(1.0);
            cost.work += passes * (per_step * steps as f64 + work::PER_OBSERVATION * dataset.observations.len() as f64);
            cost.steps = cost.steps.max(steps);
        }
        cost
    }
}

/// The first `share` of each dataset, thinned to about `most` observations in all, and how many each stands for.
pub(super) fn excerpt(all: &Problem, share: f64, most: usize) -> (Problem, f64) {
    let spanned = |dataset: &Dataset| {
        let times = &dataset.observations.times;
        let last = times[((share * times.len() as f64).ceil() as usize).clamp(1, times.len()) - 1];
        times.partition_point(|&time| time <= last)
    };
    let total: usize = all.datasets.iter().map(spanned).sum();
    let thinning = (total as f64 / most as f64).max(1.0);
    let cut = |dataset: &Dataset| Dataset {
        observations: Arc::new(thinned(&dataset.observations, spanned(dataset), thinning)),
        ..dataset.clone()
    };
    (all.with_datasets(all.datasets.iter().map(cut).collect()), thinning)
}

/// One observation from each run of `thinning` among the first `count`. Its place in the run varies, since an even
/// stride could meet only one state, or only one phase of the cycle.
fn thinned(all: &Observations, count: usize, thinning: f64) -> Observations {
    let kept = (count as f64 / thinning).ceil() as usize;
    let index = |run: usize| {
        let [from, to] = [run, run + 1].map(|run| run * count / kept);
        from + ((run as f64 * GOLDEN_FRACTION).fract() * (to - from) as f64) as usize
    };
    all.select((0..kept).map(index))
}
