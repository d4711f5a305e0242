//! LabChart's text export: for each block, lines such as `Interval=` and `ChannelTitle=`, then its rows.

use super::section::{Section, leading_separator};
use crate::data::error::ReadError;
use crate::data::sampling::{SampleInterval, even_times};
use crate::data::table::{Cell, Column, Heading, Separator, Table, TableList, read_rows};
use crate::data::words::count;

const KEYS: [&str; 9] = [
    "Interval",
    "ExcelDateTime",
    "TimeFormat",
    "DateFormat",
    "ChannelTitle",
    "Range",
    "UnitName",
    "TopValue",
    "BottomValue",
];

pub(super) fn read(text: &str) -> Option<Result<TableList, ReadError>> {
    let mut rest = Section::whole(text);
    // A title or a comment may have been typed above the header.
    rest.lines().take(5).find_map(|(_, line)| entry(line))?;
    rest.take_until(|line| entry(line).is_some());
    let mut body = rest;
    let header = body.take_until(|line| entry(line).is_none());
    let separator = match field(header, "ChannelTitle") {
        Some(titles) => leading_separator(titles).unwrap_or(Separator::Spaces),
        // The titles are optional. Other programs write an `Interval=` too, but a line of names below it.
        None => leading_separator(field(header, "Interval")?).filter(|_| {
            body.lines()
                .next()
                .is_some_and(|(_, row)| row.starts_with(|first: char| first.is_ascii_digit() || first == '-'))
        })?,
    };
    let blocks = std::iter::from_fn(|| {
        let header = rest.take_until(|line| entry(line).is_none());
        let rows = rest.take_until(|line| entry(line).is_some());
        (!rows.text.is_empty()).then(|| read_block(header, rows, separator))
    });
    Some(TableList::collect(blocks))
}

/// The key of a line of the header, and what follows its `=`.
fn entry(line: &str) -> Option<(&str, &str)> {
    let line = line.trim_start_matches('"');
    let key = KEYS.into_iter().find(|key| line.starts_with(key))?;
    Some((key, line[key.len()..].strip_prefix('=')?.trim_start_matches('"')))
}

fn field<'a>(header: Section<'a>, key: &str) -> Option<&'a str> {
    header.lines().filter_map(|(_, line)| entry(line)).find(|entry| entry.0 == key).map(|entry| entry.1)
}

fn read_block(header: Section, rows: Section, separator: Separator) -> Result<Table, ReadError> {
    let cells = |key: &str| -> Vec<&str> {
        separator
            .split(field(header, key).unwrap_or_default())
            .skip(usize::from(separator != Separator::Spaces))
            .collect()
    };
    let (mut titles, ranges, units) = (cells("ChannelTitle"), cells("Range"), cells("UnitName"));
    while titles.pop_if(|title| title.is_empty()).is_some() {}
    // A channel without a conversion of its units has `*` for their name, and is in the unit of its range.
    let unit = |channel: usize| {
        let named = units.get(channel).copied().filter(|unit| !["", "*"].contains(unit));
        named.or_else(|| Some(ranges.get(channel)?.split_once(' ')?.1))
    };

    let interval =
        field(header, "Interval").map(|text| text.trim_matches(['\t', ',', ';', ' ', '"']).replace(',', "."));
    let interval = interval.and_then(|text| text.parse::<SampleInterval>().ok());

    // The time and the date come before the channels if they were exported, and a comment after them.
    let filled = |row: &str| {
        let cells = separator.split(row).take_while(|cell| !cell.starts_with('#'));
        cells.enumerate().filter(|(_, cell)| !cell.is_empty()).last().map_or(0, |(last, _)| last + 1)
    };
    let width = rows.text.lines().take(100).map(filled).max().unwrap_or(0);
    let channel_count = match titles.len() {
        0 if ranges.is_empty() => width.saturating_sub(usize::from(steps_by(rows, separator, 0, interval))),
        0 => ranges.len(),
        titled => titled,
    };
    let channels = (0..channel_count).map(|channel| {
        let title = titles.get(channel).map_or_else(|| format!("Channel {}", channel + 1), ToString::to_string);
        Heading::read(&title, unit(channel))
    });
    let Some(leading) = width.checked_sub(channel_count).filter(|&leading| leading <= 2 && width > leading) else {
        let cause = format!("{} below the header of {}", count(width, "cell"), count(channel_count, "channel"));
        return Err(ReadError::at(rows.line, cause));
    };
    let first_row = rows.lines().next().map_or("", |(_, row)| row);
    let seconds_at = separator.split(first_row).take(leading).position(|cell| Cell::read(cell).is_number());
    // Times are in seconds, unless their steps show that they are in the unit of the interval.
    let interval_unit = interval.filter(|_| seconds_at.is_some_and(|place| steps_by(rows, separator, place, interval)));
    let time_unit = interval_unit.and_then(|interval| interval.unit).or(Some("s"));
    let lead = |place: usize| {
        if Some(place) == seconds_at { Heading::read("Time", time_unit) } else { Heading::read("Date", None) }
    };
    let mut table = read_rows(rows.text, rows.line, separator, (0..leading).map(lead).chain(channels).collect())?;
    if let Some(interval) = interval.filter(|_| seconds_at.is_none()) {
        let times = even_times(0.0, interval.length, table.row_count())?;
        table = table.beside(vec![Column::new(Heading::read("Time", interval.unit), times, true)])?;
    }
    "LabChart text".clone_into(&mut table.format);
    Ok(table)
}

/// Whether the first two numbers in a column are the length of the interval apart.
fn steps_by(rows: Section, separator: Separator, place: usize, interval: Option<SampleInterval>) -> bool {
    let mut times = rows.lines().filter_map(|(_, row)| Cell::read(separator.split(row).nth(place)?).number());
    let step = times.next().zip(times.next()).map(|(first, second)| second - first);
    step.zip(interval).is_some_and(|(step, interval)| (step - interval.length).abs() < 0.5 * interval.length)
}
