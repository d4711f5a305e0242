//! The search for all cycles of a system.

use super::shooting::ShootingProblem;
use crate::dynamics::attractor::Cycle;
use crate::dynamics::root::{Probe, narrow, straddle};
use crate::model::cubic::System;

/// Where orbits are tried, as shares of a stretch of amplitudes. They crowd at its ends, near the equilibria.
const SHARES: [f64; 13] = [1e-4, 0.01, 0.05, 0.13, 0.24, 0.36, 0.48, 0.6, 0.7, 0.79, 0.87, 0.94, 0.9999];
/// How far from the inflection cycles are looked for, in reaches. Relaxation cycles extend to 2, harmonic ones to √5.
const EXTENT: f64 = 2.6;
/// A gap that is solved for stops at `CLOSED`. If it stays above `OPEN`, it jumps at a separatrix and has no root.
pub(super) const CLOSED: f64 = 1e-9;
const OPEN: f64 = 1e-4;
/// Golden-section steps in search of two cycles between neighbouring trials.
const REFINEMENTS: usize = 14;
/// The search ends if the dip would have to be this many times deeper than it looks.
const DEEPENING: f64 = 4.0;

/// All cycles, stable or not, the widest first.
pub(in crate::dynamics) fn cycles(system: &System) -> Vec<Cycle> {
    if !system.may_cycle() {
        return Vec::new();
    }
    let outer_side = ShootingProblem::side_for(system, [f64::NEG_INFINITY, f64::INFINITY]);
    let mut found = Vec::new();
    for problem in [1.0, -1.0].into_iter().filter_map(|side| ShootingProblem::new(system, side)) {
        if problem.side != ShootingProblem::side_of(system, problem.centre.v) {
            continue;
        }
        let limit = EXTENT * problem.reach + problem.side * (system.inflection() - problem.centre.v);
        let distances = problem.equilibria.iter().map(|point| problem.side * (point.state.v - problem.centre.v));
        let others: Vec<f64> = distances.filter(|&distance| distance > 0.0).collect();
        // A cycle surrounds the centre alone, or all three equilibria.
        search(&problem, [0.0, others.iter().copied().fold(limit, f64::min)], &mut found);
        if problem.side == outer_side && others.len() == 2 {
            search(&problem, [others[0].max(others[1]), limit], &mut found);
        }
    }
    found.sort_by(|left, right| (right.v_max - right.v_min).total_cmp(&(left.v_max - left.v_min)));
    found
}

/// Adds the cycles whose amplitudes lie in a stretch.
fn search(problem: &ShootingProblem, [low, high]: [f64; 2], found: &mut Vec<Cycle>) {
    if high <= low {
        return;
    }
    let trials =
        SHARES.map(|share| low + share * (high - low)).map(|amplitude| (amplitude, problem.rough_gap(amplitude)));
    let mut probes = trials.to_vec();
    probes.extend(trials.windows(3).filter_map(|three| hidden_pair(problem, [three[0], three[1], three[2]])));
    probes.sort_by(|left, right| left.0.total_cmp(&right.0));
    for pair in probes.windows(2).filter(|pair| straddle(pair[0], pair[1])) {
        let (amplitude, gap) =
            narrow(|amplitude| problem.rough_gap(amplitude), [pair[0], pair[1]], 1e-10 * pair[1].0, CLOSED);
        if gap.abs() < OPEN {
            found.push(problem.cycle(amplitude));
        }
    }
}

/// Just before two cycles merge, the gap changes sign only in a narrow window. Looks for it where the gap dips.
fn hidden_pair(problem: &ShootingProblem, [mut near, mut best, mut far]: [Probe; 3]) -> Option<Probe> {
    if straddle(near, best) || straddle(best, far) || best.1.abs() >= near.1.abs().min(far.1.abs()) {
        return None;
    }
    for _ in 0..REFINEMENTS {
        let depth = near.1.abs().max(far.1.abs()) - best.1.abs();
        if best.1.abs() > DEEPENING * depth {
            break;
        } else if (near.0 - best.0).abs() > (far.0 - best.0).abs() {
            std::mem::swap(&mut near, &mut far);
        }
        let amplitude = best.0 + 0.382 * (far.0 - best.0);
        let probe = (amplitude, problem.rough_gap(amplitude));
        if straddle(probe, best) {
            return Some(probe);
        } else if probe.1.abs() < best.1.abs() {
            (near, best) = (best, probe);
        } else {
            far = probe;
        }
    }
    None
}
