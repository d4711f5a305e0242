//! The pane of the traces: each state against time, one above the other.

use ratatui::layout::{Constraint, Layout, Margin, Rect};
use ratatui::text::Line;

use super::Painter;
use crate::data::printable;
use crate::experiment::Trial;
use crate::model::Observable;
use crate::report::figure::{Axis, Figure};
use crate::report::traces::{PlotData, with_unit};
use crate::tui::navigation::Pane;
use crate::tui::widgets::plot::{Plot, legend};

/// The rows of the time axis.
const AXIS_HEIGHT: u16 = 2;

impl Painter<'_> {
    pub(super) fn traces(&mut self, area: Rect) {
        let (app, theme) = (self.app, self.theme);
        let Some(scene) = &app.scene else {
            self.border(Some(Pane::Traces), area, "Traces", Line::styled("solving …", theme.dim()));
            return;
        };
        let plot_data = &scene.plot_data;
        // A pan shows at once, before the worker has solved the model over the new range.
        let [from, to] = app.timeline.span.unwrap_or(plot_data.span);
        let in_view = |figure: Figure| Figure {
            x: figure.x.range(from, to),
            y: Axis { label: String::new(), ..figure.y },
            ..figure
        };
        let (mut titles, hidden): (Vec<String>, Vec<bool>) = self.trace_titles(plot_data).into_iter().unzip();
        let count = count_that_fits(area.inner(Margin::new(1, 1)), &hidden);
        if count < titles.len() {
            titles[0] += &format!(" · {count} of {} shown", hidden.len());
        }
        let figures: Vec<Figure> = scene.traces.iter().take(count).cloned().map(in_view).collect();
        let room = area.width.saturating_sub(titles[0].chars().count() as u16 + 8);
        let inside = self.border(Some(Pane::Traces), area, &titles[0], legend(&figures[0], &theme, room));
        let (plot_areas, rules) = stacked(inside, &hidden[..count]);

        let last = figures.len() - 1;
        let plot = |(index, figure)| match Plot::new(figure, &theme) {
            plot if index < last => plot.without_x_axis(),
            plot => plot,
        };
        let plots: Vec<_> = figures.iter().enumerate().map(plot).zip(plot_areas).collect();
        let gutter = plots.iter().map(|(plot, area)| plot.gutter_width(*area)).max().unwrap_or(0);
        for (plot, area) in plots {
            let placement = plot.gutter(gutter).draw(area, self.buffer);
            self.hit_map.plots.push((Pane::Traces, placement));
        }
        for (index, rule) in (1..).zip(rules) {
            self.rule(Pane::Traces, &titles[index], Rect { x: area.x, width: area.width, ..rule });
            self.own_legend(&figures[index], &figures[0], rule);
        }

        let equations = theme.ascii_maths(&summary(&plot_data.simulation.model.equations(), area.width));
        let hint = app.trial().and_then(Trial::file).map(|_| "+ - zoom  [ ] pan  w fit this  { } sweep");
        self.caption(area, scene.readout.as_deref().or(hint).unwrap_or(&equations));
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
        if let Some(file) = trial.and_then(Trial::file).filter(|file| file.recording.sweeps() > 1) {
            titles[0].0 += &format!(" · sweep {}", file.trace.sweep);
        }
        titles
    }

    /// Names on a figure's rule what the first figure lacks, such as a method's reconstruction.
    fn own_legend(&mut self, figure: &Figure, first: &Figure, rule: Rect) {
        let is_new = |label: &String| first.layers.iter().all(|layer| layer.label.as_ref() != Some(label));
        let layers = figure.layers.iter().filter(|layer| layer.label.as_ref().is_some_and(is_new)).cloned();
        let mut names = legend(&Figure::default().with_all(layers), &self.theme, rule.width.saturating_sub(24));
        if names.width() > 0 {
            names.spans.insert(0, " ".into());
            names.push_span(" ");
            self.lines(vec![names.right_aligned()], rule);
        }
    }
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

/// How many of the plots to draw: as many as get two rows each, or else two with one row, or else the first.
fn count_that_fits(area: Rect, hidden: &[bool]) -> usize {
    let fits = |&count: &usize| {
        let least = if count > 2 { 2 } else { 1 };
        let axis = |index: usize| if index + 1 == count { AXIS_HEIGHT } else { 0 };
        stacked(area, &hidden[..count]).0.iter().enumerate().all(|(index, plot)| plot.height >= least + axis(index))
    };
    (2..=hidden.len()).rev().find(fits).unwrap_or(1)
}

/// The area of each plot, and the rules between them. The last has the time axis, and hidden states get half the height.
fn stacked(area: Rect, hidden: &[bool]) -> (Vec<Rect>, Vec<Rect>) {
    let heights = hidden.iter().enumerate().flat_map(|(index, is_hidden)| {
        let share = if hidden.contains(&true) && !is_hidden { 2 } else { 1 };
        [Constraint::Fill(share), Constraint::Length(if index + 1 < hidden.len() { 1 } else { AXIS_HEIGHT })]
    });
    let areas = Layout::vertical(heights).split(area);
    let (mut plots, mut rules): (Vec<Rect>, Vec<Rect>) = areas.chunks(2).map(|pair| (pair[0], pair[1])).unzip();
    if let Some((last, axis)) = plots.last_mut().zip(rules.pop()) {
        *last = last.union(axis);
    }
    (plots, rules)
}
