//! A model for some data, with its free parameters, guesses and bounds, and the TOML that states it.

use std::fmt::Write;

use crate::model::cubic::Form;
use crate::preset::number_value;

/// The order in which parameters are written.
const ORDER: [&str; 11] = ["a", "b", "c", "tau", "I", "v0", "w0", "v_scale", "v_offset", "w_scale", "t_scale"];

/// One parameter of a proposed model.
#[derive(Clone, Debug)]
pub(super) struct ProposedParameter {
    pub(super) name: &'static str,
    pub(super) value: f64,
    pub(super) is_free: bool,
    /// `None` leaves the form's default.
    pub(super) bounds: Option<[f64; 2]>,
}

/// A model for some data.
#[derive(Clone, Debug)]
pub(super) struct Proposal {
    pub(super) form: Form,
    pub(super) parameters: Vec<ProposedParameter>,
    /// Whether it is fitted to the data's w.
    pub(super) uses_w: bool,
    /// Whether its values come from a fit that reached the noise.
    pub(super) is_fitted: bool,
    /// Why it is as it is, in a clause.
    pub(super) reason: String,
}

impl Proposal {
    pub(super) fn value(&self, name: &str) -> Option<f64> {
        self.named(name).map(|parameter| parameter.value)
    }

    /// In the model's order.
    pub(super) fn free(&self) -> impl Iterator<Item = &ProposedParameter> {
        self.in_order().filter(|parameter| parameter.is_free)
    }

    /// The same with other values for the free parameters.
    pub(super) fn at(&self, values: &[f64]) -> Self {
        let mut parameters: Vec<_> = self.in_order().cloned().collect();
        for (parameter, &value) in parameters.iter_mut().filter(|parameter| parameter.is_free).zip(values) {
            parameter.value = value;
        }
        Self { parameters, ..self.clone() }
    }

    /// "the standard form with a, b free".
    pub(super) fn description(&self) -> String {
        let names: Vec<&str> = self.free().map(|parameter| parameter.name).collect();
        format!("the {} form with {} free", self.form.name(), names.join(", "))
    }

    /// The table `[model]`.
    pub(super) fn model(&self) -> String {
        let mut text = format!("[model]\nform = \"{}\"\n", self.form.name());
        for &ProposedParameter { name, value, .. } in self.in_order() {
            let remark = match name {
                "v0" => "  # the state at time.start, in the model's own units",
                "v_scale" => "  # recorded voltage = v_scale·v + v_offset",
                "w_scale" => "  # recorded w = w_scale·w",
                "t_scale" => "  # model time = t_scale·recorded time",
                _ => "",
            };
            _ = writeln!(text, "{name} = {}{remark}", number_value(value));
        }
        text
    }

    /// The tables of guesses and bounds.
    pub(super) fn fit(&self) -> String {
        let mut text = String::from(
            "[fit]\nmethod = \"auto\"\n\n# The free parameters. Remove one to hold it at its value in [model].\n[fit.guess]\n",
        );
        for parameter in self.free() {
            _ = writeln!(text, "{} = {}", parameter.name, number_value(parameter.value));
        }
        text.push_str("\n[fit.bounds]\n");
        for (name, [low, high]) in self.free().filter_map(|parameter| Some((parameter.name, parameter.bounds?))) {
            _ = writeln!(text, "{name} = [{}, {}]", number_value(low), number_value(high));
        }
        text
    }

    fn named(&self, name: &str) -> Option<&ProposedParameter> {
        self.parameters.iter().find(|parameter| parameter.name == name)
    }

    fn in_order(&self) -> impl Iterator<Item = &ProposedParameter> {
        ORDER.into_iter().filter_map(|name| self.named(name))
    }
}
