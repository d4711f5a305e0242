//! Running a loop with the best instructions that this processor has.
//!
//! Only what is inlined gains, so the closure and all that it calls must be `#[inline(always)]`. Every copy gives the
//! same bits: Rust fuses a multiplication with an addition only where `mul_add` asks for it, and that is exactly defined.
//! Outside these functions, and on a processor without the instruction, `mul_add` is a call to a library.

use pulp::{Arch, Simd, WithSimd};

/// Compiles `work` once for each instruction set, and runs the best copy.
#[inline(always)]
pub(crate) fn widest<R>(work: impl FnOnce() -> R) -> R {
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

/// The same without a copy for AVX-512, for work on a few numbers at a time.
#[inline(always)]
pub(crate) fn with_fma<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    if let Some(avx2) = pulp::x86::V3::try_new() {
        return avx2.vectorize(work);
    }
    work()
}
