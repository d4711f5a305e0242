//! What both versions of ABF say about their samples, and the checks that it makes sense.

use std::ops::Range;

use super::bytes::{Bytes, corrupt};
use super::command::Dac;
use crate::data::channel::Channel;
use crate::data::error::ReadError;
use crate::data::limits::{MAX_SAMPLES, over_limit};

/// The format has room for this many inputs, and for no more outputs.
pub(super) const MAX_CHANNELS: usize = 16;
/// Far more than pCLAMP records; it bounds the memory that a corrupt count can claim.
const MAX_SWEEPS: usize = 1_000_000;

/// pCLAMP's acquisition modes, by their number in the file.
const VARIABLE_LENGTH_EVENTS: i16 = 1;
const GAP_FREE: i16 = 3;
pub(super) const EPISODIC: i16 = 5;

/// The fields of a header, as read.
pub(super) struct Header<'a> {
    pub(super) version: u8,
    pub(super) mode: i16,
    /// Between two samples of one channel, in µs.
    pub(super) interval: f64,
    pub(super) inputs: Vec<Adc>,
    pub(super) outputs: Vec<Dac>,
    pub(super) format: SampleFormat,
    /// The samples of all channels in turn, sweep after sweep.
    pub(super) samples: Bytes<'a>,
    pub(super) sweeps: usize,
    /// Counting all channels.
    pub(super) samples_per_sweep: usize,
    /// The unit of the starts in the synch array, in µs. 0 stands for one tick of the clock that all channels share.
    pub(super) synch_unit: f64,
    /// The start and the length of each unbroken run of samples, as two 32-bit fields.
    pub(super) synch_array: Result<Bytes<'a>, ReadError>,
}

/// How one sample is stored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum SampleFormat {
    /// Counts of the converter, to be scaled.
    Integer,
    /// Already in the channel's unit.
    Float,
}

impl SampleFormat {
    /// The format with this number in the file.
    pub(super) fn numbered(number: i16) -> Result<Self, ReadError> {
        match number {
            0 => Ok(Self::Integer),
            1 => Ok(Self::Float),
            _ => Err(corrupt(format!("the samples are in the unknown format {number}"))),
        }
    }

    /// The size of one sample.
    pub(super) fn bytes(self) -> usize {
        if self == Self::Integer { 2 } else { 4 }
    }
}

/// An analogue-to-digital converter: one recorded channel, whose value is `gain · count + offset`.
#[derive(Debug)]
pub(super) struct Adc {
    pub(super) channel: Channel,
    pub(super) gain: f64,
    pub(super) offset: f64,
}

/// A break in a gap-free recording.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pause {
    /// The first sample of one channel after the break.
    pub(super) resumes_at: usize,
    /// In µs.
    pub(super) duration: f64,
}

/// The number of channels, if it is a possible one.
pub(super) fn channel_count(stated: i64) -> Result<usize, ReadError> {
    let count = usize::try_from(stated).ok().filter(|count| (1..=MAX_CHANNELS).contains(count));
    count.ok_or_else(|| corrupt(format!("it claims {stated} channels")))
}

impl Header<'_> {
    /// Checks the header, and gives the extent of each sweep in samples of one channel.
    pub(super) fn sweep_ranges(&self) -> Result<Vec<Range<usize>>, ReadError> {
        if !(VARIABLE_LENGTH_EVENTS..=EPISODIC).contains(&self.mode) {
            return Err(corrupt(format!("the acquisition mode {} is unknown", self.mode)));
        }
        if !(1e-3..=1e9).contains(&self.interval) {
            return Err(corrupt(format!("the sampling interval is {:e} µs", self.interval)));
        }
        let (total, channels) = (self.samples.0.len() / self.format.bytes(), self.inputs.len());
        if total == 0 {
            return Err(ReadError::new(
                "the ABF file holds no samples; it may be a protocol or an unfinished recording",
            ));
        }
        let lengths = self.sweep_lengths(total)?;
        if lengths.iter().sum::<usize>() != total || lengths.iter().any(|&n| n == 0 || !n.is_multiple_of(channels)) {
            let sweeps = lengths.len();
            return Err(corrupt(format!("{total} samples do not make {sweeps} sweeps of {channels} channels")));
        }
        if lengths.iter().any(|length| length / channels > MAX_SAMPLES) {
            return Err(over_limit(MAX_SAMPLES, "samples in a sweep"));
        }
        let mut end = 0;
        let next_range = |length: usize| {
            end += length / channels;
            end - length / channels..end
        };
        Ok(lengths.into_iter().map(next_range).collect())
    }

    /// Where a gap-free recording was paused. `None` if its synch array does not agree with its samples.
    pub(super) fn pauses(&self) -> Option<Vec<Pause>> {
        let entries = match &self.synch_array {
            _ if self.mode != GAP_FREE => return Some(Vec::new()),
            array => array.as_ref().ok()?.0.chunks_exact(8).take(MAX_SWEEPS).map(Bytes),
        };
        let (channels, is_unbroken) = (self.inputs.len(), entries.len() < 2);
        let unit = if self.synch_unit == 0.0 { self.interval / channels as f64 } else { self.synch_unit };
        // Starts are rounded to the unit, so less than one of it is no pause.
        let resolution = unit.max(self.interval / 2.0);
        let (mut pauses, mut samples, mut end) = (Vec::new(), 0, None::<f64>);
        for entry in entries {
            let (start, length) = (entry.count(0).ok()? as f64 * unit, entry.count(4).ok()? / channels);
            match end.map_or(0.0, |end| start - end) {
                duration if duration.abs() < resolution => {}
                duration if duration > 0.0 && duration.is_finite() => {
                    pauses.push(Pause { resumes_at: samples, duration })
                }
                _ => return is_unbroken.then(Vec::new),
            }
            samples += length;
            end = Some(start + length as f64 * self.interval);
        }
        (is_unbroken || samples * channels * self.format.bytes() == self.samples.0.len()).then_some(pauses)
    }

    fn sweep_lengths(&self, total: usize) -> Result<Vec<usize>, ReadError> {
        let sweeps = self.sweeps.max(1);
        match self.mode {
            GAP_FREE => Ok(vec![total]),
            _ if sweeps > MAX_SWEEPS.min(total) => Err(corrupt(format!("it claims {sweeps} sweeps"))),
            VARIABLE_LENGTH_EVENTS => {
                let entries = self.synch_array.clone()?.0.chunks_exact(8).take(MAX_SWEEPS);
                entries.map(|entry| Bytes(entry).count(4)).collect()
            }
            EPISODIC if self.samples_per_sweep > 0 => Ok(vec![self.samples_per_sweep; sweeps]),
            _ => Ok(vec![total / sweeps; sweeps]),
        }
    }
}
