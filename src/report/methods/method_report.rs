//! What a method adds to the report of a fit.

use crate::model::Observable;
use crate::report::Report;
use crate::report::figure::Layer;

#[derive(Clone, Debug, Default)]
pub(crate) struct MethodReport {
    /// Added to the fit's own report. The dashboard shows its text, and its figures in order of importance.
    pub(crate) report: Report,
    /// For each of the first states, what is drawn over its trace in the first trial.
    pub(super) overlays: Vec<Vec<Layer>>,
}

impl MethodReport {
    pub(crate) fn overlay(&self, observable: Observable) -> Vec<Layer> {
        self.overlays.get(observable.index()).cloned().unwrap_or_default()
    }
}
