//! The textbook form, in which spikes point upwards.

use super::definition::{Coefficient, Definition, PERIOD_EXPONENTS, Values};
use super::system::System;
use crate::model::real::Real;

pub(super) const DEFINITION: Definition = Definition {
    name: "standard",
    equations: ["v' = c·(v - v³/3 - w + I)", "w' = (v + a - b·w)/(c·tau)"],
    with_epsilon: Some("w' = epsilon·(v + a - b·w)/c"),
    coefficients: &[
        Coefficient::required("a", [-2.0, 2.0]),
        Coefficient::required("b", [0.0, 3.0]),
        Coefficient::optional("c", 1.0, [0.1, 20.0]),
        Coefficient::required("tau", [0.5, 200.0]).reciprocal_of("epsilon"),
        Coefficient::required("epsilon", [0.005, 2.0]).reciprocal_of("tau"),
        Coefficient::optional("I", 0.0, [-3.0, 6.0]),
    ],
    initial_bounds: [[-3.0, 3.0], [-3.0, 3.0]],
    bifurcation_parameter: "I",
    period_exponents: &PERIOD_EXPONENTS,
};

#[inline(always)]
pub(super) fn system<T: Real>(Values { a, b, c, epsilon, input }: Values<T>) -> System<T> {
    let slow = epsilon / c;
    System {
        cubic: [c * input, c, T::constant(0.0), c * (-1.0 / 3.0)],
        coupling: -c,
        line: [a * slow, slow, -(b * slow)],
    }
}
