//! The normal form at a Hopf point (Kuznetsov, Elements of Applied Bifurcation Theory, 5.4).
//!
//! A complex vector is its real part and then its imaginary part, and a complex matrix the real one that acts on that.

use super::family::Field;
use super::linear::{Matrix, Vector, joined, null_vector, solve};

/// The step of the central differences that give the second and third derivatives from the exact Jacobian.
const DIFFERENCE: f64 = 3e-4;
/// Those leave this share of the frequency in a coefficient that is 0.
const NOISE: f64 = 1e-7;

pub(super) struct NormalForm {
    /// The real and the imaginary part of the unit eigenvector q for the eigenvalue iω.
    pub(super) eigenvector: [Vector; 2],
    /// The real part of c in z' = iωz + c·z·|z|², where the state is off by z·q and its conjugate.
    pub(super) coefficient: f64,
}

fn complex(real: &Matrix, imaginary: &Matrix) -> Matrix {
    let size = real.nrows();
    Matrix::from_fn(2 * size, 2 * size, |row, column| match (row / size, column / size) {
        (0, 1) => -imaginary[(row, column - size)],
        (1, 0) => imaginary[(row - size, column)],
        _ => real[(row % size, column % size)],
    })
}

impl NormalForm {
    pub(super) fn at(field: &Field, point: &[f64], frequency: f64) -> Option<Self> {
        let (size, jacobian) = (point.len(), field.jacobian(point));
        let turning = Matrix::identity(size, size) * frequency;
        let shifted = complex(&jacobian, &-&turning);
        let (q, p) = (null_vector(shifted.clone())?, null_vector(shifted.transpose())?);
        let eigenvector = [0, size].map(|first| Vector::from_column_slice(&q.as_slice()[first..][..size]));
        let around = eigenvector.each_ref().map(|part| field.jacobians_around(point, &(part * DIFFERENCE)));
        // The forms B(Re q, ·), B(Im q, ·) and C(q, q̄, ·).
        let [by_real, by_imaginary] = around.each_ref().map(|[before, after]| (after - before) / (2.0 * DIFFERENCE));
        let third = around.iter().flatten().fold(&jacobian * -4.0, |sum, term| sum + term) / DIFFERENCE.powi(2);
        let with_q = complex(&by_real, &by_imaginary);
        let mean = solve(-&jacobian, &(&by_real * &eigenvector[0] + &by_imaginary * &eigenvector[1]))?;
        let harmonic = solve(complex(&-jacobian, &(turning * 2.0)), &(&with_q * &q))?;
        let resonant = complex(&third, &Matrix::zeros(size, size)) * &q
            + with_q * joined(&[mean.as_slice(), &vec![0.0; size]]) * 2.0
            + complex(&by_real, &-by_imaginary) * harmonic;
        let turned = Vector::from_fn(2 * size, |row, _| if row < size { -p[row + size] } else { p[row - size] });
        let [top, bottom] = [&resonant, &q].map(|vector| [p.dot(vector), turned.dot(vector)]);
        let coefficient = 0.5 * (top[0] * bottom[0] + top[1] * bottom[1]) / (bottom[0].powi(2) + bottom[1].powi(2));
        Some(Self { eigenvector, coefficient: if coefficient.abs() < NOISE * frequency { 0.0 } else { coefficient } })
    }

    /// The first Lyapunov coefficient: the l in r' = l·r³, for the amplitude r of the state of this index. If that
    /// takes no part, r is the amplitude of the state that swings most.
    pub(super) fn lyapunov(&self, field: &Field, state: usize) -> f64 {
        let origin = field.coordinates.state(&vec![0.0; self.eigenvector[0].len()]);
        let [real, imaginary] = self.eigenvector.each_ref().map(|part| field.coordinates.state(part.as_slice()));
        let swing = |index: usize| 2.0 * (real[index] - origin[index]).hypot(imaginary[index] - origin[index]);
        let takes_part = swing(state) > 1e-6 * field.coordinates.scales[state];
        self.coefficient
            / if takes_part { swing(state) } else { (0..origin.len()).map(swing).fold(0.0, f64::max) }.powi(2)
    }
}
