//! `fhn` without a command: the dashboard.

use std::io::{IsTerminal, stdout};
use std::process::ExitCode;

use anyhow::{Result, ensure};

use super::choice::method_parser;
use super::console::print_to_stderr;
use super::{DataPurpose, SourceArgs};
use crate::estimate::Method;
use crate::preset::Preset;
use crate::tui::{self, Glyphs, OpenedDocument, UnsavedEdits};

#[derive(Debug, clap::Args)]
#[group(skip)]
pub(super) struct DashboardArgs {
    /// Restore the edits that were unsaved when a dashboard was cut off
    #[arg(long, conflicts_with = "preset")]
    resume: bool,
    /// The estimator [default: the preset's, or else auto]
    #[arg(long, value_parser = method_parser(), hide_possible_values = true)]
    method: Option<Method>,
    /// The maximum frame rate; lower it on a slow link
    #[arg(long, value_name = "N", default_value = "120", value_parser = frame_rate)]
    fps: f64,
    /// What to draw plots with [default: braille, or ascii if the locale is not UTF-8]
    #[arg(long, value_name = "SET")]
    glyphs: Option<Glyphs>,
    /// Leave the mouse to the terminal, so that it selects text
    #[arg(long)]
    no_mouse: bool,
    #[command(flatten)]
    source: SourceArgs,
}

impl DashboardArgs {
    pub(super) fn run(&self) -> Result<ExitCode> {
        let start = self.open()?;
        let name = start.name();
        ensure!(
            stdout().is_terminal(),
            "the dashboard needs a terminal (over SSH, use ssh -t); in a script, use \"fhn fit {name}\""
        );
        if tui::run(start, tui::TerminalOptions { fps: self.fps, glyphs: self.glyphs, mouse: !self.no_mouse })? {
            print_to_stderr("note", "your unsaved edits were kept; \"fhn --resume\" restores them");
        }
        Ok(ExitCode::SUCCESS)
    }

    fn open(&self) -> Result<OpenedDocument> {
        let method = self.method.map(|method| format!("fit.method={}", method.name()));
        if !self.resume
            && let Some(mut request) = self.source.data_request()?
        {
            request.assignments.extend(method);
            let mut opened = request.preset().map_err(Into::into).and_then(|preset| OpenedDocument::new(preset, None));
            opened.iter_mut().for_each(|opened| opened.request = Some(request.clone()));
            return opened.or_else(|error| match request.preview().filter(|_| stdout().is_terminal()) {
                Some(preview) => OpenedDocument::previewing(preview),
                None => Err(error),
            });
        }
        let (unsaved, mut preset) = match (self.resume, self.source.is_empty()) {
            (true, _) => {
                UnsavedEdits::take().and_then(|(unsaved, preset)| Ok((Some(unsaved), self.source.change(preset)?)))?
            }
            (false, true) => (None, self.source.change(Preset::built_in("limit-cycle")?)?),
            (false, false) => (None, self.source.load(DataPurpose::Fit)?),
        };
        method.map(|assignment| preset.assign(&assignment)).transpose()?;
        OpenedDocument::new(preset, unsaved)
    }
}

fn frame_rate(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|rate| (0.1..=1000.0).contains(rate)).ok_or("give a number from 0.1 to 1000")
}
