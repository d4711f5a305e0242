//! Places in a file, and the errors and notes that point at them.

use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

/// An array repeats its line, and would repeat its notes.
const MAX_NOTES_PER_LINE: usize = 4;

/// Why a file cannot be translated.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[error("{cause}")]
pub(crate) struct ImportError {
    /// Counted from 1. For an included file, the line that includes it.
    pub(crate) line: Option<usize>,
    /// The line, with continuations joined and array indices filled in, and the bytes to point at.
    pub(crate) excerpt: Option<(String, Range<usize>)>,
    pub(crate) cause: String,
}

impl ImportError {
    pub(super) fn of_file(cause: impl Into<String>) -> Self {
        Self { line: None, excerpt: None, cause: cause.into() }
    }
}

pub(super) type Result<T> = std::result::Result<T, ImportError>;

/// How to read blanks in lists and arguments, and comments at the end of a list.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reading {
    /// As XPPAUT 6 does: `par a= 2` declares `a` as 0, and a parameter named `2`.
    Literal,
    /// As they were meant. For files that fail when read literally, such as those written for later versions.
    Tolerant,
}

/// A part of a line.
#[derive(Clone)]
pub(super) struct Span {
    pub(super) line: usize,
    text: Rc<str>,
    range: Range<usize>,
}

impl Span {
    pub(super) fn new(line: usize, text: &str) -> Self {
        Self { line, text: text.into(), range: 0..text.len() }
    }

    pub(super) fn as_str(&self) -> &str {
        &self.text[self.range.clone()]
    }

    /// The bytes `range` of this span.
    pub(super) fn slice(&self, range: Range<usize>) -> Self {
        Self { range: self.range.start + range.start..self.range.start + range.end, ..self.clone() }
    }

    pub(super) fn skip(&self, bytes: usize) -> Self {
        self.slice(bytes..self.range.len())
    }

    /// From the start of this span to the end of a `later` one in the same line.
    pub(super) fn through(&self, later: &Self) -> Self {
        Self { range: self.range.start..later.range.end, ..self.clone() }
    }

    pub(super) fn trim(&self) -> Self {
        let rest = self.skip(self.range.len() - self.as_str().trim_ascii_start().len());
        rest.slice(0..rest.as_str().trim_ascii_end().len())
    }

    /// The parts on each side of the first of `separators`, which are ASCII.
    pub(super) fn split_once(&self, separators: &[char]) -> Option<(Self, Self)> {
        let at = self.as_str().find(separators)?;
        Some((self.slice(0..at), self.skip(at + 1)))
    }

    /// The part before the first of `separators`, or all of it.
    pub(super) fn before(&self, separators: &[char]) -> Self {
        self.split_once(separators).map_or_else(|| self.clone(), |(first, _)| first)
    }

    /// The parts between `separators` that are not blank.
    pub(super) fn split(&self, separators: &[char]) -> Vec<Self> {
        let (mut parts, mut rest) = (Vec::new(), self.clone());
        while let Some((part, tail)) = rest.split_once(separators) {
            parts.push(part);
            rest = tail;
        }
        parts.push(rest);
        parts.retain(|part| !part.is_blank());
        parts
    }

    pub(super) fn is_blank(&self) -> bool {
        self.as_str().trim_ascii().is_empty()
    }

    pub(super) fn is_followed_by(&self, letter: char) -> bool {
        self.text[self.range.end..].trim_ascii_start().starts_with(letter)
    }

    pub(super) fn without_blanks(&self) -> String {
        self.as_str().split_ascii_whitespace().collect()
    }

    /// The form in which XPPAUT compares names.
    pub(super) fn key(&self) -> String {
        self.without_blanks().to_ascii_uppercase()
    }

    /// The text for use in a message: short, and safe to print on a terminal.
    pub(super) fn quoted(&self) -> String {
        let text = printable(self.trim().as_str());
        match text.char_indices().nth(40) {
            Some((end, _)) => format!("\"{}…\"", &text[..end]),
            None => format!("\"{text}\""),
        }
    }

    pub(super) fn error(&self, cause: impl Into<String>) -> ImportError {
        let excerpt = Some((self.text.to_string(), self.trim().range));
        ImportError { line: Some(self.line), excerpt, cause: cause.into() }
    }

    /// An error for a feature of XPPAUT, named in the plural, that has no translation.
    pub(super) fn unsupported(&self, features: &str) -> ImportError {
        self.error(format!("{features} are not supported"))
    }
}

pub(super) fn printable(text: &str) -> String {
    text.chars().map(|letter| if letter.is_control() { ' ' } else { letter }).collect()
}

/// Warnings for the user, by line.
#[derive(Default)]
pub(super) struct Notes(BTreeMap<usize, Vec<String>>);

impl Notes {
    pub(super) fn add(&mut self, place: &Span, note: impl Into<String>) {
        let (notes, note) = (self.0.entry(place.line).or_default(), note.into());
        if notes.len() < MAX_NOTES_PER_LINE && !notes.contains(&note) {
            notes.push(note);
        }
    }

    pub(super) fn into_sentences(self) -> Vec<String> {
        let lines = self.0.into_iter();
        lines.flat_map(|(line, notes)| notes.into_iter().map(move |note| format!("line {line}: {note}"))).collect()
    }
}
