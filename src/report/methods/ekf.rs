//! The diagnostics of `ekf` and `ekf-euler`: estimates over time with their bands, and the reconstructed w.

use serde_json::{Value, json};

use super::MethodReport;
use crate::estimate::ekf::{Point, Working};
use crate::numeric::{NORMAL_95, extent};
use crate::report::export::CsvTable;
use crate::report::figure::{Axis, Figure, Layer, LayerRole, PointSeries, number};
use crate::report::{IterateContext, Report, TextBlock};

pub(super) fn report(diagnostics: &Working, context: IterateContext) -> MethodReport {
    let Working { pass, levels, track, samples, misses, innovation, drifts } = diagnostics;
    let names = context.problem.names();
    let sigma = (!context.problem.is_noise_known()).then_some(levels.sensor);
    let mut text = vec![
        TextBlock::plain(format!(
            "Pass {pass} missed {misses} of {samples} samples, and its innovations are {} times the size it expected.",
            number(*innovation, 3)
        )),
        TextBlock::note(format!(
            "It assumed process noise of {} on v and {} on w{}. The model solved without the filter's corrections can \
             drift out of phase, which raises chi².",
            number(levels.process.v, 2),
            number(levels.process.w, 2),
            sigma.map(|sigma| format!(", and sensor noise of {}", number(sigma, 3))).unwrap_or_default(),
        )),
    ];
    let drifting = names.iter().zip(drifts).filter(|(_, drifts)| **drifts);
    text.extend(drifting.map(|(name, _)| TextBlock::note(format!("{name} drifts: its estimate is its latest value."))));
    let [band, line] = banded(track, |point| [point.state.w, point.w_sd]);
    let estimates = (0..names.len()).map(|index| estimate_over_time(track, index, context));
    let figures = estimates
        .chain([Figure::new("w, as the filter sees it", "t", "w").with_all([band.clone(), line.clone()])])
        .collect();
    let columns = columns(track, &names);
    let mut report =
        Report { text, table: Some(CsvTable::from_columns(columns.clone())), figures, ..Report::default() };
    report.add_json(json!({"filter": {
        "passes": pass,
        "noise": {"v": levels.process.v, "w": levels.process.w, "sigma": sigma},
        "samples": samples,
        "misses": misses,
        "innovation_rms": innovation,
        "track": columns.into_iter().collect::<Value>(),
    }}));
    MethodReport { report, overlays: [Vec::new(), vec![band.without_autoscale(), line]] }
}

fn columns(track: &[Point], names: &[&str]) -> Vec<(String, Vec<f64>)> {
    let column = |name: &str, of: &dyn Fn(&Point) -> f64| (name.to_owned(), track.iter().map(of).collect());
    let mut columns = vec![
        column("t", &|point| point.time),
        column("v", &|point| point.state.v),
        column("w", &|point| point.state.w),
        column("w_sd", &|point| point.w_sd),
    ];
    for (index, name) in names.iter().enumerate() {
        columns.push(column(name, &|point| point.estimates[index][0]));
        columns.push(column(&format!("{name}_sd"), &|point| point.estimates[index][1]));
    }
    columns
}

/// The 95% band and the line of a value that comes with its sd.
fn banded(track: &[Point], of: impl Fn(&Point) -> [f64; 2]) -> [Layer; 2] {
    let rows = track.iter().map(|point| (point.time, of(point)));
    let band = rows.clone().map(|(time, [value, sd])| [time, value - NORMAL_95 * sd, value + NORMAL_95 * sd]);
    let line: PointSeries = rows.map(|(time, [value, _])| [time, value]).collect();
    [Layer::band(LayerRole::Accent, band), Layer::line(LayerRole::Accent, line).label("filter")]
}

/// One free parameter against time. The wide band at the start is left to run off the figure.
fn estimate_over_time(
    track: &[Point],
    index: usize,
    IterateContext { experiment, problem, .. }: IterateContext,
) -> Figure {
    let (name, clock) = (&problem.free[index].name, problem.datasets[0].simulation.clock);
    let of = |point: &Point| point.estimates[index];
    let [band, line] = banded(track, of);
    let mut y = Axis::new(name);
    let late = &track[track.len() / 10..];
    let ends = late.iter().map(of).flat_map(|[value, sd]| [value - NORMAL_95 * sd, value + NORMAL_95 * sd]);
    let truth = experiment.truth().map(|truth| truth[index]);
    let [low, high] = extent(ends.chain(truth).chain(track.iter().map(|point| of(point)[0])));
    if low < high {
        y = y.range(low - 0.05 * (high - low), high + 0.05 * (high - low));
    }
    Figure::new(format!("{name} over time"), Axis::new("t").range(clock.start, clock.end), y)
        .with(band.label("95%"))
        .with_all(truth.map(|truth| Layer::horizontal(LayerRole::Truth, truth).label("truth")))
        .with(line)
}
