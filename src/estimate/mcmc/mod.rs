//! The method `mcmc`: a global search for the modes, and then draws from the posterior under a flat prior.

mod chains;
mod draws;
mod likelihood;
mod marginal;
mod mixture;
mod sampler;
mod shear;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use chains::Mode;
pub(crate) use chains::{CHAINS, Chains};
pub(crate) use draws::Draws;
pub(crate) use likelihood::Likelihood;
use rayon::prelude::*;
pub(crate) use sampler::Round;
use sampler::{LEAST_ESS, Plan, Sampler, WORST_R_HAT};
use serde::{Deserialize, Serialize};

use super::auto::{Minimum, Search, search_step};
use super::{BadOption, Estimator, IntervalEstimates, Iterate, Problem, Refusal, Settings, Status, Step, Stop};

use crate::random::{Purpose, generator};

/// The default budget, in strides of about a twentieth of a second, and the range of evaluations that it is kept in.
const STRIDES: usize = 80;
const EVALUATIONS: [usize; 2] = [8000, 600_000];
/// Chains that are nearly converged may take this many times the default budget.
const OVERTIME: usize = 4;
/// Scouts give most chains their start. Each costs about as much as this many evaluations.
const SCOUTS: usize = CHAINS * 3 / 4;
const SCOUT_EVALUATIONS: usize = 100;
const FIRST_SCOUT_STREAM: u64 = 1 << 42;

/// A preset's `[fit.mcmc]`.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(default)]
pub(crate) struct Options {
    /// The effective sample size at which to stop.
    pub(crate) ess: usize,
    /// The most solutions of the model after the search. By default, fewer the more each costs.
    pub(crate) max_evaluations: Option<usize>,
}

impl Default for Options {
    fn default() -> Self {
        Self { ess: 10_000, max_evaluations: None }
    }
}

impl Options {
    pub(crate) fn check(&self) -> Result<(), BadOption> {
        if !(LEAST_ESS as usize..=50_000).contains(&self.ess) {
            Err(("ess", format!("must lie between {LEAST_ESS} and 50000")))
        } else if self.max_evaluations.is_some_and(|most| !(1000..=100_000_000).contains(&most)) {
            Err(("max_evaluations", "must lie between 1000 and 100000000".into()))
        } else {
            Ok(())
        }
    }
}

/// What the method shows of its work.
#[derive(Clone, Debug)]
pub(crate) struct Diagnostics {
    pub(crate) round: Round,
    /// The least-squares fit that the search found.
    pub(crate) best: Minimum,
    /// The divisor of the log-likelihood, which allows for correlated residuals.
    pub(crate) inflation: f64,
}

impl Diagnostics {
    pub(crate) fn interval_estimates(&self) -> IntervalEstimates {
        let marginals = self.round.marginals.iter();
        IntervalEstimates {
            basis: "posterior",
            std_errors: marginals.clone().map(|marginal| Some(marginal.sd)).collect(),
            intervals: marginals.map(|marginal| Some(marginal.interval)).collect(),
        }
    }
}

pub(super) fn start(problem: &Problem, settings: &Settings) -> Result<Box<dyn Estimator>, Refusal> {
    if !problem.is_noise_known() && problem.degrees_of_freedom() == 0 {
        return Err(Refusal("there are too few observations to sample the noise too: give observations.sigma".into()));
    }
    let search = Search::new(problem, settings.seed, &settings.auto);
    Ok(Box::new(Mcmc { problem: problem.clone(), settings: settings.clone(), search, run: None }))
}

struct Mcmc {
    problem: Problem,
    settings: Settings,
    search: Search,
    run: Option<Run>,
}

/// All that follows the search.
struct Run {
    likelihood: Likelihood,
    /// Those sent so far, of which some found nothing.
    scouts: Vec<Option<Mode>>,
    sampler: Option<Sampler>,
}

impl Estimator for Mcmc {
    fn step(&mut self) -> Step {
        let minima = self.search.minima();
        let Some(best) = minima.first().filter(|_| self.search.is_finished()) else {
            return search_step(&mut self.search, &self.problem);
        };
        let run = self.run.get_or_insert_with(|| Run {
            likelihood: Likelihood::new(&self.problem, best),
            scouts: Vec::new(),
            sampler: None,
        });
        let Run { likelihood, sampler: Some(sampler), .. } = run else {
            return Step { iterate: None, stop: run.prepare(&self.problem, minima, &self.settings) };
        };
        let Some(round) = sampler.advance(&|points| likelihood.log_densities(points)) else { return Step::default() };
        let values: Vec<f64> = round.marginals.iter().map(|marginal| marginal.median).collect();
        let chi2 = self.problem.chi2(&values).unwrap_or(f64::NAN);
        let stage = match round.is_warm_up {
            true => format!("warm-up, {:.0}% accepted", 100.0 * round.acceptance),
            false => format!("sampling, ESS {:.0}", round.ess()),
        };
        let diagnostics = Diagnostics { round, best: best.clone(), inflation: likelihood.inflation };
        let stop = diagnostics.round.is_last.then(|| Stop {
            warnings: doubts(&self.problem, &diagnostics, chi2, likelihood),
            ..conclusion(&diagnostics.round)
        });
        let (interval_estimates, diagnostics) =
            (Some(diagnostics.interval_estimates()), Some(Arc::new(super::Diagnostics::Mcmc(diagnostics))));
        Step {
            iterate: Some(Iterate {
                stage: Some(stage),
                interval_estimates,
                diagnostics,
                ..Iterate::new(values, chi2)
            }),
            stop,
        }
    }
}

impl Run {
    /// Sends the next few scouts from the plausible minima. Once all are back, sets up the sampler, or says why not.
    fn prepare(&mut self, problem: &Problem, minima: &[Minimum], settings: &Settings) -> Option<Stop> {
        let (likelihood, stride, sent) = (&self.likelihood, self.likelihood.stride(), self.scouts.len());
        if problem.is_fitted_exactly(minima[0].chi2) {
            let reason = "the data are fitted exactly, which leaves nothing to sample; give observations.sigma";
            return Some(Stop::new(Status::Stalled, reason));
        } else if sent < SCOUTS {
            let limit = minima[0].chi2 + likelihood.plausible_rise(minima[0].chi2, 0.999);
            let plausible = minima.partition_point(|found| found.chi2 <= limit).max(1);
            let scout = |index: usize| {
                let mut generator = generator(settings.seed, Purpose::Estimation, FIRST_SCOUT_STREAM + index as u64);
                likelihood.scout(&minima[index % plausible], &mut generator)
            };
            self.scouts
                .par_extend((sent..SCOUTS.min(sent + stride.div_ceil(SCOUT_EVALUATIONS))).into_par_iter().map(scout));
            return None;
        }
        let scouts: Vec<Mode> = self.scouts.iter().flatten().cloned().collect();
        let Some(chains) = likelihood.chains(minima, &scouts, settings.seed) else {
            return Some(Stop::new(Status::Diverged, "the sensitivities cannot be computed at any minimum"));
        };
        let Options { ess, max_evaluations } = settings.mcmc;
        let usual = (STRIDES * stride).clamp(EVALUATIONS[0], EVALUATIONS[1]);
        let [budget, limit] = max_evaluations.map_or([usual, OVERTIME * usual], |most| [most; 2]);
        self.sampler = Some(Sampler::new(chains, problem.free.len(), Plan { ess: ess as f64, budget, limit, stride }));
        None
    }
}

fn conclusion(round: &Round) -> Stop {
    let figures = format!("R-hat {:.3}, {:.0} effective samples", round.r_hat(), round.ess());
    match round.has_converged() {
        true => Stop::new(Status::Converged, figures),
        false => Stop::new(
            Status::MaxIterations,
            format!(
                "{figures}, where at most {WORST_R_HAT} and at least {LEAST_ESS} are needed; \
                 raise fit.mcmc.max_evaluations above {}, or free fewer parameters",
                round.evaluations
            ),
        ),
    }
}

/// What the user should know of a finished run whose median has this chi2.
fn doubts(
    problem: &Problem,
    Diagnostics { round, best, .. }: &Diagnostics,
    chi2: f64,
    likelihood: &Likelihood,
) -> Vec<String> {
    let mut doubts = Vec::new();
    if chi2.is_nan() || chi2 > best.chi2 + likelihood.plausible_rise(best.chi2, 0.999) {
        doubts.push(format!(
            "the median fits badly (chi² {chi2:.2}, against {:.2} at best), as it lies between modes or beside a \
             curved valley: predict with the draws, or with the fit of auto",
            best.chi2
        ));
    }
    for (free, marginal) in problem.free.iter().zip(&round.marginals) {
        let margin = 0.05 * (marginal.interval[1] - marginal.interval[0]);
        let presses = |&end: &usize| {
            let is_near_zero = free.is_positive && end == 0 && free.search[0] < margin;
            free.search[end] != free.bounds[end]
                && !is_near_zero
                && (marginal.interval[end] - free.search[end]).abs() < margin
        };
        doubts.extend([0, 1].into_iter().filter(presses).map(|end| {
            let (name, at) = (&free.name, free.search[end]);
            format!(
                "the default prior cuts off the posterior of {name} at {at}: set fit.bounds.{name} to what you know"
            )
        }));
    }
    let abandoned = likelihood.abandoned();
    if abandoned * 100 > round.evaluations {
        doubts.push(format!("{abandoned} proposals took the solver too long, and were counted as impossible"));
    }
    doubts
}
