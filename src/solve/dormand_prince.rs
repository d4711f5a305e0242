//! The explicit 5(4) pair of Dormand and Prince (1980), with its continuous extension of order 4.

use super::stages::{Attempt, Stages, combine, weighted};
use super::vector::Vector;
use crate::model::Real;
use crate::model::typed::ButcherTableau;

/// The shares of a step at which the right-hand side is evaluated.
pub(super) const NODES: [f64; 5] = [0.2, 0.3, 0.8, 8.0 / 9.0, 1.0];

const A2: [f64; 1] = [0.2];
const A3: [f64; 2] = [3.0 / 40.0, 9.0 / 40.0];
const A4: [f64; 3] = [44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0];
const A5: [f64; 4] = [19372.0 / 6561.0, -25360.0 / 2187.0, 64448.0 / 6561.0, -212.0 / 729.0];
const A6: [f64; 5] = [9017.0 / 3168.0, -355.0 / 33.0, 46732.0 / 5247.0, 49.0 / 176.0, -5103.0 / 18656.0];
const B: [f64; 6] = [35.0 / 384.0, 0.0, 500.0 / 1113.0, 125.0 / 192.0, -2187.0 / 6784.0, 11.0 / 84.0];

const ERROR: [f64; 7] =
    [71.0 / 57600.0, 0.0, -71.0 / 16695.0, 71.0 / 1920.0, -17253.0 / 339200.0, 22.0 / 525.0, -1.0 / 40.0];

/// The times of its stages are indices into [`NODES`].
pub(super) const TABLEAU: ButcherTableau =
    ButcherTableau { rows: &[(0, &A2), (1, &A3), (2, &A4), (3, &A5), (4, &A6), (4, &B)], error: &ERROR };

const DENSE: [f64; 7] = [
    -12715105075.0 / 11282082432.0,
    0.0,
    87487479700.0 / 32700410799.0,
    -10690763975.0 / 1880347072.0,
    701980252875.0 / 199316789632.0,
    -1453857185.0 / 822651844.0,
    69997945.0 / 29380423.0,
];

/// Tries a step of `size` from `state`, whose right-hand side is `first`. `rhs` takes an index into [`NODES`].
#[inline(always)]
pub(super) fn attempt<T: Real, S: Vector<T>>(
    rhs: impl Fn(usize, &S, &mut S),
    state: &S,
    first: &S,
    size: f64,
    k: &mut Stages<S>,
) -> Attempt<S> {
    let mut next = S::zeros(state.dimension());
    k[0].assign(first);
    combine(&mut next, state, k, A2, size);
    rhs(0, &next, &mut k[1]);
    combine(&mut next, state, k, A3, size);
    rhs(1, &next, &mut k[2]);
    combine(&mut next, state, k, A4, size);
    rhs(2, &next, &mut k[3]);
    combine(&mut next, state, k, A5, size);
    rhs(3, &next, &mut k[4]);
    combine(&mut next, state, k, A6, size);
    rhs(4, &next, &mut k[5]);
    combine(&mut next, state, k, B, size);
    rhs(4, &next, &mut k[6]);
    let error = S::from_fn(
        state.dimension(),
        #[inline(always)]
        |index| weighted(T::constant(0.0), k, index, ERROR, size),
    );
    Attempt { state: next, rhs: S::from_slice(k[6].as_ref()), error }
}

/// The modulus of the dominant eigenvalue, from the last two stages of a step, which share a time (Hairer and Wanner,
/// Solving Ordinary Differential Equations II, IV.2). Each state counts relative to its `scale`.
pub(super) fn dominant_rate<T: Real, S: Vector<T>>(k: &Stages<S>, size: f64, scale: impl Fn(usize) -> f64) -> f64 {
    let (mut rhs_gap, mut state_gap) = (0.0, f64::MIN_POSITIVE);
    for (index, (last, before)) in k[6].as_ref().iter().zip(k[5].as_ref()).enumerate() {
        let terms = (0..B.len()).map(|stage| (B[stage] - A6.get(stage).unwrap_or(&0.0)) * k[stage][index].value());
        let weight = scale(index).recip();
        state_gap += (terms.sum::<f64>() * size * weight).abs();
        rhs_gap += ((last.value() - before.value()) * weight).abs();
    }
    rhs_gap / state_gap
}

/// For one state, the three coefficients by which the solution departs from the chord `change` of an accepted step.
#[inline(always)]
pub(super) fn dense_coefficients<T: Real, S: Vector<T>>(k: &Stages<S>, index: usize, change: T, size: f64) -> [T; 3] {
    let first = k[0][index] * size - change;
    let last = weighted(T::constant(0.0), k, index, DENSE, size);
    [first, change - k[6][index] * size - first + last, last * -1.0]
}
