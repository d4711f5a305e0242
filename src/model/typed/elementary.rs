//! The exponential and its relatives, without tables or branches, so that a loop over SIMD lanes can hold them. They
//! give the same bits on every processor, and are within a few units in the last place.

use std::f64::consts::LOG2_E;

/// ln 2 in two parts, of which the first has so few digits that its multiples are exact (Cody and Waite 1980).
const LN_2_HIGH: f64 = 0.693_147_180_369_123_8;
const LN_2_LOW: f64 = 1.908_214_929_270_587_7e-10;
/// Adding this rounds to a whole number, and leaves that in the lowest bits.
const ROUNDER: f64 = 1.5 * (1_u64 << 52) as f64;
/// Beyond these arguments the power of two does not fit an exponent.
const OVERFLOW: f64 = 709.4;
const UNDERFLOW: f64 = -708.0;

/// 1/n!.
const TAYLOR: [f64; 14] = {
    let (mut terms, mut n) = ([1.0; 14], 2);
    while n < terms.len() {
        terms[n] = terms[n - 1] / n as f64;
        n += 1;
    }
    terms
};

/// e^x − `shift`, as 2^k·(1 + p) with p from the Taylor series of what is left of x, summed by Estrin's scheme.
#[inline(always)]
fn shifted_exp(x: f64, shift: f64) -> f64 {
    let rounded = x.mul_add(LOG2_E, ROUNDER);
    let k = rounded - ROUNDER;
    let r = k.mul_add(-LN_2_LOW, k.mul_add(-LN_2_HIGH, x));
    let (c, r2) = (&TAYLOR, r * r);
    let r4 = r2 * r2;
    let low = c[5].mul_add(r, c[4]).mul_add(r2, c[3].mul_add(r, c[2]));
    let middle = c[9].mul_add(r, c[8]).mul_add(r2, c[7].mul_add(r, c[6]));
    let high = c[13].mul_add(r, c[12]).mul_add(r2, c[11].mul_add(r, c[10]));
    let p = high.mul_add(r4, middle).mul_add(r4 * r2, low.mul_add(r2, r));
    let power = f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52);
    let result = power.mul_add(p, power - shift);
    let result = if x > OVERFLOW { f64::INFINITY } else { result };
    if x < UNDERFLOW { 0.0 - shift } else { result }
}

#[inline(always)]
pub(super) fn exp(x: f64) -> f64 {
    shifted_exp(x, 0.0)
}

/// e^x − 1, without cancellation near 0.
#[inline(always)]
pub(super) fn exp_m1(x: f64) -> f64 {
    shifted_exp(x, 1.0)
}

#[inline(always)]
pub(super) fn tanh(x: f64) -> f64 {
    let decayed = exp_m1(-2.0 * x.abs());
    (decayed / (decayed + 2.0)).copysign(x)
}

#[inline(always)]
pub(super) fn cosh(x: f64) -> f64 {
    let grown = exp(x.abs());
    0.5 * (grown + 1.0 / grown)
}

#[inline(always)]
pub(super) fn sinh(x: f64) -> f64 {
    (0.5 * (exp_m1(x.abs()) - exp_m1(-x.abs()))).copysign(x)
}

/// The derivative of this order of (e^x − 1)/x, which is the integral of sⁿ·e^(xs) from 0 to 1.
#[inline(always)]
pub(super) fn exprel(x: f64, order: u8) -> f64 {
    if x.abs() < 0.25 {
        let terms = TAYLOR.iter().enumerate().rev();
        return terms.fold(0.0, |sum, (k, term)| sum * x + term / (k + usize::from(order) + 1) as f64);
    }
    let less_one = exp_m1(x);
    (1..=order).fold(less_one / x, |lower, n| (less_one + 1.0 - f64::from(n) * lower) / x)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn they_agree_with_the_standard_library() {
        type Pair = (fn(f64) -> f64, fn(f64) -> f64);
        let pairs: [Pair; 6] = [
            (exp, f64::exp),
            (exp_m1, f64::exp_m1),
            (tanh, f64::tanh),
            (cosh, f64::cosh),
            (sinh, f64::sinh),
            (|x| exprel(x, 0), |x| x.exp_m1() / x),
        ];
        for (own, standard) in pairs {
            for x in (-3000..654).map(|step| (f64::from(step) / 100.0).exp()).flat_map(|size| [size, -size]) {
                assert!((own(x) / standard(x) - 1.0).abs() < 1e-15, "{x}: {} {}", own(x), standard(x));
            }
            assert!(own(f64::NAN).is_nan());
        }
        assert_eq!([exp(800.0), exp(-800.0), exp_m1(-1e300), tanh(1e300)], [f64::INFINITY, 0.0, -1.0, 1.0]);
    }
}
