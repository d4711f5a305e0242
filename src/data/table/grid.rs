//! The columns of one table, and where its rows stand in the file.

use std::sync::OnceLock;

use super::classify::{Classification, Signal};
use super::column::Column;
use super::heading::Role;
use super::sweeps::StackedSweeps;
use crate::data::channel::Channel;
use crate::data::error::ReadError;
use crate::data::limits::{check_memory, check_table_size, reserve};
use crate::data::words::{list, quote};

/// The lines that the rows of a table are on. Empty for a table that is not made of lines.
#[derive(Debug, Default)]
pub(super) struct LineNumbers {
    /// A row and its line, wherever a row is not on the line after the one before.
    pub(super) jumps: Vec<(usize, usize)>,
    rows: usize,
}

impl LineNumbers {
    /// Counts more rows, which are on successive lines from `line`.
    pub(super) fn add(&mut self, rows: usize, line: usize) -> Result<(), ReadError> {
        if self.jumps.last().is_none_or(|&(row, first_line)| first_line + self.rows - row != line) {
            reserve(&mut self.jumps, 1)?;
            self.jumps.push((self.rows, line));
        }
        self.rows += rows;
        Ok(())
    }

    pub(super) fn of(&self, row: usize) -> Option<usize> {
        self.jumps.iter().rfind(|jump| jump.0 <= row).map(|&(first_row, line)| line + row - first_row)
    }
}

/// Columns of equal length, of which there is at least one.
#[derive(Debug, Default)]
pub(in crate::data) struct Table {
    pub(in crate::data) columns: Vec<Column>,
    /// The line of a last row that was dropped for having too few cells.
    pub(in crate::data) cut_short: Option<usize>,
    /// How the file is written, to follow the count of rows in a note.
    pub(in crate::data) format: String,
    /// What was skipped.
    pub(in crate::data) notes: Vec<String>,
    pub(super) lines: LineNumbers,
    /// Each row is two whole numbers around a comma, which may as well be one number with a decimal comma.
    pub(super) could_be_one_column: bool,
    pub(super) classification: Classification,
    /// By the column of the times, and last for none.
    stacked: Vec<OnceLock<Result<StackedSweeps, ReadError>>>,
}

impl Table {
    /// A table of these columns, of which the shorter ones end in missing values.
    pub(in crate::data) fn new(mut columns: Vec<Column>, format: impl Into<String>) -> Result<Self, ReadError> {
        let rows = columns.iter().map(|column| column.values.len()).max().unwrap_or(0);
        if rows == 0 {
            return Err(ReadError::new("the file holds no data"));
        }
        check_table_size(rows, columns.len())?;
        for column in &mut columns {
            let missing = rows - column.values.len();
            reserve(&mut column.values, missing)?;
            column.values.resize(rows, f64::NAN);
        }
        // Judging a column may copy it.
        check_memory(2 * size_of::<f64>() * rows)?;
        let stacked = (0..=columns.len()).map(|_| OnceLock::new()).collect();
        let classification = Classification::of(&columns);
        Ok(Self { columns, format: format.into(), classification, stacked, ..Self::default() })
    }

    /// The table with more columns on its right.
    pub(in crate::data) fn beside(mut self, columns: Vec<Column>) -> Result<Self, ReadError> {
        self.columns.extend(columns);
        Ok(Self { notes: self.notes, lines: self.lines, ..Self::new(self.columns, self.format)? })
    }

    /// Replaces what the names suggest by what the file declares: the time, then a column of each of these channels.
    pub(in crate::data) fn declare_channels(&mut self, channels: impl IntoIterator<Item = Channel>) {
        let mut signals: Vec<Signal> = Vec::new();
        for (channel, column) in channels.into_iter().zip(1..) {
            match signals.iter_mut().find(|signal| signal.channel == channel) {
                Some(signal) => signal.columns.push(column),
                None => signals.push(Signal { columns: vec![column], ..Signal::new(channel, Role::V, false) }),
            }
        }
        self.classification = Classification::declared(signals);
    }

    pub(in crate::data) fn row_count(&self) -> usize {
        self.columns[0].values.len()
    }

    pub(super) fn stacked_sweeps(&self, time: Option<usize>) -> Result<&StackedSweeps, ReadError> {
        let find = || StackedSweeps::find(&self.columns, &self.classification, time);
        self.stacked[time.unwrap_or(self.columns.len())].get_or_init(find).as_ref().map_err(Clone::clone)
    }

    /// The columns with this number, or else with this name, with or without its unit and in any case.
    pub(super) fn find(&self, wanted: &str) -> Result<Vec<usize>, ReadError> {
        let (wanted, all) = (wanted.trim(), 0..self.columns.len());
        let heading = |index: usize| &self.columns[index].heading;
        let lower = wanted.to_lowercase();
        // A number always counts columns, even if pandas has used it as a name.
        if let Some(index) = wanted.parse().ok().filter(|index| all.contains(index)) {
            return Ok(vec![index]);
        }
        let tests: [&dyn Fn(usize) -> bool; 3] =
            [&|index| heading(index).text == wanted, &|index| heading(index).name == wanted, &|index| {
                [&heading(index).text, &heading(index).name].iter().any(|name| name.to_lowercase() == lower)
            }];
        let mut matches = tests.iter().map(|test| all.clone().filter(|&index| test(index)).collect::<Vec<_>>());
        matches.find(|found| !found.is_empty()).ok_or_else(|| {
            ReadError::new(format!("there is no column {}; the columns are {}", quote(wanted), self.all_labels()))
        })
    }

    /// The values of a column, unless one of its cells could not be read.
    pub(in crate::data) fn checked_values(&self, index: usize) -> Result<&[f64], ReadError> {
        match &self.columns[index].error {
            Some(error) => Err(ReadError::at(error.line, format!("column {}: {}", self.label(index), error.cause))),
            None => Ok(&self.columns[index].values),
        }
    }

    /// A column's number and name, for a message.
    pub(super) fn label(&self, index: usize) -> String {
        match self.columns[index].heading.text.as_str() {
            "" => index.to_string(),
            text => format!("{index} {}", quote(text)),
        }
    }

    pub(super) fn labels(&self, indices: impl IntoIterator<Item = usize>) -> String {
        list(indices.into_iter().map(|index| self.label(index)))
    }

    pub(super) fn all_labels(&self) -> String {
        self.labels(0..self.columns.len())
    }
}
