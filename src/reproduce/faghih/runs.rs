//! What the noisy examples share: their data, the paper's filter, and the rules for their rows.

use std::sync::Arc;

use anyhow::Result;
use rayon::prelude::*;

use crate::estimate::ekf::FilteredPoint;
use crate::estimate::{Diagnostics, Iterate, Method, Problem, Status};
use crate::experiment::Experiment;
use crate::numeric::{mean, root_mean_square};
use crate::reproduce::reproduction::Reproduction;
use crate::reproduce::verdict::{Agreement, CheckRow, MAX_STD_ERRORS, is_within};

const SEEDS: u64 = 6;
/// The paper does not say how its process noise enters. We take it as an intensity on v.
pub(super) const PROCESS_NOISE: &str = "noise.v=0.1";
pub(super) const DENSE_SAMPLING: &str = "observations.every=1e-5";
/// The paper's filter counts as diverged if it cannot go on, or if an estimate is off by more than its true value.
const DIVERGED_ERROR: f64 = 1.0;
/// Estimates that scatter wildly would hold any figure, so their mean may miss it by this share at most.
const MAX_MISS: f64 = 0.1;

/// One draw's result by one method.
pub(super) struct Run {
    status: Status,
    last: Option<Iterate>,
    has_blown_up: bool,
}

impl Run {
    /// Runs a method to its end without the chi2 of its iterates, which would take far longer than the method does.
    pub(super) fn of(reproduction: &Reproduction, experiment: &Experiment, method: Method) -> Result<Self> {
        let mut problem: Problem = experiment.problem()?;
        problem.datasets.iter_mut().for_each(|dataset| dataset.simulation.options.max_steps = 1);
        let (mut estimator, mut last) = (experiment.settings.with(method).estimator(&problem)?, None);
        loop {
            reproduction.check_cancelled()?;
            let step = estimator.step();
            last = step.iterate.or(last);
            if let Some(stop) = step.stop {
                let has_blown_up = match last.as_ref().and_then(|last| last.diagnostics.as_deref()) {
                    Some(Diagnostics::Ekf(run)) => method == Method::EkfEuler && run.samples < problem.len(),
                    _ => false,
                };
                return Ok(Self { status: stop.status, last, has_blown_up });
            }
        }
    }

    /// The estimate of the free parameter at a place; NaN unless the method converged.
    pub(super) fn estimate(&self, index: usize) -> f64 {
        self.last.as_ref().filter(|_| self.status == Status::Converged).map_or(f64::NAN, |last| last.values[index])
    }

    /// A filter's estimates over time, whatever it says of them itself. Empty if it could not go on.
    pub(super) fn track(&self) -> &[FilteredPoint] {
        match self.last.as_ref().and_then(|last| last.diagnostics.as_deref()) {
            Some(Diagnostics::Ekf(run)) if !self.has_blown_up => &run.track,
            _ => &[],
        }
    }

    /// Its last estimate of one parameter; NaN if it could not go on.
    pub(super) fn filtered(&self, index: usize) -> f64 {
        self.track().last().map_or(f64::NAN, |point| point.estimates[index][0])
    }
}

/// Something for each seed.
pub(super) fn over_seeds<T: Send>(draw: impl Fn(u64) -> Result<T> + Send + Sync) -> Result<Vec<T>> {
    (0..SEEDS).into_par_iter().map(draw).collect()
}

/// The changes that make `ekf-euler` the paper's filter: it starts at the truth with no uncertainty. Its estimates move
/// all the same, so it must put process noise on them, of which the paper states one size only.
pub(super) fn published_filter(truth: &[(&str, f64)]) -> Vec<String> {
    let table = |entry: &dyn Fn(f64) -> f64| {
        let entries: Vec<String> =
            truth.iter().map(|&(name, value)| format!("\"{name}\"={:e}", entry(value))).collect();
        format!("{{{}}}", entries.join(","))
    };
    vec![
        format!("fit.guess={}", table(&|value| value)),
        format!("fit.ekf={{noise_v=0.1,noise_w=0,prior={},drift={}}}", table(&|_| 1e-12), table(&|_| 0.1)),
    ]
}

/// An experiment whose sensor has measured these exact values under a seed.
pub(super) fn measuring(experiment: &Experiment, exact: &[f64], seed: u64) -> Experiment {
    let mut copy = experiment.clone();
    copy.trials[0].observations = Arc::new(experiment.trials[0].measured(exact, seed));
    copy
}

/// The row of a published method, by the scatter of its figure over the seeds.
pub(super) fn published_row(quantity: String, published: &str, ours: &[f64], setting: &str) -> CheckRow {
    let note = format!(
        "The published method in the published setting, as the mean and sd of {SEEDS} seeds. The paper's figure must lie \
         within {MAX_STD_ERRORS} of those sds, and within a tenth of its size. {setting}"
    );
    let row = CheckRow::among(quantity, published, ours);
    let is_near = |published: f64| is_within(mean(ours.iter().copied()) / published - 1.0, MAX_MISS);
    CheckRow { holds: row.holds && published.parse().is_ok_and(is_near), ..row }.because(Agreement::Assumed, note)
}

/// The row of the paper's filter where the paper has it diverge. `ours` are its last estimates of a true value.
pub(super) fn divergence_row(quantity: String, truth: f64, ours: &[f64]) -> CheckRow {
    let has_diverged = |ours: &f64| !is_within(ours / truth - 1.0, DIVERGED_ERROR);
    let note = "The paper's filter, judged by its estimate: it has diverged if on every seed it overflows, or ends further \
                from the truth than that is from 0. fhn fit calls this run diverged on other grounds: its Euler steps \
                are unstable.";
    let row = match ours.iter().filter(|ours| !ours.is_finite()).count() {
        0 => CheckRow::over_seeds(quantity, "diverged", ours, ours.iter().all(has_diverged)),
        count => {
            let found = format!("{count} of {} overflow", ours.len());
            CheckRow::new(quantity, "diverged", found, ours.iter().all(has_diverged)).sampled()
        }
    };
    row.because(Agreement::Assumed, note)
}

/// The row of a method of ours. It holds if its error is no larger than that of the paper's figure, or where the paper
/// has none, than 1%.
pub(super) fn own_row(quantity: String, published: &str, truth: f64, ours: &[f64]) -> CheckRow {
    let allowed = published.parse().map_or(0.01 * truth, |published: f64| (published - truth).abs());
    let holds = is_within(root_mean_square(ours.iter().map(|ours| ours - truth)), allowed);
    let note = "Our own method, on one data set and from a wrong guess. This reproduces nothing: its RMS error over the seeds must be no larger \
                than that of the paper's figure, or than 1% where there is none.";
    CheckRow::over_seeds(quantity, published, ours, holds).because(Agreement::Differs, note)
}
