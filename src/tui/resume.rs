//! Edits that were not saved when the dashboard ended, kept in the user's state directory for `fhn --resume`.
//!
//! Each is a plain preset whose first line says what it was edited from. Its name holds the time and the process, so
//! two dashboards never write the same one.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::{SystemTime, UNIX_EPOCH};

use anyhow::{Context, Result};

use crate::preset::{Preset, read_text};
use crate::report::export::write_atomic;

const HEADER: &str = "# Unsaved edits of ";

/// Kept edits that this dashboard has restored. A lock keeps other dashboards from restoring them too.
pub(crate) struct UnsavedEdits {
    path: PathBuf,
    _lock: File,
}

impl UnsavedEdits {
    /// The newest edits that no running dashboard has.
    pub(crate) fn take() -> Result<(Self, Preset)> {
        let folder = state_directory()?;
        let entries = fs::read_dir(&folder).into_iter().flatten().flatten().map(|entry| entry.path());
        let is_ours =
            |path: &PathBuf| path.file_name().is_some_and(|name| name.to_string_lossy().starts_with("unsaved-"));
        let mut paths: Vec<PathBuf> = entries.filter(is_ours).collect();
        paths.sort();
        let claim = |path: PathBuf| {
            let lock = File::open(&path).ok()?;
            // A file system without locks is no reason to withhold the edits.
            (!matches!(lock.try_lock(), Err(fs::TryLockError::WouldBlock))).then_some(Self { path, _lock: lock })
        };
        let unsaved = paths.into_iter().rev().find_map(claim);
        let unsaved =
            unsaved.with_context(|| format!("there are no unsaved edits to resume in {}", folder.display()))?;
        let preset = read(&unsaved.path)?;
        Ok((unsaved, preset))
    }

    /// Removes them, once they are saved, dropped on purpose, or kept anew.
    pub(super) fn discard(self) {
        _ = fs::remove_file(&self.path);
    }
}

/// Keeps a preset for the next `fhn --resume`.
pub(super) fn keep(preset: &Preset) -> Result<()> {
    let folder = state_directory()?;
    create_private_directory(&folder).with_context(|| format!("cannot create {}", folder.display()))?;
    let timestamp = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default().as_nanos();
    let file = preset.path.as_deref().and_then(|path| std::path::absolute(path).ok());
    let origin = serde_json::json!([preset.name, file.map(|file| file.display().to_string())]);
    let text = format!("{HEADER}{origin}\n{}", preset.anchored()?.text());
    let path = folder.join(format!("unsaved-{timestamp:020}-{}.toml", std::process::id()));
    Ok(write_atomic(&path, |writer| writer.write_all(text.as_bytes()))?)
}

/// Presets name the user's files, so only the owner may look. As XDG asks, a directory that exists keeps its mode.
fn create_private_directory(path: &Path) -> std::io::Result<()> {
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(path)
}

fn read(path: &Path) -> Result<Preset> {
    let text = read_text(path)?;
    let parts = text.strip_prefix(HEADER).and_then(|rest| rest.split_once('\n'));
    let parts =
        parts.and_then(|(origin, rest)| Some((serde_json::from_str::<(String, Option<PathBuf>)>(origin).ok()?, rest)));
    Ok(match parts {
        Some(((name, None), text)) => Preset::parse(&name, text)?,
        Some(((name, Some(file)), text)) => Preset::parse(&name, text)?.moved_to(&file)?,
        None => Preset::parse(&path.display().to_string(), &text)?,
    })
}

fn state_directory() -> Result<PathBuf> {
    let stated = std::env::var_os("XDG_STATE_HOME").map(PathBuf::from).filter(|folder| folder.is_absolute());
    let folder = stated.or_else(|| Some(std::env::home_dir()?.join(".local/state")));
    Ok(folder.context("there is no state directory: set XDG_STATE_HOME or HOME")?.join("fhn"))
}
