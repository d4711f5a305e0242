//! Opening a name that may be a preset or a data file.

use std::path::Path;

use super::{DataChoice, Preset, PresetError};

impl Preset {
    /// What [`Preset::load`] gives, or for a data file a preset chosen for it.
    pub(crate) fn open(name: &Path) -> Result<Self, PresetError> {
        match Self::is_data(name) {
            true => Self::for_recording(&DataChoice { file: Some(name.to_owned()), ..DataChoice::default() }, &[]),
            false => Self::load(name),
        }
    }
}
