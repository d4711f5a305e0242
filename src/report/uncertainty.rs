//! How far to trust an estimate: intervals side by side, verdicts, correlations, profiles and residuals.

use serde_json::{Value, json};

use super::figure::{Axis, Figure, Layer, LayerRole, Marker, PointSeries, number};
use super::formatting::{assignments, chi2_text, range_text};
use super::serialise::by_parameter;
use super::traces::with_unit;
use super::{IterateContext, Report, TextBlock, TextTable, Tone, methods};
use crate::assess::intervals::{
    Determined, Identifiability, IntervalEnd, IntervalSource, PROFILE_THRESHOLD, Profile, Uncertainty,
};
use crate::assess::summary::{Summary, listed};
use crate::estimate::{Iterate, Method, Problem, Record, Status};
use crate::experiment::Experiment;
use crate::numeric::root_mean_square;

/// A correlation above this is mentioned with the verdict.
const STRONG_CORRELATION: f64 = 0.95;

/// The whole report, without the warnings of the fit. Figures of each parameter come first, and the residuals last.
pub(crate) fn report(context: IterateContext, uncertainty: &Uncertainty) -> Report {
    findings(context, uncertainty, true)
}

/// Adds to the report of a fit what it does not hold yet. That report was made from `uncertainty.summary`.
pub(crate) fn add_to_fit(fit: &mut Report, context: IterateContext, uncertainty: &Uncertainty) {
    for (free, identifiability) in context.problem.free.iter().zip(&uncertainty.identifiabilities) {
        if let Some(fields) = fit.json.get_mut("parameters").and_then(|parameters| parameters.get_mut(&free.name)) {
            fields["determined"] = json!(identifiability.verdict());
        }
    }
    fit.text.push(TextBlock::heading("Uncertainty"));
    fit.append(findings(context, uncertainty, !matches!(uncertainty.source, IntervalSource::Posterior(_, None))));
}

fn findings(context: IterateContext, uncertainty: &Uncertainty, shows_draws: bool) -> Report {
    let problem = context.problem;
    let mut report = Report { has_failed: !uncertainty.source.is_sound(), ..Report::default() };
    report.text.push(intervals(uncertainty).into());
    report.text.extend((0..problem.free.len()).map(|index| verdict(problem, uncertainty, index)));
    report.text.extend(correlations(problem, uncertainty).map(TextBlock::from));
    report.text.extend(residual_line(context.iterate.objective(problem).0, uncertainty));
    report.add_json(json!({"uncertainty": fields(problem, uncertainty)}));
    match &uncertainty.source {
        IntervalSource::Wald => {}
        IntervalSource::Missing(reason) => report.warnings.push(reason.clone()),
        IntervalSource::Profile(profiles) => {
            let figure = |(index, profile)| profile_figure(context, uncertainty, index, profile);
            report.figures.extend(profiles.each.iter().enumerate().map(figure));
            report.warnings.extend(profiles.lower.iter().map(|lower| lower_minimum(problem, lower)));
        }
        IntervalSource::Posterior(iterate, stop) => {
            let unfinished = stop.iter().filter(|stop| stop.status != Status::Converged);
            report.warnings.extend(unfinished.map(|stop| format!("the sampler {}: {}", stop.status, stop.reason)));
            report.warnings.extend(stop.iter().flat_map(|stop| stop.warnings()));
            if shows_draws {
                report.append(methods::report(IterateContext { iterate, ..context }).report);
            }
        }
    }
    report.figures.push(residual_figure(context, uncertainty));
    report
}

fn intervals(Uncertainty { summary, wald, identifiabilities, .. }: &Uncertainty) -> TextTable {
    let mut text_table = TextTable::new(["", "estimate", "95% Wald", &format!("95% {}", summary.basis), "determined"]);
    for ((estimate, own), identifiability) in summary.estimates.iter().zip(&wald.intervals).zip(identifiabilities) {
        let [own, other] = [own, &estimate.interval].map(|interval| interval.map_or("none".into(), range_text));
        let other = if summary.basis == wald.basis { String::new() } else { other };
        let word = match identifiability.verdict() {
            Determined::Well => "well",
            Determined::Weakly => "weakly",
            Determined::NotAtAll => "not at all",
        };
        text_table.push([estimate.name.clone(), number(estimate.value, 4), own, other, word.into()]);
    }
    text_table
}

fn verdict(problem: &Problem, uncertainty: &Uncertainty, index: usize) -> TextBlock {
    let (tone, words) = match uncertainty.identifiabilities[index].verdict() {
        Determined::Well => (Tone::Good, "well determined"),
        Determined::Weakly => (Tone::Warning, "weakly determined"),
        Determined::NotAtAll => (Tone::Bad, "not determined at all"),
    };
    TextBlock::Text(tone, format!("{} is {words}: {}.", problem.free[index].name, reason(problem, uncertainty, index)))
}

fn reason(problem: &Problem, uncertainty: &Uncertainty, index: usize) -> String {
    let (names, identifiability) = (problem.names(), &uncertainty.identifiabilities[index]);
    let those = |others: &[usize]| listed(&others.iter().map(|&other| names[other]).collect::<Vec<_>>());
    let mut parts = vec![match identifiability {
        Identifiability::Width { half, size } if *size == uncertainty.summary.estimates[index].value.abs() => {
            format!("±{}%", number(100.0 * half / size, 2))
        }
        Identifiability::Width { half, size } => format!("±{} on a scale of {}", number(*half, 2), number(*size, 2)),
        Identifiability::OneSided(side) => format!("the data limit it from {} only", ["below", "above"][*side]),
        Identifiability::Unlimited => "it fits about as well anywhere in its range".into(),
        Identifiability::Confounded(others) if others.is_empty() => "the data do not depend on it".into(),
        Identifiability::Confounded(others) => format!("the data cannot separate it from {}", those(others)),
        Identifiability::HeldByBound => "its bound decides it, and the data would take it further".into(),
        Identifiability::Unknown => "there is no interval at these values".into(),
    }];
    if let IntervalSource::Profile(profiles) = &uncertainty.source
        && *identifiability != Identifiability::HeldByBound
    {
        let Profile { pieces, ends, .. } = &profiles.each[index];
        let sides = ["lower", "upper"].into_iter().zip(ends).filter(|(_, end)| **end == IntervalEnd::Bound);
        parts.extend(sides.map(|(side, _)| format!("it reaches its {side} bound")));
        if pieces.len() > 1 {
            let pieces: Vec<String> = pieces.iter().map(|&piece| range_text(piece)).collect();
            parts.push(format!("separate minima fit, in {}", pieces.join(" or ")));
        }
    }
    let is_correlated = |&other: &usize| {
        other != index && correlation(uncertainty, index, other).is_some_and(|found| found.abs() > STRONG_CORRELATION)
    };
    let correlated: Vec<usize> = (0..names.len()).filter(is_correlated).collect();
    match identifiability.verdict() {
        _ if correlated.is_empty() || matches!(identifiability, Identifiability::Confounded(_)) => {}
        Determined::Well => parts.push(format!("its error goes with that of {}", those(&correlated))),
        _ => parts.push(format!("the data hardly separate it from {}", those(&correlated))),
    }
    parts.join("; ")
}

fn correlation(uncertainty: &Uncertainty, first: usize, second: usize) -> Option<f64> {
    uncertainty.covariance.as_ref()?.correlation(first, second)
}

/// The lower triangle.
fn correlations(problem: &Problem, uncertainty: &Uncertainty) -> Option<TextTable> {
    let names = problem.names();
    let mut text_table = TextTable::new(["correlation"].iter().chain(&names).copied());
    for (row, name) in names.iter().enumerate().skip(1) {
        let cell = |column| correlation(uncertainty, row, column).map_or("none".into(), |found| format!("{found:+.3}"));
        text_table.push([(*name).to_owned()].into_iter().chain((0..row).map(cell)));
    }
    (names.len() > 1 && uncertainty.covariance.is_some()).then_some(text_table)
}

fn lower_minimum(problem: &Problem, Iterate { values, chi2, filter, .. }: &Iterate) -> String {
    let place = assignments(problem.names().into_iter().zip(values.iter().copied()), 5);
    let better = if filter.is_some() {
        "the likelihood is higher".into()
    } else {
        format!("chi² is lower, {},", chi2_text(*chi2))
    };
    format!("{better} at {place}; the profiles rise from there and not from the estimate")
}

fn residual_line(problem: &Problem, Uncertainty { residuals, .. }: &Uncertainty) -> Option<TextBlock> {
    let timed = problem.datasets.iter().zip(residuals).flat_map(|(set, found)| set.observations.iter().zip(found));
    let (at, largest) = timed.max_by(|left, right| left.1.abs().total_cmp(&right.1.abs()))?;
    let rms = root_mean_square(residuals.iter().flatten().copied());
    let (unit, name) =
        (if problem.is_noise_known() { " sd" } else { "" }, problem.description().name_of(at.observable));
    let [rms, largest, time] = [(rms, 3), (*largest, 3), (at.time, 5)].map(|(value, digits)| number(value, digits));
    Some(TextBlock::plain(format!("Residuals: RMS {rms}{unit}, largest {largest}{unit} in {name} at t = {time}.")))
}

fn profile_figure(context: IterateContext, uncertainty: &Uncertainty, index: usize, profile: &Profile) -> Figure {
    let (name, value) = (&context.problem.free[index].name, context.iterate.values[index]);
    let parabola = uncertainty.wald.intervals[index].map(|[_, high]| {
        let at = |step: i32| f64::from(step) / 20.0;
        let points: PointSeries =
            (-30..=30).map(|step| [value + at(step) * (high - value), PROFILE_THRESHOLD * at(step).powi(2)]).collect();
        Layer::line(LayerRole::Guess, points).label("Wald").without_autoscale()
    });
    let [first, last] = [profile.curve.first(), profile.curve.last()].map(|end| end.map_or(0.0, |end| end[0]));
    let axis = if context.problem.free[index].is_positive && last > 100.0 * first {
        Axis::new(name).log()
    } else {
        Axis::new(name)
    };
    Figure::new(format!("Profile of {name}"), axis, Axis::new("Δchi²").range(0.0, 1.5 * PROFILE_THRESHOLD))
        .with(Layer::line(LayerRole::Fit, profile.curve.clone()).label("profile"))
        .with_all(parabola)
        .with(Layer::horizontal(LayerRole::Warning, PROFILE_THRESHOLD).label("95%"))
        .with_all(context.truth_line(index))
}

fn residual_figure(
    IterateContext { experiment, problem, iterate }: IterateContext,
    uncertainty: &Uncertainty,
) -> Figure {
    let (problem, _) = iterate.objective(problem);
    let units = experiment.units();
    let unit = if problem.is_noise_known() { Some("sd") } else { units.v.as_deref() };
    let mut figure = Figure::new("Residuals", with_unit("t", units.time.as_deref()), with_unit("data - fit", unit));
    for ((dataset, residuals), trial) in problem.datasets.iter().zip(&uncertainty.residuals).zip(&experiment.trials) {
        for observable in dataset.observations.covered() {
            let own = dataset.observations.iter().zip(residuals).filter(|(found, _)| found.observable == observable);
            let points: PointSeries = own.map(|(found, &residual)| [found.time, residual]).collect();
            let name = problem.description().name_of(observable);
            let label = if problem.datasets.len() > 1 { format!("{name}, {}", trial.name) } else { name.into() };
            let marker = if observable == problem.description().voltage { Marker::Dot } else { Marker::Ring };
            figure.layers.push(Layer::points(LayerRole::Indexed(figure.layers.len()), marker, points).label(label));
        }
    }
    let sd = if problem.is_noise_known() { Some(1.0) } else { uncertainty.summary.sigma };
    let limits = sd.into_iter().flat_map(|sd| [-2.0 * sd, 2.0 * sd]);
    figure.with_all(limits.map(|limit| Layer::horizontal(LayerRole::Muted, limit).label("±2 sd")))
}

fn fields(problem: &Problem, uncertainty: &Uncertainty) -> Value {
    let all = 0..problem.free.len();
    let profiles = if let IntervalSource::Profile(profiles) = &uncertainty.source { Some(profiles) } else { None };
    let parameter = |index: usize| {
        let profile = profiles.map(|profiles| &profiles.each[index]);
        let profile = profile.map(|found| json!({"pieces": found.pieces, "ends": found.ends, "curve": found.curve}));
        json!({
            "determined": uncertainty.identifiabilities[index].verdict(),
            "reason": reason(problem, uncertainty, index),
            "wald": uncertainty.wald.intervals[index],
            "profile": profile,
        })
    };
    let row = |row| by_parameter(problem, all.clone().map(|column| correlation(uncertainty, row, column)));
    let lower = profiles.and_then(|profiles| profiles.lower.as_ref());
    let residuals = problem.datasets.iter().zip(&uncertainty.residuals).map(|(dataset, residuals)| {
        let observed = dataset.observations.iter().take(residuals.len());
        let (times, states): (Vec<f64>, Vec<&str>) =
            observed.map(|found| (found.time, problem.description().name_of(found.observable))).unzip();
        json!({"t": times, "state": states, "weighted": residuals})
    });
    json!({
        "parameters": by_parameter(problem, all.clone().map(parameter)),
        "correlations": by_parameter(problem, all.clone().map(row)),
        "lower_minimum": lower.map(|lower| json!({"chi2": lower.chi2, "parameters": by_parameter(problem, &lower.values)})),
        "residuals": residuals.collect::<Vec<_>>(),
    })
}

/// Why the cost of a fit supports no intervals, if that is so.
pub(crate) fn obstacle(experiment: &Experiment, record: &Record) -> Option<&'static str> {
    match record.method {
        Method::SpikeTrain => Some(
            "the cost of spike-train is no likelihood to draw intervals from; sweeps that are held out test the model",
        ),
        Method::Sync if !Summary::of(experiment, &record.problem, record.last()).has_intervals() => {
            Some("the residuals are a misfit, and no noise to draw intervals from")
        }
        _ => None,
    }
}
