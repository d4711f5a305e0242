//! Finding what stands between the cells of a table.

use std::cmp::Reverse;

use super::cell::Cell;
use super::heading::{Heading, Role};
use super::split::{Line, Separator};
use super::structure::Row;

/// The separator in Excel's `sep=;`.
pub(super) fn declared_separator(line: &str) -> Option<Separator> {
    match line.trim_matches([' ', '"']).as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', byte, ..] if byte.is_ascii_punctuation() || *byte == b'\t' => {
            Some(Separator::Byte(*byte))
        }
        _ => None,
    }
}

/// The first candidate that gives the most rows of numbers, where a row with words in it counts only in part.
pub(super) fn likeliest_separator(sample: &[Line], candidates: &[Separator]) -> Separator {
    let data =
        |separator: Separator| sample.iter().map(move |&line| Row::new(line, separator)).filter(Row::looks_like_data);
    let percent_numbers = |row: Row| 100 * row.numbers() / (row.numbers() + row.words());
    let score = |separator: &Separator| Reverse(data(*separator).map(percent_numbers).sum::<usize>());
    let separator = candidates.iter().copied().min_by_key(score).unwrap_or(Separator::None);
    let rows = data(separator).count();
    let is_lone_number = |line: &&Line| {
        is_number(line) && candidates.iter().all(|separator| separator.split(line.content()).nth(1).is_none())
    };
    let is_one_column = sample.iter().filter(is_lone_number).count() > rows
        || (could_be_one_column(sample, separator) && has_decimal_commas(sample));
    if is_one_column { Separator::None } else { separator }
}

/// Whether every row is two whole numbers around a comma, and so also one number with a decimal comma.
pub(super) fn could_be_one_column(sample: &[Line], separator: Separator) -> bool {
    let mut data = sample.iter().filter(|&&line| Row::new(line, separator).looks_like_data());
    let is_one_number = |line: &Line| !line.text.trim().contains(['.', ' ']) && is_number(line);
    let has_two_names = |line: &Line| Row::new(*line, separator).words() == 2;
    separator == Separator::COMMA && data.all(is_one_number) && !sample.iter().any(has_two_names)
}

/// Whether lines such as `35,25` show that they are single numbers.
fn has_decimal_commas(sample: &[Line]) -> bool {
    let Some(first) = sample.iter().position(is_number) else { return false };
    let is_no_pair = |line: &Line| match line.text.trim().split_once(',') {
        Some((whole, fraction)) => whole == "-0" || (fraction.len() > 1 && fraction.starts_with('0')),
        // The last row may have been cut short.
        None => line.ended && is_number(line),
    };
    let names_voltage = |line: &Line| !line.text.contains(',') && Heading::read(line.text, None).suggests(Role::V);
    sample[first..].iter().any(is_no_pair) || sample[..first].last().is_some_and(names_voltage)
}

fn is_number(line: &Line) -> bool {
    Separator::None.split(line.content()).all(|text| Cell::read(text).is_number())
}
