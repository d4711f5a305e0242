//! Presets: TOML to a validated experiment, and back.
//!
//! A [`Preset`] is the document itself. `--set`, the dashboard's editor and undo all change the document and build the
//! experiment again, so there is one path of validation, and saving keeps the user's comments.

mod arguments;
mod builtin;
mod edit;
mod files;
mod fit;
mod format;
mod migration;
mod model;
mod node;
mod open;
mod read;
mod recording;
mod selection;
mod store;
mod syntax;
#[cfg(test)]
mod tests;
mod time;
mod trial;

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use builtin::catalogue;
pub(crate) use edit::{number_value, parse_value};
pub(crate) use format::FORMAT;
pub(crate) use open::{DataRequest, FilePreview};
pub(crate) use recording::DataChoice;
use toml_edit::{Document, DocumentMut, Item};

use self::builtin::BUILT_IN;
use self::files::Files;
use self::node::{Fault, Node, suggestion};
use crate::data::{decode, printable};
use crate::experiment::Experiment;

/// No preset or result is larger; data of that size belong in a data file.
const MAX_BYTES: u64 = 1 << 28;

/// Why a preset cannot be used.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{place}: {cause}")]
pub(crate) struct PresetError {
    /// The file and line, or the edit, at fault.
    pub(crate) place: String,
    pub(crate) cause: String,
}

impl PresetError {
    fn new(file: &str, line: Option<usize>, cause: impl ToString) -> Self {
        let place = line.map_or_else(|| file.to_owned(), |line| format!("{file}: line {line}"));
        Self { place: printable(&place), cause: printable(&cause.to_string()) }
    }
}

/// A preset's text, with the edits made since it was read.
#[derive(Clone, Debug)]
pub(crate) struct Preset {
    /// The built-in's name, or the file as the user gave it.
    pub(crate) name: String,
    /// The TOML file that it was read from.
    pub(crate) path: Option<PathBuf>,
    /// What was chosen for the user, if the preset was made for a recording.
    pub(crate) notes: Vec<String>,
    /// Whether the model or the seed was changed although the observations are listed, which the user may not expect.
    pub(crate) keeps_rows: bool,
    document: DocumentMut,
    /// The text that line numbers refer to; empty if the user never saw one.
    original: Arc<str>,
    /// The paths of the keys that were set since.
    edited: Vec<Vec<String>>,
    /// The data files that the text named when it was parsed, as opposed to those chosen since.
    saved_files: Arc<[String]>,
    files: Files,
}

impl Preset {
    /// Parses TOML. Relative file names in it start from the working directory.
    pub(crate) fn parse(name: &str, text: &str) -> Result<Self, PresetError> {
        let document = text.parse::<DocumentMut>().map_err(|error| {
            PresetError::new(name, error.span().map(|span| line_of(text, span.start)), syntax::cause(text, &error))
        })?;
        let (name, original) = (printable(name), text.into());
        Ok(Self {
            name,
            path: None,
            notes: Vec::new(),
            keeps_rows: false,
            saved_files: migration::named_files(&document).into(),
            document,
            original,
            edited: Vec::new(),
            files: Files::default(),
        })
    }

    pub(crate) fn built_in(name: &str) -> Result<Self, PresetError> {
        let Some((_, text)) = BUILT_IN.iter().find(|(built_in, _)| *built_in == name) else {
            let names: Vec<&str> = BUILT_IN.iter().map(|(name, _)| *name).collect();
            return Err(PresetError::new(name, None, format!("there is no such preset; {}", suggestion(name, &names))));
        };
        Self::parse(name, text)
    }

    /// A built-in by its name, a TOML file, or the settings of a JSON result.
    pub(crate) fn load(name: &Path) -> Result<Self, PresetError> {
        let shown = name.display().to_string();
        let is_bare_word = !name.exists() && name.extension().is_none() && name.components().count() == 1;
        if is_bare_word || BUILT_IN.iter().any(|(built_in, _)| *built_in == shown) {
            return Self::built_in(&shown);
        }
        let text = read_text(name)?;
        let preset = match text.trim_start().starts_with('{') {
            true => Self::from_result(&shown, &text)?,
            false => Self { path: Some(name.to_owned()), ..Self::parse(&shown, &text)? },
        };
        Ok(Self { files: Files::beside(name), ..preset })
    }

    /// Checks the preset, reads its files and draws its synthetic data.
    pub(crate) fn build(&self) -> Result<Experiment, PresetError> {
        let root = toml::Value::Table(self.table()?);
        let files = self.files.with_saved(&self.saved_files);
        read::experiment(&Node::root(&root), self.short_name(), &files).map_err(|fault| self.locate(fault))
    }

    /// What was read from the files of its experiment, and then what was chosen for the user.
    pub(crate) fn all_notes(&self, experiment: &Experiment) -> Vec<String> {
        let sources = experiment.trials.iter().chain(&experiment.validation).filter_map(|trial| trial.file());
        sources
            .flat_map(|source| source.trace.notes.clone())
            .chain(self.files.schedule_notes())
            .chain(self.notes.clone())
            .collect()
    }

    /// The name without its folder.
    pub(crate) fn short_name(&self) -> &str {
        self.name.rsplit('/').next().unwrap_or(&self.name)
    }

    /// The text as it was read, before any edit.
    pub(crate) fn original(&self) -> &str {
        &self.original
    }

    /// The comment that the text opens with, as one paragraph.
    pub(crate) fn preamble(&self) -> Option<String> {
        let lines: Vec<&str> = self.original.lines().map_while(|line| line.strip_prefix('#')).map(str::trim).collect();
        (!lines.is_empty()).then(|| printable(&lines.join(" ")))
    }

    /// The TOML with all edits.
    pub(crate) fn text(&self) -> String {
        self.document.to_string()
    }

    fn table(&self) -> Result<toml::Table, PresetError> {
        self.text().parse().map_err(|error: toml::de::Error| PresetError::new(&self.name, None, error.message()))
    }

    /// Blames the edit that set the key, or else the line that holds it or its table.
    fn locate(&self, Fault { path, cause }: Fault) -> PresetError {
        if self
            .edited
            .iter()
            .any(|edit| path.starts_with(edit) || (edit.starts_with(&path) && self.line(&path).is_none()))
        {
            return PresetError::new(&format!("{}, as changed", self.name), None, cause);
        }
        let line = (1..=path.len()).rev().find_map(|length| self.line(&path[..length]));
        PresetError::new(&self.name, line, cause)
    }

    fn line(&self, path: &[String]) -> Option<usize> {
        let document = Document::parse(&*self.original).ok()?;
        let (last, parents) = path.split_last()?;
        let parent = parents.iter().try_fold(document.as_item(), |item, key| child(item, key))?;
        let key = parent.as_table_like().and_then(|table| table.key(last)?.span());
        Some(line_of(&self.original, key.or_else(|| child(parent, last)?.span())?.start))
    }
}

/// An entry of a table by its key, or of a list by its number.
fn child<'a>(item: &'a Item, key: &str) -> Option<&'a Item> {
    item.get(key).or_else(|| item.get(key.parse::<usize>().ok()?))
}

fn line_of(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count()
}

/// The text of a preset or a result, in whatever encoding it was saved.
pub(crate) fn read_text(path: &Path) -> Result<String, PresetError> {
    let (name, mut bytes) = (path.display().to_string(), Vec::new());
    let read = std::fs::File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes));
    if read.map_err(|error| PresetError::new(&name, None, error))? as u64 > MAX_BYTES {
        return Err(PresetError::new(&name, None, format!("a preset may not exceed {} MiB", MAX_BYTES >> 20)));
    }
    Ok(decode(&bytes).map_err(|fault| PresetError::new(&name, fault.line, fault.cause))?.text)
}
