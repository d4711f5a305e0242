//! The plots of the main view at one iterate and one time.

use super::LoadedPreset;
use crate::dynamics::Stability;
use crate::estimate::{Iterate, Variable};
use crate::report::figure::{Figure, Layer, LayerRole, number};
use crate::report::methods::{self, MethodReport};
use crate::report::stability::eigenvalues;
use crate::report::traces::PlotData;
use crate::report::{IterateContext, Report, TextTable};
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
    pub(in crate::tui) plot_data: PlotData,
    /// v(t) and w(t).
    pub(in crate::tui) traces: [Figure; 2],
    pub(in crate::tui) phase: Figure,
    /// The time at which schedules are frozen, if there are any.
    pub(in crate::tui) frozen_time: Option<f64>,
    /// The regime and equilibria of the fit and of the truth: a row for each equilibrium, and a row for each model.
    pub(in crate::tui) stability: [TextTable; 2],
    /// The values at the time cursor.
    pub(in crate::tui) readout: Option<String>,
    /// A figure for each other trial, and the method's own figures, text and warnings.
    pub(in crate::tui) method_report: Report,
}

fn describe([full, brief]: &mut [TextTable; 2], name: &str, stability: &Stability) {
    let period = stability.cycle.as_ref().map(|cycle| format!("period {}", number(cycle.period, 4)));
    let row = |is_first: bool, [kind, values]: [String; 2]| {
        let [name, regime, period] =
            [name.to_owned(), stability.regime.to_string(), period.clone().unwrap_or_default()]
                .map(|text| if is_first { text } else { String::new() });
        [name, regime, kind, values, period]
    };
    let mut each: Vec<[String; 2]> =
        stability.equilibria.iter().map(|point| [point.kind.to_string(), eigenvalues(point, 3)]).collect();
    let counted = [format!("{} equilibria", each.len()), String::new()];
    brief.push(row(true, if each.len() == 1 { each[0].clone() } else { counted.clone() }));
    each.extend(each.is_empty().then_some(counted));
    each.into_iter().enumerate().for_each(|(index, cells)| full.push(row(index == 0, cells)));
}

/// The time, the model's state there, and the nearest observation of v.
fn readout(plot_data: &PlotData, time: f64) -> String {
    let mut text = format!("t {}", number(time, 6));
    let path = &plot_data.path;
    let index = path.times.partition_point(|&sample| sample < time);
    if let Some(state) = path.states.get(index).filter(|_| path.times[0] <= time) {
        text += &format!("  {} v {} w {}", plot_data.label, number(state.v, 4), number(state.w, 4));
    }
    let data = plot_data.measured.as_ref().map_or(&[][..], |measured| &measured.series[0]);
    let after = data.partition_point(|[sample, _]| *sample < time);
    let near = data[after.saturating_sub(1)..data.len().min(after + 1)].iter();
    let nearest = near.min_by(|left, right| (left[0] - time).abs().total_cmp(&(right[0] - time).abs()));
    if let Some([_, v]) =
        nearest.filter(|[sample, _]| (sample - time).abs() <= (plot_data.span[1] - plot_data.span[0]) / 100.0)
    {
        text += &format!("  data v {}", number(*v, 4));
    }
    text
}

pub(in crate::tui) fn scene(key: SceneKey, loaded: &LoadedPreset, iterate: Option<Iterate>) -> Scene {
    let (experiment, Timeline { trial, span, cursor }) = (&loaded.experiment, key.timeline);
    let values = iterate.as_ref().map(|iterate| iterate.values.as_slice());
    let plot_data_of = |index, span| {
        let trial = loaded.trial(index).map(|(trial, measured)| (trial, measured.clone()));
        PlotData::new(experiment, trial, values, span)
    };
    let mut plot_data = plot_data_of(trial, span);
    if iterate.is_some() && key.iteration == 0 {
        plot_data.label = "guess";
    }
    let shown = loaded.problem.as_ref().ok().zip(iterate.as_ref());
    let MethodReport { report: mut method_report, overlays } = shown
        .map(|(problem, iterate)| methods::report(IterateContext { experiment, problem, iterate }))
        .unwrap_or_default();
    let others = (0..loaded.measured.len()).filter(|&other| other != trial).take(MAX_OTHER_TRIALS).map(|other| {
        let title = loaded.trial(other).map(|(trial, _)| trial.name.clone()).unwrap_or_default();
        Figure { title, ..plot_data_of(other, None).trace(Variable::V) }
    });
    method_report.figures.splice(0..0, others);
    let model = &plot_data.simulation.model;
    let time = cursor.unwrap_or(plot_data.simulation.clock.end.min(plot_data.span[1]));
    let frozen_time = (!model.is_autonomous()).then_some(time);
    let traces = Variable::BOTH.map(|variable| {
        let overlays = overlays[variable as usize].iter().filter(|_| trial == 0).cloned();
        plot_data
            .trace(variable)
            .with_all(overlays)
            .with_all(cursor.map(|time| Layer::vertical(LayerRole::Accent, time).without_autoscale()))
    });
    let stability = Stability::of(&model.system(time));
    let mut text_tables = [(); 2].map(|()| TextTable::new(["", "regime", "equilibrium", "eigenvalues", "period"]));
    describe(&mut text_tables, plot_data.label, &stability);
    if let Some((truth, _)) = &plot_data.truth {
        describe(&mut text_tables, "truth", &Stability::of(&truth.model.system(time)));
    }
    method_report.warnings.extend(plot_data.path.failure.iter().map(ToString::to_string));
    let (phase, readout) = (plot_data.phase_plane(time, &stability), cursor.map(|time| readout(&plot_data, time)));
    Scene { key, plot_data, traces, phase, frozen_time, stability: text_tables, readout, method_report }
}
