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
    /// One stable cycle, or a torus.
    Oscillating,
    /// More than one attractor: the initial state decides.
    Bistable,
    /// No attractor: orbits escape.
    Unbounded,
    /// No attractor was found, and yet the orbits did not escape.
    Unknown,
    /// One attractor, on which spikes come in groups.
    Bursting,
    /// One attractor, with a positive Lyapunov exponent.
    Chaotic,
}

impl Regime {
    /// That of a model whose attractors have these; `None` if it has none.
    pub(super) fn combined(attractors: &[Self]) -> Option<Self> {
        if attractors.len() > 1 { Some(Self::Bistable) } else { attractors.first().copied() }
    }
}

impl fmt::Display for Regime {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(match self {
            Self::Resting => "resting",
            Self::Oscillating => "oscillating",
            Self::Bistable => "bistable",
            Self::Unbounded => "unbounded",
            Self::Unknown => "unknown",
            Self::Bursting => "bursting",
            Self::Chaotic => "chaotic",
        })
    }
}

/// The equilibria and cycles of a system, in the model's own units.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Stability {
    pub(crate) equilibria: Vec<Equilibrium>,
    pub(crate) regime: Regime,
    /// The cubic lacks its stable cycle only if that is too small or too stiff to resolve. Of other models, only those
    /// that orbits end on are known.
    pub(crate) cycles: Vec<Cycle>,
    pub(crate) aperiodic: Option<Aperiodic>,
    /// Whether some orbits escape, as the cubic's do for b < 0 even if others settle.
    pub(crate) escapes: bool,
    /// `None` if theory shows that nothing was missed.
    pub(crate) search: Option<Search>,
}

impl Stability {
    /// The first that does not repel.
    pub(crate) fn cycle(&self) -> Option<&Cycle> {
        self.cycles.iter().find(|cycle| cycle.is_stable() || cycle.exponent() == 0.0)
    }

    /// The largest of any attractor. On a cycle it is 0, and at rest the largest real part of an eigenvalue.
    pub(crate) fn lyapunov_exponent(&self) -> Option<f64> {
        let resting =
            self.equilibria.iter().filter(|point| point.kind.is_stable()).map(|point| point.eigenvalues[0][0]);
        let measured = self.aperiodic.iter().map(|attractor| attractor.lyapunov.exponent);
        resting.chain(self.cycle().map(|_| 0.0)).chain(measured).reduce(f64::max)
    }
}

/// What a search for attractors covered.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Search {
    /// How far from 0 equilibria were looked for, in each state.
    pub(crate) radii: Vec<f64>,
    /// Of Newton's method.
    pub(crate) starts: usize,
    /// The sums of states that never change, and so were held at their initial values.
    pub(crate) conserved: usize,
    /// Whether there are equilibria that are not isolated, and so not listed.
    pub(crate) has_continuum: bool,
    pub(crate) orbits: usize,
    /// Those that were still on their way at the end, and those on which the equations are undefined.
    pub(crate) unsettled: usize,
    pub(crate) failed: usize,
}

/// The spikes on an attractor.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Spiking {
    /// Per time unit.
    pub(crate) rate: f64,
    pub(crate) is_bursting: bool,
}

impl Spiking {
    pub(super) fn regime(self) -> Regime {
        if self.is_bursting { Regime::Bursting } else { Regime::Oscillating }
    }
}

/// A closed orbit, in the model's own units.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Cycle {
    pub(crate) period: f64,
    /// The extremes of the voltage.
    pub(crate) v_min: f64,
    pub(crate) v_max: f64,
    /// The Floquet multipliers but the trivial one, as [ln |μ|, arg μ], the largest first. With two states the only
    /// one has ln μ = ∮ trace dt. There are none for a cycle that was only seen to attract an orbit.
    pub(crate) multipliers: Vec<[f64; 2]>,
    pub(crate) spiking: Spiking,
    /// One turn in the direction of the flow. The last point repeats the first.
    pub(crate) orbit: StateSeries,
}

impl Cycle {
    /// The logarithm of the largest multiplier's modulus; NaN if that is unknown.
    pub(crate) fn exponent(&self) -> f64 {
        self.multipliers.first().map_or(f64::NAN, |[growth, _]| *growth)
    }

    pub(crate) fn is_stable(&self) -> bool {
        self.multipliers.is_empty() || self.exponent() < 0.0
    }
}

/// An attractor on which an orbit was not seen to repeat.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Aperiodic {
    pub(crate) lyapunov: Lyapunov,
    pub(crate) spiking: Spiking,
}

impl Aperiodic {
    pub(super) fn regime(&self) -> Regime {
        if self.lyapunov.is_positive { Regime::Chaotic } else { self.spiking.regime() }
    }
}

/// An estimate of the largest Lyapunov exponent.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Lyapunov {
    pub(crate) exponent: f64,
    /// The time over which it was measured.
    pub(crate) span: f64,
    /// Whether it is beyond what a cycle or a torus could show in that time.
    pub(crate) is_positive: bool,
}
