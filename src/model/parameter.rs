//! Parameters: their indices, and what a description says about each.

/// The index of a parameter in its model's description.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Parameter(pub(super) usize);

impl Parameter {
    pub(crate) fn index(self) -> usize {
        self.0
    }
}

/// One scalar of a model that can be set or fitted: a constant parameter, or one value in a parameter's schedule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ParameterKey {
    pub(crate) parameter: Parameter,
    /// The index into the schedule's values; 0 for a constant.
    pub(crate) index: usize,
}

impl From<Parameter> for ParameterKey {
    fn from(parameter: Parameter) -> Self {
        Self { parameter, index: 0 }
    }
}

/// Where a parameter acts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ParameterKind {
    /// In the equations. Only these may follow a schedule.
    Coefficient,
    /// The initial value of a state.
    Initial,
    /// The recorded voltage is `v_scale`·v + `v_offset`.
    VoltageScale,
    VoltageOffset,
    /// The recorded w is `w_scale`·w. A model need not have a value for it.
    RecoveryScale,
    /// A factor on the whole right-hand side.
    TimeScale,
}

impl ParameterKind {
    /// Whether it acts on the model's own state, and not only on how that is recorded.
    pub(crate) fn moves_the_state(self) -> bool {
        matches!(self, Self::Coefficient | Self::Initial | Self::TimeScale)
    }
}

/// What a description says about one parameter.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ParameterInfo {
    /// Its key in a preset.
    pub(crate) name: String,
    pub(crate) kind: ParameterKind,
    /// `None` if a model has no value unless a preset gives one.
    pub(crate) default: Option<f64>,
    /// Where global searches look unless told otherwise. A lower end above 0 marks a parameter that must be positive.
    /// The ends are infinite if no range is usual.
    pub(crate) bounds: [f64; 2],
    /// The parameter that is its reciprocal, as `epsilon` is of `tau`. A model has a value for one of the two.
    pub(crate) reciprocal: Option<Parameter>,
}

impl ParameterInfo {
    pub(super) fn new(name: &str, kind: ParameterKind, default: Option<f64>, bounds: [f64; 2]) -> Self {
        Self { name: name.into(), kind, default, bounds, reciprocal: None }
    }

    /// Whether a model is complete without a value.
    pub(crate) fn is_optional(&self) -> bool {
        self.kind == ParameterKind::RecoveryScale
    }

    pub(crate) fn is_positive(&self) -> bool {
        self.bounds[0] > 0.0
    }
}
