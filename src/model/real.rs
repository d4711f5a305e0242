//! The number type that models and steppers are generic over.

use std::ops::{Add, Div, Mul, Neg, Sub};

/// A plain number, or one with derivatives.
///
/// Only [`Real::mul_add`] fuses a multiplication with an addition, so all give the same bits on every processor.
pub(crate) trait Real:
    Copy
    + 'static
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + Add<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    /// How many derivatives the number carries.
    const DERIVATIVES: usize = 0;

    /// A number that depends on no parameter.
    fn constant(value: f64) -> Self;

    /// The plain value.
    fn value(self) -> f64;

    /// Whether the value is NaN or larger in size than `limit`.
    #[inline(always)]
    fn exceeds(self, limit: f64) -> bool {
        (self.value().abs() > limit) | self.value().is_nan()
    }

    /// self·factor + addend, rounded once. It is quick only [within a dispatch](crate::simd).
    fn mul_add(self, factor: f64, addend: Self) -> Self;

    fn sin(self) -> Self;

    /// A function of this number, from its value and its slope there.
    fn chain_rule(self, value: f64, slope: f64) -> Self;

    #[inline(always)]
    fn derivative(self, _index: usize) -> f64 {
        0.0
    }

    #[inline(always)]
    fn set_derivative(&mut self, _index: usize, _derivative: f64) {}

    /// Whether the value and all derivatives are finite.
    #[inline(always)]
    fn is_all_finite(self) -> bool {
        (0..Self::DERIVATIVES).fold(self.value(), |sum, index| sum + self.derivative(index)).is_finite()
    }
}

/// Calls `body` with 0 to `count` − 1, written out up to 8. The compiler vectorises a loop over lanes only if it holds
/// no other loop and no call, and whether it would unroll one by itself depends on the level of optimisation.
#[inline(always)]
pub(crate) fn unrolled(count: usize, mut body: impl FnMut(usize)) {
    macro_rules! each {
        ($($index:literal)*) => { $(if $index < count { body($index) })* };
    }
    each!(0 1 2 3 4 5 6 7);
    for index in 8..count {
        body(index);
    }
}

impl Real for f64 {
    #[inline(always)]
    fn constant(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn value(self) -> f64 {
        self
    }

    #[inline(always)]
    fn mul_add(self, factor: f64, addend: Self) -> Self {
        f64::mul_add(self, factor, addend)
    }

    #[inline(always)]
    fn sin(self) -> Self {
        f64::sin(self)
    }

    #[inline(always)]
    fn chain_rule(self, value: f64, _: f64) -> Self {
        value
    }
}
