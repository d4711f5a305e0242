//! The descriptions of the forms of the cubic, which `model.form` chooses from.

use std::sync::{Arc, LazyLock};

use super::cubic::Form;
use super::description::Description;
use super::equations::Equations;
use super::parameter::{Parameter, ParameterInfo, ParameterKind};
use super::state::StateInfo;

/// Every form of the cubic. The first is the default.
pub(crate) fn built_in() -> &'static [Arc<Description>] {
    static ALL: LazyLock<Vec<Arc<Description>>> = LazyLock::new(|| Form::ALL.map(describe).map(Arc::new).into());
    &ALL
}

impl From<Form> for Arc<Description> {
    fn from(form: Form) -> Self {
        built_in()[form as usize].clone()
    }
}

fn describe(form: Form) -> Description {
    let definition = form.definition();
    let place = |name| definition.coefficients.iter().position(|entry| entry.name == name).map(Parameter);
    let coefficients = definition.coefficients.iter().map(|entry| ParameterInfo {
        reciprocal: entry.reciprocal.and_then(place),
        ..ParameterInfo::new(entry.name, ParameterKind::Coefficient, entry.default, entry.bounds)
    });
    let states = ["v", "w"].into_iter().zip(definition.initial_bounds);
    let states =
        states.map(|(name, initial_bounds)| StateInfo { name: name.into(), magnitude: Some(1.0), initial_bounds });
    let mut description =
        Description::new(definition.name, Equations::Cubic(form), states.collect(), coefficients.collect());
    description.bifurcation_parameter = place(definition.bifurcation_parameter).unwrap_or(Parameter(0));
    description.usually_free = ["a", "b"].into_iter().filter_map(place).collect();
    description.period_exponents =
        definition.period_exponents.iter().filter_map(|&(name, power)| Some((place(name)?, power))).collect();
    description
}

/// x' = −y − z, y' = x + a·y, z' = b + z·(x − c) (Rössler 1976).
#[cfg(test)]
pub(crate) fn rossler() -> Arc<Description> {
    let text = "x' = -y - z\ny' = x + a*y\nz' = b + z*(x - c)";
    let program = super::typed::Program::parse(text, Default::default()).unwrap();
    Arc::new(Description::typed("rossler", program, Vec::new()))
}
