//! The Step view: its numbers beside the step on the cost, with the other figures below that.

use ratatui::layout::{Constraint, Layout, Rect};

use super::Painter;
use crate::tui::navigation::Pane;

const MAX_TEXT_WIDTH: u16 = 72;
/// From this height the other figures get a part of their own, and otherwise take turns with the first.
const MIN_HEIGHT_FOR_OTHERS: u16 = 32;

impl Painter<'_> {
    pub(super) fn step_view(&mut self, area: Rect) {
        let width = (area.width / 2).min(MAX_TEXT_WIDTH);
        let [text, plots] = Layout::horizontal([Constraint::Length(width), Constraint::Fill(1)]).areas(area);
        self.report_text(text);
        match self.app.analysis().map_or(&[][..], |analysis| &analysis.report.figures) {
            [] => self.figures(Pane::Figures, plots),
            [cost, others @ ..] if !others.is_empty() && area.height >= MIN_HEIGHT_FOR_OTHERS => {
                let [upper, lower] = Layout::vertical([Constraint::Fill(2), Constraint::Fill(1)]).areas(plots);
                self.figure(Some(Pane::Figures), cost, upper);
                self.figure_grid(Some(Pane::Figures), others, lower, usize::MAX);
            }
            figures => self.figure_grid(Some(Pane::Figures), figures, plots, 1),
        }
    }
}
