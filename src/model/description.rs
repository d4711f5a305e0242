//! All that code above the solvers may know about a model, apart from the values of its parameters.

use std::sync::Arc;

use super::equations::Equations;
use super::parameter::{Parameter, ParameterInfo, ParameterKind};
use super::state::{Observable, StateInfo};
use super::typed::{Program, TypedEquations};

/// An [`Observable`] is one byte, and there may be a hundred states.
pub(crate) const MAX_OUTPUTS: usize = 150;

/// What equations call the applied current.
pub(crate) const INPUT_NAMES: [&str; 4] = ["I", "i", "Iapp", "iapp"];

/// A named quantity that is computed beside the states.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Output {
    /// What tables and figures call it.
    pub(crate) label: String,
    /// Its name in the equations.
    pub(crate) name: String,
    /// Whether a simulation's table has it. Otherwise it is only observed or drawn.
    pub(crate) is_tabled: bool,
}

/// The names, bounds and scales of a model's states and parameters.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Description {
    /// As in `model.form`.
    pub(crate) name: String,
    pub(crate) equations: Equations,
    pub(crate) states: Vec<StateInfo>,
    pub(crate) outputs: Vec<Output>,
    /// The states that a simulation's table leaves out.
    pub(crate) omitted: Vec<Observable>,
    /// The state that spikes, and that `v_scale` and `v_offset` convert.
    pub(crate) voltage: Observable,
    /// The parameter that is varied unless another is named.
    pub(crate) bifurcation_parameter: Parameter,
    /// The parameters that stand in wherever some should be free and none is.
    pub(crate) usually_free: Vec<Parameter>,
    /// Coefficients that set the period, in order of preference, with the power of each to which it is proportional.
    pub(crate) period_exponents: Vec<(Parameter, f64)>,
    /// The voltages at which a spike is counted, and at which the next may be, if they are stated.
    pub(crate) spike_levels: Option<[f64; 2]>,
    /// The coefficients, an initial value for each state, `v_scale`, `v_offset`, `t_scale`, and `w_scale` if there is a w.
    parameters: Vec<ParameterInfo>,
    voltage_scale: Parameter,
    /// The state w, and `w_scale`.
    pub(super) recovery: Option<(Observable, Parameter)>,
}

impl Description {
    /// A description whose voltage is its first state, and whose first coefficient is the one to vary and to fit.
    pub(super) fn new(
        name: &str,
        equations: Equations,
        states: Vec<StateInfo>,
        coefficients: Vec<ParameterInfo>,
    ) -> Self {
        let initial = states.iter().map(|state| {
            let name = if matches!(equations, Equations::Cubic(_)) { short_initial } else { long_initial }(&state.name);
            ParameterInfo::new(&name, ParameterKind::Initial, Some(0.0), state.initial_bounds)
        });
        let units = [
            ParameterInfo::new("v_scale", ParameterKind::VoltageScale, Some(1.0), [-100.0, 100.0]),
            ParameterInfo::new("v_offset", ParameterKind::VoltageOffset, Some(0.0), [-100.0, 100.0]),
            ParameterInfo::new("t_scale", ParameterKind::TimeScale, Some(1.0), [0.01, 100.0]),
        ];
        let voltage_scale = Parameter(coefficients.len() + states.len());
        let mut parameters: Vec<_> = coefficients.into_iter().chain(initial).chain(units).collect();
        let recovery = Observable::first(states.len()).find(|state| states[state.index()].name == "w");
        let recovery = recovery.map(|state| (state, Parameter(parameters.len())));
        parameters.extend(
            recovery.map(|_| ParameterInfo::new("w_scale", ParameterKind::RecoveryScale, None, [-100.0, 100.0])),
        );
        Self {
            parameters,
            voltage_scale,
            recovery,
            spike_levels: None,
            outputs: Vec::new(),
            omitted: Vec::new(),
            name: name.into(),
            equations,
            states,
            voltage: Observable::FIRST,
            bifurcation_parameter: Parameter(0),
            usually_free: vec![Parameter(0)],
            period_exponents: Vec::new(),
        }
    }

    /// The description of typed equations. Nothing is usual for their parameters.
    pub(crate) fn typed(name: &str, program: Program, outputs: Vec<Output>) -> Self {
        const ANY: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];
        let state = |name: &String| StateInfo { name: name.clone(), magnitude: None, initial_bounds: ANY };
        let coefficient = |(name, _): &(String, _)| ParameterInfo::new(name, ParameterKind::Coefficient, None, ANY);
        let (states, coefficients) =
            (program.states.iter().map(state).collect(), program.parameters.iter().map(coefficient).collect());
        let equations = TypedEquations::new(program, outputs.iter().map(|output| output.name.as_str()));
        let description =
            Self { outputs, ..Self::new(name, Equations::Typed(Arc::new(equations)), states, coefficients) };
        let input = INPUT_NAMES.into_iter().find_map(|name| description.parameter(name));
        Self { bifurcation_parameter: input.unwrap_or(Parameter(0)), ..description }
    }

    /// `None` for the cubic.
    #[inline]
    pub(crate) fn program(&self) -> Option<&Program> {
        if let Equations::Typed(equations) = &self.equations { Some(&equations.program) } else { None }
    }

    pub(crate) fn has_resets(&self) -> bool {
        self.program().is_some_and(|program| !program.resets.is_empty())
    }

    /// The condition of the reset that is a spike, as it tests and sets the voltage.
    pub(crate) fn spike_reset(&self) -> Option<&str> {
        let reset = self.program()?.resets.iter().find(|reset| reset.held.contains(&self.voltage.index()))?;
        Some(&reset.text)
    }

    /// Whether spikes are counted by that reset, and not by levels.
    pub(crate) fn spikes_are_resets(&self) -> bool {
        self.spike_reset().is_some() && self.spike_levels.is_none()
    }

    /// Whether a point in the plane of two states determines the right-hand side of the first.
    pub(crate) fn is_determined_by(&self, state: Observable, other: Observable) -> bool {
        self.program().is_none_or(|program| program.depends_only_on(state.index(), &[state.index(), other.index()]))
    }

    /// The number of states.
    #[inline(always)]
    pub(crate) fn dimension(&self) -> usize {
        self.states.len()
    }

    pub(crate) fn observables(
        &self,
    ) -> impl ExactSizeIterator<Item = Observable> + DoubleEndedIterator + Clone + use<> {
        Observable::first(self.dimension() + self.outputs.len())
    }

    /// The observables that are states. They come first.
    pub(crate) fn states(&self) -> impl ExactSizeIterator<Item = Observable> + DoubleEndedIterator + Clone + use<> {
        Observable::first(self.dimension())
    }

    /// The states and the outputs that a simulation's table has.
    pub(crate) fn tabled(&self) -> impl Iterator<Item = Observable> {
        self.states().filter(|state| !self.omitted.contains(state)).chain(self.tabled_outputs())
    }

    pub(crate) fn tabled_outputs(&self) -> impl Iterator<Item = Observable> {
        self.observables().filter(|&observable| self.output(observable).is_some_and(|output| output.is_tabled))
    }

    fn output(&self, observable: Observable) -> Option<&Output> {
        self.outputs.get(observable.index().checked_sub(self.dimension())?)
    }

    pub(crate) fn name_of(&self, observable: Observable) -> &str {
        self.output(observable).map_or_else(|| &self.states[observable.index()].name, |output| &output.label)
    }

    pub(crate) fn observable(&self, name: &str) -> Option<Observable> {
        self.observables().find(|&observable| self.name_of(observable) == name)
    }

    /// What process noise acts on: the states, and then the white noise that the equations name.
    pub(crate) fn noise_names(&self) -> impl Iterator<Item = &str> {
        self.state_names()
            .chain(self.program().into_iter().flat_map(|program| program.noises.iter().map(String::as_str)))
    }

    /// The names of the states, in order.
    pub(crate) fn state_names(&self) -> impl Iterator<Item = &str> {
        self.states.iter().map(|state| state.name.as_str())
    }

    pub(crate) fn voltage_name(&self) -> &str {
        self.name_of(self.voltage)
    }

    /// The usual axes of the phase plane: the voltage and the first other state, or the only one twice.
    pub(crate) fn plane(&self) -> [Observable; 2] {
        [self.voltage, self.states().find(|&state| state != self.voltage).unwrap_or(self.voltage)]
    }

    pub(crate) fn parameters(&self) -> impl ExactSizeIterator<Item = Parameter> + Clone + use<> {
        (0..self.parameters.len()).map(Parameter)
    }

    /// By its name or its alias.
    pub(crate) fn parameter(&self, name: &str) -> Option<Parameter> {
        self.parameters.iter().position(|info| info.name == name).map(Parameter).or_else(|| {
            let state = name.strip_prefix("initial.").or(name.strip_suffix('0'))?;
            let parameter = self.initial(self.states().find(|&own| self.name_of(own) == state)?);
            (self.alias(parameter)? == name).then_some(parameter)
        })
    }

    /// The other name of an initial value: `v0` and `initial.v` are one, unless the equations use the first.
    pub(crate) fn alias(&self, parameter: Parameter) -> Option<String> {
        let state = &self.states.get(parameter.0.checked_sub(self.voltage_scale.0 - self.dimension())?)?.name;
        match self.program() {
            None => Some(long_initial(state)),
            Some(program) => Some(short_initial(state)).filter(|short| program.names().all(|name| name != short)),
        }
    }

    #[inline(always)]
    pub(crate) fn info(&self, parameter: Parameter) -> &ParameterInfo {
        &self.parameters[parameter.0]
    }

    /// The parameter that holds a state's initial value.
    #[inline(always)]
    pub(crate) fn initial(&self, state: Observable) -> Parameter {
        Parameter(self.voltage_scale().0 - self.dimension() + state.index())
    }

    #[inline(always)]
    pub(crate) fn voltage_scale(&self) -> Parameter {
        self.voltage_scale
    }

    #[inline(always)]
    pub(crate) fn voltage_offset(&self) -> Parameter {
        Parameter(self.voltage_scale.0 + 1)
    }

    #[inline(always)]
    pub(crate) fn time_scale(&self) -> Parameter {
        Parameter(self.voltage_scale.0 + 2)
    }
}

fn short_initial(state: &str) -> String {
    format!("{state}0")
}

fn long_initial(state: &str) -> String {
    format!("initial.{state}")
}
