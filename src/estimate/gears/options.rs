//! What the user may set.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::estimate::BadOption;

/// A preset's `[fit.gears]`. Whatever is not given is chosen by the method.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub(crate) struct Options {
    /// The value that each parameter is regularised towards.
    pub(crate) reference: BTreeMap<String, f64>,
    /// The diagonal of W. For a parameter with a given reference it defaults to 1/|reference|.
    pub(crate) weights: BTreeMap<String, f64>,
    pub(crate) alpha: Option<f64>,
}

impl Options {
    pub(crate) fn check(&self) -> Result<(), BadOption> {
        let is_size = |number: &f64| (0.0..=1e30).contains(number);
        if !self.reference.values().all(|value| is_size(&value.abs())) {
            Err(("reference", "must hold numbers between -1e30 and 1e30".into()))
        } else if !self.weights.values().all(is_size) {
            Err(("weights", "must hold numbers between 0 and 1e30".into()))
        } else if !self.alpha.iter().all(is_size) {
            Err(("alpha", "must lie between 0 and 1e30".into()))
        } else {
            Ok(())
        }
    }
}
