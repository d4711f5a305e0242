//! The map from values to fractions of an axis, and clipping to the axes.

/// The largest magnitude on an axis, so that no difference of two values overflows.
pub(super) const LIMIT: f64 = 1e300;
/// How far outside 0 to 1 a fraction may lie and still count as inside.
const ROUNDING: f64 = 1e-9;

/// A finite range with `low < high`, and positive if `log`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Scale {
    pub(crate) low: f64,
    pub(crate) high: f64,
    pub(crate) log: bool,
}

impl Scale {
    /// The nearest usable range to any two numbers.
    pub(crate) fn new(from: f64, to: f64, log: bool) -> Self {
        let usable = |end: f64| if end.is_finite() && (!log || end > 0.0) { end } else { f64::NAN };
        let (from, to) = (usable(from), usable(to));
        let floor = if log { 1.0 / LIMIT } else { -LIMIT };
        let (low, high) = (from.min(to).clamp(floor, LIMIT), from.max(to).clamp(floor, LIMIT));
        let size = low.abs().max(high.abs());
        let (low, high) = match (log, high - low > (1e-12 * size).max(1e-305)) {
            (_, true) => (low, high),
            (true, _) if low.is_nan() => (1.0, 10.0),
            (true, _) => (low / 2.0, high * 2.0),
            (false, _) if low.is_nan() => (0.0, 1.0),
            (false, _) if size < 1.0 / LIMIT => (-1.0, 1.0),
            (false, _) => (low - 0.1 * size, high + 0.1 * size),
        };
        Self { low, high, log }
    }

    /// Where `value` lies: 0 at the low end and 1 at the high end. Not finite for a value that cannot be drawn.
    pub(crate) fn fraction(&self, value: f64) -> f64 {
        if self.log {
            (value.ln() - self.low.ln()) / (self.high.ln() - self.low.ln())
        } else {
            (value - self.low) / (self.high - self.low)
        }
    }

    /// Where the end of a bar or band lies: like [`Self::fraction`], but on a log axis zero and less are far below.
    pub(crate) fn fraction_or_below(&self, value: f64) -> f64 {
        if self.log && value <= 0.0 { f64::NEG_INFINITY } else { self.fraction(value) }
    }

    /// The inverse of [`Self::fraction`].
    pub(crate) fn value(&self, fraction: f64) -> f64 {
        if self.log {
            (self.low.ln() + fraction * (self.high.ln() - self.low.ln())).exp()
        } else {
            self.low + fraction * (self.high - self.low)
        }
    }

    /// Whether `value` is in the range, give or take rounding.
    pub(crate) fn contains(&self, value: f64) -> bool {
        (-ROUNDING..=1.0 + ROUNDING).contains(&self.fraction(value))
    }
}

/// The part of a segment within the unit square, by the method of Liang and Barsky.
pub(crate) fn clip(from: [f64; 2], to: [f64; 2]) -> Option<[[f64; 2]; 2]> {
    if !from.iter().chain(&to).all(|value| value.is_finite()) {
        return None;
    }
    // Each end is found from the other, so that a far end costs a near one no precision.
    let end = |start: [f64; 2], target: [f64; 2]| {
        let (mut enter, mut leave) = (0.0_f64, 1.0_f64);
        let delta = [target[0] - start[0], target[1] - start[1]];
        for (start, delta) in start.into_iter().zip(delta) {
            if delta != 0.0 {
                let (a, b) = (-start / delta, (1.0 - start) / delta);
                (enter, leave) = (enter.max(a.min(b)), leave.min(a.max(b)));
            } else if !(-ROUNDING..=1.0 + ROUNDING).contains(&start) {
                return None;
            }
        }
        let point = [0, 1].map(|axis| (start[axis] + leave * delta[axis]).clamp(0.0, 1.0));
        (enter <= leave && !point[0].is_nan() && !point[1].is_nan()).then_some(point)
    };
    let inside = |point: [f64; 2]| point.iter().all(|value| (0.0..=1.0).contains(value)).then_some(point);
    Some([inside(from).or_else(|| end(to, from))?, inside(to).or_else(|| end(from, to))?])
}

#[cfg(test)]
mod tests {

    use super::*;

    #[test]
    fn any_two_numbers_give_a_usable_range() {
        let ends = [f64::NAN, f64::INFINITY, f64::MIN, -1.0, 0.0, 5e-324, 1.0, 1.0 + 1e-15, f64::MAX];
        for (from, to, log) in ends.iter().flat_map(|&a| ends.iter().flat_map(move |&b| [(a, b, false), (a, b, true)]))
        {
            let scale = Scale::new(from, to, log);
            assert!(scale.low < scale.high, "{from} {to} {scale:?}");
            assert!((scale.fraction(scale.value(0.5)) - 0.5).abs() < 1e-3, "{from} {to} {scale:?}");
        }
    }

    #[test]
    fn segments_are_cut_at_the_frame() {
        assert_eq!(clip([-1.0, 0.5], [3.0, 0.5]), Some([[0.0, 0.5], [1.0, 0.5]]));
        assert_eq!(clip([0.5, 0.5], [0.5, 1e200]), Some([[0.5, 0.5], [0.5, 1.0]]));
        assert_eq!(clip([-1.0, 0.5], [0.5, 3.0]), None);
        assert_eq!(clip([0.5, 0.5], [0.6, f64::NAN]), None);
    }
}
