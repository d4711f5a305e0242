//! What the solvers need of a Jacobian or a covariance: products, bounds on eigenvalues, and linear systems.

use nalgebra::DMatrix;

use crate::model::Real;
use crate::numeric::max_or;

/// QR iterations after which the eigenvalues are given up.
const MAX_SCHUR_ITERATIONS: usize = 500;

/// The moduli of the fastest decaying eigenvalue and of the fastest one that does not decay; 0 where there is none.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SpectralBounds {
    pub(super) decay: f64,
    pub(super) growth: f64,
}

/// A square matrix A, by rows.
pub(crate) trait Matrix<T: Real> {
    fn from_fn(dimension: usize, entry: impl Fn(usize, usize) -> T) -> Self;

    /// From the entries on and above the diagonal.
    fn symmetric(dimension: usize, entry: impl Fn(usize, usize) -> T) -> Self;

    fn entry(&self, row: usize, column: usize) -> T;

    /// One entry of A·B.
    fn product_entry(&self, other: &Self, row: usize, column: usize) -> T;

    fn spectral_bounds(&self) -> SpectralBounds;

    /// Factorises shift·I − A. The result replaces a right-hand side by the solution, which is NaN if there is none.
    fn shifted_solver(self, shift: f64) -> impl Fn(&mut [T]);
}

/// In closed form.
impl<T: Real> Matrix<T> for [[T; 2]; 2] {
    #[inline(always)]
    fn from_fn(_: usize, entry: impl Fn(usize, usize) -> T) -> Self {
        [[entry(0, 0), entry(0, 1)], [entry(1, 0), entry(1, 1)]]
    }

    #[inline(always)]
    fn symmetric(_: usize, entry: impl Fn(usize, usize) -> T) -> Self {
        let corner = entry(0, 1);
        [[entry(0, 0), corner], [corner, entry(1, 1)]]
    }

    #[inline(always)]
    fn product_entry(&self, other: &Self, row: usize, column: usize) -> T {
        self[row][0] * other[0][column] + self[row][1] * other[1][column]
    }

    #[inline(always)]
    fn entry(&self, row: usize, column: usize) -> T {
        self[row][column]
    }

    #[inline(always)]
    fn spectral_bounds(&self) -> SpectralBounds {
        let [[a, b], [c, d]] = *self;
        let (mean, determinant) = (0.5 * (a.value() + d.value()), a.value() * d.value() - b.value() * c.value());
        let discriminant = mean * mean - determinant;
        if discriminant >= 0.0 {
            let root = discriminant.sqrt();
            SpectralBounds { decay: max_or(root - mean, 0.0), growth: max_or(mean + root, 0.0) }
        } else if mean < 0.0 {
            SpectralBounds { decay: determinant.sqrt(), growth: 0.0 }
        } else {
            SpectralBounds { decay: 0.0, growth: determinant.sqrt() }
        }
    }

    #[inline(always)]
    fn shifted_solver(self, shift: f64) -> impl Fn(&mut [T]) {
        let [[a, b], [c, d]] = self;
        let (top, bottom) = (-a + shift, -d + shift);
        let scale = T::constant(1.0) / (top * bottom - b * c);
        let inverse = [[bottom * scale, b * scale], [c * scale, top * scale]];
        #[inline(always)]
        move |x| {
            (x[0], x[1]) = (inverse[0][0] * x[0] + inverse[0][1] * x[1], inverse[1][0] * x[0] + inverse[1][1] * x[1])
        }
    }
}

impl<T: Real> Matrix<T> for Vec<Vec<T>> {
    fn from_fn(dimension: usize, entry: impl Fn(usize, usize) -> T) -> Self {
        (0..dimension).map(|row| (0..dimension).map(|column| entry(row, column)).collect()).collect()
    }

    fn symmetric(dimension: usize, entry: impl Fn(usize, usize) -> T) -> Self {
        Matrix::from_fn(dimension, |row, column| entry(row.min(column), row.max(column)))
    }

    fn product_entry(&self, other: &Self, row: usize, column: usize) -> T {
        self[row].iter().zip(other).fold(T::constant(0.0), |sum, (&left, right)| sum + left * right[column])
    }

    fn entry(&self, row: usize, column: usize) -> T {
        self[row][column]
    }

    fn spectral_bounds(&self) -> SpectralBounds {
        let plain = DMatrix::from_fn(self.len(), self.len(), |row, column| self[row][column].value());
        // The norm bounds every eigenvalue.
        let norm = plain.norm();
        let schur = norm.is_finite().then(|| plain.try_schur(f64::EPSILON, MAX_SCHUR_ITERATIONS)).flatten();
        let Some(schur) = schur else { return SpectralBounds { decay: max_or(norm, 0.0), growth: 0.0 } };
        let eigenvalues = schur.complex_eigenvalues();
        let fastest = |decays: bool| {
            let chosen = eigenvalues.iter().filter(|eigenvalue| (eigenvalue.re < 0.0) == decays);
            chosen.map(|eigenvalue| eigenvalue.re.hypot(eigenvalue.im)).fold(0.0, f64::max)
        };
        SpectralBounds { decay: fastest(true), growth: fastest(false) }
    }

    /// LU decomposition with partial pivoting. nalgebra's does not take dual numbers.
    fn shifted_solver(mut self, shift: f64) -> impl Fn(&mut [T]) {
        let size = self.len();
        for (index, row) in self.iter_mut().enumerate() {
            row.iter_mut().for_each(|entry| *entry = -*entry);
            row[index] = row[index] + shift;
        }
        let mut pivots = Vec::with_capacity(size);
        for column in 0..size {
            let magnitude = |&row: &usize| self[row][column].value().abs();
            let pivot = (column..size).max_by(|one, other| magnitude(one).total_cmp(&magnitude(other)));
            pivots.push(pivot.unwrap_or(column));
            self.swap(column, pivots[column]);
            let (above, below) = self.split_at_mut(column + 1);
            let pivot_row = &above[column];
            for row in below {
                row[column] = row[column] / pivot_row[column];
                (column + 1..size).for_each(|later| row[later] = row[later] - row[column] * pivot_row[later]);
            }
        }
        move |x| {
            pivots.iter().enumerate().for_each(|(row, &pivot)| x.swap(row, pivot));
            for row in 0..size {
                x[row] = (0..row).fold(x[row], |sum, column| sum - self[row][column] * x[column]);
            }
            for row in (0..size).rev() {
                x[row] =
                    (row + 1..size).fold(x[row], |sum, column| sum - self[row][column] * x[column]) / self[row][row];
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_general_matrix_agrees_with_the_closed_form() {
        for closed in [[[-3.0, 1.0], [0.5, 2.0]], [[-0.1, -1.0], [2.0, -0.3]], [[0.4, -1.0], [2.0, 0.3]]] {
            let general: Vec<Vec<f64>> = closed.map(Vec::from).into();
            let (one, other) = (closed.spectral_bounds(), general.spectral_bounds());
            assert!((one.decay - other.decay).abs() + (one.growth - other.growth).abs() < 1e-12, "{one:?} {other:?}");
            let (mut x, mut y) = ([1.0, -2.0], [1.0, -2.0]);
            closed.shifted_solver(0.7)(&mut x);
            general.shifted_solver(0.7)(&mut y);
            assert!((x[0] - y[0]).abs() + (x[1] - y[1]).abs() < 1e-12, "{x:?} {y:?}");
        }
    }

    #[test]
    fn a_zero_on_the_diagonal_is_pivoted_away() {
        let matrix = vec![vec![1.0, -2.0, -1.0], vec![-1.0, 0.0, -3.0], vec![-4.0, -1.0, 1.0]];
        // (I − A)·(1, 2, 3).
        let mut x = [7.0, 12.0, 6.0];
        matrix.shifted_solver(1.0)(&mut x);
        assert!(x.iter().zip([1.0, 2.0, 3.0]).all(|(found, expected)| (found - expected).abs() < 1e-12), "{x:?}");
    }
}
