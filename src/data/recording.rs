//! An open data file of any format.

use std::path::Path;
use std::sync::Arc;

use super::axon::{Abf, is_atf, read_atf};
use super::channel::Channel;
use super::conversion::Conversion;
use super::error::{DataError, ReadError};
use super::input::{self, Input};
use super::limits::check_memory;
use super::nwb::Nwb;
use super::preview::TablePreview;
use super::signature::FileFormat;
use super::table::{Separator, TableList, read_table};
use super::text::{NOT_TEXT, decode_in_place};
use super::trace::{Columns, Selection, SweepReader, TimeSeries, Trace};
use super::workbook::Workbook;
use super::{exports, npy};

/// About how many copies of each observed value an experiment and its report hold, counting its time.
const COPIES_IN_USE: usize = 6;

/// A file with all its sweeps and channels. The format is told by the contents, not by the extension.
#[derive(Debug)]
pub(crate) struct Recording {
    name: String,
    contents: Arc<Contents>,
    sweeps: usize,
    channels: Vec<Channel>,
}

#[derive(Debug)]
enum Contents {
    Sweeps(Box<dyn SweepReader>),
    Sheets(Box<Workbook>),
}

impl Recording {
    /// Reads a file, or standard input if the path is `-`.
    pub(crate) fn open(path: &Path) -> Result<Self, DataError> {
        if path == Path::new("-") {
            Self::new("standard input", input::read_standard_input())
        } else {
            Self::new(&path.display().to_string(), input::open_file(path))
        }
    }

    /// Parses the contents of a file. `name` appears in errors.
    #[cfg(test)]
    pub(crate) fn from_bytes(name: &str, bytes: &[u8]) -> Result<Self, DataError> {
        Self::new(name, input::read_stream(bytes, 0).map(Input::Bytes))
    }

    fn new(name: &str, input: Result<Input, ReadError>) -> Result<Self, DataError> {
        let contents = input.and_then(parse).map_err(|error| explained(name, error).in_file(name))?;
        // A workbook reads no sheet until it is known which is wanted.
        let (sweeps, channels) = match &contents {
            Contents::Sweeps(reader) => (reader.sweeps(&Selection::default()), reader.channels(&Selection::default())),
            Contents::Sheets(_) => (1, Vec::new()),
        };
        Ok(Self { name: name.to_owned(), contents: Arc::new(contents), sweeps, channels })
    }

    /// The same file, with its sweeps and channels counted for the sheet and the columns that are selected.
    pub(crate) fn counted_for(&self, selection: &Selection) -> Result<Self, DataError> {
        let (sweeps, channels) =
            self.read(selection, |reader| Ok((reader.sweeps(selection), reader.channels(selection))))?;
        Ok(Self { name: self.name.clone(), contents: self.contents.clone(), sweeps, channels })
    }

    /// The number of sweeps: at least one.
    pub(crate) fn sweeps(&self) -> usize {
        self.sweeps
    }

    /// What [`Selection::channel`] counts: the signals of an Axon file, the electrodes of NWB, the voltages of a table.
    pub(crate) fn channels(&self) -> Vec<Channel> {
        self.channels.clone()
    }

    /// The selected samples. At least one series is there, and each that is there has a value.
    pub(crate) fn trace(&self, selection: &Selection) -> Result<Trace, DataError> {
        self.read(selection, |reader| {
            let mut trace = reader.trace(selection)?;
            if let Some(unit) = selection.v_unit.filter(|_| trace.v.is_some()) {
                trace.notes.push(format!("v is taken to be in {unit}, with its values unchanged"));
                trace.units.v = Some(unit.to_owned());
            }
            if selection.convert {
                Conversion::of(&trace).apply(&mut trace);
            }
            let values = [&trace.v, &trace.w]
                .into_iter()
                .flatten()
                .chain(trace.named.iter().map(|series| &series.values))
                .map(Vec::len)
                .sum::<usize>();
            check_memory(COPIES_IN_USE * size_of::<f64>() * values)?;
            Ok(trace)
        })
    }

    /// The times and values of any one column or channel, in order of time and without the missing ones.
    ///
    /// Unless a column has that name, `stimulus` stands for the stimulus of the selected trace.
    pub(crate) fn column(&self, name_or_number: &str, selection: &Selection) -> Result<TimeSeries, DataError> {
        self.read(selection, |reader| {
            let (mut times, mut values) = match reader.column(name_or_number, selection) {
                Err(error) if name_or_number.eq_ignore_ascii_case("stimulus") => {
                    let Trace { times, stimulus, .. } = reader.trace(selection)?;
                    // A trace skips a stimulus with a bad line. Reading it alone tells which line.
                    let absent = || match reader.trace(&Selection { stimulus_only: true, ..selection.clone() }) {
                        Err(fault) if fault.line.is_some() => fault,
                        _ => ReadError::at(error.line, format!("the file does not give its stimulus: {}", error.cause)),
                    };
                    (times, stimulus.ok_or_else(absent)?)
                }
                found => found?,
            };
            if selection.convert {
                let trace = reader.trace(selection)?;
                let Conversion { time, stimulus, .. } = Conversion::of(&trace);
                let bits = |value: &f64| value.to_bits();
                let is_stimulus = name_or_number.eq_ignore_ascii_case("stimulus")
                    || trace.stimulus.is_some_and(|own| own.iter().map(bits).eq(values.iter().map(bits)));
                times.iter_mut().for_each(|value| *value *= time);
                values.iter_mut().filter(|_| is_stimulus).for_each(|value| *value *= stimulus);
            }
            let mut is_present = values.iter().map(|value| !value.is_nan());
            times.retain(|_| is_present.next() == Some(true));
            values.retain(|value| !value.is_nan());
            check_memory(COPIES_IN_USE * size_of::<f64>() * values.len())?;
            Ok((times, values))
        })
    }

    /// The names of the selected table's columns, but for a stimulus. Other formats have none.
    pub(crate) fn column_names(&self, selection: &Selection) -> Vec<String> {
        self.read(selection, |reader| Ok(reader.column_names(selection))).unwrap_or_default()
    }

    /// The first rows of the selected table, or of every sheet, and the place of the one to look at first.
    pub(crate) fn previews(&self, selection: &Selection) -> (Vec<TablePreview>, usize) {
        match &*self.contents {
            Contents::Sweeps(reader) => (reader.preview(selection).into_iter().collect(), 0),
            Contents::Sheets(workbook) => workbook.previews(selection),
        }
    }

    /// The columns that a preset of format 1 means by this selection. `played` is the column that a schedule plays.
    pub(crate) fn format_1_columns(&self, selection: &Selection, played: Option<&str>) -> Option<Columns> {
        let Contents::Sweeps(reader) = &*self.contents else { return None };
        let is_of_format_1 =
            selection.sample_interval.is_none() && selection.v_unit.is_none() && selection.names.is_none();
        reader.format_1_columns(selection, played).filter(|_| is_of_format_1)
    }

    fn read<T>(
        &self,
        selection: &Selection,
        read: impl FnOnce(&dyn SweepReader) -> Result<T, ReadError>,
    ) -> Result<T, DataError> {
        match (&*self.contents, selection.sheet.as_deref()) {
            (Contents::Sheets(workbook), sheet) => workbook.sheet(sheet).and_then(|tables| read(tables)),
            (Contents::Sweeps(reader), None) => read(reader.as_ref()),
            (Contents::Sweeps(_), Some(_)) => Err(ReadError::new("only a workbook has sheets; leave out --sheet")),
        }
        .map_err(|error| error.in_file(&self.name))
    }
}

/// For a file that is named as ABF, says why it was taken for text.
fn explained(name: &str, error: ReadError) -> ReadError {
    if error.cause != NOT_TEXT || !name.to_lowercase().ends_with(".abf") {
        return error;
    }
    ReadError::new("not an ABF file, or a corrupt one: it does not start with the ABF signature")
}

fn parse(input: Input) -> Result<Contents, ReadError> {
    let bytes = match input {
        Input::Hdf5(file) => return Ok(Contents::Sweeps(Box::new(Nwb::from_file(file)?))),
        Input::Bytes(bytes) if bytes.is_empty() => return Err(ReadError::new("the file is empty")),
        Input::Bytes(bytes) => bytes,
    };
    Ok(Contents::Sweeps(match FileFormat::of(&bytes) {
        FileFormat::Zip => return Ok(Contents::Sheets(Box::new(Workbook::open(bytes)?))),
        FileFormat::Gzip => return Err(ReadError::new("this is compressed with gzip twice; unpack it once")),
        FileFormat::Abf => Box::new(Abf::parse(&bytes)?),
        FileFormat::Hdf5 => Box::new(Nwb::from_bytes(bytes)?),
        FileFormat::Npy => Box::new(TableList::from(npy::read(&bytes)?)),
        FileFormat::Text => Box::new(parse_text(&bytes)?),
    }))
}

fn parse_text(bytes: &[u8]) -> Result<TableList, ReadError> {
    let (text, encoding) = decode_in_place(bytes)?;
    if is_atf(&text) {
        return read_atf(&text).map(TableList::from);
    }
    if let Some(tables) = exports::read(&text) {
        return tables;
    }
    let mut table = read_table(&text, 1, &Separator::CANDIDATES)?;
    if encoding != "UTF-8" {
        table.format += &format!(", in {encoding}");
    }
    Ok(table.into())
}
