//! What counts as a spike of a model.

use crate::model::Model;
use crate::numeric::extent;
use crate::random::{Purpose, generator};
use crate::solve::{Noise, Simulation};

/// Measured levels lie at these shares of the voltage's range, which is taken from so many samples.
const MEASURED_LEVELS: [f64; 2] = [0.65, 0.35];
const RANGE_SAMPLES: usize = 20_000;
/// The range counts as at least this share of the voltage's size, so that a ripple about rest is no train of spikes.
const MIN_RANGE_SHARE: f64 = 0.5;

/// The two voltages that define a spike, in the model's own units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SpikeLevels {
    /// A spike is counted when the voltage passes this.
    pub(crate) fire: f64,
    /// The next can only be counted after it has come back past this.
    pub(crate) rearm: f64,
}

impl SpikeLevels {
    /// The stated ones, or the knees of the cubic at `time`. NaN if there are neither.
    pub(crate) fn of(model: &Model, time: f64) -> Self {
        let known = model.description.spike_levels.or_else(|| Some(model.cubic_system(time)?.spike_levels()));
        let [fire, rearm] = known.unwrap_or([f64::NAN; 2]);
        Self { fire, rearm }
    }

    /// Those for a model without any of its own, from the range that its voltage covers.
    pub(super) fn measured([low, high]: [f64; 2]) -> Self {
        let [fire, rearm] = MEASURED_LEVELS.map(|share| low + share * (high - low));
        Self { fire, rearm }
    }

    /// Whether an oscillation between these extremes passes both levels.
    pub(super) fn are_within(self, [low, high]: [f64; 2]) -> bool {
        low < self.fire.min(self.rearm) && high > self.fire.max(self.rearm)
    }

    /// A voltage on a scale from 0 at `rearm` to 1 at `fire`.
    pub(crate) fn height(self, v: f64) -> f64 {
        (v - self.rearm) / (self.fire - self.rearm)
    }
}

/// The state of a count: the last sample's time and height, and whether a spike may be counted.
pub(crate) struct SchmittTrigger {
    last: (f64, f64),
    is_armed: bool,
}

impl SchmittTrigger {
    pub(crate) fn new(time: f64, height: f64) -> Self {
        Self { last: (time, height), is_armed: height < 1.0 }
    }

    /// Takes the next sample. If a spike began since the last one, returns when, by linear interpolation.
    #[inline(always)]
    pub(crate) fn feed(&mut self, time: f64, height: f64) -> Option<f64> {
        let (before, lower) = std::mem::replace(&mut self.last, (time, height));
        let fires = self.is_armed && height >= 1.0;
        self.is_armed = !fires && (self.is_armed || height < 0.0);
        fires.then(|| before + (time - before) * (1.0 - lower) / (height - lower))
    }
}

/// What counts as a spike of a simulation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum SpikeRule {
    /// A reset of the voltage.
    Reset,
    Levels(SpikeLevels),
    /// Levels within the range that the voltage covers in the first run.
    MeasuredLevels(SpikeLevels),
    /// The knees of the cubic, which its schedules may move.
    MovingLevels,
}

impl SpikeRule {
    pub(crate) fn of(simulation: &Simulation, noise: &Noise, seed: u64) -> Self {
        let Simulation { model, options } = simulation;
        let (description, known) = (&model.description, SpikeLevels::of(model, options.start));
        if description.spike_levels.is_some() || (known.fire.is_finite() && model.is_autonomous()) {
            return Self::Levels(known);
        } else if description.program().is_none() {
            return Self::MovingLevels;
        } else if description.spike_reset().is_some() {
            return Self::Reset;
        }
        let (mut generator, voltage) = (generator(seed, Purpose::ProcessNoise, 0), model.voltage());
        let path = simulation.noisy_trajectory(noise, &mut generator, options.evenly_spaced(RANGE_SAMPLES));
        let [low, high] = extent(path.states.of(voltage).map(|value| model.in_model_units(voltage, value)));
        let range = (high - low).max(MIN_RANGE_SHARE * low.abs().max(high.abs())).max(f64::MIN_POSITIVE);
        Self::MeasuredLevels(SpikeLevels::measured([low, low + range]))
    }

    /// NaN for a reset.
    #[inline(always)]
    pub(crate) fn levels(self, model: &Model, time: f64) -> SpikeLevels {
        match self {
            Self::Levels(levels) | Self::MeasuredLevels(levels) => levels,
            Self::Reset | Self::MovingLevels => SpikeLevels::of(model, time),
        }
    }
}
