//! The tables of a file. Most have one; some programs write a table for each sweep.

use super::grid::Table;
use super::heading::Role;
use super::roles::Assigner;
use crate::data::channel::{Channel, in_range};
use crate::data::error::ReadError;
use crate::data::limits::{MAX_CELLS, check_memory, over_limit};
use crate::data::preview::TablePreview;
use crate::data::trace::{Columns, Selection, SweepReader, TimeSeries, Trace};

/// Tables whose sweeps are counted through, in the order of the file.
#[derive(Debug)]
pub(in crate::data) struct TableList(Vec<Table>);

impl From<Table> for TableList {
    fn from(table: Table) -> Self {
        Self(vec![table])
    }
}

impl TableList {
    /// Reads tables until one fails or they pass the limit together.
    pub(in crate::data) fn collect(tables: impl Iterator<Item = Result<Table, ReadError>>) -> Result<Self, ReadError> {
        /// A column takes about as much memory for its name and its state as for this many values.
        const CELLS_PER_COLUMN: usize = 100;
        let (mut all, mut cells) = (Vec::new(), 0);
        for table in tables {
            let table = table?;
            cells += (table.row_count() + CELLS_PER_COLUMN) * table.columns.len();
            if cells > MAX_CELLS {
                return Err(over_limit(MAX_CELLS, "cells"));
            }
            check_memory(size_of_val(all.as_slice()))?;
            all.push(table);
        }
        if all.is_empty() { Err(ReadError::new("the file holds no data")) } else { Ok(Self(all)) }
    }

    /// The table with the selected sweep, and the number of sweeps in the tables before it.
    fn locate(&self, selection: &Selection) -> Result<(&Table, usize), ReadError> {
        if let [table] = &self.0[..] {
            return Ok((table, 0));
        }
        let sweep = in_range("sweep", selection.sweep, self.sweeps(selection))?;
        let (mut place, mut before) = (0, 0);
        while let own = sweeps_in(&self.0[place], selection)
            && before + own <= sweep
        {
            (place, before) = (place + 1, before + own);
        }
        Ok((&self.0[place], before))
    }

    fn assigner<'a>(&'a self, selection: &'a Selection) -> Result<(Assigner<'a>, usize), ReadError> {
        let (table, before) = self.locate(selection)?;
        Ok((Assigner::new(table, selection, selection.sweep.unwrap_or(0) - before), before))
    }
}

fn sweeps_in(table: &Table, selection: &Selection) -> usize {
    Assigner::new(table, selection, 0).count_sweeps()
}

impl SweepReader for TableList {
    fn sweeps(&self, selection: &Selection) -> usize {
        self.0.iter().map(|table| sweeps_in(table, selection)).sum()
    }

    fn channels(&self, selection: &Selection) -> Vec<Channel> {
        self.assigner(selection).map(|(assigner, _)| assigner.channels()).unwrap_or_default()
    }

    fn trace(&self, selection: &Selection) -> Result<Trace, ReadError> {
        let (assigner, before) = self.assigner(selection)?;
        let mut trace = assigner.table.trace(assigner.assign_all()?, selection)?;
        trace.sweep += before;
        if let sweeps @ 2.. = self.sweeps(selection) {
            trace.notes[0].insert_str(0, &format!("sweep {} of {sweeps}: ", trace.sweep));
        }
        Ok(trace)
    }

    fn column(&self, name_or_number: &str, selection: &Selection) -> Result<TimeSeries, ReadError> {
        let (assigner, _) = self.assigner(selection)?;
        let table = assigner.table;
        let (index, assignment) = assigner.assign_one(name_or_number)?;
        table.time_series(index, &assignment)
    }

    fn column_names(&self, selection: &Selection) -> Vec<String> {
        let headings =
            self.locate(selection).into_iter().flat_map(|(table, _)| &table.columns).map(|column| &column.heading);
        let measured = headings.filter(|heading| !matches!(heading.role, Some((Role::Stimulus, true))));
        measured.flat_map(|heading| [heading.text.clone(), heading.name.clone()]).collect()
    }

    fn preview(&self, selection: &Selection) -> Option<TablePreview> {
        let assigner = || self.assigner(selection).ok().map(|(assigner, _)| assigner);
        let ambiguity = assigner()?.assign_all().err().and_then(|error| Some(*error.ambiguity?));
        Some(TablePreview {
            sheet: None,
            rows: assigner()?.table.row_count(),
            columns: assigner()?.preview(),
            ambiguity,
        })
    }

    fn format_1_columns(&self, selection: &Selection, played: Option<&str>) -> Option<Columns> {
        self.assigner(selection).ok()?.0.format_1_columns(played)
    }
}
