//! Formatting of numbers that several reports share.

use super::figure::number;

/// "a = 0.15, b = 0.35".
pub(super) fn assignments<'a>(values: impl IntoIterator<Item = (&'a str, f64)>, digits: usize) -> String {
    values.into_iter().map(|(name, value)| format!("{name} = {}", number(value, digits))).collect::<Vec<_>>().join(", ")
}

/// A share as a percentage with one decimal.
pub(super) fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

/// "[low, high]" with just enough digits to tell the ends apart.
pub(super) fn range_text([low, high]: [f64; 2]) -> String {
    let narrowness = (low.abs().max(high.abs()) / (high - low)).log10();
    let digits = if narrowness.is_finite() { (narrowness + 2.5).clamp(2.0, 10.0) as usize } else { 3 };
    format!("[{}, {}]", number(low, digits), number(high, digits))
}

pub(crate) fn chi2_text(chi2: f64) -> String {
    rounded_chi2(chi2, 5)
}

pub(super) fn rounded_chi2(chi2: f64, digits: usize) -> String {
    if chi2.is_finite() { number(chi2, digits) } else { "blows up".into() }
}

/// A standard error, written without an exponent so that it can be read against its value.
pub(super) fn two_digits(error: f64) -> String {
    if error > 1e-7 { format!("{error:.0$}", (1.0 - error.log10().floor()) as usize) } else { number(error, 2) }
}

/// "per ms", or "per time unit" where time has no unit.
pub(crate) fn per_time(unit: Option<&str>) -> String {
    format!("per {}", unit.unwrap_or("time unit"))
}
