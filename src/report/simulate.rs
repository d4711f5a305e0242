//! A simulation as a table, with its sensitivities if they are asked for.

use std::ops::Range;

use super::figure::{Figure, Layer, LayerRole, PointSeries};
use super::serialise::{NamedColumns, state_columns};
use super::traces::PlotData;
use super::{Report, WantedOutputs};
use crate::dynamics::Stability;
use crate::experiment::Experiment;
use crate::model::{Dual, ParameterKey};
use crate::solve::{SensitivitySink, Trajectory};

/// The parameters that sensitivities refer to: the free ones, or the model's usual ones if none is free.
pub(crate) fn sensitivity_keys(experiment: &Experiment) -> Vec<ParameterKey> {
    let model = &experiment.simulation.model;
    let free: Vec<ParameterKey> = experiment.free.iter().filter_map(|free| model.key(&free.name)).collect();
    if free.is_empty() { experiment.usual_keys().collect() } else { free }
}

/// For each key and each state, the sensitivities so far. Unlike a whole solution, they outlast a failure.
struct SensitivityColumns(Vec<Vec<Vec<f64>>>);

impl SensitivitySink for SensitivityColumns {
    fn receive<const N: usize>(&mut self, _: usize, keys: Range<usize>, state: &[Dual<N>]) {
        for (slot, columns) in self.0[keys].iter_mut().enumerate() {
            columns.iter_mut().zip(state).for_each(|(column, entry)| column.push(entry.derivatives[slot]));
        }
    }
}

/// The solution on the output grid, as far as it gets. With `keys`, it has no process noise.
pub(crate) fn report(experiment: &Experiment, keys: &[ParameterKey], wants: WantedOutputs) -> Report {
    let simulation = &experiment.simulation;
    let times = experiment.output_times();
    let description = experiment.description();
    let mut sensitivities = SensitivityColumns(vec![vec![Vec::new(); description.dimension()]; keys.len()]);
    let path = if keys.is_empty() {
        experiment.path(times)
    } else {
        let path = simulation.trajectory(times);
        let found = simulation.differentiate(keys, &path.times, &mut sensitivities);
        Trajectory { failure: path.failure.clone().or(found.err()), ..path }
    };
    let mut columns: NamedColumns = vec![("t".into(), path.times.clone())];
    columns.extend(state_columns(description, &path));
    for (&key, by_state) in keys.iter().zip(sensitivities.0) {
        let name = simulation.model.name(key);
        columns.extend(description.state_names().map(|state| format!("d{state}_d{name}")).zip(by_state));
    }
    let mut report = Report { has_failed: path.failure.is_some(), ..Report::default() };
    report.warnings.extend(path.failure.as_ref().map(ToString::to_string));
    report.warnings.extend(simulation.step_warning());
    if !keys.is_empty() && !experiment.noise.is_zero() {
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
    let start = plot_data.simulation.options.start;
    let phase = plot_data.phase_plane(start, Some(&Stability::of(&plot_data.simulation.model, start)));
    let sensitivities = columns.iter().skip(1 + experiment.description().tabled().count()).enumerate().map(
        |(index, (name, values))| {
            Layer::line(LayerRole::Indexed(index), PointSeries::zip(&columns[0].1, values)).label(name)
        },
    );
    let sensitivities = Some(Figure::new("Sensitivities", "t", "derivative").with_all(sensitivities));
    let traces = experiment.plot.traces().map(|observable| plot_data.trace(observable));
    traces
        .chain(plot_data.inputs())
        .chain([phase])
        .chain(sensitivities.filter(|figure| !figure.layers.is_empty()))
        .collect()
}
