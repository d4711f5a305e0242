//! The diagnostics of `auto`: the statistics of its multistart, and the local minima that it found.

use serde_json::json;

use super::MethodReport;
use crate::estimate::Problem;
use crate::estimate::auto::{Diagnostics, Minimum, SearchSpace, StartCounts};
use crate::report::figure::{Axis, Figure, Layer, LayerRole, Marker, number};
use crate::report::serialise::by_parameter;

use crate::report::formatting::{assignments, chi2_text};
use crate::report::traces::{ObservedSeries, PlotData, series};
use crate::report::{IterateContext, Report, TextBlock, TextTable};

const MAX_LISTED_MINIMA: usize = 5;

pub(super) fn report(diagnostics: &Diagnostics, context: IterateContext) -> MethodReport {
    let Diagnostics { counts: StartCounts { screened, starts, blown_up }, minima, rivals, .. } = diagnostics;
    let is_filtered = context.iterate.filter.is_some();
    let (cost, cost_key) = if is_filtered { ("-2 ln L", "deviance") } else { ("chi²", "chi2") };
    let agreeing = minima.first().map_or(0, |best| best.starts);
    let mut report = Report { warnings: warnings(diagnostics, context.problem, cost), ..Report::default() };
    report.text.push(TextBlock::plain(format!("Search: {agreeing} of {starts} starts agree on the best fit.")));
    report.text.extend((!is_filtered).then(|| {
        let replaced = if *blown_up > 0 { format!("; {blown_up} blew up and were replaced") } else { String::new() };
        TextBlock::note(format!("They were the most promising of {screened} points tried{replaced}."))
    }));
    report.text.extend(assumed_ranges(context.problem).map(TextBlock::note));
    if minima.len() > 1 {
        report.text.push(table(diagnostics, context.problem, cost).into());
        report.figures.extend((!is_filtered).then(|| figure(diagnostics, context.problem)));
    }
    let entry = |(rank, minimum): (usize, &Minimum)| {
        let parameters = by_parameter(context.problem, &minimum.values);
        json!({"parameters": parameters, cost_key: minimum.cost, "starts": minimum.starts, "rival": (1..=*rivals).contains(&rank)})
    };
    report.add_json(json!({"search": {
        "screened": screened,
        "starts": starts,
        "blown_up": blown_up,
        "agreeing": agreeing,
        "rivals": rivals,
        "bounds": by_parameter(context.problem, context.problem.free.iter().map(|free| free.search)),
        "minima": minima.iter().enumerate().map(entry).collect::<Vec<_>>(),
    }}));
    MethodReport {
        report,
        overlays: minima
            .get(1)
            .filter(|_| *rivals > 0 && !is_filtered)
            .map(|rival| overlays(rival, context))
            .unwrap_or_default(),
    }
}

/// Where the search looked for the parameters that have neither bounds nor a usual range.
fn assumed_ranges(problem: &Problem) -> Option<String> {
    let ranges =
        problem.free.iter().enumerate().filter(|&(index, _)| problem.is_range_assumed(index)).map(|(_, free)| {
            let [low, high] = free.search.map(|end| number(end, 4));
            format!("{} from {low} to {high}", free.name)
        });
    let ranges = ranges.collect::<Vec<_>>().join(", ");
    (!ranges.is_empty()).then(|| format!("Without fit.bounds, it looked around the guess: {ranges}."))
}

fn warnings(diagnostics: &Diagnostics, problem: &Problem, cost: &str) -> Vec<String> {
    let mut warnings = Vec::new();
    if let ([best, rival, ..], 1..) = (&diagnostics.minima[..], diagnostics.rivals) {
        let values = assignments(problem.names().into_iter().zip(rival.values.iter().copied()), 4);
        let subject = match diagnostics.rivals {
            1 => "another minimum fits about as well".into(),
            count => format!("{count} other minima fit about as well, the next"),
        };
        warnings.push(format!(
            "{subject}: {} ({cost} {} against {}); the intervals cover only the best, and more data would decide",
            values,
            chi2_text(rival.cost),
            chi2_text(best.cost)
        ));
    }
    if diagnostics.is_unconfirmed {
        warnings.push(format!(
            "only one of {} starts reached this fit, so a better one may exist: raise fit.auto.starts, narrow the \
             bounds or fit a shorter window",
            diagnostics.counts.starts
        ));
    }
    warnings
}

fn table(diagnostics: &Diagnostics, problem: &Problem, cost: &str) -> TextTable {
    let mut text_table = TextTable::new(["minimum", cost, "starts"].into_iter().chain(problem.names()));
    for (rank, minimum) in diagnostics.minima.iter().enumerate().take(MAX_LISTED_MINIMA) {
        let label = match rank {
            0 => "best",
            _ if rank <= diagnostics.rivals => "rival",
            _ => "worse",
        };
        let values = minimum.values.iter().map(|&value| number(value, 4));
        text_table.push([label.into(), chi2_text(minimum.cost), minimum.starts.to_string()].into_iter().chain(values));
    }
    text_table
}

/// chi2 of each minimum against the free parameter in which the first two differ most.
fn figure(Diagnostics { minima, rivals, .. }: &Diagnostics, problem: &Problem) -> Figure {
    let space = SearchSpace::new(&problem.free);
    let [best, next] = [0, 1].map(|rank| space.unit(&minima[rank].values));
    let gap = |&index: &usize| (best[index] - next[index]).abs();
    let index = (0..best.len()).max_by(|left, right| gap(left).total_cmp(&gap(right))).unwrap_or(0);
    let layer = |role, marker, label, minima: &[Minimum]| {
        let points: Vec<[f64; 2]> = minima.iter().map(|minimum| [minimum.values[index], minimum.cost]).collect();
        (!points.is_empty()).then(|| Layer::points(role, marker, points).label(label))
    };
    let x_axis = Axis::new(&problem.free[index].name);
    Figure::new("Minima", if space.is_logarithmic(index) { x_axis.log() } else { x_axis }, Axis::new("chi²").log())
        .with_all(layer(LayerRole::Muted, Marker::Dot, "worse", &minima[1 + rivals..]))
        .with_all(layer(LayerRole::Rival, Marker::Cross, "rival", &minima[1..=*rivals]))
        .with_all(layer(LayerRole::Fit, Marker::Diamond, "best", &minima[..1]))
}

/// The solution at a competing minimum, to show where more data would tell it from the best.
fn overlays(rival: &Minimum, IterateContext { experiment, .. }: IterateContext) -> Vec<Vec<Layer>> {
    let trial = experiment.trials.first().map(|trial| (trial, ObservedSeries::default()));
    let path = PlotData::new(experiment, trial, Some(&rival.values), None).path;
    let line = |state| Layer::line(LayerRole::Rival, series(&path, state)).label("rival").without_autoscale();
    experiment.description().observables().map(|state| vec![line(state)]).collect()
}
