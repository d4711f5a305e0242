//! The equilibria, cycles and regime of a model at one time.

use serde_json::{Value, json};

use super::export::{CsvCell, CsvTable};
use super::figure::number;
use super::serialise::json_name;
use super::{Report, TextBlock, TextTable};
use crate::dynamics::{Cycle, Equilibrium, Levels, Regime, Stability};
use crate::model::{Model, State};
use crate::numeric::extent;

/// The digits of numbers that are solved for, not estimated.
pub(super) const DIGITS: usize = 7;

/// The report on a model with its schedules frozen at `time`, in the recording's units.
pub(crate) fn report(model: &Model, time: f64, stability: &Stability) -> Report {
    let mut text_table = TextTable::new(["equilibrium", "v", "w", "eigenvalues"]);
    let mut table = CsvTable::new(["v", "w", "kind", "re_1", "im_1", "re_2", "im_2"]);
    let mut equilibria = Vec::new();
    for point in &stability.equilibria {
        let (State { v, w }, [[re_1, im_1], [re_2, im_2]]) = (model.recorded(point.state), point.eigenvalues);
        text_table.push([point.kind.to_string(), number(v, DIGITS), number(w, DIGITS), eigenvalues(point, 5)]);
        table.push([
            CsvCell::from(v),
            w.into(),
            json_name(point.kind).into(),
            re_1.into(),
            im_1.into(),
            re_2.into(),
            im_2.into(),
        ]);
        equilibria.push(json!({"v": v, "w": w, "kind": point.kind, "eigenvalues": point.eigenvalues}));
    }
    let mut report = Report { table: Some(table), ..Report::default() };
    report.text.push(TextBlock::heading(format!("Regime: {}", stability.regime)));
    report.text.push(TextBlock::plain(long_run_behaviour(model, time, stability)));
    report.text.push(if equilibria.is_empty() {
        TextBlock::plain("There is no equilibrium.")
    } else {
        text_table.into()
    });

    let cycles = || stability.cycle.iter().chain(&stability.unstable_cycles);
    let mut text_table = TextTable::new(["cycle", "period", "lowest v", "highest v", "amplitude"]);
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
pub(crate) fn long_run_behaviour(model: &Model, time: f64, stability: &Stability) -> String {
    let cycle = stability.cycle.as_ref().map(|cycle| {
        let fires = Levels::of(&model.system(time)).are_within([cycle.v_min, cycle.v_max]);
        let manner = if fires { "fires" } else { "oscillates short of a full spike" };
        format!("{manner} with period {}", number(cycle.period, DIGITS))
    });
    let behaviour = match (stability.regime, cycle) {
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
        .map(|(parameter, schedule)| format!("{parameter} = {}", number(schedule.at(time, time), 5)))
        .collect();
    let text = format!("Schedules are held at t = {}, where {}.", number(time, DIGITS), values.join(" and "));
    (!values.is_empty()).then(|| TextBlock::note(text))
}

/// The lowest and the highest of two values of v, in the recording's units.
pub(super) fn recorded_extremes(model: &Model, extremes: [f64; 2]) -> [f64; 2] {
    extent(extremes.map(|v| model.recorded(State { v, w: 0.0 }).v))
}

pub(super) fn stability_word(is_stable: bool) -> &'static str {
    if is_stable { "stable" } else { "unstable" }
}

pub(crate) fn eigenvalues(point: &Equilibrium, digits: usize) -> String {
    match point.eigenvalues {
        [[first, 0.0], [second, _]] => format!("{}, {}", number(first, digits), number(second, digits)),
        [[re, im], _] => format!("{} ± {}i", number(re, digits), number(im, digits)),
    }
}

fn cycle_json(model: &Model, cycle: &Cycle) -> Value {
    let [low, high] = recorded_extremes(model, [cycle.v_min, cycle.v_max]);
    json!({
        "stable": cycle.is_stable(),
        "period": cycle.period,
        "v_min": low,
        "v_max": high,
        "amplitude": high - low,
        "log_multiplier": cycle.exponent,
    })
}
