//! The forms in which papers write the model. Each only maps its parameters to a [`System`].

use super::definition::{Definition, Values};
use super::system::System;
use super::{fitzhugh, standard, threshold};
use crate::model::parameter::Parameter;
use crate::model::real::Real;

/// One way of writing the equations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    Standard,
    Fitzhugh,
    Threshold,
}

impl Form {
    pub(crate) const ALL: [Self; 3] = [Self::Standard, Self::Fitzhugh, Self::Threshold];

    pub(crate) const A: Parameter = Parameter(0);
    pub(crate) const B: Parameter = Parameter(1);
    const C: Parameter = Parameter(2);
    const TAU: Parameter = Parameter(3);
    const EPSILON: Parameter = Parameter(4);

    #[inline(always)]
    pub(in crate::model) fn definition(self) -> &'static Definition {
        match self {
            Self::Standard => &standard::DEFINITION,
            Self::Fitzhugh => &fitzhugh::DEFINITION,
            Self::Threshold => &threshold::DEFINITION,
        }
    }

    pub(crate) fn name(self) -> &'static str {
        self.definition().name
    }

    /// The parameter I.
    #[inline(always)]
    pub(crate) fn input(self) -> Parameter {
        Parameter(self.definition().coefficients.len() - 1)
    }

    /// The system for the given parameters, of which a missing one counts as 1.
    #[inline(always)]
    pub(super) fn system<T: Real>(self, value: impl Fn(Parameter) -> Option<T>) -> System<T> {
        let one = T::constant(1.0);
        let or_one = |parameter| value(parameter).unwrap_or(one);
        let epsilon = match self {
            Self::Threshold => one,
            _ => value(Self::TAU).map_or_else(|| or_one(Self::EPSILON), |tau| one / tau),
        };
        let values =
            Values { a: or_one(Self::A), b: or_one(Self::B), c: or_one(Self::C), epsilon, input: or_one(self.input()) };
        match self {
            Self::Standard => standard::system(values),
            Self::Fitzhugh => fitzhugh::system(values),
            Self::Threshold => threshold::system(values),
        }
    }

    /// The equations as text, given which parameters have a value.
    pub(super) fn equations(self, has: impl Fn(Parameter) -> bool) -> [&'static str; 2] {
        let Definition { equations: [fast, slow], with_epsilon, .. } = *self.definition();
        [fast, with_epsilon.filter(|_| has(Self::EPSILON)).unwrap_or(slow)]
    }
}
