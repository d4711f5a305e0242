//! Curves of the plane of a model's first two states, in its own units. What is not known for a model is left out.

use super::attractor::Stability;
use super::cubic;
use crate::model::Model;
use crate::model::cubic::State;

/// Points of the plane, in order.
type PlaneCurve = Vec<[f64; 2]>;

/// The curve on which each of the two states stands still, across their `ranges`.
pub(crate) fn nullclines(model: &Model, time: f64, [x, y]: [[f64; 2]; 2]) -> [PlaneCurve; 2] {
    model.cubic_system(time).map(|system| cubic::nullclines(&system, x, y).map(points)).unwrap_or_default()
}

/// The curves that part the states which go straight to rest from those which spike or settle elsewhere.
pub(crate) fn threshold(model: &Model, time: f64, stability: &Stability, [x, y]: [[f64; 2]; 2]) -> Vec<PlaneCurve> {
    let curves = model.cubic_system(time).map(|system| cubic::threshold(&system, &stability.unstable_cycles, x, y));
    curves.into_iter().flatten().map(points).collect()
}

/// The turning points of the voltage's nullcline, which a picture of the plane should hold.
pub(crate) fn knees(model: &Model, time: f64) -> PlaneCurve {
    model.cubic_system(time).map(|system| points(cubic::knees(&system))).unwrap_or_default()
}

fn points(states: impl IntoIterator<Item = State>) -> PlaneCurve {
    states.into_iter().map(Into::into).collect()
}
