//! The diagnostics of `ekf` and `ekf-euler`: estimates over time with their bands, and the reconstructed states.

use serde_json::{Value, json};

use super::MethodReport;
use crate::assess::summary::listed;
use crate::estimate::ekf::{Diagnostics, FilteredPoint};
use crate::model::Description;
use crate::numeric::{NORMAL_95, extent};
use crate::report::export::CsvTable;
use crate::report::figure::{Axis, Figure, Layer, LayerRole, PointSeries, number};
use crate::report::serialise::by_state;
use crate::report::{IterateContext, Report, TextBlock};

pub(super) fn report(diagnostics: &Diagnostics, context: IterateContext) -> MethodReport {
    let Diagnostics { pass, levels, track, samples, misses, innovation, drifts } = diagnostics;
    let (names, description) = (context.problem.names(), context.problem.description());
    let level = |state| format!("{} on {}", number(levels.process.on(state), 2), description.name_of(state));
    let process: Vec<String> = description.states().map(level).collect();
    let sigma = (!context.problem.is_noise_known()).then_some(levels.sensor);
    let mut text = vec![
        TextBlock::plain(format!(
            "Pass {pass} missed {misses} of {samples} samples, and its innovations are {} times the size it expected.",
            number(*innovation, 3)
        )),
        TextBlock::note(format!(
            "It assumed process noise of {}{}. The model solved without the filter's corrections can drift \
             out of phase, which raises chi².",
            listed(&process.iter().map(String::as_str).collect::<Vec<_>>()),
            sigma.map(|sigma| format!(", and sensor noise of {}", number(sigma, 3))).unwrap_or_default(),
        )),
    ];
    let drifting = names.iter().zip(drifts).filter(|(_, drifts)| **drifts);
    text.extend(drifting.map(|(name, _)| TextBlock::note(format!("{name} drifts: its estimate is its latest value."))));
    let mut figures: Vec<Figure> = (0..names.len()).map(|index| estimate_over_time(track, index, context)).collect();
    let mut overlays = vec![Vec::new(); description.observables().len()];
    for state in description.states().filter(|&state| state != description.voltage) {
        let (name, [band, line]) = (description.name_of(state), banded(track, |point| state.of(&point.states)));
        let figure = Figure::new(format!("{name}, as the filter sees it"), "t", name);
        figures.push(figure.with_all([band.clone(), line.clone()]));
        overlays[state.index()] = vec![band.without_autoscale(), line];
    }
    let mut noise = by_state(description, &levels.process.0);
    noise.insert("sigma".into(), json!(sigma));
    let columns = columns(track, description, &names);
    let mut report =
        Report { text, table: Some(CsvTable::from_columns(columns.clone())), figures, ..Report::default() };
    report.add_json(json!({"filter": {
        "passes": pass,
        "noise": noise,
        "samples": samples,
        "misses": misses,
        "innovation_rms": innovation,
        "track": columns.into_iter().collect::<Value>(),
    }}));
    MethodReport { report, overlays }
}

fn columns(track: &[FilteredPoint], description: &Description, names: &[&str]) -> Vec<(String, Vec<f64>)> {
    let column = |name: &str, of: &dyn Fn(&FilteredPoint) -> f64| (name.to_owned(), track.iter().map(of).collect());
    let mut columns = vec![column("t", &|point| point.time)];
    for state in description.states() {
        let name = description.name_of(state);
        columns.push(column(name, &|point| state.of(&point.states)[0]));
        if state != description.voltage {
            columns.push(column(&format!("{name}_sd"), &|point| state.of(&point.states)[1]));
        }
    }
    for (index, name) in names.iter().enumerate() {
        columns.push(column(name, &|point| point.estimates[index][0]));
        columns.push(column(&format!("{name}_sd"), &|point| point.estimates[index][1]));
    }
    columns
}

/// The 95% band and the line of a value that comes with its sd.
fn banded(track: &[FilteredPoint], of: impl Fn(&FilteredPoint) -> [f64; 2]) -> [Layer; 2] {
    let rows = track.iter().map(|point| (point.time, of(point)));
    let band = rows.clone().map(|(time, [value, sd])| [time, value - NORMAL_95 * sd, value + NORMAL_95 * sd]);
    let line: PointSeries = rows.map(|(time, [value, _])| [time, value]).collect();
    [Layer::band(LayerRole::Accent, band), Layer::line(LayerRole::Accent, line).label("filter")]
}

/// One free parameter against time. The wide band at the start is left to run off the figure.
fn estimate_over_time(
    track: &[FilteredPoint],
    index: usize,
    IterateContext { experiment, problem, .. }: IterateContext,
) -> Figure {
    let (name, options) = (&problem.free[index].name, problem.datasets[0].simulation.options);
    let of = |point: &FilteredPoint| point.estimates[index];
    let [band, line] = banded(track, of);
    let mut y = Axis::new(name);
    let late = &track[track.len() / 10..];
    let ends = late.iter().map(of).flat_map(|[value, sd]| [value - NORMAL_95 * sd, value + NORMAL_95 * sd]);
    let truth = experiment.truth().map(|truth| truth[index]);
    let [low, high] = extent(ends.chain(truth).chain(track.iter().map(|point| of(point)[0])));
    if low < high {
        y = y.range(low - 0.05 * (high - low), high + 0.05 * (high - low));
    }
    Figure::new(format!("{name} over time"), Axis::new("t").range(options.start, options.end), y)
        .with(band.label("95%"))
        .with_all(truth.map(|truth| Layer::horizontal(LayerRole::Truth, truth).label("truth")))
        .with(line)
}
