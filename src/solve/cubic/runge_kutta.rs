//! One Euler or classical Runge-Kutta step of the cubic, fused with its right-hand side.
//!
//! A step is a chain of operations that wait for each other, so it is as quick as that chain is short. The step's size
//! goes into the coefficients beforehand and the state into their constant terms, which leaves four links to a stage.

use std::ops::Mul;

use crate::model::Real;
use crate::model::cubic::{State, System};
use crate::solve::error::BLOW_UP;
use crate::solve::options::Solver;
use crate::solve::simd::widest;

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
        let x2 = self.stage(first, state, state);
        let x3 = self.stage(second, state, x2);
        let x4 = self.stage(third, state, x3);
        // h·(k₁ + 2k₂ + 2k₃)/6 = (x₂ + 2x₃ + x₄ − 4x)/3, since x₂ = x + h·k₁/2, x₃ = x + h·k₂/2 and x₄ = x + h·k₃.
        let early = state + ((x2 - state * 4.0) + (x3 + x3)) * (1.0 / 3.0);
        self.stage(last, early + x4 * (1.0 / 3.0), x4)
    }

    /// `base` plus the system's right-hand side at `state`.
    #[inline(always)]
    fn stage<T: Real>(self, system: &System<T>, base: State<T>, state: State<T>) -> State<T> {
        let mut system = *system;
        system.cubic[0] = system.cubic[0] + base.v;
        system.line[0] = system.line[0] + base.w;
        system.rhs_given(state, self == Self::FixedCubicRk4)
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

/// [`has_blown_up`](crate::solve::has_blown_up) without a loop, which would keep lanes from being vectorised.
#[inline(always)]
pub(super) fn has_blown_up<T: Real>(state: State<T>) -> bool {
    state.v.exceeds(BLOW_UP) | state.w.exceeds(BLOW_UP)
}
