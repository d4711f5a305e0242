//! What a model does in the long run, with its schedules held at one time.
//!
//! Each answer may be unknown: only the cubic's equations are analysed. None of it is needed to solve or to fit.

use super::attractor::{Regime, Stability};
use super::cubic;
use super::equilibrium::Equilibrium;
use crate::model::Model;

impl Regime {
    pub(crate) fn of(model: &Model, time: f64) -> Self {
        model.cubic_system(time).map_or(Self::Unknown, |system| cubic::regime(&system))
    }

    /// A quicker answer, for the cells of a map. It misses a cycle around a stable equilibrium.
    pub(crate) fn from_equilibria(model: &Model, time: f64) -> Self {
        model.cubic_system(time).map_or(Self::Unknown, |system| cubic::regime_from_equilibria(&system))
    }
}

impl Stability {
    pub(crate) fn of(model: &Model, time: f64) -> Option<Self> {
        Some(cubic::stability(&model.cubic_system(time)?))
    }
}

/// All isolated equilibria, by rising voltage.
pub(crate) fn equilibria(model: &Model, time: f64) -> Option<Vec<Equilibrium>> {
    Some(cubic::equilibria(&model.cubic_system(time)?).into_iter().map(Into::into).collect())
}

/// Whether all orbits end up in one bounded region.
pub(crate) fn is_dissipative(model: &Model, time: f64) -> Option<bool> {
    Some(model.cubic_system(time)?.is_dissipative())
}
