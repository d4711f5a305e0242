//! What a view's worker sends back.

use std::ops::Range;
use std::sync::Arc;

use super::AnalysisRequest;
use crate::assess::map::{Landscape, Map};
use crate::dynamics::{Diagram, PlaneDiagram, Sweep};
use crate::report::Report;

/// A view's result, or as much of it as there is.
pub(in crate::tui) struct Analysis {
    pub(in crate::tui) request: AnalysisRequest,
    /// Of the pane that shows its text.
    pub(in crate::tui) title: String,
    pub(in crate::tui) report: Report,
    /// The command, with its own flags, that gives the same.
    pub(in crate::tui) command: Vec<String>,
    /// What is still being worked out.
    pub(in crate::tui) pending: Option<String>,
    pub(in crate::tui) detail: AnalysisDetail,
}

/// What a view's keys need to know of its result.
#[derive(Clone, Default)]
pub(in crate::tui) enum AnalysisDetail {
    #[default]
    None,
    /// The proposed times, and the best one to add to the present ones.
    Design {
        proposed: Vec<f64>,
        next: Option<f64>,
    },
    Map(Arc<Landscape>, Arc<Map>),
    Diagram(Arc<Diagram>),
    Plane(Arc<PlaneDiagram>),
    /// The place of any f-I curves among the figures. One sweep and its stimulus come before, and the rasters after.
    Cell {
        curves: Range<usize>,
    },
}

impl AnalysisDetail {
    /// Those of a diagram.
    pub(in crate::tui) fn sweeps(&self) -> &[Sweep] {
        match self {
            Self::Diagram(diagram) => std::slice::from_ref(&diagram.sweep),
            Self::Plane(diagram) => &diagram.sweeps,
            _ => &[],
        }
    }
}
