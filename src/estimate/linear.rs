//! The linear least-squares problem inside each Gauss-Newton step, and the covariance that follows from it.

use nalgebra::{DMatrix, DVector};

use crate::solve::SolveError;

/// A singular value below this share of the largest counts as zero, once all columns have the same length.
const RANK_TOLERANCE: f64 = 1e-8;

/// min ‖Hδ − e‖, reduced by QR to as many rows as there are unknowns.
#[derive(Clone, Debug)]
pub(crate) struct Linearisation {
    /// ‖e‖², or another function whose gradient is −2Hᵀe. Always finite.
    pub(crate) cost: f64,
    /// R, with RᵀR = HᵀH, the Gramian.
    pub(crate) factor: DMatrix<f64>,
    /// Qᵀe.
    pub(crate) target: DVector<f64>,
}

impl Linearisation {
    /// From the weighted matrix [H | e].
    pub(crate) fn new(augmented: DMatrix<f64>) -> Result<Self, SolveError> {
        if !augmented.norm_squared().is_finite() {
            return Err(SolveError::Overflow);
        }
        let (unknowns, rows) = (augmented.ncols() - 1, augmented.nrows());
        let cost = augmented.column(unknowns).iter().map(|residual| residual * residual).sum();
        let triangle = augmented.resize_vertically(rows.max(unknowns), 0.0).qr().unpack_r();
        let factor = triangle.view((0, 0), (unknowns, unknowns)).into_owned();
        Ok(Self { cost, factor, target: triangle.column(unknowns).rows(0, unknowns).into_owned() })
    }

    /// Hᵀe: the direction in which the cost falls fastest, at half that rate.
    pub(super) fn negative_half_gradient(&self) -> DVector<f64> {
        self.factor.tr_mul(&self.target)
    }

    /// The fall in the cost that the linear model predicts for a step.
    pub(crate) fn predicted_reduction(&self, step: &DVector<f64>) -> f64 {
        let change = &self.factor * step;
        2.0 * change.dot(&self.target) - change.norm_squared()
    }

    /// The problem of the first `count` unknowns, with the others fitted anew at every step.
    pub(crate) fn leading(&self, count: usize) -> Self {
        let size = self.target.len();
        if count == size {
            return self.clone();
        }
        let others = size - count;
        let entry =
            |row, column| if column < size { self.factor[(row, (column + count) % size)] } else { self.target[row] };
        let triangle = DMatrix::from_fn(size, size + 1, entry).qr().unpack_r();
        let factor = triangle.view((others, others), (count, count)).into_owned();
        Self { cost: self.cost, factor, target: triangle.column(size).rows(others, count).into_owned() }
    }

    /// The fall in the cost that a full step promises, if only the chosen unknowns move.
    pub(crate) fn full_reduction(&self, moves: impl Fn(usize) -> bool) -> f64 {
        let norms = self.column_norms().into_iter().enumerate();
        let scales: Vec<f64> = norms.map(|(index, norm)| if moves(index) { norm } else { 0.0 }).collect();
        self.predicted_reduction(&self.decompose(&scales).step(0.0))
    }

    /// The length of each column of H. One that is only rounding noise beside the others counts as 0.
    pub(crate) fn column_norms(&self) -> Vec<f64> {
        let floor = 1e-15 * self.factor.amax();
        self.factor
            .column_iter()
            .map(|column| column.norm())
            .map(|norm| if norm > floor { norm } else { 0.0 })
            .collect()
    }

    /// The SVD of H with each column divided by its scale. An unknown whose scale is 0 is held fixed.
    pub(super) fn decompose(&self, scales: &[f64]) -> Decomposition {
        let inverse_scales =
            DVector::from_iterator(scales.len(), scales.iter().map(|&s| if s > 0.0 { 1.0 / s } else { 0.0 }));
        let size = inverse_scales.len();
        let scaled = DMatrix::from_fn(size, size, |row, column| self.factor[(row, column)] * inverse_scales[column]);
        let svd = scaled.try_svd_unordered(true, true, f64::EPSILON, 1000);
        let parts = svd.and_then(|svd| Some((svd.u?.tr_mul(&self.target), svd.singular_values, svd.v_t?)));
        let (target, mut singular, directions) =
            parts.unwrap_or_else(|| (DVector::zeros(size), DVector::zeros(size), DMatrix::identity(size, size)));
        let floor = RANK_TOLERANCE * singular.amax();
        singular.apply(|value| *value = if *value > floor { *value } else { 0.0 });
        Decomposition { inverse_scales, target, singular, directions }
    }

    /// The inverse of the Gramian, times the variance of a weighted residual.
    pub(crate) fn covariance(&self, variance: f64) -> Covariance {
        let norms = self.column_norms();
        let Decomposition { inverse_scales, singular, directions, .. } = self.decompose(&norms);
        let size = norms.len();
        let spectral = |row: usize, column: usize, weight: fn(f64) -> f64| -> f64 {
            (0..size).map(|mode| directions[(mode, row)] * directions[(mode, column)] * weight(singular[mode])).sum()
        };
        let matrix = DMatrix::from_fn(size, size, |row, column| {
            let inverse = spectral(row, column, |value| if value > 0.0 { value.powi(-2) } else { 0.0 });
            variance * inverse_scales[row] * inverse_scales[column] * inverse
        });
        // Unknowns are confounded where the projection on the Gramian's null space links them.
        let are_linked = |row, column| spectral(row, column, |value| f64::from(u8::from(value == 0.0))).abs() > 1e-7;
        let mut confounded: Vec<Vec<usize>> = Vec::new();
        for unknown in (0..size).filter(|&unknown| are_linked(unknown, unknown)) {
            let mut group = vec![unknown];
            let linked = confounded.extract_if(.., |others| others.iter().any(|&other| are_linked(unknown, other)));
            group.extend(linked.flatten());
            group.sort_unstable();
            confounded.push(group);
        }
        Covariance { matrix, confounded }
    }
}

/// A [`Linearisation`] ready to give steps for any damping.
#[derive(Clone, Debug)]
pub(super) struct Decomposition {
    inverse_scales: DVector<f64>,
    /// Uᵀe.
    target: DVector<f64>,
    singular: DVector<f64>,
    /// Vᵀ.
    directions: DMatrix<f64>,
}

impl Decomposition {
    /// The δ that minimises ‖Hδ − e‖² + damping·‖scales∘δ‖², with no part in directions that the data do not see.
    pub(super) fn step(&self, damping: f64) -> DVector<f64> {
        let modes = self.target.zip_map(&self.singular, |target, value| match value > 0.0 {
            true => target * value / (value * value + damping),
            false => 0.0,
        });
        self.directions.tr_mul(&modes).component_mul(&self.inverse_scales)
    }
}

/// The covariance of an estimate, to first order.
#[derive(Clone, Debug)]
pub(crate) struct Covariance {
    /// The pseudo-inverse if the Gramian is singular; the entries of confounded unknowns then mean nothing.
    pub(crate) matrix: DMatrix<f64>,
    /// Groups of unknowns that the data cannot tell apart. A group of one has no effect on the data at all.
    pub(crate) confounded: Vec<Vec<usize>>,
}

impl Covariance {
    /// `None` for an unknown that the data do not determine.
    pub(crate) fn std_error(&self, index: usize) -> Option<f64> {
        let is_confounded = self.confounded.iter().flatten().any(|&confounded| confounded == index);
        Some(self.matrix[(index, index)].sqrt()).filter(|error| error.is_finite() && !is_confounded)
    }

    pub(crate) fn correlation(&self, first: usize, second: usize) -> Option<f64> {
        let correlation = self.matrix[(first, second)] / (self.std_error(first)? * self.std_error(second)?);
        correlation.is_finite().then_some(correlation.clamp(-1.0, 1.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_straight_line_has_its_textbook_solution() {
        let linear =
            Linearisation::new(DMatrix::from_row_slice(3, 3, &[1.0, 0.0, 1.0, 1.0, 1.0, 3.0, 1.0, 2.0, 4.0])).unwrap();
        let step = linear.decompose(&linear.column_norms()).step(0.0);
        assert!((step[0] - 7.0 / 6.0).abs() < 1e-12 && (step[1] - 1.5).abs() < 1e-12);
        assert!((linear.cost - linear.predicted_reduction(&step) - 1.0 / 6.0).abs() < 1e-12);
        let covariance = linear.covariance(1.0);
        assert!((covariance.std_error(1).unwrap() - 0.5_f64.sqrt()).abs() < 1e-12);
        assert!(covariance.confounded.is_empty());
        let intercept = linear.leading(1);
        assert!((intercept.target[0] / intercept.factor[0] - step[0]).abs() < 1e-12);
        assert!((intercept.covariance(1.0).matrix[0] - covariance.matrix[0]).abs() < 1e-12);
    }

    #[test]
    fn a_singular_gramian_names_its_groups() {
        let augmented = DMatrix::from_row_slice(
            3,
            5,
            [[1.0, 0.0, 2.0, 5.0, 1.0], [2.0, 0.0, 4.0, 1.0, 1.0], [3.0, 0.0, 6.0, 2.0, 1.0]].as_flattened(),
        );
        let covariance = Linearisation::new(augmented).unwrap().covariance(1.0);
        assert_eq!(covariance.confounded, [vec![1], vec![0, 2]]);
        assert_eq!(
            (0..4).map(|index| covariance.std_error(index).is_some()).collect::<Vec<_>>(),
            [false, false, false, true]
        );
    }
}
