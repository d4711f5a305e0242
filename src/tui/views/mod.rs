//! Drawing. A view reads the state and computes nothing but its layout.

mod analysis;
mod bars;
mod fit;
mod help;
mod layout;
mod log;
mod painter;
mod parameters;
mod popups;

use painter::Canvas;
use ratatui::Frame;
use ratatui::layout::{Constraint, Layout, Rect};

use super::app::{App, Hits};
use super::navigation::{Pane, View};

/// Draws a frame, and returns where it put things.
pub(super) fn draw(app: &App, frame: &mut Frame) -> Hits {
    let area = frame.area();
    let [header, body, footer] =
        Layout::vertical([Constraint::Length(1), Constraint::Fill(1), Constraint::Length(1)]).areas(area);
    let mut canvas = Canvas { app, theme: app.theme, buffer: frame.buffer_mut(), hits: Hits::default(), caret: None };
    canvas.header(header);
    match app.view {
        _ if app.is_zoomed => canvas.pane(app.pane, body),
        View::Fit => canvas.fit_view(body),
        _ => canvas.analysis_view(body),
    }
    canvas.status(body);
    canvas.footer(footer);
    canvas.popup(area);
    let Canvas { theme, buffer, hits, caret, .. } = canvas;
    theme.finish(buffer);
    caret.into_iter().for_each(|caret| frame.set_cursor_position(caret));
    hits
}

impl Canvas<'_> {
    fn pane(&mut self, pane: Pane, area: Rect) {
        match pane {
            Pane::Parameters => self.parameters(area),
            Pane::Log => self.log(area),
            Pane::Traces => self.traces(area),
            Pane::Phase => self.phase(area),
            Pane::Design | Pane::Map | Pane::Figures => self.figures(pane, area),
            Pane::Text => self.report_text(area),
        }
    }
}
