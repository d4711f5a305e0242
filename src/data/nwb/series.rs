//! One `TimeSeries` of an NWB file: what it is, and on demand its samples.

use std::fmt;

use hdf5_reader::group::Group;
use hdf5_reader::{Attribute, ByteOrder, Dataset, Datatype};

use crate::data::error::ReadError;
use crate::data::limits::{MAX_SAMPLES, check_memory, collect, over_limit};
use crate::data::sampling::even_times;
use crate::data::scalar::{ScalarKind, ScalarType};
use crate::data::unit::{Quantity, decimal_exponent, quantity};
use crate::data::words::{printable, quote};
use crate::numeric::significant;

pub(super) fn corrupt(cause: impl fmt::Display) -> ReadError {
    ReadError::new(format!("the NWB file is truncated or corrupt: {cause}"))
}

/// A response or a stimulus of one electrode.
#[derive(Clone)]
pub(super) struct PatchClampSeries {
    group: Group,
    pub(super) name: String,
    pub(super) quantity: Option<Quantity>,
    /// The address of the electrode's group.
    pub(super) electrode: Option<u64>,
    pub(super) sweep_number: Option<u64>,
}

impl fmt::Debug for PatchClampSeries {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.name)
    }
}

/// The samples of a series.
pub(super) struct Samples {
    /// Of the first sample, in ms from the start of the session.
    pub(super) start: f64,
    /// In ms from the first sample.
    pub(super) times: Vec<f64>,
    pub(super) values: Vec<f64>,
}

impl PatchClampSeries {
    /// `None` for a group of another kind. No samples are read.
    pub(super) fn describe(group: Group) -> Option<Self> {
        let kind = group.attribute("neurodata_type").and_then(|kind| kind.read_string()).unwrap_or_default();
        let electrode = group.group("electrode").ok().map(|electrode| electrode.address());
        let quantity = match kind.as_str() {
            "CurrentClampSeries" | "IZeroClampSeries" | "VoltageClampStimulusSeries" => Some(Quantity::Voltage),
            "VoltageClampSeries" | "CurrentClampStimulusSeries" => Some(Quantity::Current),
            // An extension may derive a kind of its own.
            _ => quantity(electrode.and_then(|_| unit(&group.dataset("data").ok()?)).as_deref()).map(Some)?,
        };
        let sweep_number = group.attribute("sweep_number").and_then(|number| number.read_as_f64()).ok();
        let name = printable(group.name());
        Some(Self { group, name, quantity, electrode, sweep_number: sweep_number.map(|number| number as u64) })
    }

    /// Where the series is in the file, as references to it give it.
    pub(super) fn address(&self) -> u64 {
        self.group.address()
    }

    /// The values are `data · conversion + offset`, given in mV or pA.
    pub(super) fn read(&self) -> Result<Samples, ReadError> {
        self.read_samples().map_err(|error| ReadError::new(format!("series {}: {}", quote(&self.name), error.cause)))
    }

    fn read_samples(&self) -> Result<Samples, ReadError> {
        let data = self.group.dataset("data").map_err(corrupt)?;
        let stated = |name: &str| data.attribute(name).ok().map(|attribute| number(&attribute)).transpose();
        let (conversion, offset) = (stated("conversion")?.unwrap_or(1.0), stated("offset")?.unwrap_or(0.0));
        // The standard fixes volts and amperes, but early writers stated other units.
        let stored_exponent = unit(&data).and_then(|unit| decimal_exponent(&unit)).unwrap_or(0);
        let wanted_exponent = if self.quantity == Some(Quantity::Current) { -12 } else { -3 };
        let [gain, offset] = [conversion, offset].map(|number| shifted(number, stored_exponent - wanted_exponent));
        if !gain.is_normal() || !offset.is_finite() {
            return Err(corrupt(format!("the conversion is {conversion:e}, and the offset {offset:e}")));
        }
        let mut values = numbers(&data)?;
        values.iter_mut().for_each(|value| *value = *value * gain + offset);
        if values.iter().any(|value| value.is_infinite()) || values.iter().all(|value| value.is_nan()) {
            return Err(ReadError::new("it holds no samples, or some that are not finite"));
        }
        let (start, times) = self.times(values.len())?;
        Ok(Samples { start, times, values })
    }

    /// From `starting_time` and its `rate`, or else from `timestamps`. Both are in seconds.
    fn times(&self, samples: usize) -> Result<(f64, Vec<f64>), ReadError> {
        if let Ok(start) = self.group.dataset("starting_time") {
            let rate = number(&start.attribute("rate").map_err(corrupt)?)?;
            if !(rate > 0.0 && rate.is_finite()) {
                return Err(corrupt(format!("the rate is {rate:e} Hz")));
            }
            // A rate that was computed as 1/interval, such as 49999.99999999999, is off in its last bits.
            let interval = significant(1e3 / rate, 13);
            return Ok((1e3 * numbers(&start)?.first().unwrap_or(&0.0), even_times(0.0, interval, samples)?));
        }
        let mut times = numbers(&self.group.dataset("timestamps").map_err(corrupt)?)?;
        let start = times.first().copied().unwrap_or(0.0);
        // Rounding to a nanosecond undoes the error of the subtraction.
        times.iter_mut().for_each(|time| *time = ((*time - start) * 1e9).round() / 1e6);
        if times.len() != samples || !times.is_sorted() || !times.iter().all(|time| time.is_finite()) {
            return Err(corrupt("the timestamps do not rise, or are not one to a sample"));
        }
        Ok((1e3 * start, times))
    }
}

fn unit(data: &Dataset) -> Option<String> {
    data.attribute("unit").and_then(|unit| unit.read_string()).ok()
}

/// An attribute of 32 bits is read as the decimal that it was rounded from, so that 0.001 stays 0.001.
fn number(attribute: &Attribute) -> Result<f64, ReadError> {
    let value = attribute.read_as_f64().map_err(corrupt)?;
    let is_single = matches!(attribute.datatype, Datatype::FloatingPoint { size: 4, .. });
    Ok(if is_single { (value as f32).to_string().parse().unwrap_or(value) } else { value })
}

/// `number · 10^places`, by moving the decimal point, so that 1e-9 A is exactly 1000 pA.
fn shifted(number: f64, places: i32) -> f64 {
    format!("{number}e{places}").parse().unwrap_or(f64::NAN)
}

/// The numbers of a dataset with at most one dimension longer than 1.
fn numbers(data: &Dataset) -> Result<Vec<f64>, ReadError> {
    /// The stored bytes, a chunk of them being unpacked, and the numbers.
    const BYTES_PER_SAMPLE: usize = 32;
    let (kind, size, order) = match *data.dtype() {
        Datatype::FloatingPoint { size, byte_order } => (ScalarKind::Float, size, byte_order),
        Datatype::FixedPoint { size, signed: true, byte_order } => (ScalarKind::Signed, size, byte_order),
        Datatype::FixedPoint { size, signed: false, byte_order } => (ScalarKind::Unsigned, size, byte_order),
        _ => return Err(corrupt(format!("{} does not hold numbers", data.name()))),
    };
    let scalar = ScalarType::new(kind, size.into(), order == ByteOrder::BigEndian);
    let scalar = scalar.ok_or_else(|| ReadError::new(format!("numbers of {size} bytes are not read")))?;
    if data.shape().iter().filter(|&&length| length > 1).count() > 1 {
        return Err(ReadError::new(format!("{} has the shape {:?}, and not one dimension", data.name(), data.shape())));
    }
    let samples = data.num_elements().map_err(corrupt)?;
    if samples > MAX_SAMPLES as u64 {
        return Err(over_limit(MAX_SAMPLES, "samples in a sweep"));
    }
    check_memory(BYTES_PER_SAMPLE * samples as usize)?;
    let stored = data.read_raw_bytes().map_err(|error| ReadError::new(format!("cannot be read: {error}")))?;
    collect(stored.chunks_exact(scalar.bytes).map(|stored| scalar.read(stored)))
}
