//! The parts of a bifurcation diagram: points, and branches of equilibria and of cycles.

use super::attractor::Cycle;
use super::equilibrium::Kind;

/// What happens at a bifurcation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Event {
    /// An equilibrium changes stability, and a cycle of this period grows from it. The cycle is unstable (subcritical)
    /// if the first Lyapunov coefficient is positive.
    Hopf { lyapunov: f64, period: f64 },
    /// Two equilibria meet; or three, in a symmetric system.
    Fold,
    /// A stable and an unstable cycle meet.
    CycleFold { period: f64 },
    /// A cycle runs into a saddle, and its period grows without bound.
    Homoclinic,
}

/// A value at which the phase plane changes in kind.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bifurcation {
    pub(crate) value: f64,
    pub(crate) event: Event,
    /// The extremes of the cycle concerned, or the equilibrium's voltage twice.
    pub(crate) v: [f64; 2],
}

/// A stretch of equilibria of one kind. It shares its ends with its neighbours.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct EquilibriumBranch {
    pub(crate) kind: Kind,
    /// By rising value.
    pub(crate) points: Vec<(f64, Vec<f64>)>,
}

/// A cycle on a branch.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct CyclePoint {
    pub(crate) value: f64,
    /// The smallest and the largest voltage.
    pub(crate) v: [f64; 2],
    pub(crate) period: f64,
    /// See [`Cycle::exponent`]. It is 0 at a Hopf point and at a fold.
    pub(super) exponent: f64,
}

impl CyclePoint {
    pub(super) fn new(value: f64, cycle: &Cycle) -> Self {
        Self { value, v: [cycle.v_min, cycle.v_max], period: cycle.period, exponent: cycle.exponent }
    }

    /// The cycle of no size at a Hopf point.
    pub(super) fn at_hopf(point: &Bifurcation) -> Option<Self> {
        let Event::Hopf { period, .. } = point.event else { return None };
        Some(Self { value: point.value, v: point.v, period, exponent: 0.0 })
    }

    pub(super) fn size(&self) -> f64 {
        self.v[1] - self.v[0]
    }
}

/// A stretch of cycles that are all stable or all unstable, in the order in which they deform into each other.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct CycleBranch {
    pub(crate) is_stable: bool,
    pub(crate) points: Vec<CyclePoint>,
}
