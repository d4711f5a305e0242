//! What the solvers need of a Jacobian or a covariance: products, bounds on eigenvalues, and linear systems.

use nalgebra::DMatrix;

use crate::model::Real;
use crate::numeric::max_or;

/// QR iterations for each eigenvalue after which they are given up, and their relative accuracy.
const MAX_SCHUR_ITERATIONS: usize = 30;
const SCHUR_TOLERANCE: f64 = 1e-10;
/// Balancing a larger matrix would overflow.
const MAX_NORM: f64 = 1e100;

/// The moduli of the fastest decaying eigenvalue and of the fastest one that does not decay; 0 where there is none.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SpectralBounds {
    pub(super) decay: f64,
    pub(super) growth: f64,
}

/// A square matrix A.
pub(crate) trait Matrix<T: Real> {
    fn from_fn(dimension: usize, entry: impl Fn(usize, usize) -> T) -> Self;

    /// From the entries on and above the diagonal.
    fn symmetric(dimension: usize, entry: impl Fn(usize, usize) -> T) -> Self;

    fn entry(&self, row: usize, column: usize) -> T;

    /// One entry of A·B.
    fn product_entry(&self, other: &Self, row: usize, column: usize) -> T;

    fn spectral_bounds(&self) -> SpectralBounds;

    /// About the largest modulus of an eigenvalue.
    #[inline(always)]
    fn fastest_rate(&self) -> f64 {
        let bounds = self.spectral_bounds();
        bounds.decay.max(bounds.growth)
    }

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

/// A matrix of any size.
pub(crate) struct Dense<T> {
    pub(super) size: usize,
    /// By columns.
    pub(super) entries: Vec<T>,
}

impl<T: Real> Matrix<T> for Dense<T> {
    fn from_fn(size: usize, entry: impl Fn(usize, usize) -> T) -> Self {
        let mut entries = Vec::with_capacity(size * size);
        (0..size).for_each(|column| entries.extend((0..size).map(|row| entry(row, column))));
        Self { size, entries }
    }

    fn symmetric(dimension: usize, entry: impl Fn(usize, usize) -> T) -> Self {
        Self::from_fn(dimension, |row, column| entry(row.min(column), row.max(column)))
    }

    #[inline]
    fn product_entry(&self, other: &Self, row: usize, column: usize) -> T {
        (0..self.size).fold(T::constant(0.0), |sum, inner| sum + self.entry(row, inner) * other.entry(inner, column))
    }

    #[inline(always)]
    fn entry(&self, row: usize, column: usize) -> T {
        self.entries[column * self.size + row]
    }

    fn spectral_bounds(&self) -> SpectralBounds {
        eigenvalue_bounds(self.size, self.entries.iter().map(|entry| entry.value()).collect())
    }

    /// The fastest that one state alone, or two together, would move. That does not depend on the states' units.
    fn fastest_rate(&self) -> f64 {
        let pairs = (0..self.size).flat_map(|row| (0..=row).map(move |column| (row, column)));
        let products =
            pairs.map(|(row, column)| (self.entry(row, column).value() * self.entry(column, row).value()).abs());
        products.fold(0.0, f64::max).sqrt()
    }

    /// LU decomposition with partial pivoting. nalgebra's does not take dual numbers.
    fn shifted_solver(self, shift: f64) -> impl Fn(&mut [T]) {
        let Self { size, mut entries } = self;
        entries.iter_mut().for_each(|entry| *entry = -*entry);
        entries.iter_mut().step_by(size + 1).for_each(|entry| *entry = *entry + shift);
        let mut pivots = Vec::with_capacity(size);
        for step in 0..size {
            let magnitude = |&row: &usize| entries[step * size + row].value().abs();
            let pivot = (step..size).max_by(|one, other| magnitude(one).total_cmp(&magnitude(other))).unwrap_or(step);
            pivots.push(pivot);
            entries.chunks_exact_mut(size).for_each(|column| column.swap(step, pivot));
            let (column, later) = entries[step * size..].split_at_mut(size);
            // The diagonal keeps its reciprocal.
            let reciprocal = T::constant(1.0) / column[step];
            column[step] = reciprocal;
            column[step + 1..].iter_mut().for_each(|entry| *entry = *entry * reciprocal);
            for other in later.chunks_exact_mut(size) {
                let factor = other[step];
                eliminate(&mut other[step + 1..], &column[step + 1..], factor);
            }
        }
        move |x| {
            pivots.iter().enumerate().for_each(|(row, &pivot)| x.swap(row, pivot));
            for (step, column) in entries.chunks_exact(size).enumerate() {
                let factor = x[step];
                eliminate(&mut x[step + 1..], &column[step + 1..], factor);
            }
            for (step, column) in entries.chunks_exact(size).enumerate().rev() {
                x[step] = x[step] * column[step];
                let factor = x[step];
                eliminate(&mut x[..step], column, factor);
            }
        }
    }
}

/// Subtracts a multiple of a column. The Jacobians of large models are mostly 0, and then there is nothing to do.
#[inline]
fn eliminate<T: Real>(target: &mut [T], column: &[T], factor: T) {
    if factor.value() != 0.0 || (0..T::DERIVATIVES).any(|index| factor.derivative(index) != 0.0) {
        target.iter_mut().zip(column).for_each(|(entry, &source)| *entry = *entry - source * factor);
    }
}

fn eigenvalue_bounds(size: usize, entries: Vec<f64>) -> SpectralBounds {
    if let [a, c, b, d] = entries[..] {
        return [[a, b], [c, d]].spectral_bounds();
    }
    let mut plain = DMatrix::from_vec(size, size, entries);
    // The norm bounds every eigenvalue.
    let norm = plain.norm();
    let schur = (norm < MAX_NORM).then(|| {
        nalgebra::linalg::balancing::balance_parlett_reinsch(&mut plain);
        plain.try_schur(SCHUR_TOLERANCE, MAX_SCHUR_ITERATIONS * size)
    });
    let Some(schur) = schur.flatten() else { return SpectralBounds { decay: max_or(norm, 0.0), growth: 0.0 } };
    let eigenvalues = schur.complex_eigenvalues();
    let fastest = |decays: bool| {
        let chosen = eigenvalues.iter().filter(|eigenvalue| (eigenvalue.re < 0.0) == decays);
        chosen.map(|eigenvalue| eigenvalue.re.hypot(eigenvalue.im)).fold(0.0, f64::max)
    };
    SpectralBounds { decay: fastest(true), growth: fastest(false) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_general_matrix_agrees_with_the_closed_form() {
        for closed in [[[-3.0, 1.0], [0.5, 2.0]], [[-0.1, -1.0], [2.0, -0.3]], [[0.4, -1.0], [2.0, 0.3]]] {
            // A third state that stands still.
            let entry = |row: usize, column: usize| if row.max(column) < 2 { closed[row][column] } else { 0.0 };
            let general = Dense::from_fn(3, entry);
            let (one, other) = (closed.spectral_bounds(), general.spectral_bounds());
            assert!((one.decay - other.decay).abs() + (one.growth - other.growth).abs() < 1e-12, "{one:?} {other:?}");
            let (mut x, mut y) = ([1.0, -2.0], [1.0, -2.0, 0.0]);
            closed.shifted_solver(0.7)(&mut x);
            general.shifted_solver(0.7)(&mut y);
            assert!((x[0] - y[0]).abs() + (x[1] - y[1]).abs() < 1e-12, "{x:?} {y:?}");
        }
    }

    #[test]
    fn a_zero_on_the_diagonal_is_pivoted_away() {
        let rows = [[1.0, -2.0, -1.0], [-1.0, 0.0, -3.0], [-4.0, -1.0, 1.0]];
        let matrix = Dense::from_fn(3, |row, column| rows[row][column]);
        // (I − A)·(1, 2, 3).
        let mut x = [7.0, 12.0, 6.0];
        matrix.shifted_solver(1.0)(&mut x);
        assert!(x.iter().zip([1.0, 2.0, 3.0]).all(|(found, expected)| (found - expected).abs() < 1e-12), "{x:?}");
    }
}
