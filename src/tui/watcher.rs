//! Noticing that the preset's file has changed, without polling.

use std::path::{Path, PathBuf};
use std::sync::mpsc::Sender;

use notify::event::{AccessKind, AccessMode, EventKind, ModifyKind};
use notify::{Event, RecommendedWatcher, RecursiveMode, Watcher};

use super::message::Message;
use crate::report::export::link_chain;

/// Watches a file and every symbolic link on the way to it, since replacing any of them changes what the path reads.
#[derive(Default)]
pub(super) struct FileWatcher {
    path: Option<PathBuf>,
    /// The links, and then the file, each in its canonical folder.
    entries: Vec<PathBuf>,
    watcher: Option<RecommendedWatcher>,
}

impl FileWatcher {
    /// Watches `path` from now on, in place of any other.
    pub(super) fn follow(&mut self, path: Option<&Path>, sender: &Sender<Message>) -> notify::Result<()> {
        if self.path.as_deref() == path {
            return Ok(());
        }
        self.path = path.map(Path::to_owned);
        self.resolve_links(sender)
    }

    /// Follows the links anew. Call it before reading the file, so that no later change is missed.
    pub(super) fn resolve_links(&mut self, sender: &Sender<Message>) -> notify::Result<()> {
        let chain = self.path.iter().flat_map(|path| link_chain(path));
        let entries: Vec<PathBuf> = chain.filter_map(|entry| in_canonical_folder(&entry)).collect();
        if entries == self.entries {
            return Ok(());
        }
        (self.entries, self.watcher) = (entries.clone(), None);
        if entries.is_empty() {
            return Ok(());
        }
        let sender = sender.clone();
        let watcher = self.watcher.insert(notify::recommended_watcher(move |event: notify::Result<Event>| {
            let is_changed = |event: Event| {
                event.paths.iter().any(|path| entries.contains(path) && is_complete(event.kind, path) && path.exists())
            };
            if event.is_ok_and(is_changed) {
                _ = sender.send(Message::FileChanged);
            }
        })?);
        // Many editors replace a file instead of writing into it, so it is the folders that are watched.
        let mut folders = self.entries.iter().rev().filter_map(|entry| entry.parent());
        folders.try_for_each(|folder| watcher.watch(folder, RecursiveMode::NonRecursive))
    }
}

/// Linux tells when a writer has finished. Before that, a file may be empty or half there; a link is whole at once.
fn is_complete(kind: EventKind, path: &Path) -> bool {
    match kind {
        EventKind::Access(AccessKind::Close(AccessMode::Write)) | EventKind::Modify(ModifyKind::Name(_)) => true,
        EventKind::Create(_) if path.is_symlink() => true,
        EventKind::Modify(_) | EventKind::Create(_) => !cfg!(target_os = "linux"),
        _ => false,
    }
}

/// The path as events name it: links in its folder are resolved, but not one at its end.
fn in_canonical_folder(path: &Path) -> Option<PathBuf> {
    let path = std::path::absolute(path).ok()?;
    Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))
}
