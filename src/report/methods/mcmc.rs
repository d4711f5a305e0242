//! The diagnostics of `mcmc`: its convergence, prior, regimes, marginals and band.

use serde_json::{Map, json};

use super::MethodReport;
use crate::assess::intervals::prediction::{bands, regimes};
use crate::estimate::mcmc::{CHAINS, Diagnostics, Round};
use crate::estimate::{FreeParameter, Problem};
use crate::numeric::{quantile, sorted};
use crate::report::export::CsvTable;
use crate::report::figure::{Figure, Layer, LayerRole, Marker, PointSeries, number};
use crate::report::serialise::by_parameter;
use crate::report::traces::PlotData;

use crate::report::formatting::range_text;
use crate::report::{IterateContext, PENDING, Report, TextBlock, TextTable};

const BINS: usize = 40;
/// The share of the draws that a histogram leaves out at each end, so that a stray one does not squeeze the rest.
const TRIMMED_SHARE: f64 = 0.001;
const MAX_SCATTER_POINTS: usize = 2000;

/// Without `classifies_draws`, the regimes are left pending.
pub(super) fn report(diagnostics: &Diagnostics, context: IterateContext, classifies_draws: bool) -> MethodReport {
    let Diagnostics { round, best, inflation } = diagnostics;
    let (problem, draws) = (context.problem, &round.draws);
    let dataset = &problem.datasets[0];
    let regimes = classifies_draws.then(|| regimes(dataset, draws)).flatten();
    let likely = regimes.iter().flatten().filter(|(_, share)| *share > 0.0);
    let likely: Vec<String> = likely.map(|(regime, share)| format!("{regime} {}%", number(100.0 * share, 3))).collect();
    let regime_line = match regimes {
        Some(_) => format!("Regime: {}.", likely.join(", ")),
        None if classifies_draws => "Regime: no attractor was found for some draws.".into(),
        None => format!("Regime: {PENDING}"),
    };
    let names = problem.names();
    let mut report = Report {
        text: vec![
            TextBlock::heading(if round.is_warm_up { "Posterior, still warming up" } else { "Posterior" }),
            marginals(problem, round).into(),
            TextBlock::plain(regime_line),
            TextBlock::note(prior(context)),
            TextBlock::note(format!("{} draws from {CHAINS} chains.", draws.len())),
        ],
        table: Some(CsvTable::from_columns(
            [("chain", (0..draws.len()).map(|index| (index % CHAINS) as f64).collect())]
                .into_iter()
                .chain(names.iter().enumerate().map(|(axis, &name)| (name, draws.column(axis)))),
        )),
        figures: (0..names.len())
            .map(|index| histogram(round, context, index))
            .chain(scatter_plot(round, context))
            .collect(),
        ..Report::default()
    };
    report.text.extend((*inflation > 1.0).then(|| {
        let count = number(*inflation, 3);
        TextBlock::note(format!("The posterior allows for correlated residuals: {count} observations count as one."))
    }));
    let parameter = |(index, free): (usize, &FreeParameter)| {
        let marginal = &round.marginals[index];
        let prior = json!({"range": free.search, "is_default": defaults(free)});
        json!({
            "median": marginal.median, "sd": marginal.sd, "interval": marginal.interval,
            "r_hat": marginal.r_hat, "ess": marginal.ess, "best_fit": best.values[index], "prior": prior,
        })
    };
    report.add_json(json!({"posterior": {
        "r_hat": round.r_hat(),
        "ess": round.ess(),
        "draws": draws.len(),
        "chains": CHAINS,
        "evaluations": round.evaluations,
        "acceptance": round.acceptance,
        "inflation": inflation,
        "best_chi2": best.cost,
        "prior": prior(context),
        "regimes": regimes.map(|shares| Map::from_iter(shares.map(|(regime, share)| (regime.to_string(), json!(share))))),
        "parameters": by_parameter(problem, problem.free.iter().enumerate().map(parameter)),
    }}));
    let window = context.experiment.trials.first().and_then(|trial| trial.window);
    let span = PlotData::default_span(&dataset.simulation.options, window);
    // A filter has a band of its own.
    let bands = context.iterate.filter.is_none().then(|| bands(dataset, draws, span));
    let overlays = bands.into_iter().flatten().map(|rows| vec![Layer::band(LayerRole::Fit, rows).label("95% band")]);
    MethodReport { report, overlays: overlays.collect() }
}

/// Whether each end of the prior is a default.
fn defaults(free: &FreeParameter) -> [bool; 2] {
    [0, 1].map(|end| free.search[end] != free.bounds[end])
}

fn prior(IterateContext { problem, iterate, .. }: IterateContext) -> String {
    let range = |free: &FreeParameter| {
        let origin = match defaults(free) {
            [true, true] => " (default)",
            [true, false] => " (default lower end)",
            [false, true] => " (default upper end)",
            [false, false] => "",
        };
        format!("{} in [{}, {}]{origin}", free.name, number(free.search[0], 4), number(free.search[1], 4))
    };
    let ranges: Vec<String> = problem.free.iter().map(range).collect();
    let noise = match problem.is_noise_known() {
        _ if iterate.filter.is_some() => " So it is in the variances of the noise.",
        true => "",
        false => " The unknown sigma has the prior 1/sigma.",
    };
    format!("The prior is flat in the parameters themselves: {}.{noise}", ranges.join(", "))
}

fn marginals(problem: &Problem, round: &Round) -> TextTable {
    let mut text_table = TextTable::new(["", "median", "95% interval", "R-hat", "ESS"]);
    for (free, marginal) in problem.free.iter().zip(&round.marginals) {
        let (r_hat, ess) = (format!("{:.3}", marginal.r_hat), format!("{:.0}", marginal.ess));
        text_table.push([free.name.clone(), number(marginal.median, 4), range_text(marginal.interval), r_hat, ess]);
    }
    text_table
}

fn histogram(round: &Round, context: IterateContext, index: usize) -> Figure {
    let (name, marginal) = (&context.problem.free[index].name, &round.marginals[index]);
    let mut values = sorted(round.draws.column(index));
    let shown = quantile(&values, TRIMMED_SHARE)..=quantile(&values, 1.0 - TRIMMED_SHARE);
    values.retain(|value| shown.contains(value));
    Figure::new(format!("Posterior of {name}"), name.as_str(), "density")
        .with(Layer::histogram(LayerRole::Fit, &values, BINS))
        .with_all(marginal.interval.map(|end| Layer::vertical(LayerRole::Accent, end).label("95%")))
        .with_all(context.truth_line(index))
}

/// The draws of the first two parameters against each other.
fn scatter_plot(round: &Round, IterateContext { experiment, problem, iterate }: IterateContext) -> Option<Figure> {
    let [first, second, ..] = problem.names()[..] else { return None };
    let points: PointSeries =
        round.draws.selection(MAX_SCATTER_POINTS).iter().map(|point| [point[0], point[1]]).collect();
    let truth = experiment
        .truth()
        .map(|truth| Layer::point(LayerRole::Truth, Marker::Star, [truth[0], truth[1]]).label("truth"));
    let figure = Figure::new("Draws", first, second).with(Layer::points(LayerRole::Fit, Marker::Pixel, points));
    let median =
        Layer::point(LayerRole::Accent, Marker::Diamond, [iterate.values[0], iterate.values[1]]).label("median");
    Some(figure.with(median).with_all(truth))
}
