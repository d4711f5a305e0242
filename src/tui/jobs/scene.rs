//! The plots of the main view at one iterate and one time.

use std::sync::Arc;

use super::{LoadedPreset, StabilityPanes};
use crate::estimate::Iterate;
use crate::report::figure::{Figure, Layer, LayerRole, number};
use crate::report::traces::{PlotData, series};
use crate::report::{IterateContext, Report, methods};
use crate::tui::navigation::Timeline;

const MAX_OTHER_TRIALS: usize = 8;

/// What a scene depends on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::tui) struct SceneKey {
    pub(in crate::tui) revision: u64,
    pub(in crate::tui) iteration: usize,
    pub(in crate::tui) timeline: Timeline,
}

pub(in crate::tui) struct Scene {
    pub(in crate::tui) key: SceneKey,
    pub(in crate::tui) plot_data: Arc<PlotData>,
    /// Each chosen state or output against time.
    pub(in crate::tui) traces: Vec<Figure>,
    /// Of the first observed state, if something is fitted.
    pub(in crate::tui) residuals: Option<Figure>,
    /// The stimulus and the schedules.
    pub(in crate::tui) inputs: Vec<Figure>,
    /// The time at which schedules are frozen, if there are any.
    pub(in crate::tui) frozen_time: Option<f64>,
    /// A placeholder while the analysis is late.
    pub(in crate::tui) stability: StabilityPanes,
    /// The values at the time cursor.
    pub(in crate::tui) readout: Option<String>,
    /// A figure for each other trial, and the method's own figures, text and warnings.
    pub(in crate::tui) method_report: Report,
}

/// The time, the model's state there, and the nearest observation of the voltage.
fn readout(plot_data: &PlotData, time: f64) -> String {
    let mut text = format!("t {}", number(time, 6));
    let (path, description) = (&plot_data.path, plot_data.description());
    let index = path.times.partition_point(|&sample| sample < time);
    if let Some(state) = path.states.get(index).filter(|_| path.times[0] <= time) {
        text += &format!("  {}", plot_data.label);
        text.extend(
            plot_data.plot.traces().map(|each| format!(" {} {}", description.name_of(each), number(each.of(state), 4))),
        );
    }
    let data = plot_data.measured.as_ref().map_or(&[][..], |measured| &measured.series[description.voltage.index()]);
    let after = data.partition_point(|[sample, _]| *sample < time);
    let near = data[after.saturating_sub(1)..data.len().min(after + 1)].iter();
    let nearest = near.min_by(|left, right| (left[0] - time).abs().total_cmp(&(right[0] - time).abs()));
    if let Some([_, value]) =
        nearest.filter(|[sample, _]| (sample - time).abs() <= (plot_data.span[1] - plot_data.span[0]) / 100.0)
    {
        text += &format!("  data {} {}", description.voltage_name(), number(*value, 4));
    }
    text
}

/// A trial over a time range, at an iterate if there is one.
fn plot_data_of(loaded: &LoadedPreset, iterate: Option<&Iterate>, trial: usize, span: Option<[f64; 2]>) -> PlotData {
    let measured = loaded.trial(trial).map(|(trial, measured)| (trial, measured.clone()));
    let solved = PlotData::new(&loaded.experiment, measured, iterate.map(|iterate| iterate.values.as_slice()), span);
    iterate.into_iter().fold(solved, |solved, iterate| solved.filtered(iterate, trial))
}

/// The solutions from which both a scene and its stability analysis are made.
pub(in crate::tui) struct SceneInputs<'a> {
    key: SceneKey,
    loaded: &'a LoadedPreset,
    iterate: Option<Iterate>,
    plot_data: Arc<PlotData>,
    /// Of the phase plane and the analysis.
    time: f64,
}

impl<'a> SceneInputs<'a> {
    pub(in crate::tui) fn new(key: SceneKey, loaded: &'a LoadedPreset, iterate: Option<Iterate>) -> Self {
        let Timeline { trial, span, cursor, plot } = key.timeline;
        let mut plot_data = plot_data_of(loaded, iterate.as_ref(), trial, span);
        if let Some(plot) = plot {
            plot_data.plot = plot;
            plot_data.measured =
                loaded.trial(trial).map(|(trial, measured)| measured.clone().in_plane(trial, plot.plane));
        }
        if iterate.is_some() && key.iteration == 0 {
            plot_data.label = "guess";
        }
        let time = cursor.unwrap_or(plot_data.simulation.options.end.min(plot_data.span[1]));
        Self { key, loaded, iterate, plot_data: Arc::new(plot_data), time }
    }

    /// The stability analysis, as a task for another thread.
    pub(in crate::tui) fn analysis(&self) -> impl FnOnce() -> StabilityPanes + use<> {
        let (plot_data, time) = (Arc::clone(&self.plot_data), self.time);
        move || StabilityPanes::of(&plot_data, time)
    }

    /// The solutions at the `earlier` values fade behind the fit.
    /// `analysed` is asked last, and gives the result of the analysis unless that is late.
    pub(in crate::tui) fn scene(
        self,
        earlier: &[Vec<f64>],
        analysed: impl FnOnce() -> Option<StabilityPanes>,
    ) -> Scene {
        let Self { key, loaded, iterate, plot_data, time } = self;
        let (experiment, Timeline { trial, cursor, .. }) = (&loaded.experiment, key.timeline);
        let shown = loaded.problem.as_ref().ok().zip(iterate.as_ref());
        let method = shown
            .map(|(problem, iterate)| methods::report_without_regimes(IterateContext { experiment, problem, iterate }))
            .unwrap_or_default();
        let shown_trial = loaded.trial(trial).map(|(own, _)| own);
        let earlier = shown_trial.filter(|_| !earlier.is_empty()).map_or(Vec::new(), |own| {
            let dataset = experiment.dataset(own);
            Vec::from_iter(earlier.iter().map(|values| dataset.at(values).trajectory(plot_data.path.times.clone())))
        });
        let with_cursor = |figure: Figure| {
            figure.with_all(cursor.map(|time| Layer::vertical(LayerRole::Accent, time).without_autoscale()))
        };
        let trace = |state| {
            let faded = (1..).zip(&earlier).map(|(age, path)| {
                Layer::line(LayerRole::Earlier(age), series(path, state)).label("earlier").without_autoscale()
            });
            let overlay = if trial == 0 { method.overlay(state) } else { Vec::new() };
            with_cursor(plot_data.trace(state).with_all(overlay).with_all(faded))
        };
        let traces = plot_data.plot.traces().map(trace).collect();
        let residuals = shown_trial.zip(iterate.as_ref());
        let residuals =
            residuals.and_then(|(own, iterate)| plot_data.residuals(experiment, own, trial, iterate)).map(with_cursor);
        let inputs = plot_data.inputs().into_iter().map(with_cursor).collect();

        let mut method_report = method.report;
        let others = (0..loaded.measured.len()).filter(|&other| other != trial).take(MAX_OTHER_TRIALS).map(|other| {
            let title = loaded.trial(other).map(|(trial, _)| trial.name.clone()).unwrap_or_default();
            Figure { title, ..plot_data_of(loaded, iterate.as_ref(), other, None).voltage_trace() }
        });
        method_report.figures.splice(0..0, others);
        method_report.warnings.extend(plot_data.path.failure.iter().map(ToString::to_string));
        let frozen_time = (!plot_data.simulation.model.is_autonomous()).then_some(time);
        let readout = cursor.map(|time| readout(&plot_data, time));
        let stability = analysed().unwrap_or_else(|| StabilityPanes::pending(&plot_data, time));
        Scene { key, plot_data, traces, residuals, inputs, frozen_time, stability, readout, method_report }
    }
}
