//! What the user may set.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::estimate::BadOption;

/// A preset's `[fit.ekf]`.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub(crate) struct Options {
    /// The intensities of the process noise, as in `[noise]`. What is not given is found from the data.
    noise_v: Option<f64>,
    noise_w: Option<f64>,
    /// The same by the name of any state.
    pub(super) noise: BTreeMap<String, f64>,
    /// The sd of each named guess.
    pub(super) prior: BTreeMap<String, f64>,
    /// The intensity of the random walk of each named free parameter.
    pub(super) drift: BTreeMap<String, f64>,
}

impl Options {
    /// The stated process noise of the state with this name.
    pub(super) fn noise_on(&self, state: &str) -> Option<f64> {
        self.noise.get(state).copied().or(match state {
            "v" => self.noise_v,
            "w" => self.noise_w,
            _ => None,
        })
    }

    pub(crate) fn check(&self) -> Result<(), BadOption> {
        let named = self.noise.values().map(|&level| ("noise", Some(level)));
        let mut noises = [("noise_v", self.noise_v), ("noise_w", self.noise_w)].into_iter().chain(named);
        if let Some((key, _)) = noises.find(|(_, level)| level.is_some_and(|level| !(0.0..=1e12).contains(&level))) {
            return Err((key, "must be between 0 and 1e12".into()));
        }
        let is_faulty = |table: &BTreeMap<_, f64>| table.values().any(|size| !(1e-12..=1e12).contains(size));
        match [("prior", &self.prior), ("drift", &self.drift)].into_iter().find(|(_, table)| is_faulty(table)) {
            Some((key, _)) => Err((key, "must give each name a number between 1e-12 and 1e12".into())),
            None => Ok(()),
        }
    }
}
