//! All that code above the solvers may know about a model, apart from the values of its parameters.

use super::equations::Equations;
use super::parameter::{Parameter, ParameterInfo, ParameterKind};
use super::state::{Observable, StateInfo};

/// The names, bounds and scales of a model's states and parameters.
#[derive(Debug, PartialEq)]
pub(crate) struct Description {
    /// As in `model.form`.
    pub(crate) name: String,
    pub(crate) equations: Equations,
    pub(crate) states: Vec<StateInfo>,
    /// The state that spikes, and that `v_scale` and `v_offset` convert.
    pub(crate) voltage: Observable,
    /// The parameter that is varied unless another is named.
    pub(crate) bifurcation_parameter: Parameter,
    /// The parameters that stand in wherever some should be free and none is.
    pub(crate) usually_free: Vec<Parameter>,
    /// Coefficients that set the period, in order of preference, with the power of each to which it is proportional.
    pub(crate) period_exponents: Vec<(Parameter, f64)>,
    /// The voltages at which a spike is counted, and at which the next may be. The cubic's follow its knees instead.
    pub(crate) spike_levels: [f64; 2],
    /// What those two are called where they move in time.
    pub(crate) spike_level_names: [&'static str; 2],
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
            ParameterInfo::new(&format!("{}0", state.name), ParameterKind::Initial, Some(0.0), state.initial_bounds)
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
            spike_levels: [0.25, -0.25].map(|share| share * states[0].magnitude),
            spike_level_names: ["its threshold", "its re-arming level"],
            name: name.into(),
            equations,
            states,
            voltage: Observable::FIRST,
            bifurcation_parameter: Parameter(0),
            usually_free: vec![Parameter(0)],
            period_exponents: Vec::new(),
        }
    }

    /// The number of states.
    #[inline(always)]
    pub(crate) fn dimension(&self) -> usize {
        self.states.len()
    }

    pub(crate) fn observables(
        &self,
    ) -> impl ExactSizeIterator<Item = Observable> + DoubleEndedIterator + Clone + use<> {
        Observable::first(self.dimension())
    }

    pub(crate) fn name_of(&self, observable: Observable) -> &str {
        &self.states[observable.index()].name
    }

    /// The names of the states, in order.
    pub(crate) fn state_names(&self) -> impl Iterator<Item = &str> {
        self.states.iter().map(|state| state.name.as_str())
    }

    pub(crate) fn voltage_name(&self) -> &str {
        self.name_of(self.voltage)
    }

    /// The axes of the phase plane: the first two states, or the only one twice.
    pub(crate) fn plane(&self) -> [Observable; 2] {
        [Observable::FIRST, self.observables().nth(1).unwrap_or(Observable::FIRST)]
    }

    pub(crate) fn parameters(&self) -> impl ExactSizeIterator<Item = Parameter> + Clone + use<> {
        (0..self.parameters.len()).map(Parameter)
    }

    pub(crate) fn parameter(&self, name: &str) -> Option<Parameter> {
        self.parameters.iter().position(|info| info.name == name).map(Parameter)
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
