//! Putting a recording into ms, mV and pA.

use super::trace::{NamedSeries, Trace, Units};
use super::unit::{Quantity, decimal_exponent, quantity};
use crate::numeric::{extent, median};

/// Without a unit, samples closer than this are taken to be in s, and those further apart than this in µs.
const SAMPLE_INTERVALS_IN_MS: [f64; 2] = [0.002, 5.0];
/// Likewise, voltages that stay below this size are in V, and those that exceed this in µV.
const VOLTAGES_IN_MV: [f64; 2] = [0.3, 2000.0];
/// And a stimulus that stays below this size is in A.
const MAX_AMPERES: f64 = 1e-6;

/// The factors that turn a trace's values into ms, mV and pA.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Conversion {
    pub(crate) time: f64,
    v: f64,
    pub(crate) stimulus: f64,
    /// What had to be assumed.
    notes: Vec<String>,
}

impl Conversion {
    /// A unit that the file does not state, or that is not known, is judged by the size of the values.
    pub(crate) fn of(trace: &Trace) -> Self {
        let size = |series: &Option<Vec<f64>>| Some(extent(series.as_ref()?.iter().map(|value| value.abs()))[1]);
        let intervals = trace.times.windows(2).take(1000).map(|pair| pair[1] - pair[0]);
        let by_size = |size: f64, [low, high]: [f64; 2], [large, usual, small]: [&'static str; 3]| match size {
            _ if size < low => large,
            _ if size > high => small,
            _ => usual,
        };
        let mut notes = Vec::new();
        let mut factor = |name: &str, kind: Quantity, stated: &Option<String>, likely: Option<&str>, target: i32| {
            let known = stated.as_deref().filter(|&unit| quantity(Some(unit)) == Some(kind));
            let exponent = known.and_then(decimal_exponent).or_else(|| {
                let stated = stated.as_ref().map_or("has no unit".into(), |unit| format!("is labelled {unit}"));
                notes.push(format!("{name} {stated}, and by its size is taken to be in {}", likely?));
                decimal_exponent(likely?)
            });
            10_f64.powi(exponent.unwrap_or(target) - target)
        };
        let time = median(intervals).map(|interval| by_size(interval, SAMPLE_INTERVALS_IN_MS, ["s", "ms", "µs"]));
        let v = size(&trace.v).map(|size| by_size(size, VOLTAGES_IN_MV, ["V", "mV", "µV"]));
        let stimulus =
            size(&trace.stimulus).filter(|&size| size > 0.0).map(|size| if size < MAX_AMPERES { "A" } else { "pA" });
        let is_in_minutes = trace.units.time.as_deref() == Some("min");
        Self {
            time: if is_in_minutes {
                60_000.0
            } else {
                factor("the time", Quantity::Time, &trace.units.time, time, -3)
            },
            v: factor("the voltage", Quantity::Voltage, &trace.units.v, v, -3),
            stimulus: factor("the stimulus", Quantity::Current, &trace.units.stimulus, stimulus, -12),
            notes,
        }
    }

    pub(crate) fn apply(self, trace: &mut Trace) {
        let Trace { times, v, sd_v, stimulus, named, units, notes, voltage_factor, .. } = trace;
        *voltage_factor = v.as_ref().map(|_| self.v);
        for NamedSeries { values, sds, unit, .. } in named {
            let target = match quantity(unit.as_deref()) {
                Some(Quantity::Voltage) => -3,
                Some(Quantity::Current) => -12,
                _ => continue,
            };
            let factor = 10_f64.powi(unit.as_deref().and_then(decimal_exponent).unwrap_or(target) - target);
            values.iter_mut().chain(sds.iter_mut().flatten()).for_each(|value| *value *= factor);
        }
        let scaled = [
            (Some(times), self.time),
            (v.as_mut(), self.v),
            (sd_v.as_mut(), self.v),
            (stimulus.as_mut(), self.stimulus),
        ];
        for (series, factor) in scaled {
            series.into_iter().flatten().for_each(|value| *value *= factor);
        }
        let [time, v, current] = ["ms", "mV", "pA"].map(|unit| Some(unit.to_owned()));
        *units = Units { time, v, stimulus: current.filter(|_| stimulus.is_some()) };
        notes.extend(self.notes);
        notes.extend(([self.time, self.v, self.stimulus] != [1.0; 3]).then(|| "converted to ms, mV and pA".into()));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn converted(units: [Option<&str>; 3], [interval, v, stimulus]: [f64; 3]) -> ([f64; 3], Vec<String>) {
        let [time, v_unit, current] = units.map(|unit| unit.map(str::to_owned));
        let mut trace = Trace {
            times: vec![0.0, interval],
            v: Some(vec![v; 2]),
            stimulus: Some(vec![stimulus; 2]),
            units: Units { time, v: v_unit, stimulus: current },
            ..Trace::default()
        };
        Conversion::of(&trace).apply(&mut trace);
        let values = [trace.times[1], trace.v.unwrap()[0], trace.stimulus.unwrap()[0]];
        (values.map(|value| (value * 1e6).round() / 1e6), trace.notes)
    }

    #[test]
    fn stated_units_are_converted_and_others_are_judged_aloud() {
        let expected = [0.1, -65.0, 200.0];
        assert_eq!(converted([Some("ms"), Some("mV"), Some("pA")], expected), (expected, Vec::new()));
        assert_eq!(converted([Some("s"), Some("V"), Some("nA")], [1e-4, -0.065, 0.2]).0, expected);
        let (values, notes) = converted([None, Some("pA"), Some("steps")], [1e-4, -65.0, 2e-10]);
        assert_eq!(values, expected);
        assert_eq!(notes[0], "the time has no unit, and by its size is taken to be in s");
        assert_eq!(notes[1], "the voltage is labelled pA, and by its size is taken to be in mV");
        assert_eq!(notes[2], "the stimulus is labelled steps, and by its size is taken to be in A");
    }
}
