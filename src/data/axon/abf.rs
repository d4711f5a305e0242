//! An ABF file of either version, and the traces in it.

use std::ops::Range;

use super::bytes::{Bytes, corrupt};
use super::command::Dac;
use super::header::{Adc, EPISODIC, Pause, SampleFormat};
use super::{abf1, abf2};
use crate::data::channel::{Channel, describe, find_channel, in_range, voltage_channel, voltage_clamp};
use crate::data::error::ReadError;
use crate::data::limits::{check_memory, collect};
use crate::data::trace::{NO_COLUMN, Selection, SweepReader, TimeSeries, Trace, Units};
use crate::data::unit::Quantity;
use crate::data::words::count;

/// The samples of a file as stored. They are scaled one sweep at a time, on demand.
#[derive(Debug)]
pub(in crate::data) struct Abf {
    version: u8,
    /// Between two samples of one channel, in µs.
    interval: f64,
    /// Only in this mode does a protocol play its waveforms.
    is_episodic: bool,
    inputs: Vec<Adc>,
    outputs: Vec<Dac>,
    sweeps: Vec<Range<usize>>,
    /// `None` if the file's record of them is damaged.
    pauses: Option<Vec<Pause>>,
    format: SampleFormat,
    samples: Vec<u8>,
}

/// A stimulus, and where it is from.
struct Stimulus {
    values: Vec<f64>,
    unit: Option<String>,
    source: String,
}

impl Abf {
    /// Reads and checks a file. Every size in the header is checked against the file before it is allocated.
    pub(in crate::data) fn parse(bytes: &[u8]) -> Result<Self, ReadError> {
        let header = if bytes.starts_with(b"ABF2") { abf2::read(Bytes(bytes)) } else { abf1::read(Bytes(bytes)) }?;
        Ok(Self {
            sweeps: header.sweep_ranges()?,
            pauses: header.pauses(),
            version: header.version,
            interval: header.interval,
            is_episodic: header.mode == EPISODIC,
            inputs: header.inputs,
            outputs: header.outputs,
            format: header.format,
            samples: collect(header.samples.0.iter().copied())?,
        })
    }

    fn input_channels(&self) -> Vec<Channel> {
        self.inputs.iter().map(|input| input.channel.clone()).collect()
    }

    /// The sweep that is asked for, if there is memory for its times, voltage and stimulus.
    fn sweep(&self, selection: &Selection) -> Result<usize, ReadError> {
        let sweep = in_range("sweep", selection.sweep, self.sweeps.len())?;
        check_memory(4 * size_of::<f64>() * self.sweeps[sweep].len())?;
        Ok(sweep)
    }

    /// The channel to read as v.
    fn voltage(&self, selection: &Selection) -> Result<usize, ReadError> {
        let channels = self.input_channels();
        let named = selection.columns.v.as_deref().map(|name| find_channel(&channels, name)).transpose()?;
        let wanted = named.or(selection.channel);
        let has_wrong_label = self.clamps_current() && channels.iter().all(Channel::is_current);
        if has_wrong_label && wanted.is_none() && channels.len() > 1 {
            return Err(ReadError::new(format!(
                "the protocol commands a current, but every channel is labelled as one ({}); choose the voltage with \
                 --channel, and give its unit with --v-unit",
                describe(&channels)
            )));
        }
        let channel = voltage_channel(&channels, wanted, has_wrong_label || selection.v_unit.is_some())?;
        if wanted.is_none() && !channels[channel].is_current() && self.clamps_voltage() {
            return Err(voltage_clamp(&format!(
                "it commands a voltage and records the current {} (if channel {channel} is not clamped, choose it \
                 with --channel)",
                channels[0]
            )));
        }
        Ok(channel)
    }

    /// Whether the first output that plays a waveform, or else the first of all, is a current.
    fn clamps_current(&self) -> bool {
        let playing = self.outputs.iter().find(|output| output.epochs.is_some());
        playing.or(self.outputs.first()).is_some_and(|output| output.channel.is_current())
    }

    /// Whether the main channel is a current and only voltages are commanded. A voltage channel then merely
    /// monitors the command.
    fn clamps_voltage(&self) -> bool {
        let commands = |quantity| self.outputs.iter().any(|output| output.channel.quantity() == Some(quantity));
        self.inputs[0].channel.is_current() && commands(Quantity::Voltage) && !commands(Quantity::Current)
    }

    /// The current that the protocol commands, or else the one that was recorded, if it is clear which.
    fn stimulus(&self, sweep: usize, channel: usize) -> Option<Stimulus> {
        let commanded: Vec<_> = self.outputs.iter().filter(|output| output.channel.is_current()).collect();
        let is_voltage = |&index: &usize| {
            let own = &self.inputs[index].channel;
            own.quantity() == Some(Quantity::Voltage) || (index == channel && own.is_current())
        };
        let voltages: Vec<_> = (0..self.inputs.len()).filter(is_voltage).collect();
        // In a recording from several cells, the outputs are in the order of the voltages.
        let output = match commanded[..] {
            _ if commanded.len() == voltages.len() => voltages.iter().position(|&v| v == channel).map(|i| commanded[i]),
            [only] | [only, ..] if voltages.len() == 1 || commanded.len() == 1 => Some(only),
            _ => None,
        };
        if let Some(output) = output.filter(|_| self.is_episodic)
            && let Some(values) = output.waveform(sweep, self.sweeps[sweep].len())
        {
            let source = format!("the protocol's command {}", output.channel);
            return Some(Stimulus { values, unit: output.channel.unit.clone(), source });
        }
        let mut currents =
            (0..self.inputs.len()).filter(|&index| index != channel && self.inputs[index].channel.is_current());
        self.recorded_stimulus(sweep, currents.next().filter(|_| currents.next().is_none())?).ok()
    }

    fn recorded_stimulus(&self, sweep: usize, index: usize) -> Result<Stimulus, ReadError> {
        let channel = &self.inputs[index].channel;
        let source = format!("channel {index} {channel}");
        Ok(Stimulus { values: self.values(sweep, index)?, unit: channel.unit.clone(), source })
    }

    fn times(&self, sweep: usize) -> Vec<f64> {
        let (mut pauses, mut paused) = (self.pauses.iter().flatten().peekable(), 0.0);
        let time = |sample: usize| {
            while let Some(pause) = pauses.next_if(|pause| pause.resumes_at <= sample) {
                paused += pause.duration;
            }
            // Dividing last gives the same number as reading the time in decimal, so windows end where they say.
            (sample as f64 * self.interval + paused) / 1e3
        };
        (0..self.sweeps[sweep].len()).map(time).collect()
    }

    fn pause_note(&self) -> Option<String> {
        let Some(pauses) = &self.pauses else {
            return Some("the file's record of pauses is damaged, so the times assume that there were none".to_owned());
        };
        let (first, total) = (pauses.first()?, pauses.iter().map(|pause| pause.duration).sum::<f64>());
        Some(format!(
            "the times jump at {} in the recording, of {} ms in all, from {} ms on",
            count(pauses.len(), "pause"),
            total / 1e3,
            first.resumes_at as f64 * self.interval / 1e3
        ))
    }

    fn values(&self, sweep: usize, channel: usize) -> Result<Vec<f64>, ReadError> {
        let (Adc { gain, offset, .. }, size) = (&self.inputs[channel], self.format.bytes());
        let (range, frame) = (&self.sweeps[sweep], size * self.inputs.len());
        let frames = self.samples[range.start * frame..range.end * frame].chunks_exact(frame).map(Bytes);
        let values: Vec<_> = match self.format {
            SampleFormat::Integer if !gain.is_normal() || !offset.is_finite() => {
                return Err(corrupt(format!("channel {channel} has a gain of {gain:e} and an offset of {offset:e}")));
            }
            SampleFormat::Integer => {
                frames.map(|frame| frame.short(size * channel).map(|count| gain * f64::from(count) + offset)).collect()
            }
            SampleFormat::Float => frames.map(|frame| frame.float(size * channel)).collect::<Result<_, _>>(),
        }?;
        if values.iter().any(|value| value.is_infinite()) || values.iter().all(|value| value.is_nan()) {
            return Err(corrupt(format!("sweep {sweep} of channel {channel} holds values that are not finite")));
        }
        Ok(values)
    }
}

impl SweepReader for Abf {
    fn sweeps(&self, _: &Selection) -> usize {
        self.sweeps.len()
    }

    fn channels(&self, _: &Selection) -> Vec<Channel> {
        self.input_channels()
    }

    fn trace(&self, selection: &Selection) -> Result<Trace, ReadError> {
        selection.check_without_table("ABF")?;
        let (channels, channel, sweep) = (self.input_channels(), self.voltage(selection)?, self.sweep(selection)?);
        let stimulus = match selection.columns.stimulus.as_deref() {
            Some(NO_COLUMN) => None,
            Some(name) => Some(self.recorded_stimulus(sweep, find_channel(&channels, name)?)?),
            None => self.stimulus(sweep, channel),
        };
        let v = self.values(sweep, channel)?;
        let (samples, kilohertz) = (count(v.len(), "sample"), (1e3 / self.interval) as f32);
        let mut notes = vec![
            format!("sweep {sweep} of {}: {samples} at {kilohertz} kHz, ABF {}", self.sweeps.len(), self.version),
            format!("time in ms, v from channel {channel} {}", channels[channel]),
        ];
        notes.extend(stimulus.as_ref().map(|stimulus| format!("stimulus from {}", stimulus.source)));
        notes.extend(self.pause_note());
        let is_mislabelled = channels[channel].is_current();
        if is_mislabelled && selection.v_unit.is_none() {
            notes.push(format!(
                "the protocol commands a current, so channel {channel} is read as a voltage although it is labelled as \
                 a current; --v-unit gives its unit"
            ));
        }
        let (stimulus, stimulus_unit) = stimulus.map(|stimulus| (stimulus.values, stimulus.unit)).unzip();
        let units = Units {
            time: Some("ms".to_owned()),
            v: channels[channel].unit.clone().filter(|_| !is_mislabelled),
            stimulus: stimulus_unit.flatten(),
        };
        Ok(Trace { times: self.times(sweep), v: Some(v), stimulus, units, sweep, channel, notes, ..Trace::default() })
    }

    fn column(&self, name_or_number: &str, selection: &Selection) -> Result<TimeSeries, ReadError> {
        let (sweep, channel) = (self.sweep(selection)?, find_channel(&self.input_channels(), name_or_number)?);
        Ok((self.times(sweep), self.values(sweep, channel)?))
    }
}
