//! What a view asks its worker for.

use crate::assess::design::Criterion;
use crate::assess::intervals::IntervalKind;
use crate::assess::map::MapAxis;
use crate::dynamics::VariedName;
use crate::tui::navigation::View;

/// All that a view's result depends on.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::tui) struct AnalysisRequest {
    pub(in crate::tui) revision: u64,
    /// The iterate whose values are used, if any is.
    pub(in crate::tui) iteration: Option<usize>,
    pub(in crate::tui) kind: AnalysisKind,
}

#[derive(Clone, Debug, PartialEq)]
pub(in crate::tui) enum AnalysisKind {
    Design(DesignSettings),
    Map { axes: [MapAxis; 2], is_basin: bool },
    Dynamics { varied: Vec<VariedName>, time: Option<f64> },
    Uncertainty(IntervalKind),
    Study { runs: u32 },
    Compare,
    Reproduce,
    Cell { trial: usize },
    Step,
}

impl AnalysisRequest {
    pub(in crate::tui) fn view(&self) -> View {
        match self.kind {
            AnalysisKind::Design(_) => View::Sensitivity,
            AnalysisKind::Map { .. } => View::Landscape,
            AnalysisKind::Dynamics { .. } => View::Dynamics,
            AnalysisKind::Uncertainty(_) | AnalysisKind::Study { .. } => View::Uncertainty,
            AnalysisKind::Compare | AnalysisKind::Reproduce => View::Compare,
            AnalysisKind::Cell { .. } => View::Cell,
            AnalysisKind::Step => View::Step,
        }
    }
}

/// The values at which a design is made.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::tui) enum DesignPoint {
    #[default]
    Model,
    Estimate,
    Uncertainty,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(in crate::tui) struct DesignSettings {
    pub(in crate::tui) criterion: Criterion,
    pub(in crate::tui) points: Option<usize>,
    pub(in crate::tui) min_gap: Option<f64>,
    pub(in crate::tui) design_point: DesignPoint,
}
