//! Sensitivities over time, and a proposed design beside the present one.

use serde_json::{Map, Value, json};

use super::export::CsvTable;
use super::figure::{Axis, Figure, Layer, LayerRole, Marker, PointSeries, number};
use super::{MAX_PARAMETERS_TOGETHER, Report, TextBlock, TextTable};
use crate::assess::design::{Assumption, Criterion, Planner, Precision, ProposedDesign, SensitivityCurves};
use crate::assess::summary::listed;
use crate::model::Observable;
use crate::numeric::extent;

/// More observations than this are too dense to mark.
const MAX_MARKED_TIMES: usize = 200;
/// Curves whose peaks differ by more than this factor get a logarithmic axis.
const LOG_AXIS_RATIO: f64 = 1e3;
/// A design that gains less than this is worse than the present one, and not only by the spacing of its candidates.
const MIN_GAIN: f64 = 0.99;

/// What a criterion does, in a line.
pub(crate) fn criterion_summary(criterion: Criterion) -> &'static str {
    match criterion {
        Criterion::Gramian => "where the Gramian's diagonal is largest, as in the paper",
        Criterion::D => "D-optimal: the smallest confidence region",
        Criterion::A => "A-optimal: the smallest sum of variances",
    }
}

/// The Gramian's diagonal and each parameter's squared sensitivities, with the observed and proposed times marked.
/// Many parameters have only their own figures.
pub(crate) fn figures(planner: &Planner, curves: &SensitivityCurves, proposed: &[f64]) -> Vec<Figure> {
    let (names, observed) = (planner.names(), planner.times());
    let figure = |title: String, lines: Vec<(String, Vec<f64>)>| {
        // A mark sits on the highest curve.
        let top = |&time: &f64| {
            let at = curves.times.partition_point(|&other| other < time - 1e-9 * time.abs());
            [time, extent(lines.iter().filter_map(|(_, line)| line.get(at).or(line.last()).copied()))[1]]
        };
        let marks = |times: &[f64], role, marker, label| {
            let points = || Layer::points(role, marker, times.iter().map(top).collect::<Vec<_>>()).label(label);
            (1..=MAX_MARKED_TIMES).contains(&times.len()).then(points)
        };
        let [lowest, highest] = extent(lines.iter().map(|(_, line)| extent(line.iter().copied())[1]));
        let y = match lowest > 0.0 && highest > LOG_AXIS_RATIO * lowest {
            true => Axis::new("").log().range(1e-3 * lowest, 2.0 * highest),
            false => Axis::new("").including(0.0),
        };
        let line = |(index, (label, line)): (usize, &(String, Vec<f64>))| {
            Layer::line(LayerRole::Indexed(index), PointSeries::zip(&curves.times, line)).label(label)
        };
        Figure::new(title, Axis::new("t").range(planner.span[0], planner.span[1]), y)
            .with_all(lines.iter().enumerate().map(line))
            .with_all(marks(&observed, LayerRole::Data, Marker::Dot, "observed"))
            .with_all(marks(proposed, LayerRole::Accent, Marker::Diamond, "proposed"))
    };
    let description = &planner.dataset().model().description;
    let diagonal = names.iter().enumerate().map(|(free, &name)| (name.into(), curves.gramian(free)));
    let squares = names.iter().zip(&curves.sensitivities).map(|(name, sensitivities)| {
        let square = |&(observable, _): &(Observable, _)| {
            (description.name_of(observable).into(), sensitivities.of(observable).map(|value| value.powi(2)).collect())
        };
        figure(format!("(∂/∂{name})²"), planner.sensors.iter().map(square).collect())
    });
    let together =
        (names.len() <= MAX_PARAMETERS_TOGETHER).then(|| figure("Gramian diagonal".into(), diagonal.collect()));
    together.into_iter().chain(squares).collect()
}

/// The predicted standard errors and determinant of the present times, of a proposal, or of both with the gain.
pub(crate) fn precision_table(planner: &Planner, now: Option<&Precision>, proposed: Option<&Precision>) -> TextTable {
    let mut text_table = TextTable::new(["std. error", "at", "now", "proposed", "gain"]);
    let gain = |ratio: Option<f64>| {
        ratio.filter(|ratio| ratio.is_finite()).map(|ratio| format!("{}×", number(ratio, 3))).unwrap_or_default()
    };
    for (index, name) in planner.names().into_iter().enumerate() {
        let errors = [now, proposed].map(|precision| Some(precision?.std_errors[index]));
        let shown = |error: Option<f64>| error.map_or("unbounded".into(), |error| number(error, 3));
        let [before, after] = errors.map(|error| error.map(shown).unwrap_or_default());
        let ratio = errors[0].flatten().zip(errors[1].flatten()).map(|(before, after)| before / after);
        text_table.push([name.into(), number(planner.values[index], 4), before, after, gain(ratio)]);
    }
    let [before, after] =
        [now, proposed].map(|found| found.map(|found| number(found.determinant, 3)).unwrap_or_default());
    let ratio = now.zip(proposed).map(|(before, after)| after.determinant / before.determinant);
    text_table.push(["det ΣG".into(), String::new(), before, after, gain(ratio)]);
    text_table
}

/// What the preset left open, and what was assumed in its place.
pub(crate) fn assumptions(planner: &Planner) -> Vec<String> {
    let states: Vec<&str> = planner.dataset().model().description.state_names().collect();
    let words = |assumption: &Assumption| match *assumption {
        Assumption::Free => format!("Nothing is free, so this is a design for {}.", listed(&planner.names())),
        Assumption::Observed(sigma) => {
            format!("There are no observations: {} are assumed, with sigma {sigma}.", listed(&states))
        }
        Assumption::Sigma(sigma) => format!("The observations state no noise: sigma {sigma} is assumed."),
        Assumption::Residuals(sigma) => {
            format!("The noise is unknown: sigma {} is assumed, from the residuals at these values.", number(sigma, 3))
        }
        Assumption::MedianSd => "New observations are assumed to have the median sd of the data.".into(),
    };
    planner.assumptions.iter().map(words).collect()
}

/// The times, as far as they are worth printing, with commas.
pub(crate) fn times_text(times: &[f64]) -> String {
    times.iter().map(|&time| number(time, 12)).collect::<Vec<_>>().join(", ")
}

/// The flags that simulate the proposed experiment.
fn flags(planner: &Planner, proposal: &ProposedDesign) -> String {
    let mut times = if proposal.is_next { planner.times() } else { Vec::new() };
    times.extend(&proposal.times);
    times.sort_unstable_by(f64::total_cmp);
    let (table, simulation) = (&planner.table, &planner.dataset().simulation);
    let mut flags = format!("--set '{table}.times=[{}]'", times_text(&times));
    let description = &simulation.model.description;
    if !planner.sensors.iter().map(|&(state, _)| state).eq(description.states()) {
        let states: Vec<&str> = planner.sensors.iter().map(|&(state, _)| description.name_of(state)).collect();
        flags += &format!(" --set '{table}.states={states:?}'");
    }
    if planner.assumptions.iter().any(|assumed| !matches!(assumed, Assumption::Free | Assumption::Observed(_))) {
        flags += &format!(" --set {table}.sigma={}", number(planner.sensors[0].1.sigma, 3));
    }
    // Where the end follows the last observation, so would the end of a ramp.
    if !simulation.model.is_autonomous() && times.last() != Some(&simulation.options.end) {
        flags += &format!(" --set time.end={}", simulation.options.end);
    }
    flags
}

/// The warning about a proposal that is worse by its own criterion than the times that are observed now.
pub(crate) fn shortfall(planner: &Planner, now: &Precision, proposal: &ProposedDesign) -> Option<String> {
    let variance =
        |of: &Precision| of.std_errors.iter().map(|error| error.map_or(f64::INFINITY, |sd| sd * sd)).sum::<f64>();
    let gain = match proposal.criterion {
        Criterion::A => variance(now) / variance(&proposal.precision),
        Criterion::D | Criterion::Gramian => proposal.precision.determinant / now.determinant,
    };
    let fewer = format!("they are fewer, {} against {}", proposal.times.len(), planner.times().len());
    let advice = match proposal.criterion {
        _ if proposal.times.len() < planner.times().len() => &fewer,
        Criterion::Gramian => "this criterion ignores how the parameters correlate, as the criterion d does not",
        _ if proposal.settings > 1 => "they also serve other values of the parameters",
        _ => "keep those, or lower the least gap",
    };
    (gain < MIN_GAIN)
        .then(|| format!("these times are worse than the present ones, with a gain of {}: {advice}", number(gain, 3)))
}

/// A proposal beside the present design. `design_point` completes "Made at …".
pub(crate) fn report(planner: &Planner, now: &Precision, proposal: &ProposedDesign, design_point: &str) -> Report {
    let ProposedDesign { times, criterion, min_gap, is_next, settings, precision } = proposal;
    let (names, taken) = (planner.names(), planner.times());
    let now = Some(now).filter(|_| !taken.is_empty());
    let what = format!(
        "{}{} time{}",
        times.len(),
        if *is_next { " more" } else { "" },
        if times.len() > 1 { "s" } else { "" }
    );
    let averaged =
        if *settings > 1 { format!(", and averaged over {} draws around it", settings - 1) } else { String::new() };
    let mut text = vec![
        TextBlock::heading(format!("{what}, {}", criterion_summary(*criterion))),
        TextBlock::plain(format!("t = {}", times_text(times))),
        precision_table(planner, now, Some(precision)).into(),
        TextBlock::note(format!(
            "Made at {design_point}{averaged}, with times at least {} apart.",
            number(*min_gap, 4)
        )),
    ];
    text.extend(now.map(|_| TextBlock::note(format!("Now {} times are observed.", taken.len()))));
    text.extend(assumptions(planner).into_iter().map(TextBlock::note));
    text.push(TextBlock::note("The errors are first-order predictions. \"fhn study\" checks them by repeated fits."));
    if taken.len() <= MAX_MARKED_TIMES || !is_next {
        text.push(TextBlock::plain(format!("To simulate this design, add {}", flags(planner, proposal))));
    }
    let mut report = Report { text, table: Some(CsvTable::from_columns([("t", times.clone())])), ..Report::default() };
    let undetermined = names.iter().zip(&precision.std_errors).filter(|(_, error)| error.is_none());
    if let undetermined @ [_, ..] = &undetermined.map(|(&name, _)| name).collect::<Vec<_>>()[..] {
        report
            .warnings
            .push(format!("these times do not determine {}: free fewer, or observe more", listed(undetermined)));
    }
    report.warnings.extend(now.and_then(|now| shortfall(planner, now, proposal)));
    let named = |values: Vec<Value>| -> Map<_, _> { names.iter().map(|&name| name.into()).zip(values).collect() };
    let errors = |precision: &Precision| named(precision.std_errors.iter().map(|&error| error.into()).collect());
    report.add_json(json!({
        "times": times,
        "determinant": precision.determinant,
        "std_errors": errors(precision),
        "criterion": criterion.name(),
        "min_gap": min_gap,
        "next": is_next,
        "values": named(planner.values.iter().map(|&value| value.into()).collect()),
        "draws": settings - 1,
        "before": now.map(|now| json!({"times": taken, "determinant": now.determinant, "std_errors": errors(now)})),
        "assumptions": assumptions(planner),
    }));
    report
}
