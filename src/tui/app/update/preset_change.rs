//! Changing the preset, from which all else follows.

use toml_edit::Value;

use crate::preset::{Preset, PresetError};
use crate::report::Tone;
use crate::tui::app::App;

impl App {
    /// Applies a change to a copy of the preset, and makes that the current one. Returns whether anything changed.
    pub(super) fn change(&mut self, change: impl FnOnce(&mut Preset) -> Result<(), PresetError>) -> bool {
        let mut preset = self.document.preset.clone();
        match change(&mut preset) {
            Ok(()) => self.document.edit(preset),
            Err(error) => {
                self.set_status(Tone::Bad, error.cause);
                false
            }
        }
    }

    pub(super) fn set(&mut self, values: impl IntoIterator<Item = (String, Value)>) -> bool {
        let values: Vec<(String, Value)> = values.into_iter().collect();
        let redraws = values.iter().any(|(key, _)| affects_synthetic_data(key));
        self.change_data(redraws, |preset| values.into_iter().try_for_each(|(key, value)| preset.set(&key, value)))
    }

    pub(super) fn assign(&mut self, assignment: &str) {
        self.change_data(affects_synthetic_data(assignment), |preset| preset.assign(assignment));
    }

    /// Like [`App::change`], but if it `redraws`, listed observations that the model made are drawn again.
    pub(super) fn change_data(
        &mut self,
        redraws: bool,
        change: impl FnOnce(&mut Preset) -> Result<(), PresetError>,
    ) -> bool {
        let had_rows = self.document.preset.get("observations.rows").is_some();
        let has_changed =
            self.change(|preset| if redraws { preset.redraw_rows() } else { Ok(()) }.and_then(|()| change(preset)));
        if had_rows && self.document.preset.get("observations.rows").is_none() {
            self.set_status(
                Tone::Note,
                "The listed observations were replaced by fresh ones from the model; u brings them back.",
            );
        }
        has_changed
    }
}

/// Whether a change to this key calls for new synthetic observations.
fn affects_synthetic_data(key: &str) -> bool {
    ["model.", "noise.", "observations.", "seed"].iter().any(|part| key.starts_with(part))
}
