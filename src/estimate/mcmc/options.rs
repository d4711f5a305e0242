//! What the user may set.

use serde::{Deserialize, Serialize};

use super::sampler::MIN_ESS;
use crate::estimate::BadOption;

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
        if !(MIN_ESS as usize..=50_000).contains(&self.ess) {
            Err(("ess", format!("must lie between {MIN_ESS} and 50000")))
        } else if self.max_evaluations.is_some_and(|most| !(1000..=100_000_000).contains(&most)) {
            Err(("max_evaluations", "must lie between 1000 and 100000000".into()))
        } else {
            Ok(())
        }
    }
}
