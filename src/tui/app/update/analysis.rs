//! The keys of views 2 to 6, and what those views draw over a worker's result.

use crate::report::figure::{Figure, Layer};
use crate::report::{TextBlock, map};
use crate::tui::app::App;
use crate::tui::app::view_settings::INTERVALS;
use crate::tui::jobs::{Analysis, AnalysisDetail};
use crate::tui::keys::ViewAction;
use crate::tui::navigation::{View, wrapping_offset};

const MIN_STUDY_EXPONENT: i32 = -1;
const MAX_STUDY_EXPONENT: i32 = 3;

impl App {
    pub(super) fn handle_view_action(&mut self, action: ViewAction) {
        let view_settings = &mut self.view_settings;
        match (self.view, action) {
            (View::Sensitivity, _) => return self.handle_design_action(action),
            (View::Landscape, _) => return self.handle_landscape_action(action),
            (View::Dynamics, _) => return self.handle_diagram_action(action),
            (View::Uncertainty, ViewAction::NextOption) if view_settings.study_exponent.is_none() => {
                view_settings.intervals = wrapping_offset(view_settings.intervals, 1, INTERVALS.len());
            }
            (View::Uncertainty, ViewAction::Adjust(steps)) => {
                view_settings.study_exponent = view_settings
                    .study_exponent
                    .map(|power| (power + steps).clamp(MIN_STUDY_EXPONENT, MAX_STUDY_EXPONENT))
            }
            (View::Uncertainty, _) => {
                view_settings.study_exponent = view_settings.study_exponent.is_none().then_some(0)
            }
            (View::Compare, _) => view_settings.shows_reproduction ^= true,
            (View::Fit | View::Cell | View::Step, _) => {}
        }
        (self.figure, self.scroll) = (0, 0);
    }

    /// A result's figures with the fit's path, which changes faster than the result.
    pub(in crate::tui) fn figures(&self, analysis: &Analysis) -> Vec<Figure> {
        if !analysis.detail.sweeps().is_empty() {
            return self.diagram_figures(analysis);
        }
        let overlay = self.assessment.as_ref().and_then(|assessment| assessment.overlay.as_ref());
        let overlay = overlay.filter(|_| matches!(analysis.detail, AnalysisDetail::Map(..)));
        analysis.report.figures.iter().map(|figure| overlay.into_iter().fold(figure.clone(), map::overlaid)).collect()
    }

    /// The cursor or the selection in the figure of this index, which is on screen only.
    pub(in crate::tui) fn cursor_layer(&self, analysis: &Analysis, figure: usize) -> Option<Layer> {
        match analysis.detail {
            AnalysisDetail::Design { .. } => self.selection_mark(),
            AnalysisDetail::Map(..) => self.cursor_mark(),
            _ => self.diagram_mark().filter(|_| figure == 0),
        }
    }

    /// A line on what the cursor points at.
    pub(in crate::tui) fn cursor_readout(&self, analysis: &Analysis) -> Option<TextBlock> {
        match &analysis.detail {
            AnalysisDetail::Map(landscape, map) => self.cell_under_cursor(landscape, map),
            _ => self.selection().map(|selection| TextBlock::heading(selection.text())),
        }
    }
}
