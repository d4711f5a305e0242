//! Listing a folder for the picker, and saving the preset.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

use indicatif::HumanBytes;

use super::app::{Document, PickerEntry};

use crate::data::printable;
use crate::preset::read_text;
use crate::report::export::write_atomic;

/// The kinds of file that the picker lists. Any other can still be typed.
const OPENABLE: [&str; 15] =
    ["toml", "ode", "json", "csv", "tsv", "txt", "dat", "asc", "itx", "abf", "atf", "nwb", "xlsx", "npy", "gz"];

/// Of a folder in the picker, and of those the files that are looked into, for so many bytes at either end.
const MAX_ENTRIES: usize = 5000;
const MAX_INSPECTED: usize = 200;
const INSPECTED_BYTES: u64 = 1 << 16;

/// The files that can be opened, and then the folders.
pub(super) fn listing(folder: &Path) -> Vec<PickerEntry> {
    let found = std::fs::read_dir(Path::new(".").join(folder)).into_iter().flatten().flatten().take(MAX_ENTRIES);
    let mut inspected = 0;
    let describe = |entry: std::fs::DirEntry| {
        let (path, name) = (entry.path(), entry.file_name().into_string().ok()?);
        let metadata = path.metadata().ok().filter(|_| !name.starts_with('.') && printable(&name) == name)?;
        if metadata.is_dir() {
            return Some(folder_entry(name + "/"));
        }
        let extension = path.extension()?.to_str()?.to_lowercase();
        let is_shared = ["toml", "json", "txt"].contains(&extension.as_str());
        inspected += usize::from(is_shared);
        let is_foreign = || is_shared && inspected <= MAX_INSPECTED && is_foreign(&path, &extension).unwrap_or(false);
        (metadata.is_file() && OPENABLE.contains(&extension.as_str()) && !is_foreign()).then(|| PickerEntry {
            name,
            group: "Files",
            size: HumanBytes(metadata.len()).to_string(),
        })
    };
    let mut entries: Vec<PickerEntry> = found.filter_map(describe).collect();
    entries.sort_by_key(|entry| (entry.name.ends_with('/'), entry.name.to_lowercase()));
    entries.push(folder_entry("../".into()));
    entries
}

fn folder_entry(name: String) -> PickerEntry {
    PickerEntry { name, group: "Folders", size: String::new() }
}

/// Whether a file of a kind that other programs use too is plainly no preset, no result and no table.
fn is_foreign(path: &Path, extension: &str) -> std::io::Result<bool> {
    let (mut file, mut bytes) = (File::open(path)?, Vec::new());
    file.by_ref().take(INSPECTED_BYTES).read_to_end(&mut bytes)?;
    file.seek(SeekFrom::Start(file.metadata()?.len().saturating_sub(INSPECTED_BYTES)))?;
    file.take(INSPECTED_BYTES).read_to_end(&mut bytes)?;
    // Without its zeros, UTF-16 reads well enough.
    let text = String::from_utf8_lossy(&bytes).replace('\0', "");
    let mut lines = text
        .split(['\n', '\r'])
        .map(|line| line.trim_start_matches(|first: char| first.is_whitespace() || "\u{feff}[\"'-+.".contains(first)));
    Ok(match extension {
        "toml" => !lines.any(|line| ["model", "observations", "experiments"].iter().any(|key| line.starts_with(key))),
        "json" => !text.contains("\"settings\""),
        _ => !lines.any(|line| line.starts_with(|first: char| first.is_ascii_digit())),
    })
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
