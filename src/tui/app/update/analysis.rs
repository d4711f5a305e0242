//! The keys of views 2 to 6, and what those views draw over a worker's result.

use crate::model::Parameter;
use crate::report::figure::{Figure, Layer};
use crate::report::{Block, map};
use crate::tui::app::App;
use crate::tui::app::view_settings::INTERVALS;
use crate::tui::jobs::{Analysis, Detail};
use crate::tui::keys::Own;
use crate::tui::navigation::{View, cycled, zoomed};

impl App {
    pub(super) fn explore(&mut self, action: Own) {
        let explorer = &mut self.explorer;
        match (self.view, action) {
            (View::Sensitivity, _) => return self.plan(action),
            (View::Landscape, _) => return self.survey(action),
            (View::Dynamics, _) => return self.sweep(action),
            (View::Uncertainty, Own::Choose) if explorer.study.is_none() => {
                explorer.intervals = cycled(explorer.intervals, 1, INTERVALS.len());
            }
            (View::Uncertainty, Own::More(steps)) => {
                explorer.study = explorer.study.map(|power| (power + steps).clamp(-1, 3))
            }
            (View::Uncertainty, _) => explorer.study = explorer.study.is_none().then_some(0),
            (View::Compare, _) => explorer.shows_papers ^= true,
            (View::Fit, _) => {}
        }
        (self.figure, self.scroll) = (0, 0);
    }

    fn sweep(&mut self, action: Own) {
        let model = &self.experiment().simulation.model;
        let shown = self.analysis().and_then(|analysis| match analysis.detail {
            Detail::Sweep { range, current, is_positive } => Some((range, current, is_positive)),
            _ => None,
        });
        match (action, shown) {
            (Own::Axis(_), _) => {
                let all: Vec<Parameter> =
                    model.schedules().map(|(parameter, _)| parameter).filter(|p| p.is_in_equations()).collect();
                let now = all.iter().position(|&parameter| parameter == self.explorer.swept.unwrap_or(model.control()));
                (self.explorer.swept, self.explorer.sweep_range) =
                    (Some(all[cycled(now.unwrap_or(0), 1, all.len())]), None);
            }
            (Own::More(steps), Some((range, current, is_positive))) => {
                self.explorer.sweep_range =
                    Some(zoomed(self.explorer.sweep_range.unwrap_or(range), current, steps, is_positive));
            }
            _ => self.explorer.sweep_range = None,
        }
    }

    /// A result's figures with the fit's path, which changes faster than the result.
    pub(in crate::tui) fn figures(&self, analysis: &Analysis) -> Vec<Figure> {
        let overlay = self.assessment.as_ref().and_then(|assessment| assessment.overlay.as_ref());
        let overlay = overlay.filter(|_| matches!(analysis.detail, Detail::Map(..)));
        analysis.report.figures.iter().map(|figure| overlay.into_iter().fold(figure.clone(), map::overlaid)).collect()
    }

    /// The cursor or the selection, which is on screen only.
    pub(in crate::tui) fn pointer(&self, analysis: &Analysis) -> Option<Layer> {
        match analysis.detail {
            Detail::Design { .. } => self.selection_mark(),
            Detail::Map(..) => self.cursor_mark(),
            _ => None,
        }
    }

    /// A line on what the cursor points at.
    pub(in crate::tui) fn pointed_at(&self, analysis: &Analysis) -> Option<Block> {
        match &analysis.detail {
            Detail::Map(landscape, map) => self.cell_under_cursor(landscape, map),
            _ => None,
        }
    }
}
