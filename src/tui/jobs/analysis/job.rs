//! An analysis under way: its inputs, and the way it publishes partial results.

use std::sync::Arc;
use std::time::Duration;

use super::{Analysis, AnalysisDetail, AnalysisRequest};
use crate::cancel::Cancel;
use crate::estimate::Iterate;
use crate::report::Report;
use crate::report::figure::Figure;
use crate::tui::jobs::{FitProgress, LoadedPreset};

/// A result that comes sooner than this is not preceded by coarse ones, which would only flicker.
pub(super) const PARTIAL_RESULT_DELAY: Duration = Duration::from_millis(80);

pub(super) fn arguments<const N: usize>(arguments: [&str; N]) -> Vec<String> {
    arguments.map(str::to_owned).into()
}

/// The part of the dashboard's state that an analysis works on.
pub(in crate::tui) struct AnalysisInputs {
    pub(in crate::tui) request: AnalysisRequest,
    pub(in crate::tui) loaded: Arc<LoadedPreset>,
    pub(in crate::tui) progress: Option<Arc<FitProgress>>,
    /// The iterate that the request names.
    pub(in crate::tui) iterate: Option<Iterate>,
    /// Of the result that this one replaces. They stand in for the parts that take longer.
    pub(in crate::tui) previous_figures: Vec<Figure>,
}

pub(super) struct AnalysisJob<'a> {
    pub(super) inputs: &'a AnalysisInputs,
    pub(super) cancel: &'a Cancel,
    pub(super) publish: &'a (dyn Fn(Analysis) + Sync),
    pub(super) title: String,
    pub(super) command: Vec<String>,
    pub(super) detail: AnalysisDetail,
}

impl AnalysisJob<'_> {
    /// Shows a result, or a part of one while something is `pending`. A cancelled task's result is never whole.
    pub(super) fn show(&self, report: Report, pending: Option<String>) {
        if pending.is_some() || !self.cancel.is_requested() {
            let (request, title, command) = (self.inputs.request.clone(), self.title.clone(), self.command.clone());
            let analysis = Analysis { request, title, report, command, pending, detail: self.detail.clone() };
            (self.publish)(analysis);
        }
    }

    pub(super) fn values(&self) -> Option<&[f64]> {
        self.inputs.iterate.as_ref().map(|iterate| iterate.values.as_slice())
    }

    /// Flags that put the values in use into `[model]`, for a command that knows nothing of this fit.
    pub(super) fn set_flags(&self) -> Vec<String> {
        let free = self.inputs.loaded.experiment.free.iter().zip(self.values().unwrap_or_default());
        let shared = free.filter(|(free, _)| self.inputs.loaded.experiment.simulation.model.key(&free.name).is_some());
        shared.map(|(free, value)| format!("--set=model.{}={value}", free.name)).collect()
    }

    /// What to call the values in use.
    pub(super) fn values_label(&self) -> &'static str {
        match self.inputs.request.iteration {
            None => "the model",
            Some(0) => "the guess",
            Some(_) => "the estimate",
        }
    }
}
