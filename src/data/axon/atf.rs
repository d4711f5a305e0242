//! Axon Text Files: a table below a counted list of records, with one column for each signal in each sweep.

use crate::data::channel::Channel;
use crate::data::error::ReadError;
use crate::data::table::{Separator, Table, read_table};
use crate::data::words::count;
use crate::data::words::printable;

/// Whether the text starts like an ATF file: `ATF`, then a version.
pub(in crate::data) fn is_atf(text: &str) -> bool {
    let version = text.lines().next().and_then(|line| line.strip_prefix("ATF"));
    version.is_some_and(|version| version.trim_matches([' ', '\t', ',']).parse::<f64>().is_ok())
}

/// Reads an ATF file, and turns its times into ms.
pub(in crate::data) fn read_atf(text: &str) -> Result<Table, ReadError> {
    let mut rest = text;
    let mut next_line = || {
        let (line, after) =
            rest.split_once('\n').ok_or_else(|| ReadError::new("the ATF file ends inside its header"))?;
        rest = after;
        Ok(line)
    };
    next_line()?;
    let mut counts = next_line()?.split([' ', '\t', ',']).filter(|cell| !cell.is_empty()).map(str::parse::<usize>);
    let (Some(Ok(records)), Some(Ok(columns))) = (counts.next(), counts.next()) else {
        return Err(ReadError::at(2, "the ATF file is corrupt: expected the numbers of header records and of columns"));
    };
    let mut names = Vec::new();
    for _ in 0..records {
        if let Some(list) = next_line()?.trim_start_matches('"').strip_prefix("Signals=") {
            let cells = list.split(['\t', ',']).map(|name| printable(name.trim_matches([' ', '"'])));
            names = cells.filter(|name| !name.is_empty()).take(columns).collect();
        }
    }

    let titles_line = records + 3;
    let mut table = read_table(rest, titles_line, &Separator::CANDIDATES)?;
    if let Some(line) = table.cut_short {
        return Err(ReadError::at(line, "the ATF file is truncated in the middle of a row"));
    }
    // A separator at the end of each line makes one column more.
    let is_spare = |index: usize| table.columns[index].values.iter().all(|value| value.is_nan());
    if columns < 2 || table.columns.len() < columns || !(columns..table.columns.len()).all(is_spare) {
        let found = count(table.columns.len(), "column");
        return Err(ReadError::at(titles_line, format!("the ATF file is corrupt: {found}, but line 2 says {columns}")));
    }
    convert_times(&mut table).map_err(|cause| ReadError::at(titles_line, cause))?;
    table.declare_channels(channels(&table, &names, columns));
    table.format = "ATF".to_owned();
    Ok(table)
}

fn convert_times(table: &mut Table) -> Result<(), &'static str> {
    let time = &mut table.columns[0];
    let nanoseconds = match time.heading.unit.as_deref() {
        Some("min") => 6e10,
        Some("s") => 1e9,
        Some("ms") => 1e6,
        Some("µs") => 1e3,
        _ => return Err("the first column of an ATF recording must be a time with a unit, such as \"Time (s)\""),
    };
    // Rounding to a nanosecond makes 0.00035 s exactly the number that 0.35 ms is read as.
    time.values.iter_mut().for_each(|time| *time = (*time * nanoseconds).round() / 1e6);
    time.heading.unit = Some("ms".to_owned());
    if time.values.iter().any(|time| time.is_infinite()) { Err("a time is too large to give in ms") } else { Ok(()) }
}

/// The signal that the header assigns to each column of values. Where it assigns none, the unit tells them apart.
fn channels(table: &Table, names: &[String], columns: usize) -> Vec<Channel> {
    let channel = |index: usize| Channel {
        name: names.get(index - 1).map_or("Trace", String::as_str).to_owned(),
        unit: table.columns[index].heading.unit.clone(),
    };
    (1..columns).map(channel).collect()
}
