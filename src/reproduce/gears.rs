//! The FitzHugh-Nagumo example of GEARS. Its tables come from one draw of the noise; its claims are tried on many.

use anyhow::{Context, Result, bail};
use rayon::prelude::*;
use statrs::statistics::Statistics;

use super::Publication;
use super::reproduction::{Reproduction, build};
use super::verdict::{Agreement, CheckRow, MAX_STD_ERRORS, list};
use crate::assess::summary::{Estimate, Summary};
use crate::estimate::{Diagnostics, Method};
use crate::experiment::{Experiment, Trial};
use crate::numeric::extent;
use crate::report::figure::{Figure, Layer, LayerRole, number};
use crate::report::traces::{PlotData, series};

pub(super) const PUBLICATION: Publication =
    Publication { name: "gears", title: "Pitt and Banga: regularised estimation with GEARS", recompute };

const REPLICATES: u64 = 24;
/// Table 1, whose g is our c.
const PUBLISHED_ESTIMATES: [(&str, &str); 3] = [("a", "0.15482"), ("b", "0.55983"), ("g", "2.7406")];
/// Tables 2 and 3, laid out as [`Replicate::errors`].
const PUBLISHED_ERRORS: [[f64; 2]; 2] = [[0.27798, 0.10946], [0.58761, 1.5691]];

/// The example under one seed.
struct Replicate {
    experiment: Experiment,
    /// Regularised.
    estimates: Vec<Estimate>,
    /// The regularised values and the plain ones.
    values: [Vec<f64>; 2],
    /// The NRMSE of each, first on the fitted data and then on the validation data.
    errors: [[f64; 2]; 2],
}

impl Replicate {
    fn new(reproduction: &Reproduction, experiment: Experiment) -> Result<Self> {
        let record = reproduction.fit(&experiment, Method::Gears)?;
        let last = record.last();
        let Some(Diagnostics::Gears(diagnostics)) = last.diagnostics.as_deref() else {
            bail!("the search found no minimum")
        };
        let values = [last.values.clone(), diagnostics.unregularised.values.clone()];
        let errors = [&experiment.trials, &experiment.validation]
            .map(|trials| values.each_ref().map(|values| weighted_nrmse(&experiment, trials, values)));
        Ok(Self { estimates: Summary::of(&experiment, &record.problem, last).estimates, experiment, values, errors })
    }
}

fn recompute(reproduction: &mut Reproduction) -> Result<()> {
    let example = build("gears", &[])?;
    let replicates = (0..REPLICATES).into_par_iter().map(|seed| Replicate::new(reproduction, example.repeated(seed)));
    let replicates = replicates.collect::<Result<Vec<_>>>()?;
    tables(reproduction, &replicates);
    errors(reproduction, &replicates);
    intervals(reproduction, &replicates, &example.nominal());
    figures(reproduction, replicates.first().context("there is no draw")?);
    Ok(())
}

/// The figures of Tables 1 to 3.
fn tables(reproduction: &mut Reproduction, replicates: &[Replicate]) {
    let note = format!(
        "The example's figures come from one draw of the noise, which is not shipped with fhn. Ours are the mean and sd \
         of {REPLICATES} draws by its recipe, and its figure must lie within {MAX_STD_ERRORS} of those sds."
    );
    let mut judge = |quantity: String, published: &str, ours: &dyn Fn(&Replicate) -> f64| {
        let row = CheckRow::among(quantity, published, &replicates.iter().map(ours).collect::<Vec<_>>());
        reproduction.rows.push(row.because(Agreement::Recipe, &note));
    };
    for (index, (name, published)) in PUBLISHED_ESTIMATES.into_iter().enumerate() {
        judge(format!("estimate of {name}"), published, &|replicate| replicate.values[0][index]);
    }
    for (set, data) in ["fit", "validation"].into_iter().enumerate() {
        for (side, fit) in ["regularised", "plain"].into_iter().enumerate() {
            judge(format!("{data}, {fit}"), &PUBLISHED_ERRORS[set][side].to_string(), &|replicate| {
                replicate.errors[set][side]
            });
        }
    }
}

/// What the example is meant to show: the penalty fits worse and predicts better.
fn errors(reproduction: &mut Reproduction, replicates: &[Replicate]) {
    let note = format!(
        "Regularised, then plain: the penalty fits worse and predicts better. The example's data are not shipped with \
         fhn, so ours are the means of {REPLICATES} draws by its recipe. They must differ as the published pair does, \
         by {MAX_STD_ERRORS} standard errors. The NRMSE is the example's, which divides each residual by its sd; that \
         of fhn fit does not."
    );
    for (set, data) in ["fit", "validation"].into_iter().enumerate() {
        let changes = || replicates.iter().map(|replicate| replicate.errors[set][0] - replicate.errors[set][1]);
        let error = changes().std_dev() / (REPLICATES as f64).sqrt();
        let holds =
            changes().mean() * (PUBLISHED_ERRORS[set][0] - PUBLISHED_ERRORS[set][1]).signum() > MAX_STD_ERRORS * error;
        let means = [0, 1].map(|side| replicates.iter().map(|replicate| replicate.errors[set][side]).mean());
        let row = CheckRow::new(format!("{data} NRMSE"), list(&PUBLISHED_ERRORS[set]), list(&means), holds).sampled();
        reproduction.rows.push(row.because(Agreement::Recipe, &note));
    }
}

/// What the intervals of Table 1 are worth.
fn intervals(reproduction: &mut Reproduction, replicates: &[Replicate], truth: &[f64]) {
    let covers = |(estimate, truth): (&Estimate, &f64)| {
        f64::from(estimate.interval.is_some_and(|[low, high]| (low..=high).contains(truth)))
    };
    let share = replicates.iter().flat_map(|replicate| replicate.estimates.iter().zip(truth).map(covers)).mean();
    // The intervals of one draw are correlated, so they count as one trial.
    let error = (0.95 * 0.05 / REPLICATES as f64).sqrt();
    let note = "The penalty narrows the intervals, so they hold the truth far less often than they claim. The example's \
                own three all miss it.";
    let row = CheckRow::new("coverage of intervals", 0.95, number(share, 2), share < 0.95 - MAX_STD_ERRORS * error);
    reproduction.rows.push(row.because(Agreement::Corrected, note));
}

/// Figure 2.
fn figures(reproduction: &mut Reproduction, Replicate { experiment, values, .. }: &Replicate) {
    for (index, trial) in experiment.trials.iter().chain(&experiment.validation).enumerate() {
        let [regularised, plain] =
            values.each_ref().map(|values| PlotData::whole(experiment, Some(trial), Some(values)));
        let title = format!("GEARS: {}", if index == 0 { "fit" } else { &trial.name });
        let figure = Figure { title, ..PlotData { label: "regularised", ..regularised }.voltage_trace() };
        reproduction.figures.push(figure.with(
            Layer::line(LayerRole::Accent, series(&plain.path, experiment.description().voltage)).label("plain"),
        ));
    }
}

/// The NRMSE of the example's tables: √mean(((model − data)/(sd · range of the data))²). NaN if there is no solution.
fn weighted_nrmse(experiment: &Experiment, trials: &[Trial], values: &[f64]) -> f64 {
    let mut residuals = Vec::new();
    for trial in trials {
        let observed = &trial.observations;
        let [low, high] = extent(observed.values.iter().copied());
        let scaled = |at: usize, model: f64| observed.weighted_residual(at, model) / (high - low);
        if experiment.dataset(trial).predict(values, |at, model| residuals.push(scaled(at, model))).is_err() {
            return f64::NAN;
        }
    }
    residuals.quadratic_mean()
}
