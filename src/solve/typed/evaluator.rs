//! The tapes of one solution, with the values of their inputs.

use std::cell::{OnceCell, RefCell, RefMut};
use std::sync::Arc;

use super::pace::Pace;
use super::registers::Registers;
use super::sums::Sums;
use crate::model::typed::{Compiled, Input, Kernel, Program, Tape, TypedEquations, Variant};
use crate::model::{Model, Real};
use crate::solve::error::{SolveError, has_blown_up};

/// Half the interval of the central difference for the slope of a schedule, as a share of 1 + |t|.
const SLOPE_DIFFERENCE: f64 = 1e-7;
/// An adaptive solver has got past what was not finite if it fails later by this share of 1 + |t|.
const RECENT: f64 = 1e-9;

/// What has been settled by the events so far.
#[derive(Clone, Debug, Default)]
pub(super) struct DiscreteState<T> {
    /// For each trigger, the value of its step function.
    pub(super) values: Vec<f64>,
    /// For each trigger, the time until which it is not looked at.
    pub(super) suspended: Vec<Option<T>>,
}

/// A right-hand side that was not finite.
struct Undefined<T> {
    equation: usize,
    value: f64,
    time: f64,
    within: f64,
    state: Vec<T>,
}

pub(super) struct Evaluator<'a, T> {
    pub(super) model: &'a Model<T>,
    pub(super) program: &'a Program,
    pub(super) compiled: Arc<Compiled>,
    pub(super) discrete: RefCell<DiscreteState<T>>,
    pub(super) noise: RefCell<Vec<f64>>,
    /// Of the switches in time. Once they come too fast they are NaN, which ends any solution.
    pub(super) pace: RefCell<Pace>,
    /// A buffer for [`Evaluator::attempt`].
    pub(super) sums: RefCell<Vec<Sums<T>>>,
    /// By kernel, from its first use on.
    registers: Vec<OnceCell<RefCell<Registers<T>>>>,
    /// A time within a piece, and the values of the switches in time there.
    time_switches: RefCell<(f64, Vec<T>)>,
    /// The latest.
    undefined: RefCell<Option<Undefined<T>>>,
}

impl<'a, T: Real> Evaluator<'a, T> {
    pub(super) fn new(equations: &'a TypedEquations, model: &'a Model<T>, variant: Variant, pace: Pace) -> Self {
        let compiled = equations.compiled(variant);
        let triggers = compiled.triggers.len();
        Self {
            model,
            program: &equations.program,
            discrete: RefCell::new(DiscreteState { values: vec![0.0; triggers], suspended: vec![None; triggers] }),
            noise: RefCell::default(),
            sums: RefCell::default(),
            pace: RefCell::new(pace),
            registers: vec![OnceCell::new(); compiled.kernels()],
            time_switches: RefCell::new((f64::NAN, vec![T::constant(0.0); compiled.time_switches.len()])),
            undefined: RefCell::new(None),
            compiled,
        }
    }

    /// Any input that does not depend on the state. `times` are those of the stages.
    #[inline]
    pub(super) fn input(&self, input: Input, times: &[f64], within: f64) -> T {
        match input {
            Input::Time(stage) => T::constant(times[stage]),
            Input::Parameter(index) => self.model.value_at(index, within, within),
            Input::Scheduled(index, stage) => self.model.value_at(index, times[stage], within),
            Input::ScheduledSlope(index) => {
                let half = SLOPE_DIFFERENCE * (1.0 + times[0].abs());
                let [before, after] = [-half, half].map(|shift| self.model.value_at(index, times[0] + shift, within));
                (after - before) * (0.5 / half)
            }
            Input::TimeSwitch(index) => self.time_switch(index, within),
            Input::StateSwitch(index) => T::constant(self.discrete.borrow().values[index]),
            Input::Refractory(index) => {
                T::constant(self.discrete.borrow().suspended[self.compiled.first_reset() + index].map_or(0.0, |_| 1.0))
            }
            Input::Noise(index) => T::constant(self.noise.borrow().get(index).copied().unwrap_or(0.0)),
            Input::State(_) | Input::Before(_) | Input::Rhs(_) | Input::Covariance(..) | Input::StepSize => {
                T::constant(0.0)
            }
        }
    }

    #[inline(never)]
    fn time_switch(&self, index: usize, within: f64) -> T {
        let (known_at, values) = &mut *self.time_switches.borrow_mut();
        if self.pace.borrow().failure().is_some() {
            return T::constant(f64::NAN);
        } else if *known_at != within {
            *known_at = within;
            self.evaluate(Kernel::TimeSwitches, &[], &|_| T::constant(within), values);
        }
        values[index]
    }

    /// A tape with its registers.
    #[inline(always)]
    pub(super) fn registers(&self, kernel: Kernel) -> (&Tape, RefMut<'_, Registers<T>>) {
        let (tape, tables) = (self.compiled.tape(kernel), &self.program.dialect.tables);
        let prepare = || RefCell::new(Registers::new(tape, tables, |index| self.model.value_at(index, 0.0, 0.0)));
        (tape, self.registers[kernel.index()].get_or_init(prepare).borrow_mut())
    }

    /// Writes the results of a tape, with limits in place of removable singularities. Says whether all are finite.
    #[inline(always)]
    fn evaluate_with(&self, kernel: Kernel, state: &[T], input: impl Fn(Input) -> T, results: &mut [T]) -> bool {
        let ((tape, mut registers), mut sum) = (self.registers(kernel), T::constant(0.0));
        registers.load_state(state);
        registers.load_varying(tape, input);
        registers.run(&tape.body, &self.program.dialect.tables);
        for (result, value) in results.iter_mut().zip(registers.outputs(tape)) {
            (*result, sum) = (value, sum + value);
        }
        if sum.is_all_finite() {
            return true;
        } else if !has_blown_up(state) {
            let is_jacobian = matches!(kernel, Kernel::Jacobian | Kernel::Expectations | Kernel::OutputGradients);
            registers.mend(tape, &self.program.dialect.tables, is_jacobian, results);
        }
        false
    }

    #[inline(never)]
    pub(super) fn evaluate(&self, kernel: Kernel, state: &[T], input: &dyn Fn(Input) -> T, results: &mut [T]) {
        self.evaluate_with(kernel, state, input, results);
    }

    /// All the results of a tape.
    pub(super) fn results(&self, kernel: Kernel, state: &[T], input: &dyn Fn(Input) -> T) -> Vec<T> {
        let mut results = vec![T::constant(0.0); self.compiled.tape(kernel).outputs.len()];
        self.evaluate(kernel, state, input, &mut results);
        results
    }

    /// The same at one time.
    pub(super) fn results_at(&self, kernel: Kernel, time: f64, within: f64, state: &[T]) -> Vec<T> {
        self.results(kernel, state, &|input| self.input(input, &[time], within))
    }

    #[inline(never)]
    pub(super) fn rhs(&self, time: f64, within: f64, state: &[T], rhs: &mut [T]) {
        if !self.evaluate_with(Kernel::Rhs, state, |input| self.input(input, &[time], within), rhs) {
            self.note_undefined(time, within, state, rhs);
        }
    }

    #[cold]
    fn note_undefined(&self, time: f64, within: f64, state: &[T], rhs: &[T]) {
        let found = rhs.iter().position(|entry| !entry.value().is_finite()).filter(|_| !has_blown_up(state));
        if let Some(equation) = found {
            let (value, state) = (rhs[equation].value(), state.to_vec());
            self.undefined.replace(Some(Undefined { equation, value, time, within, state }));
        }
    }

    /// The equation that was not finite, if that came just before a failure at this time.
    pub(super) fn undefined(&self, failure: f64) -> Option<SolveError> {
        let Undefined { equation, value, time, within, state } = self.undefined.take()?;
        let quantities = self.results_at(Kernel::Quantities, time, within, &state);
        let state = &self.program.states[equation];
        let first = self.compiled.quantities.iter().zip(quantities).find(|(_, value)| !value.value().is_finite());
        let (equation, value) = match first {
            Some((name, value)) => (format!("the quantity {name}"), value.value()),
            None => (format!("the equation of {state}'"), value),
        };
        let value = if value.is_nan() { "not a number" } else { "infinite" };
        (failure - time <= RECENT * (1.0 + failure.abs()) || !self.compiled.variant.is_adaptive)
            .then_some(SolveError::Undefined { equation, value, time })
    }
}
