//! The search for all cycles of a system.

use super::shooting::ShootingProblem;
use crate::dynamics::attractor::Cycle;
use crate::dynamics::root::{Evaluation, brackets_root, find_root};
use crate::model::cubic::System;
use crate::numeric::sort_by_number;

/// Where orbits are tried, as shares of a stretch of amplitudes. They crowd at its ends, near the equilibria.
const TRIAL_SHARES: [f64; 13] = [1e-4, 0.01, 0.05, 0.13, 0.24, 0.36, 0.48, 0.6, 0.7, 0.79, 0.87, 0.94, 0.9999];
/// How far from the inflection cycles are looked for, in half-widths of the trace. Relaxation cycles extend to 2,
/// harmonic ones to √5.
const SEARCH_EXTENT: f64 = 2.6;
/// A defect that is solved for stops at `DEFECT_TOLERANCE`. If it stays above `SEPARATRIX_DEFECT`, it jumps at a
/// separatrix and has no root.
pub(super) const DEFECT_TOLERANCE: f64 = 1e-9;
const SEPARATRIX_DEFECT: f64 = 1e-4;
/// Golden-section steps in search of two cycles between neighbouring trials.
const GOLDEN_SECTION_STEPS: usize = 14;
/// The search ends if the dip would have to be this many times deeper than it looks.
const MAX_DIP_RATIO: f64 = 4.0;
const GOLDEN_SECTION: f64 = 0.382;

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
        let limit = SEARCH_EXTENT * problem.trace_half_width + problem.side * (system.inflection() - problem.centre.v);
        let distances = problem.equilibria.iter().map(|point| problem.side * (point.state.v - problem.centre.v));
        let others: Vec<f64> = distances.filter(|&distance| distance > 0.0).collect();
        // A cycle surrounds the centre alone, or all three equilibria.
        search(&problem, [0.0, others.iter().copied().fold(limit, f64::min)], &mut found);
        if problem.side == outer_side && others.len() == 2 {
            search(&problem, [others[0].max(others[1]), limit], &mut found);
        }
    }
    sort_by_number(&mut found, |own| -(own.v_max - own.v_min));
    found
}

/// Adds the cycles whose amplitudes lie in a stretch.
fn search(problem: &ShootingProblem, [low, high]: [f64; 2], found: &mut Vec<Cycle>) {
    if high <= low {
        return;
    }
    let trials = TRIAL_SHARES
        .map(|share| low + share * (high - low))
        .map(|amplitude| (amplitude, problem.rough_defect(amplitude)));
    let mut evaluations = trials.to_vec();
    evaluations.extend(trials.windows(3).filter_map(|three| hidden_pair(problem, [three[0], three[1], three[2]])));
    sort_by_number(&mut evaluations, |own| own.0);
    for pair in evaluations.windows(2).filter(|pair| brackets_root(pair[0], pair[1])) {
        let (amplitude, defect) = find_root(
            |amplitude| problem.rough_defect(amplitude),
            [pair[0], pair[1]],
            1e-10 * pair[1].0,
            DEFECT_TOLERANCE,
        );
        if defect.abs() < SEPARATRIX_DEFECT {
            found.push(problem.cycle(amplitude));
        }
    }
}

/// Just before two cycles merge, the defect changes sign only in a narrow window. Looks for it where the defect dips.
fn hidden_pair(problem: &ShootingProblem, [mut near, mut best, mut far]: [Evaluation; 3]) -> Option<Evaluation> {
    if brackets_root(near, best) || brackets_root(best, far) || best.1.abs() >= near.1.abs().min(far.1.abs()) {
        return None;
    }
    for _ in 0..GOLDEN_SECTION_STEPS {
        let depth = near.1.abs().max(far.1.abs()) - best.1.abs();
        if best.1.abs() > MAX_DIP_RATIO * depth {
            break;
        } else if (near.0 - best.0).abs() > (far.0 - best.0).abs() {
            std::mem::swap(&mut near, &mut far);
        }
        let amplitude = best.0 + GOLDEN_SECTION * (far.0 - best.0);
        let evaluation = (amplitude, problem.rough_defect(amplitude));
        if brackets_root(evaluation, best) {
            return Some(evaluation);
        } else if evaluation.1.abs() < best.1.abs() {
            (near, best) = (best, evaluation);
        } else {
            far = evaluation;
        }
    }
    None
}
