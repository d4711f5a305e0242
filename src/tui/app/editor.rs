//! The parameter editor's rows and its selected cell.

use super::fields::{self, Field};
use crate::tui::jobs::Loaded;
use crate::tui::navigation::shifted;

pub(in crate::tui) struct Editor {
    /// Never empty.
    pub(in crate::tui) fields: Vec<Field>,
    pub(in crate::tui) selected: usize,
    /// Whether a free number's guess is edited, and not its value in the model.
    pub(in crate::tui) edits_guess: bool,
}

impl Editor {
    pub(super) fn new(loaded: &Loaded) -> Self {
        Self { fields: fields::of(&loaded.preset, &loaded.experiment), selected: 0, edits_guess: true }
    }

    /// Takes the rows of a new experiment, and keeps the selection on the same number or else the same parameter.
    pub(super) fn refresh(&mut self, loaded: &Loaded) {
        let old = self.field().clone();
        self.fields = fields::of(&loaded.preset, &loaded.experiment);
        let parameter = |field: &Field| field.number.map(|key| key.parameter);
        let same = self.fields.iter().position(|field| field.key == old.key);
        let related =
            || self.fields.iter().position(|field| parameter(field).is_some() && parameter(field) == parameter(&old));
        self.selected = same.or_else(related).unwrap_or(0);
    }

    pub(in crate::tui) fn field(&self) -> &Field {
        &self.fields[self.selected]
    }

    /// Whether the selected cell is a guess.
    pub(in crate::tui) fn is_on_guess(&self) -> bool {
        self.edits_guess && self.field().free.is_some()
    }

    pub(super) fn select(&mut self, steps: i32) {
        self.selected = shifted(self.selected, steps, self.fields.len());
    }

    /// The key of the selected cell.
    pub(super) fn key(&self) -> String {
        if self.is_on_guess() { self.field().guess_key() } else { self.field().key.clone() }
    }
}
