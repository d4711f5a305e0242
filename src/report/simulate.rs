//! A simulation as a table, with its sensitivities if they are asked for.

use super::figure::{Figure, Layer, LayerRole, PointSeries};
use super::serialise::NamedColumns;
use super::traces::PlotData;
use super::{Report, WantedOutputs};
use crate::dynamics::Stability;
use crate::estimate::Variable;
use crate::experiment::Experiment;
use crate::model::{Key, State};
use crate::solve::Trajectory;

/// The parameters that sensitivities refer to: the free ones, or a and b if none is free.
pub(crate) fn sensitivity_keys(experiment: &Experiment) -> Vec<Key> {
    let model = &experiment.simulation.model;
    let free: Vec<Key> = experiment.free.iter().filter_map(|free| model.key(&free.name)).collect();
    if free.is_empty() { experiment.usual_keys().collect() } else { free }
}

/// The solution on the output grid, as far as it gets. With `keys`, it has no process noise.
pub(crate) fn report(experiment: &Experiment, keys: &[Key], wants: WantedOutputs) -> Report {
    let simulation = &experiment.simulation;
    let times = simulation.clock.grid();
    let mut sensitivities = vec![Vec::new(); keys.len()];
    let path = if keys.is_empty() {
        experiment.path(times)
    } else {
        let path = simulation.trajectory(times);
        let found = simulation.differentiate(keys, &path.times, &mut |_, _| {}, &mut |_, key, sensitivity| {
            sensitivities[key].push(sensitivity)
        });
        Trajectory { failure: path.failure.clone().or(found.err()), ..path }
    };
    let column = |states: &[State], variable: Variable| states.iter().map(|&state| variable.of(state)).collect();
    let mut columns: NamedColumns = vec![("t".into(), path.times.clone())];
    columns.extend(Variable::BOTH.map(|variable| (variable.name().into(), column(&path.states, variable))));
    for (&key, sensitivities) in keys.iter().zip(&sensitivities) {
        let name = simulation.model.name(key);
        columns.extend(
            Variable::BOTH.map(|variable| (format!("d{}_d{name}", variable.name()), column(sensitivities, variable))),
        );
    }
    let mut report = Report { has_failed: path.failure.is_some(), ..Report::default() };
    report.warnings.extend(path.failure.as_ref().map(ToString::to_string));
    report.warnings.extend(simulation.step_warning());
    if !keys.is_empty() && !experiment.noise.is_silent() {
        report
            .warnings
            .push("sensitivities are those of the path without process noise, which is the one given".into());
    }
    if wants.figures {
        report.figures = figures(experiment, &columns);
    }
    report.with_columns(columns, wants)
}

fn figures(experiment: &Experiment, columns: &NamedColumns) -> Vec<Figure> {
    let plot_data = PlotData::whole(experiment, None, None);
    let start = plot_data.simulation.clock.start;
    let phase = plot_data.phase_plane(start, &Stability::of(&plot_data.simulation.model.system(start)));
    let sensitivities = columns.iter().skip(3).enumerate().map(|(index, (name, values))| {
        Layer::line(LayerRole::Indexed(index), PointSeries::zip(&columns[0].1, values)).label(name)
    });
    let sensitivities = Some(Figure::new("Sensitivities", "t", "derivative").with_all(sensitivities));
    let traces = Variable::BOTH.map(|variable| plot_data.trace(variable));
    traces.into_iter().chain([phase]).chain(sensitivities.filter(|figure| !figure.layers.is_empty())).collect()
}
