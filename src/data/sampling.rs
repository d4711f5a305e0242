//! The times of evenly spaced samples.

use std::fmt;
use std::str::FromStr;

use super::error::ReadError;
use super::limits::collect;
use super::unit::{Quantity, recognise};

/// The time from one sample to the next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SampleInterval {
    /// Finite and above 0.
    pub(super) length: f64,
    /// The unit of the length, and so of the times.
    pub(super) unit: Option<&'static str>,
}

impl FromStr for SampleInterval {
    type Err = &'static str;

    /// Reads `0.05ms`, `5e-5 s`, a bare number, or a rate such as `20kHz`, which gives ms.
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str = "must be a time above 0 such as 0.05ms, or a rate such as 20kHz";
        let number = text.trim().trim_end_matches(char::is_alphabetic);
        let value: f64 = number.trim().parse().map_err(|_| FORM)?;
        let (length, unit) = match text.trim()[number.len()..].to_lowercase().as_str() {
            "" => (value, None),
            "hz" => (1e3 / value, Some("ms")),
            "khz" => (1.0 / value, Some("ms")),
            unit => (value, Some(recognise(unit).filter(|unit| unit.1 == Quantity::Time).ok_or(FORM)?.0)),
        };
        if length > 0.0 && length.is_finite() { Ok(Self { length, unit }) } else { Err(FORM) }
    }
}

impl fmt::Display for SampleInterval {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}{}", self.length, self.unit.unwrap_or_default())
    }
}

/// `start + n·interval` for n below `samples`.
///
/// Short decimals are summed as whole numbers and divided last. That gives the same number as reading the time in
/// decimal, 0.3 and not 0.30000000000000004, so a window ends on the sample that it names.
pub(super) fn even_times(start: f64, interval: f64, samples: usize) -> Result<Vec<f64>, ReadError> {
    const MAX_DECIMALS: i32 = 9;
    let is_whole_at = |scale: f64, value: f64| (value * scale).round() / scale == value;
    let mut scales = (0..=MAX_DECIMALS).map(|decimals| 10_f64.powi(decimals));
    let (first, step, scale) = match scales.find(|&scale| is_whole_at(scale, start) && is_whole_at(scale, interval)) {
        Some(scale) => ((start * scale).round(), (interval * scale).round(), scale),
        None => (start, interval, 1.0),
    };
    if !(first + step * samples as f64).is_finite() {
        return Err(ReadError::new(format!(
            "a start at {start:e} and an interval of {interval:e} give no finite times"
        )));
    }
    collect((0..samples).map(|sample| (first + step * sample as f64) / scale))
}

/// A signal at other sorted times, by zero-order hold. NaN before its first sample and an interval after its last.
pub(super) fn resample(times: &[f64], values: &[f64], wanted: &[f64]) -> Result<Vec<f64>, ReadError> {
    let interval = if let [.., before, last] = times { last - before } else { 0.0 };
    // Two clocks that tick together may differ in the last bits.
    let tolerance = 1e-6 * interval;
    let end = times.last().map_or(f64::NEG_INFINITY, |last| last + interval);
    let mut passed = 0;
    collect(wanted.iter().map(|&time| {
        passed += times[passed..].iter().take_while(|&&own| own <= time + tolerance).count();
        if passed == 0 || time > end { f64::NAN } else { values[passed - 1] }
    }))
}
