//! The samples of step 1.
//!
//! Local descents leave too few points to show how a parameter narrows as chi2 falls, and only along their paths. So
//! the minima are joined by uniform draws within the bounds, and by every proposal of tempered Markov chains that start
//! on the minima.

use std::sync::{Mutex, PoisonError};

use rand::RngExt;
use rayon::prelude::*;

use super::diagnostics::CostSample;
use crate::estimate::Problem;
use crate::estimate::auto::{Minimum, SearchSpace};
use crate::estimate::mcmc::{CHAINS, Chains, Draws, Posterior};
use crate::random::{Generator, Purpose, generator};

/// The power of the likelihood in each round.
const INVERSE_TEMPERATURES: [f64; 8] = [0.25, 0.5, 1.0, 1.0, 1.0, 1.0, 0.5, 0.25];
/// The sweeps of a round. A cheaper model gets more.
const MIN_SWEEPS: usize = 8;
const MAX_SWEEPS: usize = 32;
/// Points drawn from the whole box with each sweep of the chains.
const UNIFORM_DRAWS_PER_SWEEP: usize = 6;
const STREAM: u64 = 1 << 41;

/// Collects points with their chi2, in rounds.
pub(super) struct CostSampler {
    pub(super) posterior: Posterior,
    /// `None` if the minima have no width.
    chains: Option<Chains>,
    space: SearchSpace,
    generator: Generator,
    draws: Draws,
    sweeps_per_round: usize,
    sweeps_done: usize,
    /// In order of chi2, which is finite.
    pub(super) samples: Vec<CostSample>,
}

impl CostSampler {
    pub(super) fn new(problem: &Problem, best: &Minimum, minima: &[Minimum], seed: u64) -> Self {
        let posterior = Posterior::new(problem, best);
        Self {
            chains: posterior.chains(minima, &[], seed),
            space: SearchSpace::new(&problem.free),
            generator: generator(seed, Purpose::Estimation, STREAM),
            draws: Draws::new(problem.free.len()),
            sweeps_per_round: (posterior.evaluations_per_step() / CHAINS).clamp(MIN_SWEEPS, MAX_SWEEPS),
            sweeps_done: 0,
            samples: minima.iter().map(|found| CostSample { values: found.values.clone(), chi2: found.cost }).collect(),
            posterior,
        }
    }

    pub(super) fn is_finished(&self) -> bool {
        self.sweeps_done == self.sweeps_per_round * INVERSE_TEMPERATURES.len()
    }

    /// Does a short piece of work, and says whether that ends a round.
    pub(super) fn advance(&mut self) -> bool {
        let sweeps = (self.posterior.evaluations_per_step() / CHAINS)
            .clamp(1, self.sweeps_per_round - self.sweeps_done % self.sweeps_per_round);
        let samples = Mutex::new(&mut self.samples);
        let density = |points: &[Vec<f64>]| -> Vec<f64> {
            let costs = self.posterior.costs(points);
            let found = points.iter().zip(&costs).map(|(values, &chi2)| CostSample { values: values.clone(), chi2 });
            samples.lock().unwrap_or_else(PoisonError::into_inner).extend(found.filter(|found| found.chi2.is_finite()));
            costs.into_iter().map(|chi2| self.posterior.log_density(chi2)).collect()
        };
        let uniform_draw =
            |_| self.space.values(&self.space.ranges.iter().map(|_| self.generator.random()).collect::<Vec<_>>());
        let uniform_draws: Vec<Vec<f64>> = (0..sweeps * UNIFORM_DRAWS_PER_SWEEP).map(uniform_draw).collect();
        uniform_draws.par_chunks(CHAINS).for_each(|points| _ = density(points));
        if let Some(chains) = &mut self.chains {
            chains.advance(
                &density,
                INVERSE_TEMPERATURES[self.sweeps_done / self.sweeps_per_round],
                sweeps,
                &mut self.draws,
            );
        }
        self.sweeps_done += sweeps;
        if !self.sweeps_done.is_multiple_of(self.sweeps_per_round) {
            return false;
        }
        // Threads add their samples in any order, so ties are broken too.
        let key = |sample: &CostSample| sample.values.iter().map(|value| value.to_bits()).collect::<Vec<_>>();
        self.samples.sort_by(|left, right| left.chi2.total_cmp(&right.chi2).then_with(|| key(left).cmp(&key(right))));
        let draws = std::mem::replace(&mut self.draws, Draws::new(self.space.ranges.len()));
        self.chains.iter_mut().for_each(|chains| chains.adapt(&draws));
        true
    }
}
