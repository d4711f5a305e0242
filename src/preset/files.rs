//! The data files that a preset names, each read once.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::migration::read_as_saved;
use super::node::{Node, Reading};
use super::selection::{file_selection, selection, selection_over};
use crate::data::{DataError, Recording, Selection, TimeSeries};
use crate::experiment::DataFile;

/// The name that stands for standard input.
pub(super) const STANDARD_INPUT: &str = "-";

/// So many sweeps are kept ready, or more up to so many samples. Browsing a long file must not keep a copy of each.
const KEPT_SWEEPS: usize = 8;
const KEPT_SAMPLES: usize = 2_000_000;

/// Finds files beside a preset, and remembers them for all its clones, so that an edit reads nothing again.
#[derive(Clone, Debug, Default)]
pub(super) struct Files {
    /// What relative names start from. Empty for the working directory.
    pub(super) folder: PathBuf,
    /// The names that a saved preset gave, which are read as they were then.
    saved: Arc<[String]>,
    cache: Arc<Mutex<Cache>>,
}

#[derive(Debug, Default)]
struct Cache {
    recordings: Vec<(PathBuf, Arc<Recording>)>,
    sources: Vec<(Selection, DataFile)>,
    /// By the file that a schedule plays.
    schedule_notes: BTreeMap<String, Option<String>>,
}

impl Files {
    pub(super) fn beside(preset: &Path) -> Self {
        Self { folder: preset.parent().unwrap_or(preset).to_owned(), ..Self::default() }
    }

    pub(super) fn with_saved(&self, names: &Arc<[String]>) -> Self {
        Self { saved: names.clone(), ..self.clone() }
    }

    pub(super) fn resolve(&self, name: &str) -> PathBuf {
        if name == STANDARD_INPUT { name.into() } else { self.folder.join(name) }
    }

    /// The files that schedules have played.
    pub(super) fn played(&self) -> Vec<PathBuf> {
        self.cache().schedule_notes.keys().map(|name| self.resolve(name)).collect()
    }

    /// The file, if it has been read.
    pub(super) fn cached(&self, name: &str) -> Option<Arc<Recording>> {
        let path = self.resolve(name);
        self.cache().recordings.iter().find(|(known, _)| *known == path).map(|(_, recording)| recording.clone())
    }

    pub(super) fn recording(&self, name: &str) -> Result<Arc<Recording>, DataError> {
        let path = self.resolve(name);
        let mut cache = self.cache();
        if let Some((_, recording)) = cache.recordings.iter().find(|(known, _)| *known == path) {
            return Ok(recording.clone());
        }
        let recording = Arc::new(Recording::open(&path)?);
        cache.recordings.push((path, recording.clone()));
        Ok(recording)
    }

    pub(super) fn source(&self, name: &str, selection: &Selection) -> Result<DataFile, DataError> {
        let (path, recording) = (self.resolve(name), self.recording(name)?);
        let sources = &mut self.cache().sources;
        if let Some((_, source)) = sources.iter().find(|(known, source)| known == selection && source.path == path) {
            return Ok(source.clone());
        }
        let read = |selection: &Selection| Ok((recording.trace(selection)?, recording.counted_for(selection)?));
        let ((mut trace, counted), note) = self.read(name, selection, None, &recording, read)?;
        trace.notes.extend(note);
        let source = DataFile { trace: Arc::new(trace), path, recording: Arc::new(counted) };
        sources.insert(0, (selection.clone(), source.clone()));
        let mut samples = 0;
        let is_small = |(_, source): &&(Selection, DataFile)| {
            samples += source.trace.times.len();
            samples <= KEPT_SAMPLES
        };
        sources.truncate(sources.iter().take_while(is_small).count().max(KEPT_SWEEPS));
        Ok(source)
    }

    /// How many sweeps the file of a table has.
    pub(super) fn sweeps(&self, table: &Node) -> Reading<usize> {
        let (file, selection) = (table.get("file"), file_selection(table)?);
        let counted =
            self.recording(file.required(Node::text)?).and_then(|recording| recording.counted_for(&selection));
        Ok(counted.map_err(|error| file.fault(error))?.sweeps())
    }

    /// What `read` gives, with a note if that took the columns of a saved preset.
    fn read<T>(
        &self,
        name: &str,
        selection: &Selection,
        played: Option<&str>,
        recording: &Recording,
        read: impl Fn(&Selection) -> Result<T, DataError>,
    ) -> Result<(T, Option<String>), DataError> {
        match read(selection) {
            Err(refusal) if self.saved.iter().any(|saved| saved == name) => {
                read_as_saved(refusal, recording, selection, played, read).map(|(found, note)| (found, Some(note)))
            }
            found => Ok((found?, None)),
        }
    }

    /// What was assumed in reading the files of schedules.
    pub(super) fn schedule_notes(&self) -> Vec<String> {
        self.cache().schedule_notes.values().flatten().cloned().collect()
    }

    fn cache(&self) -> MutexGuard<'_, Cache> {
        self.cache.lock().unwrap_or_else(PoisonError::into_inner)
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
        let played = column.required(Node::column)?;
        let read = self.read(name, &selection, Some(&played), &recording, |chosen| recording.column(&played, chosen));
        let (series, note) = read.map_err(|error| column.fault(error))?;
        self.cache().schedule_notes.insert(name.to_owned(), note);
        Ok(series)
    }

    fn is_same_file(&self, name: &str, other: &str) -> bool {
        let [path, other_path] = [name, other].map(|name| self.resolve(name).canonicalize().ok());
        name == other || (path.is_some() && path == other_path)
    }
}
