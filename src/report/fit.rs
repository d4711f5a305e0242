//! A fit's result: its outcome, estimates, log and figures.

use serde_json::{Map, Value, json};

use super::export::{CsvCell, CsvTable};
use super::figure::{Figure, number};
use super::formatting::{chi2_text, rounded_chi2};
use super::serialise::{by_parameter, equilibrium_json};
use super::traces::PlotData;
use super::{
    IterateContext, PENDING, Report, StabilityClass, TextBlock, TextTable, Tone, methods, prediction, process_noise,
};
use crate::assess::diagnosis::Diagnosis;
use crate::assess::goodness::SpikeMatch;
use crate::assess::quality::{Beside, Quality, Verdict};
use crate::assess::summary::{Estimate, Summary};
use crate::dynamics::Stability;
use crate::estimate::{Iterate, Method, Record, Status};
use crate::experiment::Experiment;

/// The log of a fit: a row for the guess and for each iterate. `classes` may lag behind the history.
pub(crate) fn log(
    record: &Record,
    classes: &[StabilityClass],
    rows: std::ops::Range<usize>,
    digits: usize,
) -> TextTable {
    let names = record.problem.names();
    let mut text_table = TextTable::new(["#"].into_iter().chain(names).chain([
        "chi²",
        "-2 ln L",
        "cost",
        "|step|",
        "regime",
        "crossed",
        "stage",
        "equilibrium",
    ]));
    for (index, iterate) in record.history.iter().enumerate().take(rows.end).skip(rows.start) {
        let class = classes.get(index);
        let crossing = index.checked_sub(1).and_then(|earlier| class?.crossing(&classes[earlier]));
        let values = iterate.values.iter().map(|&value| number(value, digits));
        text_table.push([index.to_string()].into_iter().chain(values).chain([
            if record.method == Method::SpikeTrain { String::new() } else { rounded_chi2(iterate.chi2, digits) },
            iterate.filter.as_ref().map(|filter| rounded_chi2(filter.deviance, digits)).unwrap_or_default(),
            iterate.spike_train_cost().map(|cost| number(cost, digits)).unwrap_or_default(),
            iterate.step.map(|step| number(step, digits - 3)).unwrap_or_default(),
            class.map_or(PENDING.into(), |class| class.regime.to_string()),
            crossing.map(|crossing| format!("! {crossing}")).unwrap_or_default(),
            iterate.stage.clone().unwrap_or_default(),
            class.map(StabilityClass::kinds).unwrap_or_default(),
        ]));
    }
    text_table
}

/// How the fit ended, in a line; `None` while it is under way.
pub(crate) fn outcome(record: &Record) -> Option<TextBlock> {
    let stop = record.stop.as_ref()?;
    let tone = if stop.status == Status::Converged { Tone::Good } else { Tone::Bad };
    Some(TextBlock::Text(tone, format!("{}: {}", stop.status, stop.reason)))
}

/// The verdict in a paragraph, without what is said beside it.
pub(crate) fn quality(verdict: &Verdict, beside: Beside, remedy: Option<&str>) -> TextBlock {
    let (quality, reasons) = (verdict.quality(), verdict.reasons_beside(beside));
    let tone = match quality {
        Quality::Good => return TextBlock::Text(Tone::Good, "Quality: good".into()),
        Quality::Doubtful => Tone::Warning,
        Quality::Poor => Tone::Bad,
    };
    let has_warnings = beside == Beside::Warnings && verdict.warnings().next().is_some();
    // The worst reason is enough before advice, which a small pane would otherwise cut off.
    let listed = reasons[..if remedy.is_some() { reasons.len().min(1) } else { reasons.len() }].join("; ");
    let grounds = match reasons.len() {
        0 if has_warnings => "; the warnings say why".into(),
        0 => String::new(),
        count if count < verdict.reasons().len() => format!("; besides, {listed}"),
        _ => format!(", as {listed}"),
    };
    let advice = remedy.map(|remedy| format!(" Try {remedy}.")).unwrap_or_default();
    TextBlock::Text(tone, format!("Quality: {quality}{grounds}.{advice}"))
}

/// "[low, high]", or nothing.
fn interval_text(interval: Option<[f64; 2]>) -> String {
    interval.map(|[low, high]| format!("[{}, {}]", number(low, 4), number(high, 4))).unwrap_or_default()
}

/// The whole report on a fit's last iterate, without figures of the traces. `summary` is that iterate's.
pub(crate) fn report(experiment: &Experiment, record: &Record, summary: &Summary) -> Report {
    let (problem, last) = (&record.problem, record.last());
    let classes = StabilityClass::of_all(problem, &record.history);
    let (verdict, diagnosis) = (Verdict::of(experiment, record, summary), Diagnosis::of(record));
    let next_step = verdict.next_step(diagnosis.as_ref());
    let diagnosis = diagnosis.map(|Diagnosis { cause, remedy, suggests_auto }| match suggests_auto {
        true => format!("{cause} Try --method auto, which needs no good guess, or {remedy}."),
        false => format!("{cause} Try {remedy}."),
    });
    let mut report = Report { has_failed: !record.has_converged(), table: Some(table(summary)), ..Report::default() };
    report.text.push(TextBlock::heading(format!("{}: fit by {}", experiment.title, record.method.name())));
    // The parameters of a cell are too many for a line. The JSON has them.
    let omitted = if record.method.is_for_cells() { problem.names() } else { Vec::new() };
    report.text.push(log(record, &classes, 0..classes.len(), 5).without(&omitted).into());
    report.text.extend(outcome(record));
    report.text.push(estimates(experiment, summary).into());
    report.text.extend(summary.prediction.iter().map(|found| prediction::table(found, None).into()));
    if !record.has_converged() && summary.has_intervals() {
        report.text.push(TextBlock::note("The fit has not converged, so these errors and intervals mean little."));
    }
    report.text.extend(misfit(experiment, record, summary));
    let remedy = verdict.remedy_beside(Beside::Warnings).filter(|_| diagnosis.is_none());
    report.text.push(quality(&verdict, Beside::Warnings, remedy));
    // Without intervals the estimates are many and say little, and the page has a second line of scores in their place.
    report.caption = Vec::from_iter(summary.has_intervals().then(|| estimates(experiment, summary).into()));
    report.caption.extend(misfit(experiment, record, summary).into_iter().take(if summary.has_intervals() {
        1
    } else {
        2
    }));
    report.caption.push(quality(&verdict, Beside::Nothing, None));
    report.warnings.extend(diagnosis);
    report.warnings.extend(verdict.warnings());
    report.estimate = Some(last.clone());
    report.add_json(fields(record, summary, &classes));
    summary.prediction.iter().for_each(|found| report.add_json(prediction::fields(found, false)));
    report.add_json(process_noise::fields(problem.description(), last));
    report
        .add_json(json!({"quality": verdict.quality(), "quality_reasons": verdict.reasons(), "next_step": next_step}));
    report.append(methods::report(IterateContext { experiment, problem, iterate: last }).report);
    report
}

/// The estimates beside the truth, where it is known.
pub(crate) fn estimates(experiment: &Experiment, summary: &Summary) -> TextTable {
    let interval = format!("95% interval ({}{})", summary.basis, if summary.is_widened { ", widened" } else { "" });
    let mut text_table = TextTable::new(["parameter", "estimate", "std error", &interval, "truth", ""]);
    let truth = experiment.truth();
    for (index, estimate) in summary.estimates.iter().enumerate() {
        text_table.push([
            estimate.name.clone(),
            number(estimate.value, 6),
            estimate
                .std_error
                .map_or(if summary.has_intervals() { "unknown" } else { "" }.into(), |error| number(error, 4)),
            interval_text(estimate.interval),
            truth.as_ref().map(|truth| number(truth[index], 6)).unwrap_or_default(),
            if estimate.at_bound { "on its bound".into() } else { String::new() },
        ]);
    }
    text_table
}

/// Lines on how far the last iterate is from the data.
pub(crate) fn misfit(experiment: &Experiment, record: &Record, summary: &Summary) -> Vec<TextBlock> {
    let scores = summary.prediction.iter().flat_map(prediction::totals);
    if record.method == Method::SpikeTrain {
        return scores.collect();
    }
    let unit = experiment.units().v.map(|unit| format!(" {unit}")).unwrap_or_default();
    let (chi2, freedom) =
        (chi2_text(record.last().chi2), record.last().objective(&record.problem).0.degrees_of_freedom());
    let explained = summary.goodness.r_squared.map(|share| format!(", R² {}", number(share, 4))).unwrap_or_default();
    let mut lines = vec![TextBlock::plain(format!(
        "chi² {chi2} on {freedom} degrees of freedom, RMSE {}{unit}{explained}",
        number(summary.goodness.rmse, 4)
    ))];
    lines.extend(summary.goodness.spikes.map(|spikes| spike_line(experiment, spikes)));
    lines.extend(process_noise::lines(record.last()));
    lines.extend(summary.sigma.filter(|_| record.last().filter.is_none()).map(|sigma| {
        TextBlock::note(format!(
            "The data state no noise, so chi² is their sum of squares and sigma is estimated: {}{unit}.",
            number(sigma, 4)
        ))
    }));
    lines.extend(scores);
    lines.extend(summary.validation.iter().filter(|_| summary.prediction.is_none()).map(|validation| {
        let sets: Vec<String> =
            validation.sets.iter().map(|(name, nrmse)| format!("{name} {}", number(*nrmse, 4))).collect();
        TextBlock::plain(format!("Validation NRMSE {} ({})", number(validation.nrmse, 4), sets.join(", ")))
    }));
    lines
}

fn spike_line(experiment: &Experiment, spikes: SpikeMatch) -> TextBlock {
    let unit = experiment.units().time.map(|unit| format!(" {unit}")).unwrap_or_default();
    let timing = spikes.mean_error.zip(spikes.largest_error.filter(|&error| error > 0.0)).map(|(mean, largest)| {
        format!(", off by {}{unit} on average and {}{unit} at most", number(mean, 2), number(largest, 2))
    });
    let SpikeMatch { data, model, matched, .. } = spikes;
    TextBlock::plain(format!(
        "Spikes: {data} in the data, {model} in the model, {matched} in place{}",
        timing.unwrap_or_default()
    ))
}

/// The traces, the phase plane, the residuals and the inputs of the first trial,
/// and the traces of the observed states in every other.
pub(crate) fn figures(context: IterateContext) -> Vec<Figure> {
    let IterateContext { experiment, iterate, .. } = context;
    let mut figures = Vec::new();
    for (index, trial) in experiment.trials.iter().chain(&experiment.validation).enumerate() {
        let plot_data = PlotData::whole(experiment, Some(trial), Some(&iterate.values)).filtered(iterate, index);
        if index == 0 {
            let method = methods::report_without_regimes(context);
            let states = experiment.plot.traces();
            figures.extend(states.map(|state| plot_data.trace(state).with_all(method.overlay(state))));
            let end = plot_data.span[1];
            figures.push(plot_data.phase_plane(end, Some(&Stability::of(&plot_data.simulation.model, end))));
            figures
                .extend(plot_data.residuals(experiment, trial, index, iterate).into_iter().chain(plot_data.inputs()));
            continue;
        }
        let observed = trial.observations.covered().into_iter();
        figures.extend(observed.map(|observable| Figure { title: trial.name.clone(), ..plot_data.trace(observable) }));
    }
    figures
}

fn table(summary: &Summary) -> CsvTable {
    let mut table = CsvTable::new(["parameter", "estimate", "std_error", "low", "high"]);
    for Estimate { name, value, std_error, interval, .. } in &summary.estimates {
        let numbers = [Some(*value), *std_error, interval.map(|ends| ends[0]), interval.map(|ends| ends[1])];
        table.push([CsvCell::from(name.as_str())].into_iter().chain(numbers.map(CsvCell::from)));
    }
    table
}

fn fields(record: &Record, summary: &Summary, classes: &[StabilityClass]) -> Value {
    let parameter = |Estimate { name, value, std_error, interval, at_bound, .. }: &Estimate| {
        (name.clone(), json!({"estimate": value, "std_error": std_error, "interval": interval, "at_bound": at_bound}))
    };
    let row = |(index, (iterate, class)): (usize, (&Iterate, &StabilityClass))| {
        let model = record.problem.datasets[0].at(&iterate.values).model;
        let equilibria: Value = class.equilibria.iter().map(|point| equilibrium_json(&model, point)).collect();
        json!({
            "iteration": index,
            "parameters": by_parameter(&record.problem, &iterate.values),
            "chi2": iterate.chi2,
            "deviance": iterate.filter.as_ref().map(|filter| filter.deviance),
            "cost": iterate.spike_train_cost(),
            "step": iterate.step,
            "stage": iterate.stage,
            "regime": class.regime,
            "equilibria": equilibria,
        })
    };
    let validation = summary.validation.as_ref().map(|validation| {
        let sets: Vec<Value> =
            validation.sets.iter().map(|(name, nrmse)| json!({"name": name, "nrmse": nrmse})).collect();
        json!({"nrmse": validation.nrmse, "sets": sets})
    });
    json!({
        "method": record.method.name(),
        "status": record.stop.as_ref().map_or(Status::Stalled, |stop| stop.status),
        "reason": record.stop.as_ref().map_or("paused", |stop| &stop.reason),
        "iterations": record.iterations(),
        "chi2": record.last().chi2,
        "degrees_of_freedom": record.last().objective(&record.problem).0.degrees_of_freedom(),
        "rmse": summary.goodness.rmse,
        "r_squared": summary.goodness.r_squared,
        "spikes": summary.goodness.spikes,
        "residuals": {
            "correlated": summary.goodness.is_correlated(),
            "variance_inflation": summary.goodness.inflation,
            "effective_samples": record.problem.len() as f64 / summary.goodness.inflation,
            "intervals_widened": summary.is_widened,
        },
        "sigma": summary.sigma,
        "seconds": record.seconds,
        "intervals": summary.basis,
        "parameters": summary.estimates.iter().map(parameter).collect::<Map<_, _>>(),
        "trace": record.history.iter().zip(classes).enumerate().map(row).collect::<Vec<_>>(),
        "validation": validation,
    })
}
