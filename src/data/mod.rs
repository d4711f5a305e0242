//! Observations, and the readers of the files they come from.
//!
//! A [`Recording`] is an open file. A [`Selection`] picks one [`Trace`] out of it.

mod axon;
mod channel;
mod conversion;
mod error;
mod exports;
mod input;
mod limits;
mod npy;
mod nwb;
mod preview;
mod recording;
mod sampling;
mod scalar;
mod signature;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod trace;
mod unit;
mod words;
mod workbook;

pub(crate) use channel::Channel;
pub(crate) use conversion::Conversion;
pub(crate) use error::DataError;
pub(crate) use preview::{ColumnPreview, TablePreview};
pub(crate) use recording::Recording;
pub(crate) use sampling::SampleInterval;
pub(crate) use text::decode;
pub(crate) use trace::{Columns, ModelNames, NO_COLUMN, NamedSeries, Selection, TimeSeries, Trace, Units};
pub(crate) use unit::voltage_unit;
pub(crate) use words::printable;
