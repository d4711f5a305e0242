//! Opening a name that may be a preset or a data file.

use std::path::Path;
use std::sync::Arc;

use super::cell::Cell;
use super::recording::Constraints;
use super::{BEST_FORM, DataChoice, Preset, PresetError};
use crate::data::{DataError, Recording, TablePreview};
use crate::model::cubic::Form;

/// The model of several sweeps, unless another is named.
const WHOLE_CELL_FORM: &str = "gif";

impl Preset {
    /// What [`Preset::load`] gives, or for a data file a preset chosen for it.
    pub(crate) fn open(name: &Path) -> Result<Self, PresetError> {
        match Self::is_data(name) {
            true => Self::for_recording(&DataChoice { file: Some(name.to_owned()), ..DataChoice::default() }),
            false => Self::load(name),
        }
    }

    /// For a model of the given form, chosen afresh for this preset's recording, which is not read again.
    pub(crate) fn request(&self, choice: DataChoice, form: Option<String>) -> DataRequest {
        DataRequest { choice, assignments: Vec::new(), form, base: self.clone(), chooses_model: true }
    }
}

/// A data file to open. It is read once, however often the choice is changed and tried again.
#[derive(Clone, Debug)]
pub(crate) struct DataRequest {
    pub(crate) choice: DataChoice,
    /// Changes to the preset, each as `KEY=VALUE`.
    pub(crate) assignments: Vec<String>,
    /// One of the [`FORMS`](super::FORMS), for a model that is chosen from the data.
    pub(crate) form: Option<String>,
    /// The preset that takes the data. If the model is chosen from the data, it only keeps the file.
    base: Preset,
    chooses_model: bool,
}

/// A file that opens once the user has assigned its columns or chosen its sheet.
#[derive(Clone, Debug)]
pub(crate) struct FilePreview {
    pub(crate) request: DataRequest,
    pub(crate) refusal: DataError,
    /// Never empty. A workbook has one for each sheet.
    pub(crate) tables: Vec<TablePreview>,
    /// The table on show.
    pub(crate) shown: usize,
}

impl DataRequest {
    /// Without a preset, one is chosen from the data.
    pub(crate) fn new(preset: Option<Preset>, choice: DataChoice) -> Result<Self, PresetError> {
        let chooses_model = preset.is_none();
        let base = preset.map_or_else(|| Preset::parse("", ""), Ok)?;
        Ok(Self { choice, assignments: Vec::new(), form: None, base, chooses_model })
    }

    pub(crate) fn chooses_model(&self) -> bool {
        self.chooses_model
    }

    /// Whether its [`DataRequest::candidates`] are to be ranked.
    pub(crate) fn wants_best(&self) -> bool {
        self.form.as_deref() == Some(BEST_FORM)
    }

    /// The first of the candidates.
    pub(crate) fn preset(&self) -> Result<Preset, PresetError> {
        Ok(self.candidates()?.swap_remove(0))
    }

    /// One preset, or several if the best form is asked for.
    pub(crate) fn candidates(&self) -> Result<Vec<Preset>, PresetError> {
        let mut constraints = Constraints::of(&self.assignments);
        let cubic = Form::ALL.into_iter().find(|form| self.form.as_deref() == Some(form.name()));
        constraints.form = cubic.or(constraints.form);
        let mut presets = match self.form.as_deref() {
            _ if !self.chooses_model => vec![self.base_with_data()?],
            form if self.choice.has_several_sweeps() || (form.is_some() && cubic.is_none()) => {
                let form = form.or(constraints.form.map(Form::name)).unwrap_or(WHOLE_CELL_FORM);
                let empty = Preset { files: self.base.files.clone(), ..Preset::parse(&self.choice.name(), "")? };
                let stretch = || empty.find_stretch(&self.choice, constraints).map(|found| (found.chosen, found.notes));
                let cell = Cell::new(&empty, &self.choice, form, stretch)?;
                cell.forms(form).into_iter().map(|form| cell.preset(form)).collect::<Result<_, _>>()?
            }
            _ => vec![Preset::chosen(&self.choice, constraints, self.base.files.clone())?],
        };
        for preset in &mut presets {
            self.assignments.iter().try_for_each(|assignment| preset.assign(assignment))?;
        }
        Ok(presets)
    }

    /// After a failed attempt: why the file gives no trace, if it could be read and that was the fault.
    pub(crate) fn refusal(&self) -> Option<DataError> {
        self.recording()?.trace(&self.choice.selection).err()
    }

    /// After a failed attempt: the file's first rows, if a choice by the user would settle the matter.
    pub(crate) fn preview(&self) -> Option<FilePreview> {
        let refusal = self.refusal().filter(|refusal| refusal.fault.ambiguity.is_some())?;
        let (tables, shown) = self.recording()?.previews(&self.choice.selection);
        (!tables.is_empty()).then(|| FilePreview { request: self.clone(), refusal, tables, shown })
    }

    fn base_with_data(&self) -> Result<Preset, PresetError> {
        let mut preset = self.base.clone();
        preset.take_data(&self.choice).map(|()| preset)
    }

    fn recording(&self) -> Option<Arc<Recording>> {
        let preset = self.base_with_data().ok()?;
        preset.files.cached(preset.get("observations.file")?.as_str()?)
    }
}
