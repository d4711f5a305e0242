//! A trace made ready for detection, and the large swings in it.

use crate::numeric::{extent, mean};

/// Averaging stops once the range of the trace is this many times the noise.
const TARGET_SIGNAL_TO_NOISE: f64 = 25.0;
/// Shorter traces are not averaged.
const MIN_AVERAGED_POINTS: usize = 100;
/// The noise is estimated from at most about this many places.
const NOISE_SAMPLES: usize = 20_000;

/// A finite value at a time.
#[derive(Clone, Copy)]
pub(super) struct TracePoint {
    pub(super) time: f64,
    pub(super) value: f64,
}

/// Points at distinct, rising times.
pub(super) struct DenoisedTrace {
    pub(super) points: Vec<TracePoint>,
    /// From the lowest value to the highest.
    pub(super) range: f64,
    /// The standard deviation of the noise from point to point.
    pub(super) noise: f64,
}

/// A peak and the lowest points on either side of it, as indices.
pub(super) struct Swing {
    pub(super) before: usize,
    pub(super) peak: usize,
    pub(super) after: usize,
    /// As far as the swing is judged: `after`, or the end of the trace if only quiet follows the highest peak.
    pub(super) end: usize,
    /// False if the trace starts or ends too close to the peak for a full swing on that side.
    pub(super) is_whole: bool,
}

impl DenoisedTrace {
    /// Averages the values at each repeated time, then neighbouring pairs as often as best raises the signal-to-noise
    /// ratio.
    pub(super) fn denoised(times: &[f64], values: &[f64]) -> Self {
        let mut points: Vec<TracePoint> = Vec::with_capacity(times.len());
        let mut repeats = 1.0;
        for (&time, &value) in times.iter().zip(values).filter(|(time, value)| time.is_finite() && value.is_finite()) {
            match points.last_mut() {
                Some(last) if last.time >= time => {
                    repeats += 1.0;
                    last.value += (value - last.value) / repeats;
                }
                _ => {
                    repeats = 1.0;
                    points.push(TracePoint { time, value });
                }
            }
        }
        let mut best = Self::new(points);
        // The latest averaging, if it was no better than an earlier one.
        let mut worse: Option<Self> = None;
        while best.range < TARGET_SIGNAL_TO_NOISE * best.noise
            && let Some(halved) = worse.as_ref().unwrap_or(&best).halved()
        {
            if halved.range * best.noise > 1.05 * best.range * halved.noise {
                (best, worse) = (halved, None);
            } else {
                worse = Some(halved);
            }
        }
        best
    }

    fn halved(&self) -> Option<Self> {
        let mean = |pair: &[TracePoint]| TracePoint {
            time: pair[0].time.midpoint(pair[1].time),
            value: pair[0].value.midpoint(pair[1].value),
        };
        (self.points.len() >= MIN_AVERAGED_POINTS).then(|| Self::new(self.points.chunks_exact(2).map(mean).collect()))
    }

    fn new(points: Vec<TracePoint>) -> Self {
        let [low, high] = extent(points.iter().map(|point| point.value));
        Self { range: (high - low).max(0.0), noise: noise(&points), points }
    }

    /// The swing that noise alone may reach: n normal draws rarely stray beyond √(2 ln n) standard deviations.
    ///
    /// Coarse sampling makes a signal look noisier than it is. So where the points follow each other too well to be
    /// noise alone, half the range is always enough.
    pub(super) fn noise_swing(&self) -> f64 {
        let count = self.points.len().max(2) as f64;
        let swing = 1.8 * (2.0 * count.ln()).sqrt() * self.noise;
        if swing > 0.5 * self.range && self.correlation() > 2.5 / count.sqrt() { 0.5 * self.range } else { swing }
    }

    /// The correlation between each value and the next.
    fn correlation(&self) -> f64 {
        let mean = mean(self.points.iter().map(|point| point.value));
        let product = |a: &TracePoint, b: &TracePoint| (a.value - mean) * (b.value - mean);
        let lagged: f64 = self.points.windows(2).map(|pair| product(&pair[0], &pair[1])).sum();
        lagged / self.points.iter().map(|point| product(point, point)).sum::<f64>()
    }

    /// The peaks from which the curve falls by more than `prominence`, on both sides or as far as it goes.
    pub(super) fn swings(&self, prominence: f64) -> Vec<Swing> {
        let value = |index: usize| self.points[index].value;
        let lowest =
            |from: usize, to: usize| (from..=to).min_by(|&a, &b| value(a).total_cmp(&value(b))).unwrap_or(from);
        let mut peaks = Vec::new();
        // The highest point since the last trough, and the lowest since the last peak.
        let (mut high, mut low) = (0, 0);
        let (mut may_rise, mut may_fall) = (true, true);
        for index in 0..self.points.len() {
            high = if value(index) > value(high) { index } else { high };
            low = if value(index) < value(low) { index } else { low };
            if may_fall && value(high) - value(index) > prominence {
                peaks.push(high);
                (low, may_rise, may_fall) = (index, true, false);
            } else if may_rise && value(index) - value(low) > prominence {
                (high, may_rise, may_fall) = (index, false, true);
            }
        }
        peaks.extend((!may_rise).then_some(high));

        let swing = |(number, &peak): (usize, &usize)| {
            let before = lowest(number.checked_sub(1).map_or(0, |previous| peaks[previous]), peak);
            let after = lowest(peak, peaks.get(number + 1).copied().unwrap_or(self.points.len() - 1));
            let is_last_and_highest =
                number + 1 == peaks.len() && peaks.iter().all(|&other| value(other) <= value(peak));
            let end = if is_last_and_highest { self.points.len() - 1 } else { after };
            Swing { before, peak, after, end, is_whole: value(peak) - value(before).max(value(after)) > prominence }
        };
        peaks.iter().enumerate().map(swing).collect()
    }
}

/// Estimates the noise from how far points lie from the line through their neighbours.
fn noise(points: &[TracePoint]) -> f64 {
    // A third of the draws from a standard normal distribution are smaller than this. So low a quantile leaves out
    // the bends of the signal even where it is coarsely sampled.
    const LOWEST_THIRD: f64 = 0.4307;
    let deviation = |three: &[TracePoint]| {
        let share = (three[1].time - three[0].time) / (three[2].time - three[0].time);
        let line = (1.0 - share) * three[0].value + share * three[2].value;
        (three[1].value - line).abs() / (1.0 + share * share + (1.0 - share) * (1.0 - share)).sqrt()
    };
    let mut deviations: Vec<_> = points.windows(3).step_by(1 + points.len() / NOISE_SAMPLES).map(deviation).collect();
    match deviations.len() {
        // Too few to tell noise from signal.
        0..8 => 0.0,
        count => *deviations.select_nth_unstable_by(count / 3, f64::total_cmp).1 / LOWEST_THIRD,
    }
}
