//! The files that a model names: tables and included text.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

/// The text of a regular file of at most `max_bytes`. Other bytes than UTF-8 can only be in comments, and are replaced.
pub(super) fn read_text(path: &Path, max_bytes: usize) -> io::Result<String> {
    // Opening a named pipe would block.
    if !fs::metadata(path)?.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    }
    let mut bytes = Vec::new();
    File::open(path)?.take(max_bytes as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > max_bytes {
        return Err(io::Error::other(format!("it is longer than {max_bytes} bytes")));
    }
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// The lines of a text with any system's line ends, less a byte-order mark and DOS's end-of-file mark.
pub(super) fn split_lines(text: &str) -> impl Iterator<Item = &str> {
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    let line_end = if text.contains('\n') { '\n' } else { '\r' };
    text.split_terminator(line_end).map(|line| line.trim_end_matches('\r'))
}
