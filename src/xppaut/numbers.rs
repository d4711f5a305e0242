//! Numbers as C's `atof` and `atoi` read them: the longest prefix that is one, or else 0.

use super::source::{Notes, Result, Span};

/// The number that `text` starts with, and its length in bytes.
pub(super) fn leading_number(text: &str) -> Option<(f64, usize)> {
    let bytes = text.as_bytes();
    let after_digits = |start: usize| start + bytes[start..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    let after_one_of =
        |start: usize, set: &[u8]| start + usize::from(bytes.get(start).is_some_and(|byte| set.contains(byte)));

    let mut end = after_digits(after_one_of(after_digits(after_one_of(0, b"+-")), b"."));
    if matches!(bytes.get(end), Some(b'e' | b'E')) {
        let exponent = after_one_of(end + 1, b"+-");
        if after_digits(exponent) > exponent {
            end = after_digits(exponent);
        }
    }
    Some((text[..end].parse().ok()?, end))
}

pub(super) fn atof(text: &str) -> f64 {
    leading_number(text.trim_ascii()).map_or(0.0, |(value, _)| value)
}

/// Saturates at the range of C's `int`.
pub(super) fn atoi(text: &str) -> i64 {
    let whole_part = text.split(['.', 'e', 'E']).next().unwrap_or_default();
    i64::from(atof(whole_part) as i32)
}

/// The number in `span`, with a note if XPPAUT leaves some of the text unread.
pub(super) fn read_number(span: &Span, notes: &mut Notes) -> Result<f64> {
    let text = span.as_str().trim_ascii();
    let unsigned = text.trim_start_matches(['+', '-']).to_ascii_lowercase();
    let value = atof(text);
    if !value.is_finite() || ["inf", "nan", "0x"].iter().any(|prefix| unsigned.starts_with(prefix)) {
        return Err(span.error("expected a finite decimal number"));
    }
    if text.trim_end_matches(';').parse() != Ok(value) {
        let (text, value) = (span.quoted(), decimal(value));
        notes.add(span, format!("XPPAUT takes only a plain number here, so {text} is {value}"));
    }
    Ok(value)
}

/// The shortest text that reads back as the finite `value`, in TOML and in equations.
pub(super) fn decimal(value: f64) -> String {
    if value == 0.0 {
        "0".to_owned()
    } else if (1e-4..1e9).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}
