//! The diagnostics of `gears`: its cost cut-offs, its penalty, and its result beside the unregularised one.

use serde_json::{Map, Value, json};

use super::MethodReport;
use crate::assess::summary::Summary;
use crate::assess::validation::nrmse;
use crate::estimate::gears::{Diagnostics, Penalty};
use crate::estimate::{Iterate, Problem};
use crate::numeric::{NORMAL_95, extent};
use crate::report::figure::{Axis, Figure, Layer, LayerRole, Marker, PointSeries, number};
use crate::report::serialise::by_parameter;

use crate::report::formatting::{chi2_text, range_text};
use crate::report::traces::{PlotData, series};
use crate::report::{IterateContext, Report, TextBlock, TextTable, Tone};

const PENALTY_CAVEAT: &str = "The penalty narrows the regularised intervals. They are not the evidence of the data, \
                        and may well miss the truth: for that, use profile or posterior intervals.";
const NO_PENALTY: &str = "There is no penalty: unless fit.gears.alpha asks for one, data that determine every parameter \
                          get none.";

pub(super) fn report(diagnostics: &Diagnostics, context: IterateContext) -> MethodReport {
    let IterateContext { experiment, problem, iterate } = context;
    let plain = Iterate::new(diagnostics.unregularised.values.clone(), diagnostics.unregularised.cost);
    let mut report = Report::default();
    report.text.push(TextBlock::heading("Regularisation"));
    let mut fields = Map::from_iter([("samples".into(), json!(diagnostics.sampled))]);
    let mut overlays = Vec::new();
    if let Some(penalty) = diagnostics.penalty.as_ref().filter(|_| iterate.interval_estimates.is_some()) {
        let fits = [("regularised", iterate), ("unregularised", &plain)].map(|(name, iterate)| ComparedFit {
            name,
            chi2: iterate.chi2,
            nrmse: nrmse(&problem.datasets, &iterate.values),
            summary: Summary::of(experiment, problem, iterate),
        });
        report.text.push(errors(&fits).into());
        report.text.extend(fits.iter().map(|fit| fit.estimates().into()));
        let (tone, note) =
            if penalty.alpha > 0.0 { (Tone::Warning, PENALTY_CAVEAT) } else { (Tone::Plain, NO_PENALTY) };
        report.text.push(TextBlock::Text(tone, note.into()));
        fields.extend(fits.iter().map(|fit| (fit.name.into(), fit.fields())));
        let local = penalty.std_errors(problem, &iterate.values, &diagnostics.unregularised);
        let half_widths: Vec<Option<f64>> = local.into_iter().map(|error| Some(NORMAL_95 * error?)).collect();
        report.text.push(TextBlock::note(format!(
            "As published, they use the sensitivities of the unregularised fit. Those of the regularised one give {}.",
            half_widths.iter().map(|&half| half_text(half)).collect::<Vec<_>>().join(", ")
        )));
        fields.insert("half_widths_at_estimate".into(), by_parameter(problem, half_widths));
        fields.insert("note".into(), note.into());
        let path = PlotData::whole(experiment, experiment.trials.first(), Some(&plain.values)).path;
        let line = |observable| {
            Layer::line(LayerRole::Guess, series(&path, observable)).label("unregularised").without_autoscale()
        };
        overlays = experiment.description().observables().map(|observable| vec![line(observable)]).collect();
    }
    report.text.extend((!diagnostics.reductions.is_empty()).then(|| tuning(problem, diagnostics).into()));
    let alpha = diagnostics.penalty.iter().map(|penalty| format!("alpha {}, ", number(penalty.alpha, 5)));
    let (alpha, lowest) = (alpha.collect::<String>(), chi2_text(plain.chi2));
    report.text.push(TextBlock::plain(format!("{alpha}{} samples, lowest chi² {lowest}", diagnostics.sampled)));
    fields.extend(tuning_fields(problem, diagnostics));
    report.add_json(json!({"gears": fields}));
    report.figures.extend((0..problem.free.len()).map(|index| samples_figure(problem, diagnostics, index)));
    MethodReport { report, overlays }
}

/// One of the two fits that are compared.
struct ComparedFit {
    name: &'static str,
    chi2: f64,
    nrmse: f64,
    summary: Summary,
}

impl ComparedFit {
    /// The coefficient of variation of a parameter, in percent.
    fn coefficient_of_variation(&self, index: usize) -> Option<f64> {
        let estimate = &self.summary.estimates[index];
        Some(100.0 * estimate.std_error? / estimate.value.abs())
            .filter(|coefficient_of_variation| coefficient_of_variation.is_finite())
    }

    fn estimates(&self) -> TextTable {
        let mut text_table = TextTable::new([self.name, "value", "95%", "CV", "bounds"]);
        for (index, estimate) in self.summary.estimates.iter().enumerate() {
            text_table.push([
                estimate.name.clone(),
                number(estimate.value, 5),
                half_text(estimate.interval.map(|[low, high]| (high - low) / 2.0)),
                self.coefficient_of_variation(index).map_or("none".into(), |coefficient_of_variation| {
                    format!("{}%", number(coefficient_of_variation, 3))
                }),
                if estimate.at_bound { "active" } else { "not active" }.into(),
            ]);
        }
        text_table
    }

    fn fields(&self) -> Value {
        let parameters = self.summary.estimates.iter().enumerate().map(|(index, estimate)| {
            let fields = json!({
                "estimate": estimate.value, "interval": estimate.interval,
                "cv_percent": self.coefficient_of_variation(index), "at_bound": estimate.at_bound,
            });
            (estimate.name.clone(), fields)
        });
        json!({
            "chi2": self.chi2,
            "nrmse": self.nrmse,
            "validation_nrmse": self.summary.validation.as_ref().map(|validation| validation.nrmse),
            "parameters": parameters.collect::<Map<_, _>>(),
        })
    }
}

fn errors(fits: &[ComparedFit]) -> TextTable {
    let mut text_table = TextTable::new(["", "chi²", "NRMSE", "validation"]);
    for ComparedFit { name, chi2, nrmse, summary } in fits {
        let validation = summary.validation.as_ref().map(|validation| number(validation.nrmse, 4));
        text_table.push([(*name).into(), chi2_text(*chi2), number(*nrmse, 4), validation.unwrap_or_default()]);
    }
    text_table
}

fn tuning(problem: &Problem, Diagnostics { reductions, bounds, penalty, .. }: &Diagnostics) -> TextTable {
    let mut text_table = TextTable::new(["", "cut-off", "reduced bounds", "reference", "weight"]);
    for (index, (free, reduction)) in problem.free.iter().zip(reductions).enumerate() {
        let range = bounds.get(index).map(|&range| range_text(range)).unwrap_or_default();
        let penalty_terms = penalty.iter().flat_map(|penalty| [penalty.reference[index], penalty.weights[index]]);
        text_table.push(
            [free.name.clone(), number(reduction.cut_off, 4), range]
                .into_iter()
                .chain(penalty_terms.map(|x| number(x, 4))),
        );
    }
    text_table
}

fn tuning_fields(
    problem: &Problem,
    Diagnostics { reductions, bounds, penalty, .. }: &Diagnostics,
) -> Map<String, Value> {
    let mut fields = vec![
        ("cut_offs", by_parameter(problem, reductions.iter().map(|reduction| reduction.cut_off))),
        ("reduced_bounds", by_parameter(problem, bounds)),
    ];
    if let Some(Penalty { reference, weights, alpha }) = penalty {
        fields.extend([
            ("reference", by_parameter(problem, reference)),
            ("weights", by_parameter(problem, weights)),
            ("alpha", json!(alpha)),
        ]);
    }
    fields.into_iter().map(|(key, value)| (key.into(), value)).collect()
}

fn half_text(half_width: Option<f64>) -> String {
    half_width.map_or("none".into(), |half_width| format!("±{}", number(half_width, 5)))
}

/// The samples of one parameter against their chi2, zoomed to those below the cut-off once that is known.
fn samples_figure(
    problem: &Problem,
    Diagnostics { samples, reductions, bounds, penalty, .. }: &Diagnostics,
    index: usize,
) -> Figure {
    let name = &problem.free[index].name;
    let points: PointSeries = samples.iter().map(|sample| [sample.values[index], sample.chi2]).collect();
    let [low, high] = extent(points.iter().map(|point| point[0]));
    let axis = match reductions.get(index).map(|reduction| reduction.bounds).filter(|[from, to]| from < to) {
        Some([from, to]) => Axis::new(name).range(low.max(2.0 * from - to), high.min(2.0 * to - from)),
        None if low > 0.0 && high > 100.0 * low => Axis::new(name).log(),
        None => Axis::new(name),
    };
    let [lowest, highest] = extent(points.iter().map(|point| point[1]));
    let top = reductions.get(index).map_or(highest, |reduction| highest.min(10.0 * reduction.cut_off));
    Figure::new(format!("Samples of {name}"), axis, Axis::new("chi²").log().range(lowest.max(1e-6 * top), top))
        .with_all(bounds.get(index).map(|&[from, to]| Layer::span(LayerRole::Muted, from, to).label("bounds")))
        .with(Layer::points(LayerRole::Fit, Marker::Pixel, points))
        .with_all(
            reductions
                .get(index)
                .map(|reduction| Layer::horizontal(LayerRole::Warning, reduction.cut_off).label("cut-off")),
        )
        .with_all(
            penalty.iter().map(|found| Layer::vertical(LayerRole::Accent, found.reference[index]).label("reference")),
        )
}
