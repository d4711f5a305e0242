//! The functions that a graph is made of, with their values and slopes.

use std::f64::consts::{FRAC_2_SQRT_PI, LN_10};

use statrs::function::{erf, gamma};

use super::elementary;
use crate::model::real::Real;

/// Nearer to 0 than this, a quotient by e^x − 1 is taken as a limit: its derivatives would be lost to rounding.
const NEAR_SINGULAR: f64 = 1e-7;
/// What XPPAUT divides by in place of 0.
const XPPAUT_ZERO: f64 = 2.23e-15;
/// Half the interval of the central difference that gives the slope of the digamma function.
pub(super) const DIGAMMA_STEP: f64 = 1e-4;

/// A function of one number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Function {
    Negate,
    Exp,
    ExpM1,
    /// `ExpM1` as a divisor: NaN near 0.
    ExpM1Divisor,
    /// Its argument, but not 0.
    XppautDivisor,
    /// A derivative of this order.
    Exprel(u8),
    Ln,
    Log10,
    Sqrt,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Erf,
    Erfc,
    LnGamma,
    Digamma,
    /// 1 from 0 on, and 0 below.
    Step,
    /// 1 above 0.
    StrictStep,
    Floor,
    /// `Step` and `Floor` where they choose between pieces that join, as in `abs` and in a table.
    Kink,
    Knot,
    IsZero,
}

impl Function {
    #[inline(always)]
    pub(crate) fn value(self, x: f64) -> f64 {
        let truth = |holds: bool| if x.is_nan() { x } else { f64::from(u8::from(holds)) };
        match self {
            Self::Negate => -x,
            Self::Exp => elementary::exp(x),
            Self::ExpM1 => elementary::exp_m1(x),
            Self::ExpM1Divisor => {
                let less_one = elementary::exp_m1(x);
                if x.abs() < NEAR_SINGULAR { f64::NAN } else { less_one }
            }
            Self::XppautDivisor if x == 0.0 => XPPAUT_ZERO,
            Self::XppautDivisor => x,
            Self::Exprel(order) => elementary::exprel(x, order),
            Self::Ln => x.ln(),
            Self::Log10 => x.log10(),
            Self::Sqrt => x.sqrt(),
            Self::Sin => x.sin(),
            Self::Cos => x.cos(),
            Self::Tan => x.tan(),
            Self::Asin => x.asin(),
            Self::Acos => x.acos(),
            Self::Atan => x.atan(),
            Self::Sinh => elementary::sinh(x),
            Self::Cosh => elementary::cosh(x),
            Self::Tanh => elementary::tanh(x),
            Self::Asinh => x.asinh(),
            Self::Acosh => x.acosh(),
            Self::Atanh => x.atanh(),
            Self::Erf => erf::erf(x),
            Self::Erfc => erf::erfc(x),
            Self::LnGamma => gamma::ln_gamma(x),
            Self::Digamma => gamma::digamma(x),
            Self::Step | Self::Kink => truth(x >= 0.0),
            Self::StrictStep => truth(x > 0.0),
            Self::Floor | Self::Knot => x.floor(),
            Self::IsZero => truth(x == 0.0),
        }
    }

    /// The derivative at `x`, where the value is `y`.
    #[inline(always)]
    fn slope(self, x: f64, y: f64) -> f64 {
        match self {
            Self::Negate => -1.0,
            Self::Exp => y,
            Self::ExpM1 | Self::ExpM1Divisor => y + 1.0,
            Self::XppautDivisor => 1.0,
            Self::Exprel(order) => elementary::exprel(x, order + 1),
            Self::Ln => 1.0 / x,
            Self::Log10 => 1.0 / (LN_10 * x),
            Self::Sqrt => 0.5 / y,
            Self::Sin => x.cos(),
            Self::Cos => -x.sin(),
            Self::Tan => 1.0 + y * y,
            Self::Asin => 1.0 / (1.0 - x * x).sqrt(),
            Self::Acos => -1.0 / (1.0 - x * x).sqrt(),
            Self::Atan => 1.0 / (1.0 + x * x),
            Self::Sinh => elementary::cosh(x),
            Self::Cosh => elementary::sinh(x),
            Self::Tanh => 1.0 - y * y,
            Self::Asinh => 1.0 / (x * x + 1.0).sqrt(),
            Self::Acosh => 1.0 / (x * x - 1.0).sqrt(),
            Self::Atanh => 1.0 / (1.0 - x * x),
            Self::Erf => FRAC_2_SQRT_PI * elementary::exp(-x * x),
            Self::Erfc => -FRAC_2_SQRT_PI * elementary::exp(-x * x),
            Self::LnGamma => gamma::digamma(x),
            Self::Digamma => (gamma::digamma(x + DIGAMMA_STEP) - gamma::digamma(x - DIGAMMA_STEP)) * 0.5 / DIGAMMA_STEP,
            Self::Step | Self::StrictStep | Self::Floor | Self::Kink | Self::Knot | Self::IsZero => 0.0,
        }
    }

    #[inline(always)]
    pub(super) fn of<T: Real>(self, x: T) -> T {
        self.with_derivatives(x, self.value(x.value()))
    }

    /// The function of `x`, from its value `y` there.
    #[inline(always)]
    pub(crate) fn with_derivatives<T: Real>(self, x: T, y: f64) -> T {
        if T::DERIVATIVES == 0 { T::constant(y) } else { x.chain_rule(y, self.slope(x.value(), y)) }
    }

    /// The range of arguments over which a function that is constant in pieces has this value.
    pub(crate) fn piece(self, value: f64) -> [f64; 2] {
        match self {
            Self::Floor | Self::Knot => [value, value + 1.0],
            _ if value == 0.0 => [f64::NEG_INFINITY, 0.0],
            _ => [0.0, f64::INFINITY],
        }
    }
}

/// A function of two numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Atan2,
    /// With the sign of the divisor, and exact.
    Modulo,
}

impl Operation {
    #[inline(always)]
    pub(super) fn of<T: Real>(self, left: T, right: T) -> T {
        let (a, b) = (left.value(), right.value());
        let (value, slopes) = match self {
            Self::Add => return left + right,
            Self::Subtract => return left - right,
            Self::Multiply => return left * right,
            Self::Divide => return left / right,
            Self::Power => {
                let power = a.powf(b);
                let by_base = if a == 0.0 { b * a.powf(b - 1.0) } else { b * power / a };
                (power, [by_base, if a > 0.0 && T::DERIVATIVES > 0 { power * a.ln() } else { 0.0 }])
            }
            Self::Modulo => {
                let remainder = if (a % b) * b < 0.0 { a % b + b } else { a % b };
                (remainder, [1.0, (remainder - a) / b])
            }
            Self::Atan2 => (a.atan2(b), [b / (a * a + b * b), -a / (a * a + b * b)]),
        };
        left.chain_rule(value, slopes[0]) + right.chain_rule(0.0, slopes[1])
    }
}

/// `yes` unless the condition is 0 or NaN.
#[inline(always)]
pub(super) fn select<T: Real>(condition: T, yes: T, no: T) -> T {
    let chosen = if condition.value() == 0.0 { no } else { yes };
    if condition.value().is_nan() { condition } else { chosen }
}
