//! Many numbers side by side, laid out so that a loop over them compiles to SIMD instructions.
//!
//! Such a loop takes one lane out, runs the ordinary scalar code on it and puts it back. Lanes have no arithmetic of
//! their own, so they cannot drift from the scalar path.

use crate::model::{Dual, unrolled};

/// The most solutions in one batch: four AVX-512 registers, enough to hide the latency of a step.
pub(crate) const LANES: usize = 32;

/// The lanes to loop over for `count` solutions: whole registers, since a scalar remainder costs more than idle lanes.
#[inline(always)]
pub(super) fn padded(count: usize) -> usize {
    count.div_ceil(8).min(LANES / 8) * 8
}

/// A number with `N` derivatives in each lane.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Lanes<const N: usize> {
    pub(super) values: [f64; LANES],
    derivatives: [[f64; LANES]; N],
}

impl<const N: usize> Lanes<N> {
    pub(super) const ZERO: Self = Self { values: [0.0; LANES], derivatives: [[0.0; LANES]; N] };

    #[inline(always)]
    pub(super) fn get(&self, lane: usize) -> Dual<N> {
        let mut number = Dual { value: self.values[lane], derivatives: [0.0; N] };
        unrolled(N, |index| number.derivatives[index] = self.derivatives[index][lane]);
        number
    }

    /// Gives every lane a constant.
    pub(super) fn fill(&mut self, value: f64) {
        *self = Self { values: [value; LANES], ..Self::ZERO };
    }

    #[inline(always)]
    pub(super) fn set(&mut self, lane: usize, number: Dual<N>) {
        self.values[lane] = number.value;
        unrolled(N, |index| self.derivatives[index][lane] = number.derivatives[index]);
    }
}
