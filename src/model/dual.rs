//! Dual numbers. Running a stepper on them differentiates its discrete map exactly.

use std::f64::consts::FRAC_PI_2;
use std::ops::{Add, Div, Mul, Neg, Sub};

use super::real::{Real, unrolled};

/// A value with its derivatives by `N` parameters.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Dual<const N: usize> {
    pub(crate) value: f64,
    pub(crate) derivatives: [f64; N],
}

impl<const N: usize> Dual<N> {
    /// The independent variable `index`: its own derivative is 1 and the others are 0.
    pub(crate) fn variable(value: f64, index: usize) -> Self {
        Self { value, derivatives: std::array::from_fn(|slot| f64::from(u8::from(slot == index))) }
    }

    /// A result whose derivatives follow from this number's, one by one.
    #[inline(always)]
    fn chain(mut self, value: f64, rule: impl Fn(usize, f64) -> f64) -> Self {
        unrolled(
            N,
            #[inline(always)]
            |index| self.derivatives[index] = rule(index, self.derivatives[index]),
        );
        Self { value, derivatives: self.derivatives }
    }
}

impl<const N: usize> Real for Dual<N> {
    const DERIVATIVES: usize = N;

    #[inline(always)]
    fn constant(value: f64) -> Self {
        Self { value, derivatives: [0.0; N] }
    }

    #[inline(always)]
    fn value(self) -> f64 {
        self.value
    }

    #[inline(always)]
    fn mul_add(self, factor: f64, addend: Self) -> Self {
        self.chain(
            self.value.mul_add(factor, addend.value),
            #[inline(always)]
            |index, derivative| derivative.mul_add(factor, addend.derivatives[index]),
        )
    }

    #[inline(always)]
    fn sin(self) -> Self {
        self.chain_rule(self.value.sin(), (self.value + FRAC_PI_2).sin())
    }

    #[inline(always)]
    fn chain_rule(self, value: f64, slope: f64) -> Self {
        self.chain(value, |_, derivative| derivative * slope)
    }

    #[inline(always)]
    fn derivative(self, index: usize) -> f64 {
        self.derivatives[index]
    }

    #[inline(always)]
    fn set_derivative(&mut self, index: usize, derivative: f64) {
        self.derivatives[index] = derivative;
    }
}

impl<const N: usize> Add for Dual<N> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        self.chain(self.value + other.value, |index, derivative| derivative + other.derivatives[index])
    }
}

impl<const N: usize> Sub for Dual<N> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self.chain(self.value - other.value, |index, derivative| derivative - other.derivatives[index])
    }
}

impl<const N: usize> Mul for Dual<N> {
    type Output = Self;

    #[inline(always)]
    #[expect(clippy::suspicious_arithmetic_impl, reason = "the product rule adds")]
    fn mul(self, other: Self) -> Self {
        self.chain(self.value * other.value, |index, derivative| {
            derivative * other.value + self.value * other.derivatives[index]
        })
    }
}

impl<const N: usize> Div for Dual<N> {
    type Output = Self;

    #[inline(always)]
    fn div(self, other: Self) -> Self {
        let quotient = self.value / other.value;
        let reciprocal = 1.0 / other.value;
        self.chain(quotient, |index, derivative| (derivative - quotient * other.derivatives[index]) * reciprocal)
    }
}

impl<const N: usize> Neg for Dual<N> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self.chain(-self.value, |_, derivative| -derivative)
    }
}

impl<const N: usize> Add<f64> for Dual<N> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: f64) -> Self {
        Self { value: self.value + other, derivatives: self.derivatives }
    }
}

impl<const N: usize> Mul<f64> for Dual<N> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: f64) -> Self {
        self.chain(self.value * other, |_, derivative| derivative * other)
    }
}
