//! The samples of step 1.
//!
//! A search by local descents leaves too few points to show a cone, and leaves them wherever it happened to pass. So
//! its minima are joined by points that fill the box, and by all that is tried by chains which spread from the minima.

use std::sync::{Mutex, PoisonError};

use rand::RngExt;
use rayon::prelude::*;

use super::cone::Sample;
use crate::estimate::Problem;
use crate::estimate::auto::{Minimum, SearchSpace};
use crate::estimate::mcmc::{CHAINS, Chains, Draws, Likelihood};
use crate::random::{Generator, Purpose, generator};

/// The power of the likelihood in each round.
const COLDNESS: [f64; 8] = [0.25, 0.5, 1.0, 1.0, 1.0, 1.0, 0.5, 0.25];
/// The sweeps of a round, by how cheap the model is.
const SWEEPS: [usize; 2] = [8, 32];
/// Points drawn from the whole box with each sweep of the chains.
const SCATTERED: usize = 6;
const STREAM: u64 = 1 << 41;

/// A survey under way.
pub(super) struct Survey {
    pub(super) likelihood: Likelihood,
    /// `None` if the minima have no width.
    chains: Option<Chains>,
    space: SearchSpace,
    generator: Generator,
    draws: Draws,
    /// Sweeps: in a round, and so far.
    length: usize,
    done: usize,
    /// In order of chi2, which is finite.
    pub(super) samples: Vec<Sample>,
}

impl Survey {
    pub(super) fn new(problem: &Problem, best: &Minimum, minima: &[Minimum], seed: u64) -> Self {
        let likelihood = Likelihood::new(problem, best);
        Self {
            chains: likelihood.chains(minima, &[], seed),
            space: SearchSpace::new(&problem.free),
            generator: generator(seed, Purpose::Estimation, STREAM),
            draws: Draws::new(problem.free.len()),
            length: (likelihood.stride() / CHAINS).clamp(SWEEPS[0], SWEEPS[1]),
            done: 0,
            samples: minima.iter().map(|found| Sample { values: found.values.clone(), chi2: found.chi2 }).collect(),
            likelihood,
        }
    }

    pub(super) fn is_finished(&self) -> bool {
        self.done == self.length * COLDNESS.len()
    }

    /// Does a short piece of work, and says whether that ends a round.
    pub(super) fn advance(&mut self) -> bool {
        let sweeps = (self.likelihood.stride() / CHAINS).clamp(1, self.length - self.done % self.length);
        let samples = Mutex::new(&mut self.samples);
        let density = |points: &[Vec<f64>]| -> Vec<f64> {
            let costs = self.likelihood.costs(points);
            let found = points.iter().zip(&costs).map(|(values, &chi2)| Sample { values: values.clone(), chi2 });
            samples.lock().unwrap_or_else(PoisonError::into_inner).extend(found.filter(|found| found.chi2.is_finite()));
            costs.into_iter().map(|chi2| self.likelihood.log_density(chi2)).collect()
        };
        let anywhere =
            |_| self.space.values(&self.space.ranges.iter().map(|_| self.generator.random()).collect::<Vec<_>>());
        let scattered: Vec<Vec<f64>> = (0..sweeps * SCATTERED).map(anywhere).collect();
        scattered.par_chunks(CHAINS).for_each(|points| _ = density(points));
        if let Some(chains) = &mut self.chains {
            chains.advance(&density, COLDNESS[self.done / self.length], sweeps, &mut self.draws);
        }
        self.done += sweeps;
        if !self.done.is_multiple_of(self.length) {
            return false;
        }
        // Threads add their samples in any order, so ties are broken too.
        let key = |sample: &Sample| sample.values.iter().map(|value| value.to_bits()).collect::<Vec<_>>();
        self.samples.sort_by(|left, right| left.chi2.total_cmp(&right.chi2).then_with(|| key(left).cmp(&key(right))));
        let draws = std::mem::replace(&mut self.draws, Draws::new(self.space.ranges.len()));
        self.chains.iter_mut().for_each(|chains| chains.learn(&draws));
        true
    }
}
