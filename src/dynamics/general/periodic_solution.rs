//! One cycle on its mesh: made exact by Newton's method, and measured.

use super::collocation::Collocation;
use super::continuation::norm;
use super::family::Family;
use super::linear::{Vector, joined, without_residue};
use super::orbit::Turn;
use crate::dynamics::attractor::{Cycle, Spiking};
use crate::model::StateSeries;
use crate::numeric::extent;

const MAX_ITERATIONS: usize = 8;
const TOLERANCE: f64 = 1e-8;
/// A longer correction leaves the orbit that was seen.
const MAX_CORRECTION: f64 = 0.2;
/// A cycle that shrinks to this share of its size on the way was a spiral into an equilibrium.
const MIN_SHRINKAGE: f64 = 0.05;

/// The unknowns of a turn as it was simulated. What it lacks to close is spread over the period, unless it has resets.
pub(super) fn closed(family: &Family, Turn { mesh, nodes, .. }: &Turn) -> Vector {
    let size = family.dimension();
    let (values, last) = nodes.split_at(nodes.len() - size);
    let share = f64::from(u8::from(!family.model.description.has_resets()));
    let closed = values
        .iter()
        .enumerate()
        .map(|(index, value)| value - share * mesh.phase(index / size) * (last[index % size] - values[index % size]));
    Collocation::unknowns(mesh, &Vec::from_iter(closed), &[])
}

/// The cycle near a rough one in a family without axes, if Newton's method converges.
pub(super) fn refined(problem: Collocation, mut unknowns: Vector) -> Option<Vector> {
    let min_gap = MIN_SHRINKAGE * problem.orbit(&unknowns).half_period_gap();
    for _ in 0..2 {
        problem.remesh(&problem.orbit(&unknowns).fitting_mesh(1.0)?, &mut unknowns, &mut []);
        let weights = problem.weights(&unknowns);
        for iteration in 1.. {
            let correction = problem.linearise(&unknowns, &[])?.correction;
            let size = norm(&correction, &weights);
            unknowns += correction;
            if size < TOLERANCE {
                break;
            } else if iteration == MAX_ITERATIONS || size > MAX_CORRECTION || problem.0.cancel.is_requested() {
                return None;
            }
        }
    }
    (problem.orbit(&unknowns).half_period_gap() > min_gap).then_some(unknowns)
}

/// A cycle in the model's own units. `resets` are the times at which its voltage is reset.
pub(super) fn measure(problem: Collocation, unknowns: &Vector, multipliers: Vec<[f64; 2]>, resets: &[f64]) -> Cycle {
    let (family, function) = (problem.0, problem.orbit(unknowns));
    let period = function.mesh.period;
    let (voltage, mut state) = (family.model.voltage(), family.coordinates.state(function.node(0)));
    let mut orbit = StateSeries::with_capacity(state.len(), function.mesh.nodes() + 1);
    for node in 0..=function.mesh.nodes() {
        family.coordinates.write_state(function.node(node), &mut state);
        orbit.push(&state);
    }
    // A polynomial across a reset would overshoot.
    let [v_min, v_max] = match family.model.description.has_resets() {
        true => extent(orbit.of(voltage)),
        false => function.extremes(|point| family.voltage(&without_residue(point))),
    };
    let phases = (0..function.mesh.nodes()).map(|node| function.mesh.phase(node)).chain([1.0]);
    let voltages: Vec<[f64; 2]> = phases.zip(orbit.of(voltage)).map(|(phase, value)| [phase * period, value]).collect();
    let spiking = Spiking::periodic(&family.model_at(family.shares(unknowns)), &voltages, resets);
    Cycle { period, v_min, v_max, multipliers, spiking, orbit }
}

/// Numbers that tell cycles apart whatever their mesh and phase: the parameters, the period, and each state's mean
/// and standard deviation. Across a reset its range is the more exact.
pub(super) fn signature(problem: Collocation, unknowns: &Vector) -> Vector {
    let orbit = problem.orbit(unknowns);
    let shape = if problem.0.model.description.has_resets() { orbit.ranges() } else { orbit.moments() };
    let shape: Vec<f64> = shape.as_flattened().iter().map(|number| number.asinh()).collect();
    joined(&[problem.0.shares(unknowns), &[0.5 * orbit.mesh.period.ln()], &shape])
}
