//! Listing a folder for the picker, and saving the preset.

use std::path::Path;

use indicatif::HumanBytes;

use super::app::{Document, PickerEntry};

use crate::data::printable;
use crate::preset::read_text;
use crate::report::export::write_atomic;

/// The kinds of file that the picker lists. Any other can still be typed.
const OPENABLE: [&str; 14] =
    ["toml", "json", "csv", "tsv", "txt", "dat", "asc", "itx", "abf", "atf", "nwb", "xlsx", "npy", "gz"];

/// Of a folder in the picker.
const MAX_ENTRIES: usize = 5000;

/// The files that can be opened, and then the folders.
pub(super) fn listing(folder: &Path) -> Vec<PickerEntry> {
    let found = std::fs::read_dir(Path::new(".").join(folder)).into_iter().flatten().flatten().take(MAX_ENTRIES);
    let describe = |entry: std::fs::DirEntry| {
        let (path, name) = (entry.path(), entry.file_name().into_string().ok()?);
        let is_openable =
            path.extension().is_some_and(|found| OPENABLE.iter().any(|known| found.eq_ignore_ascii_case(known)));
        match path.metadata().ok().filter(|_| !name.starts_with('.') && printable(&name) == name)? {
            metadata if metadata.is_dir() => Some(PickerEntry { name: name + "/", about: String::new() }),
            metadata => is_openable.then(|| PickerEntry { name, about: HumanBytes(metadata.len()).to_string() }),
        }
    };
    let mut entries: Vec<PickerEntry> = found.filter_map(describe).collect();
    entries.sort_by_key(|entry| (entry.name.ends_with('/'), entry.name.to_lowercase()));
    entries.push(PickerEntry { name: "../".into(), about: String::new() });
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
