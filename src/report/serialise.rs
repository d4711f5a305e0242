//! Pieces of JSON and CSV that several reports share.

use serde::Serialize;
use serde_json::{Map, Value, json};

use super::export::CsvTable;
use super::{Report, WantedOutputs};
use crate::dynamics::Equilibrium;
use crate::estimate::Problem;
use crate::model::{Description, Model};
use crate::solve::Trajectory;

/// Named columns of equal length.
pub(super) type NamedColumns = Vec<(String, Vec<f64>)>;

impl Report {
    /// Makes the columns the report's table, and in JSON an array each.
    pub(super) fn with_columns(mut self, columns: NamedColumns, wants: WantedOutputs) -> Self {
        if wants.json {
            self.json.extend(columns.iter().map(|(name, values)| (name.clone(), json!(values))));
        }
        Self { table: Some(CsvTable::from_columns(columns)), ..self }
    }
}

/// What a kind, a regime or a mode is called in JSON and CSV.
pub(super) fn json_name(variant: impl Serialize) -> String {
    json!(variant).as_str().unwrap_or_default().to_owned()
}

/// A JSON object with a value for each free parameter.
pub(super) fn by_parameter(problem: &Problem, values: impl IntoIterator<Item = impl Serialize>) -> Value {
    problem.names().into_iter().zip(values).map(|(name, value)| (name, json!(value))).collect()
}

/// A column for each state and tabled output of a path.
pub(super) fn state_columns(description: &Description, path: &Trajectory) -> NamedColumns {
    description.tabled().map(|state| (description.name_of(state).into(), path.states.of(state).collect())).collect()
}

/// A JSON field for each state.
pub(super) fn by_state(description: &Description, values: &[f64]) -> Map<String, Value> {
    description.state_names().zip(values).map(|(name, value)| (name.into(), json!(value))).collect()
}

/// A JSON object with a field for each state, the given fields, and `state`. Only there is a state safe from a field
/// of its own name.
pub(super) fn with_state<const N: usize>(
    description: &Description,
    state: &[f64],
    fields: [(&str, Value); N],
) -> Value {
    let states = by_state(description, state);
    let own =
        fields.into_iter().chain([("state", states.clone().into())]).map(|(name, value)| (name.to_owned(), value));
    states.into_iter().chain(own).collect()
}

/// An equilibrium in the recording's units.
pub(super) fn equilibrium_json(model: &Model, point: &Equilibrium) -> Value {
    let fields = [("kind", json!(point.kind)), ("eigenvalues", json!(point.eigenvalues))];
    with_state(&model.description, &model.recorded_state(&point.state), fields)
}
