//! The parameter editor's rows and its selected cell.

use super::fields::{self, EditorField};
use crate::tui::jobs::LoadedPreset;
use crate::tui::navigation::clamped_offset;

pub(in crate::tui) struct Editor {
    /// Never empty.
    pub(in crate::tui) fields: Vec<EditorField>,
    pub(in crate::tui) selected: usize,
    /// Whether a free parameter's guess is edited, and not its value in the model.
    pub(in crate::tui) edits_guess: bool,
}

impl Editor {
    pub(super) fn new(loaded: &LoadedPreset) -> Self {
        Self { fields: fields::of(&loaded.preset, &loaded.experiment), selected: 0, edits_guess: true }
    }

    /// Takes the rows of a new experiment, and keeps the selection on the same key, or else on the same parameter.
    pub(super) fn refresh(&mut self, loaded: &LoadedPreset) {
        let old = self.field().clone();
        self.fields = fields::of(&loaded.preset, &loaded.experiment);
        let same = self.fields.iter().position(|field| field.key == old.key);
        let related = || self.fields.iter().position(|field| field.is_in_model() && field.parameter == old.parameter);
        self.selected = same.or_else(related).unwrap_or(0);
    }

    pub(in crate::tui) fn field(&self) -> &EditorField {
        &self.fields[self.selected]
    }

    /// Whether the selected cell is a guess.
    pub(in crate::tui) fn is_on_guess(&self) -> bool {
        self.edits_guess && self.field().free.is_some()
    }

    pub(super) fn select(&mut self, steps: i32) {
        self.selected = clamped_offset(self.selected, steps, self.fields.len());
    }

    /// The key of the selected cell.
    pub(super) fn key(&self) -> String {
        if self.is_on_guess() { self.field().guess_key() } else { self.field().key.clone() }
    }
}
