//! Rodas5P (Steinebach 2023): an L-stable Rosenbrock method of order 5, with a continuous extension of order 4.
//!
//! Stage i solves (I/(γh) − J)·kᵢ = f(t + cᵢh, x + Σ aᵢⱼkⱼ) + Σ Cᵢⱼkⱼ/h + dᵢh·∂f/∂t. That is one factorisation a
//! step and no iteration.

use super::matrix::Matrix;
use super::stages::{Attempt, Stages, combine, weighted};
use super::vector::Vector;
use crate::model::Real;

const GAMMA: f64 = 0.21193756319429014;
const NODES: [f64; 4] = [0.6358126895828704, 0.4095798393397535, 0.9769306725060716, 0.4288403609558664];
const TIME_WEIGHTS: [f64; 5] =
    [GAMMA, -0.42387512638858027, -0.3384627126235924, 1.8046452872882734, 2.325825639765069];

const A2: [f64; 1] = [3.0];
const A3: [f64; 2] = [2.849394379747939, 0.45842242204463923];
const A4: [f64; 3] = [-6.954028509809101, 2.489845061869568, -10.358996098473584];
const A5: [f64; 4] = [2.8029986275628964, 0.5072464736228206, -0.3988312541770524, -0.04721187230404641];
const A6: [f64; 5] =
    [-7.502846399306121, 2.561846144803919, -11.627539656261098, -0.18268767659942256, 0.030198172008377946];

const C2: [f64; 1] = [-14.155112264123755];
const C3: [f64; 2] = [-17.97296035885952, -2.859693295451294];
const C4: [f64; 3] = [147.12150275711716, -1.41221402718213, 71.68940251302358];
const C5: [f64; 4] = [165.43517024871676, -0.4592823456491126, 42.90938336958603, -5.961986721573306];
const C6: [f64; 5] =
    [24.854864614690072, -3.0009227002832186, 47.4931110020768, 5.5814197821558125, -0.6610691825249471];
#[rustfmt::skip]
const C7: [f64; 6] = [
    30.91273214028599, -3.1208243349937974, 77.79954646070892, 34.28646028294783,
    -19.097331116725623, -28.087943162872662,
];
#[rustfmt::skip]
const C8: [f64; 7] = [
    37.80277123390563, -3.2571969029072276, 112.26918849496327, 66.9347231244047,
    -40.06618937091002, -54.66780262877968, -9.48861652309627,
];

#[rustfmt::skip]
const DENSE: [[f64; 8]; 3] = [
    [
        25.948786856663858, -2.5579724845846235, 10.433815404888879, -2.3679251022685204,
        0.524948541321073, 1.1241088310450404, 0.4272876194431874, -0.17202221070155493,
    ],
    [
        -9.91568850695171, -0.9689944594115154, 3.0438037242978453, -24.495224566215796,
        20.176138334709044, 15.98066361424651, -6.789040303419874, -6.710236069923372,
    ],
    [
        11.419903575922262, 2.8879645146136994, 72.92137995996029, 80.12511834622643,
        -52.072871366152654, -59.78993625266729, -0.15582684282751913, 4.883087185713722,
    ],
];

/// The right-hand side at the start of a step, to first order.
pub(super) struct Linearised<'a, S, M> {
    pub(super) rhs: &'a S,
    pub(super) jacobian: M,
    /// ∂f/∂t.
    pub(super) time_derivative: S,
}

/// Tries a step of `size` from `state`. `rhs` takes the share of the step that has passed; `rhs_at_end` is it at 1.
#[inline(always)]
pub(super) fn attempt<T: Real, S: Vector<T>>(
    rhs: impl Fn(f64, &S, &mut S),
    rhs_at_end: impl Fn(&S, &mut S),
    state: &S,
    Linearised { rhs: first, jacobian, time_derivative }: Linearised<S, S::Matrix>,
    size: f64,
    k: &mut Stages<S>,
) -> Attempt<S> {
    let solve = jacobian.shifted_solver(1.0 / (GAMMA * size));
    let system = StageEquations { solve, time_derivative, size };
    let (mut next, mut f) = (state.clone(), first.clone());
    system.solve_stage(k, [], &mut f);
    combine(&mut next, state, k, A2, 1.0);
    rhs(NODES[0], &next, &mut f);
    system.solve_stage(k, C2, &mut f);
    combine(&mut next, state, k, A3, 1.0);
    rhs(NODES[1], &next, &mut f);
    system.solve_stage(k, C3, &mut f);
    combine(&mut next, state, k, A4, 1.0);
    rhs(NODES[2], &next, &mut f);
    system.solve_stage(k, C4, &mut f);
    combine(&mut next, state, k, A5, 1.0);
    rhs(NODES[3], &next, &mut f);
    system.solve_stage(k, C5, &mut f);
    combine(&mut next, state, k, A6, 1.0);
    rhs_at_end(&next, &mut f);
    system.solve_stage(k, C6, &mut f);
    next.update(|index, next| next + f[index]);
    rhs_at_end(&next, &mut f);
    system.solve_stage(k, C7, &mut f);
    next.update(|index, next| next + f[index]);
    rhs_at_end(&next, &mut f);
    system.solve_stage(k, C8, &mut f);
    next.update(|index, next| next + f[index]);
    rhs_at_end(&next, &mut f);
    Attempt { state: next, rhs: f, error: k[7].clone() }
}

/// What the linear systems of one step's stages share.
struct StageEquations<F, S> {
    solve: F,
    time_derivative: S,
    size: f64,
}

impl<F, S> StageEquations<F, S> {
    /// Finds the stage that follows the `N` known ones, from its right-hand side `f`. It is left in `f` too.
    #[inline(always)]
    fn solve_stage<T: Real, const N: usize>(&self, k: &mut Stages<S>, weights: [f64; N], f: &mut S)
    where
        F: Fn(&mut [T]),
        S: Vector<T>,
    {
        f.update(
            #[inline(always)]
            |index, f| {
                let base = match TIME_WEIGHTS.get(N) {
                    Some(weight) => self.time_derivative[index] * (weight * self.size),
                    None => T::constant(0.0),
                };
                weighted(base, k, index, weights, 1.0 / self.size) + f
            },
        );
        (self.solve)(f.as_mut());
        k[N].clone_from(f);
    }
}

/// For one state, the three coefficients by which the solution departs from the chord of an accepted step.
#[inline(always)]
pub(super) fn dense_coefficients<T: Real, S: Vector<T>>(k: &Stages<S>, index: usize) -> [T; 3] {
    let [first, second, third] = DENSE;
    let zero = T::constant(0.0);
    [weighted(zero, k, index, first, 1.0), weighted(zero, k, index, second, 1.0), weighted(zero, k, index, third, 1.0)]
}
