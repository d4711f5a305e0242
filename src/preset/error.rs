//! Why a preset cannot be used, and where.

use std::ops::Range;

use unicode_width::UnicodeWidthStr;

use crate::data::printable;

/// A long line is shown for this many characters on each side of the place.
const CONTEXT: usize = 60;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{place}: {cause}")]
pub(crate) struct PresetError {
    /// The file and line, or the edit, at fault.
    pub(crate) place: String,
    pub(crate) cause: String,
    /// For a fault in equations, its line and then marks that point at it. Otherwise empty.
    pub(crate) excerpt: Vec<String>,
    /// For a fault in `model.equations`, its bytes in them.
    pub(crate) span: Option<Range<usize>>,
}

impl PresetError {
    pub(super) fn new(file: &str, line: Option<usize>, cause: impl ToString) -> Self {
        let place = line.map_or_else(|| file.to_owned(), |line| format!("{file}: line {line}"));
        Self { place: printable(&place), cause: printable(&cause.to_string()), excerpt: Vec::new(), span: None }
    }

    /// With the line of a text on which a span starts.
    pub(super) fn pointing(self, text: &str, span: Range<usize>) -> Self {
        let Some((before, rest)) = text.split_at_checked(span.start) else { return self };
        let (before, rest) = (before.rsplit('\n').next().unwrap_or_default(), rest.lines().next().unwrap_or_default());
        let (marked, after) = rest.split_at_checked(span.len()).unwrap_or((rest, ""));
        let skipped = before.chars().count().saturating_sub(CONTEXT);
        let before = printable(&format!(
            "{}{}",
            if skipped > 0 { "…" } else { "" },
            String::from_iter(before.chars().skip(skipped))
        ));
        let [marked, after] = [marked, after].map(|part| printable(&String::from_iter(part.chars().take(CONTEXT))));
        let marks = format!("  {}{}", " ".repeat(before.width()), "^".repeat(marked.width().max(1)));
        Self { excerpt: vec![format!("  {before}{marked}{after}"), marks], ..self }
    }
}
