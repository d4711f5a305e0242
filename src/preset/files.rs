//! The data files that a preset names, each read once.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::node::{Node, Reading};
use super::selection::{selection, selection_over};
use crate::data::{DataError, Recording, Selection, TimeSeries};
use crate::experiment::DataFile;

/// The name that stands for standard input.
pub(super) const STANDARD_INPUT: &str = "-";

/// Sweeps kept ready. Browsing through a long file must not keep a copy of each.
const KEPT_SWEEPS: usize = 8;

/// Finds files beside a preset, and remembers them for all its clones, so that an edit reads nothing again.
#[derive(Clone, Debug, Default)]
pub(super) struct Files {
    /// What relative names start from. Empty for the working directory.
    pub(super) folder: PathBuf,
    cache: Arc<Mutex<Cache>>,
}

#[derive(Debug, Default)]
struct Cache {
    recordings: Vec<(PathBuf, Arc<Recording>)>,
    sources: Vec<(Selection, DataFile)>,
}

impl Files {
    pub(super) fn beside(preset: &Path) -> Self {
        Self { folder: preset.parent().unwrap_or(preset).to_owned(), ..Self::default() }
    }

    pub(super) fn resolve(&self, name: &str) -> PathBuf {
        if name == STANDARD_INPUT { name.into() } else { self.folder.join(name) }
    }

    pub(super) fn recording(&self, name: &str) -> Result<Arc<Recording>, DataError> {
        let path = self.resolve(name);
        let mut cache = self.cache.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, recording)) = cache.recordings.iter().find(|(known, _)| *known == path) {
            return Ok(recording.clone());
        }
        let recording = Arc::new(Recording::open(&path)?);
        cache.recordings.push((path, recording.clone()));
        Ok(recording)
    }

    pub(super) fn source(&self, name: &str, selection: &Selection) -> Result<DataFile, DataError> {
        let (path, recording) = (self.resolve(name), self.recording(name)?);
        let sources = &mut self.cache.lock().unwrap_or_else(PoisonError::into_inner).sources;
        if let Some((_, source)) = sources.iter().find(|(known, source)| known == selection && source.path == path) {
            return Ok(source.clone());
        }
        let (trace, recording) = (Arc::new(recording.trace(selection)?), Arc::new(recording.counted_for(selection)?));
        let source = DataFile { trace, path, recording };
        sources.insert(0, (selection.clone(), source.clone()));
        sources.truncate(KEPT_SWEEPS);
        Ok(source)
    }

    /// The column that a schedule of the kind `file` plays.
    ///
    /// The file of the observations is read as they read it. Another file plays their sweep, if it has several.
    pub(super) fn schedule_column(&self, schedule: &Node, observations: &Node) -> Reading<TimeSeries> {
        let (file, column) = (schedule.get("file").or(observations.get("file")), schedule.get("column"));
        let name = file.required(Node::text)?;
        let recording = self.recording(name).map_err(|error| file.fault(error))?;
        let observed = selection(observations)?;
        let selection = if observations.get("file").text()?.is_some_and(|other| self.is_same_file(name, other)) {
            selection_over(schedule, observed)?
        } else {
            let own = selection(schedule)?;
            let sweeps = recording.counted_for(&own).map_err(|error| file.fault(error))?.sweeps();
            Selection { sweep: own.sweep.or(observed.sweep.filter(|_| sweeps > 1)), ..own }
        };
        recording.column(&column.required(Node::column)?, &selection).map_err(|error| column.fault(error))
    }

    fn is_same_file(&self, name: &str, other: &str) -> bool {
        let [path, other_path] = [name, other].map(|name| self.resolve(name).canonicalize().ok());
        name == other || (path.is_some() && path == other_path)
    }
}
