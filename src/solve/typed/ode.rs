//! The right-hand side of typed equations, and their fixed steps.

use std::ops::Range;
use std::rc::Rc;

use super::evaluator::Evaluator;
use super::events::EventHandler;
use super::pace::Pace;
use crate::model::typed::{Division, Input, Kernel, RK4_TIMES, TypedEquations, Variant};
use crate::model::{Equations, Model, Real, Shape};
use crate::solve::error::{SolveError, check_wanted, has_blown_up};
use crate::solve::events::Events;
use crate::solve::grid::StepGrid;
use crate::solve::matrix::{Dense, Matrix};
use crate::solve::ode::Ode;
use crate::solve::options::{Solver, SolverOptions};
use crate::solve::stages::{Attempt, Stages, StepStart};

/// A sliding motion chatters at this share of the output step.
const DWELL_SHARE: f64 = 0.05;

/// Typed equations, for one solution.
#[derive(Clone)]
pub(in crate::solve) struct TypedOde<'a, T>(Rc<EventHandler<'a, T>>);

/// The variant that suits a model.
pub(super) fn variant<T: Real>(model: &Model<T>, is_adaptive: bool) -> Variant {
    let scheduled = model.schedules().filter(|(_, schedule)| schedule.shape != Shape::Constant);
    let scale = model.time_scale();
    let is_scaled = scale.value() != 1.0 || (0..T::DERIVATIVES).any(|index| scale.derivative(index) != 0.0);
    Variant {
        scheduled: scheduled.map(|(parameter, _)| parameter.index()).collect(),
        time_scale: is_scaled.then(|| model.description.time_scale().index()),
        is_adaptive,
    }
}

impl Model {
    /// Whether XPPAUT's rule for a division by 0 applies at the initial state.
    pub(crate) fn divides_by_zero(&self, time: f64) -> bool {
        let Equations::Typed(equations) = &self.description.equations else { return false };
        let divisors = || {
            let (ode, state) = (TypedOde::new(equations, self, None), Vec::from_iter(self.initial_state()));
            ode.evaluator().results_at(Kernel::Divisors, time, time, &state)
        };
        equations.program.dialect.division == Division::Xppaut && divisors().contains(&0.0)
    }
}

/// The tape of a fixed solver's step.
pub(super) fn step_kernel(options: &SolverOptions) -> Kernel {
    if options.solver == Solver::Euler { Kernel::EulerStep } else { Kernel::Rk4Step }
}

impl<'a, T: Real> TypedOde<'a, T> {
    /// With the options of the solver that is to have them, if it is one of [`Solver`].
    pub(in crate::solve) fn new(
        equations: &'a TypedEquations,
        model: &'a Model<T>,
        options: Option<&SolverOptions>,
    ) -> Self {
        let adaptive = options.filter(|options| options.solver == Solver::Adaptive);
        let evaluator = Evaluator::new(equations, model, variant(model, adaptive.is_some()), Pace::new(options));
        Self(Rc::new(EventHandler::new(evaluator, adaptive.map_or(0.0, |options| DWELL_SHARE * options.step))))
    }

    #[inline(always)]
    pub(super) fn evaluator(&self) -> &Evaluator<'a, T> {
        &self.0.evaluator
    }

    /// Takes a step of one size across each of the intervals, which all lie in one piece. The whole of a step is one
    /// tape. If that gives no finite result, the step is taken again stage by stage.
    #[inline(never)]
    fn steps(
        &self,
        options: &SolverOptions,
        intervals: impl Iterator<Item = [f64; 2]>,
        [within, size]: [f64; 2],
        state: &mut Vec<T>,
    ) -> Result<(), SolveError> {
        let (evaluator, tables) = (self.evaluator(), &self.evaluator().program.dialect.tables);
        let (tape, mut registers) = evaluator.registers(step_kernel(options));
        registers.load_state(state);
        for (count, interval) in (1..).zip(intervals) {
            let stage_times = || options.stage_values(interval, |time| time);
            if count == 1 || evaluator.compiled.is_forced {
                let times = stage_times();
                registers.load_varying(tape, |input| match input {
                    Input::StepSize => T::constant(size),
                    _ => evaluator.input(input, &times, within),
                });
            }
            registers.run(&tape.body, tables);
            if registers.outputs(tape).all(Real::is_all_finite) {
                registers.advance(tape, state);
            } else {
                self.step_by_stages(options, stage_times(), within, size, state);
                registers.load_state(state);
            }
            check_wanted(count)?;
            if has_blown_up(state) {
                return Err(SolveError::BlowUp { time: interval[1] });
            }
        }
        Ok(())
    }

    #[cold]
    fn step_by_stages(
        &self,
        options: &SolverOptions,
        times: [f64; RK4_TIMES],
        within: f64,
        size: f64,
        state: &mut Vec<T>,
    ) {
        let advanced = |derivatives: &[T], length: f64| -> Vec<T> {
            state.iter().zip(derivatives).map(|(&value, &derivative)| value + derivative * length).collect()
        };
        let mut rhs = state.clone();
        self.rhs(times[0], within, state, &mut rhs);
        if options.solver == Solver::Euler {
            return *state = advanced(&rhs, size);
        }
        let mut sum = rhs.clone();
        for (time, share, weight) in [(times[1], 0.5, 2.0), (times[1], 0.5, 2.0), (times[2], 1.0, 1.0)] {
            self.rhs(time, within, &advanced(&rhs, share * size), &mut rhs);
            sum.iter_mut().zip(&rhs).for_each(|(sum, &stage)| *sum = *sum + stage * weight);
        }
        *state = advanced(&sum, size / 6.0);
    }
}

impl<T: Real> Ode<T> for TypedOde<'_, T> {
    type State = Vec<T>;

    const IS_NORMALISED: bool = false;
    const HAS_CHEAP_EIGENVALUES: bool = false;
    // Dual numbers gain nothing from its layout of the sums.
    const HAS_FUSED_ATTEMPT: bool = T::DERIVATIVES == 0;

    #[inline(always)]
    fn rhs(&self, time: f64, within: f64, state: &Vec<T>, rhs: &mut Vec<T>) {
        self.evaluator().rhs(time, within, state, rhs);
    }

    fn jacobian(&self, time: f64, within: f64, state: &Vec<T>) -> Dense<T> {
        Dense { size: state.len(), entries: self.evaluator().results_at(Kernel::Jacobian, time, within, state) }
    }

    fn is_autonomous(&self) -> bool {
        !self.evaluator().compiled.is_forced
    }

    fn frozen(&self, _: f64, _: f64) -> Self {
        self.clone()
    }

    fn next_discontinuity(&self, time: f64) -> Option<T> {
        let evaluator = self.evaluator();
        let both = evaluator.model.next_discontinuity(time).into_iter().chain(evaluator.next_switch(time));
        both.min_by(|one, other| one.value().total_cmp(&other.value()))
    }

    fn max_step(&self) -> f64 {
        self.evaluator().model.max_step()
    }

    fn expectations(&self, time: f64, within: f64, mean: &Vec<T>, covariance: &Dense<T>) -> (Vec<T>, Dense<T>) {
        let mut drift = self.evaluator().results(Kernel::Expectations, mean, &|input| match input {
            Input::Covariance(row, column) => covariance.entry(row, column),
            _ => self.evaluator().input(input, &[time], within),
        });
        let entries = drift.split_off(mean.len());
        (drift, Dense { size: mean.len(), entries })
    }

    fn fixed_step(&self, options: &SolverOptions, interval: [f64; 2], within: f64, state: &mut Vec<T>) {
        // The caller sees a blow-up in the state.
        _ = self.steps(options, std::iter::once(interval), [within, interval[1] - interval[0]], state);
    }

    fn fixed_steps(
        &self,
        options: &SolverOptions,
        nodes: Range<u64>,
        within: f64,
        state: &mut Vec<T>,
    ) -> Result<(), SolveError> {
        self.steps(options, nodes.map(|node| StepGrid(options).interval(node)), [within, options.step], state)
    }

    #[inline(always)]
    fn fused_attempt(
        &self,
        start: StepStart<Vec<T>>,
        size: f64,
        stages: &mut Stages<Vec<T>>,
        attempt: &mut Attempt<Vec<T>>,
    ) -> bool {
        self.evaluator().attempt(start, size, stages, attempt)
    }

    #[inline(always)]
    fn events(&self) -> Option<&dyn Events<T>> {
        if self.evaluator().compiled.triggers.is_empty() { None } else { Some(&*self.0) }
    }

    #[inline]
    fn with_outputs(&self, time: f64, mut state: Vec<T>) -> Vec<T> {
        if self.evaluator().model.description.observables().len() > state.len() {
            state.extend(self.evaluator().results_at(Kernel::Outputs, time, time, &state));
        }
        state
    }

    fn output_gradient(&self, output: usize, time: f64, state: &Vec<T>) -> Vec<T> {
        let all = self.evaluator().results_at(Kernel::OutputGradients, time, time, state);
        all.chunks_exact(all.len() / state.len()).map(|by_state| by_state[output]).collect()
    }

    fn set_noise(&self, values: &[f64]) {
        values.clone_into(&mut self.evaluator().noise.borrow_mut());
    }

    fn explain(&self, error: SolveError) -> SolveError {
        let undefined = match error {
            SolveError::BlowUp { time } => self.evaluator().undefined(time),
            _ => None,
        };
        self.0.failure().or(undefined).unwrap_or(error)
    }
}
