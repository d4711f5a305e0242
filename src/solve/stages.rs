//! What the two adaptive methods share: their stages, and the outcome of a trial step.

use super::vector::Vector;
use crate::model::{Real, unrolled};

/// Room for the stages of either method.
pub(super) type Stages<S> = [S; 8];

/// The outcome of one trial step.
pub(super) struct Attempt<S> {
    pub(super) state: S,
    /// The right-hand side at that state.
    pub(super) rhs: S,
    /// The estimate of the local error.
    pub(super) error: S,
}

/// base + factor·Σ weightsᵢ·stagesᵢ, for the state of this index. The newest stage comes last, so the rest need not
/// wait for it.
#[inline(always)]
pub(super) fn weighted<T: Real, S: Vector<T>, const N: usize>(
    mut base: T,
    stages: &Stages<S>,
    index: usize,
    weights: [f64; N],
    factor: f64,
) -> T {
    unrolled(
        N,
        #[inline(always)]
        |stage| {
            if weights[stage] != 0.0 {
                base = base + stages[stage][index] * (weights[stage] * factor);
            }
        },
    );
    base
}

/// [`weighted`] for every state.
#[inline(always)]
pub(super) fn combine<T: Real, S: Vector<T>, const N: usize>(
    sum: &mut S,
    base: &S,
    stages: &Stages<S>,
    weights: [f64; N],
    factor: f64,
) {
    sum.update(
        #[inline(always)]
        |index, _| weighted(base[index], stages, index, weights, factor),
    );
}
