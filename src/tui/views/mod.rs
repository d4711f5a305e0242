//! Drawing. A view reads the state and computes nothing but its layout.

mod analysis;
mod bars;
mod cell;
mod equations;
mod fit;
mod help;
mod layout;
mod log;
mod painter;
mod parameters;
mod picker;
mod popups;
mod preview;
mod stack;
mod step;
mod traces;

use painter::Painter;
use ratatui::Frame;
use ratatui::layout::{Constraint, Layout, Rect};

use super::app::{App, HitMap};
use super::navigation::{Pane, View};

/// Draws a frame, and returns where it put things.
pub(super) fn draw(app: &App, frame: &mut Frame) -> HitMap {
    let area = frame.area();
    let mut painter =
        Painter { app, theme: app.theme, buffer: frame.buffer_mut(), hit_map: HitMap::default(), caret: None };
    match &app.preview {
        Some(preview) => painter.preview(preview, area),
        None => painter.dashboard(area),
    }
    painter.popup(area);
    let Painter { theme, buffer, hit_map, caret, .. } = painter;
    theme.finish(buffer);
    caret.into_iter().for_each(|caret| frame.set_cursor_position(caret));
    hit_map
}

impl Painter<'_> {
    fn dashboard(&mut self, area: Rect) {
        let [header, body, footer] =
            Layout::vertical([Constraint::Length(1), Constraint::Fill(1), Constraint::Length(1)]).areas(area);
        self.header(header);
        match self.app.view {
            _ if self.app.is_zoomed => self.pane(self.app.pane, body),
            View::Fit => self.fit_view(body),
            View::Cell => self.cell_view(body),
            View::Step => self.step_view(body),
            _ => self.analysis_view(body),
        }
        self.status(body);
        // A popup has keys of its own.
        if self.app.popup.is_none() {
            self.footer(footer);
        }
    }

    fn pane(&mut self, pane: Pane, area: Rect) {
        match pane {
            Pane::Parameters => self.parameters(area),
            Pane::Log => self.log(area),
            Pane::Traces => self.traces(area),
            Pane::Phase => self.phase(area),
            Pane::Design | Pane::Map | Pane::Diagram | Pane::Figures => self.figures(pane, area),
            Pane::Sweeps => self.sweeps(area),
            Pane::Text => self.report_text(area),
        }
    }
}
