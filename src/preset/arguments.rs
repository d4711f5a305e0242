//! An edited preset as the words of a command line.

use std::path::Path;

use toml::Value;

use super::node::Node;
use super::recording::{Constraints, scaled};
use super::selection::{file_selection, text_keys};
use super::sweeps::listed;
use super::{DataChoice, HoldOut, Preset, PresetError, Sweeps};
use crate::data::Selection;

impl Preset {
    /// The file, sweep, columns and window of `[observations]`, if they come from a file.
    pub(crate) fn data_choice(&self) -> Option<DataChoice> {
        let root = Value::Table(self.table().ok()?);
        let table = Node::root(&root).get("observations");
        let file = Some(self.files.resolve(table.get("file").text().ok()??));
        let sweeps = listed::<Sweeps>(&table.get("sweep")).ok()?;
        let sweep = sweeps.as_ref().and_then(Sweeps::single);
        let selection = Selection { sweep, convert: false, ..file_selection(&table).ok()? };
        let in_file = |time: f64| scaled(time, self.time_factor(&selection).recip());
        let hold_out = listed(&table.get("hold_out")).ok()?.map(|held| match held {
            HoldOut::From(time) => HoldOut::From(in_file(time)),
            sweeps => sweeps,
        });
        let window = table.get("window").range().ok()?.map(|window| window.map(in_file));
        Some(DataChoice { file, selection, window, sweeps: sweeps.filter(|_| sweep.is_none()), hold_out })
    }

    /// What to load, and a `--set` for each way in which this preset differs from what that gives.
    pub(crate) fn arguments(&self) -> Result<Vec<String>, PresetError> {
        let mut words = vec![self.name.clone()];
        let changes = match self.data_choice().filter(|_| self.is_chosen()) {
            Some(choice) => {
                words.extend(choice.flags().chain(self.form.iter().map(|form| format!("--form={form}"))));
                let mut changes = self.changes_from(&self.rechosen(&choice)?)?;
                // Some assignments change what is chosen, and so what the others must change.
                if self.form.is_none() && changes.iter().any(|change| Constraints::is_set_by(change)) {
                    changes.retain(|change| Constraints::is_set_by(change));
                    let mut base = Self::chosen(&choice, Constraints::of(&changes), self.files.clone())?;
                    changes.iter().try_for_each(|change| base.assign(change))?;
                    changes.extend(self.changes_from(&base)?);
                }
                changes
            }
            None => self.changes_from(&Self::load(Path::new(&self.name))?)?,
        };
        words.extend(changes.into_iter().flat_map(|change| ["--set".into(), change]));
        Ok(words)
    }

    fn changes_from(&self, base: &Self) -> Result<Vec<String>, PresetError> {
        let mut changes = Vec::new();
        differences("", Some(&Value::Table(base.table()?)), Some(&Value::Table(self.table()?)), &mut changes);
        Ok(changes)
    }

    /// Whether it was chosen for a recording, and has not been saved as a file of its own.
    pub(crate) fn is_chosen(&self) -> bool {
        self.path.is_none() && self.original.is_empty() && !self.notes.is_empty()
    }
}

impl DataChoice {
    fn flags(&self) -> impl Iterator<Item = String> {
        let indices = [("sweep", self.selection.sweep), ("channel", self.selection.channel)];
        let indices = indices.into_iter().filter_map(|(name, index)| Some(format!("--{name}={}", index?)));
        let columns = self.selection.columns.by_role().into_iter();
        let columns = columns.filter_map(|(role, column)| Some(format!("--{role}-column={}", column?)));
        let others = text_keys(&self.selection).map(|(key, value)| format!("--{}={value}", key.replace('_', "-")));
        let sweeps = self.sweeps.iter().map(|sweeps| format!("--sweep={sweeps}"));
        let sweeps = sweeps.chain(self.hold_out.iter().map(|held| format!("--hold-out={held}")));
        indices
            .chain(sweeps)
            .chain(columns)
            .chain(others)
            .chain(self.window.map(|[from, to]| format!("--window={from}:{to}")))
    }
}

/// Collects the assignments that turn one value into another. An empty value removes a key.
fn differences(key: &str, old: Option<&Value>, new: Option<&Value>, changes: &mut Vec<String>) {
    match (old, new) {
        _ if old.map(Value::to_string) == new.map(Value::to_string) => {}
        (Some(Value::Table(old)), Some(Value::Table(new))) => {
            for name in old.keys().filter(|name| !new.contains_key(*name)).chain(new.keys()) {
                let inner = if key.is_empty() { name.clone() } else { format!("{key}.{name}") };
                differences(&inner, old.get(name), new.get(name), changes);
            }
        }
        _ => changes.push(format!("{key}={}", new.map(Value::to_string).unwrap_or_default())),
    }
}
