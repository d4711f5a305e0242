//! The last stage of a search: which minima descend again, and what comes of them.

use rayon::prelude::*;

use super::context::SearchContext;
use super::diagnostics::Minimum;
use super::minima::{Minima, variance};
use super::refined_minimum::{RefinedMinimum, RefinementMode};
use super::resets::has_jumps;
use super::robust::trimmed_chi2;
use super::settings::refinement::*;
use super::settings::{shooting, work};
use super::stopping::Adequacy;
use crate::estimate::{Caveat, Problem, Stop};
use crate::numeric::sort_by_number;

/// Descents that are taken to run at the same time, whatever the number of threads is.
const ASSUMED_THREADS: usize = 4;
/// Even exact data leave this share of their variance to rounding.
const ROUNDING_FLOOR: f64 = 1e-14;

/// The best minima, being refined in parallel.
pub(super) struct Refinement {
    minima: Vec<RefinedMinimum>,
    /// The work of one solution.
    solve_work: f64,
}

impl Refinement {
    /// Takes as many minima as their cost allows. `search_work` is that of one solution during the search.
    pub(super) fn new(context: &SearchContext, rough: &Minima, adequacy: Adequacy, search_work: f64) -> Self {
        let (problem, is_strict) = (&context.problem, context.accuracy.is_strict);
        let solve_work = search_work * if is_strict { 1.0 } else { work::STRICT_FACTOR } + problem.len() as f64;
        let affordable = (SPARE_WORK / solve_work) as usize;
        let [fewest, most] = if adequacy.is_adequate { DESCENDED_ADEQUATE } else { DESCENDED_INADEQUATE };
        let mut minima = Vec::new();
        for (rank, minimum) in rough.list.iter().take(affordable.max(MIN_EVALUATED)).enumerate() {
            let is_rival = minimum.cost <= rough.rival_limit() && rank < affordable.clamp(fewest, most);
            let may_overtake = adequacy.is_misfit()
                && rank < shooting::MINIMA
                && minimum.cost <= shooting::MAX_CHI2_FACTOR * rough.list[0].cost;
            let descends = is_rival || may_overtake;
            let mode = if descends { RefinementMode::Descend } else { RefinementMode::Evaluate };
            minima.push(RefinedMinimum::new(context, minimum, mode, adequacy.inflation));
        }
        if let Some(best) = rough.best().filter(|best| !has_jumps(problem) && has_outliers(problem, best)) {
            // An adequate fit needs only the robust descent. Otherwise the outliers may be real, and the plain one stays.
            let start = Minimum { starts: if adequacy.is_adequate { best.starts } else { 0 }, ..best.clone() };
            let robust = RefinedMinimum::new(context, &start, RefinementMode::RobustFirst, adequacy.inflation);
            minima.splice(..usize::from(adequacy.is_adequate), [robust]);
        }
        Self { minima, solve_work }
    }

    /// Does about `allowance` work.
    pub(super) fn advance(&mut self, context: &SearchContext, allowance: f64) {
        let running = self.minima.iter().filter(|minimum| minimum.stop.is_none()).count().clamp(1, ASSUMED_THREADS);
        let solves = ((allowance / (self.solve_work * running as f64)) as usize).max(1);
        let max_solves = ((MAX_WORK / self.solve_work) as usize).clamp(SOLVES[0], SOLVES[1]);
        self.minima.par_iter_mut().for_each(|minimum| minimum.advance(context, solves, max_solves));
        if self.is_finished() {
            // The user's solver may rank the minima otherwise than the loose one did, and the result must have descended.
            let solved = self.minima.iter_mut().filter_map(|minimum| Some((minimum.reached()?.cost, minimum)));
            if let Some((_, best)) = solved.min_by(|left, right| left.0.total_cmp(&right.0)) {
                best.descend_after_all();
            }
        }
    }

    pub(super) fn is_finished(&self) -> bool {
        self.minima.iter().all(|minimum| minimum.stop.is_some())
    }

    pub(super) fn leader(&self) -> Option<Minimum> {
        self.minima.iter().filter_map(RefinedMinimum::reached).min_by(|left, right| left.cost.total_cmp(&right.cost))
    }

    /// The distinct minima, and how the descent of the best ended; `None` if there was nothing to refine.
    pub(super) fn outcome(self, context: &SearchContext) -> (Minima, Option<Stop>) {
        let SearchContext { problem, features, accuracy, .. } = context;
        let mut ends: Vec<_> =
            self.minima.iter().filter_map(|minimum| minimum.reached().zip(minimum.stop.clone())).collect();
        for (end, _) in ends.iter_mut().filter(|_| has_jumps(problem)) {
            end.cost = problem.chi2(&end.values).unwrap_or(f64::INFINITY);
        }
        sort_by_number(&mut ends, |end| end.0.cost);
        let Some((best, mut stop)) = ends.first().cloned() else {
            let failure = self.minima.into_iter().find_map(|minimum| minimum.stop);
            let reworded =
                |stop: Stop| Stop { reason: stop.reason.replace("at the guess", "with the preset's solver"), ..stop };
            return (Minima::new(problem, 1.0), failure.map(reworded));
        };
        let noise = variance(problem, best.cost) * problem.inflation(&best.values);
        let mut minima = Minima::new(problem, noise.max(ROUNDING_FLOOR * features.null_chi2));
        for (end, _) in ends {
            minima.insert(end, context);
        }
        minima.list.iter_mut().for_each(|found| found.starts = found.starts.max(1));
        let error = accuracy.is_strict.then(|| solver_error(problem, &best)).flatten();
        if let Some(share) =
            error.filter(|&share| share > NOTABLE_SOLVER_ERROR && share * best.cost > minima.resolution)
        {
            stop.caveats.push(Caveat::new("the time of a spike hangs on the solver's error", "a window that ends earlier").warning_with_remedy(format!(
                "a third of time.tolerance changes chi² by {:.0}%: the time of some spike hangs on the solver's error, \
                 as it can after a long silence, so the intervals are too narrow; a window that ends earlier avoids this",
                100.0 * share
            )));
        }
        (minima, Some(stop))
    }
}

fn has_outliers(problem: &Problem, Minimum { values, .. }: &Minimum) -> bool {
    problem.chi2(values).is_ok_and(|chi2| chi2 > OUTLIER_FACTOR * trimmed_chi2(problem, values))
}

/// The share by which chi2 changes under a finer tolerance.
fn solver_error(problem: &Problem, Minimum { values, .. }: &Minimum) -> Option<f64> {
    let mut finer = problem.clone();
    finer.datasets.iter_mut().for_each(|dataset| dataset.simulation.options.tolerance /= FINER_TOLERANCE);
    Some((finer.chi2(values).ok()? / problem.chi2(values).ok()? - 1.0).abs()).filter(|share| share.is_finite())
}
