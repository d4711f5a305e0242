//! The form of Faghih and others, in which b is the firing threshold. It is stiff for large a.

use super::definition::{Coefficient, Definition, Values};
use super::system::System;
use crate::model::real::Real;

pub(super) const DEFINITION: Definition = Definition {
    name: "threshold",
    equations: ["v' = a·(-v·(v - 1)·(v - b) - w + I)", "w' = v - c·w"],
    with_epsilon: None,
    coefficients: &[
        Coefficient::required("a", [1.0, 1e6]),
        Coefficient::required("b", [0.0, 1.0]),
        Coefficient::required("c", [0.0, 2.0]),
        Coefficient::optional("I", 0.0, [-1.0, 3.0]),
    ],
    initial_bounds: [[-0.5, 1.5], [-1.0, 3.0]],
    bifurcation_parameter: "b",
    period_exponents: &[],
};

#[inline(always)]
pub(super) fn system<T: Real>(Values { a, b, c, input, .. }: Values<T>) -> System<T> {
    System {
        cubic: [a * input, -(a * b), a * (b + 1.0), -a],
        coupling: -a,
        line: [T::constant(0.0), T::constant(1.0), -c],
    }
}
