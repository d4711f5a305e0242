//! Running a loop with the widest instructions that this processor has.

use pulp::{Arch, Simd, WithSimd};

/// The most solutions in one batch: four AVX-512 registers, enough to hide the latency of a step.
pub(crate) const LANES: usize = 32;

/// Compiles `work` once for each instruction set, and runs the best copy.
///
/// Only what is inlined gains, so the closure and all that it calls must be `#[inline(always)]`. Rust never fuses a
/// multiplication with an addition by itself, so every copy gives the same bits.
#[inline(always)]
pub(super) fn widest<R>(work: impl FnOnce() -> R) -> R {
    struct Work<F>(F);

    impl<R, F: FnOnce() -> R> WithSimd for Work<F> {
        type Output = R;

        #[inline(always)]
        fn with_simd<S: Simd>(self, _: S) -> R {
            self.0()
        }
    }

    Arch::new().dispatch(Work(work))
}

/// The lanes to loop over for `count` solutions: whole registers, since a scalar remainder costs more than idle lanes.
#[inline(always)]
pub(super) fn padded(count: usize) -> usize {
    count.div_ceil(8).min(LANES / 8) * 8
}
