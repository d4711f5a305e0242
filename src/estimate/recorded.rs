//! A recorded voltage with its spikes, as the methods for real cells and their scores see it.

use std::ops::Range;

use super::problem::Dataset;
use super::{Method, Problem, Refusal};
use crate::dynamics::detect::{Spike, detect_spikes};
use crate::model::Shape;
use crate::numeric::{extent, median};

/// The voltage from this many ms before a spike's peak to this many after is not subthreshold.
const SPIKE_MARGINS: [f64; 2] = [3.0, 8.0];
/// Two spikes coincide if they are no more ms apart.
pub(crate) const COINCIDENCE_PRECISION: f64 = 4.0;
/// A voltage whose median is below this is in mV. Its spikes stand so many mV above the lowest value within so many ms.
const MAX_LEVEL_IN_MV: f64 = -20.0;
const MIN_SPIKE_HEIGHT: f64 = 15.0;
const SPIKE_HALF_WIDTH: f64 = 5.0;
const MIN_SAMPLES: usize = 50;

/// Whether some values look like a membrane potential in mV.
pub(crate) fn is_in_millivolts(values: &[f64]) -> bool {
    median(values.iter().copied().step_by(values.len() / 1000 + 1)).is_some_and(|level| level < MAX_LEVEL_IN_MV)
}

/// Sums over the subthreshold samples. Those of several sweeps add up.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct SubthresholdSums {
    pub(crate) count: f64,
    /// Of the data, and of their squares.
    sum: f64,
    pub(crate) squares: f64,
    pub(crate) residual_squares: f64,
}

impl SubthresholdSums {
    /// From pairs of the data and the model.
    pub(crate) fn of(samples: impl Iterator<Item = (f64, f64)>) -> Self {
        let one = |(sum, model): (f64, f64)| Self {
            count: 1.0,
            sum,
            squares: sum * sum,
            residual_squares: (sum - model).powi(2),
        };
        samples.map(one).fold(Self::default(), Self::plus)
    }

    pub(crate) fn plus(self, other: Self) -> Self {
        Self {
            count: self.count + other.count,
            sum: self.sum + other.sum,
            squares: self.squares + other.squares,
            residual_squares: self.residual_squares + other.residual_squares,
        }
    }

    /// The squares of the data about their mean.
    pub(crate) fn variation(&self) -> f64 {
        self.squares - self.sum * self.sum / self.count.max(1.0)
    }
}

/// The observed voltage of one dataset.
#[derive(Clone, Debug)]
pub(crate) struct RecordedVoltage {
    pub(crate) times: Vec<f64>,
    pub(crate) values: Vec<f64>,
    pub(crate) spikes: Vec<Spike>,
}

impl RecordedVoltage {
    pub(crate) fn of(dataset: &Dataset) -> Self {
        let (times, values) = dataset.observations.series(dataset.model().voltage());
        Self::new(times, values)
    }

    pub(crate) fn new(times: Vec<f64>, values: Vec<f64>) -> Self {
        let mut spikes = detect_spikes(&times, &values);
        // The detector knows no scale, and so can take the largest ripples of a quiet sweep for spikes.
        if is_in_millivolts(&values) {
            spikes.retain(|spike| {
                let [from, to] = [-SPIKE_HALF_WIDTH, SPIKE_HALF_WIDTH]
                    .map(|reach| times.partition_point(|&time| time < spike.time + reach));
                spike.peak - extent(values[from..to].iter().copied())[0] >= MIN_SPIKE_HEIGHT
            });
        }
        Self { times, values, spikes }
    }

    pub(crate) fn span(&self) -> [f64; 2] {
        [self.times.first(), self.times.last()].map(|end| end.copied().unwrap_or(f64::NAN))
    }

    pub(crate) fn spike_times(&self) -> Vec<f64> {
        self.spikes.iter().map(|spike| spike.time).collect()
    }

    /// The median time between samples.
    pub(crate) fn interval(&self) -> f64 {
        let intervals = self.times.windows(2).map(|pair| pair[1] - pair[0]).filter(|&interval| interval > 0.0);
        median(intervals.take(1000)).unwrap_or(f64::NAN)
    }

    /// Whether a time lies clear of every spike. `millisecond` is one in the unit of the times.
    pub(crate) fn is_subthreshold(&self, time: f64, millisecond: f64) -> bool {
        let [before, after] = SPIKE_MARGINS.map(|margin| margin * millisecond);
        let next = self.spikes.partition_point(|spike| spike.time < time - after);
        self.spikes.get(next).is_none_or(|spike| spike.time > time + before)
    }

    /// The times before the first sample, and between any two that are further apart than a length.
    pub(super) fn gaps(&self, length: f64) -> Vec<Range<f64>> {
        let between =
            self.times.windows(2).filter(|pair| pair[1] - pair[0] > length).map(|pair| pair[0].next_up()..pair[1]);
        [f64::NEG_INFINITY..self.span()[0]].into_iter().chain(between).collect()
    }

    /// Between the nearest samples, and level beyond the ends. There must be a sample.
    pub(crate) fn at(&self, time: f64) -> f64 {
        let next = self.times.partition_point(|&sample| sample <= time);
        if next == 0 || next == self.times.len() {
            return self.values[next.saturating_sub(1)];
        }
        let share = (time - self.times[next - 1]) / (self.times[next] - self.times[next - 1]);
        self.values[next - 1] + share * (self.values[next] - self.values[next - 1])
    }
}

/// Refuses a problem that the exponential solver cannot take, or whose data are no recording of the voltage.
pub(super) fn check_recording(problem: &Problem, method: Method) -> Result<(), Refusal> {
    let is_shared = |dataset: &Dataset| {
        let mut schedules = dataset.keys.iter().filter_map(|(_, key)| dataset.model().schedule(key.parameter));
        schedules.all(|schedule| matches!(schedule.shape, Shape::Constant | Shape::Samples(_)))
    };
    let is_sampled = |dataset: &Dataset| {
        let voltage = dataset.observations.of(dataset.model().voltage());
        voltage.clone().zip(voltage.skip(1)).filter(|(early, late)| early.time < late.time).nth(MIN_SAMPLES).is_some()
    };
    let reason = if problem.description().program().is_none() {
        "needs typed equations: use auto for the cubic"
    } else if !problem.datasets.iter().all(is_shared) {
        "fits no schedule but the offset and scale of a file's: use auto"
    } else if !problem.datasets.iter().all(is_sampled) {
        &format!("needs more than {MIN_SAMPLES} samples of the voltage in each sweep: use auto")
    } else {
        return Ok(());
    };
    Err(Refusal(format!("{} {reason}", method.name())))
}
