//! `fhn presets`.

use std::process::ExitCode;

use anyhow::Result;
use serde_json::json;

use super::console::print;
use crate::preset::{Preset, catalogue};
use crate::report::TextTable;

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  fhn presets\n  fhn presets limit-cycle > mine.toml")]
pub(super) struct PresetsArgs {
    /// The preset to print
    name: Option<String>,
    /// Give the list, or the preset's settings, as JSON
    #[arg(long)]
    json: bool,
}

impl PresetsArgs {
    pub(super) fn run(&self) -> Result<ExitCode> {
        let text = match (self.name.as_deref().map(Preset::built_in).transpose()?, self.json) {
            (Some(preset), false) => preset.text(),
            (Some(preset), true) => format!("{}\n", json!({"settings": preset.settings()?})),
            (None, true) => {
                let presets: Vec<_> = catalogue().map(|(name, title)| json!({"name": name, "title": title})).collect();
                format!("{}\n", json!({"presets": presets}))
            }
            (None, false) => {
                let mut text_table = TextTable::new(["name", "title"]);
                catalogue().for_each(|(name, title)| text_table.push([name.to_owned(), title]));
                text_table.lines()[1..].join("\n") + "\n"
            }
        };
        print(|stdout| stdout.write_all(text.as_bytes()))?;
        Ok(ExitCode::SUCCESS)
    }
}
