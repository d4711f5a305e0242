//! What a method adds to the report of a fit.

use crate::report::Report;
use crate::report::figure::Layer;

#[derive(Clone, Debug, Default)]
pub(crate) struct MethodReport {
    /// Added to the fit's own report. The dashboard shows its text, and its figures in order of importance.
    pub(crate) report: Report,
    /// Drawn over v(t) and w(t) of the first trial.
    pub(crate) overlays: [Vec<Layer>; 2],
}
