//! The cubic's branches of equilibria along a sweep.

use super::bifurcations::CubicSweep;
use super::equilibria::{PlanarEquilibrium, equilibria};
use crate::dynamics::branch::{Bifurcation, EquilibriumBranch, Event};
use crate::dynamics::equilibrium::Kind;
use crate::dynamics::sweep::CELLS;
use crate::numeric::sorted;

/// Halvings that locate a change of kind between two samples.
const BISECTIONS: u32 = 30;

/// The equilibria at one value.
type EquilibriaAt = (f64, Vec<PlanarEquilibrium>);

fn kinds((_, equilibria): &EquilibriaAt) -> impl Iterator<Item = Kind> {
    equilibria.iter().map(|point| point.kind)
}

/// Adds slices after the last one up to `next`, crowding them where a kind or the number of equilibria changes.
fn refine(sweep: CubicSweep, slices: &mut Vec<EquilibriaAt>, next: EquilibriaAt, depth: u32) {
    match slices.last() {
        Some(last) if depth > 0 && !kinds(last).eq(kinds(&next)) => {
            let value = last.0.midpoint(next.0);
            refine(sweep, slices, (value, equilibria(&sweep.system(value))), depth - 1);
            refine(sweep, slices, next, depth - 1);
        }
        _ => slices.push(next),
    }
}

pub(in crate::dynamics) fn equilibrium_branches(sweep: CubicSweep, local: &[Bifurcation]) -> Vec<EquilibriumBranch> {
    // A sample between each two bifurcations finds branches that are shorter than a cell.
    let between = local.windows(2).map(|pair| pair[0].value.midpoint(pair[1].value));
    let mut slices = Vec::new();
    for value in sorted(sweep.samples().into_iter().chain(between)) {
        refine(sweep, &mut slices, (value, equilibria(&sweep.system(value))), BISECTIONS);
    }
    let mut branches: Vec<EquilibriumBranch> = Vec::new();
    let mut open: Vec<usize> = Vec::new();
    for (value, equilibria) in &slices {
        let last_v = |index: usize| branches[index].points.last().map_or(f64::NAN, |(_, state)| state[0]);
        let distance = |index: usize, point: &PlanarEquilibrium| (last_v(index) - point.state.v).abs();
        let continued_branch = |place: usize, point: &PlanarEquilibrium| {
            if open.len() == equilibria.len() {
                return Some(open[place]);
            }
            // Equilibria have come or gone. One that stays is its branch's nearest, and the reverse.
            let nearest = open.iter().copied().min_by(|&a, &b| distance(a, point).total_cmp(&distance(b, point)))?;
            equilibria.iter().all(|other| distance(nearest, other) >= distance(nearest, point)).then_some(nearest)
        };
        let continued_branches: Vec<_> =
            equilibria.iter().enumerate().map(|(place, point)| continued_branch(place, point)).collect();
        open.clear();
        for (point, continued_branch) in equilibria.iter().zip(continued_branches) {
            let index = continued_branch.filter(|&index| branches[index].kind == point.kind).unwrap_or_else(|| {
                branches.push(EquilibriumBranch { kind: point.kind, points: Vec::new() });
                branches.len() - 1
            });
            branches[index].points.push((*value, vec![point.state.v, point.state.w]));
            open.push(index);
        }
    }
    for branch in &mut branches {
        thin(sweep, local, &mut branch.points);
    }
    branches.retain(|branch| branch.points.len() > 1);
    branches
}

/// Drops the points that bisection crowded at the ends, except near folds, where a branch turns sharply.
fn thin(sweep: CubicSweep, local: &[Bifurcation], points: &mut Vec<(f64, Vec<f64>)>) {
    let cells = |from: f64, to: f64| (sweep.share(to) - sweep.share(from)).abs() * f64::from(CELLS);
    let (Some(&(first, _)), Some(last)) = (points.first(), points.last().cloned()) else { return };
    let is_turning = |value| local.iter().any(|point| point.event == Event::Fold && cells(point.value, value) < 1.0);
    points.dedup_by(|late, early| cells(early.0, late.0) < if is_turning(late.0) { 1e-3 } else { 0.5 });
    if cells(first, last.0) < 1e-6 {
        points.clear();
    } else if points.last() != Some(&last) {
        points.push(last);
    }
}
