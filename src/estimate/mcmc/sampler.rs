//! A run of the chains in rounds: a warm-up that adapts the proposal, then sampling until the draws suffice.

use std::sync::Arc;

use super::chains::{Chains, LogDensity};
use super::draws::{CHAINS, Draws};
use super::marginal::Marginal;

/// The power of the density at first. Tempered chains spread along ridges and into neighbouring modes.
const INITIAL_INVERSE_TEMPERATURE: f64 = 0.3;
/// Sweeps in a first round, unless the budget is small or the dimension large.
const FIRST_ROUND_SWEEPS: usize = 24;
/// The shares of the budget by which the tempered rounds and the whole warm-up end.
const TEMPERED_SHARE: f64 = 0.15;
const WARM_UP_SHARE: f64 = 0.4;
/// Effective draws per draw at which a round has mixed, so that its proposal needs no more adaptation.
const MIXED_ESS_PER_DRAW: f64 = 0.15;
/// Sampling goes on until R-hat is below this.
const TARGET_R_HAT: f64 = 1.01;
/// What must hold for draws to count as converged when the budget ends first.
pub(super) const MAX_R_HAT: f64 = 1.05;
pub(super) const MIN_ESS: f64 = 400.0;

/// Chains that disagree more than this are not worth waiting for.
const ABANDON_R_HAT: f64 = 1.3;

/// How long to run.
#[derive(Clone, Copy, Debug)]
pub(super) struct SamplingPlan {
    /// The effective sample size wanted for every coordinate.
    pub(crate) ess: f64,
    /// The evaluations of the density after which converged draws will do, however few.
    pub(crate) budget: usize,
    /// The evaluations after which the run ends in any case.
    pub(crate) limit: usize,
    /// The evaluations in one call of [`Sampler::advance`].
    pub(crate) evaluations_per_step: usize,
}

/// Where a run stands at the end of a round.
#[derive(Clone, Debug)]
pub(crate) struct Round {
    /// Of this round during the warm-up, and afterwards of all rounds since.
    pub(crate) draws: Arc<Draws>,
    pub(crate) marginals: Vec<Marginal>,
    /// The share of independent proposals that were accepted.
    pub(crate) acceptance: f64,
    pub(crate) evaluations: usize,
    pub(crate) is_warm_up: bool,
    pub(crate) is_last: bool,
}

impl Round {
    /// The worst over the coordinates.
    pub(crate) fn r_hat(&self) -> f64 {
        self.marginals.iter().map(|marginal| marginal.r_hat).fold(0.0, f64::max)
    }

    /// The worst over the coordinates.
    pub(crate) fn ess(&self) -> f64 {
        self.marginals.iter().map(|marginal| marginal.ess).fold(f64::INFINITY, f64::min)
    }

    /// The same for the first `count` coordinates.
    pub(super) fn leading(mut self, count: usize) -> Self {
        if count < self.marginals.len() {
            self.marginals.truncate(count);
            self.draws = Arc::new(self.draws.leading(count));
        }
        self
    }

    pub(crate) fn has_converged(&self) -> bool {
        !self.is_warm_up && self.r_hat() <= MAX_R_HAT && self.ess() >= MIN_ESS
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    /// Warm-up on a flattened density.
    Tempered,
    /// Warm-up on the density itself.
    Untempered,
    /// The proposal is fixed, and the draws are kept.
    Sampling,
}

/// A run under way.
pub(super) struct Sampler {
    chains: Chains,
    plan: SamplingPlan,
    draws: Draws,
    phase: Phase,
    /// Rounds in this phase.
    rounds: usize,

    round_sweeps: usize,
    sweeps_left: usize,
    sweeps_done: usize,
}

impl Sampler {
    pub(super) fn new(chains: Chains, dimension: usize, plan: SamplingPlan) -> Self {
        let round_sweeps = FIRST_ROUND_SWEEPS.max(8 * dimension).min(plan.budget / CHAINS / 20).max(4);
        Self {
            chains,
            plan,
            draws: Draws::new(dimension),
            phase: Phase::Tempered,
            rounds: 0,
            round_sweeps,
            sweeps_left: round_sweeps,
            sweeps_done: 0,
        }
    }

    /// Does one step of work, and reports if that ends a round.
    pub(super) fn advance(&mut self, density: LogDensity) -> Option<Round> {
        let sweeps = (self.plan.evaluations_per_step / CHAINS).clamp(1, self.sweeps_left);
        let inverse_temperature = if self.phase == Phase::Tempered { INITIAL_INVERSE_TEMPERATURE } else { 1.0 };
        self.chains.advance(density, inverse_temperature, sweeps, &mut self.draws);
        self.sweeps_left -= sweeps;
        self.sweeps_done += sweeps;
        (self.sweeps_left == 0).then(|| self.end_round())
    }

    fn end_round(&mut self) -> Round {
        let mut round = Round {
            draws: Arc::new(self.draws.clone()),
            marginals: Marginal::all(&self.draws),
            acceptance: self.chains.acceptance(),
            evaluations: self.sweeps_done * CHAINS,
            is_warm_up: self.phase != Phase::Sampling,
            is_last: false,
        };
        let [budget, limit] = [self.plan.budget, self.plan.limit].map(|evaluations| evaluations / CHAINS);
        let has_spent = |share: f64| (self.sweeps_done + self.round_sweeps) as f64 > share * budget as f64;
        self.rounds += 1;
        // The first round of a phase uses a proposal from the phase before, so only later ones test the mixing.
        let has_mixed = self.rounds > 1 && round.ess() >= MIXED_ESS_PER_DRAW * round.draws.len() as f64;
        let next = match self.phase {
            Phase::Tempered if has_mixed || has_spent(TEMPERED_SHARE) => Phase::Untempered,
            Phase::Untempered if has_mixed || has_spent(WARM_UP_SHARE) => Phase::Sampling,
            // Chains that slow down have found a region that the proposal does not know.
            Phase::Sampling if round.r_hat() > MAX_R_HAT && !has_spent(WARM_UP_SHARE) => Phase::Untempered,
            phase => phase,
        };
        if [self.phase, next] == [Phase::Sampling; 2] {
            let is_settled = round.has_converged() || round.r_hat() > ABANDON_R_HAT || self.sweeps_done >= limit;
            round.is_last = (self.sweeps_done >= budget && is_settled)
                || (round.ess() >= self.plan.ess && round.r_hat() <= TARGET_R_HAT);
            // Enough to reach the aim at the present rate, but no more than doubles the draws.
            let sweeps = (round.draws.len() / CHAINS).max(self.round_sweeps);
            let wanted = 1.05 * self.plan.ess / round.ess() - 1.0;
            self.round_sweeps = (sweeps as f64 * if wanted > 0.0 { wanted.clamp(0.1, 1.0) } else { 0.5 }) as usize;
        } else {
            self.chains.adapt(&self.draws);
            self.draws = Draws::new(self.draws.dimension());
            self.round_sweeps += if next == Phase::Sampling { self.round_sweeps } else { self.round_sweeps / 5 };
        }
        if next != self.phase {
            (self.phase, self.rounds) = (next, 0);
        }
        let end = if self.sweeps_done < budget { budget } else { limit.min(self.sweeps_done + budget / 2) };
        self.sweeps_left = self.round_sweeps.min(end.saturating_sub(self.sweeps_done)).max(4);
        round
    }
}
