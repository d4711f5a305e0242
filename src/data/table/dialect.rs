//! Finding the table in a text: its separator, its header and its first row.

use super::cell::Cell;
use super::heading::Heading;
use super::pattern::is_evenly_spaced;
use super::separator::{could_be_one_column, declared_separator, likeliest_separator};
use super::split::{Line, Separator, lines};
use super::structure::{Row, RowStructure, known_names};
use crate::data::error::ReadError;
use crate::data::words::{count, quote};

/// The dialect is judged on this many lines, or on those that fit in `SAMPLED_BYTES`.
const SAMPLED_LINES: usize = 2000;
const SAMPLED_BYTES: usize = 1 << 20;

/// How a table is written.
#[derive(Debug)]
pub(super) struct Dialect<'a> {
    pub(super) separator: Separator,
    /// One for each column, empty where there is no name.
    pub(super) headings: Vec<Heading>,
    /// The lines of names and units, which come again where files were joined.
    pub(super) header_lines: Vec<&'a str>,
    /// The number of cells that the rows fill. The header may name more.
    pub(super) width: usize,
    /// The number of the line on which the rows start.
    pub(super) first_row: usize,
    /// Lines above the rows that are neither header, comment nor blank.
    pub(super) titles: usize,
    /// The commas between the cells could as well be decimal marks.
    pub(super) could_be_one_column: bool,
}

impl<'a> Dialect<'a> {
    /// Works out the dialect from the start of `text`, whose first line has the number `first_line`.
    pub(super) fn detect(text: &'a str, first_line: usize, separators: &[Separator]) -> Result<Self, ReadError> {
        let mut bytes = 0;
        let (comments, mut sample): (Vec<_>, Vec<_>) = lines(text, first_line)
            .filter(|line| !line.is_blank())
            .scan(0, |rows, line| {
                let is_wanted = *rows < SAMPLED_LINES && bytes < SAMPLED_BYTES;
                *rows += usize::from(line.comment().is_none());
                bytes += line.text.len();
                is_wanted.then_some(line)
            })
            .partition(|line| line.comment().is_some());
        let declared = sample.first().and_then(|line| declared_separator(line.text));
        sample.drain(..usize::from(declared.is_some()));
        let separator = declared.unwrap_or_else(|| likeliest_separator(&sample, separators));
        let rows: Vec<_> = sample.iter().map(|&line| Row::new(line, separator)).collect();
        let structure = RowStructure::of(&rows, separator).ok_or_else(|| no_table(&sample))?;

        let numbered = numbered_header(&rows, &structure);
        let clean = (numbered.map_or(0, |index| index + 1)..rows.len()).find(|&index| structure.is_clean(&rows[index]));
        let clean = clean.or_else(|| rows.iter().position(Row::looks_like_data)).unwrap_or(0);
        let header = match numbered {
            Some(index) if index < clean => Some((index, rows[index].texts.clone())),
            _ => structure.find_header(&rows[..clean]),
        };
        let below = header.as_ref().map_or(0, |(index, _)| index + 1);
        let units = rows[below..clean].first().filter(|row| header.is_some() && row.looks_like_units());
        // A faulty first row must reach the reader of rows, which reports it, and not pass for a title.
        let is_faulty_row = |row: &Row| match header {
            Some(_) => row.numbers() > 0 && (row.cells.len() >= structure.width || row.cells[0].is_number()),
            None => row.cells.len() == structure.width && row.cells[0].is_number(),
        };
        let after = below + usize::from(units.is_some());
        let first = (after..clean).find(|&index| is_faulty_row(&rows[index])).unwrap_or(clean);
        let first_row = rows[first].line.number;

        let header_lines: Vec<_> =
            header.iter().map(|(index, _)| &rows[*index]).chain(units).map(|row| row.line.text).collect();
        let names = header.map(|(_, names)| names).or_else(|| structure.commented_header(&comments, first_row));
        let headings = structure.headings(&names.unwrap_or_default(), units)?;
        Ok(Self {
            separator,
            headings,
            titles: first - header_lines.len(),
            header_lines,
            width: structure.width,
            first_row,
            could_be_one_column: could_be_one_column(&sample, separator),
        })
    }
}

/// The place of the `,0,1` or `0,1` that pandas writes above columns with no names, if no other line names them.
fn numbered_header(rows: &[Row], structure: &RowStructure) -> Option<usize> {
    let place = rows.iter().position(Row::looks_like_data)?;
    let below = &rows[place + 1..];
    let counts = |names: &[&str]| names.iter().zip(0..).all(|(name, n)| *name == n.to_string());
    let is_numbering = !below.is_empty()
        && match rows[place].texts[..] {
            // The corner above an index is empty, whatever numbers name the columns.
            ["", ref names @ ..] => counts(names) || below.iter().all(|row| row.texts.first() != Some(&"")),
            ref names => counts(names) && !continues_numbering(below),
        };
    // Any title fits a single column.
    let is_header = |names: &[&str]| structure.width > 1 || known_names(names) > 0;
    (is_numbering && !structure.find_header(&rows[..place]).is_some_and(|(_, names)| is_header(&names)))
        .then_some(place)
}

/// Whether these rows could follow a row of data that reads `0,1`.
fn continues_numbering(rows: &[Row]) -> bool {
    /// How many times larger than the next few steps a first step must be to count as a jump.
    const JUMP: f64 = 10.0;
    // A program that writes 40.0 does not write 0 for 0.0.
    let is_padded = |cell: &Cell| matches!(cell, Cell::Number(value, Some(_)) if value.fract() == 0.0);
    let column =
        |index: usize| -> Vec<f64> { rows.iter().take(5).filter_map(|row| row.cells.get(index)?.number()).collect() };
    let jumps = |index: usize| {
        let values = column(index);
        let largest_step = values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).fold(0.0, f64::max);
        values.len() > 2 && (values[0] - index as f64).abs() > JUMP * largest_step && largest_step > 0.0
    };
    let times = column(0);
    let breaks_clock = rows[0].cells.len() > 1
        && match times[..] {
            [0.0, second, third, ..] => second > 0.0 && third > second,
            [first, second, _, _, ..] => {
                first < 0.0 || (is_evenly_spaced(&times) && !is_evenly_spaced(&[0.0, first, second]))
            }
            _ => false,
        };
    // From v = 1, no model and no cell gets to a resting potential in mV within one sample.
    let falls_to_rest = |index: usize| column(index).first().is_some_and(|&value| value < -20.0);
    let width = rows[0].cells.len();
    !(rows.iter().flat_map(|row| &row.cells).any(is_padded)
        || breaks_clock
        || (0..width).any(|index| jumps(index) || falls_to_rest(index)))
}

fn no_table(sample: &[Line]) -> ReadError {
    match sample {
        [] => ReadError::new("the file holds no data"),
        [only] if !only.text.contains(|character: char| character.is_ascii_digit()) => {
            ReadError::at(only.number, format!("there are no rows of data below {}", quote(only.text)))
        }
        [_, shown, ..] | [shown] => ReadError::at(
            shown.number,
            format!(
                "{} is not a row of plain numbers, nor is any of the first {}",
                quote(shown.text),
                count(sample.len(), "line")
            ),
        ),
    }
}
