//! PatchMaster's ASCII export: a table below each line such as `Sweep_1_2_3`, with a time column for each trace. Traces
//! that were exported singly stand below lines such as `Trace_1_2_3_1` instead.

use super::section::Section;
use crate::data::error::ReadError;
use crate::data::table::{Separator, Table, TableList, read_table};

/// The numbers of the group, the series and the sweep.
type SweepPath = Vec<u32>;

pub(super) fn read(text: &str) -> Option<Result<TableList, ReadError>> {
    let file = Section::whole(text);
    file.lines().take(5).find_map(|(_, line)| sweep_of(line))?;
    let parts = file
        .split(|line| sweep_of(line).is_some())
        .map(|(marker, mut part)| (marker, part.take_until(|line| path(line, "Series_", 2).is_some())));
    let parts: Vec<(&str, Section)> = parts.filter(|(_, part)| part.lines().next().is_some()).collect();
    let sweeps =
        parts.chunk_by(|(first, _), (next, _)| first != next && is_trace(next) && sweep_of(first) == sweep_of(next));
    Some(TableList::collect(sweeps.map(|traces| read_sweep(traces[0].1, &traces[1..]))))
}

/// The sweep that a line begins, or begins a trace of.
fn sweep_of(line: &str) -> Option<SweepPath> {
    path(line, "Sweep_", 3).or_else(|| Some(path(line, "Trace_", 4)?[..3].to_vec()))
}

fn is_trace(line: &str) -> bool {
    path(line, "Trace_", 4).is_some()
}

/// The numbers after the name that starts a line, if there are `depth` and the line is no header of several such names.
fn path(line: &str, name: &str, depth: usize) -> Option<Vec<u32>> {
    let rest = line.trim_start_matches('"').strip_prefix(name).filter(|rest| !rest.contains(name))?;
    let word = rest.split([',', ';', '\t', ' ', '"']).next()?;
    Some(word.split('_').filter_map(|number| number.parse().ok()).collect::<Vec<_>>())
        .filter(|path| path.len() == depth)
}

/// The tables of a sweep's traces, side by side.
fn read_sweep(first: Section, others: &[(&str, Section)]) -> Result<Table, ReadError> {
    let read = |part: Section| {
        let table = read_table(part.text, part.line, &Separator::CANDIDATES);
        table.map_err(|error| ReadError::at(error.line.unwrap_or(part.line), error.cause))
    };
    let mut table = others.iter().try_fold(read(first)?, |table, &(_, trace)| table.beside(read(trace)?.columns))?;
    "PatchMaster ASCII".clone_into(&mut table.format);
    Ok(table)
}
