//! Numbers as people would write them.

use crate::numeric::significant;

/// The nearest multiple of a power of ten, as its decimal digits read.
pub(super) fn rounded(value: f64, step: f64) -> f64 {
    significant((value / step).round() * step, 14)
}
