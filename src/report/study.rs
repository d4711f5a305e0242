//! A study's result: bias, RMSE beside the Cramér-Rao bound, coverage and failures.

use std::f64::consts::TAU;

use serde_json::{Map, json};

use super::export::{CsvCell, CsvTable};
use super::figure::{Axis, Figure, Layer, LayerRole, number};
use super::formatting::percent;
use super::{Report, TextBlock, TextTable, Tone};
use crate::assess::study::{Study, StudyStatistics};
use crate::assess::summary::listed;
use crate::numeric::NORMAL_95;

const MIN_BINS: u32 = 9;
const MAX_BINS: u32 = 41;
const NORMAL_CURVE_STEPS: u32 = 200;
/// Chance alone makes one fit in a thousand look poor, so a warning needs more than this count plus this share.
const TOLERATED_POOR_FITS: f64 = 2.0;
const TOLERATED_POOR_SHARE: f64 = 0.005;
const NOMINAL_COVERAGE: f64 = 0.95;
/// Coverage is warned about if it falls short by this many of its standard errors, and by this much.
const SIGNIFICANT_STD_ERRORS: f64 = 3.0;
const TOLERATED_SHORTFALL: f64 = 0.03;

/// A histogram of each parameter's estimates, with the truth and the normal curve of the Cramér-Rao bound.
pub(crate) fn figures(study: &Study, statistics: &StudyStatistics) -> Vec<Figure> {
    let bins = (f64::from(statistics.converged).sqrt() as u32).clamp(MIN_BINS, MAX_BINS) | 1;
    let figure = |index: usize| {
        let (errors, truth, name) = (&statistics.errors[index], study.truth[index], &study.experiment.free[index].name);
        let half_width = histogram_half_width(|share| errors.size_within(share));
        let at = |share: f64| half_width * (2.0 * share - 1.0);
        let bar = |bin: u32| {
            let [left, right] = [bin, bin + 1].map(|edge| at(f64::from(edge) / f64::from(bins)));
            [truth + left, truth + right, (errors.share_below(right) - errors.share_below(left)) / (right - left)]
        };
        let normal = study.cramer_rao_bounds[index].map(|sd| {
            let point = |error: f64| [truth + error, (-0.5 * (error / sd).powi(2)).exp() / (sd * TAU.sqrt())];
            let curve: Vec<_> = (0..=NORMAL_CURVE_STEPS)
                .map(|step| point(at(f64::from(step) / f64::from(NORMAL_CURVE_STEPS))))
                .collect();
            Layer::line(LayerRole::Accent, curve).label("Cramér-Rao").without_autoscale()
        });
        let outside = 1.0 - errors.share_below(half_width) + errors.share_below(-half_width);
        let beyond = if outside >= 0.01 { format!(", {} out of view", percent(outside)) } else { String::new() };
        Figure::new(format!("Estimates of {name}{beyond}"), name.as_str(), Axis::new("density").including(0.0))
            .with(Layer::bars(LayerRole::Fit, (0..bins).map(bar)))
            .with(Layer::vertical(LayerRole::Truth, truth).label("truth"))
            .with_all(normal)
    };
    (0..study.truth.len()).filter(|_| statistics.converged > 0).map(figure).collect()
}

/// It covers 99% of the absolute errors, unless outliers would then squeeze the rest into one bar.
fn histogram_half_width(error_quantile: impl Fn(f64) -> f64) -> f64 {
    (1.1 * error_quantile(0.99)).min(8.0 * error_quantile(0.7))
}

/// How many runs converged, and what became of the others.
fn outcome(statistics: &StudyStatistics) -> TextBlock {
    let kinds = [
        (statistics.max_iterations, "ran out of steps"),
        (statistics.stalled, "stalled"),
        (statistics.diverged, "diverged"),
        (statistics.not_fitted, "gave no data to fit"),
    ];
    let kinds: Vec<_> =
        kinds.iter().filter(|(count, _)| *count > 0).map(|(count, how)| format!("{count} {how}")).collect();
    let (failures, converged) = (statistics.failures(), statistics.converged);
    if statistics.runs() == 0 {
        return TextBlock::note("No run has ended yet.");
    } else if failures == 0 {
        return TextBlock::Text(Tone::Good, format!("All {converged} runs converged."));
    }
    let (share, kinds) = (percent(failures as f64 / statistics.runs() as f64), kinds.join(", "));
    let text = format!("{failures} failed ({share}): {kinds}. Only the {converged} that converged enter the figures.");
    TextBlock::Text(Tone::Warning, text)
}

/// The standard error of a coverage that is as it should be.
fn coverage_error(statistics: &StudyStatistics) -> f64 {
    (NOMINAL_COVERAGE * (1.0 - NOMINAL_COVERAGE) / f64::from(statistics.converged)).sqrt()
}

fn warnings(study: &Study, statistics: &StudyStatistics) -> Vec<String> {
    let (mut warnings, converged) = (Vec::new(), f64::from(statistics.converged));
    if statistics.converged == 0 && statistics.runs() > 0 {
        warnings.push("no run converged: try another guess or another method".into());
    }
    if statistics.without_intervals > 0 {
        let count = statistics.without_intervals;
        warnings.push(format!("{count} converged runs lack an interval for some parameter, which counts as a miss"));
    }

    if f64::from(statistics.poor_fits) > TOLERATED_POOR_FITS + TOLERATED_POOR_SHARE * converged {
        let cause = match study.experiment.noise.is_zero() {
            true => "most likely in another minimum",
            false => "as the fit does not model the process noise",
        };
        let share = percent(f64::from(statistics.poor_fits) / converged);
        warnings.push(format!("{share} of the converged runs fit their data poorly, {cause}; they enter the figures"));
    }
    let least = NOMINAL_COVERAGE - (SIGNIFICANT_STD_ERRORS * coverage_error(statistics)).max(TOLERATED_SHORTFALL);
    let short = study.experiment.free.iter().zip(&statistics.errors).filter(|(_, errors)| errors.coverage() < least);
    let short = short.filter(|_| f64::from(statistics.without_intervals) < converged);
    if let names @ [_, ..] = &short.map(|(free, _)| free.name.as_str()).collect::<Vec<_>>()[..] {
        warnings
            .push(format!("the 95% intervals of {} miss the truth too often: do not rely on them here", listed(names)));
    }
    warnings
}

/// The text, JSON and table of the runs so far.
pub(crate) fn report(study: &Study, statistics: &StudyStatistics) -> Report {
    let mut text_table = TextTable::new(["", "truth", "bias", "RMSE", "bound", "coverage", "median |error|"]);
    let columns = ["truth", "bias", "rmse", "cramer_rao", "coverage", "median_error"];
    let (mut table, mut parameters) = (CsvTable::new(["parameter"].into_iter().chain(columns)), Map::new());
    for (index, (free, errors)) in study.experiment.free.iter().zip(&statistics.errors).enumerate() {
        let (truth, bound) = (study.truth[index], study.cramer_rao_bounds[index].unwrap_or(f64::NAN));
        let row = [truth, errors.bias(), errors.rmse(), bound, errors.coverage(), errors.size_within(0.5)];
        let shown = row.iter().zip(columns).map(|(&value, column)| match column {
            _ if value.is_nan() => "-".into(),
            "truth" => number(value, 5),
            "coverage" => percent(value),
            _ => number(value, 3),
        });
        text_table.push([free.name.clone()].into_iter().chain(shown));
        table.push([CsvCell::from(free.name.as_str())].into_iter().chain(row.map(CsvCell::from)));
        parameters.insert(free.name.clone(), columns.into_iter().zip(row).collect());
    }
    let (runs, method) = (statistics.runs(), study.settings.method.name());
    let of = if runs < study.runs as usize { format!(" of {}", study.runs) } else { String::new() };
    let mut text = vec![
        TextBlock::heading(format!("{runs}{of} runs of {method}, with fresh noise")),
        outcome(statistics),
        text_table.into(),
    ];
    if statistics.converged > 0 {
        let margin = percent(NORMAL_95 * coverage_error(statistics));
        let kind = study.intervals.map_or("method's own", |kind| kind.name());
        text.push(TextBlock::note(format!(
            "Coverage is that of the {kind} 95% intervals; chance moves it by ±{margin}."
        )));
    }
    text.extend((statistics.filtered > 0).then(|| {
        TextBlock::note(format!("{} runs allowed for process noise, by the filter's likelihood.", statistics.filtered))
    }));
    let ignored = if study.experiment.noise.is_zero() { "" } else { " It ignores the process noise." };
    text.push(TextBlock::note(format!(
        "The bound is Cramér and Rao's: the least RMSE of an unbiased estimate.{ignored}"
    )));
    text.push(TextBlock::note("The preset's model makes the data, and every fit starts from the preset's guess."));
    let (warnings, has_failed) = (warnings(study, statistics), statistics.converged == 0);
    let mut report = Report { text, table: Some(table), warnings, has_failed, ..Report::default() };
    report.add_json(json!({
        "method": method,
        "intervals": study.intervals.map(|kind| kind.name()),
        "runs": runs,
        "converged": statistics.converged,
        "failures": statistics.failures(),
        "failures_by_status": {
            "max_iterations": statistics.max_iterations,
            "stalled": statistics.stalled,
            "diverged": statistics.diverged,
            "not_fitted": statistics.not_fitted,
        },
        "filtered": statistics.filtered,
        "poor_fits": statistics.poor_fits,
        "without_intervals": statistics.without_intervals,
        "parameters": parameters,
    }));
    report
}
