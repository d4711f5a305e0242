//! The stopping rule: the less the data vouch for the best fit, the longer it must stand unbeaten.

use super::context::SearchContext;
use super::diagnostics::Minimum;
use super::minima::{Minima, variance};
use super::robust::trimmed_chi2;
use super::settings::stopping::*;

/// What the residuals say of the best fit.
#[derive(Clone, Copy, Debug)]
pub(super) struct Adequacy {
    /// Whether it leaves no more than noise.
    pub(super) is_adequate: bool,
    /// The factor on variances for correlated residuals; see [`Problem::inflation`](crate::estimate::Problem::inflation).
    pub(super) inflation: f64,
    /// The least difference of chi2 that means something near it.
    pub(super) resolution: f64,
}

impl Adequacy {
    /// Before there is a fit.
    pub(super) const UNKNOWN: Self = Self { is_adequate: false, inflation: 1.0, resolution: 1.0 };

    pub(super) fn of(SearchContext { whole, features, .. }: &SearchContext, best: &Minimum) -> Self {
        let (problem, freedom) = (&whole.problem, whole.problem.degrees_of_freedom() as f64);
        let (chi2, inflation) = (trimmed_chi2(problem, &best.values), problem.inflation(&best.values));
        let floor = SOLVER_FLOOR * features.null_chi2;
        let is_small = match problem.is_noise_known() {
            true => chi2 <= freedom + ADEQUATE_SDS * (2.0 * freedom).sqrt(),
            false => best.cost <= ADEQUATE_UNEXPLAINED * features.null_chi2 || freedom > ADEQUATE_FREEDOM,
        };
        Self {
            is_adequate: best.cost <= floor || inflation == 1.0 && is_small,
            inflation: if inflation > 1.0 { inflation * whole.thinning } else { 1.0 },
            resolution: (variance(problem, chi2) * inflation * whole.thinning).max(floor),
        }
    }

    /// Whether the residuals have a shape that the model misses.
    pub(super) fn is_misfit(&self) -> bool {
        self.inflation > 1.0 && !self.is_adequate
    }

    /// The rounds without progress after which the search ends.
    pub(super) fn idle_round_limit(&self, context: &SearchContext, minima: &Minima) -> usize {
        if !self.is_adequate {
            let mut shorter = IDLE_ROUNDS_BY_AGREEMENT.into_iter().filter(|_| !context.problem.is_noise_known());
            let earned = shorter.find(|&(agreement, _)| minima.agreement() >= agreement);
            return earned.map_or(IDLE_ROUNDS_INADEQUATE, |(_, rounds)| rounds);
        }
        let is_interior = minima.best().is_some_and(|best| !context.space.is_on_boundary(&best.values));
        if context.problem.degrees_of_freedom() < FEW_DATA {
            IDLE_ROUNDS_FEW_DATA
        } else if minima.agreement() >= CLEAR_AGREEMENT && minima.rivals().is_empty() && is_interior {
            IDLE_ROUNDS_CLEAR
        } else {
            IDLE_ROUNDS_IN_DOUBT
        }
    }

    /// The work after which the search ends in any case.
    pub(super) fn budget(&self, context: &SearchContext) -> f64 {
        match (self.is_adequate, context.problem.is_noise_known()) {
            (true, _) => BUDGET_ADEQUATE,
            (false, false) => BUDGET_UNKNOWN_NOISE,
            (false, true) => BUDGET_POOR,
        }
    }
}
