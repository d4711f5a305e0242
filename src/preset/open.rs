//! Opening a name that may be a preset or a data file.

use std::path::Path;
use std::sync::Arc;

use super::recording::Constraints;
use super::{DataChoice, Preset, PresetError};
use crate::data::{DataError, Recording, TablePreview};

impl Preset {
    /// What [`Preset::load`] gives, or for a data file a preset chosen for it.
    pub(crate) fn open(name: &Path) -> Result<Self, PresetError> {
        match Self::is_data(name) {
            true => Self::for_recording(&DataChoice { file: Some(name.to_owned()), ..DataChoice::default() }),
            false => Self::load(name),
        }
    }
}

/// A data file to open. It is read once, however often the choice is changed and tried again.
#[derive(Clone, Debug)]
pub(crate) struct DataRequest {
    pub(crate) choice: DataChoice,
    /// Changes to the preset, each as `KEY=VALUE`.
    pub(crate) assignments: Vec<String>,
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
        Ok(Self { choice, assignments: Vec::new(), base, chooses_model })
    }

    pub(crate) fn chooses_model(&self) -> bool {
        self.chooses_model
    }

    pub(crate) fn preset(&self) -> Result<Preset, PresetError> {
        let mut preset = match self.chooses_model {
            true => Preset::chosen(&self.choice, Constraints::of(&self.assignments), self.base.files.clone())?,
            false => self.base_with_data()?,
        };
        self.assignments.iter().try_for_each(|assignment| preset.assign(assignment))?;
        Ok(preset)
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
        preset.use_data(&self.choice).map(|()| preset)
    }

    fn recording(&self) -> Option<Arc<Recording>> {
        let preset = self.base_with_data().ok()?;
        preset.files.cached(preset.get("observations.file")?.as_str()?)
    }
}
