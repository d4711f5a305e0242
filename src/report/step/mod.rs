//! The report on one step of a fit: why it was taken, and what came of it.

mod figures;
mod spike_train;
mod tables;
mod words;

use serde_json::{Value, json};

use super::serialise::by_parameter;
use super::{IterateContext, Report, TextBlock, WantedOutputs, methods};
use crate::assess::step::{CostSlice, LinearModel, StepAnalysis};
use crate::estimate::{Observation, Record};
use crate::experiment::Experiment;

/// `record` is the fit that the step belongs to. Only a cost that is a likelihood has a `slice`.
pub(crate) fn report(
    experiment: &Experiment,
    record: &Record,
    analysis: &StepAnalysis,
    slice: Option<&CostSlice>,
    wants: WantedOutputs,
) -> Report {
    let iterate = &record.history[analysis.iteration];
    let own = methods::report_without_regimes(IterateContext { experiment, problem: &record.problem, iterate }).report;
    let mut report = Report { text: words::story(record, analysis), ..Report::default() };
    report.append(spike_train::terms(record, analysis));
    report.text.push(tables::parameters(analysis).into());
    report.caption = report.text.clone();
    report.text.extend(own.text);
    report.figures.extend(slice.map(|slice| figures::cost(analysis, slice)));
    report.figures.extend(own.figures);
    if let Some((linear, slice)) = analysis.linear.as_ref().zip(slice) {
        report.text.extend(words::causes(analysis, linear).into_iter().map(TextBlock::plain));
        report.text.extend(tables::gramian(&analysis.problem, linear));
        report.text.extend(tables::observations(&analysis.problem, linear));
        report.figures.extend(figures::over_time(experiment, &analysis.problem, linear, slice));
        report.table = Some(tables::csv(&analysis.problem, linear));
    }
    report.text.extend(slice.and_then(|slice| words::slice_note(analysis, slice)));
    report.add_json(fields(record, analysis, wants));
    report
}

fn fields(record: &Record, analysis: &StepAnalysis, wants: WantedOutputs) -> Value {
    let StepAnalysis { iteration, problem, from, to, costs, linear, predicted_fall } = analysis;
    let (named, linear) = (|values: &[f64]| by_parameter(problem, values), linear.as_ref());
    let rows = |linear: &LinearModel| {
        let row = |(row, (dataset, found)): (usize, (usize, Observation))| {
            let [sensitivities, pulls] =
                [&linear.sensitivities, &linear.pulls].map(|matrix| by_parameter(problem, matrix.row(row).iter()));
            json!({
                "dataset": dataset, "time": found.time, "state": problem.description().name_of(found.observable),
                "residual": linear.residuals[row], "sensitivities": sensitivities, "pulls": pulls,
            })
        };
        problem.observations().enumerate().map(row).collect::<Value>()
    };
    json!({
        "method": record.method.name(),
        "iteration": iteration,
        "stage": record.history[*iteration].stage,
        "from": named(from),
        "to": named(to),
        "step": named(&analysis.step()),
        "gauss_newton_step": linear.map(|linear| named(&linear.full_step)),
        "cost": costs,
        "predicted_fall": predicted_fall,
        "actual_fall": analysis.actual_fall(),
        "gramian": linear.map(|linear| by_parameter(problem, linear.gramian.column_iter().map(|row| named(row.as_slice())))),
        "condition": linear.map(|linear| linear.condition),
        "weakest_direction": linear.map(|linear| named(&linear.weakest_direction)),
        "observations": linear.filter(|_| wants.json).map(rows),
    })
}
