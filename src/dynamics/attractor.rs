//! The results of a stability analysis: regime, equilibria and cycles.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::equilibrium::Equilibrium;
use crate::model::StateSeries;

/// The attractors of a system, in a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Regime {
    /// One stable equilibrium.
    Resting,
    /// One stable cycle.
    Oscillating,
    /// More than one attractor: the initial state decides.
    Bistable,
    /// No attractor: orbits escape.
    Unbounded,
    /// The attractors of these equations cannot be found.
    Unknown,
}

impl fmt::Display for Regime {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(match self {
            Self::Resting => "resting",
            Self::Oscillating => "oscillating",
            Self::Bistable => "bistable",
            Self::Unbounded => "unbounded",
            Self::Unknown => "unknown",
        })
    }
}

/// The equilibria and cycles of a system, in the model's own units.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Stability {
    pub(crate) equilibria: Vec<Equilibrium>,
    pub(crate) regime: Regime,
    /// The stable cycle. An oscillating system lacks it only if it is too small or too stiff to resolve.
    pub(crate) cycle: Option<Cycle>,
    /// Each separates the basins of two attractors, or of one from escape.
    pub(crate) unstable_cycles: Vec<Cycle>,
    /// Whether orbits that start far enough out escape, as they do for b < 0 even if others settle.
    pub(crate) escapes: bool,
}

/// A closed orbit, in the model's own units.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Cycle {
    pub(crate) period: f64,
    /// The extremes of the voltage.
    pub(crate) v_min: f64,
    pub(crate) v_max: f64,
    /// The logarithm of the largest Floquet multiplier that is not trivial. With two states it is ∮ trace dt.
    pub(crate) exponent: f64,
    /// One turn in the direction of the flow. The last point repeats the first.
    pub(crate) orbit: StateSeries,
}

impl Cycle {
    pub(crate) fn is_stable(&self) -> bool {
        self.exponent < 0.0
    }
}
