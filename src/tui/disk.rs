//! The dashboard's dealings with the file system: watching the preset, listing a folder, saving.

use std::path::{Path, PathBuf};
use std::sync::mpsc::Sender;

use indicatif::HumanBytes;
use notify::event::{AccessKind, AccessMode, EventKind, ModifyKind};
use notify::{RecommendedWatcher, RecursiveMode, Watcher};

use super::app::{Document, Entry, Message};
use crate::data::printable;
use crate::preset::read_text;
use crate::report::export::write_atomic;

/// The kinds of file that the picker lists. Any other can still be typed.
const OPENABLE: [&str; 14] =
    ["toml", "json", "csv", "tsv", "txt", "dat", "asc", "itx", "abf", "atf", "nwb", "xlsx", "npy", "gz"];

/// A folder is listed no further than this.
const MOST_ENTRIES: usize = 5000;

/// Reports changes to one file, without polling.
#[derive(Default)]
pub(super) struct Watch {
    path: Option<PathBuf>,
    _watcher: Option<RecommendedWatcher>,
}

impl Watch {
    /// Watches `path` from now on, in place of any other.
    pub(super) fn follow(&mut self, path: Option<&Path>, sender: &Sender<Message>) -> notify::Result<()> {
        if self.path.as_deref() != path {
            *self = Self { path: path.map(Path::to_owned), _watcher: None };
            self._watcher = path.map(|path| watcher(path, sender.clone())).transpose()?;
        }
        Ok(())
    }
}

/// Many editors replace a file instead of writing into it, so it is its folder that is watched.
fn watcher(path: &Path, sender: Sender<Message>) -> notify::Result<RecommendedWatcher> {
    let file = path.canonicalize().or_else(|_| std::path::absolute(path))?;
    let folder = file.parent().unwrap_or(&file).to_owned();
    let mut watcher = notify::recommended_watcher(move |event: notify::Result<notify::Event>| {
        // Linux tells when a writer has finished. Before that, the file may be empty or half there.
        let is_finished = |kind| match kind {
            EventKind::Access(AccessKind::Close(AccessMode::Write)) | EventKind::Modify(ModifyKind::Name(_)) => true,
            EventKind::Modify(_) | EventKind::Create(_) => !cfg!(target_os = "linux"),
            _ => false,
        };
        if event.is_ok_and(|event| is_finished(event.kind) && event.paths.contains(&file) && file.exists()) {
            _ = sender.send(Message::Touched);
        }
    })?;
    watcher.watch(&folder, RecursiveMode::NonRecursive)?;
    Ok(watcher)
}

/// The files that can be opened, and then the folders.
pub(super) fn listing(folder: &Path) -> Vec<Entry> {
    let found = std::fs::read_dir(Path::new(".").join(folder)).into_iter().flatten().flatten().take(MOST_ENTRIES);
    let describe = |entry: std::fs::DirEntry| {
        let (path, name) = (entry.path(), entry.file_name().into_string().ok()?);
        let is_openable =
            path.extension().is_some_and(|found| OPENABLE.iter().any(|known| found.eq_ignore_ascii_case(known)));
        match path.metadata().ok().filter(|_| !name.starts_with('.') && printable(&name) == name)? {
            metadata if metadata.is_dir() => Some(Entry { name: name + "/", about: String::new() }),
            metadata => is_openable.then(|| Entry { name, about: HumanBytes(metadata.len()).to_string() }),
        }
    };
    let mut entries: Vec<Entry> = found.filter_map(describe).collect();
    entries.sort_by_key(|entry| (entry.name.ends_with('/'), entry.name.to_lowercase()));
    entries.push(Entry { name: "../".into(), about: String::new() });
    entries
}

/// Whether a file is the document's own, with nothing in it that the document has not seen.
pub(super) fn is_own_file(document: &Document, path: &Path) -> bool {
    let own = document.preset.path.as_ref().and_then(|own| own.canonicalize().ok());
    own.is_some() && own == path.canonicalize().ok() && read_text(path).ok() == document.on_disk
}

pub(super) fn save(document: &mut Document, path: &Path) -> anyhow::Result<()> {
    let moved = document.preset.moved_to(path)?;
    write_atomic(path, |writer| writer.write_all(moved.text().as_bytes()))?;
    document.saved(moved);
    Ok(())
}
