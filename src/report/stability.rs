//! The equilibria, cycles and regime of a model at one time.

use serde_json::{Value, json};

use super::export::{CsvCell, CsvTable};
use super::figure::number;
use super::serialise::{equilibrium_json, json_name};
use super::{Report, TextBlock, TextTable};
use crate::dynamics::{Cycle, Equilibrium, Regime, SpikeLevels, Stability};
use crate::model::Model;
use crate::numeric::extent;

/// The digits of numbers that are solved for, not estimated.
pub(super) const DIGITS: usize = 7;

/// Why there is no stability analysis.
pub(crate) const UNKNOWN: &str = "the equilibria and cycles of this model are not known";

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
    report.text.push(TextBlock::plain(long_run_behaviour(model, time, Some(stability))));
    report.text.push(if equilibria.is_empty() {
        TextBlock::plain("There is no equilibrium.")
    } else {
        text_table.into()
    });

    let cycles = || stability.cycle.iter().chain(&stability.unstable_cycles);
    let [lowest, highest] = ["lowest", "highest"].map(|end| format!("{end} {}", description.voltage_name()));
    let mut text_table = TextTable::new(["cycle", "period", &lowest, &highest, "amplitude"]);
    for cycle in cycles() {
        let [low, high] = recorded_extremes(model, [cycle.v_min, cycle.v_max]);
        let numbers = [cycle.period, low, high, high - low].map(|value| number(value, DIGITS));
        text_table.push([stability_word(cycle.is_stable()).to_owned()].into_iter().chain(numbers));
    }
    report.text.extend(cycles().next().map(|_| text_table.into()));
    report.text.extend(frozen_schedules_note(model, time));
    if stability.regime == Regime::Oscillating && stability.cycle.is_none() {
        report.warnings.push("the cycle is too small or too stiff to measure, so its period is unknown".into());
    }
    let cycles: Vec<Value> = cycles().map(|cycle| cycle_json(model, cycle)).collect();
    report.add_json(json!({
        "equilibria": equilibria,
        "regime": stability.regime,
        "period": stability.cycle.as_ref().map(|cycle| cycle.period),
        "amplitude": stability.cycle.as_ref().map(|_| &cycles[0]["amplitude"]),
        "cycles": cycles,
        "escapes": stability.escapes,
        "time": (!model.is_autonomous()).then_some(time),
    }));
    report
}

/// What the model does in the long run, in a sentence or two.
pub(crate) fn long_run_behaviour(model: &Model, time: f64, stability: Option<&Stability>) -> String {
    let unknown = || "What this model does in the long run is not known.".into();
    let Some(stability) = stability else { return unknown() };
    let cycle = stability.cycle.as_ref().map(|cycle| {
        let fires = SpikeLevels::of(model, time).are_within([cycle.v_min, cycle.v_max]);
        let manner = if fires { "fires" } else { "oscillates short of a full spike" };
        format!("{manner} with period {}", number(cycle.period, DIGITS))
    });
    let behaviour = match (stability.regime, cycle) {
        (Regime::Unknown, _) => return unknown(),
        (Regime::Unbounded, _) => return "Nothing attracts: orbits escape to infinity.".into(),
        (Regime::Resting, _) => "comes to rest".into(),
        (Regime::Oscillating, cycle) => cycle.unwrap_or_else(|| "cannot rest, and oscillates".into()),
        (Regime::Bistable, Some(cycle)) => format!("rests or {cycle}, depending on where it starts"),
        (Regime::Bistable, None) => "rests in one of two states, depending on where it starts".into(),
    };
    let escape = if stability.escapes { " Orbits that start far enough out escape to infinity." } else { "" };
    format!("The cell {behaviour}.{escape}")
}

/// Says at what time the schedules are frozen, and at which values, if the model has any.
pub(super) fn frozen_schedules_note(model: &Model, time: f64) -> Option<TextBlock> {
    let scheduled = model.schedules().filter(|(_, schedule)| schedule.name(0).is_some());
    let values: Vec<String> = scheduled
        .map(|(parameter, schedule)| {
            format!("{} = {}", model.parameter_name(parameter), number(schedule.at(time, time), 5))
        })
        .collect();
    let text = format!("Schedules are held at t = {}, where {}.", number(time, DIGITS), values.join(" and "));
    (!values.is_empty()).then(|| TextBlock::note(text))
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
    let (mut rest, mut parts) = (point.eigenvalues.iter(), Vec::new());
    while let Some(&[re, im]) = rest.next() {
        if im == 0.0 {
            parts.push(number(re, digits));
        } else {
            parts.push(format!("{} ± {}i", number(re, digits), number(im, digits)));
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
        "log_multiplier": cycle.exponent,
    })
}
