//! One Euler or classical Runge-Kutta step of the cubic, fused with its right-hand side.
//!
//! A step is a chain of operations that wait for each other, so it is as quick as that chain is short. The step's size
//! and the state that a stage starts from go into the coefficients beforehand, which leaves two fused multiply-adds in
//! a row to a stage.

use std::ops::Mul;

use crate::model::Real;
use crate::model::cubic::{State, System};
use crate::simd::widest;
use crate::solve::error::BLOW_UP;
use crate::solve::options::Solver;

/// Rounded so that the weights of a step add up to exactly 1.
const THIRD: f64 = 1.0 - 2.0 / 3.0;

/// How to step. A loop that is given a constant one is compiled without the branches of the others.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scheme {
    Euler,
    Rk4,
    /// The same bits in fewer operations, for systems of which [`System::is_cubic_fixed`] holds.
    FixedCubicRk4,
}

impl Scheme {
    pub(super) fn new(solver: Solver, is_cubic_fixed: bool) -> Self {
        match (solver, is_cubic_fixed) {
            (Solver::Euler, _) => Self::Euler,
            (_, false) => Self::Rk4,
            (_, true) => Self::FixedCubicRk4,
        }
    }

    /// Runs a copy of `work` that is compiled for this scheme and this processor. It must be `#[inline(always)]`.
    #[inline(always)]
    pub(super) fn specialised<T: Real, R>(self, work: impl FnOnce(Self) -> R) -> R {
        widest(
            #[inline(always)]
            move || match self {
                Self::Euler => work(Self::Euler),
                Self::FixedCubicRk4 if T::DERIVATIVES > 0 => work(Self::FixedCubicRk4),
                _ => work(Self::Rk4),
            },
        )
    }

    #[inline(always)]
    pub(super) fn step<T: Real>(
        self,
        ScaledCoefficients([first, second, third, last]): &ScaledCoefficients<T>,
        state: State<T>,
    ) -> State<T> {
        if self == Self::Euler {
            return self.stage(third, state, state);
        }
        let x2 = self.stage_from_itself(*first, 1.0, state);
        let x3 = self.stage(second, state, x2);
        let x4 = self.stage(third, state, x3);
        // The step ends at (x₂ + 2x₃ + x₄ − x)/3 + h·k₄/6, since x₂ = x + h·k₁/2, x₃ = x + h·k₂/2 and x₄ = x + h·k₃.
        let last = last.shifted(state, -THIRD).shifted(x2, THIRD).shifted(x3, 1.0 - THIRD);
        self.stage_from_itself(last, THIRD, x4)
    }

    /// `base` plus the system's right-hand side at `state`.
    #[inline(always)]
    fn stage<T: Real>(self, system: &System<T>, base: State<T>, state: State<T>) -> State<T> {
        self.rhs(&system.shifted(base, 1.0), state)
    }

    /// The same where the base is a share of `state`, and so not known in time for the constant terms.
    #[inline(always)]
    fn stage_from_itself<T: Real>(self, mut system: System<T>, share: f64, state: State<T>) -> State<T> {
        (system.cubic[1], system.line[2]) = (system.cubic[1] + share, system.line[2] + share);
        self.rhs(&system, state)
    }

    #[inline(always)]
    fn rhs<T: Real>(self, system: &System<T>, state: State<T>) -> State<T> {
        system.rhs_given::<true>(state, self == Self::FixedCubicRk4)
    }
}

/// The coefficients of the four stages, times h/2, h/2, h and h/6. Euler's only stage is the third.
#[derive(Clone, Copy)]
pub(super) struct ScaledCoefficients<T>(pub(super) [System<T>; 4]);

impl<T: Real> ScaledCoefficients<T> {
    /// From the coefficients at the start, middle and end of a step.
    #[inline(always)]
    pub(super) fn new([first, middle, last]: [&System<T>; 3], size: f64) -> Self {
        let (half, sixth) = (size / 2.0, size / 6.0);
        Self([first.map(|c| c * half), middle.map(|c| c * half), middle.map(|c| c * size), last.map(|c| c * sixth)])
    }

    /// From those at an input of 1, the coefficients for the input at the start, middle and end of the step.
    #[inline(always)]
    pub(super) fn forced<U: Copy>(&self, [start, middle, end]: [U; 3]) -> Self
    where
        T: Mul<U, Output = T>,
    {
        let Self([first, second, third, last]) = self;
        Self([first.forced(start), second.forced(middle), third.forced(middle), last.forced(end)])
    }
}

/// [`has_blown_up`](crate::solve::has_blown_up) by the Euclidean norm. A test of v and w alike would make the compiler
/// put them in one SIMD register, where they wait for each other.
#[inline(always)]
pub(super) fn norm_has_blown_up<T: Real>(state: State<T>) -> bool {
    let State { v, w } = state.value();
    v.mul_add(v, w * w).exceeds(BLOW_UP * BLOW_UP)
}
