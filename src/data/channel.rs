//! Channels, and which of them is the membrane voltage.

use std::fmt;

use super::error::ReadError;
use super::unit::{Quantity, quantity};
use super::words::{count, list, quote};

/// The remedy for a voltage that the file calls a current.
pub(super) const RELABEL: &str = "If a voltage is labelled wrongly, give its unit with --v-unit";

/// A signal that was recorded in every sweep. Its name and unit are safe to print.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Channel {
    pub(crate) name: String,
    pub(crate) unit: Option<String>,
}

impl Channel {
    /// What the channel measures, going by its unit.
    pub(super) fn quantity(&self) -> Option<Quantity> {
        quantity(self.unit.as_deref())
    }

    pub(crate) fn is_current(&self) -> bool {
        self.quantity() == Some(Quantity::Current)
    }
}

impl fmt::Display for Channel {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}", quote(&self.name))?;
        self.unit.iter().try_for_each(|unit| write!(formatter, " in {unit}"))
    }
}

/// The channel to read as v: the one asked for, else the first in mV, else the first in any unit of voltage.
///
/// Millivolts come first because a channel in plain volts is usually a trigger or an unscaled input. With
/// `is_mislabelled`, the unit of a current does not rule a channel out.
pub(super) fn voltage_channel(
    channels: &[Channel],
    wanted: Option<usize>,
    is_mislabelled: bool,
) -> Result<usize, ReadError> {
    let all = describe(channels);
    if !is_mislabelled && !channels.is_empty() && channels.iter().all(Channel::is_current) {
        return Err(only_currents(&all));
    }
    if wanted.is_some() {
        let index = in_range("channel", wanted, channels.len())?;
        if channels[index].is_current() && !is_mislabelled {
            let cause = format!("channel {index} is a current, not a voltage; the channels are {all}. {RELABEL}");
            return Err(ReadError::new(cause));
        }
        return Ok(index);
    }
    let in_millivolts = channels.iter().position(|channel| channel.unit.as_deref() == Some("mV"));
    in_millivolts
        .or_else(|| channels.iter().position(|channel| channel.quantity() == Some(Quantity::Voltage)))
        .or((channels.len() == 1).then_some(0))
        .ok_or_else(|| ReadError::new(format!("no channel is in a unit of voltage ({all}); choose with --channel")))
}

/// The channel with this number, or else with this name in any case.
pub(super) fn find_channel(channels: &[Channel], wanted: &str) -> Result<usize, ReadError> {
    let numbered = wanted.parse().ok().filter(|&index| index < channels.len());
    numbered.or_else(|| channels.iter().position(|channel| channel.name.eq_ignore_ascii_case(wanted))).ok_or_else(
        || ReadError::new(format!("there is no channel {}; the channels are {}", quote(wanted), describe(channels))),
    )
}

/// The refusal of a recording in which every signal is in a unit of current.
pub(super) fn only_currents(signals: &str) -> ReadError {
    ReadError::new(format!("{}. {RELABEL}", voltage_clamp(&format!("it holds only currents ({signals})"))))
}

/// The refusal of a recording in which the voltage was imposed.
pub(super) fn voltage_clamp(evidence: &str) -> ReadError {
    ReadError::new(format!(
        "this is a voltage-clamp recording: {evidence}. The model needs a membrane voltage recorded in current clamp"
    ))
}

/// The sweep or channel that was asked for, or the first, if the file has it.
pub(super) fn in_range(noun: &str, wanted: Option<usize>, available: usize) -> Result<usize, ReadError> {
    match wanted.unwrap_or(0) {
        index if index < available => Ok(index),
        index => Err(ReadError::new(format!(
            "there is no {noun} {index}: the file has {}, counted from 0",
            count(available, noun)
        ))),
    }
}

/// The channels with their numbers, for a message.
pub(super) fn describe(channels: &[Channel]) -> String {
    list(channels.iter().enumerate().map(|(index, channel)| format!("{index} {channel}")))
}
