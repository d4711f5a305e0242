//! PatchMaster's ASCII export: a table below each line such as `Sweep_1_2_3`, with a time column for each trace.

use super::section::Section;
use crate::data::error::ReadError;
use crate::data::table::{Separator, Table, TableList, read_table};

pub(super) fn read(text: &str) -> Option<Result<TableList, ReadError>> {
    let file = Section::whole(text);
    let is_sweep = |line: &str| is_marker(line, "Sweep_", 3);
    file.lines().take(5).find(|(_, line)| is_sweep(line))?;
    let sweeps = file.split(is_sweep).map(|(_, mut sweep)| sweep.take_until(|line| is_marker(line, "Series_", 2)));
    Some(TableList::collect(sweeps.filter(|sweep| sweep.lines().next().is_some()).map(read_sweep)))
}

/// Whether a line starts with a name and a path of numbers, and is not a header of several such names.
fn is_marker(line: &str, name: &str, depth: usize) -> bool {
    let Some(rest) = line.trim_start_matches('"').strip_prefix(name) else { return false };
    let path = rest.split([',', ';', '\t', ' ', '"']).next().unwrap_or_default();
    path.split('_').filter(|number| number.parse::<u32>().is_ok()).count() == depth && !rest.contains(name)
}

/// The traces of a sweep stand side by side, or each below a line such as `Trace_1_2_3_1`.
fn read_sweep(sweep: Section) -> Result<Table, ReadError> {
    let read = |part: Section| {
        let table = read_table(part.text, part.line, &Separator::CANDIDATES);
        table.map_err(|error| ReadError::at(error.line.unwrap_or(part.line), error.cause))
    };
    let mut traces = sweep.split(|line| is_marker(line, "Trace_", 4)).map(|(_, trace)| read(trace));
    let first = traces.next().unwrap_or_else(|| read(sweep))?;
    let mut table = traces.try_fold(first, |table, trace| table.beside(trace?.columns))?;
    "PatchMaster ASCII".clone_into(&mut table.format);
    Ok(table)
}
