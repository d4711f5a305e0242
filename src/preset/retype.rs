//! Replacing the equations of a preset, and keeping the rest of it in step with their names.

use toml_edit::Value;

use super::equations::{self, split_output};
use super::node::Node;
use super::{Preset, PresetError};
use crate::model::{Description, Model, ParameterKind};

/// The value of a parameter that has just been typed.
const NEW_VALUE: f64 = 1.0;

impl Preset {
    /// Takes other equations than those of `old`, its model. A name that stays keeps its value, a new one gets a value,
    /// and whatever refers to one that has gone is dropped.
    pub(crate) fn set_equations(&mut self, text: &str, old: &Model) -> Result<(), PresetError> {
        let root = toml::Value::Table(self.expanded_table()?);
        let model = Node::root(&root).get("model");
        let program = equations::program(&model, text).map_err(|fault| self.locate_in(text, fault))?;
        let new = Description::typed("", program, Vec::new());
        let stated = |name: &str| {
            let aliases = old.description.parameter(name).and_then(|parameter| old.description.alias(parameter));
            [name].into_iter().chain(aliases.as_deref()).any(|key| self.item_at(&format!("model.{key}")).is_some())
        };
        let mut values = Vec::new();
        for parameter in new.parameters() {
            let (name, kind) = (&new.info(parameter).name, new.info(parameter).kind);
            let kept = old.description.parameter(name).filter(|&same| old.description.info(same).kind == kind);
            let is_stated = kept.is_some_and(|same| stated(old.parameter_name(same)));
            let value = kept.and_then(|same| old.holding(same, 0.0).map(|held| held.constant(same)));
            match kind {
                ParameterKind::Coefficient if !is_stated => values.push((name, value.unwrap_or(NEW_VALUE))),
                ParameterKind::Initial if !is_stated => {
                    values.extend(value.filter(|&value| value != 0.0).map(|value| (name, value)))
                }
                _ => {}
            }
        }
        for parameter in old.description.parameters() {
            let (name, alias) = (old.parameter_name(parameter), old.description.alias(parameter));
            let kind = old.description.info(parameter).kind;
            for name in [name].into_iter().chain(alias.as_deref()) {
                if new.parameter(name).is_none_or(|same| new.info(same).kind != kind) {
                    self.remove_parameter(name, old);
                }
            }
        }
        self.remove_unknown_names(&new, &old.description);
        for key in ["voltage", "spike_levels"].into_iter().filter(|_| model.get("form").exists()) {
            model.get(key).value.map(|value| self.assign(&format!("model.{key}={value}"))).transpose()?;
        }
        values.into_iter().try_for_each(|(name, value)| self.set_number(&format!("model.{name}"), value))?;
        self.set("model.equations", multi_line(text))
    }

    /// Removes a parameter from the model, the trials and the fit.
    fn remove_parameter(&mut self, name: &str, old: &Model) {
        let own = old.keys().filter(|&key| old.parameter_name(key.parameter) == name).map(|key| old.name(key));
        let free: Vec<String> = own.chain([name.to_owned()]).collect();
        for table in ["model".to_owned()].into_iter().chain(self.further_trials()) {
            self.remove(&format!("{table}.{name}"));
            let prefix = if table == "model" { String::new() } else { format!("{table}.") };
            for (key, free) in ["guess", "bounds"].into_iter().flat_map(|key| free.iter().map(move |free| (key, free)))
            {
                self.remove(&format!("fit.{key}.\"{prefix}{free}\""));
            }
        }
    }

    /// Removes the states and quantities that the new equations lack from every list and key that names them.
    fn remove_unknown_names(&mut self, new: &Description, old: &Description) {
        let is_known = |name: &str| new.program().is_some_and(|program| program.names().any(|known| known == name));
        let is_state = |name: &str| new.state_names().any(|state| state == name);
        let is_label = |name: &str| old.outputs.iter().any(|output| output.label == name && is_known(&output.name));
        for name in old.noise_names().filter(|name| new.noise_names().all(|other| other != *name)) {
            self.remove(&format!("noise.{name}"));
        }
        if self.get("model.voltage").and_then(Value::as_str).is_some_and(|name| !is_state(name)) {
            self.remove("model.voltage");
        }
        let trials = ["observations".to_owned()].into_iter().chain(self.further_trials());
        for key in trials
            .map(|table| format!("{table}.states"))
            .chain(["plot.traces", "plot.plane", "model.outputs", "model.omit"].map(String::from))
        {
            let Some(mut list) = self.get(&key).and_then(Value::as_array).cloned() else { continue };
            let count = list.len();
            list.retain(|item| match (key.as_str(), item.as_str().unwrap_or_default()) {
                ("model.outputs", entry) => is_known(split_output(entry).1) && !is_state(split_output(entry).0),
                ("plot.plane" | "model.omit", name) => is_state(name),
                (_, name) => is_state(name) || is_label(name),
            });
            match list.len() {
                left if left == count => {}
                left if left == 0 || key == "plot.plane" => self.remove(&key),
                _ => _ = self.set(&key, list),
            }
        }
    }

    /// The keys of the tables in `[[experiments]]` and `[[validation]]`.
    fn further_trials(&self) -> Vec<String> {
        let tables =
            |list| (0..).map(move |index| format!("{list}.{index}")).take_while(|key| self.item_at(key).is_some());
        tables("experiments").chain(tables("validation")).collect()
    }
}

/// Text between triple quotes, each on a line of its own.
fn multi_line(text: &str) -> Value {
    let text = format!("{}\n", text.trim_end());
    let written = format!("\"\"\"\n{text}\"\"\"").parse::<Value>().ok();
    written.filter(|value| value.as_str() == Some(&text)).unwrap_or_else(|| text.into())
}
