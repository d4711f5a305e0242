//! The parts of a bifurcation diagram: points, branches and curves.

use std::sync::Arc;

use serde::Serialize;

use super::attractor::{Cycle, Spiking};
use super::equilibrium::Kind;

/// What happens at a bifurcation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Event {
    /// An equilibrium changes stability, and a cycle of this period grows from it. The cycle is unstable (subcritical)
    /// if the first Lyapunov coefficient is positive.
    Hopf { lyapunov: f64, period: f64 },
    /// Two equilibria meet; or three, in a symmetric cubic.
    Fold,
    /// Two branches of equilibria cross.
    BranchPoint,
    /// An equilibrium reaches the condition of a reset.
    Threshold,
    /// Two cycles meet.
    CycleFold { period: f64 },
    /// Two branches of cycles cross, as where a symmetry breaks.
    CycleBranchPoint { period: f64 },
    /// A multiplier of the cycle of this period passes −1.
    PeriodDoubling { period: f64 },
    /// A complex pair of multipliers leaves the unit circle (Neimark-Sacker).
    Torus { period: f64 },
    /// A cycle runs into a saddle, and its period grows without bound.
    Homoclinic,
    /// The same at a fold of equilibria: a saddle-node on an invariant circle.
    Snic,
}

/// A value at which the flow changes in kind.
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
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct CyclePoint {
    pub(crate) value: f64,
    /// The smallest and the largest voltage.
    pub(crate) v: [f64; 2],
    pub(crate) period: f64,
    /// See [`Cycle::exponent`]. It is 0 at a Hopf point and at a fold.
    pub(super) exponent: f64,
    /// `None` at a Hopf point.
    pub(crate) cycle: Option<Arc<Cycle>>,
}

impl CyclePoint {
    pub(super) fn new(value: f64, cycle: Arc<Cycle>) -> Self {
        Self {
            value,
            v: [cycle.v_min, cycle.v_max],
            period: cycle.period,
            exponent: cycle.exponent(),
            cycle: Some(cycle),
        }
    }

    /// The cycle of no size at a Hopf point.
    pub(super) fn at_hopf(point: &Bifurcation) -> Option<Self> {
        let Event::Hopf { period, .. } = point.event else { return None };
        Some(Self { value: point.value, v: point.v, period, exponent: 0.0, cycle: None })
    }

    pub(crate) fn spiking(&self) -> Spiking {
        self.cycle.as_ref().map(|cycle| cycle.spiking).unwrap_or_default()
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

/// What a branch or a curve is made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum BranchKind {
    Equilibria,
    Cycles,
    #[serde(rename = "fold")]
    Folds,
    #[serde(rename = "hopf")]
    HopfPoints,
    #[serde(rename = "cycle_fold")]
    CycleFolds,
}

/// Why a branch could not be followed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Obstacle {
    /// The corrector fails at the shortest step.
    Divergence,
    /// A state runs off.
    Infinity,
    /// The period grows, and no saddle or fold is the cause.
    Period,
    /// The cycle needs too large a mesh.
    Mesh,
    /// The limit on work.
    Work,
    /// The model has too many states for collocation.
    States,
    /// It branches off too many others in a row.
    Cascade,
    /// The cycle shrinks onto a branch that was not found.
    UnknownBranch,
    /// The equilibria are not isolated.
    Continuum,
}

/// Where a branch was given up.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Unfinished {
    pub(crate) kind: BranchKind,
    /// One for each parameter.
    pub(crate) values: Vec<f64>,
    pub(crate) obstacle: Obstacle,
}

/// A bifurcation that takes two parameters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum CodimensionTwo {
    /// A curve of Hopf points ends on one of folds.
    BogdanovTakens,
    /// Two curves of folds meet.
    Cusp,
    /// Hopf points change their criticality, and a curve of folds of cycles begins.
    Bautin,
}

/// The bifurcations in a plane of two parameters.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct PlaneCurves {
    pub(crate) curves: Vec<(BranchKind, Vec<[f64; 2]>)>,
    pub(crate) points: Vec<(CodimensionTwo, [f64; 2])>,
    pub(crate) unfinished: Vec<Unfinished>,
}
