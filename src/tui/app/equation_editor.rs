//! The equations as they are being typed.

use std::ops::Range;

use tui_input::{Input, InputRequest};

use crate::model::Model;
use crate::preset::Preset;

pub(in crate::tui) struct EquationEditor {
    /// Never empty.
    pub(in crate::tui) lines: Vec<String>,
    pub(in crate::tui) row: usize,
    /// In characters.
    pub(in crate::tui) column: usize,
    /// The preset and its model when the editor opened. Every state of the text changes these, so that a name which is
    /// gone for a moment loses nothing.
    pub(super) base: (Preset, Model),
    /// The text then.
    pub(super) first_text: String,
    /// Why the text cannot be used, and its bytes at fault.
    pub(in crate::tui) fault: Option<(String, Option<Range<usize>>)>,
    /// Whether Esc has been pressed on that fault.
    pub(in crate::tui) is_leaving: bool,
}

impl EquationEditor {
    /// With the cursor at the end of the first line.
    pub(super) fn new(preset: Preset, model: Model, text: &str) -> Self {
        let lines: Vec<String> = text.trim_end().split('\n').map(|line| line.trim_end().replace('\t', " ")).collect();
        let (column, first_text) = (lines[0].chars().count(), lines.join("\n"));
        Self { lines, row: 0, column, base: (preset, model), first_text, fault: None, is_leaving: false }
    }

    pub(super) fn text(&self) -> String {
        self.lines.join("\n")
    }

    /// The bytes of a row that are at fault.
    pub(in crate::tui) fn fault_in(&self, row: usize) -> Option<Range<usize>> {
        let span = self.fault.as_ref()?.1.clone()?;
        let start: usize = self.lines[..row].iter().map(|line| line.len() + 1).sum();
        let from = span.start.checked_sub(start).filter(|&from| from <= self.lines[row].len())?;
        Some(from..(from + span.len()).min(self.lines[row].len()))
    }

    /// The byte of the cursor in its line.
    pub(in crate::tui) fn offset(&self) -> usize {
        let line = &self.lines[self.row];
        line.char_indices().nth(self.column).map_or(line.len(), |(offset, _)| offset)
    }

    pub(super) fn clear(&mut self) {
        (self.lines, self.row, self.column) = (vec![String::new()], 0, 0);
    }

    pub(super) fn move_rows(&mut self, rows: i32) {
        self.row = self.row.saturating_add_signed(rows as isize).min(self.lines.len() - 1);
    }

    /// Inserts text, which may hold line breaks.
    pub(super) fn insert(&mut self, text: &str) {
        let (before, after) = self.lines[self.row].split_at(self.offset());
        let mut new: Vec<String> = format!("{before}{text}").split('\n').map(str::to_owned).collect();
        let last = new.len() - 1;
        self.column = new[last].chars().count();
        new[last].push_str(after);
        self.lines.splice(self.row..=self.row, new);
        self.row += last;
    }

    /// Edits the cursor's line. At its ends, deleting joins it to the next one and moving goes on there.
    pub(super) fn request(&mut self, request: InputRequest) {
        let (is_first, is_last) = (self.offset() == 0, self.offset() == self.lines[self.row].len());
        match request {
            InputRequest::DeletePrevChar | InputRequest::GoToPrevChar if is_first && self.row > 0 => {
                (self.row, self.column) = (self.row - 1, self.lines[self.row - 1].chars().count());
                if request == InputRequest::DeletePrevChar {
                    self.request(InputRequest::DeleteNextChar);
                }
            }
            InputRequest::DeleteNextChar if is_last && self.row + 1 < self.lines.len() => {
                let next = self.lines.remove(self.row + 1);
                self.column = self.lines[self.row].chars().count();
                self.lines[self.row].push_str(&next);
            }
            InputRequest::GoToNextChar if is_last && self.row + 1 < self.lines.len() => {
                (self.row, self.column) = (self.row + 1, 0)
            }
            _ => {
                let mut input = Input::new(std::mem::take(&mut self.lines[self.row])).with_cursor(self.column);
                input.handle(request);
                (self.column, self.lines[self.row]) = (input.cursor(), input.into());
            }
        }
    }
}
