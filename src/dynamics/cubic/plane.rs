//! Curves of the cubic's phase plane, in the model's own units: the nullclines and the threshold.

use super::equilibria::{PlanarEquilibrium, equilibria};
use super::shooting::orbit_solver;
use crate::dynamics::attractor::Cycle;
use crate::dynamics::equilibrium::Kind;
use crate::model::cubic::{State, System};
use crate::numeric::evenly;
use crate::solve::Integrator;

const NULLCLINE_POINTS: usize = 241;
/// A threshold is drawn in pieces no longer than this share of the viewport, as far as 64 to a solver step allow.
const MAX_SEGMENT: f64 = 0.01;

/// The curves v' = 0 and w' = 0 across a viewport. They may leave it above and below; a curve that does not exist is
/// empty.
pub(in crate::dynamics) fn nullclines(
    system: &System,
    [left, right]: [f64; 2],
    [bottom, top]: [f64; 2],
) -> [Vec<State>; 2] {
    let fast = evenly([left, right], NULLCLINE_POINTS).map(|v| State { v, w: system.nullcline(v) }).collect();
    let [l0, l1, l2] = system.line;
    let is_steep = (l1 * (right - left)).abs() > (l2 * (top - bottom)).abs();
    let slow = match is_steep {
        true => [bottom, top].map(|w| State { v: -(l0 + l2 * w) / l1, w }),
        false => [left, right].map(|v| State { v, w: -(l0 + l1 * v) / l2 }),
    };
    [fast, slow.to_vec()].map(|mut curve: Vec<State>| {
        curve.retain(|point| point.v.is_finite() && point.w.is_finite());
        curve
    })
}

/// The curves that part the states which go straight to rest from those which spike or settle elsewhere.
///
/// They are the unstable cycles and the stable manifolds of saddles. A cell that has neither has no sharp threshold,
/// and gets the orbit that just reaches the far knee of the cubic. A system that cannot rest has none.
pub(in crate::dynamics) fn threshold(
    system: &System,
    cycles: &[Cycle],
    v_range: [f64; 2],
    w_range: [f64; 2],
) -> Vec<Vec<State>> {
    let equilibria = equilibria(system);
    let Some(rest) = equilibria.iter().find(|point| point.attracts(system)) else { return Vec::new() };
    let viewport = Viewport {
        centre: State { v: v_range[0].midpoint(v_range[1]), w: w_range[0].midpoint(w_range[1]) },
        size: State { v: v_range[1] - v_range[0], w: w_range[1] - w_range[0] },
    };
    let unstable_cycles: Vec<&Cycle> = cycles.iter().filter(|cycle| !cycle.is_stable()).collect();
    let mut curves: Vec<Vec<State>> = unstable_cycles
        .iter()
        .map(|cycle| cycle.orbit.iter().map(|point| State { v: point[0], w: point[1] }).collect())
        .collect();
    let saddles = equilibria.iter().filter(|point| point.kind == Kind::Saddle);
    curves.extend(saddles.map(|saddle| stable_manifold(system, saddle, viewport)));
    let knee = system.knee_distance();
    if !unstable_cycles.is_empty() || !knee.is_finite() || system.cubic[3] > 0.0 {
        return curves;
    }
    // The saddles that b < 0 brings lie on the outer branches. They bound escape, not spikes.
    let is_between_knees = |point: &PlanarEquilibrium| (point.state.v - system.inflection()).abs() < knee;
    if !equilibria.iter().any(|point| point.kind == Kind::Saddle && is_between_knees(point)) {
        let v = system.inflection() - knee.copysign(rest.state.v - system.inflection());
        curves.push(backward_orbit(system, State { v, w: system.nullcline(v) }, viewport));
    }
    curves
}

/// The knees of the v nullcline.
pub(in crate::dynamics) fn knees(system: &System) -> impl Iterator<Item = State> {
    let on_nullcline = |v: f64| State { v, w: -system.rhs(State { v, w: 0.0 }).v / system.coupling };
    system.knees().into_iter().flatten().map(on_nullcline)
}

#[derive(Clone, Copy)]
struct Viewport {
    centre: State,
    size: State,
}

impl Viewport {
    /// The length of a displacement, in viewports.
    fn length(self, change: State) -> f64 {
        (change.v / self.size.v).hypot(change.w / self.size.w)
    }
}

fn stable_manifold(system: &System, saddle: &PlanarEquilibrium, viewport: Viewport) -> Vec<State> {
    let [_, [decay, _]] = saddle.eigenvalues;
    let direction = State { v: system.coupling, w: decay - system.jacobian(saddle.state.v)[0][0] };
    let offset = direction * (1e-5 / viewport.length(direction));
    let mut curve = backward_orbit(system, saddle.state + offset, viewport);
    curve.reverse();
    curve.extend(backward_orbit(system, saddle.state - offset, viewport));
    curve
}

/// Where a state came from, back to well outside the viewport or until the curve has wound for long enough.
fn backward_orbit(system: &System, start: State, viewport: Viewport) -> Vec<State> {
    let mut solver = orbit_solver(system.scaled(-1.0), start, 1e-7);
    let limit = 2.0 + viewport.length(start - viewport.centre);
    let (mut curve, mut last, mut length) = (vec![start], start, 0.0);
    while viewport.length(last - viewport.centre) < limit && length < 4.0 * limit && solver.step(f64::MAX).is_ok() {
        let (dense, step_length) = (solver.dense_output(), viewport.length(State::from(solver.state) - last));
        if step_length > 0.1 * MAX_SEGMENT {
            let pieces = (step_length / MAX_SEGMENT).ceil().min(64.0) as usize;
            curve.extend(evenly([dense.start, dense.end], pieces + 1).skip(1).map(|time| State::from(dense.at(time))));
            (last, length) = (solver.state.into(), length + step_length);
        }
    }
    curve
}
