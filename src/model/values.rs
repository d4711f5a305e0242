//! A model: a description, with a value or a schedule for each of its parameters.

use std::sync::Arc;

use super::description::Description;
use super::parameter::{Parameter, ParameterKey, ParameterKind};
use super::real::Real;
use super::schedule::{Schedule, Shape};
use super::state::Observable;

/// Steps in the shortest period of a sinusoidal schedule, at least.
const STEPS_PER_PERIOD: f64 = 8.0;

/// Equations with the values of their parameters.
///
/// Time is always the recording's: `t_scale` multiplies the right-hand side, so schedules, spans, periods and
/// eigenvalues need no conversion. The state is in the model's own units until [`Model::recorded`] converts it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Model<T = f64> {
    pub(crate) description: Arc<Description>,
    /// Indexed by [`Parameter`]. `None` for one of two reciprocals, and for what has not been given yet.
    schedules: Vec<Option<Schedule<T>>>,
    /// The size of each state's swings, once a solution has shown them.
    pub(crate) measured_scales: Option<Arc<[f64]>>,
}

/// A value for which the equations mean nothing.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{name} {requirement}")]
pub(crate) struct DomainError {
    /// The dotted name of the parameter at fault.
    pub(crate) name: String,
    pub(crate) requirement: &'static str,
}

/// What turns the model's state into a recording's.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Instrument<T> {
    voltage: Observable,
    scale: T,
    offset: T,
    /// The state w and its scale, if it has one.
    recovery: Option<(Observable, T)>,
}

impl<T: Real> Instrument<T> {
    /// Converts a state to the recording's units.
    #[inline(always)]
    pub(crate) fn record(&self, state: &mut [T]) {
        state[self.voltage.index()] = self.read(self.voltage, self.voltage.of(state));
        if let Some((recovery, scale)) = self.recovery.filter(|&(recovery, _)| recovery != self.voltage) {
            state[recovery.index()] = scale * recovery.of(state);
        }
    }

    /// One state's value in the recording's units.
    #[inline(always)]
    pub(crate) fn read(&self, observable: Observable, value: T) -> T {
        match self.recovery {
            _ if observable == self.voltage => self.scale * value + self.offset,
            Some((recovery, scale)) if observable == recovery => scale * value,
            _ => value,
        }
    }

    /// The recording's units in one of the model's: `v_scale` for the voltage, `w_scale` for w, and otherwise 1.
    #[inline(always)]
    pub(crate) fn gain(&self, observable: Observable) -> T {
        Self { offset: T::constant(0.0), ..*self }.read(observable, T::constant(1.0))
    }

    /// The inverse of [`Instrument::read`].
    #[inline(always)]
    pub(crate) fn invert(&self, observable: Observable, recorded: T) -> T {
        match self.recovery {
            _ if observable == self.voltage => (recorded - self.offset) / self.scale,
            Some((recovery, scale)) if observable == recovery => recorded / scale,
            _ => recorded,
        }
    }
}

impl Model {
    /// A model with the description's defaults, and the named constants that it has.
    pub(crate) fn new(description: impl Into<Arc<Description>>, constants: &[(&str, f64)]) -> Self {
        let description: Arc<Description> = description.into();
        let defaults = description.parameters().map(|parameter| description.info(parameter).default);
        let schedules = defaults.map(|default| default.map(Schedule::constant)).collect();
        let model = Self { description, schedules, measured_scales: None };
        constants.iter().fold(model, |model, &(name, value)| model.with_named(name, Schedule::constant(value)))
    }

    /// This model with another schedule for one parameter, which replaces its reciprocal.
    pub(crate) fn with(mut self, parameter: Parameter, schedule: Schedule) -> Self {
        if let Some(reciprocal) = self.description.info(parameter).reciprocal {
            self.schedules[reciprocal.0] = None;
        }
        self.schedules[parameter.0] = Some(schedule);
        self
    }

    /// [`Model::with`] for the parameter of this name, if there is one.
    pub(crate) fn with_named(self, name: &str, schedule: Schedule) -> Self {
        match self.description.parameter(name) {
            Some(parameter) => self.with(parameter, schedule),
            None => self,
        }
    }

    /// The model with one parameter held at its value at `time`, in place of its reciprocal if need be.
    pub(crate) fn holding(&self, parameter: Parameter, time: f64) -> Option<Self> {
        let at = |parameter| Some(self.schedule(parameter)?.at(time, time));
        let value = at(parameter).or_else(|| Some(at(self.description.info(parameter).reciprocal?)?.recip()))?;
        Some(self.clone().with(parameter, Schedule::constant(value)))
    }

    /// The autonomous model that has every schedule held at its value at `time`.
    pub(crate) fn frozen(mut self, time: f64) -> Self {
        for schedule in self.schedules.iter_mut().flatten().filter(|schedule| schedule.shape != Shape::Constant) {
            *schedule = Schedule::constant(schedule.at(time, time));
        }
        self
    }

    /// The same model over another number type.
    pub(crate) fn lift<T: Real>(&self) -> Model<T> {
        let schedules = self.schedules.iter().map(|slot| slot.as_ref().map(Schedule::lift)).collect();
        Model { description: self.description.clone(), schedules, measured_scales: self.measured_scales.clone() }
    }

    /// Everything that can be set or fitted.
    pub(crate) fn keys(&self) -> impl Iterator<Item = ParameterKey> {
        self.schedules().flat_map(|(parameter, schedule)| {
            (0..schedule.numbers.len()).map(move |index| ParameterKey { parameter, index })
        })
    }

    /// The name of a key in a preset: `a`, or `b.amplitude` within a schedule.
    pub(crate) fn name(&self, key: ParameterKey) -> String {
        let name = self.parameter_name(key.parameter);
        match self.schedule(key.parameter).and_then(|schedule| schedule.name(key.index)) {
            Some(part) => format!("{name}.{part}"),
            None => name.to_owned(),
        }
    }

    pub(crate) fn parameter_name(&self, parameter: Parameter) -> &str {
        &self.description.info(parameter).name
    }

    /// The key with this name, if the model has one.
    pub(crate) fn key(&self, name: &str) -> Option<ParameterKey> {
        self.keys().find(|&key| name.starts_with(self.parameter_name(key.parameter)) && self.name(key) == name).or_else(
            || {
                let key = ParameterKey::from(self.description.parameter(name)?);
                (self.kind(key) == ParameterKind::Initial).then_some(key)
            },
        )
    }

    pub(crate) fn kind(&self, key: ParameterKey) -> ParameterKind {
        self.description.info(key.parameter).kind
    }

    /// Whether a key's value must stay above zero.
    pub(crate) fn is_positive(&self, key: ParameterKey) -> bool {
        self.schedule(key.parameter).is_some_and(|schedule| match schedule.shape {
            Shape::Constant => self.description.info(key.parameter).is_positive(),
            _ => schedule.is_duration(key.index),
        })
    }

    /// Whether a key's value moves a jump of the right-hand side in time.
    pub(crate) fn moves_a_jump(&self, key: ParameterKey) -> bool {
        self.schedule(key.parameter).is_some_and(|own| own.moves_a_jump(key.index))
            || self.description.program().is_some_and(|program| program.moves_a_jump(key.parameter.0))
    }

    /// Checks that the equations are defined at all times.
    pub(crate) fn check(&self) -> Result<(), DomainError> {
        for (parameter, schedule) in self.schedules() {
            let info = self.description.info(parameter);
            for (index, &value) in schedule.numbers.iter().enumerate() {
                let key = ParameterKey { parameter, index };
                let fault = |requirement| Err(DomainError { name: self.name(key), requirement });
                if !value.is_finite() {
                    return fault("must be a finite number");
                } else if value <= 0.0 && self.is_positive(key) {
                    return fault("must be greater than 0");
                } else if value == 0.0
                    && matches!(info.kind, ParameterKind::VoltageScale | ParameterKind::RecoveryScale)
                {
                    return fault("must not be 0");
                }
            }
            if matches!(schedule.shape, Shape::Constant) {
                continue;
            }
            let fault = |requirement| Err(DomainError { name: info.name.clone(), requirement });
            if let Some(requirement) = schedule.violation() {
                return fault(requirement);
            } else if info.is_positive() && schedule.range()[0] <= 0.0 {
                return fault("must stay greater than 0 at all times");
            }
        }
        Ok(())
    }

    /// Sets the initial value of every state.
    pub(crate) fn set_initial_state(&mut self, state: &[f64]) {
        for observable in self.description.states() {
            self.set(self.description.initial(observable).into(), observable.of(state));
        }
    }

    /// The inverse of [`Model::recorded`].
    pub(crate) fn in_model_units(&self, observable: Observable, recorded: f64) -> f64 {
        self.instrument().invert(observable, recorded)
    }

    /// See [`Instrument::gain`].
    pub(crate) fn gain(&self, observable: Observable) -> f64 {
        self.instrument().gain(observable)
    }
}

impl<T: Real> Model<T> {
    #[inline(always)]
    pub(crate) fn schedule(&self, parameter: Parameter) -> Option<&Schedule<T>> {
        self.schedules.get(parameter.0)?.as_ref()
    }

    pub(crate) fn schedules(&self) -> impl Iterator<Item = (Parameter, &Schedule<T>)> {
        self.schedules.iter().enumerate().filter_map(|(index, slot)| Some((Parameter(index), slot.as_ref()?)))
    }

    /// The value at a key, or NaN if the model lacks it.
    #[inline]
    pub(crate) fn get(&self, key: ParameterKey) -> T {
        let number = self.schedule(key.parameter).and_then(|schedule| schedule.numbers.get(key.index));
        number.copied().unwrap_or(T::constant(f64::NAN))
    }

    /// Sets the value at a key that the model has.
    pub(crate) fn set(&mut self, key: ParameterKey, value: T) {
        let schedule = self.schedules.get_mut(key.parameter.0).and_then(Option::as_mut);
        if let Some(number) = schedule.and_then(|schedule| schedule.numbers.get_mut(key.index)) {
            *number = value;
        }
    }

    /// The value of a parameter that has no schedule.
    #[inline]
    pub(crate) fn constant(&self, parameter: Parameter) -> T {
        self.get(parameter.into())
    }

    /// The value at `time` of the parameter of this index, on the smooth piece that holds the time `within`.
    #[inline]
    pub(crate) fn value_at(&self, index: usize, time: f64, within: f64) -> T {
        self.schedule(Parameter(index)).map_or(T::constant(f64::NAN), |schedule| schedule.at(time, within))
    }

    /// Whether no parameter varies in time, and the equations do not name it.
    pub(crate) fn is_autonomous(&self) -> bool {
        self.schedules.iter().flatten().all(|schedule| matches!(schedule.shape, Shape::Constant))
            && self.description.program().is_none_or(|program| !program.uses_time())
    }

    /// The state that spikes.
    #[inline(always)]
    pub(crate) fn voltage(&self) -> Observable {
        self.description.voltage
    }

    /// `t_scale`.
    #[inline(always)]
    pub(crate) fn time_scale(&self) -> T {
        self.constant(self.description.time_scale())
    }

    pub(crate) fn initial_state(&self) -> impl Iterator<Item = T> {
        self.description.states().map(|state| self.constant(self.description.initial(state)))
    }

    /// A state's value as an instrument records it: `v_scale`·v + `v_offset` for the voltage, and `w_scale`·w.
    pub(crate) fn recorded(&self, observable: Observable, value: T) -> T {
        self.instrument().read(observable, value)
    }

    /// [`Model::recorded`] for all the states.
    pub(crate) fn recorded_state(&self, state: &[T]) -> Vec<T> {
        let mut recorded = state.to_vec();
        self.instrument().record(&mut recorded);
        recorded
    }

    #[inline(always)]
    pub(crate) fn instrument(&self) -> Instrument<T> {
        let [scale, offset] = [self.description.voltage_scale(), self.description.voltage_offset()];
        let recovery =
            self.description.recovery.and_then(|(state, scale)| Some((state, self.schedule(scale)?.numbers[0])));
        Instrument { voltage: self.voltage(), scale: self.constant(scale), offset: self.constant(offset), recovery }
    }

    /// The first jump or kink of any schedule after `time`.
    pub(crate) fn next_discontinuity(&self, time: f64) -> Option<T> {
        let all = self.schedules().filter_map(|(_, schedule)| schedule.next_discontinuity(time));
        all.min_by(|left, right| left.value().total_cmp(&right.value()))
    }

    /// The longest step that follows the sinusoids in the schedules; infinite if there is none.
    pub(crate) fn max_step(&self) -> f64 {
        self.schedules().filter_map(|(_, schedule)| schedule.shortest_period()).fold(f64::INFINITY, f64::min)
            / STEPS_PER_PERIOD
    }
}
