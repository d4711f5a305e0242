//! What the two adaptive methods share: their stages, and the outcome of a trial step.

use super::vector::Vector;
use crate::model::{Real, unrolled};

/// Room for the stages of either method.
pub(super) type Stages<S> = [S; 8];

/// Where a step begins.
pub(crate) struct StepStart<'a, S> {
    pub(super) time: f64,
    pub(super) within: f64,
    pub(super) state: &'a S,
    pub(super) rhs: &'a S,
}

/// The outcome of one trial step.
pub(crate) struct Attempt<S> {
    pub(super) state: S,
    /// The right-hand side at that state.
    pub(super) rhs: S,
    /// The estimate of the local error.
    pub(super) error: S,
}

impl<S> Attempt<S> {
    pub(super) fn zeros<T: Real>(dimension: usize) -> Self
    where
        S: Vector<T>,
    {
        Self { state: S::zeros(dimension), rhs: S::zeros(dimension), error: S::zeros(dimension) }
    }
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
