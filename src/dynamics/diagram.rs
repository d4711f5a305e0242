//! The bifurcation diagram: every equilibrium and cycle along a sweep.

use super::attractor::Regime;
use super::branch::{Bifurcation, BranchKind, CycleBranch, EquilibriumBranch, Obstacle, Unfinished};
use super::cubic::{CubicSweep, CycleContinuation, equilibrium_branches};
use super::general::{self, Axis, Branches, Family, Scope};
use super::sweep::Sweep;
use crate::cancel::Cancel;
use crate::numeric::{sort_by_number, sorted};

/// What exists along a sweep, in the model's own units.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Diagram {
    pub(crate) sweep: Sweep,
    /// By rising value.
    pub(crate) points: Vec<Bifurcation>,
    pub(crate) equilibria: Vec<EquilibriumBranch>,
    pub(crate) cycles: Vec<CycleBranch>,
    /// The stretches of the range, in order, with what the model does in each.
    pub(crate) regimes: Vec<([f64; 2], Regime)>,
    /// For a model with resets, which has no branches of cycles: rows [value, rate] from simulations.
    pub(crate) rates: Vec<[f64; 2]>,
    pub(crate) unfinished: Vec<Unfinished>,
}

impl Diagram {
    /// Computes the diagram. If cancelled, it has what was found by then.
    pub(crate) fn of(sweep: Sweep, cancel: &Cancel) -> Self {
        Self::streamed(sweep, cancel, &mut |_| ())
    }

    /// The same, while `progress` sees the branches arrive.
    pub(crate) fn streamed(sweep: Sweep, cancel: &Cancel, progress: &mut dyn FnMut(Self)) -> Self {
        let Some(cubic) = CubicSweep::of(&sweep) else { return Self::continued(sweep, cancel, progress) };
        let local = cubic.local_bifurcations();
        let equilibria = equilibrium_branches(cubic, &local);
        let CycleContinuation { branches: cycles, mut points, lost, .. } = CycleContinuation::run(cubic, local, cancel);
        sort_by_number(&mut points, |point| point.value);
        let regimes = merged(&regimes_between(&sweep, &points));
        let lost_at =
            |value| Unfinished { kind: BranchKind::Cycles, values: vec![value], obstacle: Obstacle::Divergence };
        let unfinished = lost.into_iter().map(lost_at).collect();
        Self { sweep, points, equilibria, cycles, regimes, rates: Vec::new(), unfinished }
    }

    /// By the methods that suit any model.
    pub(super) fn continued(sweep: Sweep, cancel: &Cancel, progress: &mut dyn FnMut(Self)) -> Self {
        let so_far = |branches: &Branches| Self {
            sweep: sweep.clone(),
            points: branches.points(),
            equilibria: branches.equilibrium_branches(),
            cycles: branches.cycle_branches(),
            regimes: Vec::new(),
            rates: Vec::new(),
            unfinished: branches.unfinished(),
        };
        let family = sweep.family(cancel);
        let branches = Branches::of(&family, Scope::Whole, &mut |branches| progress(so_far(branches)));
        let mut diagram = so_far(&branches);
        if sweep.model.description.has_resets() {
            diagram.rates = general::rates(&family);
        }
        let stretches = general::regimes(&branches, &diagram.points, &diagram.equilibria, &diagram.cycles);
        let valued = stretches.into_iter().map(|(shares, regime)| (shares.map(|share| sweep.value(share)), regime));
        // A search that was cut short proves nothing.
        Self { regimes: merged(&Vec::from_iter(valued.filter(|_| !cancel.is_requested()))), ..diagram }
    }
}

impl Sweep {
    pub(super) fn axis(&self) -> Axis {
        Axis { keys: vec![self.key], spacing: self.spacing() }
    }

    fn family(&self, cancel: &Cancel) -> Family {
        Family::new(&self.model, self.time, vec![self.axis()], cancel)
    }

    /// The bifurcations of the equilibria, by rising value.
    pub(super) fn local_bifurcations(&self, cancel: &Cancel) -> Vec<Bifurcation> {
        let continued = || Branches::of(&self.family(cancel), Scope::Local, &mut |_| ()).points();
        CubicSweep::of(self).map_or_else(continued, |cubic| cubic.local_bifurcations())
    }
}

fn regimes_between(sweep: &Sweep, points: &[Bifurcation]) -> Vec<([f64; 2], Regime)> {
    let mut cuts = sorted(points.iter().map(|point| point.value).chain(sweep.range));
    cuts.dedup_by(|late, early| {
        *late - *early <= 1e-10 * late.abs().max(early.abs()).min(sweep.range[1] - sweep.range[0])
    });
    let regime = |pair: &[f64]| Regime::of(&sweep.model_at(pair[0].midpoint(pair[1])), sweep.time);
    cuts.windows(2).map(|pair| ([pair[0], pair[1]], regime(pair))).collect()
}

fn merged(stretches: &[([f64; 2], Regime)]) -> Vec<([f64; 2], Regime)> {
    let alike = stretches.chunk_by(|left, right| left.1 == right.1);
    alike.map(|run| ([run[0].0[0], run[run.len() - 1].0[1]], run[0].1)).collect()
}
