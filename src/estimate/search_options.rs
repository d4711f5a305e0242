//! What the user may set of the searches for real cells.

use serde::{Deserialize, Serialize};

use super::BadOption;

/// A preset's `[fit.sync]` or `[fit.spike-train]`.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(default)]
pub(crate) struct SearchOptions {
    /// The sd of the first points around the guess, as a share of each parameter's range.
    pub(crate) spread: f64,
    /// A factor on the number of starts or of generations.
    pub(crate) effort: f64,
}

impl Default for SearchOptions {
    fn default() -> Self {
        Self { spread: 0.15, effort: 1.0 }
    }
}

impl SearchOptions {
    pub(crate) fn check(&self) -> Result<(), BadOption> {
        if !(1e-4..=1.0).contains(&self.spread) {
            Err(("spread", "must lie between 0.0001 and 1".into()))
        } else if !(0.01..=100.0).contains(&self.effort) {
            Err(("effort", "must lie between 0.01 and 100".into()))
        } else {
            Ok(())
        }
    }
}
