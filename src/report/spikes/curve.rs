//! The firing rate against the noise, which is the misfire curve, or against a parameter of the model.

use serde_json::json;

use crate::cancel::Cancel;
use crate::dynamics::{Protocol, Response, Runs, Varied, equilibria};
use crate::model::{Description, Observable};
use crate::report::export::{CsvCell, CsvTable};
use crate::report::figure::{Axis, Figure, Layer, LayerRole, Marker, PointSeries, number};
use crate::report::formatting::{per_time, two_digits};
use crate::report::serialise::json_name;
use crate::report::{Report, TextBlock, TextTable};
use crate::solve::{Noise, Simulation};

/// A misfire curve with bounded work: one figure and a few sentences. `None` if the model's noise scales are unknown.
pub(crate) fn misfire(
    simulation: &Simulation,
    noise: &Noise,
    seed: u64,
    time_unit: Option<&str>,
    cancel: &Cancel,
) -> Option<Report> {
    let protocol = Protocol::quick_misfire(simulation, noise, seed)?;
    let responses = protocol.run(cancel.into());
    let model = &protocol.simulation.model;
    let is_resting = || equilibria(model, 0.0).iter().any(|point| point.kind.is_stable());
    let start = if model.is_autonomous() && is_resting() { " from rest" } else { "" };
    let mut text: Vec<TextBlock> = trend(&protocol, &responses, time_unit).into_iter().collect();
    text.push(TextBlock::note(format!(
        "{}{start}; the bars are one standard error.",
        averaging_note(&protocol, time_unit)
    )));
    Some(Report {
        text,
        figures: vec![figure(&protocol, &responses, time_unit)],
        ..curve(&protocol, &responses, time_unit)
    })
}

/// The table and the figure of a response curve.
pub(crate) fn curve(protocol: &Protocol, responses: &[Response], time_unit: Option<&str>) -> Report {
    let name = name(protocol);
    let mut text_table = TextTable::new([name.as_str(), "rate", "standard error", "spikes", "mode"]);
    let mut table = CsvTable::new([name.as_str(), "rate", "rate_std_error", "count", "runs", "mode"]);
    let mut points = Vec::new();
    for (value, runs) in finished(responses) {
        let (rate, error, count, mode) = (runs.rate(), runs.std_error(), runs.mean_count(), runs.mode());
        let shown_error = error.map(two_digits).unwrap_or_default();
        text_table.push([number(value, 6), number(rate, 4), shown_error, number(count, 4), mode.to_string()]);
        let made = runs.trains.len();
        table.push([
            CsvCell::from(value),
            rate.into(),
            error.into(),
            count.into(),
            made.into(),
            json_name(mode).into(),
        ]);
        points.push(
            json!({"value": value, "rate": rate, "rate_std_error": error, "count": count, "runs": made, "mode": mode}),
        );
    }
    let failure = |Response { value, runs }: &Response| {
        Some(format!("at {name} = {}, {}", number(*value, 6), runs.as_ref().err()?))
    };
    let warnings: Vec<String> = responses.iter().filter_map(failure).collect();
    let mut text =
        vec![TextBlock::heading(format!("Spikes {} against {name}", per_time(time_unit))), text_table.into()];
    text.extend(trend(protocol, responses, time_unit));
    text.extend(
        finished(responses)
            .any(|(_, runs)| runs.trains.len() > 1)
            .then(|| TextBlock::note(format!("{}.", averaging_note(protocol, time_unit)))),
    );
    let figures = vec![figure(protocol, responses, time_unit)];
    let mut report =
        Report { text, table: Some(table), figures, has_failed: !warnings.is_empty(), warnings, ..Report::default() };
    report.add_json(json!({"parameter": name, "curve": points}));
    report
}

fn finished(responses: &[Response]) -> impl Iterator<Item = (f64, &Runs)> {
    let solved = responses.iter().filter_map(|response| Some((response.value, response.runs.as_ref().ok()?)));
    solved.filter(|(_, runs)| !runs.trains.is_empty())
}

/// The state on which the noise is strongest, unless it is the same on all.
fn noisiest(description: &Description, noise: &Noise) -> Option<Observable> {
    let is_largest = |&state: &Observable| noise.on(state) == noise.largest();
    description.states().find(is_largest).filter(|_| !description.states().all(|state| is_largest(&state)))
}

fn name(Protocol { varied, simulation: Simulation { model, .. }, .. }: &Protocol) -> String {
    match varied {
        Varied::Parameter(key) => model.name(*key),
        Varied::Noise { unit, .. } => noisiest(&model.description, unit)
            .map_or("noise".into(), |state| format!("noise.{}", model.description.name_of(state))),
    }
}

/// The value that the preset itself gives what is varied, if that is a point of the curve.
fn current(Protocol { varied, noise, simulation: Simulation { model, .. }, .. }: &Protocol) -> Option<f64> {
    match varied {
        Varied::Parameter(key) => Some(model.get(*key)),
        Varied::Noise { unit, .. } => match noisiest(&model.description, unit) {
            Some(state) => Some(noise.on(state)),
            None => noisiest(&model.description, noise).is_none().then(|| noise.largest()),
        },
    }
}

fn averaging_note(protocol: &Protocol, time_unit: Option<&str>) -> String {
    format!(
        "Each point is the mean of {} runs of {} {}",
        protocol.runs,
        number(protocol.simulation.options.span(), 4),
        time_unit.unwrap_or("time units")
    )
}

/// What noise does to the rate, in a sentence.
fn trend(protocol: &Protocol, responses: &[Response], time_unit: Option<&str>) -> Option<TextBlock> {
    let Varied::Noise { .. } = protocol.varied else { return None };
    let ((weakest, first), (strongest, last)) = (finished(responses).next()?, finished(responses).last()?);
    let onset = finished(responses).find(|(_, runs)| runs.rate() > 0.0).map(|(value, _)| number(value, 3));
    let ([weakest, strongest], [from, to]) =
        ([weakest, strongest].map(|value| number(value, 3)), [first, last].map(|runs| number(runs.rate(), 3)));
    let per_time = per_time(time_unit);
    Some(TextBlock::plain(match onset {
        None => format!("No misfire occurs with noise up to {strongest}."),
        Some(onset) if first.rate() == 0.0 => {
            format!("Misfires are first seen at noise {onset}, and reach {to} {per_time} at {strongest}.")
        }
        Some(_) => {
            format!("The cell fires {from} times {per_time} at noise {weakest}, and {to} times at {strongest}.")
        }
    }))
}

fn figure(protocol: &Protocol, responses: &[Response], time_unit: Option<&str>) -> Figure {
    let means: PointSeries = finished(responses).map(|(value, runs)| [value, runs.rate()]).collect();
    let bars = finished(responses)
        .filter_map(|(value, runs)| runs.std_error().map(|error| [value, runs.rate() - error, runs.rate() + error]));
    let title = if matches!(protocol.varied, Varied::Noise { .. }) { "Misfire curve" } else { "Firing rate" };
    let is_in_view = |value: &f64| protocol.values.first() < Some(value) && Some(value) <= protocol.values.last();
    let cursor =
        |value| Layer::vertical(LayerRole::Accent, value).label(format!("{} = {}", name(protocol), number(value, 5)));
    Figure::new(title, name(protocol), Axis::new(format!("spikes {}", per_time(time_unit))).including(0.0))
        .with(Layer::line(LayerRole::Fit, means.clone()))
        .with(Layer::error_bars(LayerRole::Fit, bars))
        .with(Layer::points(LayerRole::Fit, Marker::Dot, means))
        .with_all(current(protocol).filter(is_in_view).map(cursor))
}
