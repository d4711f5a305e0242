//! The covariance Q that white process noise builds up between two samples, along the linearised flow.

use nalgebra::allocator::Allocator;
use nalgebra::{DefaultAllocator, Dim, Dyn, OMatrix, U2};

use crate::solve::Noise;

/// A step is halved until it is this share of the fastest time scale, but this often at most.
const SHORT_STEP: f64 = 0.25;
const MAX_HALVINGS: u32 = 64;

/// Adds the noise of a step of `span` to `covariance`, and carries what that holds through the step, with the Jacobian
/// held constant. Both matrices are square and stored by columns.
pub(super) fn accumulate(covariance: &mut [f64], jacobian: &[f64], Noise(intensities): &Noise, span: f64) {
    match intensities.len() {
        // Matrices of a fixed size need no allocation.
        2 => accumulate_sized(U2, covariance, jacobian, intensities, span),
        size => accumulate_sized(Dyn(size), covariance, jacobian, intensities, span),
    }
}

/// Finds the flow Φ = exp(J·span) and ∫Φ(s)·diag(k²)·Φ(s)ᵀ ds by scaling and squaring.
fn accumulate_sized<D: Dim>(size: D, covariance: &mut [f64], jacobian: &[f64], intensities: &[f64], span: f64)
where
    DefaultAllocator: Allocator<D, D>,
{
    let matrix = |entries: &[f64]| OMatrix::<f64, D, D>::from_column_slice_generic(size, size, entries);
    let (jacobian, states) = (matrix(jacobian), 0..size.value());
    let pairs = states.clone().flat_map(|one| (0..one).map(move |other| (one, other)));
    let fastest_rate = states.map(|state| jacobian[(state, state)].abs()).sum::<f64>()
        + pairs.map(|(one, other)| (jacobian[(one, other)] * jacobian[(other, one)]).abs().sqrt()).sum::<f64>();
    let (mut step, mut halvings) = (span, 0);
    while step * fastest_rate > SHORT_STEP && halvings < MAX_HALVINGS {
        (step, halvings) = (0.5 * step, halvings + 1);
    }
    let variance = |row: usize, column| if row == column { intensities[row] * intensities[row] } else { 0.0 };
    let (diffusion, exponent) = (OMatrix::from_fn_generic(size, size, variance), jacobian * (0.5 * step));
    let half = OMatrix::identity_generic(size, size) + &exponent + &exponent * &exponent * 0.5;
    let (mut flow, mut added) = (&half * &half, &half * diffusion * half.transpose() * step);
    for _ in 0..halvings {
        (added, flow) = (&flow * &added * flow.transpose() + &added, &flow * &flow);
    }
    let carried = &flow * matrix(covariance) * flow.transpose() + added;
    covariance.iter_mut().zip(&carried).for_each(|(old, new)| *old = *new);
}

/// Turns a covariance that may be singular into its lower Cholesky factor. Entries above the diagonal are left.
pub(super) fn factorise(covariance: &mut [f64], size: usize) {
    for column in 0..size {
        let (this, later) = covariance[column * size..].split_at_mut(size);
        let sd = this[column].max(0.0).sqrt();
        this[column] = sd;
        this[column + 1..].iter_mut().for_each(|entry| *entry = if sd > 0.0 { *entry / sd } else { 0.0 });
        for (other, entries) in (column + 1..).zip(later.chunks_exact_mut(size)) {
            (other..size).for_each(|row| entries[row] -= this[row] * this[other]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn noise_builds_up_as_in_an_ornstein_uhlenbeck_process() {
        for rates in [&[5e4, 2.0][..], &[5e4, 2.0, 2.0]] {
            let size = rates.len();
            let (mut jacobian, mut covariance) = (vec![0.0; size * size], vec![0.0; size * size]);
            jacobian.iter_mut().step_by(size + 1).zip(rates).for_each(|(entry, rate)| *entry = -rate);
            covariance[size * size - 1] = 3.0;
            accumulate(&mut covariance, &jacobian, &Noise(vec![1.0; size]), 0.5);
            let decay = (-2.0_f64).exp();
            assert!((covariance[0] * 1e5 - 1.0).abs() < 0.02);
            assert!((covariance[size * size - 1] - (3.0 * decay + (1.0 - decay) / 4.0)).abs() < 1e-6);
        }
    }

    #[test]
    fn a_singular_covariance_has_a_factor() {
        let mut covariance = [4.0, 2.0, 6.0, 2.0, 1.0, 3.0, 6.0, 3.0, 25.0];
        factorise(&mut covariance, 3);
        assert_eq!([0, 1, 2, 4, 5, 8].map(|index| covariance[index]), [2.0, 1.0, 3.0, 0.0, 0.0, 4.0]);
    }
}
