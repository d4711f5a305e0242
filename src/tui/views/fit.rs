//! View 1: its layout, the phase plane and the Stability pane.

use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::Line;

use super::Painter;
use super::layout::{editor_and_rest, indented, upper_and_lower};
use crate::estimate::Method;
use crate::report::TextTable;
use crate::report::figure::{Figure, number};
use crate::tui::jobs::StabilityPanes;
use crate::tui::navigation::Pane;
use crate::tui::widgets::text::table_lines;

/// Below this, a method's own figures share the pane of the phase plane.
const MIN_WIDTH_FOR_METHOD_COLUMN: u16 = 170;
/// What a name, the kind of an equilibrium and its leading eigenvalues need.
const MIN_SIDE_WIDTH: u16 = 37;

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
        let is_led_by_method = !matches!(
            self.app.experiment().settings.method,
            Method::Auto | Method::Fsm | Method::Lm | Method::Sync | Method::SpikeTrain
        );
        let has_column = area.width >= MIN_WIDTH_FOR_METHOD_COLUMN
            && !others.is_empty()
            && (is_led_by_method || self.app.document.loaded.measured.len() > 1);
        let side = if has_column {
            area.width * 5 / 17
        } else {
            (area.width * 5 / 12).max(MIN_SIDE_WIDTH.min(area.width / 2))
        };
        let widths =
            [Constraint::Fill(1), Constraint::Length(side), Constraint::Length(if has_column { side } else { 0 })];
        let [traces, side, column] = Layout::horizontal(widths).areas(upper);
        self.traces(traces);

        let (rows, omitted) = self.stability_rows(&scene.stability, side);
        let [plane, stability] =
            Layout::vertical([Constraint::Fill(1), Constraint::Length(rows.len() as u16)]).areas(side);

        let turn = (self.app.figure + usize::from(is_led_by_method)) % (others.len() + 1);
        match turn.checked_sub(1).filter(|_| !has_column && self.app.pane != Pane::Phase) {
            Some(other) => self.figure(None, &others[other], plane),
            None => self.phase(plane),
        }
        if has_column {
            self.figure_grid(None, others, column, usize::MAX);
        }

        // The two panes share a border.
        let stability = stability.union(plane.rows().next_back().unwrap_or(stability));
        let inside = self.border(None, stability, "", Line::default());
        let title =
            scene.frozen_time.map_or("Stability".into(), |time| format!("Stability at t = {}", number(time, 4)));
        self.rule(
            Pane::Phase,
            &title,
            Line::styled(omitted, self.theme.dim()),
            Rect { height: stability.height.min(1), ..stability },
        );
        self.lines(rows.into_iter().skip(1).collect(), indented(inside));
        if !has_column && !others.is_empty() {
            self.caption(side, &format!("/ {}", others.get(turn).map_or("phase plane", |figure| &figure.title)));
        }
    }

    /// As much as fits of the table, whose kinds and eigenvalues stay longest; and a word on what is left out.
    fn stability_rows(&self, panes: &StabilityPanes, area: Rect) -> (Vec<Line<'static>>, String) {
        let width = area.width.saturating_sub(3);
        let lists_all = panes.table(true, true).lines().len() as u16 <= area.height / 4;
        let [full, terse] = [false, true].map(|is_terse| panes.table(lists_all, is_terse));
        let fits = |table: &TextTable| table.clone().without(&["period"]).fits(usize::from(width));
        let table = if fits(&full) { full } else { terse };
        let own = panes.models[0].1.as_ref();
        let regime = own.filter(|_| !fits(&table)).map(|own| own.regime.to_string());
        let count = own.map(|own| own.equilibria.len()).filter(|&count| count > 1 && !lists_all);
        let omitted = Vec::from_iter(regime.into_iter().chain(count.map(|count| format!("1 of {count}")))).join(", ");
        (table_lines(&table, &["period", "regime", ""], &self.theme, width), omitted)
    }

    /// A line across a pane, with a title, and a note on the right if there is room.
    pub(super) fn rule(&mut self, pane: Pane, title: &str, mut note: Line, area: Rect) {
        let style = if self.has_focus(pane) { self.theme.focused_border() } else { self.theme.border() };
        let line = format!("├{}┤", "─".repeat(usize::from(area.width.saturating_sub(2))));
        self.lines(vec![Line::styled(line, style)], area);
        self.lines(vec![Line::styled(format!(" {title} "), self.theme.title())], indented(area));
        if note.width() > 0 && title.chars().count() + note.width() + 6 <= usize::from(area.width) {
            note.spans.insert(0, " ".into());
            note.push_span(" ");
            let width = note.width() as u16;
            self.lines(vec![note], Rect { x: area.right() - 1 - width, width, ..area });
        }
    }

    pub(super) fn phase(&mut self, area: Rect) {
        if let Some(scene) = &self.app.scene {
            let [x, y] = scene.plot_data.plot.plane;
            let title = if x == y { "Phase line" } else { "Phase plane" }.to_owned();
            let mut figure = Figure { title, ..scene.stability.phase.clone() };
            // The traces beside it have named these.
            let is_named = |label: &mut String| scene.traces[0].legend().iter().any(|(known, _)| known == label);
            figure
                .layers
                .iter_mut()
                .filter(|_| !self.app.is_zoomed)
                .for_each(|layer| _ = layer.label.take_if(is_named));
            self.figure(Some(Pane::Phase), &figure, area);
        }
    }
}
