//! View 7: one sweep over its stimulus, the f-I curves and all spikes, and the ranking and the scores.

use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::Line;

use super::Painter;
use crate::report::figure::{Axis, AxisKind, Figure};
use crate::tui::jobs::{Analysis, AnalysisDetail};
use crate::tui::navigation::Pane;
use crate::tui::widgets::plot::{Plot, legend};

/// From this size on, the figures of all sweeps have places of their own. Below it they take turns with the sweep.
const MIN_SIZE_FOR_ALL: [u16; 2] = [100, 28];
const TEXT_WIDTH: u16 = 62;
/// The least and the most for the stimulus, with the time axis.
const STRIP_HEIGHTS: [u16; 2] = [4, 6];

const ENVELOPES: &str = "envelopes of dense spikes: view 1 zooms in";
/// The rows of a figure's border, axis and legend.
const FRAME_HEIGHT: u16 = 5;

/// A character has one colour, so a raster with more sweeps than rows does not tell those that are held out.
fn legible(figure: &Figure, area: Rect) -> Figure {
    let (mut figure, rows) = (figure.clone(), f64::from(area.height.saturating_sub(FRAME_HEIGHT)));
    let is_crowded = figure.y.kind == AxisKind::Count && figure.y.range.is_some_and(|[low, high]| high - low > rows);
    if let Some(role) = figure.layers.last().map(|layer| layer.role).filter(|_| is_crowded) {
        figure.layers.iter_mut().for_each(|layer| (layer.role, layer.label) = (role, None));
    }
    figure
}

/// The figures of the view, by kind.
#[derive(Default)]
struct CellFigures<'a> {
    /// The selected sweep, and any stimulus.
    sweep: &'a [Figure],
    curves: &'a [Figure],
    rasters: &'a [Figure],
}

impl<'a> Painter<'a> {
    pub(super) fn cell_view(&mut self, area: Rect) {
        let CellFigures { sweep, curves, rasters } = self.cell_figures();
        if sweep.is_empty() {
            self.report_text(area);
        } else if area.width >= MIN_SIZE_FOR_ALL[0] && area.height >= MIN_SIZE_FOR_ALL[1] {
            let [upper, lower] = Layout::vertical([Constraint::Fill(3), Constraint::Fill(2)]).areas(area);
            let widths =
                Layout::horizontal([Constraint::Fill(1), Constraint::Length(TEXT_WIDTH.min(area.width * 9 / 20))]);
            let ([beside, side], [lower, corner]) = (widths.areas(upper), widths.areas(lower));
            // Without f-I curves there are few sweeps to list, and the trace has the whole width.
            let [upper, text] = if curves.is_empty() { [upper, corner] } else { [beside, side] };
            if self.sweep(upper) {
                self.caption(upper, ENVELOPES);
            }
            self.report_text(text);
            let places = Layout::horizontal(vec![Constraint::Fill(1); rasters.len()]).split(lower);
            let figures = rasters.iter().zip(places.iter()).chain(curves.iter().zip([&corner]));
            figures.for_each(|(figure, place)| self.figure(None, &legible(figure, *place), *place));
        } else {
            let [plot, text] = Layout::vertical([Constraint::Fill(4), Constraint::Fill(3)]).areas(area);
            self.sweeps(plot);
            self.report_text(text);
        }
    }

    /// What the ranking or the fit is doing, unless it has ended.
    pub(super) fn search_state(&self) -> Option<String> {
        let (app, fit) = (self.app, self.app.playback.current());
        let has_ended =
            fit.is_none_or(|fit| fit.record.stop.is_some() && fit.record.iterations() == app.playback.shown());
        let stage = app.playback.iterate().and_then(|iterate| iterate.stage.as_deref());
        match (&app.ranking, app.is_running()) {
            (Some(_), true) => Some("ranking …".into()),
            (None, _) if has_ended => None,
            (None, true) => Some(format!("{} …", stage.unwrap_or("fitting"))),
            (_, false) => Some("paused: space runs".into()),
        }
    }

    fn cell_figures(&self) -> CellFigures<'a> {
        let Some(Analysis { detail: AnalysisDetail::Cell { curves }, report, .. }) = self.app.analysis() else {
            return CellFigures::default();
        };
        let parts = [0..curves.start, curves.clone(), curves.end..report.figures.len()];
        let [sweep, curves, rasters] = parts.map(|part| report.figures.get(part).unwrap_or_default());
        CellFigures { sweep, curves, rasters }
    }

    /// The selected sweep, or whichever other figure has its turn.
    pub(super) fn sweeps(&mut self, area: Rect) {
        let CellFigures { curves, rasters, .. } = self.cell_figures();
        let others = Vec::from_iter(curves.iter().chain(rasters));
        let turn = self.app.figure % (others.len() + 1);
        let has_envelope = match turn.checked_sub(1) {
            Some(other) => {
                self.figure(Some(Pane::Sweeps), &legible(others[other], area), area);
                false
            }
            None => self.sweep(area),
        };
        let next = others.get(turn).map_or("the sweep", |figure| &figure.title);
        self.caption(area, format!("{}  / {next}", if has_envelope { ENVELOPES } else { "" }).trim_start());
    }

    /// Says whether spikes were too dense to be drawn one by one.
    fn sweep(&mut self, area: Rect) -> bool {
        let (own, theme) = (self.cell_figures().sweep, self.theme);
        let Some(trace) = own.first() else { return false };
        let title = format!("{} · {}", trace.title, trace.y.label);
        let names = legend(trace, &theme, area.width.saturating_sub(title.chars().count() as u16 + 7));
        let inside = self.border(Some(Pane::Sweeps), area, &title, names);
        let unlabelled =
            |figure: &Figure| Figure { y: Axis { label: String::new(), ..figure.y.clone() }, ..figure.clone() };
        let (trace, stimulus) =
            (unlabelled(trace), own.get(1).filter(|_| inside.height > 2 * STRIP_HEIGHTS[0] + 1).map(unlabelled));
        let Some(stimulus) = stimulus else {
            return Plot::new(&trace, &theme).draw(inside, self.buffer).has_envelope;
        };
        let strip_height = (inside.height / 3).min(STRIP_HEIGHTS[1]).max(STRIP_HEIGHTS[0]);
        let heights = [Constraint::Fill(1), Constraint::Length(1), Constraint::Length(strip_height)];
        let [upper, rule, lower] = Layout::vertical(heights).areas(inside);
        let plots = [(Plot::new(&trace, &theme).without_x_axis(), upper), (Plot::new(&stimulus, &theme), lower)];
        let gutter = plots.iter().map(|(plot, place)| plot.gutter_width(*place)).max().unwrap_or(0);
        let [placement, _] = plots.map(|(plot, place)| plot.gutter(gutter).draw(place, self.buffer));
        self.rule(Pane::Sweeps, &stimulus.title, Line::default(), Rect { y: rule.y, height: 1, ..area });
        placement.has_envelope
    }
}
