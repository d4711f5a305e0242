//! Curves of the plane of two of a model's states, in its own units. What is not known for a model is left out.

use super::attractor::Stability;
use super::cubic;
use crate::contour::Grid;
use crate::model::cubic::State;
use crate::model::{Model, Observable};

/// Along each side of the grid on which nullclines are traced.
const NODES: usize = 129;

/// Points of the plane, in order.
type PlaneCurve = Vec<[f64; 2]>;

/// The curves on which each of two states stands still, across their `ranges`. A state has none if its right-hand side
/// depends on a third.
pub(crate) fn nullclines(
    model: &Model,
    time: f64,
    axes: [Observable; 2],
    ranges: [[f64; 2]; 2],
) -> [Vec<PlaneCurve>; 2] {
    if let Some(system) = model.cubic_system(time).filter(|_| axes == model.description.plane()) {
        return cubic::nullclines(&system, ranges[0], ranges[1]).map(|curve| vec![points(curve)]);
    }
    let is_defined = [0, 1].map(|axis| model.description.is_determined_by(axes[axis], axes[1 - axis]));
    if axes[0] == axes[1] || is_defined == [false; 2] {
        return Default::default();
    }
    let (grid, mut flow) = (Grid { ranges, nodes: [NODES; 2] }, flow(model, time, axes));
    let speeds: Vec<[f64; 2]> = grid.points().map(&mut flow).collect();
    [0, 1].map(|axis| if is_defined[axis] { grid.zero_contours(|node| speeds[node][axis]) } else { Vec::new() })
}

/// The right-hand sides of two states at a point of their plane, with any others at their initial values.
pub(crate) fn flow(model: &Model, time: f64, axes: [Observable; 2]) -> impl FnMut([f64; 2]) -> [f64; 2] {
    let (field, mut state) = (model.vector_field(time), Vec::from_iter(model.initial_state()));
    let mut rhs = state.clone();
    move |point| {
        axes.iter().zip(point).for_each(|(axis, value)| state[axis.index()] = value);
        field.rhs(&state, &mut rhs);
        axes.map(|axis| axis.of(&rhs))
    }
}

/// In the usual plane, the curves that part the states which go straight to rest from those which spike or settle elsewhere.
pub(crate) fn threshold(model: &Model, time: f64, stability: &Stability, [x, y]: [[f64; 2]; 2]) -> Vec<PlaneCurve> {
    let curves = model.cubic_system(time).map(|system| cubic::threshold(&system, &stability.cycles, x, y));
    curves.into_iter().flatten().map(points).collect()
}

/// In the usual plane, the turning points of the voltage's nullcline, which a picture of the plane should hold.
pub(crate) fn knees(model: &Model, time: f64) -> PlaneCurve {
    model.cubic_system(time).map(|system| points(cubic::knees(&system))).unwrap_or_default()
}

fn points(states: impl IntoIterator<Item = State>) -> PlaneCurve {
    states.into_iter().map(Into::into).collect()
}
