//! The cubic's equilibria, in closed form.

use super::polynomial::Cubic;
use crate::dynamics::equilibrium::{Equilibrium, Kind};
use crate::model::cubic::{State, System};

/// A trace or determinant counts as zero below this share of the sizes of its terms.
const NEUTRAL: f64 = 1e-12;

/// An [`Equilibrium`] of two states, which needs no allocation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::dynamics) struct PlanarEquilibrium {
    pub(in crate::dynamics) state: State,
    pub(in crate::dynamics) kind: Kind,
    pub(super) eigenvalues: [[f64; 2]; 2],
}

impl From<PlanarEquilibrium> for Equilibrium {
    fn from(PlanarEquilibrium { state, kind, eigenvalues }: PlanarEquilibrium) -> Self {
        Self { state: vec![state.v, state.w], kind, eigenvalues: eigenvalues.into() }
    }
}

impl PlanarEquilibrium {
    /// The equilibrium at a root `v` of the system's force.
    pub(super) fn at(system: &System, v: f64) -> Self {
        let (cubic, coupling, [l0, l1, l2]) = (Cubic(system.cubic), system.coupling, system.line);
        // Either nullcline gives w. The one with less cancellation gives more digits.
        let is_line_better = (l0.abs() + (l1 * v).abs()) * coupling.abs() < cubic.size(v) * l2.abs();
        let w = if is_line_better { -(l0 + l1 * v) / l2 } else { system.nullcline(v) };

        let (slope, slope_size) = (cubic.derivative().at(v), cubic.derivative().size(v));
        let snap = |value: f64, size: f64| if value.abs() <= NEUTRAL * size { 0.0 } else { value };
        let mean = 0.5 * snap(slope + l2, slope_size + l2.abs());
        let determinant = snap(slope * l2 - coupling * l1, slope_size * l2.abs() + (coupling * l1).abs());
        // √|mean² − determinant|, without squares that could overflow.
        let (size, turn) = (mean.abs(), determinant.abs().sqrt());
        let half_gap =
            if determinant < 0.0 { size.hypot(turn) } else { (size - turn).abs().sqrt() * (size + turn).sqrt() };
        let is_complex = determinant > 0.0 && turn > size;
        let eigenvalues = if is_complex {
            [[mean, half_gap], [mean, -half_gap]]
        } else {
            let fast = mean + half_gap.copysign(mean);
            let slow = if determinant == 0.0 { 0.0 } else { determinant / fast };
            [[fast.max(slow), 0.0], [fast.min(slow), 0.0]]
        };
        let kind = match (mean < 0.0, is_complex) {
            _ if determinant < 0.0 => Kind::Saddle,
            _ if determinant == 0.0 || mean == 0.0 => Kind::NonHyperbolic,
            (true, false) => Kind::StableNode,
            (true, true) => Kind::StableFocus,
            (false, true) => Kind::UnstableFocus,
            (false, false) => Kind::UnstableNode,
        };
        // Adding zero turns -0 into 0.
        Self { state: State { v: v + 0.0, w: w + 0.0 }, kind, eigenvalues }
    }

    /// Whether all nearby orbits end here. Nonlinear terms decide for a non-hyperbolic point.
    pub(super) fn attracts(&self, system: &System) -> bool {
        match (self.kind, self.eigenvalues) {
            (Kind::NonHyperbolic, [[_, turn], _]) if turn > 0.0 => system.lyapunov(self.state.v) < 0.0,
            (Kind::NonHyperbolic, [_, [decay, _]]) => decay < 0.0 && self.is_encircled(system),
            (kind, _) => kind.is_stable(),
        }
    }

    /// Whether the force pulls back from both sides, so that a cycle can surround this point alone.
    pub(super) fn is_encircled(&self, system: &System) -> bool {
        match (self.kind, self.eigenvalues) {
            (Kind::NonHyperbolic, [[_, 0.0], _]) => system.force().0[3] > 0.0 && system.force().roots().len() == 1,
            (kind, _) => kind != Kind::Saddle,
        }
    }
}

/// All isolated equilibria, sorted by v.
pub(in crate::dynamics) fn equilibria(system: &System) -> Vec<PlanarEquilibrium> {
    let all = system.force().roots().into_iter().map(|v| PlanarEquilibrium::at(system, v));
    all.filter(|point| {
        point.state.w.is_finite() && point.eigenvalues.as_flattened().iter().all(|part| part.is_finite())
    })
    .collect()
}
