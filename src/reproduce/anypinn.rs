//! The FitzHugh-Nagumo template of anypinn: epsilon, a and the hidden w from v alone.

use anyhow::{Result, bail};
use rayon::prelude::*;

use super::Publication;
use super::reproduction::{Reproduction, build, estimate, state_trace};
use super::verdict::{Agreement, CheckRow, MAX_STD_ERRORS, list};
use crate::assess::goodness::is_poor_fit;
use crate::estimate::{Diagnostics, Method};
use crate::report::{IterateContext, methods};

pub(super) const PUBLICATION: Publication =
    Publication { name: "anypinn", title: "anypinn: a physics-informed network on v alone", recompute };

/// As in the template.
const NOISE_SD: f64 = 0.05;
const SEEDS: u64 = 8;

fn recompute(reproduction: &mut Reproduction) -> Result<()> {
    let experiment = build("voltage-only", &[&format!("observations.sigma={NOISE_SD}")])?;
    let record = reproduction.fit(&experiment, Method::Pinn)?;
    let (problem, iterate) = (&record.problem, record.last());
    let Some(Diagnostics::Pinn(network)) = iterate.diagnostics.as_deref() else { bail!("the network was not trained") };

    let note = format!(
        "The template gives the values to recover, and no estimates. Its data are not shipped with fhn, so ours are the \
         mean and sd of {SEEDS} draws in its setting, and the network is our own. The value must lie within \
         {MAX_STD_ERRORS} of those sds."
    );
    let fit = |seed| reproduction.fit(&experiment.repeated(seed), Method::Pinn);
    let records = (1..SEEDS).into_par_iter().map(fit).collect::<Result<Vec<_>>>()?;
    for (name, published) in [("epsilon", "0.08000"), ("a", "0.70000")] {
        let ours: Vec<f64> = records.iter().chain([&record]).map(|record| estimate(record, name)).collect();
        reproduction.rows.push(CheckRow::among(name, published, &ours).because(Agreement::Recipe, &note));
    }
    let (times, [v, w]) = (&network.path.times, experiment.description().plane());
    let truth = experiment.simulation.states(times)?;
    let squares = network.path.states.of(w).zip(truth.of(w)).map(|(learnt, truth)| (learnt - truth).powi(2));
    let hidden = (squares.sum::<f64>() / times.len() as f64).sqrt();
    let fits = iterate.chi2.is_finite() && !is_poor_fit(problem, iterate.chi2);
    let rows = [
        CheckRow::new("hidden w: RMSE", "reconstructed", list(&[hidden]), hidden < NOISE_SD),
        CheckRow::new("v solved anew: RMSE", "not given", list(&[network.simulated_rmse]), fits),
    ];
    let note = format!(
        "The network's w must be nearer the truth than a measurement with the noise of {NOISE_SD} would be. A low loss \
         can hide wrong parameters, so the model solved with the estimate must also pass a chi² test at 0.1%."
    );
    reproduction.rows.extend(rows.map(|row| row.because(Agreement::Recipe, &note)));

    let method = methods::report(IterateContext { experiment: &experiment, problem, iterate });
    for (state, title) in [(v, "anypinn: observed v"), (w, "anypinn: hidden w")] {
        reproduction
            .figures
            .push(state_trace(title, &experiment, Some(&record), state).with_all(method.overlay(state)));
    }
    Ok(())
}
