//! The report on a diagram in one parameter.

use serde_json::{Value, json};

use super::figures::{figure, firing, rate_figure};
use super::tables::branches;
use super::words::{describe, place, unfinished};
use crate::dynamics::{Bifurcation, Diagram, Event, Regime, Sweep};
use crate::report::figure::number;
use crate::report::formatting::per_time;
use crate::report::stability::{DIGITS, extreme_names, frozen_schedules_note, has_spikes, recorded_extremes};
use crate::report::{Report, TextBlock, TextTable};

/// The bifurcations, the regimes between them, and every point of every branch. `orbit` is drawn over the diagram.
/// Rates are in the data's unit of time if they have one.
pub(crate) fn report(diagram: &Diagram, orbit: &[[f64; 2]], time_unit: Option<&str>) -> Report {
    let Diagram { sweep, points, .. } = diagram;
    let name = sweep.name();
    let mut report = Report { figures: vec![figure(diagram, orbit)], ..Report::default() };
    report.figures.extend(rate_figure(diagram, time_unit));
    let [from, to] = sweep.range.map(|end| number(end, DIGITS));
    report.text.push(TextBlock::heading(format!("Bifurcations along {name}, from {from} to {to}")));
    report.text.push(if points.is_empty() {
        TextBlock::plain("There is none in this range.")
    } else {
        point_table(diagram).into()
    });
    let mut text_table = TextTable::new(["from", "to", "regime"]);
    for ([from, to], regime) in &diagram.regimes {
        text_table.push([border(diagram, *from, DIGITS), border(diagram, *to, DIGITS), regime.to_string()]);
    }
    report.text.push(text_table.into());
    report.text.extend(remarks(diagram, orbit, time_unit));
    report.text.extend(sweep.model.description.program().map(|_| TextBlock::note(method_note(diagram))));

    let (loops, others): (Vec<_>, Vec<_>) = points.iter().partition(|point| has_infinite_period(point.event));
    let listed =
        |points: Vec<&Bifurcation>| points.into_iter().map(|point| point_json(sweep, point)).collect::<Value>();
    let regimes = diagram.regimes.iter().map(|([from, to], regime)| json!({"from": from, "to": to, "regime": regime}));
    report.add_json(json!({
        "parameter": name,
        "range": sweep.range,
        "time": (!sweep.model.is_autonomous()).then_some(sweep.time),
        "points": listed(others),
        "homoclinic": listed(loops),
        "regimes": regimes.collect::<Value>(),
        "orbit": (!orbit.is_empty()).then_some(orbit),
    }));
    report.append(branches(diagram));
    report.append(unfinished(&[name], &diagram.unfinished));
    report
}

/// The same with a few sentences for its text.
pub(crate) fn summary(diagram: &Diagram, orbit: &[[f64; 2]], time_unit: Option<&str>) -> Report {
    Report { text: sentences(diagram, orbit, time_unit), ..report(diagram, orbit, time_unit) }
}

/// The value at which a regime begins or ends. Unless a bifurcation lies there, it comes from samples.
fn border(Diagram { sweep, points, .. }: &Diagram, value: f64, digits: usize) -> String {
    let mut exact = points.iter().map(|point| point.value).chain(sweep.range);
    match exact.any(|known| (sweep.spacing().share(known) - sweep.spacing().share(value)).abs() < 1e-6) {
        true => number(value, digits),
        false => format!("≈ {}", number(value, 3)),
    }
}

fn point_table(Diagram { sweep, points, .. }: &Diagram) -> TextTable {
    let mut text_table =
        TextTable::new([&sweep.name(), "bifurcation", sweep.model.description.voltage_name(), "period"]);
    for point in points {
        let [low, high] = recorded_extremes(&sweep.model, point.v).map(|end| number(end, 5));
        let voltage = if low == high { low } else { format!("{low} to {high}") };
        let digits = if point.event == Event::Homoclinic { 5 } else { DIGITS };
        let period = period(point.event).map(|period| number(period, 5)).unwrap_or_default();
        text_table.push([number(point.value, digits), describe(point.event).into(), voltage, period]);
    }
    text_table
}

/// Where the model rests and where it fires.
fn sentences(diagram: &Diagram, orbit: &[[f64; 2]], time_unit: Option<&str>) -> Vec<TextBlock> {
    let Diagram { sweep, regimes, points, .. } = diagram;
    let describe_regime = |(index, ([from, _], regime)): (usize, &([f64; 2], Regime))| match index {
        0 if regimes.len() == 1 => format!("{regime} throughout"),
        0 => format!("{regime} at first"),
        _ => format!("{regime} from {}", border(diagram, *from, 5)),
    };
    let segments: Vec<String> = regimes.iter().enumerate().map(describe_regime).collect();
    let course = (!segments.is_empty()).then(|| format!("As {} rises: {}.", sweep.name(), segments.join(", ")));
    let distance = |point: &&Bifurcation| (point.value - sweep.current()).abs();
    let nearest = points.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).map(|nearest| {
        let (current, value) = (place(&[sweep.name()], &[sweep.current()], 5), number(nearest.value, 5));
        format!("The nearest change to {current} is a {} at {value}.", describe(nearest.event))
    });
    course.into_iter().chain(nearest).map(TextBlock::plain).chain(remarks(diagram, orbit, time_unit)).collect()
}

fn remarks(diagram: &Diagram, orbit: &[[f64; 2]], time_unit: Option<&str>) -> impl Iterator<Item = TextBlock> {
    let rates = firing(diagram).map(|point| point.spiking().rate).chain(diagram.rates.iter().map(|[_, rate]| *rate));
    let fastest = rates.filter(|&rate| rate > 0.0 && has_spikes(&diagram.sweep.model)).reduce(f64::max).map(|rate| {
        let [rate, interval] = [rate, rate.recip()].map(|value| number(value, 3));
        TextBlock::plain(format!("Firing reaches {rate} spikes {} (mean interval {interval}).", per_time(time_unit)))
    });
    let slow = (!orbit.is_empty()).then(|| {
        let name = diagram.sweep.name();
        TextBlock::note(format!(
            "This is the fast system, with {name} frozen. The orbit is the whole model's, in which {name} moves."
        ))
    });
    fastest.into_iter().chain(slow).chain(frozen_schedules_note(&diagram.sweep.model, diagram.sweep.time))
}

fn method_note(diagram: &Diagram) -> &'static str {
    match diagram.rates.is_empty() {
        true => {
            "Branches were followed from searches at nine or more values across the range, and from each other. One \
             that touches neither is missed: a narrower range looks closer."
        }
        false => {
            "The model has resets, so its cycles are simulated and not followed: the rate comes from 101 values, each \
             from the initial state, and a change of regime between bifurcations is placed to 1/64 of the range."
        }
    }
}

fn has_infinite_period(event: Event) -> bool {
    matches!(event, Event::Homoclinic | Event::Snic)
}

fn period(event: Event) -> Option<f64> {
    match event {
        Event::Hopf { period, .. }
        | Event::CycleFold { period }
        | Event::CycleBranchPoint { period }
        | Event::PeriodDoubling { period }
        | Event::Torus { period } => Some(period),
        Event::Fold | Event::BranchPoint | Event::Threshold | Event::Homoclinic | Event::Snic => None,
    }
}

fn point_json(sweep: &Sweep, &Bifurcation { value, event, v }: &Bifurcation) -> Value {
    let [low, high] = recorded_extremes(&sweep.model, v);
    let (voltage, [min, max]) = (sweep.model.description.voltage_name(), extreme_names(&sweep.model));
    let at_rest = |kind: &str| json!({"kind": kind, "value": value, voltage: low});
    let on_cycle =
        |kind: &str, period: f64| json!({"kind": kind, "value": value, &min: low, &max: high, "period": period});
    let ending = |on: &str| json!({"kind": "homoclinic", "value": value, &min: low, &max: high, "ends_on": on});
    match event {
        Event::Hopf { lyapunov, period } => json!({
            "kind": "hopf", "value": value, voltage: low, "period": period,
            "criticality": describe(event).split(' ').next(), "lyapunov": lyapunov,
        }),
        Event::Fold => at_rest("fold"),
        Event::BranchPoint => at_rest("branch_point"),
        Event::Threshold => at_rest("threshold"),
        Event::CycleFold { period } => on_cycle("cycle_fold", period),
        Event::CycleBranchPoint { period } => on_cycle("cycle_branch_point", period),
        Event::PeriodDoubling { period } => on_cycle("period_doubling", period),
        Event::Torus { period } => on_cycle("torus", period),
        Event::Homoclinic => ending("saddle"),
        Event::Snic => ending("fold"),
    }
}
