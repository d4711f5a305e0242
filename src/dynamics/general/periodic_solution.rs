//! One cycle on its mesh: made exact by Newton's method, and measured.

use super::collocation::{Collocation, MAX_STATES};
use super::continuation::norm;
use super::family::Family;
use super::linear::{Vector, joined};
use super::mesh::Mesh;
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

/// The unknowns of a [`Collocation`] without parameters.
#[derive(Clone)]
pub(super) struct PeriodicSolution {
    pub(super) mesh: Mesh,
    pub(super) unknowns: Vector,
}

impl PeriodicSolution {
    /// A turn as it was simulated. What it lacks to close is spread over the period, unless a reset closes it.
    pub(super) fn of(family: &Family, Turn { period, mesh, nodes, .. }: &Turn) -> Self {
        let size = family.dimension();
        let (values, last) = nodes.split_at(nodes.len() - size);
        let share = f64::from(u8::from(!family.model.description.has_resets()));
        let closed = values.iter().enumerate().map(|(index, value)| {
            value - share * mesh.phase(index / size) * (last[index % size] - values[index % size])
        });
        Self { mesh: mesh.clone(), unknowns: Vector::from_iterator(values.len() + 1, closed.chain([period.ln()])) }
    }

    pub(super) fn collocation<'a>(&self, family: &'a Family) -> Collocation<'a> {
        Collocation { family, mesh: self.mesh.clone() }
    }

    /// The cycle near this one, if collocation applies and converges.
    pub(super) fn refined(&self, family: &Family) -> Option<Self> {
        let (mut problem, mut unknowns) = (self.collocation(family), self.unknowns.clone());
        let min_gap = MIN_SHRINKAGE * problem.orbit(&unknowns).half_period_gap();
        for _ in 0..2 {
            (is_collocated(family) && problem.adapt(&mut [&mut unknowns])).then_some(())?;
            let weights = problem.weights(&unknowns);
            for iteration in 1.. {
                let correction = problem.linearise(&unknowns, &[])?.correction;
                let size = norm(&correction, &weights);
                unknowns += correction;
                if size < TOLERANCE {
                    break;
                } else if iteration == MAX_ITERATIONS || size > MAX_CORRECTION || family.cancel.is_requested() {
                    return None;
                }
            }
        }
        (problem.orbit(&unknowns).half_period_gap() > min_gap).then_some(Self { mesh: problem.mesh, unknowns })
    }
}

/// Whether the family's cycles can be found by collocation.
pub(super) fn is_collocated(family: &Family) -> bool {
    (2..=MAX_STATES).contains(&family.dimension()) && !family.model.description.has_resets()
}

/// A cycle in the model's own units. `resets` are the times at which its voltage is reset.
pub(super) fn measure(problem: &Collocation, unknowns: &Vector, multipliers: Vec<[f64; 2]>, resets: &[f64]) -> Cycle {
    let (family, function, period) = (problem.family, problem.orbit(unknowns), problem.period(unknowns));
    let (voltage, mut state) = (family.model.voltage(), family.coordinates.state(function.node(0)));
    let mut orbit = StateSeries::with_capacity(state.len(), problem.mesh.nodes() + 1);
    for node in 0..=problem.mesh.nodes() {
        family.coordinates.write_state(function.node(node), &mut state);
        orbit.push(&state);
    }
    // A polynomial across a reset would overshoot.
    let [v_min, v_max] = match family.model.description.has_resets() {
        true => extent(orbit.of(voltage)),
        false => function.extremes(|point| family.voltage(point)),
    };
    let phases = (0..problem.mesh.nodes()).map(|node| problem.mesh.phase(node)).chain([1.0]);
    let voltages: Vec<[f64; 2]> = phases.zip(orbit.of(voltage)).map(|(phase, value)| [phase * period, value]).collect();
    let spiking = Spiking::periodic(&family.model_at(family.shares(unknowns)), &voltages, resets);
    Cycle { period, v_min, v_max, multipliers, spiking, orbit }
}

/// Numbers that tell cycles apart whatever their mesh and phase: the parameters, the period and the ranges.
pub(super) fn signature(problem: &Collocation, unknowns: &Vector) -> Vector {
    let ranges: Vec<f64> = problem.orbit(unknowns).ranges().as_flattened().iter().map(|end| end.asinh()).collect();
    joined(&[problem.family.shares(unknowns), &[0.5 * problem.globals(unknowns)[0]], &ranges])
}
