//! What every command starts from: the experiment, and a way to be interrupted and to show progress.

use std::cell::OnceCell;
use std::sync::Arc;

use anyhow::Result;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use super::console::print_to_stderr;
use super::{DataPurpose, SourceArgs};
use crate::cancel::Cancel;
use crate::experiment::Experiment;
use crate::preset::{FormSearch, Preset};
use crate::report::{Report, WantedOutputs};

pub(super) struct Session {
    pub(super) preset: Preset,
    pub(super) experiment: Experiment,
    pub(super) wants: WantedOutputs,
    /// Made on first use, so that Ctrl-C simply ends a command that cannot stop early.
    cancel: OnceCell<Cancel>,
}

impl Session {
    /// Loads and checks the preset, and says on stderr what was read and what was chosen.
    pub(super) fn open(source: &SourceArgs, purpose: DataPurpose, wants: WantedOutputs) -> Result<Self> {
        let cancel = OnceCell::new();
        let preset = match source.request_for_best()?.filter(|_| purpose == DataPurpose::Fit) {
            Some(request) => {
                let (search, token) = (FormSearch::new(&request)?, cancel_on_signal()?);
                best_form(search, cancel.get_or_init(|| token))?
            }
            None => source.load(purpose)?,
        };
        let experiment = preset.build()?;
        for note in preset.all_notes(&experiment) {
            print_to_stderr("note", &note);
        }
        Ok(Self { preset, experiment, wants, cancel })
    }

    /// The cancellation token that all stages of the command share; see [`cancel_on_signal`].
    pub(super) fn cancel_token(&self) -> Result<&Cancel> {
        if let Some(cancel) = self.cancel.get() {
            return Ok(cancel);
        }
        let cancel = cancel_on_signal()?;
        Ok(self.cancel.get_or_init(|| cancel))
    }

    /// Fails a report whose work was interrupted, and says so unless it already does.
    pub(super) fn note_interruption(&self, report: &mut Report) {
        if self.cancel.get().is_some_and(Cancel::is_requested) {
            report.has_failed = true;
            if !report.warnings.iter().any(|warning| warning.starts_with("interrupted")) {
                report.warnings.push("interrupted: the result covers only what was finished".into());
            }
        }
    }
}

/// A bar on stderr, if that is a terminal, which vanishes when dropped. Without a length it only shows its message.
pub(super) fn progress_bar(length: Option<u64>, message: &'static str) -> ProgressBar {
    let (bar, template) = match length {
        Some(length) => (ProgressBar::new(length), "{msg} {wide_bar} {pos}/{len}, {eta} left"),
        None => (ProgressBar::new_spinner(), "{spinner} {wide_msg}"),
    };
    let style = ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    bar.with_style(style).with_message(message).with_finish(ProgressFinish::AndClear)
}

/// Ranks the forms to the end or until interrupted, showing progress.
fn best_form(mut search: FormSearch, cancel: &Cancel) -> Result<Preset> {
    let progress = progress_bar(None, "");
    while !search.ranking().is_finished() && !cancel.is_requested() {
        search.step();
        if let Some(standing) = search.ranking().standings.iter().find(|standing| standing.errors.is_none()) {
            progress.set_message(format!(
                "trying {}: {}",
                standing.form,
                standing.stage.as_deref().unwrap_or("starting")
            ));
        }
    }
    Ok(search.winner()?)
}

/// From now on the first Ctrl-C or SIGTERM requests a stop, so that a partial result is kept. A second one ends
/// the process.
pub(super) fn cancel_on_signal() -> Result<Cancel> {
    let cancel = Cancel::default();
    for signal in [SIGINT, SIGTERM] {
        flag::register_conditional_default(signal, Arc::clone(&cancel.0))?;
        flag::register(signal, Arc::clone(&cancel.0))?;
    }
    Ok(cancel)
}
