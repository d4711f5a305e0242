//! Keeping the meaning of what was saved in format 1.
//!
//! It lets a preset leave out the columns that go by place. Such a table is refused when it is opened afresh, but the
//! preset was made for one reading of it, and keeps that. It also lets a preset leave out `weights`, and meant the
//! measured ones by that.

use serde_json::Value as Json;
use toml_edit::visit::{Visit, visit_table_like_kv};
use toml_edit::{DocumentMut, Item};

use crate::data::{DataError, Recording, Selection, printable};
use crate::estimate::Weights;

/// The weights of a preset that names none. One that states its format was written for the measured ones.
pub(super) fn unstated_weights(states_format: bool) -> Weights {
    if states_format { Weights::Measured } else { Weights::Predicted }
}

/// Writes the weights into each trial of a result's settings that has a relative sd and would not inherit any.
pub(super) fn state_weights(settings: &mut Json, weights: Weights) {
    if settings["observations"].get("weights").is_some() {
        return;
    }
    let is_inherited = settings["observations"].get("relative_sigma").is_some();
    for (key, section) in settings.as_object_mut().into_iter().flatten() {
        let trials = match (key.as_str(), section) {
            ("observations", table) => std::slice::from_mut(table),
            ("experiments" | "validation", Json::Array(tables)) if !is_inherited => tables,
            _ => continue,
        };
        for trial in trials.iter_mut().filter_map(Json::as_object_mut) {
            if trial.contains_key("relative_sigma") {
                trial.entry("weights").or_insert(weights.name().into());
            }
        }
    }
}

/// The text of every key `file`.
pub(super) fn named_files(document: &DocumentMut) -> Vec<String> {
    struct Names(Vec<String>);
    impl<'a> Visit<'a> for Names {
        fn visit_table_like_kv(&mut self, key: &'a str, item: &'a Item) {
            self.0.extend(item.as_str().filter(|_| key == "file").map(str::to_owned));
            visit_table_like_kv(self, key, item);
        }
    }
    let mut names = Names(Vec::new());
    names.visit_document(document);
    names.0
}

/// What `read` gives with the columns of format 1, and a note that says so. If they settle nothing, the refusal stands.
pub(super) fn read_as_saved<T>(
    refusal: DataError,
    recording: &Recording,
    selection: &Selection,
    played: Option<&str>,
    read: impl FnOnce(&Selection) -> Result<T, DataError>,
) -> Result<(T, String), DataError> {
    let columns = refusal.fault.ambiguity.as_ref().and_then(|_| recording.format_1_columns(selection, played));
    let Some(columns) = columns else { return Err(refusal) };
    let keys = columns.by_role().into_iter().filter_map(|(role, column)| Some(format!("{role} = {:?}", column?)));
    let note = format!(
        "{} could be read in more than one way, so its columns go by their place, as in presets of format 1; if that \
         is right, state it beside the file as columns = {{ {} }}",
        refusal.file,
        keys.collect::<Vec<_>>().join(", ")
    );
    let found = read(&Selection { columns, ..selection.clone() }).map_err(|_| refusal)?;
    Ok((found, printable(&note)))
}
