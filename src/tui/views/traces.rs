//! The pane of the traces: each state against time, one above the other, and then the residuals and the inputs.

use ratatui::layout::Rect;
use ratatui::text::Line;

use super::Painter;
use super::stack::{self, Need};
use crate::data::printable;
use crate::experiment::Trial;
use crate::model::Observable;
use crate::report::figure::{Axis, Figure, LayerMark, LayerRole, Scale, number};
use crate::report::traces::{PlotData, with_unit};
use crate::tui::jobs::Scene;
use crate::tui::navigation::Pane;
use crate::tui::theme::Theme;
use crate::tui::widgets::plot::{Plot, legend, legend_rows};

/// The rows of the time axis.
const AXIS_HEIGHT: u16 = 2;
/// Fewer are markers, whose distance from the fit can be seen without residuals.
const MAX_SPARSE_OBSERVATIONS: usize = 40;

impl Painter<'_> {
    pub(super) fn traces(&mut self, area: Rect) {
        let (app, theme) = (self.app, self.theme);
        let Some(scene) = &app.scene else {
            self.border(Some(Pane::Traces), area, "Traces", Line::styled("solving …", theme.dim()));
            return;
        };
        let (plot_data, all) = (&scene.plot_data, self.trace_rows(scene));
        let needs = Vec::from_iter(all.iter().map(|(_, need)| *need));
        let heights = stack::heights(&needs, area.height.saturating_sub(2 + AXIS_HEIGHT));
        // A pan shows at once, before the worker has solved the model over the new range.
        let [from, to] = app.timeline.span.unwrap_or(plot_data.span);
        let in_view = |figure: Figure| Figure {
            x: figure.x.range(from, to),
            y: Axis { label: String::new(), ..figure.y },
            ..figure
        };
        let states = heights.iter().take(scene.traces.len()).filter(|&&height| height > 0).count();
        let shown = all.into_iter().zip(heights).filter(|(_, height)| *height > 0);
        let mut rows = Vec::from_iter(shown.map(|((figure, _), height)| (in_view(figure), height)));
        // The first title shares its line with the legend.
        let title = &mut rows[states.max(1) - 1].0.title;
        if states < scene.traces.len() && title.len() < usize::from(area.width / if states > 1 { 2 } else { 3 }) {
            *title += &format!(" · {states} of {} shown", scene.traces.len());
        }
        let room = area.width.saturating_sub(rows[0].0.title.chars().count() as u16 + 7);
        // The faded curves explain themselves well enough.
        if legend_rows(&rows[0].0, &theme, &[room, room]).len() > 1 {
            let layers = rows.iter_mut().flat_map(|(figure, _)| &mut figure.layers);
            layers.filter(|layer| matches!(layer.role, LayerRole::Earlier(_))).for_each(|layer| layer.label = None);
        }
        let (first, last) = (&rows[0].0, rows.len() - 1);
        let below =
            area.width.saturating_sub(if last > 0 { rows[1].0.title.chars().count() as u16 + 7 } else { area.width });
        let widths = [room, below];
        let mut names = legend_rows(first, &theme, &widths[..=last.min(1)]).into_iter();
        let inside = self.border(Some(Pane::Traces), area, &first.title, names.next().unwrap_or_default());

        let mut top = inside.y;
        let plots = Vec::from_iter(rows.iter().enumerate().map(|(index, (figure, height))| {
            let (plot, height) = match Plot::new(figure, &theme) {
                plot if index < last => (plot.without_x_axis(), *height),
                plot => (plot, height + AXIS_HEIGHT),
            };
            let own = Rect { y: top, height, ..inside }.intersection(inside);
            top += height + 1;
            (plot, own)
        }));
        let gutter = plots.iter().map(|(plot, area)| plot.gutter_width(*area)).max().unwrap_or(0);
        let mut has_envelope = false;
        for (index, ((plot, own), (figure, _))) in plots.iter().zip(&rows).enumerate() {
            let placement = plot.gutter(gutter).draw(*own, self.buffer);
            has_envelope |= placement.has_envelope;
            self.hit_map.plots.push((Pane::Traces, placement));
            if index > 0 {
                let rule = Rect { y: own.y - 1, height: 1, ..area };
                let rest =
                    names.next().unwrap_or_else(|| own_legend(figure, first, &theme, rule.width.saturating_sub(24)));
                self.rule(Pane::Traces, &figure.title, rest, rule);
            }
        }

        let equations = theme.ascii_maths(&summary(&plot_data.simulation.model.equations(), area.width));
        let outlined = has_envelope.then_some("envelopes of dense spikes: + zooms in");
        let hint = app.trial().and_then(Trial::file).map(|_| "+ - zoom  [ ] pan  w fit this  { } sweep");
        self.caption(area, scene.readout.as_deref().or(outlined).or(hint).unwrap_or(&equations));
    }

    /// The traces and then the strips, each with its title and the room that it asks for.
    fn trace_rows(&self, scene: &Scene) -> Vec<(Figure, Need)> {
        let traces = self.trace_titles(&scene.plot_data).into_iter().zip(&scene.traces).enumerate();
        let traces = traces.map(|(index, ((title, is_hidden), figure))| {
            let need = match (index, is_hidden) {
                (0, _) => Need::FIRST,
                (_, false) => Need::TRACE,
                (_, true) => Need::HIDDEN_TRACE,
            };
            (Figure { title, ..figure.clone() }, need)
        });
        let is_dense = self.app.trial().is_some_and(|trial| trial.observations.len() > MAX_SPARSE_OBSERVATIONS);
        let need = if is_dense { Need::STRIP } else { Need::SPARE_STRIP };
        let residuals = scene.residuals.iter().map(|figure| (figure.clone(), need));
        let inputs = scene.inputs.iter().map(|figure| match level(figure) {
            Some(value) => (
                Figure {
                    title: format!("{}: {}", figure.title, number(value, 4)),
                    // The title has the value, and a round tick beside it would be misread.
                    y: Axis::default().categories([""; 0]).range(value - 1.0, value + 1.0),
                    ..figure.clone()
                },
                Need::LEVEL,
            ),
            None => (figure.clone(), Need::INPUT),
        });
        traces.chain(residuals).chain(inputs).collect()
    }

    /// For each state its title, and whether it is marked as not observed. The first title is that of the pane.
    fn trace_titles(&self, plot_data: &PlotData) -> Vec<(String, bool)> {
        let trial = self.app.trial();
        let title = |state: Observable| {
            let title = with_unit(&format!("{}(t)", plot_data.name_of(state)), plot_data.unit_of(state));
            match trial
                .is_some_and(|trial| state != plot_data.description().voltage && !trial.observations.covers(state))
            {
                true => (title + ", not observed", true),
                false => (title, false),
            }
        };
        let mut titles: Vec<_> = plot_data.plot.traces().map(title).collect();
        if let Some(trial) = trial.filter(|_| self.app.document.loaded.measured.len() > 1) {
            titles[0].0 += &format!(" · {}", trial.name);
        }
        if let Some(file) = trial
            .and_then(Trial::file)
            .filter(|file| file.recording.sweeps() > 1 && !self.app.experiment().has_several_sweeps())
        {
            titles[0].0 += &format!(" · sweep {}", file.trace.sweep);
        }
        titles
    }
}

/// The value of a figure's curves, if they have only one in view.
fn level(figure: &Figure) -> Option<f64> {
    let [from, to] = figure.x.range?;
    let curves = figure
        .layers
        .iter()
        .filter_map(|layer| if let LayerMark::Line(points) = &layer.mark { Some(points) } else { None });
    let mut values = curves.flat_map(|points| points.within(&Scale::new(from, to, false), 0)).map(|point| point[1]);
    let first = values.next()?;
    values.all(|value| value == first).then_some(first)
}

/// Names what the first figure lacks, such as a method's reconstruction.
fn own_legend(figure: &Figure, first: &Figure, theme: &Theme, width: u16) -> Line<'static> {
    let is_new = |label: &String| first.layers.iter().all(|layer| layer.label.as_ref() != Some(label));
    let layers = figure.layers.iter().filter(|layer| layer.label.as_ref().is_some_and(is_new)).cloned();
    legend(&Figure::default().with_all(layers), theme, width)
}

/// The equations on one line, without comments. What does not fit gives way to the key that shows them all.
fn summary(equations: &str, width: u16) -> String {
    const MORE: &str = "…  E shows all";
    let lines =
        equations.lines().filter_map(|line| line.split('#').next()).map(str::trim).filter(|line| !line.is_empty());
    let (all, room) = (printable(&lines.collect::<Vec<_>>().join("   ")), usize::from(width.saturating_sub(4)));
    match all.chars().count() <= room {
        true => all,
        false => all.chars().take(room.saturating_sub(MORE.len())).chain(MORE.chars()).collect(),
    }
}
