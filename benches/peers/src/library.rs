//! fhn through its public API. Reading the preset is timed only where that is the job.

use anyhow::{Context, Result};
use fhn::{Experiment, Method, Status};
use serde::Deserialize;

use crate::Timed;

/// A preset, with changes as for `--set`.
#[derive(Deserialize)]
pub(crate) struct Source {
    preset: String,
    set: Vec<String>,
}

impl Source {
    fn load(&self) -> Result<Experiment> {
        Ok(self.set.iter().try_fold(Experiment::load(&self.preset)?, |experiment, change| experiment.with(change))?)
    }
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Estimator {
    Fsm,
    Lm,
    Auto,
}

#[derive(Deserialize)]
pub(crate) struct Fitting {
    #[serde(flatten)]
    source: Source,
    method: Estimator,
}

impl Fitting {
    fn method(&self) -> Method {
        match self.method {
            Estimator::Fsm => Method::Fsm,
            Estimator::Lm => Method::Lm,
            Estimator::Auto => Method::Auto,
        }
    }

    /// Gives the estimates, chi2, and 1 if the fit converged or else 0.
    fn run(&self, experiment: &Experiment) -> Result<Timed> {
        Timed::once(|| {
            let mut fit = experiment.fit(self.method())?;
            let mut values = fit.by_ref().last().map_or_else(Vec::new, |last| [last.values, vec![last.chi2]].concat());
            values.push(f64::from(fit.status() == Some(Status::Converged)));
            Ok(values)
        })
    }
}

pub(crate) fn open(source: &Source, budget: f64) -> Result<Timed> {
    Timed::best(budget, || Timed::once(|| source.load().map(|_| Vec::new())))
}

/// Gives v and w at each output time after the start.
pub(crate) fn simulate(source: &Source, budget: f64) -> Result<Timed> {
    let experiment = source.load()?;
    let solve = || Ok(experiment.simulate()?.iter().skip(1).flat_map(|sample| [sample.v, sample.w]).collect());
    Timed::best(budget, || Timed::once(solve))
}

/// The second step of a local fit, which is one solution with sensitivities and a little algebra. Gives where it was solved.
pub(crate) fn step(fitting: &Fitting, budget: f64) -> Result<Timed> {
    let experiment = fitting.source.load()?;
    Timed::best(budget, || {
        let mut fit = experiment.fit(fitting.method())?;
        fit.next();
        Timed::once(|| Ok(fit.next().context("the fit ended after one step")?.values))
    })
}

pub(crate) fn fit(fitting: &Fitting, budget: f64) -> Result<Timed> {
    let experiment = fitting.source.load()?;
    Timed::best(budget, || fitting.run(&experiment))
}

/// Fits fresh noise again and again, and times only the fits. Gives the number that converged.
pub(crate) fn fits(fitting: &Fitting, runs: u32) -> Result<Timed> {
    let experiment = fitting.source.load()?;
    let (mut seconds, mut converged) = (0.0, 0.0);
    for seed in 0..runs {
        let timed = fitting.run(&experiment.with(&format!("seed={seed}"))?)?;
        seconds += timed.seconds;
        converged += timed.values.last().unwrap_or(&0.0);
    }
    Ok(Timed { seconds, values: vec![converged] })
}
