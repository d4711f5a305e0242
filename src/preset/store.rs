//! A preset on its way to another place: a new file, or the settings inside a JSON result.

use std::path::{Path, PathBuf};

use serde_json::Value as Json;
use toml_edit::{DocumentMut, Item, Table, Value};

use super::files::{Files, STANDARD_INPUT};
use super::migration::{state_weights, unstated_weights};
use super::{FORMAT, Preset, PresetError, number_value};
use crate::estimate::Weights;
use crate::experiment::Experiment;

impl Preset {
    /// The preset as it reads when saved at `path`: its data files are named relative to that folder.
    pub(crate) fn moved_to(&self, path: &Path) -> Result<Self, PresetError> {
        let mut files = self.files.clone();
        files.folder = Files::beside(path).folder;
        let text = self.relocated(Some(&files.folder))?.text();
        Ok(Self { path: Some(path.to_owned()), files, ..Self::parse(&path.display().to_string(), &text)? })
    }

    /// The preset with data files named from the root, so that it reads the same anywhere.
    pub(crate) fn anchored(&self) -> Result<Self, PresetError> {
        self.relocated(None)
    }

    /// The settings for a JSON result. A missing value in `rows` becomes null, and an infinite bound the text "inf".
    pub(crate) fn settings(&self) -> Result<Json, PresetError> {
        let mut settings = to_json(toml::Value::Table(self.anchored()?.table()?));
        let weights = unstated_weights(settings.get("format").is_some());
        state_weights(&mut settings, weights);
        Ok(settings)
    }

    /// The preset that a JSON result was made with.
    pub(super) fn from_result(name: &str, text: &str) -> Result<Self, PresetError> {
        let fail = |cause: &str| PresetError::new(name, None, cause);
        let mut result: Json = serde_json::from_str(text).map_err(|error| fail(&error.to_string()))?;
        if let Some(format) = result["format"].as_u64().filter(|&format| format > FORMAT) {
            return Err(fail(&format!("format {format} is newer than this fhn, which reads up to {FORMAT}")));
        }
        result.get_mut("settings").into_iter().for_each(|settings| state_weights(settings, Weights::Measured));
        let Some(Json::Object(settings)) = result.get_mut("settings").map(Json::take) else {
            return Err(fail("this JSON has no \"settings\", so it is not a result of fhn"));
        };
        let table: Table = settings.into_iter().map(|(key, value)| (key, with_header(to_toml(value, false)))).collect();
        Ok(Self { original: "".into(), ..Self::parse(name, &DocumentMut::from(table).to_string())? })
    }

    /// Whether the observations come from standard input, and so are stored as rows.
    pub(crate) fn reads_standard_input(&self) -> bool {
        self.get("observations.file").and_then(Value::as_str) == Some(STANDARD_INPUT)
    }

    fn relocated(&self, folder: Option<&Path>) -> Result<Self, PresetError> {
        let mut moved = self.clone();
        if self.reads_standard_input() {
            moved.inline(&self.build()?)?;
        }
        let mut keys = Vec::new();
        file_keys(&toml::Value::Table(moved.table()?), "", &mut keys);
        let is_same_folder = folder.is_some_and(|folder| absolute(folder) == absolute(&self.files.folder));
        for (key, name) in keys {
            let target = absolute(&self.files.resolve(&name));
            let near = folder.and_then(|folder| target.strip_prefix(absolute(folder)).ok());
            let is_kept = is_same_folder && Path::new(&name).is_relative();
            if !is_kept {
                let from_model = moved.get("observations.from_model").cloned();
                moved.set(&key, near.unwrap_or(&target).display().to_string())?;
                from_model.map(|flag| moved.set("observations.from_model", flag)).transpose()?;
            }
        }
        Ok(moved)
    }

    /// Lists the observations as rows, since standard input cannot be read a second time.
    fn inline(&mut self, experiment: &Experiment) -> Result<(), PresetError> {
        let Some(trial) = experiment.trials.first() else { return Ok(()) };
        let observations = &trial.observations;
        let has_sds = trial.sensor.is_none() && observations.is_noise_known();
        let description = experiment.description();
        let listed =
            if description.program().is_some() { observations.covered() } else { description.states().collect() };
        if description.program().is_some() {
            self.set("observations.states", Value::from_iter(listed.iter().map(|&each| description.name_of(each))))?;
        }
        let rows = observations.rows().map(|row| {
            let time = observations.times[row.start];
            let cells = listed.iter().map(|&state| observations.in_row(&row, state));
            let values = cells.clone().map(|cell| cell.map(|cell| cell.value));
            let sds = cells.filter(|_| has_sds).map(|cell| cell?.sd);
            let cells = [Some(time)].into_iter().chain(values).chain(sds);
            cells.map(|cell| number_value(cell.unwrap_or(f64::NAN))).collect::<Value>().decorated("\n  ", "")
        });
        let mut list = toml_edit::Array::new();
        rows.for_each(|row| list.push_formatted(row));
        self.set("observations.rows", list)
    }
}

/// A path from the root, also for the empty one.
pub(super) fn absolute(path: &Path) -> PathBuf {
    std::path::absolute(Path::new(".").join(path)).unwrap_or_else(|_| path.to_owned())
}

/// Collects the dotted key and the text of every `file` below a value.
fn file_keys(value: &toml::Value, prefix: &str, found: &mut Vec<(String, String)>) {
    match value {
        toml::Value::Table(table) => {
            for (key, entry) in table {
                match entry.as_str() {
                    Some(name) if key == "file" => found.push((format!("{prefix}file"), name.to_owned())),
                    _ => file_keys(entry, &format!("{prefix}{key}."), found),
                }
            }
        }
        toml::Value::Array(items) => {
            let tables = items.iter().enumerate().filter(|(_, item)| item.is_table());
            tables.for_each(|(index, item)| file_keys(item, &format!("{prefix}{index}."), found));
        }
        _ => {}
    }
}

fn to_json(value: toml::Value) -> Json {
    match value {
        toml::Value::Table(table) => table.into_iter().map(|(key, value)| (key, to_json(value))).collect(),
        toml::Value::Array(items) => items.into_iter().map(to_json).collect(),
        toml::Value::Float(number) if number.is_infinite() => number.to_string().into(),
        other => serde_json::to_value(other).unwrap_or_default(),
    }
}

/// Tables stay inline: under headers they would follow the plain keys, and the order of the free parameters would change.
fn to_toml(value: Json, is_in_list: bool) -> Value {
    match value {
        Json::Object(map) => map.into_iter().map(|(key, value)| (key, to_toml(value, false))).collect(),
        Json::Array(items) => items.into_iter().map(|item| to_toml(item, true)).collect(),
        Json::String(text) if is_in_list && text == "inf" => f64::INFINITY.into(),
        Json::String(text) if is_in_list && text == "-inf" => f64::NEG_INFINITY.into(),
        Json::String(text) => text.into(),
        Json::Bool(flag) => flag.into(),
        number => number.as_i64().map_or_else(|| number.as_f64().unwrap_or(f64::NAN).into(), Value::from),
    }
}

/// A table as `[name]` and a list of tables as `[[name]]`.
fn with_header(value: Value) -> Item {
    match value {
        Value::InlineTable(table) => table.into_table().into(),
        other => Item::Value(other).into_array_of_tables().map_or_else(|plain| plain, Item::ArrayOfTables),
    }
}
