//! The boundary between the solvers and the equations.

use std::ops::Range;

use super::error::{SolveError, has_blown_up};
use super::grid::StepGrid;
use super::matrix::Matrix;
use super::options::{Solver, SolverOptions};
use super::vector::Vector;
use crate::model::Real;

/// Euler-Maruyama steps are at most this share of the fastest time scale.
const STOCHASTIC_STEP: f64 = 0.02;
/// The Jacobian is differenced over this share of 1 + |state|.
const DIFFERENCE_STEP: f64 = 1e-3;

/// The equations y' = f(t, y), over plain or dual numbers.
///
/// f may jump or kink in time. So each `time` comes with a time `within` the smooth piece that is meant: a step that
/// ends on the edge of a pulse must see one side of it only.
pub(crate) trait Ode<T: Real>: Sized {
    type State: Vector<T>;

    /// Writes f(t, y) to `rhs`.
    fn rhs(&self, time: f64, within: f64, state: &Self::State, rhs: &mut Self::State);

    /// ∂f/∂y.
    fn jacobian(&self, time: f64, within: f64, state: &Self::State) -> <Self::State as Vector<T>>::Matrix;

    /// Whether f does not depend on time.
    fn is_autonomous(&self) -> bool;

    /// The autonomous equations that f gives at one time. They are quicker to evaluate many times over.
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
        let bounds = self.jacobian(time, within, state).spectral_bounds();
        STOCHASTIC_STEP / bounds.decay.max(bounds.growth)
    }

    /// E f and E ∂f/∂y for a normal state with this mean and covariance.
    fn expectations(
        &self,
        time: f64,
        within: f64,
        mean: &Self::State,
        covariance: &<Self::State as Vector<T>>::Matrix,
    ) -> (Self::State, <Self::State as Vector<T>>::Matrix) {
        expectations_by_differences(self, time, within, mean, covariance)
    }

    /// Takes one step of Euler's or the classical Runge-Kutta method, across an interval on which f is smooth.
    fn fixed_step(&self, options: &SolverOptions, interval: [f64; 2], within: f64, state: &mut Self::State) {
        let ([start, middle, end], size) = (options.stage_values(interval, |time| time), interval[1] - interval[0]);
        let mut rhs = state.clone();
        self.rhs(start, within, state, &mut rhs);
        if options.solver == Solver::Euler {
            return state.update(|index, value| value + rhs[index] * size);
        }
        let (mut sum, mut stage) = (rhs.clone(), state.clone());
        for (time, share, weight) in [(middle, 0.5, 2.0), (middle, 0.5, 2.0), (end, 1.0, 1.0)] {
            stage.update(|index, _| state[index] + rhs[index] * (share * size));
            self.rhs(time, within, &stage, &mut rhs);
            sum.update(|index, sum| sum + rhs[index] * weight);
        }
        state.update(|index, value| value + sum[index] * (size / 6.0));
    }

    /// Takes the whole fixed steps that begin at the `nodes`, across all of which f is smooth.
    fn fixed_steps(
        &self,
        options: &SolverOptions,
        nodes: Range<u64>,
        within: f64,
        state: &mut Self::State,
    ) -> Result<(), SolveError> {
        step_by_step(self, options, nodes, within, state)
    }
}

/// [`Ode::expectations`] to second order in the sds, by central differences of the Jacobian along each state. Mixed
/// third derivatives of f are left out.
pub(super) fn expectations_by_differences<T: Real, S: Vector<T>>(
    ode: &impl Ode<T, State = S>,
    time: f64,
    within: f64,
    mean: &S,
    covariance: &S::Matrix,
) -> (S, S::Matrix) {
    let (size, centre) = (mean.dimension(), ode.jacobian(time, within, mean));
    let (mut drift, mut jacobian) = (mean.clone(), S::Matrix::from_fn(size, |row, column| centre.entry(row, column)));
    ode.rhs(time, within, mean, &mut drift);
    for state in 0..size {
        let step = DIFFERENCE_STEP * (1.0 + mean[state].value().abs());
        let [below, above] = [-step, step].map(|shift| {
            let mut shifted = mean.clone();
            shifted[state] = shifted[state] + shift;
            ode.jacobian(time, within, &shifted)
        });
        drift.update(|row, value| {
            let slope = above.product_entry(covariance, row, state) - below.product_entry(covariance, row, state);
            value + slope * (0.25 / step)
        });
        jacobian = S::Matrix::from_fn(size, |row, column| {
            let curvature = above.entry(row, column) + below.entry(row, column) - centre.entry(row, column) * 2.0;
            jacobian.entry(row, column) + curvature * covariance.entry(state, state) * (0.5 / (step * step))
        });
    }
    (drift, jacobian)
}

/// [`Ode::fixed_steps`] by one [`Ode::fixed_step`] after another.
pub(super) fn step_by_step<T: Real, O: Ode<T>>(
    ode: &O,
    options: &SolverOptions,
    nodes: Range<u64>,
    within: f64,
    state: &mut O::State,
) -> Result<(), SolveError> {
    for interval in nodes.map(|node| StepGrid(options).interval(node)) {
        ode.fixed_step(options, interval, within, state);
        if has_blown_up(state.as_ref()) {
            return Err(SolveError::BlowUp { time: interval[1] });
        }
    }
    Ok(())
}
