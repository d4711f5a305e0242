//! View 1: its layout, the phase plane and the Stability pane.

use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::Line;

use super::Painter;
use super::layout::{editor_and_rest, indented, upper_and_lower};
use crate::estimate::Method;
use crate::report::figure::{Figure, number};
use crate::tui::navigation::Pane;
use crate::tui::widgets::text::table_lines;

/// Below this, a method's own figures share the pane of the phase plane.
const MIN_WIDTH_FOR_METHOD_COLUMN: u16 = 170;

impl Painter<'_> {
    pub(super) fn fit_view(&mut self, area: Rect) {
        let [_, usual] = upper_and_lower(area);
        // The explanation of a failure matters more than the plots' height.
        let height =
            usual.height.max(self.height_of_failure(editor_and_rest(usual)[1].width).min(area.height * 11 / 20));
        let [upper, lower] = Layout::vertical([Constraint::Fill(1), Constraint::Length(height)]).areas(area);
        let [editor, log] = editor_and_rest(lower);
        self.parameters(editor);
        self.log(log);
        let Some(scene) = &self.app.scene else { return self.traces(upper) };
        let others = &scene.method_report.figures;
        // Most methods open on their own figure, and `/` cycles to the phase plane.
        let is_led_by_method =
            !matches!(self.app.experiment().settings.method, Method::Auto | Method::Fsm | Method::Lm);
        let has_column = area.width >= MIN_WIDTH_FOR_METHOD_COLUMN
            && !others.is_empty()
            && (is_led_by_method || self.app.document.loaded.measured.len() > 1);
        let widths = [Constraint::Fill(7), Constraint::Fill(5), Constraint::Fill(if has_column { 5 } else { 0 })];
        let [traces, side, column] = Layout::horizontal(widths).areas(upper);
        self.traces(traces);

        let [full, brief] = scene
            .stability
            .tables
            .each_ref()
            .map(|text_table| table_lines(text_table, &[], &self.theme, side.width.saturating_sub(3)));
        let rows = if full.len() as u16 <= side.height / 4 { full } else { brief };
        let [plane, stability] =
            Layout::vertical([Constraint::Fill(1), Constraint::Length(rows.len() as u16)]).areas(side);

        let turn = (self.app.figure + usize::from(is_led_by_method)) % (others.len() + 1);
        match turn.checked_sub(1).filter(|_| !has_column && self.app.pane != Pane::Phase) {
            Some(other) => self.figure(None, &others[other], plane),
            None => self.phase(plane),
        }
        if has_column {
            self.figure_grid(None, others, column);
        }

        // The two panes share a border.
        let stability = stability.union(plane.rows().next_back().unwrap_or(stability));
        let inside = self.border(None, stability, "", Line::default());
        let title =
            scene.frozen_time.map_or("Stability".into(), |time| format!("Stability at t = {}", number(time, 4)));
        self.rule(Pane::Phase, &title, Rect { height: stability.height.min(1), ..stability });
        self.lines(rows.into_iter().skip(1).collect(), indented(inside));
        if !has_column && !others.is_empty() {
            self.caption(side, &format!("/ {}", others.get(turn).map_or("phase plane", |figure| &figure.title)));
        }
    }

    /// A line across a pane, with a title.
    pub(super) fn rule(&mut self, pane: Pane, title: &str, area: Rect) {
        let style = if self.app.pane == pane { self.theme.focused_border() } else { self.theme.border() };
        let line = format!("├{}┤", "─".repeat(usize::from(area.width.saturating_sub(2))));
        self.lines(vec![Line::styled(line, style)], area);
        self.lines(vec![Line::styled(format!(" {title} "), self.theme.title())], indented(area));
    }

    pub(super) fn phase(&mut self, area: Rect) {
        if let Some(scene) = &self.app.scene {
            let [x, y] = scene.plot_data.plot.plane;
            let title = if x == y { "Phase line" } else { "Phase plane" }.to_owned();
            self.figure(Some(Pane::Phase), &Figure { title, ..scene.stability.phase.clone() }, area);
        }
    }
}
