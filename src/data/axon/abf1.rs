//! The header of ABF 1: fields at fixed places, with one array element for each physical input or output.

use super::bytes::{Bytes, corrupt};
use super::command::{Dac, Epoch};
use super::header::{Adc, Header, MAX_CHANNELS, SampleFormat, channel_count};
use crate::data::channel::Channel;
use crate::data::error::ReadError;
use crate::data::unit::tidy;

/// Version 1.6 added the telegraphs and epoch tables that lie beyond the short header.
const SHORT_HEADER: usize = 2048;
const LONG_HEADER: usize = 6144;
const EPOCHS: usize = 10;

/// Reads the header of an ABF 1 file.
pub(super) fn read(file: Bytes<'_>) -> Result<Header<'_>, ReadError> {
    let short = file.part("header", 0, SHORT_HEADER)?;
    let version = short.float(4)?;
    if !(1.0..2.0).contains(&version) {
        return Err(corrupt(format!("the version is {version:e}")));
    }
    let is_long = version > 1.599;
    let header = if is_long { file.part("header", 0, LONG_HEADER)? } else { short };

    let channels = channel_count(header.short(120)?.into())?;
    let (interval, second_interval) = (header.float(122)?, header.float(126)?);
    if second_interval != 0.0 && second_interval != interval {
        return Err(ReadError::new("the sampling rate changes within a sweep; export the file as ATF from Clampfit"));
    }
    let format = SampleFormat::numbered(header.short(100)?)?;
    let first_block = header.count(40)?;
    if first_block < SHORT_HEADER / 512 {
        return Err(corrupt("the samples overlap the header"));
    }
    let ignored = usize::from(header.short(14)?.cast_unsigned()) * format.bytes();
    let stored =
        file.part("samples", first_block, header.count(10)?.saturating_mul(format.bytes()).saturating_add(ignored))?;
    Ok(Header {
        version: 1,
        mode: header.short(8)?,
        // The clock ticks once for each channel in turn.
        interval: interval * channels as f64,
        inputs: (0..channels).map(|index| input(header, index, is_long)).collect::<Result<_, _>>()?,
        outputs: (0..2).map(|index| output(header, index, is_long)).collect::<Result<_, _>>()?,
        format,
        samples: Bytes(&stored.0[ignored..]),
        sweeps: header.count(16)?,
        samples_per_sweep: header.count(138)?,
        synch_unit: header.float(130)?,
        synch_array: file.part("synch array", header.count(92)?, header.count(96)?.saturating_mul(8)),
    })
}

fn input(header: Bytes, index: usize, is_long: bool) -> Result<Adc, ReadError> {
    let number = header.short(410 + 2 * index)?;
    let physical = usize::try_from(number).ok().filter(|&physical| physical < MAX_CHANNELS);
    let physical = physical.ok_or_else(|| corrupt(format!("channel {index} comes from input {number}")))?;
    let element = |array: usize| header.float(array + 4 * physical);
    let amplifier = match is_long {
        true if header.short(4512 + 2 * physical)? != 0 => element(4576)?,
        false if header.short(262)? != 0 && header.short(264)? == number => header.float(268)?,
        _ => 1.0,
    };
    let (programmable, instrument, conditioner) = (element(730)?, element(922)?, element(1050)?);
    let volts_per_count = header.float(244)? / f64::from(header.long(252)?);
    Ok(Adc {
        channel: Channel {
            name: header.text::<10>(442 + 10 * physical)?,
            unit: tidy(&header.text::<8>(602 + 8 * physical)?),
        },
        gain: volts_per_count / (programmable * instrument * conditioner * amplifier),
        offset: element(986)? - element(1114)?,
    })
}

fn output(header: Bytes, index: usize, is_long: bool) -> Result<Dac, ReadError> {
    let mut output = Dac {
        channel: Channel {
            name: header.text::<10>(1306 + 10 * index)?,
            unit: tidy(&header.text::<8>(1346 + 8 * index)?),
        },
        holding: header.float(1394 + 4 * index)?,
        keeps_last_level: false,
        epochs: None,
    };
    if !is_long {
        return Ok(output);
    }
    let has_user_list = header.short(3360 + 2 * index)? != 0;
    if header.short(2296 + 2 * index)? != 0 && header.short(2300 + 2 * index)? == Dac::FROM_EPOCHS && !has_user_list {
        let epoch = |element: usize| {
            Ok(Epoch {
                kind: header.short(2308 + 2 * element)?,
                level: header.float(2348 + 4 * element)?,
                level_step: header.float(2428 + 4 * element)?,
                duration: header.long(2508 + 4 * element)?,
                duration_step: header.long(2588 + 4 * element)?,
                pulse_period: header.count(2136 + 4 * element)?,
                pulse_width: header.count(2216 + 4 * element)?,
            })
        };
        output.keeps_last_level = header.short(2304 + 2 * index)? != 0;
        output.epochs = Some((EPOCHS * index..EPOCHS * (index + 1)).map(epoch).collect::<Result<_, ReadError>>()?);
    }
    Ok(output)
}
