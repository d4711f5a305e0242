//! The distinct minima that a search has found.

use super::context::SearchContext;
use super::diagnostics::Minimum;
use super::settings::minima::*;
use crate::estimate::{Descent, DescentOptions, Problem};

/// The variance of a weighted residual: that stated, or the misfit's if it is larger or none is stated.
pub(super) fn variance(problem: &Problem, chi2: f64) -> f64 {
    let misfit = chi2 / problem.degrees_of_freedom().max(1) as f64;
    if problem.is_noise_known() { misfit.max(1.0) } else { misfit }
}

/// Distinct minima, best first.
#[derive(Clone, Debug)]
pub(super) struct Minima {
    pub(super) list: Vec<Minimum>,
    /// The least difference of chi2 that means something, near the best.
    pub(super) resolution: f64,
    /// How many of those above the best a rival may lie.
    margin: f64,
}

impl Minima {
    pub(super) fn new(problem: &Problem, resolution: f64) -> Self {
        // With the noise unknown, the likelihood falls as chi2^(−freedom/2), which is far slower for few data.
        let freedom = problem.degrees_of_freedom().max(1) as f64;
        let margin = if problem.is_noise_known() { RIVAL_MARGIN } else { freedom * (RIVAL_MARGIN / freedom).exp_m1() };
        Self { list: Vec::new(), resolution, margin }
    }

    pub(super) fn best(&self) -> Option<&Minimum> {
        self.list.first()
    }

    /// How many starts ended at the best.
    pub(super) fn agreement(&self) -> usize {
        self.best().map_or(0, |best| best.starts)
    }

    /// The chi2 up to which a minimum fits about as well as the best.
    pub(super) fn rival_limit(&self) -> f64 {
        self.best().map_or(f64::INFINITY, |best| best.cost + self.margin * self.resolution)
    }

    /// The minima after the best that fit about as well.
    pub(super) fn rivals(&self) -> &[Minimum] {
        let rest = self.list.get(1..).unwrap_or_default();
        &rest[..rest.partition_point(|other| other.cost <= self.rival_limit())]
    }

    /// Adds the end of a descent, or merges it with the minimum that it belongs to. Says how many solutions that took.
    pub(super) fn insert(&mut self, mut found: Minimum, context: &SearchContext) -> usize {
        let mut solves = 0;
        if let Some(place) = self.position_of(&found, context, &mut solves) {
            let known = self.list.remove(place);
            found =
                Minimum { starts: known.starts + found.starts, ..if known.cost <= found.cost { known } else { found } };
        }
        self.list.insert(self.list.partition_point(|known| known.cost <= found.cost), found);
        self.list.truncate(KEPT);
        solves
    }

    /// The place of the known minimum that `found` belongs to.
    fn position_of(&self, found: &Minimum, context: &SearchContext, solves: &mut usize) -> Option<usize> {
        let mut tests_left = if found.cost <= self.rival_limit() { RIDGE_TESTS } else { 0 };
        self.list.iter().position(|known| {
            let gaps = context.usual.gaps(&known.values, &found.values);
            let is_equal = (known.cost - found.cost).abs() <= self.resolution.max(EQUAL_CHI2 * known.cost);
            let is_tested = is_equal && tests_left > 0;
            tests_left -= usize::from(is_tested);
            gaps.iter().all(|&gap| gap < if is_equal { SAME_DISTANCE_IF_EQUAL } else { SAME_DISTANCE })
                || is_tested && !self.has_ridge_between([known, found], &gaps, context, solves)
        })
    }

    /// A valley may bend, so its floor is sought across the midpoint of the two.
    fn has_ridge_between(
        &self,
        pair: [&Minimum; 2],
        gaps: &[f64],
        context: &SearchContext,
        solves: &mut usize,
    ) -> bool {
        let SearchContext { problem, space, usual, whole, .. } = context;
        let widest = gaps.iter().copied().fold(0.0, f64::max);
        let [one, other] = pair.map(|end| usual.unit(&end.values));
        let beside_midpoint = |side: f64| {
            let share = |(index, &gap): (usize, &f64)| {
                let width = if gap == widest { 0.0 } else { RIDGE_WIDTH_OWN * gap + RIDGE_WIDTH_SHARED * widest };
                one[index].midpoint(other[index]) + side * width
            };
            usual.unbounded_values(&gaps.iter().enumerate().map(share).collect::<Vec<_>>())
        };
        let mut coordinates = space.coordinates(&problem.free);
        for ((coordinate, low), high) in coordinates.iter_mut().zip(beside_midpoint(-1.0)).zip(beside_midpoint(1.0)) {
            coordinate.bounds = [low.max(coordinate.bounds[0]), high.min(coordinate.bounds[1])];
        }
        let ceiling = whole.chi2(&pair[0].values).max(whole.chi2(&pair[1].values)) + RIDGE_HEIGHT * self.resolution;
        let mut descent = Descent::new(&beside_midpoint(0.0), coordinates, DescentOptions::LM);
        for _ in 0..RIDGE_SOLVES {
            *solves += 1;
            let has_stopped = descent.tell(whole.problem.linearise(descent.ask())).stop.is_some();
            if descent.reached().is_some_and(|(_, chi2)| chi2 * whole.thinning <= ceiling) {
                return false;
            } else if has_stopped {
                break;
            }
        }
        true
    }
}
