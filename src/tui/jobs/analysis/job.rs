//! An analysis under way: its inputs, and the way it publishes partial results.

use std::sync::Arc;

use super::{Analysis, AnalysisDetail, AnalysisRequest};
use crate::cancel::Cancel;
use crate::estimate::Iterate;
use crate::report::Report;
use crate::report::figure::Figure;
use crate::tui::jobs::{FitProgress, LoadedPreset};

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

    /// What to call the values in use.
    pub(super) fn values_label(&self) -> &'static str {
        match self.inputs.request.iteration {
            None => "the model",
            Some(0) => "the guess",
            Some(_) => "the estimate",
        }
    }
}
