//! The stretch of a recording that is worth fitting: a handful of regular spikes under a steady stimulus.

use std::ops::Range;

use super::rounding::rounded;
use crate::data::Trace;
use crate::dynamics::Intervals;
use crate::dynamics::detect::{Spike, detect_spikes};
use crate::numeric::extent;

/// Enough spikes to fix the period, and too few for the cell to adapt.
const HANDFUL: usize = 6;
/// A shorter level of the stimulus, such as a brief pulse, is too short to fit.
const MIN_LEVEL_SAMPLES: usize = 20;
/// Off a canard the model spends a sixth of its cycle or more above the middle of its range. Its rarer spikes, which
/// noise may trigger, spend this share of that time in the top fifth or more.
const MAX_POINTED_DUTY: f64 = 0.15;
const MAX_POINTED_TOP: f64 = 0.62;

/// Part of a trace, with its spikes.
#[derive(Clone, Debug)]
pub(super) struct Stretch {
    pub(super) window: [f64; 2],
    pub(super) samples: Range<usize>,
    pub(super) spikes: Vec<Spike>,
    /// How badly it suits the model, for comparing stretches. Infinite without spikes.
    pub(super) flaw: f64,
}

impl Stretch {
    /// The part of a trace that lies in a window.
    pub(super) fn within(trace: &Trace, [from, to]: [f64; 2]) -> Self {
        let samples = trace.times.partition_point(|&time| time < from)..trace.times.partition_point(|&time| time <= to);
        // The detector is surer of what a spike is when it sees the whole sweep.
        let mut spikes = spikes_of(trace);
        spikes.retain(|spike| samples.contains(&spike.index));
        let ends = trace.times.first().zip(trace.times.last());
        let window = ends.map_or([from, to], |(first, last)| [from.max(*first), to.min(*last)]);
        Self { window, samples, flaw: flaw(trace, &spikes), spikes }
    }

    /// The most regular run of a handful of its spikes, or of fewer if that is far more regular, within one of these
    /// ranges of samples. `None` if none that is long enough holds a spike.
    pub(super) fn most_regular(&self, trace: &Trace, levels: &[Range<usize>]) -> Option<Self> {
        let long = levels.iter().filter(|level| levels.len() == 1 || level.len() >= MIN_LEVEL_SAMPLES);
        long.filter_map(|level| self.most_regular_in(trace, level)).min_by(|a, b| a.flaw.total_cmp(&b.flaw))
    }

    fn most_regular_in(&self, trace: &Trace, level: &Range<usize>) -> Option<Self> {
        let [from, to] = [level.start, level.end].map(|end| self.spikes.partition_point(|spike| spike.index < end));
        let all = &self.spikes[from..to];
        // A long train is sampled, which bounds the work by the length of the trace.
        let runs = (1..=HANDFUL)
            .flat_map(|count| (0..(all.len() + 1).saturating_sub(count)).map(move |first| first..first + count));
        let runs = runs.filter(|run| run.start % (1 + all.len() / 300) == 0);
        let (flaw, run) = runs.map(|run| (flaw(trace, &all[run.clone()]), run)).min_by(|a, b| a.0.total_cmp(&b.0))?;
        let (first, last) = (all[run.start], all[run.end - 1]);
        let period = match run.len() {
            1 => 30.0 * width(trace, &first),
            count => (last.time - first.time) / (count - 1) as f64,
        };
        let (before, after) = (run.start.checked_sub(1).map(|index| all[index]), all.get(run.end));
        let lead = 0.4 * before.map_or(period, |before| period.min(first.time - before.time));
        let trail = 0.6 * after.map_or(period, |after| period.min(after.time - last.time));
        let grain = 10.0_f64.powf((0.25 * lead.min(trail)).log10().floor());
        let ends =
            [first.time - lead, last.time + trail].map(|end| if grain > 0.0 { rounded(end, grain) } else { end });
        let window = [ends[0].max(trace.times[level.start]), ends[1].min(trace.times[level.end - 1])];
        let samples = trace.times.partition_point(|&time| time < window[0])
            ..trace.times.partition_point(|&time| time <= window[1]);
        Some(Self { window, samples, spikes: all[run].to_vec(), flaw })
    }

    pub(super) fn intervals(&self) -> Option<Intervals> {
        intervals(&self.spikes)
    }

    /// The values of a series in the stretch, without the missing ones.
    pub(super) fn values<'a>(&self, series: Option<&'a [f64]>) -> impl Iterator<Item = f64> + Clone + use<'a> {
        series
            .and_then(|series| series.get(self.samples.clone()))
            .into_iter()
            .flatten()
            .copied()
            .filter(|value| value.is_finite())
    }

    /// The share of the median interval that the middle spike takes up.
    pub(super) fn duty(&self, trace: &Trace) -> Option<f64> {
        Some(width(trace, self.spikes.get(self.spikes.len() / 2)?) / self.intervals()?.median)
    }

    /// Whether its spikes are brief and pointed, as the model's are only on a canard.
    pub(super) fn has_pointed_spikes(&self, trace: &Trace) -> bool {
        let values = self.values(trace.v.as_deref());
        let [low, high] = extent(values.clone());
        let above = |share: f64| values.clone().filter(|&value| value > low + share * (high - low)).count() as f64;
        self.spikes.len() > 1
            && above(0.5) < MAX_POINTED_DUTY * values.clone().count() as f64
            && above(0.8) < MAX_POINTED_TOP * above(0.5)
    }

    /// The lowest and highest stimulus, if it changes by more than its noise.
    pub(super) fn stimulus_change(&self, trace: &Trace) -> Option<[f64; 2]> {
        let values = self.values(trace.stimulus.as_deref());
        let [low, high] = extent(values.clone());
        let travel: f64 = values.clone().zip(values.clone().skip(1)).map(|(early, late)| (late - early).abs()).sum();
        (high - low > 12.0 * travel / values.count() as f64).then_some([low, high])
    }
}

fn spikes_of(trace: &Trace) -> Vec<Spike> {
    trace.v.as_deref().map(|v| detect_spikes(&trace.times, v)).unwrap_or_default()
}

fn intervals(spikes: &[Spike]) -> Option<Intervals> {
    Intervals::of(spikes.windows(2).map(|pair| pair[1].time - pair[0].time))
}

/// The variation of a run's intervals, with a price on each spike short of a handful, on a stimulus that changes, and
/// on slow firing, since the model's spikes cannot be much shorter than their intervals.
fn flaw(trace: &Trace, spikes: &[Spike]) -> f64 {
    let Some((first, last)) = spikes.first().zip(spikes.last()) else { return f64::INFINITY };
    let shortfall = 0.06 * HANDFUL.saturating_sub(spikes.len()) as f64;
    let Some(intervals) = intervals(spikes) else { return 2.0 + shortfall };
    let change = trace.stimulus.as_ref().map_or(0.0, |stimulus| {
        let [low, high] = extent(spikes.iter().map(|spike| stimulus[spike.index]));
        ((high - low) / high.abs().max(low.abs())).max(0.0)
    });
    let samples_apart = (last.index - first.index) as f64 / intervals.count as f64;
    intervals.cv.unwrap_or(0.3) + shortfall + 0.3 * change + 0.03 * samples_apart.ln()
}

/// How long a spike stays above half its height over the lowest point nearby.
fn width(trace: &Trace, spike: &Spike) -> f64 {
    const NEARBY: usize = 2000;
    let v = trace.v.as_deref().unwrap_or_default();
    let [foot, _] = extent(v[spike.index.saturating_sub(NEARBY)..v.len().min(spike.index + NEARBY)].iter().copied());
    let is_low = |&index: &usize| v[index] < foot.midpoint(spike.peak);
    let (rise, fall) =
        ((0..spike.index).rfind(is_low).unwrap_or(0), (spike.index..v.len()).find(is_low).unwrap_or(v.len() - 1));
    trace.times[fall] - trace.times[rise]
}
