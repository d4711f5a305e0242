//! Reading the rows of a table into columns of numbers.

use rayon::prelude::*;

use super::cell::Cell;
use super::chunk::{self, ChunkColumn};
use super::column::Column;
use super::dialect::Dialect;
use super::grid::{LineNumbers, Table};
use super::heading::{Heading, Role};
use super::marks::Marks;
use super::split::{Line, Separator, lines};
use crate::data::error::ReadError;
use crate::data::limits::{check_table_size, has_memory_for_threads, reserve};
use crate::data::text::occurrences;
use crate::data::words::{count, quote};

/// The first cells of the rows that spreadsheets add below a table.
const SUMMARIES: [&str; 10] = ["total", "totals", "sum", "mean", "average", "median", "min", "max", "sd", "count"];

/// How many lines of one kind there were, and the number of the first.
#[derive(Default)]
struct LineCount {
    times: usize,
    first_line: usize,
}

impl LineCount {
    fn add(&mut self, line: &Line) {
        if self.times == 0 {
            self.first_line = line.number;
        }
        self.times += 1;
    }

    fn note(&self, verb: &str, noun: &str, which: &str) -> Option<String> {
        let from = if self.times == 1 { "line" } else { "from line" };
        (self.times > 0).then(|| format!("{verb} {} {which} ({from} {})", count(self.times, noun), self.first_line))
    }
}

struct RowReader<'a> {
    dialect: Dialect<'a>,
    columns: Vec<Column>,
    lines: LineNumbers,
    cut_short: Option<usize>,
    marks: Vec<Marks>,
    /// The cells of the current line.
    cells: Vec<(&'a str, Cell)>,
    /// An error that is harmless at the end of the file, and is raised if another row follows.
    pending: Option<ReadError>,
    text_lines: LineCount,
    headers: LineCount,
    short_rows: LineCount,
    remarks: LineCount,
}

/// Reads the table in `text`, which starts on line `first_line` of its file and has one of these separators.
pub(in crate::data) fn read_table(text: &str, first_line: usize, separators: &[Separator]) -> Result<Table, ReadError> {
    let dialect = Dialect::detect(text, first_line, separators)?;
    let preamble: usize = text.split_inclusive('\n').take(dialect.first_row - first_line).map(str::len).sum();
    read(&text[preamble..], dialect)
}

/// Reads a text of nothing but rows, for a format that says elsewhere what its columns are.
pub(in crate::data) fn read_rows(
    text: &str,
    first_row: usize,
    separator: Separator,
    headings: Vec<Heading>,
) -> Result<Table, ReadError> {
    let (width, header_lines) = (headings.len(), Vec::new());
    read(text, Dialect { separator, headings, header_lines, width, first_row, titles: 0, could_be_one_column: false })
}

/// A cell that is not a number is an error of its column, and matters only if that is used.
fn read(text: &str, mut dialect: Dialect) -> Result<Table, ReadError> {
    if dialect.headings.is_empty() || text.is_empty() {
        return Err(ReadError::at(dialect.first_row, "expected rows of numbers"));
    }
    let rows = occurrences(text.as_bytes(), b'\n') + usize::from(!text.ends_with('\n'));
    check_table_size(rows, dialect.headings.len())?;
    let mut columns: Vec<_> =
        dialect.headings.drain(..).map(|heading| Column::new(heading, Vec::new(), false)).collect();
    columns.iter_mut().try_for_each(|column| reserve(&mut column.values, rows))?;
    let mut reader = RowReader {
        dialect,
        marks: columns.iter().map(|_| Marks::default()).collect(),
        columns,
        lines: LineNumbers::default(),
        cut_short: None,
        cells: Vec::new(),
        pending: None,
        text_lines: LineCount::default(),
        headers: LineCount::default(),
        short_rows: LineCount::default(),
        remarks: LineCount::default(),
    };
    reader.read_chunks(text)?;
    reader.finish()
}

impl<'a> RowReader<'a> {
    fn read_chunks(&mut self, text: &'a str) -> Result<(), ReadError> {
        let (separator, columns) = (self.dialect.separator, self.columns.len());
        let mut line = self.dialect.first_row;
        let chunks = chunk::cut(text);
        if chunks.len() == 1 || !has_memory_for_threads() {
            let mut parsed = chunks.into_iter().map(|text| (text, chunk::read_regular(text, separator, columns)));
            return parsed.try_for_each(|(text, parts)| self.append(text, parts, &mut line));
        }
        // A few chunks at a time, so that the table is never in memory twice.
        let (mut parsed, batch_size) = (Vec::new(), 8 * rayon::current_num_threads());
        for batch in chunks.chunks(batch_size).chain([&[][..]]) {
            let parse =
                || batch.par_iter().map(|&text| (text, chunk::read_regular(text, separator, columns))).collect();
            let append = || parsed.into_iter().try_for_each(|(text, parts)| self.append(text, parts, &mut line));
            let (appended, next) = rayon::join(append, parse);
            parsed = appended.map(|()| next)?;
        }
        Ok(())
    }

    /// Adds the rows of a chunk that starts on `line`, and moves that on.
    fn append(&mut self, text: &'a str, parts: Option<Vec<ChunkColumn>>, line: &mut usize) -> Result<(), ReadError> {
        let Some(parts) = parts.filter(|_| self.pending.is_none()) else {
            let first_line = std::mem::replace(line, *line + occurrences(text.as_bytes(), b'\n'));
            return lines(text, first_line).try_for_each(|line| self.read_line(line));
        };
        let rows = parts[0].0.len();
        self.lines.add(rows, *line)?;
        for ((column, marks), (values, later)) in self.columns.iter_mut().zip(&mut self.marks).zip(parts) {
            column.numbers += values.iter().filter(|value| !value.is_nan()).count();
            column.values.extend(values);
            marks.append(later, *line);
        }
        *line += rows;
        Ok(())
    }

    fn read_line(&mut self, line: Line<'a>) -> Result<(), ReadError> {
        if line.comment().is_some() || line.is_blank() {
            return Ok(());
        }
        self.cells.clear();
        for text in self.dialect.separator.split(line.content()) {
            self.cells.push((text, Cell::read(text)));
        }
        if self.is_prose(&line) {
            self.skip_prose(&line);
            return Ok(());
        }
        if let Some(error) = self.pending.take() {
            return Err(error);
        }
        if self.check_length(&line)? {
            self.lines.add(1, line.number)?;
            self.store(line.number);
        }
        Ok(())
    }

    /// Whether the line is a remark, a header, a summary or the title of a sweep, and not a row, good or bad.
    fn is_prose(&self, line: &Line) -> bool {
        let Some(&(first, Cell::Text)) = self.cells.first() else {
            return self.cells.iter().any(|cell| cell.1 == Cell::Text)
                && self.dialect.header_lines.contains(&line.text);
        };
        if first.starts_with(|character: char| character.is_ascii_digit() || "-+.".contains(character)) {
            return false;
        }
        let is_summary = || {
            SUMMARIES.iter().any(|word| first.trim_end_matches(':').eq_ignore_ascii_case(word))
                || Heading::read(first, None).suggests(Role::Sweep)
        };
        let is_in_label_column = self.columns.first().is_some_and(|column| column.numbers == 0);
        let has_numbers = self.cells.iter().any(|(_, cell)| cell.is_number());
        let is_row_sized = self.cells.len() == self.dialect.width || self.dialect.separator != Separator::Spaces;
        !has_numbers
            || !is_row_sized
            || (!is_in_label_column && is_summary())
            || self.dialect.header_lines.contains(&line.text)
    }

    fn skip_prose(&mut self, line: &Line) {
        let is_repeated = self.dialect.header_lines.contains(&line.text);
        if is_repeated { &mut self.headers } else { &mut self.text_lines }.add(line);
        let is_header = self.cells.len() == self.dialect.width && self.cells.iter().all(|cell| cell.1 == Cell::Text);
        if is_header && !self.dialect.header_lines.contains(&line.text) && self.pending.is_none() {
            let cause = format!("{} seems to start a second table; keep one table in a file", quote(line.text));
            self.pending = Some(ReadError::at(line.number, cause));
        }
    }

    /// Whether the cells can be matched to the columns. A row that cannot is an error, unless it is cut off.
    fn check_length(&mut self, line: &Line) -> Result<bool, ReadError> {
        let (found, columns, separator) = (self.cells.len(), self.columns.len(), self.dialect.separator);
        let mismatch = |advice: &str| {
            ReadError::at(
                line.number,
                format!("{} in a table of {}{advice}", count(found, "cell"), count(columns, "column")),
            )
        };
        let extra = self.cells.get(columns..).unwrap_or_default();
        if extra.iter().any(|(_, cell)| cell.is_number()) {
            let commas = "; numbers with commas in them need quotes, or semicolons between the cells";
            return Err(mismatch(if separator == Separator::COMMA { commas } else { "" }));
        }
        if extra.iter().any(|(_, cell)| *cell == Cell::Text) {
            self.remarks.add(line);
        }
        let needed = if separator == Separator::Spaces { columns } else { self.dialect.width };
        if found < needed && (separator == Separator::Spaces || !line.ended) {
            self.pending = Some(mismatch("; spaces do not show which one is missing, so write NaN in its place"));
            self.cut_short = Some(line.number);
            return Ok(false);
        }
        if found < needed {
            self.short_rows.add(line);
        }
        Ok(true)
    }

    fn store(&mut self, line: usize) {
        let cells = self.cells.iter().copied().chain(std::iter::repeat(("", Cell::Missing)));
        for ((column, marks), (text, cell)) in self.columns.iter_mut().zip(&mut self.marks).zip(cells) {
            let value = match cell {
                Cell::Number(value, mark) if value.is_finite() => {
                    mark.into_iter().for_each(|mark| marks.see(mark, line, text));
                    column.numbers += 1;
                    value
                }
                Cell::Missing => f64::NAN,
                _ => {
                    let problem = if cell == Cell::Text { "is not a number" } else { "is not finite" };
                    column.keep_text(text);
                    column.error.get_or_insert_with(|| {
                        ReadError::at(
                            line,
                            format!("{} {problem}; correct it, or write NaN if it is missing", quote(text)),
                        )
                    });
                    f64::NAN
                }
            };
            column.values.push(value);
        }
    }

    fn finish(self) -> Result<Table, ReadError> {
        let Self { dialect, mut columns, marks, cut_short, .. } = self;
        // Semicolons are what spreadsheets fall back on where the comma is the decimal mark.
        let has_semicolons = dialect.separator == Separator::SEMICOLON;
        let with_points = marks.iter().filter(|marks| marks.has_point()).count();
        let by_convention = has_semicolons && with_points == 0;
        let decimal_commas = marks.iter().any(|marks| marks.proves_comma() || (by_convention && marks.has_comma()));
        for (column, marks) in columns.iter_mut().zip(&marks) {
            let of_marks = || marks.error(&column.values, decimal_commas, has_semicolons && with_points == 1);
            column.error = column.error.take().or_else(of_marks);
            column.has_decimals = marks.has_point() || marks.has_comma();
        }
        let format = dialect.separator.description() + if decimal_commas { ", with decimal commas" } else { "" };
        let mut table = Table::new(columns, format)?;
        (table.lines, table.cut_short, table.could_be_one_column) =
            (self.lines, cut_short, dialect.could_be_one_column);
        let is_numbered = table.columns[0].heading.text == "0";
        let notes = [
            is_numbered.then(|| "took the first line as a header that numbers the columns".to_owned()),
            (dialect.titles > 0).then(|| format!("skipped {} above the table", count(dialect.titles, "line"))),
            self.text_lines.note("skipped", "line", "of text"),
            self.headers.note("skipped", "repeat", "of the header"),
            self.short_rows.note("kept", "short row", "with the last cells missing"),
            self.remarks.note("skipped", "remark", "beyond the last column"),
            cut_short.map(|line| format!("skipped the last row, which is cut short (line {line})")),
        ];
        table.notes = notes.into_iter().flatten().collect();
        Ok(table)
    }
}
