//! What the first rows of a table have in common, and which line above them names the columns.

use std::collections::BTreeMap;

use super::cell::Cell;
use super::heading::{Heading, Role};
use super::split::{Line, Separator};
use crate::data::error::ReadError;
use crate::data::limits::{MAX_COLUMNS, check_table_size};
use crate::data::unit::recognise;

/// A line split by a separator that is being tried.
pub(super) struct Row<'a> {
    pub(super) line: Line<'a>,
    pub(super) texts: Vec<&'a str>,
    pub(super) cells: Vec<Cell>,
    separator: Separator,
}

impl<'a> Row<'a> {
    pub(super) fn new(line: Line<'a>, separator: Separator) -> Self {
        let texts: Vec<_> = separator.split(line.content()).take(MAX_COLUMNS + 1).collect();
        Self { line, cells: texts.iter().map(|text| Cell::read(text)).collect(), texts, separator }
    }

    pub(super) fn numbers(&self) -> usize {
        self.cells.iter().filter(|cell| cell.is_number()).count()
    }

    pub(super) fn words(&self) -> usize {
        self.cells.iter().filter(|&&cell| cell == Cell::Text).count()
    }

    pub(super) fn looks_like_data(&self) -> bool {
        let is_split = self.cells.len() >= 2 || self.separator == Separator::None;
        self.numbers() >= 2 || (self.numbers() == 1 && self.words() == 0 && is_split)
    }

    /// The number of cells up to the last that is not empty.
    fn filled(&self) -> usize {
        self.texts.iter().rposition(|text| !text.is_empty()).map_or(0, |last| last + 1)
    }

    pub(super) fn looks_like_units(&self) -> bool {
        let is_unit = |text: &&&str| text.starts_with(['(', '[']) || recognise(text).is_some();
        let names_time = |text: &&str| Heading::read(text, None).role == Some((Role::Time, true));
        let units = self.texts.iter().filter(is_unit).count();
        units > 0 && 2 * units >= self.words() && !self.texts.iter().any(names_time)
    }
}

/// What the rows of numbers have in common.
pub(super) struct RowStructure {
    separator: Separator,
    pub(super) width: usize,
    /// For each column, whether it holds numbers more often than words.
    numeric: Vec<bool>,
    /// The first column could be R's row names, which have no cell in the header.
    has_row_names: bool,
}

impl RowStructure {
    pub(super) fn of(rows: &[Row], separator: Separator) -> Option<Self> {
        let data = || rows.iter().filter(|row| row.looks_like_data());
        let mut lengths = BTreeMap::new();
        data().for_each(|row| *lengths.entry(row.cells.len()).or_insert(0) += 1);
        let (length, _) = lengths.into_iter().max_by_key(|&(_, rows)| rows)?;
        let usual = || data().filter(|row| row.cells.len() == length);
        let width = usual().map(Row::filled).max()?;
        let is_numeric = |column: usize| {
            let numbers = usual().filter(|row| row.cells[column].is_number()).count();
            numbers > 0 && numbers >= usual().filter(|row| row.cells[column] == Cell::Text).count()
        };
        let is_label = |row: &Row| row.cells[0] == Cell::Text || row.texts[0].parse::<usize>().is_ok_and(|n| n > 0);
        // Under `t,v`, the row `1,2,5` may just as well hold 1 and a 2.5 with a decimal comma.
        let is_plain = separator != Separator::COMMA || usual().any(|row| row.line.text.contains(['.', '"']));
        let mut labels: Vec<_> = usual().map(|row| row.texts[0]).collect();
        labels.sort_unstable();
        let has_row_names = width > 2 && is_plain && usual().all(is_label) && labels.is_sorted_by(|a, b| a < b);
        Some(Self { separator, width, numeric: (0..width).map(is_numeric).collect(), has_row_names })
    }

    /// Whether a row is beyond doubt one of data.
    pub(super) fn is_clean(&self, row: &Row) -> bool {
        row.looks_like_data()
            && row.cells.len() >= self.width
            && row.cells.iter().zip(&self.numeric).all(|(&cell, &numeric)| !numeric || cell != Cell::Text)
    }

    /// The line of names among the lines above the data: the last with a known name, else the last that fits.
    pub(super) fn find_header<'a>(&self, above: &[Row<'a>]) -> Option<(usize, Vec<&'a str>)> {
        let rank = |index: usize, row: &Row, names: &[&str]| {
            let known = known_names(names);
            let fits = self.fits(names);
            let is_units = index > 0 && row.looks_like_units() && above[index - 1].cells.len() >= row.cells.len();
            let is_full = names.iter().filter(|name| !name.is_empty()).count() + 1 >= self.width.max(3)
                || self.separator == Separator::None;
            match known {
                _ if is_units || row.cells.first().is_none_or(|cell| cell.is_number()) => None,
                1.. if fits => Some(3),
                2.. => Some(2),
                1 if self.separator != Separator::Spaces && index + 1 == above.len() && row.numbers() == 0 => Some(1),
                _ => (fits && is_full && row.numbers() == 0).then_some(1),
            }
        };
        let ranked = above.iter().enumerate().filter_map(|(index, row)| {
            let names = self.split_names(row.line.text, self.separator);
            Some((rank(index, row, &names)?, index, names))
        });
        ranked.max_by_key(|(rank, ..)| *rank).map(|(_, index, names)| (index, names))
    }

    /// The names in a comment above the data, where NumPy and gnuplot put them.
    pub(super) fn commented_header<'a>(&self, comments: &[Line<'a>], first_row: usize) -> Option<Vec<&'a str>> {
        let above = comments.iter().rev().filter(|line| line.number < first_row).filter_map(Line::comment);
        let separators = [self.separator, Separator::COMMA, Separator::Spaces];
        above.flat_map(|text| separators.map(|separator| self.split_names(text, separator))).find(|names| {
            let is_setting = names.iter().any(|name| name.contains(['=', ':']));
            let is_sentence = names.iter().any(|name| ["vs", "vs.", "versus", "of", "and", "over"].contains(name));
            let roles = || names.iter().filter_map(|name| role(name));
            // `t a b` says no more than the order of the columns does, and `voltage trace` is a title.
            let names_both = roles().any(|role| role == Role::Time) && roles().any(|role| role != Role::Time);
            let is_telling = 2 * known_names(names) > self.width || names_both;
            names.len() == self.width && is_telling && !is_setting && !is_sentence
        })
    }

    /// Splits a header. Names may hold spaces even where spaces separate the cells, so several ways are tried.
    fn split_names<'a>(&self, text: &'a str, separator: Separator) -> Vec<&'a str> {
        let plain: Vec<_> = separator.split(text).take(MAX_COLUMNS + 1).collect();
        let has_loose_unit = plain.iter().skip(1).any(|name| name.starts_with(['(', '[']));
        if separator != Separator::Spaces || (self.fits(&plain) && !has_loose_unit) {
            return plain;
        }
        let tidy = |pieces: Vec<&'a str>| pieces.into_iter().map(str::trim).filter(|name| !name.is_empty()).collect();
        let mut opens_name = text.split(' ').skip(1).map(|word| !word.starts_with(['(', '[']));
        let mut is_no_unit =
            text.split(' ').skip(1).map(|word| !word.starts_with(['(', '[']) && recognise(word).is_none());
        let ways = [
            text.split('\t').flat_map(|piece| piece.split("  ")).collect(),
            text.split(|character| character == ' ' && opens_name.next() == Some(true)).collect(),
            text.split(|character| character == ' ' && is_no_unit.next() == Some(true)).collect(),
            text.split_inclusive([')', ']']).collect(),
            text.split(',').collect(),
        ];
        ways.into_iter().map(tidy).find(|names: &Vec<_>| names.len() == self.width).unwrap_or(plain)
    }

    fn fits(&self, names: &[&str]) -> bool {
        let spare = self.separator != Separator::Spaces && names.len() > self.width;
        names.len() == self.width || spare || self.lacks_first_name(names)
    }

    fn lacks_first_name(&self, names: &[&str]) -> bool {
        self.has_row_names && names.len() + 1 == self.width
    }

    pub(super) fn headings(&self, names: &[&str], units: Option<&Row>) -> Result<Vec<Heading>, ReadError> {
        check_table_size(0, names.len().max(self.width))?;
        if names.is_empty() {
            return Ok(vec![Heading::default(); self.width]);
        }
        let unit = |column: usize| units.and_then(|row| row.texts.get(column).copied());
        let row_names = self.lacks_first_name(names).then(Heading::default);
        let named = names.iter().enumerate().map(|(column, name)| Heading::read(name, unit(column)));
        Ok(row_names.into_iter().chain(named).collect())
    }
}

/// How many of the names suggest a role.
pub(super) fn known_names(names: &[&str]) -> usize {
    names.iter().filter_map(|name| role(name)).count()
}

/// The role that a name suggests, unless it is a number or a word that titles also use, as in `Sweep 1`.
fn role(name: &str) -> Option<Role> {
    let role =
        Heading::read(name, None).role.filter(|_| name.contains(char::is_alphabetic) && Cell::read(name) == Cell::Text);
    role.map(|(role, _)| role).filter(|&role| role != Role::Sweep)
}
