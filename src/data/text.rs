//! Bytes to text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::error::ReadError;
use super::limits::check_memory;
use super::signature::unsupported_format;

/// How many leading bytes decide whether a file is text, and in which encoding.
pub(super) const SNIFFED_BYTES: usize = 4096;

pub(super) const NOT_TEXT: &str = "this is binary data, not text";

/// The decoder reserves up to this many bytes of UTF-8 for each byte in another encoding.
const MAX_GROWTH: usize = 3;

/// The text of a file.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Decoded {
    /// Without a byte-order mark, and with `\n` for every line end.
    pub(crate) text: String,
    /// The name of the encoding it was read in.
    pub(crate) encoding: &'static str,
}

/// Reads UTF-8 or UTF-16, each with or without a byte-order mark, and anything else as Windows-1252.
///
/// A file does not say which code page it is in. Digits and separators are the same in all of them, so a wrong
/// guess can change how a name looks but never a number.
pub(crate) fn decode(bytes: &[u8]) -> Result<Decoded, ReadError> {
    let (text, encoding) = decode_in_place(bytes)?;
    Ok(Decoded { text: text.into_owned(), encoding })
}

/// As [`decode`], but text that needs no change is not copied.
pub(super) fn decode_in_place(bytes: &[u8]) -> Result<(Cow<'_, str>, &'static str), ReadError> {
    let (encoding, body) = sniff(bytes)?;
    if encoding != UTF_8 {
        check_memory(MAX_GROWTH * body.len())?;
    }
    let (text, encoding) = match encoding.decode_without_bom_handling_and_without_replacement(body) {
        Some(text) => (text, encoding),
        None if encoding == UTF_8 && body.len() == bytes.len() => {
            check_memory(MAX_GROWTH * body.len())?;
            (WINDOWS_1252.decode_without_bom_handling(body).0, WINDOWS_1252)
        }
        None => return Err(ReadError::new(format!("the text is damaged or cut short: not valid {}", encoding.name()))),
    };
    if contains(&text, 0)
        && let Some((before, _)) = text.split_once('\0')
    {
        let line = 1 + unify_line_ends(before.into())?.matches('\n').count();
        return Err(ReadError::at(line, "binary data in the middle of text; the file is damaged"));
    }
    Ok((unify_line_ends(text)?, encoding.name()))
}

/// The encoding that the first bytes point to, and the bytes after its mark. Refuses what is not text.
pub(super) fn sniff(bytes: &[u8]) -> Result<(&'static Encoding, &[u8]), ReadError> {
    if let Some(cause) = unsupported_format(bytes) {
        return Err(ReadError::new(cause));
    }
    if let Some((encoding, mark)) = Encoding::for_bom(bytes) {
        return Ok((encoding, &bytes[mark..]));
    }
    let head = &bytes[..bytes.len().min(SNIFFED_BYTES)];
    // In UTF-16 every ASCII character has a zero for its high byte.
    let ascii_pairs = |high: usize| head.chunks_exact(2).filter(|pair| pair[high] == 0 && pair[1 - high] != 0).count();
    let controls = head.iter().filter(|byte| matches!(byte, 0..=8 | 14..=25 | 28..=31)).count();
    if 4 * ascii_pairs(1) > head.len() {
        Ok((UTF_16LE, bytes))
    } else if 4 * ascii_pairs(0) > head.len() {
        Ok((UTF_16BE, bytes))
    } else if head.contains(&0) || controls > 2 + head.len() / 20 {
        Err(ReadError::new(NOT_TEXT))
    } else {
        Ok((UTF_8, bytes))
    }
}

fn unify_line_ends(text: Cow<'_, str>) -> Result<Cow<'_, str>, ReadError> {
    // DOS programs end a text file with Ctrl-Z.
    if !contains(&text, b'\r') && !text.ends_with('\x1A') {
        return Ok(text);
    }
    check_memory(text.len())?;
    let mut unified = String::with_capacity(text.len());
    let mut pieces = text.trim_end_matches('\x1A').split('\r');
    unified.extend(pieces.next());
    for piece in pieces {
        if !piece.starts_with('\n') {
            unified.push('\n');
        }
        unified.push_str(piece);
    }
    Ok(unified.into())
}

/// How often a byte occurs.
pub(super) fn occurrences(bytes: &[u8], wanted: u8) -> usize {
    // Sums that fit in a byte let the compiler count a whole vector register at a time.
    let in_chunk = |chunk: &[u8]| chunk.iter().fold(0, |sum: u8, &byte| sum.wrapping_add(u8::from(byte == wanted)));
    bytes.chunks(128).map(|chunk| usize::from(in_chunk(chunk))).sum()
}

/// Whether a text holds an ASCII character. On a long text without it, this is several times as fast as `str::contains`.
pub(super) fn contains(text: &str, wanted: u8) -> bool {
    text.as_bytes().chunks(1 << 12).any(|chunk| chunk.iter().fold(false, |is_found, &byte| is_found | (byte == wanted)))
}
