//! What the method reports besides its estimate.

use super::sampler::Round;
use crate::estimate::IntervalEstimates;
use crate::estimate::auto::Minimum;

/// The state of the method at one iterate.
#[derive(Clone, Debug)]
pub(crate) struct Diagnostics {
    pub(crate) round: Round,
    /// The best fit that the search found, with its chi2 as the cost.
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
