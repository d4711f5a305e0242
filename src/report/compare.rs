//! The methods side by side.

use serde_json::{Map, Value, json};

use super::export::{CsvCell, CsvTable};
use super::figure::{Axis, Figure, Layer, LayerRole, Marker, PointSeries, number};

use super::formatting::{assignments, chi2_text};
use super::{Report, TextBlock, TextTable, fit};
use crate::assess::compare::{Comparison, MethodResult};
use crate::assess::quality::Quality;
use crate::assess::summary::listed;
use crate::estimate::{Method, Status};
use crate::experiment::Experiment;
use crate::numeric::extent;

/// On each side of the estimates, as a share of their range.
const AXIS_MARGIN: f64 = 0.08;

/// The whole report, with a full fit object for each method in its JSON.
pub(crate) fn report(experiment: &Experiment, comparison: &Comparison) -> Report {
    let truth = experiment.truth();
    let result = |entry: &MethodResult| {
        let mut report = fit::report(experiment, &entry.record, &entry.summary);
        let errors = truth.as_ref().map(|truth| {
            let estimates = entry.summary.estimates.iter().zip(truth);
            estimates
                .map(|(estimate, truth)| (estimate.name.clone(), json!(estimate.value - truth)))
                .collect::<Map<_, _>>()
        });
        report.add_json(json!({"errors": errors, "cut_short": entry.is_cut_short, "warnings": report.warnings}));
        Value::from(report.json)
    };
    let refusals = comparison.refusals.iter().map(|(method, why)| json!({"method": method.name(), "reason": why.0}));
    let names = experiment.free.iter().map(|free| free.name.as_str());
    let mut report = overview(experiment, comparison);
    report.add_json(json!({
        "results": comparison.entries.iter().map(result).collect::<Value>(),
        "refused": refusals.collect::<Value>(),
        "not_run": comparison.waiting.iter().map(|method| method.name()).collect::<Value>(),
        "truth": truth.as_ref().map(|truth| names.zip(truth.iter().copied()).collect::<Value>()),
    }));
    report
}

/// The text, the table and the figures of a comparison so far. Without the JSON it is quick to make.
pub(crate) fn overview(experiment: &Experiment, comparison: &Comparison) -> Report {
    let Comparison { entries, refusals, waiting } = comparison;
    let truth = experiment.truth();
    let mut text = vec![TextBlock::heading(format!("{}: methods compared", experiment.title))];
    text.push(text_table(experiment, comparison).into());
    if truth.is_some() && !entries.is_empty() {
        text.push(TextBlock::note(
            "The error is the largest among the parameters, relative to the truth unless that is 0.",
        ));
    }
    let filtered = entries.iter().filter(|entry| entry.record.last().filter.is_some());
    if let names @ [_, ..] = &filtered.map(|entry| entry.record.method.name()).collect::<Vec<_>>()[..] {
        text.push(TextBlock::note(format!(
            "{} allowed for process noise, so there chi² and the misfit are those of the filter's predictions.",
            listed(names)
        )));
    }
    // Methods that share a reason differ only in the name that opens it.
    let reasons = refusals.iter().map(|(method, why)| {
        (method.name(), why.0.strip_prefix(method.name()).map_or(format!(" says: {why}"), str::to_owned))
    });
    for group in reasons.collect::<Vec<_>>().chunk_by(|one, other| one.1 == other.1) {
        let names: Vec<&str> = group.iter().map(|(name, _)| *name).collect();
        text.push(TextBlock::note(format!(
            "Left out: {}{}{}.",
            listed(&names),
            if group.len() > 1 { ", as each" } else { ", as it" },
            group[0].1
        )));
    }
    let parameters = (0..experiment.free.len()).map(|index| estimates(experiment, entries, index));
    let misfit = ranking("Misfit", "RMSE", entries, |entry| entry.summary.goodness.rmse);
    let time = ranking("Time", "seconds", entries, |entry| entry.record.seconds);
    Report {
        text,
        table: Some(table(entries, truth.as_deref())),
        figures: parameters.chain([misfit, time]).collect(),
        has_failed: entries.is_empty() || !waiting.is_empty(),
        ..Report::default()
    }
}

/// A row for each method that applies, and one for the truth.
fn text_table(experiment: &Experiment, comparison: &Comparison) -> TextTable {
    let truth = experiment.truth();
    let names = experiment.free.iter().map(|free| free.name.as_str());
    // How it went comes first, lest a failure's values pass for a result on a narrow screen.
    let outcome = ["method", "status", "quality", "chi²", "error", "validation", "time"];
    let mut text_table = TextTable::new(outcome.into_iter().chain(names));
    let numbers = |values: &[f64]| values.iter().map(|&value| number(value, 5)).collect::<Vec<_>>();
    if let Some(truth) = &truth {
        let gaps = std::iter::repeat_n(String::new(), outcome.len() - 1);
        text_table.push(["truth".into()].into_iter().chain(gaps).chain(numbers(truth)));
    }
    for entry in &comparison.entries {
        let (record, last) = (&entry.record, entry.record.last());
        let cells = [
            record.method.name().into(),
            status(entry),
            entry.quality.to_string(),
            chi2_text(last.chi2),
            truth.as_ref().map(|truth| largest_error(&last.values, truth)).unwrap_or_default(),
            entry.summary.validation.as_ref().map(|validation| number(validation.nrmse, 3)).unwrap_or_default(),
            duration(record.seconds),
        ];
        text_table.push(cells.into_iter().chain(numbers(&last.values)));
    }
    comparison.waiting.iter().for_each(|method| text_table.push([method.name(), "pending"]));
    text_table
}

/// One method's result in a line.
pub(crate) fn line(entry: &MethodResult) -> String {
    let values = entry.summary.estimates.iter().map(|estimate| (estimate.name.as_str(), estimate.value));
    format!("{}, {} in {}", assignments(values, 5), status(entry), duration(entry.record.seconds))
}

fn status(entry: &MethodResult) -> String {
    let status = entry.record.stop.as_ref().map_or(Status::Stalled, |stop| stop.status);
    match entry.quality {
        _ if entry.is_cut_short => "cut short".into(),
        Quality::Poor if entry.record.has_converged() => match entry.record.method {
            // These do not minimise chi2, so they can meet their own test far from the data.
            Method::Ekf | Method::EkfEuler | Method::Pinn => "converged, misses data".into(),
            _ => "poor minimum".into(),
        },
        _ => status.to_string(),
    }
}

fn duration(seconds: f64) -> String {
    if seconds < 1.0 { format!("{} ms", number(1e3 * seconds, 2)) } else { format!("{} s", number(seconds, 2)) }
}

fn largest_error(values: &[f64], truth: &[f64]) -> String {
    let error = |(value, &truth): (&f64, &f64)| (value - truth).abs() / if truth == 0.0 { 1.0 } else { truth.abs() };
    let largest = values.iter().zip(truth).map(error).max_by(f64::total_cmp).unwrap_or(f64::NAN);
    format!("{}%", number(100.0 * largest, 2))
}

/// A row for each method and parameter.
fn table(entries: &[MethodResult], truth: Option<&[f64]>) -> CsvTable {
    let mut table = CsvTable::new([
        "method",
        "status",
        "parameter",
        "estimate",
        "std_error",
        "low",
        "high",
        "truth",
        "chi2",
        "rmse",
        "seconds",
        "quality",
    ]);
    for entry in entries {
        let (MethodResult { record, summary, .. }, quality) = (entry, entry.quality.to_string());
        for (index, estimate) in summary.estimates.iter().enumerate() {
            let words = [record.method.name(), &status(entry), &estimate.name].map(CsvCell::from);
            let [low, high] = [0, 1].map(|end| estimate.interval.map(|ends| ends[end]));
            let known = [Some(estimate.value), estimate.std_error, low, high, truth.map(|truth| truth[index])];
            let overall = [record.last().chi2, summary.goodness.rmse, record.seconds];
            table.push(
                words
                    .into_iter()
                    .chain(known.map(CsvCell::from))
                    .chain(overall.map(CsvCell::from))
                    .chain([quality.as_str().into()]),
            );
        }
    }
    table
}

/// A figure with a row for each method, the first on top, and markers that tell the poor fits from the rest.
fn by_method(title: &str, x: Axis, entries: &[MethodResult], value: impl Fn(&MethodResult) -> f64) -> Figure {
    let names = entries.iter().rev().map(|entry| entry.record.method.name());
    let y = Axis::new("").categories(names).range(-0.5, entries.len().max(1) as f64 - 0.5);
    let points = |has_succeeded: bool| -> PointSeries {
        let rows = entries.iter().rev().zip(0..).filter(|(entry, _)| entry.has_succeeded() == has_succeeded);
        rows.map(|(entry, row)| [value(entry), f64::from(row)]).collect()
    };
    let poor = Some(points(false)).filter(|points| !points.is_empty());
    Figure::new(title, x, y)
        .with(Layer::points(LayerRole::Fit, Marker::Dot, points(true)))
        .with_all(poor.map(|points| Layer::points(LayerRole::Warning, Marker::Cross, points).label("poor")))
}

fn ranking(title: &str, unit: &str, entries: &[MethodResult], value: fn(&MethodResult) -> f64) -> Figure {
    by_method(title, Axis::new(unit).log(), entries, value)
}

/// One parameter's estimates and intervals. A poor fit does not widen the axis, unless none has a lower chi2.
fn estimates(experiment: &Experiment, entries: &[MethodResult], index: usize) -> Figure {
    let name = &experiment.free[index].name;
    let truth = experiment.truth().map(|truth| truth[index]);
    let value = |entry: &MethodResult| entry.summary.estimates[index].value;
    let rows = entries.iter().rev().zip(0..).filter(|(entry, _)| entry.has_succeeded());
    let bars: Vec<[f64; 3]> = rows
        .filter_map(|(entry, row)| {
            entry.summary.estimates[index].interval.map(|[low, high]| [f64::from(row), low, high])
        })
        .collect();
    let [least, _] = extent(entries.iter().map(|entry| entry.record.last().chi2));
    let centres = entries.iter().filter(|entry| entry.has_succeeded() || entry.record.last().chi2 == least).map(value);
    let [low, high] = extent(centres.chain(truth).chain(bars.iter().flat_map(|bar| [bar[1], bar[2]])));
    let margin = AXIS_MARGIN * (high - low);
    let x = if margin > 0.0 { Axis::new(name).range(low - margin, high + margin) } else { Axis::new(name) };
    // A poor fit that lies far off is marked at the edge.
    let shown = |entry: &MethodResult| {
        if margin > 0.0 { value(entry).max(low - margin).min(high + margin) } else { value(entry) }
    };
    by_method(&format!("Estimate of {name}"), x, entries, shown)
        .with(Layer::intervals(LayerRole::Fit, bars).label("95%"))
        .with_all(truth.map(|truth| Layer::vertical(LayerRole::Truth, truth).label("truth")))
}
