//! The open preset: its edits, their history, and whether it matches the file on disk.

use std::sync::Arc;

use crate::preset::Preset;
use crate::tui::jobs::{LoadFailure, LoadRequest, LoadResult, LoadedPreset};

const UNDO_DEPTH: usize = 500;

pub(super) enum LoadOutcome {
    Ignored,
    Edited,
    Reselect,
    Remodelled,
    Opened,
    /// The change was taken back, for this cause.
    Refused(String),
    OpenFailed(LoadFailure),
}

pub(in crate::tui) struct Document {
    /// With the newest edits, which may not be built yet.
    pub(in crate::tui) preset: Preset,
    /// The last state that was built.
    pub(in crate::tui) loaded: Arc<LoadedPreset>,
    /// Counts the changes of `loaded`.
    pub(in crate::tui) revision: u64,
    /// The load under way, and its id.
    pub(in crate::tui) pending: Option<(u64, LoadRequest)>,
    last_load_id: u64,
    /// The text that was opened or saved last, against which edits count.
    baseline: String,
    /// The file's text when it was last read into, or written from, this document.
    pub(in crate::tui) on_disk: Option<String>,
    /// The file's text when it was last looked at, whether or not it was loaded.
    pub(in crate::tui) last_seen: Option<String>,
    /// Why the file on disk cannot be used, while that is so.
    pub(in crate::tui) disk_error: Option<String>,
    undo: Vec<Preset>,
    redo: Vec<Preset>,
}

impl Document {
    pub(in crate::tui) fn new(loaded: Arc<LoadedPreset>) -> Self {
        let preset = loaded.preset.clone();
        let on_disk = preset.path.as_ref().map(|_| preset.original().to_owned());
        Self {
            baseline: preset.text(),
            last_seen: on_disk.clone(),
            on_disk,
            preset,
            loaded,
            revision: 0,
            pending: None,
            last_load_id: 0,
            disk_error: None,
            undo: Vec::new(),
            redo: Vec::new(),
        }
    }

    /// The document as edits that were never saved.
    pub(in crate::tui) fn unsaved(self) -> Self {
        Self { baseline: String::new(), ..self }
    }

    pub(in crate::tui) fn has_unsaved_edits(&self) -> bool {
        self.preset.text() != self.baseline
    }

    /// Counts the present state as unedited.
    pub(super) fn accept(&mut self) {
        self.baseline = self.preset.text();
    }

    /// Whether it differs from its file in any way, also by `--set`.
    pub(super) fn differs_from_disk(&self) -> bool {
        self.has_unsaved_edits() || self.on_disk.as_deref() != Some(&self.preset.text())
    }

    pub(super) fn request(&mut self, load: LoadRequest) {
        self.last_load_id += 1;
        self.pending = Some((self.last_load_id, load));
    }

    /// Makes an edited preset the current one. Returns whether it differs.
    pub(super) fn edit(&mut self, edited: Preset) -> bool {
        let has_changed = edited.text() != self.preset.text();
        if has_changed {
            self.replace(edited);
            self.request(LoadRequest::Edit(self.preset.clone()));
        }
        has_changed
    }

    /// Like [`Document::edit`], but all the edits of one `base` are one step of undo.
    pub(super) fn amend(&mut self, base: &Preset, edited: Preset) {
        let is_repeated = self.preset.text() != base.text();
        if self.edit(edited) && is_repeated {
            self.undo.pop();
        }
        if self.preset.text() == base.text() {
            self.undo.pop_if(|last| last.text() == base.text());
        }
    }

    /// Goes one edit back or forward, if there is one.
    pub(super) fn step_history(&mut self, is_forward: bool) -> bool {
        let (from, to) = if is_forward { (&mut self.redo, &mut self.undo) } else { (&mut self.undo, &mut self.redo) };
        let Some(mut other) = from.pop() else { return false };
        (other.name, other.path) = (self.preset.name.clone(), self.preset.path.clone());
        to.push(std::mem::replace(&mut self.preset, other));
        self.request(LoadRequest::Edit(self.preset.clone()));
        true
    }

    /// Notes that the preset was written, as `saved`.
    pub(in crate::tui) fn saved(&mut self, saved: Preset) {
        self.baseline = saved.text();
        (self.on_disk, self.last_seen, self.disk_error) = (Some(saved.text()), Some(saved.text()), None);
        self.preset = saved;
    }

    /// Gives up the load under way, and returns to the last state that was built.
    pub(super) fn abandon(&mut self) {
        if let Some((_, LoadRequest::Edit(_))) = self.pending.take() {
            let good = self.loaded.preset.text();
            if let Some(depth) = self.undo.iter().rposition(|earlier| earlier.text() == good) {
                self.undo.truncate(depth);
            }
            let (name, path) = (self.preset.name.clone(), self.preset.path.clone());
            self.preset = self.loaded.preset.clone();
            (self.preset.name, self.preset.path) = (name, path);
        }
    }

    pub(super) fn finish(&mut self, load_id: u64, result: LoadResult) -> LoadOutcome {
        let Some((wanted, load)) = self.pending.clone() else { return LoadOutcome::Ignored };
        let loaded = match (result, &load) {
            // While a key is held, the states in between are worth showing.
            (Ok(loaded), LoadRequest::Edit(_)) => loaded,
            _ if load_id != wanted => return LoadOutcome::Ignored,
            (Ok(loaded), _) => loaded,
            (Err(failure), _) => {
                self.abandon();
                self.disk_error =
                    matches!(load, LoadRequest::Disk(_)).then(|| failure.cause.clone()).or(self.disk_error.take());
                return if matches!(load, LoadRequest::Open(_) | LoadRequest::Previewed(_)) {
                    LoadOutcome::OpenFailed(failure)
                } else {
                    LoadOutcome::Refused(failure.cause)
                };
            }
        };
        self.revision += 1;
        self.pending.take_if(|_| load_id == wanted);
        self.loaded = Arc::clone(&loaded);
        match load {
            LoadRequest::Edit(_) => LoadOutcome::Edited,
            LoadRequest::Disk(preset) => {
                self.replace(preset.clone());
                self.saved(preset);
                LoadOutcome::Edited
            }
            LoadRequest::Reselect(..) | LoadRequest::Remodel(_) | LoadRequest::Winner(_) => {
                self.replace(loaded.preset.clone());
                self.accept();
                if matches!(load, LoadRequest::Reselect(..)) { LoadOutcome::Reselect } else { LoadOutcome::Remodelled }
            }
            LoadRequest::Open(_) | LoadRequest::Previewed(_) => {
                *self = Self { revision: self.revision, last_load_id: self.last_load_id, ..Self::new(loaded) };
                LoadOutcome::Opened
            }
        }
    }

    fn replace(&mut self, preset: Preset) {
        if self.undo.len() == UNDO_DEPTH {
            self.undo.remove(0);
        }
        self.undo.push(std::mem::replace(&mut self.preset, preset));
        self.redo.clear();
    }
}
