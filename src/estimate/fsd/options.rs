//! What the user may set.

use serde::{Deserialize, Serialize};

use crate::estimate::BadOption;

/// A preset's `[fit.fsd]`.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(default)]
pub(crate) struct Options {
    /// The largest share of a slow branch from which `fsd` extrapolates its extreme.
    pub(super) branch_share: f64,
    /// Whether `fsd-paper` averages the cycles' samples before it looks for the extremes, if b is constant.
    pub(super) average: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self { branch_share: 0.7, average: false }
    }
}

impl Options {
    pub(crate) fn check(&self) -> Result<(), BadOption> {
        match (0.01..=0.9).contains(&self.branch_share) {
            true => Ok(()),
            false => Err(("branch_share", "must be between 0.01 and 0.9".into())),
        }
    }
}
