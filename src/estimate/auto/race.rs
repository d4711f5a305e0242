//! One round of starts on their way through the windows. After each, those that meet merge and those that lag drop out.

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::context::SearchContext;
use super::diagnostics::Minimum;
use super::minima::variance;
use super::robust::{self, RobustLoss};
use super::settings::racing::*;
use super::window::{SolveCost, Window};
use crate::estimate::{Descent, DescentOptions};
use crate::numeric::sort_by_number;

/// Starts that descend through one schedule of windows together.
pub(super) struct Race {
    /// The windows still to come, the longest first.
    windows: Vec<Window>,
    candidates: Vec<Candidate>,
    /// Whether they descend under the robust loss.
    is_robust: bool,
    /// The starts that could not be solved on some window.
    pub(super) blown_up: usize,
}

/// A start, with those that have merged into it, on one window.
struct Candidate {
    /// Where it began on the window and, once its descent has stopped, where it ended.
    point: Minimum,
    descent: Option<Descent>,
    loss: Option<RobustLoss>,
    solves: usize,
    /// The work of one solution, once it is known.
    solve_work: Option<f64>,
}

impl Race {
    pub(super) fn new(
        context: &SearchContext,
        mut windows: Vec<Window>,
        starts: Vec<Minimum>,
        is_robust: bool,
    ) -> Self {
        windows.reverse();
        let candidates = starts.into_iter().map(|start| Candidate::new(context, start, is_robust)).collect();
        Self { windows, candidates, is_robust, blown_up: 0 }
    }

    /// The share of the data that is being fitted; `None` once the race is over.
    pub(super) fn share(&self) -> Option<f64> {
        self.windows.last().map(|window| window.share)
    }

    /// Does about `allowance` work on the present window, and says how much it was.
    pub(super) fn advance(&mut self, context: &SearchContext, allowance: f64, best: Option<&Minimum>) -> f64 {
        let Some(window) = self.windows.last() else { return 0.0 };
        let each = allowance / self.descending().max(1) as f64;
        let work: Vec<f64> =
            self.candidates.par_iter_mut().map(|candidate| candidate.descend(context, window, each)).collect();
        if self.descending() == 0 {
            self.next_window(context, best);
        }
        work.iter().sum()
    }

    /// The candidate that was best on the last window that all have finished.
    pub(super) fn leader(&self) -> Option<&Minimum> {
        self.candidates.first().map(|candidate| &candidate.point).filter(|point| point.cost.is_finite())
    }

    /// Where the candidates ended, best first.
    pub(super) fn ends(self) -> impl Iterator<Item = Minimum> {
        self.candidates.into_iter().map(|candidate| candidate.point)
    }

    fn descending(&self) -> usize {
        self.candidates.iter().filter(|candidate| candidate.descent.is_some()).count()
    }

    fn next_window(&mut self, context: &SearchContext, best: Option<&Minimum>) {
        let Some(window) = self.windows.pop() else { return };
        let failed = self.candidates.extract_if(.., |candidate| !candidate.point.cost.is_finite());
        self.blown_up += failed.map(|candidate| candidate.point.starts).sum::<usize>();
        sort_by_number(&mut self.candidates, |candidate| candidate.point.cost);
        if self.candidates.is_empty() || window.is_whole() {
            return self.windows.clear();
        }
        let survivors = self.survivors(context, &window, best);
        self.candidates = survivors.into_iter().map(|point| Candidate::new(context, point, self.is_robust)).collect();
    }

    /// The sorted candidates' ends on a window, without those that lag and with those that have met as one.
    fn survivors(&self, context: &SearchContext, window: &Window, best: Option<&Minimum>) -> Vec<Minimum> {
        let leader = best.map_or(f64::INFINITY, |best| window.chi2(&best.values)).min(self.candidates[0].point.cost);
        let noise = variance(&window.problem, leader / window.thinning).max(context.features.noise.powi(2));
        let resolution = noise * window.thinning;
        let limit = LAG_FACTOR * leader + LAG_VARIANCES * resolution;
        let mut kept: Vec<Minimum> = Vec::new();
        for Candidate { point, .. } in &self.candidates {
            let has_met = |other: &&mut Minimum| {
                context.usual.gaps(&other.values, &point.values).iter().all(|&gap| gap < MERGE_DISTANCE)
                    && point.cost <= MERGE_FACTOR * other.cost + resolution
            };
            match kept.iter_mut().find(has_met) {
                Some(other) => other.starts += point.starts,
                None if point.cost <= limit => kept.push(point.clone()),
                None => {}
            }
        }
        kept
    }
}

impl Candidate {
    fn new(context: &SearchContext, point: Minimum, is_robust: bool) -> Self {
        let descent = Some(context.descent(&point.values, DescentOptions::LM));
        Self { point, descent, loss: is_robust.then(RobustLoss::default), solves: 0, solve_work: None }
    }

    /// Does about `allowance` work, but at least one solution, and says how much it was.
    fn descend(&mut self, context: &SearchContext, window: &Window, allowance: f64) -> f64 {
        let mut work = 0.0;
        while let Some(descent) = self.descent.as_mut().filter(|_| work < allowance) {
            let limit = if window.is_whole() && self.loss.is_none() { ON_THE_WHOLE } else { ON_A_WINDOW };
            work += *self.solve_work.get_or_insert_with(|| SolveCost::of(&window.problem, &self.point.values).work);
            let values = descent.ask();
            let linear = window.augmented_jacobian(values).and_then(|matrix| {
                robust::linearise(matrix, self.loss.as_mut(), |matrix| match window.is_whole() {
                    true => matrix,
                    false => regularised(matrix, &self.point.values, values, context),
                })
            });
            let step = descent.tell(linear);
            self.solves += 1;
            if let Some(iterate) = step.iterate.filter(|_| self.loss.is_some_and(|loss| loss.needs_rescaling)) {
                (*descent, self.loss) =
                    (context.descent(&iterate.values, DescentOptions::LM), Some(RobustLoss::default()));
            } else if step.stop.is_some() || descent.is_within(limit.reduction) || self.solves >= limit.solves {
                self.end_descent(context, window);
            }
        }
        work
    }

    /// A robust descent on all the data is followed by a plain one.
    fn end_descent(&mut self, context: &SearchContext, window: &Window) {
        self.point.cost = f64::INFINITY;
        if let Some((values, _)) = self.descent.take().as_ref().and_then(Descent::reached) {
            (self.point.values, self.point.cost) = (values.to_vec(), window.chi2(values));
        }
        if window.is_whole() && self.loss.is_some() && self.point.cost.is_finite() {
            *self = Self::new(context, self.point.clone(), false);
        }
    }
}

/// Adds a row to [H | e] for each parameter that pulls it gently back to the start (Tikhonov regularisation).
fn regularised(matrix: DMatrix<f64>, start: &[f64], values: &[f64], context: &SearchContext) -> DMatrix<f64> {
    let (rows, unknowns) = (matrix.nrows(), values.len());
    let mut matrix = matrix.resize_vertically(rows + unknowns, 0.0);
    for (index, &[low, high]) in context.usual.ranges.iter().enumerate() {
        let (from, to) = (start[index], values[index]);
        let (width, derivative, shift) = match context.problem.free[index].is_positive {
            true => ((high / low).ln(), to.recip(), (to / from).ln()),
            false => ((high - low).max(from.abs()), 1.0, to - from),
        };
        let weight = context.features.noise / (REGULARISATION_SD * width);
        matrix[(rows + index, index)] = weight * derivative;
        matrix[(rows + index, unknowns)] = -weight * shift;
    }
    matrix
}
