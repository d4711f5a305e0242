//! Exporting the view on screen as a file, or as the command that makes it.

use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use anyhow::Result;

use super::LoadedPreset;
use crate::assess::summary::Summary;
use crate::estimate::Record;
use crate::experiment::Experiment;
use crate::preset::Preset;
use crate::report::result::{OutputFormat, Provenance};
use crate::report::{IterateContext, Report, WantedOutputs, fit, simulate};

/// A view to be written to a file.
pub(in crate::tui) struct Export {
    pub(in crate::tui) path: PathBuf,
    pub(in crate::tui) loaded: Arc<LoadedPreset>,
    pub(in crate::tui) command: Vec<String>,
    /// `None` stands for the report of the fit or the simulation, which is made on the worker.
    pub(in crate::tui) report: Option<Report>,
    /// Whether the fit's estimates go below the figures of that report.
    pub(in crate::tui) has_estimates: bool,
    /// The fit up to the iterate on screen.
    pub(in crate::tui) record: Option<Record>,
}

impl Export {
    pub(in crate::tui) fn write(self) -> io::Result<()> {
        let Self { path, loaded, command, report, has_estimates, record } = self;
        let (experiment, is_csv) = (&loaded.experiment, OutputFormat::of(&path) == Some(OutputFormat::Csv));
        let mut report = report.unwrap_or_else(|| main_report(experiment, record.as_ref(), is_csv));
        if has_estimates {
            report.caption = main_report(experiment, record.as_ref(), false).caption;
        }
        let settings = loaded.preset.settings().map_err(io::Error::other)?;
        let provenance = Provenance {
            title: experiment.title.clone(),
            command,
            seed: experiment.seed,
            settings,
            ..Provenance::default()
        };
        report.save(&path, OutputFormat::Text, &provenance)
    }
}

/// The line for a shell that runs a command on the preset with all its edits.
pub(in crate::tui) fn command_line(mut words: Vec<String>, preset: &Preset) -> Result<String> {
    if words != ["reproduce"] {
        words.splice(1..1, preset.arguments()?);
    }
    let quoted =
        |word: String| match word.chars().all(|letter| letter.is_ascii_alphanumeric() || "-_=.,:/+".contains(letter)) {
            true => word,
            false => format!("'{}'", word.replace('\'', r"'\''")),
        };
    Ok(words.into_iter().map(quoted).fold("fhn".to_owned(), |line, word| line + " " + &word))
}

/// The fit, or else the simulation. As CSV a fit is its curves and data, since the estimates fit on the clipboard.
fn main_report(experiment: &Experiment, record: Option<&Record>, is_csv: bool) -> Report {
    let Some(record) = record else {
        return simulate::report(experiment, &[], WantedOutputs { json: !is_csv, figures: false });
    };
    let (problem, iterate) = (&record.problem, record.last());
    let mut report = fit::report(experiment, record, &Summary::of(experiment, problem, iterate));
    if is_csv {
        report.figures.splice(0..0, fit::figures(IterateContext { experiment, problem, iterate }));
        report.table = None;
    }
    report
}
