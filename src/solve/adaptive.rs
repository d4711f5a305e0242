//! The error-controlled solver: Dormand-Prince steps, and Rosenbrock steps wherever the system is stiff.
//!
//! Step sizes are plain numbers: on dual numbers the solver gives the exact derivative of the steps that it took.

use std::cell::OnceCell;

use super::dense_output::DenseOutput;
use super::error::{SolveError, check_wanted, has_blown_up};
use super::events::{Crossing, StepEnd};
use super::matrix::{Matrix, SpectralBounds};
use super::ode::Ode;
use super::options::SolverOptions;
use super::piece::Piece;
use super::rosenbrock::Linearised;
use super::stages::{Attempt, Stages, StepStart};
use super::step_size::StepController;
use super::stiffness::StiffnessMonitor;
use super::vector::Vector;
use super::{dormand_prince, rosenbrock};
use crate::model::Real;
use crate::numeric::{max_or, min_or};

/// Sensitivities get this many times the state's tolerance, so they set the step only where the state stands still.
const SENSITIVITY_TOLERANCE_FACTOR: f64 = 1e3;
/// A sensitivity counts as at least this large in the error norm.
const SENSITIVITY_FLOOR: f64 = 1e-2;
/// Half the interval of the central difference for ∂f/∂t, in steps. Schedules are smooth on that scale.
const TIME_DIFFERENCE: f64 = 1e-3;
/// The error of a state is relative to its size plus a floor, which is its largest size so far, within these limits.
const STATE_FLOORS: [f64; 2] = [1e-6, 1.0];
/// An event is taken early if it is due within this share of the tolerance times the span, or this share of the time.
/// No step could get there on the upstroke of an exponential spike.
const IMMINENT_BY_TOLERANCE: f64 = 1e-3;
const IMMINENT_BY_ROUNDING: f64 = 1e6 * f64::EPSILON;

/// An adaptive solution under way, in the model's own units, whatever its equations are.
pub(crate) trait Integrator<T> {
    /// Takes one accepted step, which ends no later than `until` (a later time than now) or the next discontinuity.
    /// One that ends at an event leaves the state as it is before that.
    fn step(&mut self, until: f64) -> Result<(), SolveError>;

    fn time(&self) -> f64;

    fn state(&self) -> &[T];

    /// The right-hand side at the state.
    fn rhs(&self) -> &[T];

    /// The steps tried so far, rejected ones included.
    fn attempts(&self) -> u64;

    /// The solution at a time within the last step.
    fn interpolate(&self, time: f64) -> Vec<T>;

    /// Goes on from another state with this right-hand side. The time and the step size stay; attempts count anew.
    fn restart(&mut self, state: &[T], rhs: &[T]);
}

/// The [`Integrator`] for one kind of equations.
pub(crate) struct Adaptive<T: Real, O: Ode<T>> {
    pub(super) ode: O,
    pub(super) piece: Piece<T>,
    pub(super) controller: StepController,
    tolerance: f64,
    max_steps: u64,
    pub(crate) time: f64,
    pub(crate) state: O::State,
    pub(super) rhs: O::State,
    attempts: u64,
    /// Where the attempt under way ends, and where it had to end at the latest.
    end: f64,
    limit: f64,
    /// The largest size of each sensitivity so far. One that has decayed holds only rounding noise of that size.
    peak_sensitivities: [f64; 8],
    /// Where the last accepted step began, and its stages.
    last_time: f64,
    last_state: O::State,
    pub(super) stages: Stages<O::State>,
    /// The last fused attempt, for the next to overwrite.
    spare: Option<Box<Attempt<O::State>>>,
    /// The event at which that step was cut short, and its whole solution. The event is yet to be passed.
    event: Option<Box<(Crossing, DenseOutput<O::State>)>>,
    span: f64,
    stiffness: StiffnessMonitor,
    /// Empty if the states are normalised.
    floors: Vec<f64>,
}

impl<T: Real, O: Ode<T>> Adaptive<T, O> {
    /// Starts from `state` at `options.start`.
    pub(crate) fn new(ode: O, mut state: O::State, options: &SolverOptions) -> Self {
        let (piece, mut rhs) = (Piece::first(&ode, options.start, &mut state), state.clone());
        ode.rhs(options.start, piece.within, &state, &mut rhs);
        Self {
            piece,
            controller: StepController::new(ode.max_step()),
            tolerance: options.tolerance,
            max_steps: options.max_steps,
            time: options.start,
            rhs,
            attempts: 0,
            end: options.start,
            limit: options.start,
            peak_sensitivities: [SENSITIVITY_FLOOR; 8],
            last_time: options.start,
            last_state: state.clone(),
            stages: std::array::from_fn(|_| O::State::zeros(state.dimension())),
            spare: None,
            event: None,
            span: options.span(),
            stiffness: StiffnessMonitor::default(),
            floors: vec![STATE_FLOORS[0]; if O::IS_NORMALISED { 0 } else { state.dimension() }],
            state,
            ode,
        }
    }

    /// Chooses the method and the size of the next attempt.
    #[inline(always)]
    pub(super) fn propose_step(&mut self, until: f64) -> Result<f64, SolveError> {
        if self.ode.events().is_some() {
            self.pass_event();
        }
        if !self.controller.was_rejected {
            if self.time >= self.piece.end {
                self.piece.cross(&self.ode, &mut self.state);
                self.ode.rhs(self.time, self.piece.within, &self.state, &mut self.rhs);
            }
            let bounds = self.spectral_bounds();
            self.controller.prepare(bounds);
        }
        self.attempts += 1;
        if self.attempts > self.max_steps {
            return Err(SolveError::TooManySteps { time: self.time, limit: self.max_steps });
        }
        check_wanted(self.attempts)?;
        self.limit = min_or(until, self.piece.end);
        self.end = min_or(self.time + self.controller.size, self.limit);
        let size = self.end - self.time;
        if size > 0.0 { Ok(size) } else { Err(SolveError::BlowUp { time: self.time }) }
    }

    #[inline(always)]
    fn spectral_bounds(&mut self) -> SpectralBounds {
        let jacobian = || self.ode.jacobian(self.time, self.piece.within, &self.state);
        if O::HAS_CHEAP_EIGENVALUES {
            return jacobian().spectral_bounds();
        }
        for (floor, value) in self.floors.iter_mut().zip(self.state.as_ref()) {
            *floor = min_or(max_or(value.value().abs(), *floor), STATE_FLOORS[1]);
        }
        if self.controller.size == 0.0 {
            return SpectralBounds { decay: jacobian().fastest_rate(), growth: 0.0 };
        }
        let scale = |index: usize| self.floors[index] + self.state[index].value().abs();
        let estimate = || dormand_prince::dominant_rate(&self.stages, self.controller.last.size, scale);
        self.stiffness.bounds(&self.controller, self.state.dimension(), estimate, || jacobian().spectral_bounds())
    }

    fn step_end(&self) -> StepEnd<'_, T> {
        let (state, rhs) = (self.state.as_ref(), Some(self.rhs.as_ref()));
        StepEnd { start: self.last_time, time: self.time, within: self.piece.within, state, rhs }
    }

    /// Cuts the last step short at its first event, if it has one.
    fn find_event(&mut self) -> Result<(), SolveError> {
        let (Some(events), dense) = (self.ode.events(), OnceCell::new()) else { return Ok(()) };
        let path = |time| dense.get_or_init(|| self.dense_output()).at(time);
        if let Some(crossing) = events.find(self.step_end(), &|time| path(time).as_ref().to_vec())? {
            let dense = dense.into_inner().unwrap_or_else(|| self.dense_output());
            if crossing.time < self.time {
                (self.time, self.state) = (crossing.time, dense.at(crossing.time));
                self.ode.rhs(self.time, self.piece.within, &self.state, &mut self.rhs);
            }
            self.event = Some(Box::new((crossing, dense)));
        }
        Ok(())
    }

    /// Passes the event that ended the last step, or one that the steps have become too short to reach.
    fn pass_event(&mut self) {
        let horizon = (IMMINENT_BY_TOLERANCE * self.tolerance * self.span).max(IMMINENT_BY_ROUNDING * self.time.abs());
        let is_stalled = self.controller.size > 0.0 && self.controller.size < horizon;
        let imminent = || self.ode.events().filter(|_| is_stalled)?.imminent(self.step_end(), horizon);
        let crossing = if self.event.is_some() { self.event.take().map(|event| event.0) } else { imminent() };
        if let Some(crossing) = crossing {
            self.piece.pass(&self.ode, &crossing, &mut self.state);
            self.ode.rhs(self.time, self.piece.within, &self.state, &mut self.rhs);
            if is_stalled {
                self.controller.restart();
            }
        }
    }

    /// Attempts the proposed step, and says whether it was accepted.
    #[inline(never)]
    pub(super) fn try_step(&mut self, size: f64) -> Result<bool, SolveError> {
        if O::HAS_FUSED_ATTEMPT && !self.controller.is_stiff {
            let mut attempt = self.spare.take().unwrap_or_else(|| Box::new(Attempt::zeros(self.state.dimension())));
            let start = StepStart { time: self.time, within: self.piece.within, state: &self.state, rhs: &self.rhs };
            let is_computed = self.ode.fused_attempt(start, size, &mut self.stages, &mut attempt);
            let outcome = is_computed.then(|| self.accept_step(&attempt));
            self.spare = Some(attempt);
            if let Some(outcome) = outcome {
                return outcome;
            }
        }
        let attempt = self.attempt(size);
        self.accept_step(&attempt)
    }

    /// Computes the proposed step.
    #[inline(always)]
    pub(super) fn attempt(&mut self, size: f64) -> Attempt<O::State> {
        let Self { ode, time, state, rhs: first, stages, .. } = self;
        let (time, within) = (*time, self.piece.within);
        if !self.controller.is_stiff {
            return dormand_prince::attempt(
                #[inline(always)]
                |node, state, rhs| ode.rhs(time + dormand_prince::NODES[node] * size, within, state, rhs),
                state,
                first,
                size,
                stages,
            );
        }
        let mut time_derivative = O::State::zeros(state.dimension());
        if !ode.is_autonomous() {
            let (before, after) = (time - TIME_DIFFERENCE * size, time + TIME_DIFFERENCE * size);
            let (mut earlier, per_time) = (state.clone(), 1.0 / (after - before).max(f64::MIN_POSITIVE));
            ode.rhs(before, within, state, &mut earlier);
            ode.rhs(after, within, state, &mut time_derivative);
            time_derivative.update(|index, later| (later - earlier[index]) * per_time);
        }
        let start = Linearised { rhs: first, jacobian: ode.jacobian(time, within, state), time_derivative };
        let at_end = ode.frozen(time + size, within);
        rosenbrock::attempt(
            #[inline(always)]
            |share, state, rhs| ode.rhs(time + share * size, within, state, rhs),
            #[inline(always)]
            |state, rhs| at_end.rhs(time + size, within, state, rhs),
            state,
            start,
            size,
            stages,
        )
    }

    /// Accepts the attempt at the proposed step if its error is within the tolerance, and says whether it did.
    #[inline(always)]
    pub(super) fn accept_step(&mut self, attempt: &Attempt<O::State>) -> Result<bool, SolveError> {
        let (size, error) = (self.end - self.time, self.error_norm(attempt));
        if error > 1.0 {
            self.controller.reject(size, error);
            return Ok(false);
        }
        self.controller.accept(size, error, self.end >= self.limit);
        self.last_time = std::mem::replace(&mut self.time, self.end);
        self.last_state.assign(&self.state);
        self.state.assign(&attempt.state);
        self.rhs.assign(&attempt.rhs);
        if self.ode.events().is_some() {
            self.find_event()?;
        }
        if has_blown_up(self.state.as_ref()) { Err(SolveError::BlowUp { time: self.end }) } else { Ok(true) }
    }

    /// The error of an attempt as a multiple of what is allowed; never 0 or NaN.
    #[inline(always)]
    fn error_norm(&mut self, Attempt { state, error, .. }: &Attempt<O::State>) -> f64 {
        let floor = |index: usize| match O::IS_NORMALISED {
            true => 1.0,
            false => min_or(max_or(state[index].value().abs(), self.floors[index]), STATE_FLOORS[1]),
        };
        let relative = |index| error[index].value().abs() / (floor(index) + self.state[index].value().abs());
        let mut worst: f64 = (0..state.dimension()).map(relative).sum();
        let size = |state: &O::State, by| state.as_ref().iter().map(|value| value.derivative(by).abs()).sum();
        for by in 0..T::DERIVATIVES.min(self.peak_sensitivities.len()) {
            let peak = &mut self.peak_sensitivities[by];
            *peak = max_or(size(&self.state, by), *peak);
            let allowed = SENSITIVITY_TOLERANCE_FACTOR * max_or(size(state, by), *peak);
            worst = max_or(size(error, by) / allowed, worst);
        }
        max_or(min_or(worst / self.tolerance, 1e10), 1e-10)
    }

    /// The solution within the last step.
    pub(crate) fn dense_output(&self) -> DenseOutput<O::State> {
        let mut dense = DenseOutput::zeros(self.state.dimension());
        self.write_dense_output(&mut dense);
        dense
    }

    /// The same in place, which spares the heap.
    #[inline(always)]
    fn write_dense_output(&self, dense: &mut DenseOutput<O::State>) {
        if let Some(event) = self.event.as_ref().filter(|_| self.ode.events().is_some()) {
            return dense.clone_from(&event.1);
        }
        let (DenseOutput { start, end, origin, change, coefficients }, last) = (dense, self.controller.last);
        (*start, *end) = (self.last_time, self.time);
        origin.assign(&self.last_state);
        change.update(|index, _| self.state[index] - self.last_state[index]);
        for index in 0..self.state.dimension() {
            [coefficients[0][index], coefficients[1][index], coefficients[2][index]] = match last.was_stiff {
                true => rosenbrock::dense_coefficients(&self.stages, index),
                false => dormand_prince::dense_coefficients(&self.stages, index, change[index], last.size),
            };
        }
    }
}

impl<T: Real, O: Ode<T>> Integrator<T> for Adaptive<T, O> {
    fn step(&mut self, until: f64) -> Result<(), SolveError> {
        loop {
            match self.propose_step(until).and_then(|size| self.try_step(size)) {
                Ok(true) => return Ok(()),
                Ok(false) => {}
                Err(error) => return Err(self.ode.explain(error)),
            }
        }
    }

    fn time(&self) -> f64 {
        self.time
    }

    fn state(&self) -> &[T] {
        self.state.as_ref()
    }

    fn rhs(&self) -> &[T] {
        self.rhs.as_ref()
    }

    fn attempts(&self) -> u64 {
        self.attempts
    }

    fn interpolate(&self, time: f64) -> Vec<T> {
        self.dense_output().at(time).as_ref().to_vec()
    }

    fn restart(&mut self, state: &[T], rhs: &[T]) {
        self.state.update(|index, _| state[index]);
        self.rhs.update(|index, _| rhs[index]);
        self.attempts = 0;
        if let Some(events) = self.ode.events() {
            self.event = None;
            events.start(self.time, self.piece.within, self.state.as_mut());
        }
    }
}

pub(super) fn integrate<T: Real, O: Ode<T>>(
    ode: O,
    state: O::State,
    options: &SolverOptions,
    times: &[f64],
    mut sink: impl FnMut(usize, O::State),
) -> Result<(), SolveError> {
    let Some(&last) = times.last() else { return Ok(()) };
    let mut solver = Adaptive::new(ode, state, options);
    let mut dense = None;
    for (index, &time) in times.iter().enumerate() {
        if time > solver.time {
            while time > solver.time {
                solver.step(last)?;
            }
            solver.write_dense_output(dense.get_or_insert_with(|| DenseOutput::zeros(solver.state.dimension())));
        }
        sink(index, dense.as_ref().map_or_else(|| solver.state.clone(), |dense| dense.at(time)));
    }
    Ok(())
}
