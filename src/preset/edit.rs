//! Changing a preset's keys in place, so that comments and layout stay.

use std::sync::Arc;

use toml_edit::{InlineTable, Item, Key, Table, Value};

use super::model::reciprocal_name;
use super::selection::FILE_KEYS;
use super::trial::SOURCES;
use super::{Preset, PresetError, child};
use crate::estimate::Iterate;
use crate::experiment::Experiment;
use crate::model::Description;
use crate::numeric::significant;

/// An estimate is saved with eight digits, unless that raises chi2 by this factor.
const MAX_ROUNDING_LOSS: f64 = 1.001;

impl Preset {
    /// Applies `KEY=VALUE`. A value that is not TOML counts as text, and an empty one removes the key.
    pub(crate) fn assign(&mut self, assignment: &str) -> Result<(), PresetError> {
        let fail = |cause: &str| PresetError::new(&format!("--set {assignment}"), None, cause);
        let (key, text) = assignment.split_once('=').ok_or_else(|| fail("write KEY=VALUE, as in model.I=5"))?;
        match text.trim() {
            "" => {
                // The default that takes a key's place did not make the rows.
                if split(key).is_some_and(|path| path[0] == "model" && self.item(&path).is_some()) {
                    self.remove("observations.from_model");
                }
                self.remove(key);
            }
            text => {
                self.set(key, parse_value(text).map_err(|cause| fail(&cause))?).map_err(|error| fail(&error.cause))?
            }
        }
        Ok(())
    }

    /// The value at a dotted key, unless it is a table with a header.
    pub(crate) fn get(&self, key: &str) -> Option<&Value> {
        self.item(&split(key)?)?.as_value()
    }

    /// The keys of `[model]`, in the order in which they stand.
    pub(crate) fn model_keys(&self) -> Vec<&str> {
        let table = self.document.get("model").and_then(Item::as_table_like);
        table.into_iter().flat_map(|table| table.iter().map(|(key, _)| key)).collect()
    }

    /// The number at a dotted key, however its name is written.
    pub(crate) fn number(&self, key: &str) -> Option<f64> {
        let path = split(key)?;
        let value = self.item(&path).or_else(|| self.item(&nested(&path)))?;
        value.as_float().or_else(|| Some(value.as_integer()? as f64))
    }

    /// Sets a dotted key, and drops the keys that it replaces.
    pub(crate) fn set(&mut self, key: &str, value: impl Into<Value>) -> Result<(), PresetError> {
        let name = self.name.clone();
        let fail = |cause: String| PresetError::new(&name, None, cause);
        let path = split(key).ok_or_else(|| fail(format!("\"{key}\" is not a key")))?;
        self.remove_conflicting(&path);
        let mut item = self.document.as_item_mut();
        for (depth, step) in path.iter().enumerate() {
            let holder = path[..depth].join(".");
            item = match (step.parse::<usize>(), item.is_table_like(), item.is_inline_table()) {
                (Ok(index), false, _) => {
                    item.get_mut(index).ok_or_else(|| fail(format!("{holder} has no item {index}")))?
                }
                (_, false, _) => return Err(fail(format!("{holder} is not a table, so it has no key {step}"))),
                (_, true, is_inline) => {
                    let empty =
                        if depth == 0 && !is_inline { Item::Table(Table::new()) } else { InlineTable::new().into() };
                    let table = item.as_table_like_mut().ok_or_else(|| fail(format!("{holder} is not a table")))?;
                    let is_new = !table.contains_key(step);
                    if is_new {
                        table.insert(step, empty);
                    }
                    if is_new && is_inline {
                        table.fmt();
                    }
                    table.get_mut(step).ok_or_else(|| fail(format!("{holder} cannot hold {step}")))?
                }
            };
        }
        let mut value = value.into();
        *value.decor_mut() = item.as_value().map(|old| old.decor().clone()).unwrap_or_default();
        *item = Item::Value(value);
        if !self.edited.contains(&path) {
            self.edited.push(path);
        }
        Ok(())
    }

    /// Sets a number, written as briefly as it reads back.
    pub(crate) fn set_number(&mut self, key: &str, number: f64) -> Result<(), PresetError> {
        self.set(key, number_value(number))
    }

    /// Removes a dotted key, if it is there.
    pub(crate) fn remove(&mut self, key: &str) {
        if let Some(path) = split(key) {
            self.remove_path(&path);
            self.remove_path(&nested(&path));
        }
    }

    /// Uses only a stretch of a trial's data. Where the initial state is fitted, the model starts with the window.
    pub(crate) fn set_window(&mut self, table: &str, window: [f64; 2]) -> Result<(), PresetError> {
        if table == "observations" && self.is_voltage_start_free() && window[0].is_finite() {
            self.set_number("time.start", window[0])?;
            self.remove("time.end");
        }
        self.set(&format!("{table}.window"), Value::from_iter(window.map(number_value)))
    }

    fn is_voltage_start_free(&self) -> bool {
        let names = self.description().map(|description| {
            let parameter = description.initial(description.voltage);
            [Some(description.info(parameter).name.clone()), description.alias(parameter)]
        });
        let names = names.unwrap_or([Some("v0".into()), None]);
        names.into_iter().flatten().any(|name| self.number(&format!("fit.guess.{name}")).is_some())
    }

    /// Makes an estimate the guess. Unless the model made the data, and so is their truth, it takes the values too,
    /// and any process noise.
    pub(crate) fn adopt(&mut self, experiment: &Experiment, estimate: &Iterate) -> Result<(), PresetError> {
        let rounded = |value: f64| significant(value, 8);
        let is_measured = experiment.trials.iter().all(|trial| !trial.is_from_model());
        // A fit that follows a canard hangs on its last digits.
        let short: Vec<f64> = estimate.values.iter().copied().map(rounded).collect();
        let chi2 = |values| experiment.problem().ok()?.chi2(values).ok();
        let is_spoilt =
            chi2(&short).zip(chi2(&estimate.values)).is_some_and(|(short, exact)| short > MAX_ROUNDING_LOSS * exact);
        for (free, value) in experiment.free.iter().zip(if is_spoilt { &estimate.values } else { &short }) {
            let value = value.clamp(free.bounds[0], free.bounds[1]);
            self.set_number(&format!("fit.guess.{}", free.name), value)?;
            if is_measured {
                let table = if free.name.starts_with("experiments.") { "" } else { "model." };
                self.set_number(&format!("{table}{}", free.name), value)?;
            }
        }
        if let Some(filter) = estimate.filter.as_ref().filter(|_| is_measured) {
            for (state, intensity) in experiment.description().state_names().zip(filter.process_noise().0) {
                self.set_number(&format!("noise.{state}"), rounded(intensity))?;
            }
        }
        Ok(())
    }

    /// Turns rows that the model made into synthetic observations at the same times, which then follow the model.
    pub(crate) fn redraw_rows(&mut self) -> Result<(), PresetError> {
        let is_from_model = self.get("observations.from_model").and_then(Value::as_bool) == Some(true);
        let Some(rows) = self.get("observations.rows").and_then(Value::as_array).filter(|_| is_from_model) else {
            return Ok(());
        };
        let rows: Vec<_> = rows.iter().filter_map(Value::as_array).collect();
        let times: Value = rows.iter().filter_map(|row| Some(row.get(0)?.clone().decorated(" ", ""))).collect();
        if self.get("observations.states").is_none()
            && rows.first().is_some_and(|row| row.len() == 2)
            && self.description().is_some_and(|model| model.program().is_none())
        {
            self.set("observations.states", Value::from_iter(["v"]))?;
        }
        self.set("observations.times", tidied(times))
    }

    /// The value or the table at a dotted key.
    pub(super) fn item_at(&self, key: &str) -> Option<&Item> {
        self.item(&split(key)?)
    }

    fn item(&self, path: &[String]) -> Option<&Item> {
        path.iter().try_fold(self.document.as_item(), |item, key| child(item, key))
    }

    fn remove_path(&mut self, path: &[String]) {
        let Some((last, parents)) = path.split_last().filter(|_| self.item(path).is_some()) else { return };
        let parent = parents.iter().try_fold(self.document.as_item_mut(), |item, key| match key.parse::<usize>() {
            Ok(index) if !item.is_table_like() => item.get_mut(index),
            _ => item.get_mut(key),
        });
        match (parent, last.parse::<usize>()) {
            (Some(Item::ArrayOfTables(tables)), Ok(index)) => _ = tables.remove(index),
            (Some(Item::Value(Value::Array(items))), Ok(index)) => _ = items.remove(index),
            (Some(Item::Value(Value::InlineTable(table))), _) => {
                table.remove(last);
                table.fmt();
            }
            (Some(Item::Table(table)), _) => _ = table.remove(last),
            _ => {}
        }
    }

    /// Removes what cannot stand beside the key at `path`.
    fn remove_conflicting(&mut self, path: &[String]) {
        let Some((last, parents)) = path.split_last() else { return };
        let mut conflicting: Vec<&str> = Vec::new();
        match path[0].as_str() {
            "observations" | "experiments" | "validation" if SOURCES.contains(&last.as_str()) => {
                conflicting.extend(SOURCES.into_iter().filter(|source| source != last));
                conflicting.extend(FILE_KEYS.into_iter().filter(|_| last != "file"));
                conflicting.push("from_model");
            }
            "fit" if nested(path) != path => self.remove_path(&nested(path)),
            "fit" => {}
            "model" if path.len() == 2 && last == "equations" => conflicting.push("form"),
            "model" if path.len() == 2 && last == "form" => conflicting.push("equations"),
            _ if self.get("model.equations").is_some() => {}
            _ => conflicting.extend(reciprocal_name(last)),
        }
        self.remove_alias(path);
        // Rows that the old model made say nothing about the truth of the new one.
        if path[0] == "model" {
            self.remove("observations.from_model");
        }
        for key in conflicting {
            self.remove_path(&[parents, &[key.to_owned()]].concat());
        }
    }

    /// Removes the other name of the initial value at `path`.
    fn remove_alias(&mut self, path: &[String]) {
        let (table, name) = path.split_at(if path[0] == "model" { 1 } else { 2 }.min(path.len()));
        let name = name.join(".");
        let other = match name.strip_prefix("initial.") {
            Some(state) => format!("{state}0"),
            None => format!("initial.{}", name.strip_suffix('0').unwrap_or_default()),
        };
        let whole = [table, std::slice::from_ref(&other)].concat();
        let is_same = |description: Arc<Description>| {
            description.parameter(&name).is_some_and(|own| description.parameter(&other) == Some(own))
        };
        for path in [nested(&whole), whole] {
            if self.item(&path).is_some() && self.description().is_some_and(is_same) {
                self.remove_path(&path);
            }
        }
    }
}

/// A TOML value; or text, if it does not look like an attempt at anything else.
pub(crate) fn parse_value(text: &str) -> Result<Value, String> {
    match text.parse::<Value>() {
        Ok(value) => Ok(value),
        Err(error) if text.starts_with(['[', '{', '"', '\'']) => Err(error.message().to_owned()),
        // TOML has no ".5" or "5.", but people type them.
        Err(_) => Ok(text.replace('−', "-").parse().map_or_else(|_| text.into(), number_value)),
    }
}

/// A whole number without its ".0", and very large or small ones with an exponent.
pub(crate) fn number_value(number: f64) -> Value {
    let text =
        if number == 0.0 || (1e-4..1e9).contains(&number.abs()) { format!("{number}") } else { format!("{number:e}") };
    text.parse().unwrap_or_else(|_| number.into())
}

fn tidied(mut list: Value) -> Value {
    list.as_array_mut().into_iter().for_each(toml_edit::Array::fmt);
    list
}

/// The steps of a dotted key. The name of a free parameter is one step, whatever dots it holds.
fn split(key: &str) -> Option<Vec<String>> {
    // TOML wants quotes around a name such as τ, but nobody types them.
    let is_plain = |step: &str| {
        !step.is_empty() && step.chars().all(|letter| !letter.is_ascii() || letter.is_alphanumeric() || letter == '_')
    };
    let mut path: Vec<String> = match Key::parse(key.trim()) {
        Ok(keys) => keys.iter().map(|key| key.get().to_owned()).collect(),
        Err(_) => key.trim().split('.').map(|step| is_plain(step).then(|| step.to_owned())).collect::<Option<_>>()?,
    };
    if path.len() > 3 && path[0] == "fit" && matches!(path[1].as_str(), "guess" | "bounds") {
        let name = path.split_off(2).join(".");
        path.push(name);
    }
    Some(path)
}

/// The same path with a table for each dot, which is the other way to write the name of a free parameter.
fn nested(path: &[String]) -> Vec<String> {
    path.iter().flat_map(|step| step.split('.')).map(str::to_owned).collect()
}
