//! The statistics of a train of spikes, simulated or recorded.

use std::fmt;

use serde::Serialize;

use crate::numeric::{mean, moments, quantile, sorted};

/// Intervals part into those within and between bursts if each long one is this many times any short one.
const BURST_RATIO: f64 = 2.5;
/// Firing is tonic if the coefficient of variation of its intervals is below the first, and the part of it that
/// neighbouring intervals share is below the second.
const TONIC_VARIATION: f64 = 0.15;
const TONIC_DRIFT: f64 = 0.05;

/// The pattern of a train.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum FiringMode {
    Silent,
    SingleSpike,
    Tonic,
    Bursting,
    VaryingFrequency,
}

impl fmt::Display for FiringMode {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(match self {
            Self::Silent => "silent",
            Self::SingleSpike => "single spike",
            Self::Tonic => "tonic",
            Self::Bursting => "bursting",
            Self::VaryingFrequency => "varying frequency",
        })
    }
}

/// A summary of the times between spikes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(crate) struct Intervals {
    pub(crate) count: usize,
    pub(crate) mean: f64,
    pub(crate) median: f64,
    pub(crate) min: f64,
    pub(crate) max: f64,
    /// The sample standard deviation, which takes two intervals.
    pub(crate) sd: Option<f64>,
    /// sd / mean
    pub(crate) cv: Option<f64>,
}

impl Intervals {
    /// `None` if there are no intervals.
    pub(crate) fn of(intervals: impl IntoIterator<Item = f64>) -> Option<Self> {
        let sorted = sorted(intervals);
        let (count, &min, &max) = (sorted.len(), sorted.first()?, sorted.last()?);
        let (mean, variance) = moments(&sorted);
        let (median, sd) = (quantile(&sorted, 0.5), (count > 1).then(|| variance.sqrt()));
        Some(Self { count, mean, median, min, max, sd, cv: sd.map(|sd| sd / mean) })
    }
}

/// Spikes that follow each other closely, between silences.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(crate) struct Burst {
    /// The times of the first and the last spike.
    pub(crate) start: f64,
    pub(crate) end: f64,
    pub(crate) count: usize,
}

/// The spikes seen within a span of time.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Train {
    /// Rising.
    pub(crate) times: Vec<f64>,
    pub(crate) span: [f64; 2],
}

impl Train {
    /// Spikes per time unit, over the whole span.
    pub(crate) fn rate(&self) -> f64 {
        if self.times.is_empty() { 0.0 } else { self.times.len() as f64 / (self.span[1] - self.span[0]) }
    }

    /// The part that lies in a span.
    pub(crate) fn within(&self, [from, to]: [f64; 2]) -> Self {
        let times = self.times.iter().copied().filter(|time| (from..=to).contains(time)).collect();
        Self { times, span: [from.max(self.span[0]), to.min(self.span[1])] }
    }

    pub(crate) fn intervals(&self) -> impl Iterator<Item = f64> {
        self.times.windows(2).map(|pair| pair[1] - pair[0])
    }

    /// The bursts, if the intervals fall into two distinct groups and at least two bursts result.
    pub(crate) fn bursts(&self) -> Vec<Burst> {
        let sorted = sorted(self.intervals());
        // Silences are at most half of the intervals. The shortest that stands apart is the one that counts, so that
        // one very long pause does not hide the others.
        let mut pairs = sorted.windows(2).skip(sorted.len().saturating_sub(1) / 2);
        let Some(&[longest, _]) = pairs.find(|pair| pair[1] >= BURST_RATIO * pair[0]) else { return Vec::new() };
        let groups = self.times.chunk_by(|early, late| late - early <= longest).filter(|group| group.len() > 1);
        let bursts: Vec<_> =
            groups.map(|group| Burst { start: group[0], end: group[group.len() - 1], count: group.len() }).collect();
        if bursts.len() > 1 { bursts } else { Vec::new() }
    }

    /// The time from one burst to the next, at their starts. The first is left out if it may have begun before the
    /// span.
    pub(crate) fn burst_period(&self) -> Option<f64> {
        let bursts = self.bursts();
        let silence = bursts.windows(2).map(|pair| pair[1].start - pair[0].end).reduce(f64::min)?;
        let is_cut = bursts.len() > 2 && bursts[0].start - self.span[0] < silence / BURST_RATIO;
        let whole = &bursts[usize::from(is_cut)..];
        Some((whole.last()?.start - whole.first()?.start) / (whole.len() - 1) as f64)
    }

    pub(crate) fn mode(&self) -> FiringMode {
        match self.times.len() {
            0 => FiringMode::Silent,
            1 => FiringMode::SingleSpike,
            _ if !self.bursts().is_empty() => FiringMode::Bursting,
            _ if self.is_steady() => FiringMode::Tonic,
            _ => FiringMode::VaryingFrequency,
        }
    }

    fn is_steady(&self) -> bool {
        // The first interval still shows the initial state, or the onset of a stimulus.
        let settled: Vec<f64> = self.intervals().skip(usize::from(self.times.len() > 4)).collect();
        let Some(Intervals { mean: usual, cv: Some(variation), .. }) = Intervals::of(settled.iter().copied()) else {
            return true;
        };
        // Jitter averages out of the covariance of neighbours. A slow change of rate stays in it.
        let products = settled.windows(2).map(|pair| (pair[0] / usual - 1.0) * (pair[1] / usual - 1.0));
        variation < TONIC_VARIATION && mean(products) < TONIC_DRIFT.powi(2)
    }
}
