//! Excel workbooks. A sheet is written out as text, and then read like any other table.

use std::fmt::{self, Write};
use std::io::{self, Cursor, Read};
use std::sync::{Mutex, OnceLock, PoisonError};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};
use zip::ZipArchive;

use super::error::ReadError;
use super::limits::{MAX_BYTES, check_file_size, check_memory, check_table_size, out_of_memory};
use super::preview::TablePreview;
use super::table::{Separator, TableList, read_table};
use super::trace::{Selection, SweepReader};
use super::words::{list, printable, quote};

/// About how many bytes of memory the shared strings and styles take for each byte of their XML.
const MEMORY_PER_BYTE: usize = 4;

/// A sheet with fewer rows, and no column named as a voltage, is not taken for a recording.
const MIN_SAMPLES: usize = 10;

/// An `.xlsx` file, whose sheets are read when first asked for.
pub(super) struct Workbook {
    xlsx: Mutex<Xlsx<Cursor<Vec<u8>>>>,
    sheets: Vec<Sheet>,
    default_sheet: OnceLock<Result<usize, ReadError>>,
}

#[derive(Debug)]
struct Sheet {
    name: String,
    is_visible: bool,
    table: OnceLock<Result<TableList, ReadError>>,
}

impl fmt::Debug for Workbook {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_list().entries(&self.sheets).finish()
    }
}

impl Workbook {
    pub(super) fn open(bytes: Vec<u8>) -> Result<Self, ReadError> {
        check_archive(&bytes)?;
        let xlsx = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
        let worksheets = xlsx.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
        let sheets = worksheets.map(|sheet| Sheet {
            name: sheet.name.clone(),
            is_visible: sheet.visible == SheetVisible::Visible,
            table: OnceLock::new(),
        });
        Ok(Self { sheets: sheets.collect(), xlsx: Mutex::new(xlsx), default_sheet: OnceLock::new() })
    }

    /// The sheet with this name in any case, or else this number. By default, the only one that holds a recording.
    pub(super) fn sheet(&self, wanted: Option<&str>) -> Result<&TableList, ReadError> {
        let Some(wanted) = wanted else {
            return self.table(self.default_sheet.get_or_init(|| self.find_default()).clone()?);
        };
        let all = 0..self.sheets.len();
        let named = self.sheets.iter().position(|sheet| sheet.name.to_lowercase() == wanted.to_lowercase());
        match named.or_else(|| wanted.parse().ok().filter(|index| all.contains(index))) {
            Some(index) => self.table(index),
            None => {
                Err(ReadError::new(format!("there is no sheet {}; the sheets are {}", quote(wanted), self.labels(all))))
            }
        }
    }

    /// The visible or selected sheets that hold a table, and the place among them of the one to look at first.
    pub(super) fn previews(&self, selection: &Selection) -> (Vec<TablePreview>, usize) {
        let first = match self.sheet(selection.sheet.as_deref()) {
            Ok(table) => Some(table),
            Err(error) => error.ambiguity.and_then(|found| self.table(*found.candidates.first()?).ok()),
        };
        let (mut previews, mut place) = (Vec::new(), 0);
        for (index, sheet) in self.sheets.iter().enumerate() {
            let Ok(table) = self.table(index) else { continue };
            let is_first = first.is_some_and(|first| std::ptr::eq(first, table));
            if let Some(preview) = table.preview(selection).filter(|_| sheet.is_visible || is_first) {
                place = if is_first { previews.len() } else { place };
                previews.push(TablePreview { sheet: Some(printable(&sheet.name)), ..preview });
            }
        }
        (previews, place)
    }

    fn find_default(&self) -> Result<usize, ReadError> {
        let visible: Vec<_> = (0..self.sheets.len()).filter(|&index| self.sheets[index].is_visible).collect();
        let mut tables = visible.clone();
        tables.retain(|&index| self.table(index).is_ok());
        if tables.len() > 1 {
            // A sheet of notes may hold a few numbers too, but names no voltage.
            let has_trace = |table: &TableList| {
                !table.channels(&Selection::default()).is_empty()
                    || table.trace(&Selection::default()).is_ok_and(|trace| trace.times.len() >= MIN_SAMPLES)
            };
            let recordings: Vec<_> =
                tables.iter().copied().filter(|&index| self.table(index).is_ok_and(has_trace)).collect();
            tables = if recordings.is_empty() { tables } else { recordings };
        }
        match (&tables[..], &visible[..]) {
            (&[only], _) | (&[], &[only]) => Ok(only),
            (&[], _) => Err(ReadError::new(format!(
                "no sheet holds a table of numbers ({}); --sheet tells why",
                self.labels(visible)
            ))),
            _ => Err(ReadError::new(format!(
                "the sheets {} each hold a table; choose with --sheet",
                self.labels(tables.iter().copied())
            ))
            .settled_by("sheet", &tables)),
        }
    }

    fn table(&self, index: usize) -> Result<&TableList, ReadError> {
        let Sheet { name, table, .. } = &self.sheets[index];
        let read = || {
            let mut table = read_table(&self.text(name)?, 1, &[Separator::TAB])?;
            table.format = format!("in the sheet {}", quote(name));
            Ok(table.into())
        };
        let in_sheet = |error: &ReadError| ReadError::at(error.line, format!("sheet {}: {}", quote(name), error.cause));
        table.get_or_init(read).as_ref().map_err(in_sheet)
    }

    /// The cells of a sheet between tabs, with each row on the line of its number.
    fn text(&self, name: &str) -> Result<String, ReadError> {
        /// The longest number without an exponent, and its line end.
        const NUMBER_BYTES: usize = 400;
        let mut xlsx = self.xlsx.lock().unwrap_or_else(PoisonError::into_inner);
        let mut cells = xlsx.worksheet_cells_reader(name).map_err(damaged)?;
        let (mut text, mut last) = (String::new(), None::<(usize, usize)>);
        while let Some(cell) = cells.next_cell().map_err(damaged)? {
            let (place, value) = (cell.get_position(), cell.get_value());
            let (row, column) = (place.0 as usize, place.1 as usize);
            let words = match value {
                DataRef::Empty => continue,
                DataRef::String(words) => words.as_str(),
                DataRef::SharedString(words) => words,
                DataRef::Bool(_) => "a truth value",
                DataRef::DateTime(_) | DataRef::DateTimeIso(_) | DataRef::DurationIso(_) => "a date or clock time",
                DataRef::Error(_) => "NaN",
                DataRef::Int(_) | DataRef::Float(_) => "",
            };
            if last.is_some_and(|last| last >= (row, column)) {
                return Err(damaged("its cells are out of order"));
            }
            check_table_size(row + 1, column + 1)?;
            let (last_row, last_column) = last.replace((row, column)).unwrap_or_default();
            let (line_ends, tabs) = (row - last_row, if row == last_row { column - last_column } else { column });
            let added = line_ends + tabs + words.len() + NUMBER_BYTES;
            check_file_size((text.len() + added) as u64)?;
            if text.capacity() - text.len() < added {
                text.try_reserve(added).map_err(|_| out_of_memory())?;
                check_memory(0)?;
            }
            text.extend(std::iter::repeat_n('\n', line_ends).chain(std::iter::repeat_n('\t', tabs)));
            _ = match value {
                DataRef::Int(number) => write!(text, "{number}"),
                DataRef::Float(number) => write!(text, "{number}"),
                _ => text.write_str(&words.replace(['\t', '\n', '\r', '"'], " ")),
            };
        }
        Ok(text + "\n")
    }

    fn labels(&self, indices: impl IntoIterator<Item = usize>) -> String {
        list(indices.into_iter().map(|index| format!("{index} {}", quote(&self.sheets[index].name))))
    }
}

/// Checks that the archive is a workbook, and measures its parts by unpacking them: their stated sizes may be false.
fn check_archive(bytes: &[u8]) -> Result<(), ReadError> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let (mut unpacked, mut kept_in_memory, mut is_workbook) = (0, 0, false);
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let name = part.name().map_err(damaged)?.to_lowercase();
        let size = io::copy(&mut part.take(MAX_BYTES + 1 - unpacked), &mut io::sink()).map_err(damaged)?;
        unpacked += size;
        check_file_size(unpacked).map_err(|error| ReadError::new(format!("when unpacked: {}", error.cause)))?;
        kept_in_memory += if name.ends_with(".xml") && !name.contains("worksheets") { size as usize } else { 0 };
        is_workbook |= name.ends_with("workbook.xml");
    }
    if !is_workbook {
        return Err(ReadError::new(
            "this is a zip archive, but no .xlsx workbook; unpack it, or save the table as .xlsx, .npy or CSV",
        ));
    }
    check_memory(MEMORY_PER_BYTE.saturating_mul(kept_in_memory))
}

fn damaged(cause: impl fmt::Display) -> ReadError {
    ReadError::new(format!("the workbook is truncated or corrupt: {cause}"))
}
