//! The fast path for a long table: chunks of regular rows, which are parsed in parallel.

use super::cell::{Cell, ShortDecimal};
use super::marks::Marks;
use super::split::Separator;
use crate::data::text::{contains, occurrences};

/// Small enough for a chunk and its numbers to stay in the cache.
const CHUNK_BYTES: usize = 1 << 17;

/// The values of one column within a chunk, and their marks by row of the chunk.
pub(super) type ChunkColumn = (Vec<f64>, Marks);

/// Cuts a text at line ends. A text with quotes stays whole, since a quoted cell may hold a line end.
pub(super) fn cut(mut text: &str) -> Vec<&str> {
    let mut chunks = Vec::new();
    if !contains(text, b'"') {
        while let Some(end) = text.bytes().skip(CHUNK_BYTES).position(|byte| byte == b'\n') {
            let (chunk, rest) = text.split_at(CHUNK_BYTES + end + 1);
            chunks.push(chunk);
            text = rest;
        }
    }
    chunks.push(text);
    chunks
}

/// The columns of a chunk, if each line is a full row that starts with a number and holds nothing but finite
/// numbers and missing values. Any other chunk is left to be read line by line.
pub(super) fn read_regular(text: &str, separator: Separator, columns: usize) -> Option<Vec<ChunkColumn>> {
    let (bytes, allows_comma) = (text.as_bytes(), separator != Separator::COMMA);
    // Every cell of a regular row takes a byte at least.
    let rows = occurrences(bytes, b'\n').min(bytes.len() / columns);
    let mut parts: Vec<ChunkColumn> = (0..columns).map(|_| ChunkColumn::default()).collect();
    parts.iter_mut().try_for_each(|(values, _)| values.try_reserve_exact(rows)).ok()?;
    let mut at = 0;
    while at < bytes.len() {
        for (column, (values, marks)) in parts.iter_mut().enumerate() {
            let (rest, is_last) = (&bytes[at..], column + 1 == columns);
            let ends_cell = |byte: u8| if is_last { byte == b'\n' } else { separator.matches(byte) };
            if let Some(decimal) = ShortDecimal::read(rest, allows_comma)
                && rest.get(decimal.length).copied().is_some_and(ends_cell)
                && decimal.symbol(rest).is_none_or(|symbol| marks.is_settled(symbol))
            {
                values.push(decimal.value);
                at += decimal.length + 1;
            } else {
                at = text.len() - read_cell(&text[at..], separator, [column == 0, is_last], values, marks)?.len();
            }
        }
    }
    Some(parts)
}

/// Reads a cell with padding, an exponent or no value, and gives the text after its separator or line end.
#[inline(never)]
fn read_cell<'a>(
    text: &'a str,
    separator: Separator,
    [is_first, is_last]: [bool; 2],
    values: &mut Vec<f64>,
    marks: &mut Marks,
) -> Option<&'a str> {
    let text = separator.skip_padding(text);
    let (cell, rest) = text.split_at(text.bytes().position(|byte| byte == b'\n' || separator.matches(byte))?);
    let cell = cell.trim_ascii_end();
    match Cell::read(cell) {
        Cell::Number(value, mark) if value.is_finite() => {
            mark.into_iter().for_each(|mark| marks.see(mark, values.len(), cell));
            values.push(value);
        }
        Cell::Missing if !is_first && (!cell.is_empty() || separator != Separator::Spaces) => values.push(f64::NAN),
        _ => return None,
    }
    if is_last {
        separator.skip_padding(rest).strip_prefix('\n')
    } else {
        rest.get(1..).filter(|_| !rest.starts_with('\n'))
    }
}
