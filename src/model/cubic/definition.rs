//! What each form states about itself.

/// Rough powers for the period of a relaxation oscillation, in the forms that have a `tau`.
pub(super) const PERIOD_EXPONENTS: [(&str, f64); 3] = [("tau", 0.75), ("epsilon", -0.75), ("c", 0.6)];

/// The parameters of the equations at one time.
pub(super) struct Values<T> {
    pub(super) a: T,
    pub(super) b: T,
    pub(super) c: T,
    /// 1/tau.
    pub(super) epsilon: T,
    pub(super) input: T,
}

/// A form, apart from its map to the system.
pub(in crate::model) struct Definition {
    pub(in crate::model) name: &'static str,
    pub(super) equations: [&'static str; 2],
    /// The equation of w when `epsilon` replaces `tau`.
    pub(super) with_epsilon: Option<&'static str>,
    /// a, b and c; then tau and epsilon, if the form has them; then I.
    pub(in crate::model) coefficients: &'static [Coefficient],
    /// Of v and w.
    pub(in crate::model) initial_bounds: [[f64; 2]; 2],
    pub(in crate::model) bifurcation_parameter: &'static str,
    pub(in crate::model) period_exponents: &'static [(&'static str, f64)],
}

/// A parameter of a form's equations.
pub(in crate::model) struct Coefficient {
    pub(in crate::model) name: &'static str,
    pub(in crate::model) default: Option<f64>,
    pub(in crate::model) bounds: [f64; 2],
    pub(in crate::model) reciprocal: Option<&'static str>,
}

impl Coefficient {
    pub(super) const fn required(name: &'static str, bounds: [f64; 2]) -> Self {
        Self { name, default: None, bounds, reciprocal: None }
    }

    pub(super) const fn optional(name: &'static str, default: f64, bounds: [f64; 2]) -> Self {
        Self { default: Some(default), ..Self::required(name, bounds) }
    }

    pub(super) const fn reciprocal_of(self, other: &'static str) -> Self {
        Self { reciprocal: Some(other), ..self }
    }
}
