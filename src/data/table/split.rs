//! Text to lines, and lines to cells.
//!
//! A CSV parser would not do here: it knows nothing of runs of spaces, and one stray quote in a title would make it
//! swallow the table.

use crate::data::text::occurrences;

/// What stands between cells.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::data) enum Separator {
    Byte(u8),
    /// Any run of spaces and tabs.
    Spaces,
    /// Each line is one cell.
    None,
}

impl Separator {
    pub(in crate::data) const TAB: Self = Self::Byte(b'\t');
    pub(super) const COMMA: Self = Self::Byte(b',');
    pub(super) const SEMICOLON: Self = Self::Byte(b';');
    /// The first of these wins when several fit equally well, since the later ones also occur inside cells.
    pub(in crate::data) const CANDIDATES: [Self; 5] =
        [Self::TAB, Self::SEMICOLON, Self::Byte(b'|'), Self::COMMA, Self::Spaces];

    /// How a table with this separator is written, for a note.
    pub(super) fn description(self) -> String {
        match self {
            Self::COMMA => "separated by commas".to_owned(),
            Self::SEMICOLON => "separated by semicolons".to_owned(),
            Self::TAB => "separated by tabs".to_owned(),
            Self::Byte(byte) => format!("separated by \"{}\"", char::from(byte)),
            Self::Spaces => "separated by spaces".to_owned(),
            Self::None => "in one column".to_owned(),
        }
    }

    /// The cells of a line, without their quotes and the spaces around them.
    pub(in crate::data) fn split(self, line: &str) -> impl Iterator<Item = &str> {
        let mut rest = Some(line);
        std::iter::from_fn(move || {
            let text = self.skip_padding(rest?);
            if self == Self::Spaces && text.is_empty() {
                return None;
            }
            let quoted = quoted_length(text).unwrap_or(0);
            let end = text.as_bytes()[quoted..].iter().position(|&byte| self.matches(byte)).map(|end| quoted + end);
            rest = end.map(|end| &text[end + 1..]);
            let cell = trim(&text[..end.unwrap_or(text.len())]);
            Some(if quoted > 0 && quoted == cell.len() { trim(&cell[1..quoted - 1]) } else { cell })
        })
    }

    /// The text after the spaces and tabs that come before a cell.
    #[inline]
    pub(super) fn skip_padding(self, text: &str) -> &str {
        &text[text.bytes().take_while(|&byte| matches!(byte, b' ' | b'\t') && self != Self::Byte(byte)).count()..]
    }

    /// Whether a byte is this separator.
    #[inline]
    pub(super) fn matches(self, byte: u8) -> bool {
        match self {
            Self::Byte(separator) => byte == separator,
            Self::Spaces => matches!(byte, b' ' | b'\t'),
            Self::None => false,
        }
    }
}

#[inline]
fn trim(cell: &str) -> &str {
    match cell.as_bytes() {
        [first, .., last] if first.is_ascii_graphic() && last.is_ascii_graphic() => cell,
        _ => cell
            .trim_matches(|character: char| character.is_whitespace() || matches!(character, '\u{FEFF}' | '\u{200B}')),
    }
}

/// The length of the quoted text that `text` starts with, quotes included. Inside it, a quote is written twice.
#[inline]
fn quoted_length(text: &str) -> Option<usize> {
    let mut rest = text.strip_prefix('"')?;
    loop {
        rest = rest.split_once('"')?.1;
        match rest.strip_prefix('"') {
            Some(after) => rest = after,
            None => return Some(text.len() - rest.len()),
        }
    }
}

/// One row of a table as it stands in the file.
#[derive(Clone, Copy, Debug)]
pub(super) struct Line<'a> {
    /// Counted from 1.
    pub(super) number: usize,
    pub(super) text: &'a str,
    /// False for a last line with no line end.
    pub(super) ended: bool,
    /// The line has neither a quote nor a `#`, like nearly all of them, and needs no closer look.
    is_plain: bool,
}

impl<'a> Line<'a> {
    /// What follows the comment sign, if the line is a comment.
    pub(super) fn comment(&self) -> Option<&'a str> {
        let text = self.text.trim_ascii_start();
        // A spreadsheet's `#N/A` or `#DIV/0!` is a cell.
        let is_cell = || ["#N/A", "#NV", "#DIV/0!", "#VALUE!", "#NUM!"].iter().any(|error| text.starts_with(error));
        let is_comment = match text.as_bytes() {
            [b'#', ..] => !is_cell(),
            [b'%', ..] | [b'/', b'/', ..] | [b'`', b'`', b'`', ..] => true,
            _ => false,
        };
        is_comment.then(|| text.trim_start_matches(['#', '%', '/', '`']))
    }

    /// Whether the line holds nothing but spaces, separators or a ruler.
    pub(super) fn is_blank(&self) -> bool {
        !self.text.chars().any(char::is_alphanumeric)
    }

    /// The line without a comment at its end.
    pub(super) fn content(&self) -> &'a str {
        if self.is_plain || self.text.contains('"') {
            return self.text;
        }
        self.text.split_once(" # ").map_or(self.text, |(content, _)| content)
    }
}

/// The lines of a text. A quoted cell with line ends in it keeps its row in one piece.
pub(super) fn lines(mut text: &str, mut number: usize) -> impl Iterator<Item = Line<'_>> {
    std::iter::from_fn(move || {
        if text.is_empty() {
            return None;
        }
        let line_end = |from: usize| text[from..].find('\n').map_or(text.len(), |end| from + end);
        let stop = text.bytes().position(|byte| matches!(byte, b'\n' | b'"' | b'#')).unwrap_or(text.len());
        let is_plain = text.as_bytes().get(stop).is_none_or(|&byte| byte == b'\n');
        let (first, mut end) = (number, if is_plain { stop } else { line_end(stop) });
        while !is_plain && let Some(closed) = open_cell_end(text, end) {
            number += occurrences(&text.as_bytes()[end..closed], b'\n');
            end = line_end(closed);
        }
        let line = Line { number: first, text: &text[..end], ended: end < text.len(), is_plain };
        text = text.get(end + 1..).unwrap_or_default();
        number += 1;
        Some(line)
    })
}

/// Where the quoted cell ends that is still open at the line end `end`, if one is and it ends soon.
fn open_cell_end(text: &str, end: usize) -> Option<usize> {
    const LONGEST_ROW: usize = 2000;
    let line = &text[..end];
    if end > LONGEST_ROW || !line.contains('"') || occurrences(line.as_bytes(), b'"').is_multiple_of(2) {
        return None;
    }
    let is_boundary = |byte: Option<&u8>| byte.is_none_or(|byte| b",;\t\n".contains(byte));
    let mut start = line.find('"')?;
    while let Some(length) = quoted_length(&line[start..]) {
        start += length + line[start + length..].find('"')?;
    }
    let closed = start + quoted_length(&text[start..text.floor_char_boundary(LONGEST_ROW)])?;
    (is_boundary(line.as_bytes()[..start].last()) && is_boundary(text.as_bytes().get(closed))).then_some(closed)
}
