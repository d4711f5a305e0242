//! An open NWB file, and the traces in it.

use std::fs::File;
use std::sync::Arc;

use hdf5_reader::{FileStorage, Hdf5File, OpenOptions};

use super::catalogue::{Electrode, Sweep, electrodes};
use super::series::{Samples, corrupt};
use crate::data::Channel;
use crate::data::channel::{find_channel, in_range};
use crate::data::error::ReadError;
use crate::data::limits::{MAX_SAMPLES, check_memory};
use crate::data::sampling::resample;
use crate::data::trace::{NO_COLUMN, Selection, SweepReader, TimeSeries, Trace, Units};
use crate::data::words::{count, quote};

/// The electrodes of a file, which are its channels. Samples are read one sweep at a time, on demand.
#[derive(Debug)]
pub(in crate::data) struct Nwb {
    electrodes: Vec<Electrode>,
}

/// Nothing is cached, since each sweep is read once, and no link leads to another file.
fn options() -> OpenOptions {
    OpenOptions::default().with_chunk_cache_bytes(0).with_max_read_bytes(size_of::<f64>() * MAX_SAMPLES)
}

impl Nwb {
    pub(in crate::data) fn from_file(file: File) -> Result<Self, ReadError> {
        let storage = Arc::new(FileStorage::from_file(file).map_err(corrupt)?);
        Self::new(&Hdf5File::from_storage_with_options(storage, options()).map_err(corrupt)?)
    }

    pub(in crate::data) fn from_bytes(bytes: Vec<u8>) -> Result<Self, ReadError> {
        Self::new(&Hdf5File::from_vec_with_options(bytes, options()).map_err(corrupt)?)
    }

    fn new(file: &Hdf5File) -> Result<Self, ReadError> {
        check_memory(0)?;
        // A file that is cut short would otherwise just seem to have fewer sweeps.
        let (size, needed) = (file.storage().len(), file.superblock().eof_address);
        if size < needed {
            return Err(corrupt(format!("it has {size} of its {needed} bytes")));
        }
        Ok(Self { electrodes: electrodes(file)? })
    }

    /// The electrode with this name or number, or else the selected one.
    fn channel(&self, name: Option<&str>, selection: &Selection) -> Result<usize, ReadError> {
        match name {
            Some(name) => find_channel(&self.channels(selection), name),
            None => in_range("channel", selection.channel, self.electrodes.len()),
        }
    }

    fn sweep(&self, channel: usize, selection: &Selection) -> Result<(usize, &Sweep), ReadError> {
        let sweeps = &self.electrodes[channel].sweeps;
        in_range("sweep", selection.sweep, sweeps.len()).map(|sweep| (sweep, &sweeps[sweep]))
    }
}

/// The stimulus at the times of the response. `None` if the two have no time in common.
fn aligned(stimulus: Samples, response: &Samples) -> Result<Option<Vec<f64>>, ReadError> {
    let Samples { start, mut times, values } = stimulus;
    // A stimulus that is played in several sweeps has the start of just one, so equal grids go sample by sample.
    if times == response.times {
        return Ok(Some(values));
    }
    times.iter_mut().for_each(|time| *time += start - response.start);
    Ok(Some(resample(&times, &values, &response.times)?).filter(|values| values.iter().any(|value| !value.is_nan())))
}

impl SweepReader for Nwb {
    fn sweeps(&self, selection: &Selection) -> usize {
        self.electrodes[self.channel(selection.columns.v.as_deref(), selection).unwrap_or(0)].sweeps.len()
    }

    fn channels(&self, _: &Selection) -> Vec<Channel> {
        let channel = |electrode: &Electrode| Channel { name: electrode.name.clone(), unit: Some("mV".to_owned()) };
        self.electrodes.iter().map(channel).collect()
    }

    fn trace(&self, selection: &Selection) -> Result<Trace, ReadError> {
        selection.check_without_table("NWB")?;
        let channel = self.channel(selection.columns.v.as_deref(), selection)?;
        let (sweep, Sweep { response, stimulus }) = self.sweep(channel, selection)?;
        let (Electrode { name, sweeps, clamped }, voltage) = (&self.electrodes[channel], response.read()?);
        let mut notes = vec![
            format!("sweep {sweep} of {}: {}, NWB 2", sweeps.len(), count(voltage.values.len(), "sample")),
            format!(
                "time in ms, v in mV from the series {} of channel {channel} {}",
                quote(&response.name),
                quote(name)
            ),
        ];
        let stimulus = match selection.columns.stimulus.as_deref() {
            None => stimulus.as_ref(),
            Some(NO_COLUMN) => None,
            Some(_) => {
                return Err(ReadError::new(
                    "an NWB file says which stimulus each sweep has; leave out --stimulus-column",
                ));
            }
        };
        let stimulus = stimulus.and_then(|series| {
            let (values, note) = match series.read().and_then(|samples| aligned(samples, &voltage)) {
                Ok(Some(values)) => (Some(values), format!("stimulus in pA from the series {}", quote(&series.name))),
                Ok(None) => (None, format!("skipped the stimulus {}, which covers other times", quote(&series.name))),
                Err(error) => (None, format!("skipped the stimulus: {error}")),
            };
            notes.push(note);
            values
        });
        notes.extend((*clamped > 0).then(|| format!("left out {} in voltage clamp", count(*clamped, "sweep"))));
        let unit = |unit: &str| Some(unit.to_owned());
        let units = Units { time: unit("ms"), v: unit("mV"), stimulus: stimulus.as_ref().and(unit("pA")) };
        Ok(Trace {
            times: voltage.times,
            v: Some(voltage.values),
            stimulus,
            units,
            sweep,
            channel,
            notes,
            ..Trace::default()
        })
    }

    fn column(&self, name_or_number: &str, selection: &Selection) -> Result<TimeSeries, ReadError> {
        let (_, sweep) = self.sweep(self.channel(Some(name_or_number), selection)?, selection)?;
        sweep.response.read().map(|samples| (samples.times, samples.values))
    }
}
