//! Signals that each have times of their own, gathered into a table.

use crate::data::error::ReadError;
use crate::data::limits::{MAX_SAMPLES, over_limit, reserve};
use crate::data::table::{Cell, Column, Heading, Table};
use crate::data::words::quote;

/// One signal, as Igor and Spike2 store it.
#[derive(Default)]
pub(super) struct Wave {
    pub(super) name: String,
    pub(super) unit: Option<String>,
    pub(super) values: Vec<f64>,
    /// One for each value, or none.
    pub(super) times: Vec<f64>,
    pub(super) time_unit: Option<String>,
}

impl Wave {
    /// Adds the value in a cell on `line`.
    pub(super) fn push(&mut self, text: &str, line: usize) -> Result<(), ReadError> {
        let cell = Cell::read(text);
        let value = cell.number().or((cell == Cell::Missing).then_some(f64::NAN));
        let value = value.ok_or_else(|| ReadError::at(line, format!("{} is not a finite number", quote(text))))?;
        if self.values.len() == MAX_SAMPLES {
            return Err(over_limit(MAX_SAMPLES, "samples in a sweep"));
        }
        reserve(&mut self.values, 1)?;
        self.values.push(value);
        Ok(())
    }
}

/// A column for each wave, after a column of its times unless the wave before has the same.
pub(super) fn tabulate(waves: Vec<Wave>, format: &str) -> Result<Table, ReadError> {
    let (mut columns, mut last_times) = (Vec::<Column>::new(), None);
    for Wave { name, unit, values, times, time_unit } in waves {
        let time = Heading::read("time", time_unit.as_deref());
        let is_same = |last: usize| columns[last].values == times && columns[last].heading.unit == time.unit;
        if !times.is_empty() && !last_times.is_some_and(is_same) {
            last_times = Some(columns.len());
            columns.push(Column::new(time, times, true));
        }
        columns.push(Column::new(Heading::read(&name, unit.as_deref()), values, false));
    }
    Table::new(columns, format)
}
