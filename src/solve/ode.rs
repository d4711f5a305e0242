//! The boundary between the solvers and the equations.

use std::ops::Range;

use super::error::SolveError;
use super::events::Events;
use super::matrix::Matrix;
use super::options::SolverOptions;
use super::stages::{Attempt, Stages, StepStart};
use super::vector::Vector;
use crate::model::Real;

/// Euler-Maruyama steps are at most this share of the fastest time scale.
const STOCHASTIC_STEP: f64 = 0.02;

/// The equations y' = f(t, y), over plain or dual numbers.
///
/// f may jump or kink in time. So each `time` comes with a time `within` the smooth piece that is meant: a step that
/// ends on the edge of a pulse must see one side of it only. Clones share their events.
pub(crate) trait Ode<T: Real>: Clone {
    type State: Vector<T>;

    /// Whether the states are known to be of order 1.
    const IS_NORMALISED: bool;
    /// Whether the Jacobian's eigenvalues cost little beside a step.
    const HAS_CHEAP_EIGENVALUES: bool;
    /// Whether [`Ode::fused_attempt`] is worth a try.
    const HAS_FUSED_ATTEMPT: bool = false;

    /// Writes f(t, y) to `rhs`.
    fn rhs(&self, time: f64, within: f64, state: &Self::State, rhs: &mut Self::State);

    /// ∂f/∂y.
    fn jacobian(&self, time: f64, within: f64, state: &Self::State) -> <Self::State as Vector<T>>::Matrix;

    /// Whether f does not depend on time.
    fn is_autonomous(&self) -> bool;

    /// Equations that equal these at one time, and may be quicker to evaluate many times over there.
    fn frozen(&self, time: f64, within: f64) -> Self;

    /// The first jump or kink of f after `time`, which may depend on the parameters. No step passes over it.
    fn next_discontinuity(&self, _time: f64) -> Option<T> {
        None
    }

    /// The longest step that cannot skip a smooth change of f in time.
    fn max_step(&self) -> f64 {
        f64::INFINITY
    }

    /// The longest Euler-Maruyama step from a state that is stable and accurate.
    fn max_stochastic_step(&self, time: f64, within: f64, state: &Self::State) -> f64 {
        STOCHASTIC_STEP / self.jacobian(time, within, state).fastest_rate()
    }

    /// E f and E ∂f/∂y for a normal state with this mean and covariance.
    fn expectations(
        &self,
        time: f64,
        within: f64,
        mean: &Self::State,
        covariance: &<Self::State as Vector<T>>::Matrix,
    ) -> (Self::State, <Self::State as Vector<T>>::Matrix);

    /// Takes one step of Euler's or the classical Runge-Kutta method, across an interval on which f is smooth.
    fn fixed_step(&self, options: &SolverOptions, interval: [f64; 2], within: f64, state: &mut Self::State);

    /// Takes the whole fixed steps that begin at the `nodes`, across all of which f is smooth.
    fn fixed_steps(
        &self,
        options: &SolverOptions,
        nodes: Range<u64>,
        within: f64,
        state: &mut Self::State,
    ) -> Result<(), SolveError>;

    /// Computes a whole Dormand-Prince attempt, with the bits that it has stage by stage. Says whether it could.
    fn fused_attempt(
        &self,
        _start: StepStart<Self::State>,
        _size: f64,
        _stages: &mut Stages<Self::State>,
        _attempt: &mut Attempt<Self::State>,
    ) -> bool {
        false
    }

    /// `None` if nothing happens at times that depend on the solution.
    #[inline(always)]
    fn events(&self) -> Option<&dyn Events<T>> {
        None
    }

    /// A state, followed by the outputs there.
    #[inline(always)]
    fn with_outputs(&self, _time: f64, state: Self::State) -> Self::State {
        state
    }

    /// The derivatives by the state of the output of this index.
    fn output_gradient(&self, _output: usize, _time: f64, state: &Self::State) -> Self::State {
        Self::State::zeros(state.dimension())
    }

    /// Holds the white noise that the equations name at these values.
    fn set_noise(&self, _values: &[f64]) {}

    /// The cause of a failure, if the equations know more of it than the solver does.
    fn explain(&self, error: SolveError) -> SolveError {
        error
    }
}
