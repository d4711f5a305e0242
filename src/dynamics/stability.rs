//! What a model does in the long run, with its schedules held at one time.
//!
//! The cubic's answers follow from theory, and take microseconds. Any other model's come from a search, and take
//! milliseconds. None of it is needed to solve or to fit.

use super::attractor::{Regime, Stability};
use super::cubic;
use super::equilibrium::Equilibrium;
use super::general::{Attractors, Effort, Family};
use crate::cancel::Cancel;
use crate::model::Model;

fn search(model: &Model, time: f64, effort: Effort, find: fn(&Family, Effort) -> Attractors) -> Stability {
    let family = Family::new(model, time, Vec::new(), &Cancel::default());
    find(&family, effort).into_stability(&family)
}

impl Regime {
    pub(crate) fn of(model: &Model, time: f64) -> Self {
        classify(model, time).1
    }

    /// The cubic's, at once. It misses a cycle around a stable equilibrium.
    pub(crate) fn in_closed_form(model: &Model, time: f64) -> Option<Self> {
        model.cubic_system(time).map(|system| cubic::regime_from_equilibria(&system))
    }
}

impl Stability {
    pub(crate) fn of(model: &Model, time: f64) -> Self {
        model.cubic_system(time).map_or_else(|| Self::searched(model, time), |system| cubic::stability(&system))
    }

    /// By the methods that suit any model.
    pub(super) fn searched(model: &Model, time: f64) -> Self {
        search(model, time, Effort::THOROUGH, Attractors::search)
    }
}

/// The equilibria and the regime, by a search that is short enough for every iterate of a fit.
pub(crate) fn classify(model: &Model, time: f64) -> (Vec<Equilibrium>, Regime) {
    let known = equilibria_in_closed_form(model, time).zip(model.cubic_system(time).as_ref().map(cubic::regime));
    known.unwrap_or_else(|| {
        let Stability { equilibria, regime, .. } = search(model, time, Effort::QUICK, Attractors::search);
        (equilibria, regime)
    })
}

/// The isolated equilibria, by rising voltage.
pub(crate) fn equilibria(model: &Model, time: f64) -> Vec<Equilibrium> {
    let searched = || search(model, time, Effort::THOROUGH, Attractors::without_orbits).equilibria;
    equilibria_in_closed_form(model, time).unwrap_or_else(searched)
}

/// The cubic's.
pub(crate) fn equilibria_in_closed_form(model: &Model, time: f64) -> Option<Vec<Equilibrium>> {
    Some(cubic::equilibria(&model.cubic_system(time)?).into_iter().map(Into::into).collect())
}

/// Whether all orbits end up in one bounded region, where theory tells.
pub(crate) fn is_dissipative(model: &Model, time: f64) -> Option<bool> {
    Some(model.cubic_system(time)?.is_dissipative())
}
