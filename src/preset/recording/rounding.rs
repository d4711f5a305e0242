//! Numbers as people would write them.

/// The nearest multiple of a power of ten, as its decimal digits read.
pub(super) fn rounded(value: f64, step: f64) -> f64 {
    significant((value / step).round() * step, 14)
}

pub(in crate::preset) fn significant(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}
