//! Presets that fit a named model to a real cell, in mV, ms and pA and driven by its stimulus.
//!
//! A short stretch of firing is fitted for the shape of its spikes. Anything more is fitted as a whole cell.

mod best;
mod checks;
mod document;
mod features;
mod forms;
mod recipe;
mod stimulus;

pub(crate) use self::best::FormSearch;
use self::checks::{caveats, obstacle};
use self::features::{Features, FittedSweep};
pub(crate) use self::forms::{BEST_FORM, FORMS};
use self::forms::{SHAPE_FORMS, WHOLE_CELL_FORMS};
use super::node::Node;
use super::recording::blame;
use super::selection::selection;
use super::sweeps::{self, SweepTable};
use super::{DataChoice, Preset, PresetError, Sweeps};
use crate::estimate::Method;

/// More spikes than this drift too far apart from a model's for chi2.
const MAX_STRETCH_SPIKES: usize = 20;

fn has_reset(form: &str) -> bool {
    WHOLE_CELL_FORMS.contains(&form)
}

/// A recording, with the choices that hold for every model of it.
pub(super) struct Cell {
    /// Has the `[observations]`, and keeps the file.
    reader: Preset,
    features: Features,
    method: Method,
    start: f64,
    has_stimulus: bool,
    notes: Vec<String>,
}

impl Preset {
    /// The voltage and the stimulus that `[observations]` has fitted. What it holds out is never read here.
    fn fitted_sweeps(&self) -> Result<Vec<FittedSweep>, PresetError> {
        let root = toml::Value::Table(self.table()?);
        let observations = Node::root(&root).get("observations");
        let read = |SweepTable { table, .. }: &SweepTable| {
            let table = Node { value: Some(table), ..observations.clone() };
            let source = self.files.source(table.get("file").required(Node::text)?, &selection(&table)?);
            let window = table.get("window").range()?.unwrap_or([f64::NEG_INFINITY, f64::INFINITY]);
            Ok(FittedSweep::new(&source.map_err(|error| table.get("file").fault(error))?.trace, window))
        };
        let tables = self.files.sweeps(&observations).and_then(|count| sweeps::tables(&observations, count));
        let sweeps = tables.and_then(|tables| tables.iter().filter(|table| !table.is_held_out).map(read).collect());
        sweeps.map_err(|fault| self.locate(fault))
    }
}

impl Cell {
    /// `stretch` finds the sweep and window of a handful of spikes, and says which they are.
    pub(super) fn new(
        empty: &Preset,
        choice: &DataChoice,
        form: &str,
        stretch: impl FnOnce() -> Result<(DataChoice, Vec<String>), PresetError>,
    ) -> Result<Self, PresetError> {
        let read = |choice: &DataChoice| {
            let mut reader = empty.clone();
            reader.set("observations.file", choice.name())?;
            reader.set("observations.convert", true)?;
            reader.use_data(&DataChoice { file: None, ..choice.clone() })?;
            reader.edited.clear();
            reader.files.source(&choice.name(), &choice.selection).map_err(blame)?;
            let sweeps = reader.fitted_sweeps()?;
            match sweeps.iter().find_map(obstacle) {
                Some(cause) => Err(PresetError::new(&choice.name(), None, cause)),
                None => Ok((reader, sweeps)),
            }
        };
        let ((mut reader, mut sweeps), mut notes) = (read(choice)?, Vec::new());
        let is_whole = has_reset(form) || choice.has_several_sweeps() || sweeps[0].has_fluctuating_stimulus();
        let is_open = !choice.has_several_sweeps() && choice.selection.sweep.is_none() && choice.window.is_none();
        if !is_whole && choice.window.is_none() {
            let (chosen, said) = stretch()?;
            ((reader, sweeps), notes) = (read(&chosen)?, said);
        } else if has_reset(form) && is_open && !sweeps[0].stimulus.is_empty() {
            (reader, sweeps) = read(&DataChoice { sweeps: Some(Sweeps::All), ..choice.clone() })?;
        }
        let has_stimulus = sweeps.iter().all(|sweep| !sweep.stimulus.is_empty());
        if !has_stimulus && sweeps.len() > 1 {
            let advice = "name its column with --stimulus-column, or fit one sweep";
            let cause = format!("the file gives no stimulus, so nothing tells a model how its sweeps differ: {advice}");
            return Err(PresetError::new(&choice.name(), None, cause));
        }
        let spikes: usize = sweeps.iter().map(|sweep| sweep.voltage.spikes.len()).sum();
        let is_whole = is_whole || !(1..=MAX_STRETCH_SPIKES).contains(&spikes);
        let features = Features::of(&sweeps);
        notes.extend(caveats(&sweeps, &features));
        Ok(Self {
            features,
            method: if is_whole { Method::SpikeTrain } else { Method::Sync },
            start: sweeps.iter().map(|sweep| sweep.voltage.times[0]).fold(f64::INFINITY, f64::min),
            reader,
            has_stimulus,
            notes,
        })
    }

    /// The forms that a name stands for.
    pub(super) fn forms<'a>(&self, form: &'a str) -> Vec<&'a str> {
        match (form, self.method) {
            (BEST_FORM, Method::Sync) => SHAPE_FORMS.into(),
            (BEST_FORM, _) => WHOLE_CELL_FORMS.into(),
            _ => vec![form],
        }
    }
}
