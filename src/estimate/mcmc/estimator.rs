//! The search, the choice of starts and the sampling as an [`Estimator`].

use std::sync::Arc;

use rayon::prelude::*;

use super::chains::PosteriorMode;
use super::diagnostics::Diagnostics;
use super::draws::CHAINS;
use super::options::Options;
use super::posterior::Posterior;
use super::sampler::{MAX_R_HAT, MIN_ESS, Round, Sampler, SamplingPlan};
use crate::estimate::auto::{Minimum, ModelSelection, search_step};
use crate::estimate::{self, Caveat, Estimator, Iterate, Problem, Refusal, Settings, Status, Step, Stop};
use crate::random::{Purpose, generator};

/// The default budget in steps of the estimator, and its limits in evaluations.
const BUDGET_STEPS: usize = 80;
const MIN_BUDGET: usize = 8000;
const MAX_BUDGET: usize = 600_000;
/// Chains that are nearly converged may take this many times the default budget.
const BUDGET_EXTENSION: usize = 4;
/// Perturbed fits give most chains their start. Each costs about as much as this many evaluations.
const PERTURBED_FITS: usize = CHAINS * 3 / 4;
const EVALUATIONS_PER_FIT: usize = 100;
const FIRST_PERTURBATION_STREAM: u64 = 1 << 42;

pub(in crate::estimate) fn start(problem: &Problem, settings: &Settings) -> Result<Box<dyn Estimator>, Refusal> {
    if !problem.is_noise_known() && problem.degrees_of_freedom() == 0 {
        return Err(Refusal("there are too few observations to sample the noise too: give observations.sigma".into()));
    }
    let search = ModelSelection::new(problem, settings);
    Ok(Box::new(Mcmc { settings: settings.clone(), search, sampling: None }))
}

struct Mcmc {
    settings: Settings,
    search: ModelSelection,
    sampling: Option<PosteriorSampling>,
}

/// The steps after the search.
struct PosteriorSampling {
    posterior: Posterior,
    /// Those made so far; `None` for one that failed.
    perturbed_fits: Vec<Option<PosteriorMode>>,
    sampler: Option<Sampler>,
}

impl Estimator for Mcmc {
    fn step(&mut self) -> Step {
        let (problem, minima) = (self.search.objective(), self.search.minima());
        let Some(best) = minima.first().filter(|_| self.search.stop().is_some()) else {
            return search_step(&mut self.search);
        };
        let sampling = self.sampling.get_or_insert_with(|| PosteriorSampling {
            posterior: Posterior::new(problem, best),
            perturbed_fits: Vec::new(),
            sampler: None,
        });
        let PosteriorSampling { posterior, sampler: Some(sampler), .. } = sampling else {
            return Step { iterate: None, stop: sampling.prepare(problem, minima, &self.settings) };
        };
        let Some(round) = sampler.advance(&|points| posterior.log_densities(points)) else { return Step::default() };
        let values: Vec<f64> = round.marginals.iter().map(|marginal| marginal.median).collect();
        let stage = match round.is_warm_up {
            true => format!("warm-up, {:.0}% accepted", 100.0 * round.acceptance),
            false => format!("sampling, ESS {:.0}", round.ess()),
        };
        let stop = round
            .is_last
            .then(|| Stop { caveats: caveats(problem, &round, best, &values, posterior), ..termination(&round) });
        let count = problem.model_parameters();
        let best = if problem.is_filtered() {
            Minimum { values: best.values[..count].to_vec(), cost: problem.iterate(&best.values).chi2, ..*best }
        } else {
            best.clone()
        };
        let diagnostics = Diagnostics { round: round.leading(count), best, inflation: posterior.inflation };
        let iterate = Iterate {
            stage: Some(stage),
            noise_test: self.search.noise_test(),
            interval_estimates: Some(diagnostics.interval_estimates()),
            diagnostics: Some(Arc::new(estimate::Diagnostics::Mcmc(diagnostics))),
            ..problem.iterate(&values)
        };
        Step { iterate: Some(iterate), stop }
    }
}

impl PosteriorSampling {
    /// Makes the next few perturbed fits from the plausible minima. After the last, sets up the sampler, or says why
    /// not.
    fn prepare(&mut self, problem: &Problem, minima: &[Minimum], settings: &Settings) -> Option<Stop> {
        let (posterior, evaluations_per_step, done) =
            (&self.posterior, self.posterior.evaluations_per_step(), self.perturbed_fits.len());
        if problem.is_fitted_exactly(minima[0].cost) {
            let reason = "the data are fitted exactly, which leaves nothing to sample; give observations.sigma";
            return Some(Stop::new(Status::Stalled, reason));
        } else if done < PERTURBED_FITS && !problem.is_filtered() {
            let limit = minima[0].cost + posterior.critical_rise(minima[0].cost, 0.999);
            let plausible = minima.partition_point(|found| found.cost <= limit).max(1);
            let perturbed_fit = |index: usize| {
                let mut generator =
                    generator(settings.seed, Purpose::Estimation, FIRST_PERTURBATION_STREAM + index as u64);
                posterior.perturbed_fit(&minima[index % plausible], &mut generator)
            };
            self.perturbed_fits.par_extend(
                (done..PERTURBED_FITS.min(done + evaluations_per_step.div_ceil(EVALUATIONS_PER_FIT)))
                    .into_par_iter()
                    .map(perturbed_fit),
            );
            return None;
        }
        let perturbed_fits: Vec<PosteriorMode> = self.perturbed_fits.iter().flatten().cloned().collect();
        let Some(chains) = posterior.chains(minima, &perturbed_fits, settings.seed) else {
            return Some(Stop::new(Status::Diverged, "the sensitivities cannot be computed at any minimum"));
        };
        let Options { ess, max_evaluations } = settings.mcmc;
        let default_budget = (BUDGET_STEPS * evaluations_per_step).clamp(MIN_BUDGET, MAX_BUDGET);
        let [budget, limit] =
            max_evaluations.map_or([default_budget, BUDGET_EXTENSION * default_budget], |most| [most; 2]);
        self.sampler = Some(Sampler::new(
            chains,
            problem.free.len(),
            SamplingPlan { ess: ess as f64, budget, limit, evaluations_per_step },
        ));
        None
    }
}

fn termination(round: &Round) -> Stop {
    let figures = format!("R-hat {:.3}, {:.0} effective samples", round.r_hat(), round.ess());
    match round.has_converged() {
        true => Stop::new(Status::Converged, figures),
        false => Stop::new(
            Status::MaxIterations,
            format!(
                "{figures}, where at most {MAX_R_HAT} and at least {MIN_ESS} are needed; \
                 raise fit.mcmc.max_evaluations above {}, or free fewer parameters",
                round.evaluations
            ),
        ),
    }
}

/// What the user should know of a finished run whose median is `values`.
fn caveats(problem: &Problem, round: &Round, best: &Minimum, values: &[f64], posterior: &Posterior) -> Vec<Caveat> {
    let (mut caveats, cost) = (Vec::new(), problem.cost(values).unwrap_or(f64::NAN));
    if cost.is_nan() || cost > best.cost + posterior.critical_rise(best.cost, 0.999) {
        caveats.push(Caveat::new("the median fits badly", "the draws, or the fit of auto, for predictions").warning_with_remedy(
            format!(
                "the median fits badly (its cost is {:.2} above the best), as it lies between modes or beside a curved \
             valley: predict with the draws, or with the fit of auto",
                cost - best.cost
            ),
        ));
    }
    for (free, marginal) in problem.free.iter().zip(&round.marginals).take(problem.model_parameters()) {
        let margin = 0.05 * (marginal.interval[1] - marginal.interval[0]);
        let is_cut_off = |&end: &usize| {
            let is_near_zero = free.is_positive && end == 0 && free.search[0] < margin;
            free.search[end] != free.bounds[end]
                && !is_near_zero
                && (marginal.interval[end] - free.search[end]).abs() < margin
        };
        caveats.extend([0, 1].into_iter().filter(is_cut_off).map(|end| {
            let (name, at) = (&free.name, free.search[end]);
            let reason = format!("the default prior cuts off the posterior of {name}");
            let warning = format!("{reason} at {at}: set fit.bounds.{name} to what you know");
            Caveat::new(reason, format!("stating fit.bounds.{name}")).warning_with_remedy(warning)
        }));
    }
    let abandoned = posterior.abandoned();
    if abandoned * 100 > round.evaluations {
        caveats.push(
            Caveat::new("many proposals could not be solved", "narrower bounds")
                .warning(format!("{abandoned} proposals took the solver too long, and were counted as impossible")),
        );
    }
    caveats
}
