//! The header of ABF 2: a map of sections, each an array of records.

use super::bytes::{Bytes, corrupt, text};
use super::command::{Dac, Epoch};
use super::header::{Adc, Header, MAX_CHANNELS, SampleFormat, channel_count};
use crate::data::channel::Channel;
use crate::data::error::ReadError;
use crate::data::unit::tidy;

/// The name of a section, and the place of its entry in the map.
type Entry = (&'static str, usize);

const PROTOCOL: Entry = ("protocol", 76);
const INPUTS: Entry = ("list of inputs", 92);
const OUTPUTS: Entry = ("list of outputs", 108);
const EPOCHS: Entry = ("epochs", 156);
const USER_LISTS: Entry = ("user lists", 172);
const STRINGS: Entry = ("names", 220);
const SAMPLES: Entry = ("samples", 236);
const SYNCH_ARRAY: Entry = ("synch array", 316);

/// The strings follow a preamble of this many bytes.
const STRINGS_PREAMBLE: usize = 44;
/// pCLAMP allows 50 for each output.
const MAX_EPOCHS: usize = 50 * MAX_CHANNELS;

/// An array of records of one size.
struct Section<'a> {
    all: Bytes<'a>,
    record_bytes: usize,
}

impl<'a> Section<'a> {
    fn read(file: Bytes<'a>, entry: Entry) -> Result<Self, ReadError> {
        let (name, at) = entry;
        let (block, record_bytes) = (file.count(at)?, file.count(at + 4)?);
        // For the strings, the size is that of all records together.
        let records = if entry == STRINGS { 1 } else { file.count(at + 8)? };
        if file.count(at + 12)? != 0 || (block == 0 && records > 0 && record_bytes > 0) {
            return Err(corrupt(format!("the place or size of its {name} is impossible")));
        }
        Ok(Self { all: file.part(name, block, record_bytes.saturating_mul(records))?, record_bytes })
    }

    fn records(&self) -> impl ExactSizeIterator<Item = Bytes<'a>> + use<'a> {
        self.all.0.chunks_exact(self.record_bytes.max(1)).map(Bytes)
    }
}

/// Reads the header of an ABF 2 file.
pub(super) fn read(file: Bytes<'_>) -> Result<Header<'_>, ReadError> {
    let header = file.part("header", 0, 512)?;
    let section = |entry: Entry| Section::read(file, entry);
    let protocol = section(PROTOCOL)?.all;
    let strings = section(STRINGS)?.all.0.get(STRINGS_PREAMBLE..).unwrap_or_default();
    // Strings count from 1, and 0 stands for none.
    let string = |number: usize| {
        number
            .checked_sub(1)
            .and_then(|index| strings.split(|&byte| byte == 0).nth(index))
            .map(text)
            .unwrap_or_default()
    };
    let channel = |record: Bytes, at: usize| -> Result<Channel, ReadError> {
        Ok(Channel { name: string(record.count(at)?), unit: tidy(&string(record.count(at + 4)?)) })
    };

    let inputs = section(INPUTS)?.records();
    channel_count(inputs.len() as i64)?;
    let volts_per_count = protocol.float(110)? / f64::from(protocol.long(118)?);
    let inputs = inputs.map(|record| input(record, channel(record, 74)?, volts_per_count));

    // With a user list or alternating outputs, the epochs alone do not give the waveform.
    let is_plain = section(USER_LISTS)?.all.0.is_empty() && protocol.short(182)? == 0;
    let epochs = Some(section(EPOCHS)?).filter(|_| is_plain);
    let outputs = section(OUTPUTS)?.records().take(MAX_CHANNELS);
    let outputs = outputs.map(|record| output(record, channel(record, 24)?, epochs.as_ref()));

    let (format, samples) = (SampleFormat::numbered(header.short(30)?)?, section(SAMPLES)?);
    if !samples.all.0.is_empty() && samples.record_bytes != format.bytes() {
        return Err(corrupt(format!("it claims {} bytes for each sample", samples.record_bytes)));
    }
    Ok(Header {
        version: 2,
        mode: protocol.short(0)?,
        interval: protocol.float(2)?,
        inputs: inputs.collect::<Result<_, _>>()?,
        outputs: outputs.collect::<Result<_, _>>()?,
        format,
        samples: samples.all,
        sweeps: header.count(12)?,
        samples_per_sweep: protocol.count(22)?,
        synch_unit: protocol.float(14)?,
        synch_array: section(SYNCH_ARRAY).map(|section| section.all),
    })
}

fn input(record: Bytes, channel: Channel, volts_per_count: f64) -> Result<Adc, ReadError> {
    let amplifier = if record.short(2)? != 0 { record.float(6)? } else { 1.0 };
    let (programmable, instrument, conditioner) = (record.float(28)?, record.float(40)?, record.float(48)?);
    Ok(Adc {
        channel,
        gain: volts_per_count / (programmable * instrument * conditioner * amplifier),
        offset: record.float(44)? - record.float(52)?,
    })
}

fn output(record: Bytes, channel: Channel, epochs: Option<&Section>) -> Result<Dac, ReadError> {
    let number = record.short(0)?;
    let uses_epochs = record.short(40)? != 0 && record.short(42)? == Dac::FROM_EPOCHS;
    let own = |section: &Section| {
        section.records().take(MAX_EPOCHS).filter(|epoch| epoch.short(2) == Ok(number)).map(epoch).collect()
    };
    Ok(Dac {
        channel,
        holding: record.float(12)?,
        keeps_last_level: record.short(44)? != 0,
        epochs: epochs.filter(|_| uses_epochs).map(own).transpose()?,
    })
}

fn epoch(record: Bytes) -> Result<Epoch, ReadError> {
    Ok(Epoch {
        kind: record.short(4)?,
        level: record.float(6)?,
        level_step: record.float(10)?,
        duration: record.long(14)?,
        duration_step: record.long(18)?,
        pulse_period: record.count(22)?,
        pulse_width: record.count(26)?,
    })
}
