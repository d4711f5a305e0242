//! Steps 4 and 5: the penalty α‖W(p - reference)‖², and the fit under it.

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::diagnostics::{BoundReduction, CostSample, Penalty};
use super::options::Options;
use super::reduction::central_quantiles;
use crate::estimate::auto::{Minimum, SearchSpace};
use crate::estimate::{Descent, DescentOptions, IntervalEstimates, Linearisation, Problem, Stop};
use crate::numeric::sort_by_number;
use crate::solve::SolveError;

/// The samples of lowest penalised cost from which descents start, besides the reference and the unregularised fit.
const STARTS: usize = 4;
/// ‖W(p₁ - reference)‖² counts as no less, which keeps α finite when the two coincide.
const MIN_SQUARED_DISTANCE: f64 = 1e-12;
/// The two coincide if that is below this, and if they are also within one standard error.
const COINCIDENT_SQUARED_DISTANCE: f64 = 0.01;

impl Penalty {
    /// What the options give, and for the rest the rules of Pitt and Banga: the unregularised fit `best` is penalised
    /// up to the median cut-off.
    pub(super) fn tuned(problem: &Problem, options: &Options, best: &Minimum, reductions: &[BoundReduction]) -> Self {
        let (mut reference, mut weights) = (Vec::new(), Vec::new());
        for ((free, reduction), fitted) in problem.free.iter().zip(reductions).zip(&best.values) {
            let given = options.reference.get(&free.name).copied();
            let sizes = [given.unwrap_or(0.0).abs(), fitted.abs().max(given.unwrap_or(reduction.median).abs())];
            let size = sizes.into_iter().find(|size| size.is_normal()).unwrap_or(free.search[1] - free.search[0]);
            reference.push(given.unwrap_or(reduction.median));
            weights.push(options.weights.get(&free.name).copied().unwrap_or(size.recip()));
        }
        let unit = Self { reference, weights, alpha: 1.0 };
        let [_, cut_off, _] = central_quantiles(reductions.iter().map(|reduction| reduction.cut_off));
        let alpha = (cut_off - best.cost).max(0.0) / unit.at(&best.values).max(MIN_SQUARED_DISTANCE);
        let is_idle = options.reference.is_empty() && unit.coincides_with(problem, best);
        Self { alpha: options.alpha.unwrap_or(if is_idle { 0.0 } else { alpha }), ..unit }
    }

    /// Whether the reference is the best fit itself, as it is wherever the data determine every parameter. The rule for
    /// α then divides by a distance that is only the scatter of the samples, and its penalty would move nothing.
    fn coincides_with(&self, problem: &Problem, best: &Minimum) -> bool {
        let shift = DVector::from_column_slice(&self.reference) - DVector::from_column_slice(&best.values);
        let rise = problem.linearise(&best.values).map(|linear| (linear.factor * shift).norm_squared());
        self.at(&best.values) < COINCIDENT_SQUARED_DISTANCE && rise.is_ok_and(|rise| rise < problem.variance(best.cost))
    }

    pub(crate) fn at(&self, values: &[f64]) -> f64 {
        let terms = values.iter().zip(&self.reference).zip(&self.weights);
        self.alpha * terms.map(|((value, reference), weight)| (weight * (value - reference)).powi(2)).sum::<f64>()
    }

    /// The lowest penalised minimum within some bounds, and why its descent stopped.
    pub(super) fn minimise(
        &self,
        problem: &Problem,
        bounds: &SearchSpace,
        samples: &[CostSample],
    ) -> Option<(Vec<f64>, Stop)> {
        let mut ranked: Vec<_> =
            samples.iter().map(|found| (found.chi2 + self.at(&found.values), &found.values)).collect();
        sort_by_number(&mut ranked, |own| own.0);
        let mut starts = vec![&self.reference, &samples.first()?.values];
        starts.extend(ranked.iter().take(STARTS).map(|(_, values)| values));
        let descend = |start: &Vec<f64>| {
            let mut descent = Descent::new(start, bounds.coordinates(&problem.free), DescentOptions::LM);
            let stop = descent.finish(|values| self.linearise(problem, values));
            descent.reached().map(|(values, cost)| (cost, values.to_vec(), stop))
        };
        let ends: Vec<_> = starts.into_par_iter().filter_map(descend).collect();
        ends.into_iter().min_by(|left, right| left.0.total_cmp(&right.0)).map(|(_, values, stop)| (values, stop))
    }

    /// Standard errors from the sensitivities at a point, with the penalty's rows appended.
    pub(crate) fn std_errors(&self, problem: &Problem, at: &[f64], best: &Minimum) -> Vec<Option<f64>> {
        let variance = problem.variance(best.cost);
        let covariance = self.linearise(problem, at).ok().map(|linear| linear.covariance(variance));
        (0..at.len()).map(|index| covariance.as_ref()?.std_error(index)).collect()
    }

    /// ±1.96 standard errors around `values`. The sensitivities are those of the unregularised fit `best`, since that
    /// is how the published half-widths were made.
    pub(super) fn interval_estimates(&self, problem: &Problem, values: &[f64], best: &Minimum) -> IntervalEstimates {
        let basis = if self.alpha > 0.0 { "penalised" } else { "wald" };
        IntervalEstimates::around(basis, values, self.std_errors(problem, &best.values, best), None)
    }

    /// The problem with the rows √α·W appended.
    fn linearise(&self, problem: &Problem, values: &[f64]) -> Result<Linearisation, SolveError> {
        let (rows, size) = (problem.len(), values.len());
        let mut matrix: DMatrix<f64> = problem.augmented_jacobian(values)?.resize_vertically(rows + size, 0.0);
        for (index, weight) in self.weights.iter().enumerate() {
            let weight = self.alpha.sqrt() * weight;
            matrix[(rows + index, index)] = weight;
            matrix[(rows + index, size)] = weight * (self.reference[index] - values[index]);
        }
        Linearisation::new(matrix)
    }
}
