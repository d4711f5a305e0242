//! From the key at fault to its line in the text that the user wrote.

use toml_edit::{Document, Item};

use super::node::Fault;
use super::{Preset, PresetError, child, line_of};

impl Preset {
    /// Blames the edit that set the key, or else the line that holds it or its table.
    pub(super) fn locate(&self, fault: Fault) -> PresetError {
        let equations = self.get("model.equations").and_then(|value| value.as_str());
        self.locate_in(equations.unwrap_or_default(), fault)
    }

    /// The same, where a span is one in these equations.
    pub(super) fn locate_in(&self, equations: &str, Fault { path, cause, span }: Fault) -> PresetError {
        let is_edited =
            |edit: &Vec<String>| path.starts_with(edit) || (edit.starts_with(&path) && self.line(&path).is_none());
        let span = span.filter(|span| *span != (0..0));
        let error = if self.edited.iter().any(is_edited) {
            PresetError::new(&format!("{}, as changed", self.name), None, cause)
        } else {
            let inner = span.as_ref().and_then(|span| self.line_in_text(&path, line_of(equations, span.start)));
            let line = inner.or_else(|| (1..=path.len()).rev().find_map(|length| self.line(&path[..length])));
            PresetError::new(&self.name, line.and_then(|line| self.source_line(line)), cause)
        };
        span.into_iter()
            .fold(error, |error, span| PresetError { span: Some(span.clone()), ..error.pointing(equations, span) })
    }

    /// The line of an imported file that one of the preset's came from.
    fn source_line(&self, line: usize) -> Option<usize> {
        self.import.as_ref().map_or(Some(line), |import| *import.source_lines.get(line - 1)?)
    }

    fn line(&self, path: &[String]) -> Option<usize> {
        let document = Document::parse(&*self.original).ok()?;
        let (last, parents) = path.split_last()?;
        let parent = descend(document.as_item(), parents)?;
        let key = parent.as_table_like().and_then(|table| table.key(last)?.span());
        Some(line_of(&self.original, key.or_else(|| child(parent, last)?.span())?.start))
    }

    /// The line that holds one of the lines of a key's text.
    fn line_in_text(&self, path: &[String], inner: usize) -> Option<usize> {
        let document = Document::parse(&*self.original).ok()?;
        let span = descend(document.as_item(), path)?.span()?;
        let written = &self.original[span.clone()];
        // A line break straight after the opening quotes is no part of the text.
        let skipped = usize::from(written.get(3..).is_some_and(|text| text.starts_with(['\r', '\n'])));
        Some(line_of(&self.original, span.start) + (skipped + inner - 1).min(written.lines().count() - 1))
    }
}

fn descend<'a>(item: &'a Item, path: &[String]) -> Option<&'a Item> {
    path.iter().try_fold(item, |item, key| child(item, key))
}
