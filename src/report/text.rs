//! Text for people: sentences and aligned tables.

use unicode_width::UnicodeWidthStr;

/// The style of a paragraph, by its meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Tone {
    Plain,
    Heading,
    /// A detail of method or provenance.
    Note,
    Good,
    Warning,
    Bad,
}

/// A piece of a report's text.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum TextBlock {
    /// One paragraph, which whoever shows it may wrap.
    Text(Tone, String),
    Table(TextTable),
}

impl TextBlock {
    pub(crate) fn plain(text: impl Into<String>) -> Self {
        Self::Text(Tone::Plain, text.into())
    }

    pub(crate) fn heading(text: impl Into<String>) -> Self {
        Self::Text(Tone::Heading, text.into())
    }

    pub(crate) fn note(text: impl Into<String>) -> Self {
        Self::Text(Tone::Note, text.into())
    }
}

/// Stands in for a result that is still being computed.
pub(crate) const PENDING: &str = "…";

/// A table for reading: a header and rows of text.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct TextTable {
    rows: Vec<Vec<String>>,
}

impl TextTable {
    pub(crate) fn new(header: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { rows: vec![header.into_iter().map(Into::into).collect()] }
    }

    /// The table in parts that fit a width, each with the first column.
    pub(crate) fn parts(&self, width: usize) -> Vec<Self> {
        let (mut parts, mut rest) = (Vec::new(), self.clone());
        while !rest.fits(width) && rest.rows[0].len() > 2 {
            let fitting = (3..rest.rows[0].len()).take_while(|&count| rest.columns(1..count).fits(width));
            let count = fitting.last().unwrap_or(2);
            parts.push(rest.columns(1..count));
            rest = rest.columns(count..usize::MAX);
        }
        parts.push(rest);
        parts
    }

    /// The first column and some others.
    fn columns(&self, others: std::ops::Range<usize>) -> Self {
        let kept = |row: &Vec<String>| {
            row.iter().take(1).chain(row.iter().take(others.end).skip(others.start)).cloned().collect()
        };
        Self { rows: self.rows.iter().map(kept).collect() }
    }

    /// Whether all its columns can be shown within a width.
    pub(crate) fn fits(&self, width: usize) -> bool {
        self.cells_within(width, &[])[0].len() == self.cells_within(usize::MAX, &[])[0].len()
    }

    pub(crate) fn push(&mut self, row: impl IntoIterator<Item = impl Into<String>>) {
        self.rows.push(row.into_iter().map(Into::into).collect());
    }

    /// The table without the columns that have these headers.
    pub(crate) fn without(mut self, headers: &[&str]) -> Self {
        let kept: Vec<bool> = self.rows[0].iter().map(|header| !headers.contains(&header.as_str())).collect();
        for row in &mut self.rows {
            let mut kept = kept.iter();
            row.retain(|_| kept.next() == Some(&true));
        }
        self
    }

    /// The table with one column of ellipses, under a new header, in place of the columns that have these.
    pub(crate) fn merged(mut self, headers: &[&str], header: &str) -> Self {
        let Some(last) = self.rows[0].iter().rposition(|own| headers.contains(&own.as_str())) else { return self };
        let cells = [header].into_iter().chain(std::iter::repeat("…"));
        self.rows.iter_mut().zip(cells).for_each(|(row, cell)| row[last] = cell.into());
        self.without(headers)
    }

    /// The header and then each row, aligned. A column with nothing under its header is left out.
    pub(crate) fn lines(&self) -> Vec<String> {
        self.cells_within(usize::MAX, &[]).iter().map(|cells| cells.concat().trim_end().to_owned()).collect()
    }

    /// The header and then each row as padded cells, within a width. To get there the columns move closer, then those
    /// with the headers in `droppable` go, in that order, and then the last ones.
    pub(crate) fn cells_within(&self, width: usize, droppable: &[&str]) -> Vec<Vec<String>> {
        let cells = |column: usize| self.rows.iter().map(move |row| row.get(column).map_or("", String::as_str));
        let is_shown = |&column: &usize| self.rows.len() == 1 || cells(column).skip(1).any(|cell| !cell.is_empty());
        let measure = |column| (column, cells(column).map(UnicodeWidthStr::width).max().unwrap_or(0));
        let mut columns: Vec<(usize, usize)> = (0..self.rows[0].len()).filter(is_shown).map(measure).collect();
        let total = |columns: &[(usize, usize)], gap| columns.iter().map(|(_, size)| size + gap).sum::<usize>();
        while columns.len() > 1 && total(&columns, 1) - 1 > width {
            let place = |header: &&str| columns.iter().position(|&(column, _)| self.rows[0][column] == *header);
            columns.remove(droppable.iter().find_map(place).unwrap_or(columns.len() - 1));
        }
        let gap = if total(&columns, 2).saturating_sub(2) <= width { 2 } else { 1 };
        let mut lines = vec![Vec::new(); self.rows.len()];
        for (column, size) in columns {
            for (line, cell) in lines.iter_mut().zip(cells(column)) {
                line.push(format!("{cell}{}", " ".repeat(size + gap - cell.width())));
            }
        }
        lines
    }
}

impl From<TextTable> for TextBlock {
    fn from(text_table: TextTable) -> Self {
        Self::Table(text_table)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_align_and_empty_ones_vanish() {
        let mut text_table = TextTable::new(["name", "truth", "χ²"]);
        text_table.push(["epsilon", "", "1"]);
        text_table.push(["a"]);
        assert_eq!(text_table.lines(), ["name     χ²", "epsilon  1", "a"]);
        assert_eq!(text_table.cells_within(10, &[])[1].concat(), "epsilon 1  ");
        assert_eq!(text_table.cells_within(9, &["name"])[1].concat(), "1   ");
    }
}
