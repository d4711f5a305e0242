//! The numbers of a diagram in one parameter, for scripts.

use rayon::prelude::*;
use serde_json::{Value, json};

use crate::cancel::Cancel;
use crate::dynamics::{CyclePoint, Diagram, Stability, Sweep};
use crate::report::export::{CsvCell, CsvTable};
use crate::report::figure::number;
use crate::report::serialise::{json_name, with_state};
use crate::report::stability::{DIGITS, extreme_names, recorded_extremes, stability_word};
use crate::report::{Report, TextTable};

/// Every point of every branch, as JSON and as a table.
pub(super) fn branches(diagram: &Diagram) -> Report {
    let model = &diagram.sweep.model;
    let (name, [min, max]) = (model.name(diagram.sweep.key), extreme_names(model));
    let header = [&name, "branch", "kind"].into_iter().chain(model.description.state_names());
    let mut table = CsvTable::new(header.chain([&min, &max, "period", "rate"]));
    let mut row = |value: f64, branch: usize, kind: String, state: &[f64], cycle: [Option<f64>; 4]| {
        let state = (0..model.description.dimension()).map(|index| state.get(index).copied());
        table.push([value.into(), branch.into(), kind.into()].into_iter().chain(state.chain(cycle).map(CsvCell::from)));
    };
    let (mut equilibria, mut cycles) = (Vec::new(), Vec::new());
    for (index, branch) in diagram.equilibria.iter().enumerate() {
        for (value, state) in &branch.points {
            let state = model.recorded_state(state);
            row(*value, index, json_name(branch.kind), &state, [None; 4]);
            let fields = [("branch", json!(index)), ("value", json!(value)), ("kind", json!(branch.kind))];
            equilibria.push(with_state(&model.description, &state, fields));
        }
    }
    for (index, branch) in (diagram.equilibria.len()..).zip(&diagram.cycles) {
        for point in &branch.points {
            let (&CyclePoint { value, period, .. }, [low, high]) = (point, recorded_extremes(model, point.v));
            let rate = point.spiking().rate;
            let kind = format!("{}_cycle", stability_word(branch.is_stable));
            row(value, index, kind, &[], [low, high, period, rate].map(Some));
            cycles.push(json!({
                "branch": index, "value": value, "stable": branch.is_stable,
                &min: low, &max: high, "period": period, "rate": rate,
            }));
        }
    }
    for &[value, rate] in &diagram.rates {
        row(value, diagram.equilibria.len(), "simulated".into(), &[], [None, None, None, Some(rate)]);
    }
    let rates: Value = diagram.rates.iter().map(|[value, rate]| json!({"value": value, "rate": rate})).collect();
    let mut report = Report { table: Some(table), ..Report::default() };
    report.add_json(json!({"equilibria": equilibria, "cycles": cycles, "rates": rates}));
    report
}

/// Adds the regime and the firing rate at `count` values, each solved for on its own. They become the table.
pub(crate) fn add_samples(report: &mut Report, sweep: &Sweep, count: u32, cancel: &Cancel) {
    let values: Vec<f64> = sweep.grid(count.max(2) - 1).collect();
    let analyse = |&value: &f64| {
        let found = Stability::of(&sweep.model_at(value), sweep.time);
        let spiking = found.cycle().map(|cycle| cycle.spiking).or(found.aperiodic.map(|attractor| attractor.spiking));
        (value, found.regime, found.cycle().map(|cycle| cycle.period), spiking.unwrap_or_default().rate)
    };
    let header = [sweep.model.name(sweep.key), "regime".into(), "period".into(), "rate".into()];
    let (mut text_table, mut table, mut samples) = (TextTable::new(header.clone()), CsvTable::new(header), Vec::new());
    for (value, regime, period, rate) in
        values.par_iter().filter(|_| !cancel.is_requested()).map(analyse).collect::<Vec<_>>()
    {
        let shown = period.map(|period| number(period, DIGITS)).unwrap_or_default();
        text_table.push([number(value, DIGITS), regime.to_string(), shown, number(rate, 5)]);
        table.push([CsvCell::from(value), json_name(regime).into(), period.into(), rate.into()]);
        samples.push(json!({"value": value, "regime": regime, "period": period, "rate": rate}));
    }
    report.text.push(text_table.into());
    report.table = Some(table);
    report.add_json(json!({"samples": samples}));
}
