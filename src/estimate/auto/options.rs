//! What the user may set.

use serde::{Deserialize, Serialize};

use crate::estimate::BadOption;

const MAX_STARTS: usize = 100_000;

/// A preset's `[fit.auto]`.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub(crate) struct Options {
    /// How many starts to run. By default the search goes on until it is sure, or has spent its budget.
    pub(crate) starts: Option<usize>,
}

impl Options {
    pub(crate) fn check(&self) -> Result<(), BadOption> {
        match self.starts {
            Some(starts) if !(1..=MAX_STARTS).contains(&starts) => {
                Err(("starts", format!("must be between 1 and {MAX_STARTS}")))
            }
            _ => Ok(()),
        }
    }
}
