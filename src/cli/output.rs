//! Where a report goes, and the exit status that follows.

use std::io;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Error, Result, bail};

use super::Session;
use super::console::{print, print_excerpt, print_to_stderr};
use crate::preset::PresetError;
use crate::report::export::ImageFormat;
use crate::report::result::{OutputFormat, Provenance};
use crate::report::{Report, WantedOutputs};
use crate::solve::SolveError;

const FAILED: u8 = 1;
pub(super) const BAD_INPUT: u8 = 2;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Output")]
pub(super) struct OutputArgs {
    /// Give the result as JSON, with the settings to run it again
    #[arg(long)]
    json: bool,
    /// Write the result to a file: JSON, CSV or text by its extension; .toml saves the preset, with any estimates
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Draw the result as an .svg or .png figure
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
}

impl OutputArgs {
    /// Refuses, before any work is done, what could never be written.
    pub(super) fn check(&self) -> Result<()> {
        if let Some(Err(error)) = self.plot.as_deref().map(ImageFormat::of) {
            bail!("{error}");
        }
        for path in self.output.iter().chain(&self.plot) {
            if path.parent().is_some_and(|folder| !folder.as_os_str().is_empty() && !folder.is_dir()) {
                bail!("cannot write {}: its folder does not exist", path.display());
            } else if path.is_dir() {
                bail!("cannot write {}: it is a folder", path.display());
            }
        }
        Ok(())
    }

    /// Refuses to write over the preset or the data that the command reads.
    pub(super) fn refuse_to_overwrite_inputs(&self, Session { preset, experiment, .. }: &Session) -> Result<()> {
        let sources = experiment
            .trials
            .iter()
            .chain(&experiment.validation)
            .filter_map(|trial| Some(trial.file()?.path.as_path()));
        let played = preset.played_files();
        let sources = sources.chain(preset.source_file()).chain(played.iter().map(PathBuf::as_path));
        let inputs: Vec<PathBuf> = sources.filter_map(|path| path.canonicalize().ok()).collect();
        let is_input = |path: &&PathBuf| path.is_file() && path.canonicalize().is_ok_and(|path| inputs.contains(&path));
        match self.output.iter().chain(&self.plot).find(is_input) {
            Some(path) => bail!("cannot write {}: the command reads it; choose another name", path.display()),
            None => Ok(()),
        }
    }

    /// The text of the preset to save, with a fit's estimates; empty unless the output is a TOML file.
    pub(super) fn preset(&self, session: &Session, report: &Report) -> Result<String> {
        let Some(path) = self.output.as_deref().filter(|path| OutputFormat::of(path) == Some(OutputFormat::Toml))
        else {
            return Ok(String::new());
        };
        let mut preset = session.preset.clone();
        report.estimate.iter().try_for_each(|estimate| preset.adopt(&session.experiment, estimate))?;
        Ok(preset.moved_to(path)?.text())
    }

    pub(super) fn wants(&self) -> WantedOutputs {
        let file = self.output.as_deref();
        WantedOutputs {
            json: self.json || file.and_then(OutputFormat::of) == Some(OutputFormat::Json),
            figures: self.plot.is_some() || file.is_some_and(|file| ImageFormat::of(file).is_ok()),
        }
    }

    /// The flags that repeat this choice.
    pub(super) fn flags(&self) -> Vec<std::ffi::OsString> {
        let files = [("--output", &self.output), ("--plot", &self.plot)];
        let files = files.into_iter().filter_map(|(flag, path)| Some([flag.into(), path.clone()?.into()]));
        self.json.then(|| "--json".into()).into_iter().chain(files.flatten()).collect()
    }

    /// Writes the files, and prints the result unless a file holds the same. If a file fails, it is printed anyway.
    pub(super) fn write_report(&self, report: &Report, provenance: &Provenance) -> Result<ExitCode> {
        let printed = match (self.json, report.text.is_empty()) {
            (true, _) => OutputFormat::Json,
            (false, true) => OutputFormat::Csv,
            (false, false) => OutputFormat::Text,
        };
        let saved = self.output.as_deref().map(|path| report.save(path, printed, provenance));
        let drawn = self.plot.as_deref().map(|path| report.draw(path, provenance));
        let holds_the_same = |path: &Path| {
            ImageFormat::of(path).is_err() && OutputFormat::of(path).is_none_or(|format| format == printed)
        };
        let is_in_file = matches!(saved, Some(Ok(())))
            && (printed == OutputFormat::Csv || self.output.as_deref().is_some_and(holds_the_same));
        let shown = if is_in_file { Ok(()) } else { print(|stdout| report.write(printed, provenance, stdout)) };
        for warning in &report.warnings {
            print_to_stderr("warning", warning);
        }
        [saved, drawn, Some(shown)].into_iter().flatten().collect::<io::Result<()>>()?;
        Ok(if report.has_failed { FAILED.into() } else { ExitCode::SUCCESS })
    }
}

/// Reports an error. A solution or a write that fails is a failure; everything else is bad input.
pub(super) fn fail(error: &Error) -> ExitCode {
    if let Some(usage) = error.downcast_ref::<clap::Error>() {
        _ = usage.print();
        return if usage.use_stderr() { BAD_INPUT.into() } else { ExitCode::SUCCESS };
    }
    print_to_stderr("error", &format!("{error:#}"));
    error.downcast_ref::<PresetError>().into_iter().for_each(|error| print_excerpt(&error.excerpt));
    let has_failed = error.chain().any(|cause| cause.is::<SolveError>() || cause.is::<io::Error>());
    if has_failed { FAILED.into() } else { BAD_INPUT.into() }
}
