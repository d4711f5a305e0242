//! Round values along an axis, and their labels.

use super::{AxisKind, Scale, number};

/// A labelled value on an axis.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Tick {
    pub(crate) value: f64,
    pub(crate) label: String,
}

impl Scale {
    /// The finest round ticks that number at most `max_ticks`, in rising order.
    pub(crate) fn ticks(&self, kind: &AxisKind, max_ticks: usize) -> Vec<Tick> {
        match kind {
            _ if max_ticks == 0 => Vec::new(),
            AxisKind::Categories(names) => {
                let ticks = names.iter().zip(0..).map(|(name, i)| Tick { value: f64::from(i), label: name.clone() });
                ticks.filter(|tick| self.contains(tick.value)).step_by(names.len().div_ceil(max_ticks).max(1)).collect()
            }
            _ if self.log && self.high > 8.0 * self.low => self.log_ticks(max_ticks),
            _ => self.linear_ticks(max_ticks, *kind == AxisKind::Count),
        }
    }

    /// Multiples of 1, 2 or 5 times a power of ten.
    fn linear_ticks(&self, max_ticks: usize, whole: bool) -> Vec<Tick> {
        let finest = ((self.high - self.low) / (max_ticks + 1) as f64).log10().floor() as i32;
        let finest = if whole { finest.max(0) } else { finest };
        let size = self.low.abs().max(self.high.abs());
        for (exponent, factor) in (finest..finest + 3).flat_map(|exponent| [1, 2, 5].map(|factor| (exponent, factor))) {
            let step = decimal(factor, exponent);
            let multiples = (self.low / step - 1e-9).ceil() as i64..=(self.high / step + 1e-9).floor() as i64;
            if multiples.end() - multiples.start() >= max_ticks as i64 {
                continue;
            }
            let tick = |multiple: i64| {
                let value = decimal(multiple * factor, exponent);
                let label = if value == 0.0 {
                    "0".into()
                } else if (1e-3..1e6).contains(&size) {
                    format!("{value:.*}", (-exponent).max(0) as usize)
                } else {
                    format!("{value:e}")
                };
                Tick { value, label }
            };
            return multiples.map(tick).collect();
        }
        Vec::new()
    }

    /// 1, 2 and 5 in every decade if they fit, then 1 and 3, then every decade, then every few.
    fn log_ticks(&self, max_ticks: usize) -> Vec<Tick> {
        let decades = self.low.log10().floor() as i32..=self.high.log10().ceil() as i32;
        let fine: [(&[i64], i32); 2] = [(&[1, 2, 5], 1), (&[1, 3], 1)];
        let coarse = [1, 2, 3, 5, 10, 20, 50, 100, 200, 1000].map(|stride| (&[1_i64][..], stride));
        let candidates = fine.into_iter().chain(coarse).map(|(factors, stride)| {
            let exponents = decades.clone().filter(|exponent| exponent % stride == 0);
            let values = exponents.flat_map(|exponent| factors.iter().map(move |&factor| decimal(factor, exponent)));
            values.filter(|&value| self.contains(value)).collect::<Vec<_>>()
        });
        let values = candidates.into_iter().find(|values| values.len() <= max_ticks).unwrap_or_default();
        let plain = values.iter().all(|value| (1e-3..1e5).contains(value));
        let label = |value: f64| if plain || value == 1.0 { number(value, 1) } else { format!("{value:e}") };
        values.into_iter().map(|value| Tick { value, label: label(value) }).collect()
    }
}

/// The float nearest to `digits` × 10^`exponent`, which multiplying would miss (3 × 0.1).
fn decimal(digits: i64, exponent: i32) -> f64 {
    format!("{digits}e{exponent}").parse().unwrap_or(f64::NAN)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(low: f64, high: f64, kind: &AxisKind, max_ticks: usize) -> String {
        let ticks = Scale::new(low, high, *kind == AxisKind::Log).ticks(kind, max_ticks);
        ticks.into_iter().map(|tick| tick.label).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn linear_ticks_are_round() {
        assert_eq!(labels(0.0, 100.0, &AxisKind::Linear, 7), "0 20 40 60 80 100");
        assert_eq!(labels(-2.1, 2.1, &AxisKind::Linear, 4), "-2 0 2");
        assert_eq!(labels(0.1, 0.3, &AxisKind::Linear, 5), "0.10 0.15 0.20 0.25 0.30");
        assert_eq!(labels(0.0, 3e-7, &AxisKind::Linear, 4), "0 1e-7 2e-7 3e-7");
        assert_eq!(labels(1000.001, 1000.003, &AxisKind::Linear, 3), "1000.001 1000.002 1000.003");
        assert_eq!(labels(0.0, 2.0, &AxisKind::Count, 9), "0 1 2");
    }

    #[test]
    fn log_ticks_follow_the_decades() {
        assert_eq!(labels(1.0, 100.0, &AxisKind::Log, 8), "1 2 5 10 20 50 100");
        assert_eq!(labels(0.01, 100.0, &AxisKind::Log, 5), "0.01 0.1 1 10 100");
        assert_eq!(labels(1e-7, 1e7, &AxisKind::Log, 3), "1e-5 1 1e5");
        assert_eq!(labels(14.0, 17.0, &AxisKind::Log, 4), "14 15 16 17");
    }

    #[test]
    fn ticks_stay_in_any_range_and_read_as_their_values() {
        let ends = [f64::MIN, -3.7, 0.0, 1e-310, 1e-9, 1.0, 1.0 + 1e-11, 7e5, f64::MAX];
        for (from, to) in ends.iter().flat_map(|&from| ends.map(|to| (from, to))) {
            for (kind, max_ticks) in
                [(AxisKind::Linear, 1), (AxisKind::Linear, 9), (AxisKind::Log, 2), (AxisKind::Log, 9)]
            {
                let scale = Scale::new(from, to, kind == AxisKind::Log);
                let ticks = scale.ticks(&kind, max_ticks);
                assert!(ticks.len() <= max_ticks && (max_ticks < 9 || ticks.len() > 1), "{scale:?} {ticks:?}");
                for tick in ticks {
                    assert!((-1e-3..1.001).contains(&scale.fraction(tick.value)), "{scale:?} {tick:?}");
                    assert_eq!(tick.label.parse(), Ok(tick.value));
                }
            }
        }
    }
}
