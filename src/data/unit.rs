//! The units that tell what a column or a channel holds.

use super::words::printable;

/// What a unit measures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Quantity {
    Time,
    Voltage,
    Current,
}

/// Each unit's symbol, and its spellings in lower case with `u` for micro.
const UNITS: [(&str, Quantity, &[&str]); 13] = [
    ("min", Quantity::Time, &["min", "minutes"]),
    ("s", Quantity::Time, &["s", "sec", "secs", "second", "seconds"]),
    ("ms", Quantity::Time, &["ms", "msec", "millisecond", "milliseconds"]),
    ("µs", Quantity::Time, &["us", "usec", "microsecond", "microseconds"]),
    ("V", Quantity::Voltage, &["v", "volt", "volts"]),
    ("mV", Quantity::Voltage, &["mv", "millivolt", "millivolts"]),
    ("µV", Quantity::Voltage, &["uv", "microvolt", "microvolts"]),
    ("A", Quantity::Current, &["a", "amp", "amps", "ampere", "amperes"]),
    ("mA", Quantity::Current, &["ma"]),
    ("µA", Quantity::Current, &["ua"]),
    ("nA", Quantity::Current, &["na"]),
    ("pA", Quantity::Current, &["pa"]),
    ("µA/cm²", Quantity::Current, &["ua/cm2", "ua/cm^2", "ua/cm²"]),
];

/// The usual symbol and the quantity of a unit, in any letter case.
pub(super) fn recognise(unit: &str) -> Option<(&'static str, Quantity)> {
    let spelling = unit.trim().to_lowercase().replace(['µ', 'μ'], "u");
    UNITS.iter().find(|unit| unit.2.contains(&spelling.as_str())).map(|unit| (unit.0, unit.1))
}

/// What a unit measures, if it is a known one.
pub(super) fn quantity(unit: Option<&str>) -> Option<Quantity> {
    recognise(unit?).map(|(_, quantity)| quantity)
}

/// A unit as it is reported: by its usual symbol if known, and `None` if it says that there is no unit.
pub(super) fn tidy(unit: &str) -> Option<String> {
    // The `t` is from names such as `v(t)`.
    const NO_UNIT: [&str; 9] = ["", "-", "1", "t", "au", "a.u.", "a.u", "none", "dimensionless"];
    let unit = unit.trim().trim_matches(['(', ')', '[', ']']).trim();
    match recognise(unit) {
        Some((symbol, _)) => Some(symbol.to_owned()),
        None => (!NO_UNIT.contains(&unit.to_lowercase().as_str())).then(|| printable(unit)),
    }
}

/// The symbol of a unit of voltage that the user names.
pub(crate) fn voltage_unit(text: &str) -> Result<&'static str, &'static str> {
    recognise(text).filter(|unit| unit.1 == Quantity::Voltage).map(|unit| unit.0).ok_or("must be V, mV or uV")
}

/// The size of a known unit, as a power of ten of its SI unit. `None` for the others, and for minutes.
pub(super) fn decimal_exponent(unit: &str) -> Option<i32> {
    match recognise(unit)?.0 {
        "s" | "V" | "A" => Some(0),
        "ms" | "mV" | "mA" => Some(-3),
        "µs" | "µV" | "µA" => Some(-6),
        "nA" => Some(-9),
        "pA" => Some(-12),
        _ => None,
    }
}
