//! The cubic's right-hand side, evaluated with as little work as its schedules allow.

use std::ops::Range;

use super::runge_kutta::{ScaledCoefficients, Scheme, norm_has_blown_up};
use crate::model::Real;
use crate::model::cubic::{CubicModel, State, System};
use crate::simd::with_fma;
use crate::solve::error::{SolveError, has_blown_up};
use crate::solve::grid::StepGrid;
use crate::solve::ode::Ode;
use crate::solve::options::SolverOptions;

/// Euler-Maruyama steps are at most these shares of the fast time scale and of the time of one radian of a cycle.
const STOCHASTIC_STEP_FAST: f64 = 0.25;
const STOCHASTIC_STEP_CYCLE: f64 = 0.005;

/// FitzHugh-Nagumo, by how its coefficients depend on time.
#[derive(Clone, Copy)]
pub(crate) enum CubicOde<'a, T> {
    Constant(System<T>),
    /// Only the input varies. Holds the coefficients at an input of 1.
    Forced(CubicModel<'a, T>, System<T>),
    Scheduled(CubicModel<'a, T>),
}

impl<'a, T: Real> CubicOde<'a, T> {
    #[inline(always)]
    pub(in crate::solve) fn new(cubic: CubicModel<'a, T>) -> Self {
        if cubic.model.is_autonomous() {
            return Self::Constant(cubic.system(0.0));
        }
        cubic.unit_system().map_or(Self::Scheduled(cubic), |system| Self::Forced(cubic, system))
    }

    /// The input, if it is all that varies; otherwise 1.
    #[inline(always)]
    pub(super) fn input(&self, time: f64, within: f64) -> T {
        if let Self::Forced(cubic, _) = self { cubic.input(time, within) } else { T::constant(1.0) }
    }

    #[inline(always)]
    fn system(&self, time: f64, within: f64) -> System<T> {
        match self {
            Self::Constant(system) => *system,
            Self::Forced(cubic, system) => system.forced(cubic.input(time, within)),
            Self::Scheduled(cubic) => cubic.system_within(time, within),
        }
    }

    #[inline(always)]
    fn scheme(&self, options: &SolverOptions) -> Scheme {
        let is_cubic_fixed =
            matches!(self, Self::Constant(system) | Self::Forced(_, system) if system.is_cubic_fixed());
        Scheme::new(options.solver, is_cubic_fixed)
    }
}

impl<T: Real> Ode<T> for CubicOde<'_, T> {
    type State = [T; 2];

    const IS_NORMALISED: bool = true;
    const HAS_CHEAP_EIGENVALUES: bool = true;

    #[inline(always)]
    fn rhs(&self, time: f64, within: f64, state: &[T; 2], rhs: &mut [T; 2]) {
        let state = State::from(*state);
        let found = match self {
            Self::Constant(system) => system.rhs(state),
            Self::Forced(cubic, system) => system.forced(cubic.input(time, within)).rhs(state),
            Self::Scheduled(cubic) => cubic.system_within(time, within).rhs(state),
        };
        *rhs = found.into();
    }

    #[inline(always)]
    fn jacobian(&self, time: f64, within: f64, &[v, _]: &[T; 2]) -> [[T; 2]; 2] {
        match self {
            // The input has no part in the Jacobian.
            Self::Constant(system) | Self::Forced(_, system) => system.jacobian(v),
            Self::Scheduled(cubic) => cubic.system_within(time, within).jacobian(v),
        }
    }

    #[inline(always)]
    fn is_autonomous(&self) -> bool {
        matches!(self, Self::Constant(_))
    }

    #[inline(always)]
    fn frozen(&self, time: f64, within: f64) -> Self {
        Self::Constant(self.system(time, within))
    }

    fn next_discontinuity(&self, time: f64) -> Option<T> {
        match self {
            Self::Constant(_) => None,
            Self::Forced(cubic, _) | Self::Scheduled(cubic) => cubic.model.next_discontinuity(time),
        }
    }

    fn max_step(&self) -> f64 {
        match self {
            Self::Constant(_) => f64::INFINITY,
            Self::Forced(cubic, _) | Self::Scheduled(cubic) => cubic.model.max_step(),
        }
    }

    /// Stable on the fast variable, even through the next jump, and short against the turn of the cycle.
    #[inline(always)]
    fn max_stochastic_step(&self, time: f64, within: f64, &[v, _]: &[T; 2]) -> f64 {
        let system = self.system(time, within).map(Real::value);
        let ([[vv, _], [_, ww]], [_, c1, c2, c3]) = (system.jacobian(v.value()), system.cubic);
        let steepest = c1 - c2 * c2 / (3.0 * c3);
        let fast = STOCHASTIC_STEP_FAST / (vv.abs() + steepest.abs() + ww.abs());
        fast.min(STOCHASTIC_STEP_CYCLE / system.natural_frequency())
    }

    /// Exact, since f is a cubic in v.
    #[inline(always)]
    fn expectations(
        &self,
        time: f64,
        within: f64,
        &[v, w]: &[T; 2],
        covariance: &[[T; 2]; 2],
    ) -> ([T; 2], [[T; 2]; 2]) {
        let (system, variance) = (self.system(time, within), covariance[0][0]);
        let (State { v: dv, w: dw }, [[vv, vw], recovery]) = (system.rhs(State { v, w }), system.jacobian(v));
        let [.., c2, c3] = system.cubic;
        ([dv + (c3 * 3.0 * v + c2) * variance, dw], [[vv + c3 * 3.0 * variance, vw], recovery])
    }

    #[inline(never)]
    fn fixed_step(&self, options: &SolverOptions, interval: [f64; 2], within: f64, state: &mut [T; 2]) {
        let size = interval[1] - interval[0];
        let coefficients = if let Self::Forced(cubic, system) = self {
            let inputs = options.stage_values(interval, |time| cubic.input(time, within));
            ScaledCoefficients::new([system; 3], size).forced::<T>(inputs)
        } else {
            let [first, middle, last] = &options.stage_values(interval, |time| self.system(time, within));
            ScaledCoefficients::new([first, middle, last], size)
        };
        let scheme = self.scheme(options);
        *state = with_fma(
            #[inline(always)]
            || scheme.step(&coefficients, (*state).into()).into(),
        );
    }

    /// Scales the coefficients once for all the steps, unless more than the input varies.
    #[inline(never)]
    fn fixed_steps(
        &self,
        options: &SolverOptions,
        nodes: Range<u64>,
        within: f64,
        state: &mut [T; 2],
    ) -> Result<(), SolveError> {
        let (scheme, start) = (self.scheme(options), State::from(*state));
        let end = match self {
            Self::Constant(system) => fused_steps(scheme, system, options, nodes, start, |scaled, _| *scaled),
            Self::Forced(cubic, system) => fused_steps(
                scheme,
                system,
                options,
                nodes,
                start,
                #[inline(always)]
                |scaled, interval| scaled.forced::<T>(options.stage_values(interval, |time| cubic.input(time, within))),
            ),
            Self::Scheduled(_) => {
                return nodes.map(|node| StepGrid(options).interval(node)).try_for_each(|interval| {
                    self.fixed_step(options, interval, within, state);
                    if has_blown_up(state) { Err(SolveError::BlowUp { time: interval[1] }) } else { Ok(()) }
                });
            }
        };
        *state = end?.into();
        Ok(())
    }
}

/// Takes the steps that begin at the `nodes`. `of_step` gives the coefficients on an interval from the scaled `system`.
#[inline(always)]
fn fused_steps<T: Real>(
    scheme: Scheme,
    system: &System<T>,
    options: &SolverOptions,
    nodes: Range<u64>,
    start: State<T>,
    of_step: impl Fn(&ScaledCoefficients<T>, [f64; 2]) -> ScaledCoefficients<T>,
) -> Result<State<T>, SolveError> {
    let grid = StepGrid(options);
    scheme.specialised::<T, _>(
        #[inline(always)]
        move |scheme| {
            let (scaled, mut state) = (ScaledCoefficients::new([system; 3], options.step), start);
            for node in nodes {
                state = scheme.step(&of_step(&scaled, grid.interval(node)), state);
                if norm_has_blown_up(state) {
                    return Err(SolveError::BlowUp { time: grid.time(node + 1) });
                }
            }
            Ok(state)
        },
    )
}
