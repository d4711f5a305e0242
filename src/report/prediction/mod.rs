//! A model's prediction of a cell's sweeps, and its scores.

mod figures;

pub(crate) use figures::{f_i_curves, page, rasters, stimulus, sweep_trace};
use serde_json::{Value, json};

use super::export::CsvTable;
use super::figure::number;
use super::traces::with_unit;
use super::{Report, TextBlock, TextTable, WantedOutputs};
use crate::assess::prediction::{Prediction, Scores, SweepPrediction};
use crate::experiment::Experiment;

/// The whole report, with the predicted voltage.
pub(crate) fn report(experiment: &Experiment, prediction: &Prediction, wants: WantedOutputs) -> Report {
    let mut report = Report { warnings: warnings(prediction), caption: totals(prediction), ..Report::default() };
    report.has_failed = !report.warnings.is_empty();
    report.text = vec![TextBlock::heading(format!("{}: prediction", experiment.title)), table(prediction, None).into()];
    report.text.extend(totals(prediction));
    report.add_json(fields(prediction, wants.json));
    let sweeps = &prediction.sweeps;
    let column = |of: &dyn Fn(&SweepPrediction, usize) -> f64| {
        Vec::from_iter(sweeps.iter().flat_map(|sweep| (0..sweep.v.len()).map(move |row| of(sweep, row))))
    };
    report.table = Some(CsvTable::from_columns([
        ("sweep", column(&|sweep, _| sweep.sweep as f64)),
        ("t", column(&|sweep, row| sweep.times[row])),
        ("v", column(&|sweep, row| sweep.v[row])),
    ]));
    report.figures = if wants.figures { page(prediction) } else { Vec::new() };
    report
}

/// The sweeps that could not be solved.
pub(crate) fn warnings(prediction: &Prediction) -> Vec<String> {
    let spikes = |held_out| prediction.scores(Some(held_out)).map(|scores| scores.spikes.data);
    let silent = matches!([true, false].map(spikes), [Some(0), Some(1..)]).then(|| {
        "the cell does not fire in what is held out, so that tests no spikes: hold out a stronger stimulus".into()
    });
    let failed = prediction.sweeps.iter();
    failed
        .filter_map(|sweep| Some(format!("in sweep {}, {}", sweep.sweep, sweep.failure.as_ref()?)))
        .chain(silent)
        .collect()
}

/// A row for each sweep. With a `selected` trial, they run down from the one after it, which has a mark.
pub(crate) fn table(prediction: &Prediction, selected: Option<usize>) -> TextTable {
    let units = &prediction.units;
    let (step, rmse) = (units.stimulus.clone().unwrap_or("step".into()), with_unit("RMSE", units.v.as_deref()));
    let mut text_table = TextTable::new(["sweep", &step, "cell", "model", "Γ", &rmse, ""]);
    let mut sweeps = Vec::from_iter(&prediction.sweeps);
    if let Some(place) = sweeps.iter().position(|sweep| Some(sweep.trial) == selected) {
        let (above, below) = sweeps.split_at_mut((place + 2).min(prediction.sweeps.len()));
        above.reverse();
        below.reverse();
    }
    for sweep in sweeps {
        let scores = sweep.recorded.as_ref().map(|(_, scores)| scores);
        text_table.push([
            format!("{}{}", sweep.sweep, if selected == Some(sweep.trial) { " <" } else { "" }),
            sweep.step.map(|step| number(step.amplitude, 4)).unwrap_or_default(),
            scores.map(|scores| scores.spikes.data.to_string()).unwrap_or_default(),
            sweep.spikes.len().to_string(),
            scores.and_then(|scores| scores.spikes.factor()).map(|factor| format!("{factor:.2}")).unwrap_or_default(),
            scores.and_then(Scores::subthreshold_rmse).map(|rmse| number(rmse, 3)).unwrap_or_default(),
            if sweep.is_held_out { "held out".into() } else { String::new() },
        ]);
    }
    text_table
}

/// A line for the sweeps that are held out and one for the others, or one for all.
pub(crate) fn totals(prediction: &Prediction) -> Vec<TextBlock> {
    let groups = match prediction.scores(Some(true)) {
        Some(_) => vec![("Held out", Some(true)), ("Fitted", Some(false))],
        None => vec![("In all", None)],
    };
    groups
        .into_iter()
        .filter_map(|(name, held_out)| Some(score_line(prediction, name, prediction.scores(held_out)?)))
        .collect()
}

fn score_line(prediction: &Prediction, name: &str, scores: Scores) -> TextBlock {
    let unit = prediction.units.v.as_ref().map(|unit| format!(" {unit}")).unwrap_or_default();
    let parts = [
        Some(format!("{} spikes for the cell's {}", scores.spikes.model, scores.spikes.data)),
        scores.count_error().map(|error| format!("count error {:.1}%", 100.0 * error)),
        scores.spikes.factor().map(|factor| format!("Γ {factor:.2}")),
        scores.subthreshold_rmse().map(|rmse| format!("subthreshold RMSE {}{unit}", number(rmse, 3))),
    ];
    TextBlock::plain(format!("{name}: {}", Vec::from_iter(parts.into_iter().flatten()).join(", ")))
}

fn scores_json(scores: Scores) -> Value {
    json!({
        "spikes": {"data": scores.spikes.data, "model": scores.spikes.model},
        "count_error": scores.count_error(),
        "coincidence_factor": scores.spikes.factor(),
        "subthreshold_rmse": scores.subthreshold_rmse(),
    })
}

/// `sweeps`, `scores`, `f_i` and `units`.
pub(crate) fn fields(prediction: &Prediction, with_voltage: bool) -> Value {
    let sweep = |sweep: &SweepPrediction| {
        let mut fields = json!({"sweep": sweep.sweep, "held_out": sweep.is_held_out, "times": sweep.spikes});
        if with_voltage {
            (fields["t"], fields["v"]) = (sweep.times[..sweep.v.len()].into(), sweep.v[..].into());
        }
        if let Some((times, scores)) = &sweep.recorded {
            (fields["data_times"], fields["scores"]) = (times[..].into(), scores_json(*scores));
        }
        fields
    };
    let point = |sweep: &SweepPrediction| {
        let step = sweep.step?;
        let (data, model) = (
            sweep.recorded.as_ref().map(|(times, _)| prediction.rate(times, step)),
            prediction.rate(&sweep.spikes, step),
        );
        Some(json!({"sweep": sweep.sweep, "current": step.amplitude, "data": data, "model": model}))
    };
    let [all, fitted, held_out] =
        [None, Some(false), Some(true)].map(|group| prediction.scores(group).map(scores_json));
    let units = &prediction.units;
    let mut fields = json!({
        "scores": all.map(|all| json!({"all": all, "fitted": held_out.as_ref().and(fitted), "held_out": held_out})),
        "f_i": Vec::from_iter(prediction.sweeps.iter().filter_map(point)),
        "units": {"time": units.time, "v": units.v, "stimulus": units.stimulus},
    });
    fields["sweeps"] = prediction.sweeps.iter().map(sweep).collect();
    fields
}
