//! Results as plain data, which the CLI prints, the dashboard draws and the exporter writes.

pub(crate) mod bifurcation;
pub(crate) mod compare;
mod context;
pub(crate) mod design;
pub(crate) mod export;
pub(crate) mod figure;
pub(crate) mod fit;
pub(crate) mod formatting;
pub(crate) mod map;
pub(crate) mod methods;
pub(crate) mod observe;
mod phase;
pub(crate) mod prediction;
pub(crate) mod process_noise;
pub(crate) mod ranking;
pub(crate) mod result;
mod serialise;
pub(crate) mod simulate;
pub(crate) mod spikes;
pub(crate) mod stability;
mod stability_class;
pub(crate) mod step;
pub(crate) mod strips;
pub(crate) mod study;
#[cfg(test)]
pub(crate) mod tests;
mod text;
pub(crate) mod traces;
pub(crate) mod uncertainty;

pub(crate) use context::IterateContext;
use export::CsvTable;
use figure::Figure;
use serde_json::{Map, Value};
pub(crate) use stability_class::StabilityClass;
pub(crate) use text::{PENDING, TextBlock, TextTable, Tone};

use crate::estimate::Iterate;

/// The most parameters that can be read as curves in one figure, or as the columns of a matrix.
const MAX_PARAMETERS_TOGETHER: usize = 4;

/// The outcome of a command or a view, in every output format.
#[derive(Clone, Debug, Default)]
pub(crate) struct Report {
    /// For people. If there is none, the table is printed in its place.
    pub(crate) text: Vec<TextBlock>,
    /// For scripts. A number that is not finite becomes null.
    pub(crate) json: Map<String, Value>,
    /// The CSV. If there is none, the figures' points are exported in its place.
    pub(crate) table: Option<CsvTable>,
    pub(crate) figures: Vec<Figure>,
    /// What an exported page says below them.
    pub(crate) caption: Vec<TextBlock>,
    /// A fit's result, for a preset that is saved with it.
    pub(crate) estimate: Option<Iterate>,
    pub(crate) warnings: Vec<String>,
    /// More of them, which the text gives in short, so that only files list them.
    pub(crate) summarised_warnings: Vec<String>,
    /// Whether the computation failed or did not converge. The report then holds what there is.
    pub(crate) has_failed: bool,
}

impl Report {
    /// Adds the fields of a JSON object, as made by `json!({…})`.
    pub(crate) fn add_json(&mut self, object: Value) {
        if let Value::Object(fields) = object {
            self.json.extend(fields);
        }
    }

    /// Adds all of another report after this one. The first table stays.
    pub(crate) fn append(&mut self, other: Self) {
        self.text.extend(other.text);
        self.json.extend(other.json);
        self.table = self.table.take().or(other.table);
        self.figures.extend(other.figures);
        self.warnings.extend(other.warnings);
        self.summarised_warnings.extend(other.summarised_warnings);
        self.has_failed |= other.has_failed;
    }
}

/// Which outputs of a report will be used. For a long table, the others are too costly to compute in vain.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WantedOutputs {
    pub(crate) json: bool,
    pub(crate) figures: bool,
}
