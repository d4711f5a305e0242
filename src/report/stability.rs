//! The equilibria, cycles and regime of a model at one time.

use std::f64::consts::PI;

use serde_json::{Value, json};

use super::export::{CsvCell, CsvTable};
use super::figure::number;
use super::serialise::{equilibrium_json, json_name};
use super::{Report, TextBlock, TextTable};
use crate::dynamics::{Aperiodic, Cycle, Equilibrium, Regime, Search, Stability};
use crate::model::Model;
use crate::numeric::extent;

/// The digits of numbers that are solved for, not estimated.
pub(super) const DIGITS: usize = 7;

/// The most states whose ranges a note lists, and the most multipliers of a cycle that a table does.
const MAX_LISTED: usize = 6;

/// The report on a model with its schedules frozen at `time`, in the recording's units.
pub(crate) fn report(model: &Model, time: f64, stability: &Stability) -> Report {
    let description = &model.description;
    let mut text_table =
        TextTable::new(["equilibrium"].into_iter().chain(description.state_names()).chain(["eigenvalues"]));
    let parts = (1..=description.dimension()).flat_map(|rank| [format!("re_{rank}"), format!("im_{rank}")]);
    let mut table = CsvTable::new(description.state_names().chain(["kind"]).map(String::from).chain(parts));
    let mut equilibria = Vec::new();
    for point in &stability.equilibria {
        let state = model.recorded_state(&point.state);
        let shown = state.iter().map(|&value| number(value, DIGITS));
        text_table.push([point.kind.to_string()].into_iter().chain(shown).chain([eigenvalues(point, 5)]));
        let parts = point.eigenvalues.iter().flatten().map(|&part| CsvCell::from(part));
        table.push(state.into_iter().map(CsvCell::from).chain([json_name(point.kind).into()]).chain(parts));
        equilibria.push(equilibrium_json(model, point));
    }
    let mut report = Report { table: Some(table), ..Report::default() };
    report.text.push(TextBlock::heading(format!("Regime: {}", stability.regime)));
    report.text.push(TextBlock::plain(long_run_behaviour(model, stability)));
    report.text.push(if equilibria.is_empty() {
        TextBlock::plain(if stability.search.is_some() {
            "No equilibrium was found."
        } else {
            "There is no equilibrium."
        })
    } else {
        text_table.into()
    });

    report.text.extend((!stability.cycles.is_empty()).then(|| cycle_table(model, stability).into()));
    report.text.extend(stability.search.iter().map(|search| TextBlock::note(search_note(model, search))));
    report.text.extend(frozen_schedules_note(model, time));
    if stability.regime == Regime::Oscillating && stability.cycle().is_none() && stability.search.is_none() {
        report.warnings.push("the cycle is too small or too stiff to measure, so its period is unknown".into());
    }
    let search = stability.search.as_ref().map(|Search { starts, orbits, unsettled, failed, conserved, radii, has_continuum }| {
        let ranges: Value = description.state_names().zip(searched_ranges(model, radii)).map(|(name, range)| (name, json!(range))).collect();
        json!({"ranges": ranges, "starts": starts, "orbits": orbits, "unsettled": unsettled, "undefined": failed, "conserved": conserved, "continuum": has_continuum})
    });
    report.add_json(json!({
        "equilibria": equilibria,
        "regime": stability.regime,
        "period": stability.cycle().map(|cycle| cycle.period),
        "amplitude": stability.cycle().map(|cycle| cycle_json(model, cycle)["amplitude"].take()),
        "cycles": stability.cycles.iter().map(|cycle| cycle_json(model, cycle)).collect::<Value>(),
        "lyapunov_exponent": stability.lyapunov_exponent(),
        "escapes": stability.escapes,
        "search": search,
        "time": (!model.is_autonomous()).then_some(time),
    }));
    report
}

fn cycle_table(model: &Model, stability: &Stability) -> TextTable {
    let [lowest, highest] = ["lowest", "highest"].map(|end| format!("{end} {}", model.description.voltage_name()));
    let mut text_table = TextTable::new(["cycle", "period", &lowest, &highest, "amplitude", "multipliers"]);
    for cycle in &stability.cycles {
        let [low, high] = recorded_extremes(model, [cycle.v_min, cycle.v_max]);
        let numbers = [cycle.period, low, high, high - low].map(|value| number(value, DIGITS));
        let kind = if cycle.exponent() == 0.0 { "neutral" } else { stability_word(cycle.is_stable()) };
        let multipliers = complex_list(&Vec::from_iter(multipliers(cycle).skip(1).take(MAX_LISTED)), 4);
        text_table.push([kind.to_owned()].into_iter().chain(numbers).chain([multipliers]));
    }
    text_table
}

/// As [re, im]: the trivial one, and then the others by falling modulus. None if they are not known.
fn multipliers(cycle: &Cycle) -> impl Iterator<Item = [f64; 2]> {
    let cartesian = |&[growth, angle]: &[f64; 2]| {
        [growth.exp() * angle.cos(), if angle.abs() % PI == 0.0 { 0.0 } else { growth.exp() * angle.sin() }]
    };
    cycle.multipliers.first().map(|_| [1.0, 0.0]).into_iter().chain(cycle.multipliers.iter().map(cartesian))
}

fn searched_ranges<'a>(model: &'a Model, radii: &'a [f64]) -> impl Iterator<Item = [f64; 2]> + 'a {
    model
        .description
        .states()
        .zip(radii)
        .map(|(state, &radius)| extent([-radius, radius].map(|end| model.recorded(state, end))))
}

fn search_note(
    model: &Model,
    Search { radii, starts, conserved, orbits, unsettled, failed, has_continuum }: &Search,
) -> String {
    let range =
        |(name, [low, high]): (&str, [f64; 2])| format!("{name} from {} to {}", number(low, 2), number(high, 2));
    let mut ranges: Vec<String> =
        model.description.state_names().zip(searched_ranges(model, radii)).map(range).take(MAX_LISTED).collect();
    ranges.extend((radii.len() > MAX_LISTED).then(|| "and so on".into()));
    let mut note = format!(
        "This is a search, not a proof: Newton's method from {starts} starts, with {}; and {orbits} orbits, from the \
         initial state, from beside unstable equilibria and from across the states' range.",
        ranges.join(", ")
    );
    let remarks = [
        (unsettled, "of them had not settled when their steps ran out."),
        (failed, "of them reached states at which the equations are undefined."),
        (conserved, "of the states follow from the others by a conservation law, which adds an eigenvalue of 0 each."),
    ];
    remarks.iter().filter(|(count, _)| **count > 0).for_each(|(count, remark)| note += &format!(" {count} {remark}"));
    if *has_continuum {
        note + " The equilibria are not isolated: of those, only the end of the first orbit is listed."
    } else {
        note
    }
}

/// What the model does in the long run, in a sentence or two.
pub(crate) fn long_run_behaviour(model: &Model, stability: &Stability) -> String {
    let subject = if has_spikes(model) { "cell" } else { "model" };
    let on_cycle = |cycle: &Cycle| {
        let manner = match (cycle.spiking.rate * cycle.period).round() {
            spikes if cycle.spiking.is_bursting => format!("fires {spikes} spikes in bursts"),
            _ if !has_spikes(model) => "oscillates".into(),
            0.0 => "oscillates short of a full spike".into(),
            _ => "fires".into(),
        };
        let others =
            if cycle.exponent() == 0.0 { ", on one of a family of cycles that neither attract nor repel" } else { "" };
        format!("{manner} with period {}{others}", number(cycle.period, DIGITS))
    };
    let aperiodic = stability.aperiodic.map(|Aperiodic { lyapunov, spiking }| {
        let [exponent, span] = [lyapunov.exponent, lyapunov.span].map(|value| number(value, 3));
        match (lyapunov.is_positive, spiking.is_bursting) {
            (true, _) => format!("moves chaotically, with a Lyapunov exponent of {exponent} over a time of {span}"),
            (false, true) => format!("fires bursts that do not repeat within a time of {span}, and are not chaotic"),
            (false, false) => format!("oscillates without repeating within a time of {span}, as on a torus"),
        }
    });
    let rest = match stability.equilibria.iter().filter(|point| point.kind.is_stable()).count() {
        0 => None,
        1 => Some("rests".to_owned()),
        count => Some(format!("rests in one of {} states", if count == 2 { "two".into() } else { count.to_string() })),
    };
    let attracting = stability.cycles.iter().filter(|cycle| cycle.is_stable() || cycle.exponent() == 0.0);
    let moving: Vec<String> = attracting.map(on_cycle).chain(aperiodic).collect();
    let behaviour = match stability.regime {
        Regime::Unknown => return "No attractor was found: no equilibrium is stable, and no orbit settled.".into(),
        Regime::Unbounded => return "Nothing attracts: orbits escape to infinity.".into(),
        Regime::Resting => "comes to rest".into(),
        Regime::Bistable => {
            let ways: Vec<String> =
                rest.or((moving.len() < 2).then(|| "rests".into())).into_iter().chain(moving).collect();
            format!("{}, depending on where it starts", ways.join(" or "))
        }
        _ => moving.into_iter().next().unwrap_or_else(|| "cannot rest, and oscillates".into()),
    };
    let escape = match (stability.escapes, &stability.search) {
        (false, _) => "",
        (true, None) => " Orbits that start far enough out escape to infinity.",
        (true, Some(_)) => " Some orbits escape to infinity.",
    };
    format!("The {subject} {behaviour}.{escape}")
}

/// Whether the model says what a spike is. Otherwise every large swing counts as one.
pub(super) fn has_spikes(model: &Model) -> bool {
    let description = &model.description;
    description.program().is_none() || description.spike_levels.is_some() || description.spike_reset().is_some()
}

/// Says at what time the schedules are frozen, and at which values, if the model has any.
pub(super) fn frozen_schedules_note(model: &Model, time: f64) -> Option<TextBlock> {
    let scheduled = model.schedules().filter(|(_, schedule)| schedule.name(0).is_some());
    let values: Vec<String> = scheduled
        .map(|(parameter, schedule)| {
            format!("{} = {}", model.parameter_name(parameter), number(schedule.at(time, time), 5))
        })
        .collect();
    let text = match values.is_empty() {
        true => format!("The t in the equations is held at {}.", number(time, DIGITS)),
        false => format!("Schedules are held at t = {}, where {}.", number(time, DIGITS), values.join(" and ")),
    };
    (!model.is_autonomous()).then(|| TextBlock::note(text))
}

/// The lowest and the highest of two voltages, in the recording's units.
pub(super) fn recorded_extremes(model: &Model, extremes: [f64; 2]) -> [f64; 2] {
    extent(extremes.map(|voltage| model.recorded(model.voltage(), voltage)))
}

pub(super) fn stability_word(is_stable: bool) -> &'static str {
    if is_stable { "stable" } else { "unstable" }
}

/// The eigenvalues with commas, and each conjugate pair as one.
pub(crate) fn eigenvalues(point: &Equilibrium, digits: usize) -> String {
    complex_list(&point.eigenvalues, digits)
}

/// In few characters, the two with the largest real parts.
pub(crate) fn leading_eigenvalues(point: &Equilibrium) -> String {
    let is_pair_next = point.eigenvalues.get(1).is_some_and(|[_, im]| *im != 0.0) && point.eigenvalues[0][1] == 0.0;
    let count = point.eigenvalues.len().min(if is_pair_next { 1 } else { 2 });
    let more = if count < point.eigenvalues.len() { " …" } else { "" };
    complex_list(&point.eigenvalues[..count], 2).replace(" ± ", "±") + more
}

fn complex_list(numbers: &[[f64; 2]], digits: usize) -> String {
    let (mut rest, mut parts) = (numbers.iter(), Vec::new());
    while let Some(&[re, im]) = rest.next() {
        if im == 0.0 {
            parts.push(number(re, digits));
        } else {
            parts.push(format!("{} ± {}i", number(re, digits), number(im.abs(), digits)));
            rest.next();
        }
    }
    parts.join(", ")
}

/// What the lowest and the highest voltage are called in JSON and CSV.
pub(super) fn extreme_names(model: &Model) -> [String; 2] {
    ["min", "max"].map(|end| format!("{}_{end}", model.description.voltage_name()))
}

fn cycle_json(model: &Model, cycle: &Cycle) -> Value {
    let [low, high] = recorded_extremes(model, [cycle.v_min, cycle.v_max]);
    let [min, max] = extreme_names(model);
    json!({
        "stable": cycle.is_stable(),
        "period": cycle.period,
        min: low,
        max: high,
        "amplitude": high - low,
        "log_multiplier": cycle.exponent(),
        "multipliers": Vec::from_iter(multipliers(cycle)),
    })
}
