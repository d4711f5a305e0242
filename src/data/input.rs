//! Getting the bytes of a file, unpacked and within the limits on size.

use std::fs::File;
use std::io::{self, ErrorKind, IsTerminal, Read};
use std::path::Path;

use flate2::read::MultiGzDecoder;

use super::error::ReadError;
use super::limits::{MAX_SAMPLES, check_file_size, out_of_memory, over_limit, reserve};
use super::signature::FileFormat;
use super::text::{SNIFFED_BYTES, occurrences, sniff};

/// The limits are checked after each read of this many bytes, which in a text must hold a line end.
const READ_BYTES: usize = 1 << 20;

/// A file, ready to be parsed.
#[derive(Debug)]
pub(super) enum Input {
    Bytes(Vec<u8>),
    /// Left on the disk, since one sweep is a small part of it.
    Hdf5(File),
}

pub(super) fn open_file(path: &Path) -> Result<Input, ReadError> {
    if path.is_dir() {
        return Err(ReadError::new("this is a folder, not a file"));
    }
    let mut file = File::open(path).map_err(unreadable)?;
    let metadata = file.metadata().map_err(unreadable)?;
    let head = read_head(&mut file)?;
    if metadata.is_file() && FileFormat::of(&head) == FileFormat::Hdf5 {
        return Ok(Input::Hdf5(file));
    }
    read_stream(head.as_slice().chain(file), metadata.len()).map(Input::Bytes)
}

/// Everything piped to the program.
pub(super) fn read_standard_input() -> Result<Input, ReadError> {
    let input = io::stdin().lock();
    if input.is_terminal() {
        return Err(ReadError::new("nothing is piped in; name a file, or pipe a table to the command"));
    }
    read_stream(input, 0).map(Input::Bytes)
}

/// Reads to the end and unpacks gzip. `stated_size` is 0 if unknown.
pub(super) fn read_stream(mut input: impl Read, stated_size: u64) -> Result<Vec<u8>, ReadError> {
    check_file_size(stated_size)?;
    let head = read_head(&mut input)?;
    if FileFormat::of(&head) != FileFormat::Gzip {
        return read_rest(head, input, stated_size as usize);
    }
    let mut unpacked = MultiGzDecoder::new(head.as_slice().chain(input));
    let contents = read_head(&mut unpacked).and_then(|head| read_rest(head, unpacked, 0));
    contents.map_err(|error| ReadError::new(format!("when unpacked with gzip: {}", error.cause)))
}

fn read_head(input: impl Read) -> Result<Vec<u8>, ReadError> {
    let mut head = Vec::new();
    input.take(SNIFFED_BYTES as u64).read_to_end(&mut head).map_err(unreadable)?;
    Ok(head)
}

/// Stops as soon as the input cannot be a recording, since a pipe, a device or a gzip stream may have no end.
fn read_rest(mut bytes: Vec<u8>, mut input: impl Read, stated_size: usize) -> Result<Vec<u8>, ReadError> {
    let is_text = FileFormat::of(&bytes) == FileFormat::Text;
    if is_text {
        sniff(&bytes)?;
    }
    if stated_size > READ_BYTES {
        reserve(&mut bytes, stated_size + READ_BYTES)?;
    }
    let mut lines = 0;
    loop {
        let start = bytes.len();
        reserve(&mut bytes, READ_BYTES)?;
        let added = input.by_ref().take(READ_BYTES as u64).read_to_end(&mut bytes).map_err(unreadable)?;
        check_file_size(bytes.len() as u64)?;
        if added < READ_BYTES {
            return Ok(bytes);
        }
        if is_text {
            lines += line_ends(&bytes[start..])?;
        }
        if lines > MAX_SAMPLES {
            return Err(over_limit(MAX_SAMPLES, "rows"));
        }
    }
}

fn line_ends(bytes: &[u8]) -> Result<usize, ReadError> {
    [b'\n', b'\r']
        .into_iter()
        .map(|end| occurrences(bytes, end))
        .find(|&found| found > 0)
        .ok_or_else(|| ReadError::new("a line is longer than 1 MiB; a table needs one row for each time"))
}

fn unreadable(error: io::Error) -> ReadError {
    match error.kind() {
        ErrorKind::NotFound => ReadError::new("no such file"),
        ErrorKind::OutOfMemory => out_of_memory(),
        ErrorKind::UnexpectedEof => ReadError::new("the file is cut short"),
        _ => ReadError::new(format!("cannot be read: {error}")),
    }
}
