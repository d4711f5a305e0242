//! What the values of a column say about its role.

use crate::numeric::{extent, mean};

/// Fewer values than this show no pattern.
const MIN_VALUES: usize = 4;
/// Times count as sorted if no more than one in this many is below the one before.
const ROWS_PER_DESCENT: usize = 50;

/// How the values of a column run. Those that rise may also start over, as in a table of several sweeps.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Pattern {
    TooShort,
    Constant,
    /// Whole numbers that go up by one.
    Counter,
    /// Levels joined by steps or straight ramps, as a stimulus or the number of a sweep.
    Staircase,
    /// Evenly spaced.
    Linear,
    /// Never falling, but unevenly spaced.
    Rising,
    Irregular,
}

impl Pattern {
    /// The pattern of values with none missing.
    pub(super) fn of(values: &[f64]) -> Self {
        if values.len() < MIN_VALUES {
            return Self::TooShort;
        }
        if values.iter().all(|&value| value == values[0]) {
            return Self::Constant;
        }
        if count_steps(values).is_some() || is_ramp_protocol(values) {
            return Self::Staircase;
        }
        let bounds = [vec![0], restarts(values), vec![values.len()]].concat();
        let mut sweeps = bounds.windows(2).map(|pair| &values[pair[0]..pair[1]]);
        let counts = |sweep: &[f64]| sweep[0].fract() == 0.0 && sweep.is_sorted_by(|a, b| a + 1.0 == *b);
        if sweeps.clone().all(counts) {
            Self::Counter
        } else if sweeps.clone().all(is_evenly_spaced) {
            Self::Linear
        } else if sweeps.all(<[f64]>::is_sorted) {
            Self::Rising
        } else {
            Self::Irregular
        }
    }

    /// Whether a cell could have made it, as opposed to a clock or a protocol.
    pub(super) fn could_be_measured(self) -> bool {
        matches!(self, Self::TooShort | Self::Rising | Self::Irregular)
    }
}

/// Whether the values lie on a line, to within the rounding of a time that is printed with few digits.
pub(super) fn is_evenly_spaced(values: &[f64]) -> bool {
    let [first, .., last] = values else { return true };
    let step = (last - first) / (values.len() - 1) as f64;
    // A short piece of any smooth curve is within half a step of a line.
    let tolerance = step.abs() * if values.len() < 20 { 0.02 } else { 0.5 };
    values.iter().enumerate().all(|(row, value)| (first + step * row as f64 - value).abs() < tolerance)
}

/// Whether the values rise, but for a few rows that are out of order.
pub(super) fn is_nearly_sorted(values: &[f64]) -> bool {
    values.windows(2).filter(|pair| pair[1] < pair[0]).count() <= values.len() / ROWS_PER_DESCENT
}

/// The places at which times start over. None if the rows are merely out of order.
pub(super) fn restarts(times: &[f64]) -> Vec<usize> {
    let mut runs = times.chunk_by(|a, b| a <= b);
    let Some(mut before) = runs.next() else { return Vec::new() };
    let (mut found, mut other_descents) = (Vec::new(), 0);
    let (mut row, mut sweep_start) = (before.len(), times[0]);
    for run in runs {
        let is_last = row + run.len() == times.len();
        let repeats_start = run[0] == sweep_start && before.len() > 1 && (run.len() > 1 || is_last);
        if repeats_start || overlap(before, run) {
            found.push(row);
            sweep_start = run[0];
        } else {
            other_descents += 1;
        }
        if other_descents > times.len() / ROWS_PER_DESCENT {
            return Vec::new();
        }
        (before, row) = (run, row + run.len());
    }
    found
}

/// Whether two sorted runs cover some span twice. A run that fills a gap in the other does not.
fn overlap(first: &[f64], second: &[f64]) -> bool {
    fn within<'a>(run: &'a [f64], span: &[f64]) -> &'a [f64] {
        let [from, .., to] = span else { return &[] };
        &run[run.partition_point(|time| time < from)..run.partition_point(|time| time <= to)]
    }
    let (of_first, of_second) = (within(first, second), within(second, first));
    within(of_first, of_second).len() > 2 && within(of_second, of_first).len() > 2
}

/// The number of levels in a sequence of steps, exact or recorded with noise. `None` for anything else.
pub(super) fn count_steps(values: &[f64]) -> Option<usize> {
    count_exact_steps(values).or_else(|| count_noisy_steps(values))
}

fn count_exact_steps(values: &[f64]) -> Option<usize> {
    let runs = values.chunk_by(|a, b| a == b);
    let steps = runs.clone().take(values.len() / 2 + 1).count();
    if !(2..=values.len() / 2).contains(&steps) {
        return None;
    }
    // A rounded voltage also holds its value for a while, but passes through many levels in a sample each.
    let mut levels = Vec::new();
    let has_few_levels = runs.clone().all(|run| {
        levels.extend(Some(run[0]).filter(|level| !levels.contains(level)));
        levels.len() <= 3
    });
    (has_few_levels || runs.skip(1).take(steps - 2).all(|run| run.len() > 1)).then_some(steps)
}

/// Cuts the values where they leave a narrow band, and asks that each cut be a jump.
fn count_noisy_steps(values: &[f64]) -> Option<usize> {
    /// As parts of the range: the noise on a level, and the least that a step rises within `EDGE` samples either side.
    const NOISE: f64 = 0.15;
    const JUMP: f64 = 0.3;
    const EDGE: usize = 2;
    let [lowest, highest] = extent(values.iter().copied());
    let (height, shortest) = (highest - lowest, MIN_VALUES.max(values.len() / 100));
    let (mut levels, mut start, mut on_levels) = (Vec::new(), 0, 0);
    while start < values.len() {
        let [low, high] = extent(values[start.saturating_sub(EDGE)..values.len().min(start + EDGE)].iter().copied());
        if start > 0 && high - low < JUMP * height {
            return None;
        }
        let mut band = [values[start]; 2];
        let is_in_band = |value: &&f64| {
            band = [band[0].min(**value), band[1].max(**value)];
            band[1] - band[0] <= NOISE * height
        };
        let length = values[start..].iter().take_while(is_in_band).count().max(1);
        if length >= shortest {
            levels.push(values[start + length / 2]);
            on_levels += length;
        }
        start += length;
    }
    // Spikes that last a sample or two also jump, but return to one level.
    let [low, high] = extent(levels.iter().copied());
    (high - low > height / 2.0 && 10 * on_levels >= 9 * values.len()).then_some(levels.len())
}

/// Whether the values hold a level exactly for a while, and lie on a few straight lines throughout.
fn is_ramp_protocol(values: &[f64]) -> bool {
    const MAX_LINES: usize = 6;
    let [low, high] = extent(values.iter().copied());
    let tolerance = 1e-3 * (high - low);
    let (mut start, mut lines) = (0, 0);
    while start + 1 < values.len() && lines <= MAX_LINES {
        // The slopes of the lines from the start that pass all values so far.
        let mut slopes = [f64::NEG_INFINITY, f64::INFINITY];
        let is_on_line = |(value, distance): &(&f64, u32)| {
            let slope = |error: f64| (*value - values[start] + error) / f64::from(*distance);
            slopes = [slopes[0].max(slope(-tolerance)), slopes[1].min(slope(tolerance))];
            slopes[0] <= slopes[1]
        };
        start += values[start + 1..].iter().zip(1..).take_while(is_on_line).count().max(1);
        lines += 1;
    }
    let held = || values.windows(2).filter(|pair| pair[0] == pair[1]).count();
    (2..=MAX_LINES.min(values.len() / MIN_VALUES)).contains(&lines) && 20 * held() >= values.len()
}

/// Whether the values lie where a membrane potential does, in mV or in V.
pub(super) fn is_like_membrane_potential(values: &[f64]) -> bool {
    let ([low, high], mean) = (extent(values.iter().copied()), mean(values.iter().copied()));
    let fits = |scale: f64| low * scale > -150.0 && high * scale < 100.0 && (-110.0..-20.0).contains(&(mean * scale));
    fits(1.0) || fits(1e3)
}
