//! The largest Lyapunov exponent, from the growth of one tangent vector along an orbit.

use super::coordinates::solver_options;
use super::family::Family;
use super::linear::generic_vector;
use crate::dynamics::attractor::Lyapunov;
use crate::model::{Dual, Model};
use crate::numeric::{extent, mean};

const TOLERANCE: f64 = 1e-6;
/// The vector is never rescaled, so it must stop short of overflow: at e to this power.
const MAX_GROWTH: f64 = 600.0;
/// The orbit is chaotic if the vector is longer all through the last eighth than ever in the first, by e to this
/// power, and still grows in the second half. On a cycle or a torus its length only follows the speed, or grows in proportion to the time.
const CHAOTIC_GROWTH: f64 = 4.0;

/// From the initial state of one of the family's models, which should lie on the attractor.
pub(super) fn largest_exponent(family: &Family, model: &Model, steps: usize) -> Lyapunov {
    let coordinates = &family.coordinates;
    let origin = coordinates.state(&vec![0.0; family.dimension()]);
    let direction = coordinates.state(generic_vector(family.dimension()).as_slice());
    let mut lifted = model.lift::<Dual<2>>();
    for (state, value) in model.description.states().zip(model.initial_state()) {
        let derivatives = [state.of(&direction) - state.of(&origin), 0.0];
        lifted.set(model.description.initial(state).into(), Dual { value, derivatives });
    }
    let mut solver = lifted.integrator(&solver_options(model, TOLERANCE));
    let mut growth: Vec<[f64; 2]> = Vec::new();
    while growth.len() < steps && !family.cancel.is_requested() && solver.step(f64::MAX.sqrt()).is_ok() {
        let parts =
            solver.state().iter().zip(&coordinates.scales).map(|(own, scale)| (own.derivatives[0] / scale).abs());
        let logarithm = parts.fold(f64::MIN_POSITIVE, f64::max).ln();
        growth.push([solver.time(), logarithm]);
        if logarithm.abs() > MAX_GROWTH {
            break;
        }
    }
    let range = |part: &[[f64; 2]]| extent(part.iter().map(|[_, logarithm]| *logarithm));
    let [first, middle_eighth, last] =
        [0, 4, 7].map(|eighth| range(&growth[growth.len() * eighth / 8..growth.len() * (eighth + 1) / 8]));
    let [middle, level] = [0, 1].map(|axis| mean(growth.iter().map(|point| point[axis])));
    let covariance = |axis: usize, centre: f64| mean(growth.iter().map(|at| (at[0] - middle) * (at[axis] - centre)));
    Lyapunov {
        exponent: covariance(1, level) / covariance(0, middle),
        span: solver.time(),
        is_positive: growth.len() >= 8 && last[0] - first[1] > CHAOTIC_GROWTH && last[1] - middle_eighth[1] > 1.0,
    }
}
