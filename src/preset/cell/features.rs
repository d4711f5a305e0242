//! The sizes of a cell, from which guesses and bounds follow. All are in mV, ms, pA and nS.

use std::ops::Range;

use crate::data::Trace;
use crate::dynamics::detect::stimulus_levels;
use crate::estimate::RecordedVoltage;
use crate::numeric::{extent, mean, median, moments};

/// A spike begins where the voltage rises at this share of its steepest slope.
const ONSET_SLOPE: f64 = 0.1;
/// Its upstroke and its trough are looked for within so many ms of the peak.
const UPSTROKE: f64 = 5.0;
const DOWNSTROKE: f64 = 20.0;
/// What stands in where the data do not tell.
const USUAL_CONDUCTANCE: f64 = 10.0;
const USUAL_HEIGHT: f64 = 70.0;
const USUAL_INTERVAL: f64 = 50.0;
/// A cell is in depolarisation block if it ends a step with a silence of so many of its intervals, and of so many ms.
const BLOCK_INTERVALS: f64 = 4.0;
const BLOCK_DURATION: f64 = 100.0;
/// It then stays so many mV above its threshold.
const BLOCK_HEIGHT: f64 = 5.0;
/// A stimulus fluctuates if its means over so many parts cross their range so often, and that range is above its noise.
const STIMULUS_PARTS: usize = 200;
const FLUCTUATING_TRAVEL: f64 = 10.0;
const CURRENT_NOISE: f64 = 20.0;

/// The part of one sweep that is fitted.
pub(super) struct FittedSweep {
    pub(super) number: usize,
    pub(super) voltage: RecordedVoltage,
    /// At the same times; empty if the file gives none.
    pub(super) stimulus: Vec<f64>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Features {
    /// The voltage at which the sweeps start.
    pub(super) initial: f64,
    /// Where the cell would rest without a stimulus.
    pub(super) rest: f64,
    /// The sd of the stimulus over that of the voltage, between spikes.
    pub(super) conductance: f64,
    /// The lowest and highest stimulus.
    pub(super) stimulus: [f64; 2],
    /// Medians over the spikes: the voltage at the onset, the peak, the trough after it, and the width at half height.
    pub(super) threshold: f64,
    pub(super) peak: f64,
    pub(super) trough: f64,
    pub(super) width: f64,
    /// Between spikes: the median and the shortest.
    pub(super) interval: f64,
    pub(super) shortest_interval: f64,
}

impl FittedSweep {
    pub(super) fn new(trace: &Trace, [from, to]: [f64; 2]) -> Self {
        let v = trace.v.as_deref().unwrap_or_default();
        let rows = (0..v.len()).filter(|&row| v[row].is_finite() && (from..=to).contains(&trace.times[row]));
        let pick = |series: &[f64]| Vec::from_iter(rows.clone().map(|row| series[row]));
        let stimulus = trace.stimulus.as_deref().map(pick).unwrap_or_default();
        Self { number: trace.sweep, voltage: RecordedVoltage::new(pick(&trace.times), pick(v)), stimulus }
    }

    /// Whether the stimulus varies from moment to moment, and not in steps or a ramp.
    pub(super) fn has_fluctuating_stimulus(&self) -> bool {
        let means = Vec::from_iter(
            self.stimulus.chunks(self.stimulus.len() / STIMULUS_PARTS + 1).map(|chunk| mean(chunk.iter().copied())),
        );
        let (travel, [low, high]) =
            (means.windows(2).map(|pair| (pair[1] - pair[0]).abs()), extent(means.iter().copied()));
        high - low > CURRENT_NOISE && travel.sum::<f64>() > FLUCTUATING_TRAVEL * (high - low)
    }

    /// Whether the cell stops firing in a step, and stays above the threshold of its first spike there.
    pub(super) fn is_blocked(&self) -> bool {
        let RecordedVoltage { times, values, spikes } = &self.voltage;
        let is_blocked = |level: Range<usize>| {
            let within = Vec::from_iter(spikes.iter().filter(|spike| level.contains(&spike.index)));
            let (first, last) = (within.first()?, within.last()?);
            let interval = (last.time - first.time) / (within.len() - 1).max(1) as f64;
            let is_silent = times[level.end - 1] - last.time > BLOCK_DURATION.max(BLOCK_INTERVALS * interval);
            let plateau = median(values[last.index..level.end].iter().copied())?;
            Some(is_silent && plateau > self.shape(first.index)[0] + BLOCK_HEIGHT)
        };
        let steps =
            stimulus_levels(&self.stimulus).into_iter().filter(|level| self.stimulus[level.start] > self.stimulus[0]);
        steps.filter_map(is_blocked).any(|is_blocked| is_blocked)
    }

    /// The threshold, peak, trough and width of the spike whose peak has this index.
    fn shape(&self, peak: usize) -> [f64; 4] {
        let RecordedVoltage { times, values, .. } = &self.voltage;
        let [from, to] =
            [-UPSTROKE, DOWNSTROKE].map(|offset| times.partition_point(|&time| time < times[peak] + offset));
        let slope = |index: usize| (values[index + 1] - values[index]) / (times[index + 1] - times[index]);
        let steepest = (from..peak).max_by(|&one, &other| slope(one).total_cmp(&slope(other))).unwrap_or(peak);
        let onset = (from..steepest).rfind(|&index| slope(index) < ONSET_SLOPE * slope(steepest)).unwrap_or(from);
        let is_low = |&index: &usize| values[index] < values[onset].midpoint(values[peak]);
        let width = times[(peak..to).find(is_low).unwrap_or(peak)] - times[(from..peak).rfind(is_low).unwrap_or(from)];
        [values[onset], values[peak], extent(values[peak..to.max(peak + 1)].iter().copied())[0], width]
    }
}

impl Features {
    /// There must be a sweep, and each must have a sample.
    pub(super) fn of(sweeps: &[FittedSweep]) -> Self {
        let (mut voltages, mut currents) = (Vec::new(), Vec::new());
        for FittedSweep { voltage, stimulus, .. } in sweeps {
            let rows = (0..voltage.times.len()).step_by(voltage.times.len() / 2000 + 1);
            for row in rows.filter(|&row| voltage.is_subthreshold(voltage.times[row], 1.0)) {
                voltages.push(voltage.values[row]);
                currents.push(stimulus.get(row).copied().filter(|current| current.is_finite()).unwrap_or(0.0));
            }
        }
        let ((level, variance), (drive, drive_variance)) = (moments(&voltages), moments(&currents));
        let conductance = Some((drive_variance / variance).sqrt())
            .filter(|ratio| ratio.is_normal() && drive_variance > 1e-4 * drive * drive);
        let initial = mean(sweeps.iter().map(|sweep| sweep.voltage.values[0]));
        let shapes = sweeps.iter().flat_map(|sweep| sweep.voltage.spikes.iter().map(|spike| sweep.shape(spike.index)));
        let shapes: Vec<[f64; 4]> = shapes.collect();
        let typical = |part: usize| median(shapes.iter().map(|shape| shape[part]));
        let threshold = typical(0).unwrap_or_else(|| extent(voltages.iter().copied().chain([initial]))[1] + 15.0);
        let intervals =
            sweeps.iter().flat_map(|sweep| sweep.voltage.spikes.windows(2).map(|pair| pair[1].time - pair[0].time));
        let [low, high] = extent(sweeps.iter().flat_map(|sweep| sweep.stimulus.iter().copied()));
        let rest = conductance.map(|conductance| level - drive / conductance).filter(|rest| rest.is_finite());
        Self {
            initial,
            rest: rest.unwrap_or(initial).min(threshold - 5.0),
            conductance: conductance.unwrap_or(USUAL_CONDUCTANCE),
            stimulus: if low <= high { [low, high] } else { [0.0; 2] },
            threshold,
            peak: typical(1).unwrap_or(threshold + USUAL_HEIGHT).max(threshold + 10.0),
            trough: typical(2).unwrap_or(threshold - 15.0).min(threshold),
            width: typical(3).unwrap_or(1.0).max(0.1),
            interval: median(intervals.clone()).unwrap_or(USUAL_INTERVAL),
            shortest_interval: intervals.fold(USUAL_INTERVAL, f64::min),
        }
    }
}
