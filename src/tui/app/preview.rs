//! The preview of an ambiguous file, and the roles that the user gives its columns.

use crate::data::{ColumnPreview, Columns, NO_COLUMN, Selection, TablePreview};
use crate::preset::{DataRequest, FilePreview};
use crate::tui::navigation::{clamped_offset, wrapping_offset};

const UNITS: [Option<&str>; 4] = [None, Some("mV"), Some("V"), Some("µV")];

pub(in crate::tui) struct Preview {
    pub(in crate::tui) file: FilePreview,
    pub(in crate::tui) column: usize,
    /// Why the file does not open as it is shown. A change clears it.
    pub(in crate::tui) refusal: Option<String>,
    /// Whether the dashboard was started for this file, and so has nothing to go back to.
    pub(in crate::tui) is_alone: bool,
}

impl Preview {
    pub(in crate::tui) fn new(file: FilePreview, is_alone: bool) -> Self {
        let mut preview = Self { refusal: Some(file.refusal.fault.to_string()), file, column: 0, is_alone };
        preview.select_candidate();
        preview
    }

    pub(in crate::tui) fn table(&self) -> &TablePreview {
        &self.file.tables[self.file.shown]
    }

    /// All that is chosen apart from the sheet and the columns.
    pub(in crate::tui) fn selection(&self) -> &Selection {
        &self.file.request.choice.selection
    }

    /// The role that the reader could not place, if this column is a candidate for it and none has it yet.
    pub(in crate::tui) fn possible_role(&self, column: usize) -> Option<&'static str> {
        let ambiguity = self.table().ambiguity.as_ref()?;
        (ambiguity.candidates.contains(&column) && !self.has(ambiguity.role)).then_some(ambiguity.role)
    }

    /// What the file cannot be opened without, and how to supply it.
    pub(in crate::tui) fn missing(&self) -> Option<(&'static str, &'static str)> {
        if !self.has("time") && self.selection().sample_interval.is_none() {
            Some(("the samples have no times", "Press i to type the time between samples, or t on a column of times."))
        } else if !self.has("v") && !self.has("w") {
            Some(("no column is the voltage", "Select the column of the voltage with ← →, and press v."))
        } else {
            None
        }
    }

    pub(super) fn select(&mut self, steps: i32) {
        self.column = clamped_offset(self.column, steps, self.table().columns.len());
    }

    pub(super) fn turn_sheet(&mut self, steps: i32) {
        if self.file.tables.len() > 1 {
            self.file.shown = wrapping_offset(self.file.shown, steps, self.file.tables.len());
            self.refusal = None;
            self.select_candidate();
        }
    }

    /// Gives the selected column a role, and takes it from any other.
    pub(super) fn assign(&mut self, role: Option<&'static str>) {
        let (selected, lost) = (self.column, self.table().columns[self.column].role);
        // A role that several columns share is recognised only as a whole.
        self.clear(lost);
        self.clear(role);
        let column = &mut self.file.tables[self.file.shown].columns[selected];
        (column.role, column.is_recognised) = (role, false);
        self.file.request.choice.selection.sample_interval.take_if(|_| role == Some("time"));
        self.refusal = None;
    }

    /// Takes the place of a column of times. An empty text removes the interval.
    pub(super) fn set_interval(&mut self, text: &str) {
        match (!text.is_empty()).then(|| text.parse()).transpose() {
            Ok(interval) => {
                self.clear(interval.map(|_| "time"));
                (self.file.request.choice.selection.sample_interval, self.refusal) = (interval, None);
            }
            Err(requirement) => self.refusal = Some(format!("the sample interval {requirement}")),
        }
    }

    pub(super) fn next_unit(&mut self) {
        let unit = &mut self.file.request.choice.selection.v_unit;
        let place = UNITS.iter().position(|known| known == unit).unwrap_or(0);
        (*unit, self.refusal) = (UNITS[wrapping_offset(place, 1, UNITS.len())], None);
    }

    /// The request to read the file as it is shown.
    pub(super) fn request(&self) -> DataRequest {
        let choose = |role| match self.with_role(role) {
            // Left to the reader, a recognised column follows the sweep.
            Some((_, column)) if column.is_recognised => None,
            Some((index, _)) => Some(index.to_string()),
            None => Some(NO_COLUMN.to_owned()),
        };
        let [time, v, w, sd, stimulus] = Columns::default().by_role().map(|(role, _)| choose(role));
        let mut request = self.file.request.clone();
        let selection = &mut request.choice.selection;
        selection.sample_interval.take_if(|_| self.has("time"));
        (selection.columns, selection.sheet) = (Columns { time, v, w, sd, stimulus }, self.table().sheet.clone());
        request
    }

    fn with_role(&self, role: &str) -> Option<(usize, &ColumnPreview)> {
        self.table().columns.iter().enumerate().find(|(_, column)| column.role == Some(role))
    }

    fn has(&self, role: &str) -> bool {
        self.with_role(role).is_some()
    }

    fn clear(&mut self, role: Option<&str>) {
        for column in &mut self.file.tables[self.file.shown].columns {
            column.role.take_if(|own| Some(*own) == role);
        }
    }

    fn select_candidate(&mut self) {
        let ambiguity = self.table().ambiguity.as_ref();
        self.column = ambiguity.and_then(|found| found.candidates.first().copied()).unwrap_or(0);
    }
}
