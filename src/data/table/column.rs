//! One column of a table.

use std::borrow::Cow;
use std::sync::OnceLock;

use super::heading::{Heading, Role};
use super::pattern::{Pattern, is_like_membrane_potential};
use crate::data::error::ReadError;
use crate::data::words::printable;

/// How many rows are shown to a user who must assign the columns.
pub(super) const PREVIEW_ROWS: usize = 10;
/// How many cells of text a column keeps.
const KEPT_TEXTS: usize = 2 * PREVIEW_ROWS;

/// A heading and its values, with NaN where there is no number.
#[derive(Debug, Default)]
pub(in crate::data) struct Column {
    pub(in crate::data) heading: Heading,
    pub(in crate::data) values: Vec<f64>,
    /// How many of the values are numbers.
    pub(super) numbers: usize,
    /// Some number is written with a decimal mark, as the number of a row seldom is.
    pub(super) has_decimals: bool,
    /// The first reason not to trust the values, which matters only if the column is used.
    pub(super) error: Option<ReadError>,
    /// The cells of text in the first rows, then the first of each other text, with their rows.
    texts: Vec<(usize, String)>,
    pattern: OnceLock<Pattern>,
}

impl Column {
    /// A column of a binary or a generated table. Without `has_decimals`, whole numbers may just count the rows.
    pub(in crate::data) fn new(heading: Heading, values: Vec<f64>, has_decimals: bool) -> Self {
        let numbers = values.iter().filter(|value| !value.is_nan()).count();
        let infinite = values.iter().position(|value| value.is_infinite());
        let error = infinite.map(|row| ReadError::new(format!("value {row}, counted from 0, is not finite")));
        Self { heading, values, numbers, has_decimals, error, ..Self::default() }
    }

    /// Remembers a cell of text in the next row.
    pub(super) fn keep_text(&mut self, text: &str) {
        let row = self.values.len();
        if self.texts.len() < KEPT_TEXTS && (row < PREVIEW_ROWS || self.texts.iter().all(|kept| kept.1 != text)) {
            self.texts.push((row, text.to_owned()));
        }
    }

    /// A cell of the first rows, safe to print.
    pub(super) fn preview(&self, row: usize) -> String {
        match self.texts.iter().find(|kept| kept.0 == row) {
            Some((_, text)) => printable(text),
            None if self.values[row].is_nan() => String::new(),
            None => format!("{:?}", self.values[row]).trim_end_matches(".0").to_owned(),
        }
    }

    /// The values that are not missing.
    pub(super) fn present(&self) -> Cow<'_, [f64]> {
        if self.numbers == self.values.len() {
            return Cow::Borrowed(&self.values);
        }
        self.values.iter().copied().filter(|value| !value.is_nan()).collect()
    }

    pub(super) fn pattern(&self) -> Pattern {
        *self.pattern.get_or_init(|| Pattern::of(&self.present()))
    }

    pub(super) fn is_like_membrane_potential(&self) -> bool {
        is_like_membrane_potential(&self.present())
    }

    /// Whether the values are the same, the missing ones included.
    pub(super) fn equals(&self, other: &Self) -> bool {
        self.values.iter().zip(&other.values).all(|(a, b)| a == b || (a.is_nan() && b.is_nan()))
    }

    /// Whether every row has a whole number.
    pub(super) fn is_whole(&self) -> bool {
        self.values.iter().all(|value| value.fract() == 0.0)
    }

    /// Whether the column holds words and no number.
    pub(super) fn is_text(&self) -> bool {
        self.numbers == 0 && !self.texts.is_empty()
    }

    /// Whether the first rows go through `period` names that differ only by their numbers, as `cell 1`, `cell 2` do.
    pub(super) fn has_cyclic_texts(&self, period: usize) -> bool {
        let first: Vec<_> = self.texts.iter().take_while(|kept| kept.0 < PREVIEW_ROWS).map(|kept| &kept.1).collect();
        let words = |text: &str| Heading::read(text, None).words;
        let repeats_rightly = |(row, text): (usize, &&String)| (*text == first[0]) == row.is_multiple_of(period);
        self.is_text()
            && first.iter().enumerate().all(repeats_rightly)
            && first.iter().all(|text| words(text) == words(first[0]))
    }

    /// Whether the column says which variable each row holds, as in a table that was melted to its long form.
    pub(super) fn names_variables(&self) -> bool {
        const NAMES: [&str; 6] = ["variable", "var", "name", "key", "state", "observableid"];
        let named: Vec<_> = self.texts.iter().map(|(_, text)| Heading::read(text, None)).collect();
        // `sweep 1` and `sweep 2` are one variable.
        let has_several = named.iter().any(|heading| heading.words != named[0].words);
        let has_other_role = named.iter().any(|heading| heading.suggests(Role::V))
            && named.iter().any(|heading| heading.suggests(Role::W) || heading.suggests(Role::Stimulus));
        self.is_text() && (has_other_role || (has_several && NAMES.contains(&self.heading.words.concat().as_str())))
    }
}
