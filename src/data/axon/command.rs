//! The stimulus that a protocol commands, rebuilt from its table of epochs.

use std::f64::consts::TAU;

use crate::data::channel::Channel;

/// The kinds of epoch, by their number in the file.
const DISABLED: i16 = 0;
const STEP: i16 = 1;
const RAMP: i16 = 2;
const PULSES: i16 = 3;
const TRIANGLES: i16 = 4;
const COSINES: i16 = 5;
const BIPHASIC_PULSES: i16 = 7;

/// A digital-to-analogue converter: one output of the digitiser.
#[derive(Debug)]
pub(super) struct Dac {
    pub(super) channel: Channel,
    pub(super) holding: f64,
    /// Between sweeps the output stays at the last epoch's level, and does not return to `holding`.
    pub(super) keeps_last_level: bool,
    /// `None` if the waveform is off, or is not given by epochs alone.
    pub(super) epochs: Option<Vec<Epoch>>,
}

/// One segment of a waveform. Durations are in samples, and the steps are added once for each sweep.
#[derive(Debug)]
pub(super) struct Epoch {
    pub(super) kind: i16,
    pub(super) level: f64,
    pub(super) level_step: f64,
    pub(super) duration: i32,
    pub(super) duration_step: i32,
    pub(super) pulse_period: usize,
    pub(super) pulse_width: usize,
}

impl Epoch {
    fn level_in(&self, sweep: usize) -> f64 {
        self.level + self.level_step * sweep as f64
    }

    fn duration_in(&self, sweep: usize) -> usize {
        usize::try_from(i64::from(self.duration) + i64::from(self.duration_step) * sweep as i64).unwrap_or(0)
    }

    /// Whether [`Self::fraction`] knows the shape.
    fn is_known(&self) -> bool {
        let is_train = matches!(self.kind, PULSES | TRIANGLES | COSINES | BIPHASIC_PULSES);
        matches!(self.kind, STEP | RAMP) || (is_train && self.pulse_period > 0)
    }

    /// Where the output is at a sample of the epoch: 0 at the level of the epoch before, and 1 at its own.
    ///
    /// A train plays only the periods that fit the epoch whole.
    fn fraction(&self, sample: usize, duration: usize) -> f64 {
        let (period, width) = (self.pulse_period.max(1), self.pulse_width);
        let (periods, phase) = (duration / period, sample % period);
        let ramp = |sample: usize, length: usize| sample as f64 / (length.max(2) - 1) as f64;
        match self.kind {
            STEP => 1.0,
            RAMP => ramp(sample, duration),
            COSINES => (1.0 - (TAU * periods as f64 * ramp(sample, duration)).cos()) / 2.0,
            _ if sample >= periods * period => 0.0,
            TRIANGLES if phase < width => ramp(phase, width),
            TRIANGLES => 1.0 - ramp(phase - width, period - width),
            _ if phase >= width => 0.0,
            BIPHASIC_PULSES if phase >= width / 2 => -1.0,
            _ => 1.0,
        }
    }
}

impl Dac {
    /// The number by which a file says that a waveform comes from its epochs.
    pub(super) const FROM_EPOCHS: i16 = 1;

    /// The output at each sample of a sweep, or `None` unless its epochs give that.
    pub(super) fn waveform(&self, sweep: usize, samples: usize) -> Option<Vec<f64>> {
        let epochs = self.epochs.as_ref()?.iter().filter(|epoch| epoch.kind != DISABLED);
        let level_after = |sweep: Option<usize>| match (epochs.clone().next_back(), sweep) {
            (Some(last), Some(sweep)) if self.keeps_last_level => last.level_in(sweep),
            _ => self.holding,
        };
        let mut before = level_after(sweep.checked_sub(1));
        // pCLAMP holds for the first 64th of a sweep before it starts on the epochs.
        let mut values = Vec::with_capacity(samples);
        values.resize(samples / 64, before);
        for epoch in epochs.clone() {
            let (level, duration) = (epoch.level_in(sweep), epoch.duration_in(sweep));
            if !epoch.is_known() {
                return None;
            }
            let fractions = (0..duration.min(samples - values.len())).map(|sample| epoch.fraction(sample, duration));
            values.extend(fractions.map(|part| if part == 1.0 { level } else { before + part * (level - before) }));
            // Also after a train, although that ends at the level it rests on.
            before = level;
        }
        values.resize(samples, level_after(Some(sweep)));
        values.iter().all(|value| value.is_finite()).then_some(values)
    }
}
