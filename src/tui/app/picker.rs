//! Choosing a built-in preset or a file. What is typed filters the list, or is itself a path.

use std::path::{Path, PathBuf};

use tui_input::Input;

use crate::preset::groups;

/// A line of the picker.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::tui) struct PickerEntry {
    /// A folder's name ends in a slash.
    pub(in crate::tui) name: String,
    /// The heading that it stands under.
    pub(in crate::tui) group: &'static str,
    /// Of a file, in words.
    pub(in crate::tui) size: String,
}

#[derive(Clone, Debug, Default)]
pub(in crate::tui) struct Picker {
    pub(in crate::tui) input: Input,
    pub(in crate::tui) selected: usize,
    /// The built-ins if no folder is typed, and then the entries of the folder.
    entries: Vec<PickerEntry>,
}

impl Picker {
    /// What is typed, split after its last slash.
    fn parts(&self) -> (&str, &str) {
        let text = self.input.value();
        text.split_at(text.rfind('/').map_or(0, |slash| slash + 1))
    }

    pub(super) fn folder(&self) -> PathBuf {
        expanded(self.parts().0)
    }

    /// Takes the listing of [`Picker::folder`].
    pub(in crate::tui) fn fill(&mut self, listing: Vec<PickerEntry>) {
        let built_in = groups().map(|(group, name)| PickerEntry { name: name.into(), group, size: String::new() });
        self.entries = built_in.filter(|_| self.parts().0.is_empty()).chain(listing).collect();
    }

    /// The entries that hold what is typed: an exact match, then those that start with it, then the rest.
    pub(in crate::tui) fn matches(&self) -> Vec<&PickerEntry> {
        let typed = self.parts().1.to_lowercase();
        let mut matches: Vec<&PickerEntry> =
            self.entries.iter().filter(|entry| entry.name.to_lowercase().contains(&typed)).collect();
        matches.sort_by_key(|entry| (entry.name != self.parts().1, !entry.name.to_lowercase().starts_with(&typed)));
        matches
    }

    /// The selected entry, unless that is a folder.
    pub(super) fn selected_file(&self) -> Option<PathBuf> {
        self.matches().get(self.selected).filter(|entry| !entry.name.ends_with('/')).map(|_| expanded(&self.choice()))
    }

    /// The path of the selected entry, or else what is typed.
    pub(super) fn choice(&self) -> String {
        let entry = self.matches().get(self.selected).map(|entry| format!("{}{}", self.parts().0, entry.name));
        entry.unwrap_or_else(|| self.input.value().to_owned())
    }
}

/// A path as a shell would read it: without the quotes that a file manager adds, and with `~` for the home folder.
pub(super) fn expanded(typed: &str) -> PathBuf {
    let typed = typed.trim().trim_matches(['\'', '"']);
    let in_home = Path::new(typed).strip_prefix("~").ok().and_then(|rest| Some(std::env::home_dir()?.join(rest)));
    in_home.unwrap_or_else(|| typed.into())
}
