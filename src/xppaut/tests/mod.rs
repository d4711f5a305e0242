//! Tests of the text that comes out. `tests/it/xppaut` compares its solutions with XPPAUT's.

mod properties;
mod refusals;
mod translations;

use std::fs;

use toml_edit::DocumentMut;

use super::source::ImportError;
use super::{Import, import};

/// Imports `text` from a folder that holds `files`.
fn import_with(text: &str, files: &[(&str, &str)]) -> Result<Import, ImportError> {
    let folder = tempfile::tempdir().unwrap();
    for (name, contents) in files {
        fs::write(folder.path().join(name), contents).unwrap();
    }
    import(text, folder.path())
}

fn document(import: &Import) -> DocumentMut {
    import.preset.parse().unwrap_or_else(|error| panic!("{error}\n{}", import.preset))
}
