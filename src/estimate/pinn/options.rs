//! What the user may set.

use serde::{Deserialize, Serialize};

use crate::estimate::BadOption;

pub(super) const UNITS: std::ops::RangeInclusive<usize> = 10..=1000;

/// A preset's `[fit.pinn]`.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(default)]
pub(crate) struct Options {
    /// The hidden units. By default they follow from the span and from how fast the voltage changes.
    pub(super) units: Option<usize>,
    /// The weight of the equations' residual in the last stage.
    pub(super) residual_weight: f64,
}

impl Default for Options {
    fn default() -> Self {
        Self { units: None, residual_weight: 50.0 }
    }
}

impl Options {
    pub(crate) fn check(&self) -> Result<(), BadOption> {
        if self.units.is_some_and(|units| !UNITS.contains(&units)) {
            return Err(("units", format!("must be between {} and {}", UNITS.start(), UNITS.end())));
        }
        match (0.02..=1e4).contains(&self.residual_weight) {
            true => Ok(()),
            false => Err(("residual_weight", "must be between 0.02 and 10000".into())),
        }
    }
}
