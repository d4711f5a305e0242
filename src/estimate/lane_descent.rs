//! Levenberg-Marquardt for a solver that gives many solutions for the price of one.
//!
//! One batch of solutions gives the Jacobian by differences, and the next tries every damping at once. A third corrects
//! each of those steps with the same Jacobian (Fan 2012), which follows the curved valley that spike times make.

use nalgebra::{DMatrix, DVector};

use super::auto::SearchSpace;
use crate::numeric::{evenly, min_or};
use crate::random::{Purpose, generator, normal};
use crate::solve::LANES;

/// Coordinates are logits of the unit cube, and stay within this.
const MAX_LOGIT: f64 = 7.0;
const DIFFERENCE: f64 = 1e-6;
/// The dampings that are tried, as decimal logarithms of their ratio to the cost. The second range is tried if
/// the first fails: a spike's time can be so sensitive that only those shorten the step that moves it.
const DAMPINGS: [[f64; 2]; 2] = [[-4.0, 3.0], [3.0, 10.0]];
/// A descent has settled once a step lowers the cost by less than this share.
const SETTLED: f64 = 1e-3;

/// One start, as far as it has come.
#[derive(Clone, Debug)]
pub(super) struct Start {
    logits: DVector<f64>,
    /// By the logits, at the start of the last step.
    gramian: Option<DMatrix<f64>>,
    /// The sum of the squared residuals.
    pub(super) cost: f64,
    pub(super) is_settled: bool,
}

fn values(space: &SearchSpace, logits: &DVector<f64>) -> Vec<f64> {
    space.values(logits.map(|logit| (1.0 + (-logit).exp()).recip()).as_slice())
}

fn costs(residuals: &DMatrix<f64>) -> DVector<f64> {
    let mut sums = DVector::zeros(residuals.nrows());
    residuals.column_iter().for_each(|column| sums.zip_apply(&column, |sum, residual| *sum += residual * residual));
    sums.map(|sum| min_or(sum, f64::INFINITY))
}

/// The rows that each batch of up to [`LANES`] points gives, one below the other.
pub(super) fn stacked(points: &[Vec<f64>], in_batch: impl Fn(&[Vec<f64>]) -> DMatrix<f64>) -> DMatrix<f64> {
    let append = |above: DMatrix<f64>, below: DMatrix<f64>| {
        let first = above.nrows();
        let mut all = above.resize_vertically(first + below.nrows(), 0.0);
        all.rows_mut(first, below.nrows()).copy_from(&below);
        all
    };
    points.chunks(LANES).map(in_batch).reduce(append).unwrap_or_default()
}

impl Start {
    /// A point of the unit cube, and others that are shifted from it by about `spread`.
    pub(super) fn around(unit: &[f64], spread: f64, count: usize, seed: u64) -> Vec<Self> {
        let start = |index: usize| {
            let mut random = generator(seed, Purpose::Estimation, index as u64);
            // The logit has a slope of 4 in the middle of its range.
            let mut shift = || if index == 0 { 0.0 } else { 4.0 * spread * normal(&mut random) };
            let logits = unit.iter().map(|share| (share / (1.0 - share)).ln().clamp(-MAX_LOGIT, MAX_LOGIT) + shift());
            Self {
                logits: DVector::from_iterator(unit.len(), logits),
                gramian: None,
                cost: f64::INFINITY,
                is_settled: false,
            }
        };
        (0..count).map(start).collect()
    }

    /// Of steps in the unit cube that raise the cost by about a share of itself, with no sd above `max_sd`.
    pub(super) fn covariance(&self, rise: f64, max_sd: f64) -> Option<DMatrix<f64>> {
        let (size, derivatives) = (self.logits.len(), self.logits.map(|logit| 2.0 + 2.0 * logit.cosh()));
        let gramian = self.gramian.as_ref()?.component_mul(&(&derivatives * derivatives.transpose()));
        let precision = gramian * (size as f64 / (rise * self.cost)) + DMatrix::identity(size, size) / max_sd.powi(2);
        Some(precision.cholesky()?.inverse()).filter(|covariance| covariance.sum().is_finite())
    }

    pub(super) fn values(&self, space: &SearchSpace) -> Vec<f64> {
        values(space, &self.logits)
    }

    /// `residuals` gives a row for each of some values.
    pub(super) fn step(&mut self, space: &SearchSpace, residuals: &dyn Fn(&[Vec<f64>]) -> DMatrix<f64>) {
        let residuals =
            |points: &[DVector<f64>]| residuals(&Vec::from_iter(points.iter().map(|point| values(space, point))));
        let size = self.logits.len();
        let mut points = vec![self.logits.clone(); size + 1];
        (0..size).for_each(|index| points[index][index] += DIFFERENCE);
        // [Hᵀ; eᵀ], so that one product holds the Gramian, the gradient and the cost.
        let mut rows = residuals(&points);
        for mut column in rows.column_iter_mut() {
            let base = column[size];
            column.rows_mut(0, size).apply(|shifted| *shifted = (*shifted - base) / DIFFERENCE);
        }
        let columns = rows.transpose();
        let products = &rows * &columns;
        (self.cost, self.is_settled) = (min_or(products[(size, size)], f64::INFINITY), true);
        self.gramian = Some(products.view((0, 0), (size, size)).into_owned()).filter(|_| products.sum().is_finite());
        let Some(eigen) = self.gramian.clone().and_then(|gramian| gramian.try_symmetric_eigen(f64::EPSILON, 1000))
        else {
            return;
        };
        let (before, start) = (self.cost, self.logits.clone());
        for range in DAMPINGS {
            let dampings = Vec::from_iter(evenly(range, LANES).map(|exponent| before * 10_f64.powf(exponent)));
            let mut gradients = DMatrix::from_fn(LANES, size, |_, index| products[(size, index)]);
            points = vec![start.clone(); LANES];
            for _step_and_correction in 0..2 {
                for ((point, gradient), damping) in points.iter_mut().zip(gradients.row_iter()).zip(&dampings) {
                    let modes = eigen.eigenvectors.tr_mul(&gradient.transpose());
                    let modes = modes.zip_map(&eigen.eigenvalues, |mode, value| mode / (value.max(0.0) + damping));
                    point.zip_apply(&(&eigen.eigenvectors * modes), |logit, step| {
                        *logit = (*logit - step).clamp(-MAX_LOGIT, MAX_LOGIT);
                    });
                }
                let trials = residuals(&points);
                let (lane, cost) = costs(&trials).argmin();
                if cost < self.cost {
                    (self.logits, self.cost) = (points[lane].clone(), cost);
                }
                gradients = trials * columns.columns(0, size);
            }
            self.is_settled = self.cost >= (1.0 - SETTLED) * before;
            if !self.is_settled {
                return;
            }
        }
    }
}
