//! The working of `gears`: its cones, its penalty, and its result beside the unregularised one.

use serde_json::{Map, Value, json};

use super::Account;
use crate::assess::summary::Summary;
use crate::assess::validation::nrmse;
use crate::estimate::gears::{Penalty, Working};
use crate::estimate::{Iterate, Problem, Variable};
use crate::numeric::{NORMAL_95, extent};
use crate::report::fields::named;
use crate::report::figure::{Axis, Figure, Layer, Marker, Role, Series, number};

use crate::report::traces::{Picture, series};
use crate::report::words::{chi2_text, range_text};
use crate::report::{Block, Grid, Moment, Report, Tone};

const NARROWED: &str = "The penalty narrows the regularised intervals. They are not the evidence of the data, and may \
                        well miss the truth: for that, use profile or posterior intervals.";

pub(super) fn account(working: &Working, moment: Moment) -> Account {
    let Moment { experiment, problem, iterate } = moment;
    let plain = Iterate::new(working.unregularised.values.clone(), working.unregularised.chi2);
    let mut report = Report::default();
    report.text.push(Block::heading("Regularisation"));
    let mut fields = Map::from_iter([("samples".into(), json!(working.sampled))]);
    let mut overlays = [Vec::new(), Vec::new()];
    if let Some(penalty) = working.penalty.as_ref().filter(|_| iterate.spread.is_some()) {
        let fits = [("regularised", iterate), ("unregularised", &plain)].map(|(name, iterate)| Side {
            name,
            chi2: iterate.chi2,
            nrmse: nrmse(&problem.datasets, &iterate.values),
            summary: Summary::of(experiment, problem, iterate),
        });
        report.text.push(errors(&fits).into());
        report.text.extend(fits.iter().map(|side| side.estimates().into()));
        report.text.push(Block::Text(Tone::Warning, NARROWED.into()));
        fields.extend(fits.iter().map(|side| (side.name.into(), side.fields())));
        let local = penalty.std_errors(problem, &iterate.values, &working.unregularised);
        let halves: Vec<Option<f64>> = local.into_iter().map(|error| Some(NORMAL_95 * error?)).collect();
        report.text.push(Block::aside(format!(
            "As published, they use the sensitivities of the unregularised fit. Those of the regularised one give {}.",
            halves.iter().map(|&half| half_text(half)).collect::<Vec<_>>().join(", ")
        )));
        fields.insert("half_widths_at_estimate".into(), named(problem, halves));
        fields.insert("note".into(), NARROWED.into());
        let path = Picture::whole(experiment, experiment.trials.first(), Some(&plain.values)).path;
        let line = |variable| Layer::line(Role::Guess, series(&path, variable)).label("unregularised").unranged();
        overlays = Variable::BOTH.map(|variable| vec![line(variable)]);
    }
    report.text.extend((!working.cones.is_empty()).then(|| tuning(problem, working).into()));
    let alpha = working.penalty.iter().map(|penalty| format!("alpha {}, ", number(penalty.alpha, 5)));
    let (alpha, lowest) = (alpha.collect::<String>(), chi2_text(plain.chi2));
    report.text.push(Block::plain(format!("{alpha}{} samples, lowest chi² {lowest}", working.sampled)));
    fields.extend(tuning_fields(problem, working));
    report.add_json(json!({"gears": fields}));
    report.figures.extend((0..problem.free.len()).map(|index| cone(problem, working, index)));
    Account { report, overlays }
}

/// One of the two fits that are compared.
struct Side {
    name: &'static str,
    chi2: f64,
    nrmse: f64,
    summary: Summary,
}

impl Side {
    /// The coefficient of variation of a number, in percent.
    fn variation(&self, index: usize) -> Option<f64> {
        let estimate = &self.summary.estimates[index];
        Some(100.0 * estimate.std_error? / estimate.value.abs()).filter(|variation| variation.is_finite())
    }

    fn estimates(&self) -> Grid {
        let mut grid = Grid::new([self.name, "value", "95%", "CV", "bounds"]);
        for (index, estimate) in self.summary.estimates.iter().enumerate() {
            grid.push([
                estimate.name.clone(),
                number(estimate.value, 5),
                half_text(estimate.interval.map(|[low, high]| (high - low) / 2.0)),
                self.variation(index).map_or("none".into(), |variation| format!("{}%", number(variation, 3))),
                if estimate.at_bound { "active" } else { "not active" }.into(),
            ]);
        }
        grid
    }

    fn fields(&self) -> Value {
        let parameters = self.summary.estimates.iter().enumerate().map(|(index, estimate)| {
            let fields = json!({
                "estimate": estimate.value, "interval": estimate.interval,
                "cv_percent": self.variation(index), "at_bound": estimate.at_bound,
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

fn errors(fits: &[Side]) -> Grid {
    let mut grid = Grid::new(["", "chi²", "NRMSE", "validation"]);
    for Side { name, chi2, nrmse, summary } in fits {
        let validation = summary.validation.as_ref().map(|validation| number(validation.nrmse, 4));
        grid.push([(*name).into(), chi2_text(*chi2), number(*nrmse, 4), validation.unwrap_or_default()]);
    }
    grid
}

fn tuning(problem: &Problem, Working { cones, bounds, penalty, .. }: &Working) -> Grid {
    let mut grid = Grid::new(["", "cut-off", "reduced bounds", "reference", "weight"]);
    for (index, (free, cone)) in problem.free.iter().zip(cones).enumerate() {
        let range = bounds.get(index).map(|&range| range_text(range)).unwrap_or_default();
        let pull = penalty.iter().flat_map(|penalty| [penalty.reference[index], penalty.weights[index]]);
        grid.push([free.name.clone(), number(cone.cut_off, 4), range].into_iter().chain(pull.map(|x| number(x, 4))));
    }
    grid
}

fn tuning_fields(problem: &Problem, Working { cones, bounds, penalty, .. }: &Working) -> Map<String, Value> {
    let mut fields = vec![
        ("cut_offs", named(problem, cones.iter().map(|cone| cone.cut_off))),
        ("reduced_bounds", named(problem, bounds)),
    ];
    if let Some(Penalty { reference, weights, alpha }) = penalty {
        fields.extend([
            ("reference", named(problem, reference)),
            ("weights", named(problem, weights)),
            ("alpha", json!(alpha)),
        ]);
    }
    fields.into_iter().map(|(key, value)| (key.into(), value)).collect()
}

fn half_text(half_width: Option<f64>) -> String {
    half_width.map_or("none".into(), |half_width| format!("±{}", number(half_width, 5)))
}

/// The samples of one number against their chi2, closing in on the cone once its cut-off is known.
fn cone(problem: &Problem, Working { samples, cones, bounds, penalty, .. }: &Working, index: usize) -> Figure {
    let name = &problem.free[index].name;
    let points: Series = samples.iter().map(|sample| [sample.values[index], sample.chi2]).collect();
    let [low, high] = extent(points.iter().map(|point| point[0]));
    let axis = match cones.get(index).map(|cone| cone.bounds).filter(|[from, to]| from < to) {
        Some([from, to]) => Axis::new(name).range(low.max(2.0 * from - to), high.min(2.0 * to - from)),
        None if low > 0.0 && high > 100.0 * low => Axis::new(name).log(),
        None => Axis::new(name),
    };
    let [least, most] = extent(points.iter().map(|point| point[1]));
    let top = cones.get(index).map_or(most, |cone| most.min(10.0 * cone.cut_off));
    Figure::new(format!("Samples of {name}"), axis, Axis::new("chi²").log().range(least.max(1e-6 * top), top))
        .with_all(bounds.get(index).map(|&[from, to]| Layer::span(Role::Muted, from, to).label("bounds")))
        .with(Layer::points(Role::Fit, Marker::Speck, points))
        .with_all(cones.get(index).map(|cone| Layer::horizontal(Role::Warning, cone.cut_off).label("cut-off")))
        .with_all(penalty.iter().map(|found| Layer::vertical(Role::Accent, found.reference[index]).label("reference")))
}
