//! View 1: the traces, the phase plane, and the panes below them.

use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::Line;

use super::Painter;
use super::layout::{editor_and_rest, indented, upper_and_lower};
use crate::estimate::{Method, Variable};
use crate::report::figure::{Axis, Figure, number};
use crate::report::traces::with_unit;
use crate::tui::navigation::Pane;
use crate::tui::widgets::plot::{Plot, legend};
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
        let Some(scene) = &self.app.scene else { return };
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
    fn rule(&mut self, pane: Pane, title: &str, area: Rect) {
        let style = if self.app.pane == pane { self.theme.focused_border() } else { self.theme.border() };
        let line = format!("├{}┤", "─".repeat(usize::from(area.width.saturating_sub(2))));
        self.lines(vec![Line::styled(line, style)], area);
        self.lines(vec![Line::styled(format!(" {title} "), self.theme.title())], indented(area));
    }

    pub(super) fn phase(&mut self, area: Rect) {
        if let Some(scene) = &self.app.scene {
            let title = "Phase plane".to_owned();
            self.figure(Some(Pane::Phase), &Figure { title, ..scene.phase.clone() }, area);
        }
    }

    /// v(t) above w(t), on one time axis.
    pub(super) fn traces(&mut self, area: Rect) {
        let (app, theme) = (self.app, self.theme);
        let Some(scene) = &app.scene else { return };
        // A pan shows at once, before the worker has solved the model over the new range.
        let [from, to] = app.timeline.span.unwrap_or(scene.plot_data.span);
        let figures = scene.traces.clone().map(|figure| Figure {
            x: figure.x.range(from, to),
            y: Axis { label: String::new(), ..figure.y },
            ..figure
        });
        let mut title = with_unit("v(t)", scene.plot_data.units.v.as_deref());
        if let Some(trial) = app.trial().filter(|_| app.document.loaded.measured.len() > 1) {
            title += &format!(" · {}", trial.name);
        }
        if let Some(source) =
            app.trial().and_then(|trial| trial.source()).filter(|source| source.recording.sweeps() > 1)
        {
            title += &format!(" · sweep {}", source.trace.sweep);
        }
        let room = area.width.saturating_sub(title.chars().count() as u16 + 8);
        let inside = self.border(Some(Pane::Traces), area, &title, legend(&figures[0], &theme, room));
        let is_hidden = app.trial().is_some_and(|trial| !trial.observations.covers(Variable::W));
        let heights = [
            Constraint::Fill(if is_hidden { 2 } else { 1 }),
            Constraint::Length(1),
            Constraint::Fill(1),
            Constraint::Length(2),
        ];
        let [upper, rule, lower, axis] = Layout::vertical(heights).areas(inside);
        let lower = lower.union(axis);
        let plots = [Plot::new(&figures[0], &theme).without_x_axis(), Plot::new(&figures[1], &theme)];
        let gutter = plots[0].gutter_width(upper).max(plots[1].gutter_width(lower));
        for (plot, area) in plots.into_iter().zip([upper, lower]) {
            let placement = plot.gutter(gutter).draw(area, self.buffer);
            self.hit_map.plots.push((Pane::Traces, placement));
        }
        self.rule(
            Pane::Traces,
            if is_hidden { "w(t), not observed" } else { "w(t)" },
            Rect { x: area.x, width: area.width, ..rule },
        );
        // What only w has, such as a method's reconstruction, is named beside it.
        let is_new = |label: &String| figures[0].layers.iter().all(|layer| layer.label.as_ref() != Some(label));
        let layers = figures[1].layers.iter().filter(|layer| layer.label.as_ref().is_some_and(is_new)).cloned();
        let mut names = legend(&Figure::default().with_all(layers), &theme, inside.width.saturating_sub(24));
        if names.width() > 0 {
            names.spans.insert(0, " ".into());
            names.push_span(" ");
            self.lines(vec![names.right_aligned()], rule);
        }
        let equations = theme.ascii_maths(&scene.plot_data.simulation.model.equations().join("   "));
        let hint = if app.trial().is_some_and(|trial| trial.source().is_some()) {
            "+ - zoom  [ ] pan  w fit this  { } sweep"
        } else {
            ""
        };
        self.caption(area, scene.readout.as_deref().unwrap_or(if hint.is_empty() { &equations } else { hint }));
    }
}
