//! Presets: TOML to a validated experiment, and back.
//!
//! A [`Preset`] is the document itself. `--set`, the dashboard's editor and undo all change the document and build the
//! experiment again, so there is one path of validation, and saving keeps the user's comments.

mod arguments;
mod builtin;
mod cell;
mod edit;
mod equations;
mod error;
mod files;
mod fit;
mod format;
mod locate;
mod migration;
mod model;
mod node;
mod open;
mod read;
mod recording;
mod retype;
mod rows;
mod selection;
mod store;
mod sweeps;
mod syntax;
#[cfg(test)]
mod tests;
mod time;
mod trial;

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) use builtin::{catalogue, groups};
pub(crate) use cell::{BEST_FORM, FORMS, FormSearch};
pub(crate) use edit::{number_value, parse_value};
pub(crate) use error::PresetError;
pub(crate) use format::FORMAT;
pub(crate) use open::{DataRequest, FilePreview};
pub(crate) use recording::DataChoice;
pub(crate) use sweeps::{HoldOut, Sweeps};
use toml_edit::{DocumentMut, Item};

use self::builtin::BUILT_IN;
use self::files::Files;
use self::node::Node;
use crate::assess::ranking::Ranking;
use crate::data::{decode, printable};
use crate::experiment::Experiment;
use crate::model::Description;
use crate::spelling::suggestion;
use crate::xppaut::{self, Import};

/// No preset or result is larger; data of that size belong in a data file.
const MAX_BYTES: u64 = 1 << 28;

/// A preset's text, with the edits made since it was read.
#[derive(Clone, Debug)]
pub(crate) struct Preset {
    /// The built-in's name, or the file as the user gave it.
    pub(crate) name: String,
    /// The TOML file that it was read from.
    pub(crate) path: Option<PathBuf>,
    /// What was chosen for the user, if the preset was made for a recording.
    pub(crate) notes: Vec<String>,
    /// The form that it was made with as the model of a cell, and the ranking that this form won.
    pub(crate) form: Option<String>,
    pub(crate) ranking: Option<Arc<Ranking>>,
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
    /// The translation, if it was read from an XPPAUT file.
    import: Option<Arc<Import>>,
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
            form: None,
            ranking: None,
            keeps_rows: false,
            saved_files: migration::named_files(&document).into(),
            document,
            original,
            edited: Vec::new(),
            files: Files::default(),
            import: None,
        })
    }

    pub(crate) fn built_in(name: &str) -> Result<Self, PresetError> {
        let Some((_, text)) = BUILT_IN.iter().find(|(built_in, _)| *built_in == name) else {
            let names: Vec<&str> = BUILT_IN.iter().map(|(name, _)| *name).collect();
            return Err(PresetError::new(name, None, format!("there is no such preset; {}", suggestion(name, &names))));
        };
        Self::parse(name, text)
    }

    /// A built-in by its name, a TOML file, an XPPAUT file, or the settings of a JSON result.
    pub(crate) fn load(name: &Path) -> Result<Self, PresetError> {
        let shown = name.display().to_string();
        let is_bare_word = !name.exists() && name.extension().is_none() && name.components().count() == 1;
        if is_bare_word || BUILT_IN.iter().any(|(built_in, _)| *built_in == shown) {
            return Self::built_in(&shown);
        }
        let text = read_text(name)?;
        let preset = match text.trim_start().starts_with('{') {
            _ if is_xppaut(name) => Self::imported(&shown, &text, &Files::beside(name).folder)?,
            true => Self::from_result(&shown, &text)?,
            false => Self { path: Some(name.to_owned()), ..Self::parse(&shown, &text)? },
        };
        Ok(Self { files: Files::beside(name), ..preset })
    }

    fn imported(name: &str, text: &str, folder: &Path) -> Result<Self, PresetError> {
        let import = xppaut::import(text, folder).map_err(|fault| {
            let error = PresetError::new(name, fault.line, fault.cause);
            fault.excerpt.into_iter().fold(error, |error, (line, span)| error.pointing(&line, span))
        })?;
        let preset = Self::parse(name, &import.preset)?;
        Ok(Self { import: Some(Arc::new(import)), ..preset })
    }

    /// The file that it was read from, in whatever format.
    pub(crate) fn source_file(&self) -> Option<&Path> {
        self.path.as_deref().or(self.import.as_ref().map(|_| Path::new(&self.name)))
    }

    /// Checks the preset, reads its files and draws its synthetic data.
    pub(crate) fn build(&self) -> Result<Experiment, PresetError> {
        let root = toml::Value::Table(self.expanded_table()?);
        let files = self.files.with_saved(&self.saved_files);
        read::experiment(&Node::root(&root), self.short_name(), &files).map_err(|fault| self.locate(fault))
    }

    /// What was read from the files of its experiment, and then what was chosen for the user.
    pub(crate) fn all_notes(&self, experiment: &Experiment) -> Vec<String> {
        let sources =
            experiment.trials.iter().chain(&experiment.validation).filter_map(|trial| Some((trial, trial.file()?)));
        let imported = self.import.iter().flat_map(|import| &import.notes);
        let division = experiment.simulation.model.divides_by_zero(experiment.simulation.options.start).then(|| {
            "the equations divide by 0 at the initial state; as in XPPAUT, 0/0 is 0 and anything else over 0 is huge".into()
        });
        let description = experiment.description();
        let falling = description.spike_levels.filter(|[fire, rearm]| fire < rearm).map(|[fire, rearm]| {
            let voltage = description.voltage_name();
            format!("model.spike_levels counts a spike as {voltage} falls below {fire}; for rising ones write [{rearm}, {fire}]")
        });
        let is_partly_kept =
            experiment.has_several_sweeps() || self.played_files().contains(&files::STANDARD_INPUT.into());
        let piped = (self.reads_standard_input() && is_partly_kept).then(|| {
            "a saved result keeps one sweep of standard input and no stimulus; to rerun this, read a file".into()
        });
        // The other sweeps of a file have notes like those of the first.
        let sources = sources.enumerate().filter(|&(index, (trial, _))| index == 0 || trial.key != "observations");
        imported
            .map(|note| printable(&format!("{}: {note}", self.short_name())))
            .chain(division)
            .chain(falling)
            .chain(piped)
            .chain(sources.flat_map(|(_, (_, source))| source.trace.notes.clone()))
            .chain(sweeps::note(experiment))
            .chain(self.files.schedule_notes())
            .chain(self.notes.clone())
            .collect()
    }

    /// The files that schedules play, once the experiment is built.
    pub(crate) fn played_files(&self) -> Vec<PathBuf> {
        self.files.played()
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
        (!lines.is_empty())
            .then(|| printable(&lines.join("\n").replace(":\n- ", ": ").replace("\n- ", "; ").replace('\n', " ")))
    }

    /// The TOML with all edits.
    pub(crate) fn text(&self) -> String {
        self.document.to_string()
    }

    fn table(&self) -> Result<toml::Table, PresetError> {
        self.text().parse().map_err(|error: toml::de::Error| PresetError::new(&self.name, None, error.message()))
    }

    /// With the keys that `model.form` stands for.
    fn expanded_table(&self) -> Result<toml::Table, PresetError> {
        let mut table = self.table()?;
        equations::expand_form(&mut table);
        Ok(table)
    }

    /// That of its model, if that can be read.
    fn description(&self) -> Option<Arc<Description>> {
        model::description(&Node::root(&toml::Value::Table(self.expanded_table().ok()?)), &self.files).ok()
    }
}

/// Whether a name is that of an XPPAUT file.
fn is_xppaut(name: &Path) -> bool {
    name.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ode"))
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
