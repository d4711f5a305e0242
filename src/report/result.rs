//! A report with all that is needed to make it again, and writing it in the format that a file's name asks for.

use std::io::{self, Write};
use std::path::Path;

use serde::Serializer as _;
use serde_json::{Map, Value, json};

use super::export::{CsvTable, ImageFormat, Page, write_atomic, write_figures};
use super::{Report, TextBlock, Tone};
use crate::preset::FORMAT;

/// Where a report came from.
#[derive(Clone, Debug, Default)]
pub(crate) struct Provenance {
    /// The heading of its figures.
    pub(crate) title: String,
    /// The command and its own flags, without the preset and what changes that.
    pub(crate) command: Vec<String>,
    pub(crate) seed: u64,
    /// The preset with all changes; null for a command that has none.
    pub(crate) settings: Value,
    /// The preset to save, if that is asked for.
    pub(crate) toml: String,
}

/// A format in which a report can be written to a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum OutputFormat {
    Text,
    Json,
    Csv,
    /// The preset, with a fit's estimates.
    Toml,
}

impl OutputFormat {
    /// The format that a file's extension names, if it names one.
    pub(crate) fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_string_lossy().to_lowercase().as_str() {
            "json" => Some(Self::Json),
            "csv" => Some(Self::Csv),
            "toml" => Some(Self::Toml),
            "txt" => Some(Self::Text),
            _ => None,
        }
    }
}

impl Report {
    pub(crate) fn write(
        &self,
        format: OutputFormat,
        provenance: &Provenance,
        writer: &mut dyn Write,
    ) -> io::Result<()> {
        match (format, &self.table) {
            (OutputFormat::Json, _) => {
                let added = self.added_json(provenance);
                let own = self.json.iter().filter(|(key, _)| !added.contains_key(*key));
                serde_json::Serializer::new(&mut *writer).collect_map(own.chain(&added))?;
                writeln!(writer)
            }
            (OutputFormat::Toml, _) => writer.write_all(provenance.toml.as_bytes()),
            (OutputFormat::Text, _) if !self.text.is_empty() => self.write_text(writer),
            (_, Some(table)) => table.write_csv(writer),
            (_, None) => CsvTable::from_figures(&self.figures).write_csv(writer),
        }
    }

    /// Writes a file atomically: a figure, JSON, CSV or text by its extension, and otherwise in the format `fallback`.
    pub(crate) fn save(&self, path: &Path, fallback: OutputFormat, provenance: &Provenance) -> io::Result<()> {
        match ImageFormat::of(path) {
            Ok(_) => self.draw(path, provenance),
            Err(_) => write_atomic(path, |writer| {
                let format = OutputFormat::of(path).unwrap_or(fallback);
                self.write(format, provenance, writer)?;
                // The text may refer to them, and a file has no second stream.
                if format == OutputFormat::Text && !self.text.is_empty() {
                    self.all_warnings().try_for_each(|warning| writeln!(writer, "warning: {warning}"))?;
                }
                Ok(())
            }),
        }
    }

    /// Writes the figures as an image.
    pub(crate) fn draw(&self, path: &Path, provenance: &Provenance) -> io::Result<()> {
        write_figures(path, Page { title: &provenance.title, figures: &self.figures, caption: &self.caption })
    }

    fn all_warnings(&self) -> impl Iterator<Item = &String> {
        self.warnings.iter().chain(&self.summarised_warnings)
    }

    /// The fields that every result ends with.
    fn added_json(&self, Provenance { command, seed, settings, .. }: &Provenance) -> Map<String, Value> {
        let mut full = Self::default();
        full.add_json(json!({
            "warnings": Vec::from_iter(self.all_warnings()),
            "format": FORMAT,
            "version": env!("CARGO_PKG_VERSION"),
            "command": command,
            "seed": seed,
            "settings": settings,
        }));
        full.json
    }

    /// Tables and headings get a blank line before them, and tables one after.
    fn write_text(&self, writer: &mut dyn Write) -> io::Result<()> {
        let mut previous: Option<&TextBlock> = None;
        for block in &self.text {
            let is_set_off = match (previous, block) {
                (None | Some(TextBlock::Text(Tone::Heading, _)), _) => false,
                (Some(TextBlock::Table(_)), _) | (_, TextBlock::Table(_) | TextBlock::Text(Tone::Heading, _)) => true,
                _ => false,
            };
            let gap = if is_set_off { "\n" } else { "" };
            match block {
                TextBlock::Text(_, text) => writeln!(writer, "{gap}{text}")?,
                TextBlock::Table(text_table) => writeln!(writer, "{gap}{}", text_table.lines().join("\n"))?,
            }
            previous = Some(block);
        }
        Ok(())
    }
}
