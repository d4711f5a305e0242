//! The sweeps of each electrode in an NWB file, and which stimulus goes with each.

use std::collections::HashMap;

use hdf5_reader::{Datatype, Hdf5File};

use super::series::{PatchClampSeries, corrupt};
use crate::data::channel::voltage_clamp;
use crate::data::error::ReadError;
use crate::data::scalar::{ScalarKind, ScalarType};
use crate::data::unit::Quantity;
use crate::data::words::{count, printable};

const ELECTRODES: &str = "general/intracellular_ephys";
/// Far more than a day of recording has.
const MAX_TABLE_ROWS: u64 = 1_000_000;

/// An electrode with at least one sweep in current clamp.
#[derive(Debug)]
pub(super) struct Electrode {
    pub(super) name: String,
    pub(super) sweeps: Vec<Sweep>,
    /// How many of its series are in voltage clamp, and so are not counted.
    pub(super) clamped: usize,
}

#[derive(Debug)]
pub(super) struct Sweep {
    pub(super) response: PatchClampSeries,
    pub(super) stimulus: Option<PatchClampSeries>,
}

/// The electrodes in the order of their names.
pub(super) fn electrodes(file: &Hdf5File) -> Result<Vec<Electrode>, ReadError> {
    let root = file.root_group().map_err(corrupt)?;
    if root.attribute("nwb_version").is_err() {
        let is_first_version = root.dataset("nwb_version").is_ok();
        let what = if is_first_version {
            "NWB 1; convert it to NWB 2"
        } else {
            "HDF5, but not NWB 2; export the sweep as CSV"
        };
        return Err(ReadError::new(format!("this file is {what}")));
    }
    let (responses, stimuli) = (series_in(file, "acquisition")?, series_in(file, "stimulus/presentation")?);
    let groups = file.group(ELECTRODES).and_then(|group| group.groups()).unwrap_or_default();
    let pairs = tabulated_pairs(file).unwrap_or_default();
    let mut addresses: Vec<_> = responses.iter().map(|series| series.electrode).collect();
    addresses.sort_unstable();
    addresses.dedup();
    let electrode = |address: Option<u64>| {
        let own = |all: &[PatchClampSeries], quantity: Quantity| -> Vec<_> {
            all.iter()
                .filter(|series| series.electrode == address && series.quantity == Some(quantity))
                .cloned()
                .collect()
        };
        let (voltages, currents) = (own(&responses, Quantity::Voltage), own(&stimuli, Quantity::Current));
        let sweep = |response: &PatchClampSeries| {
            let stimulus = match pairs.get(&response.address()) {
                Some(&paired) => stimuli
                    .iter()
                    .find(|series| Some(series.address()) == paired && series.quantity == Some(Quantity::Current)),
                None => matching_stimulus(response, &voltages, &currents),
            };
            Sweep { response: response.clone(), stimulus: stimulus.cloned() }
        };
        let name =
            groups.iter().find(|group| Some(group.address()) == address).map_or("electrode", |group| group.name());
        Electrode {
            name: printable(name),
            sweeps: voltages.iter().map(sweep).collect(),
            clamped: own(&responses, Quantity::Current).len(),
        }
    };
    let mut electrodes: Vec<_> =
        addresses.into_iter().map(electrode).filter(|found| !found.sweeps.is_empty()).collect();
    electrodes.sort_by(|a, b| natural_key(&a.name).cmp(&natural_key(&b.name)));
    match (&electrodes[..], responses.len()) {
        ([], 0) => Err(ReadError::new("this NWB file holds no intracellular recording under \"acquisition\"")),
        ([], clamped) => Err(voltage_clamp(&format!("it holds only currents, in {}", count(clamped, "sweep")))),
        _ => Ok(electrodes),
    }
}

/// The series in a group, by their sweep numbers and then by their names.
fn series_in(file: &Hdf5File, path: &str) -> Result<Vec<PatchClampSeries>, ReadError> {
    let Ok(group) = file.group(path) else { return Ok(Vec::new()) };
    let mut all: Vec<_> = group.groups().map_err(corrupt)?.into_iter().filter_map(PatchClampSeries::describe).collect();
    all.sort_by(|a, b| (a.sweep_number, natural_key(&a.name)).cmp(&(b.sweep_number, natural_key(&b.name))));
    Ok(all)
}

/// A key that puts `Step_9` before `Step_10`: each piece of text, with the number after it.
fn natural_key(mut name: &str) -> Vec<(&str, Option<u128>)> {
    let mut key = Vec::new();
    while !name.is_empty() {
        let (text, rest) = name.split_at(name.find(|c: char| c.is_ascii_digit()).unwrap_or(name.len()));
        let (digits, rest) = rest.split_at(rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len()));
        key.push((text, digits.parse().ok()));
        name = rest;
    }
    key
}

/// The one stimulus with the sweep number of the response, or else with its name apart from a prefix, or with the
/// numbers in its name. Each rule counts only if it singles out the response too.
fn matching_stimulus<'a>(
    response: &PatchClampSeries,
    responses: &[PatchClampSeries],
    stimuli: &'a [PatchClampSeries],
) -> Option<&'a PatchClampSeries> {
    fn unprefixed(name: &str) -> Option<&str> {
        name.split_once('_').map(|(_, rest)| rest)
    }
    let numbers = |name: &str| natural_key(name).into_iter().filter_map(|(_, number)| number).collect::<Vec<_>>();
    let (own_suffix, own_numbers) = (unprefixed(&response.name), numbers(&response.name));
    let may_match =
        |other: &PatchClampSeries| other.sweep_number.zip(response.sweep_number).is_none_or(|(a, b)| a == b);
    let rules: [&dyn Fn(&PatchClampSeries) -> bool; 3] = [
        &|other| other.sweep_number.is_some() && other.sweep_number == response.sweep_number,
        &|other| may_match(other) && own_suffix.is_some() && unprefixed(&other.name) == own_suffix,
        &|other| may_match(other) && numbers(&other.name) == own_numbers,
    ];
    rules.into_iter().find_map(|matches| {
        let mut found = stimuli.iter().filter(|other| matches(other));
        found.next().filter(|_| found.next().is_none() && responses.iter().filter(|other| matches(other)).count() == 1)
    })
}

/// The address of each response in the table `intracellular_recordings`, with that of its stimulus if it has just one.
fn tabulated_pairs(file: &Hdf5File) -> Option<HashMap<u64, Option<u64>>> {
    let (responses, stimuli) = (references(file, "responses/response")?, references(file, "stimuli/stimulus")?);
    let mut pairs = HashMap::new();
    for (response, stimulus) in
        responses.into_iter().zip(stimuli).filter_map(|(response, stimulus)| Some((response?, stimulus)))
    {
        let paired = pairs.entry(response).or_insert(stimulus);
        *paired = paired.filter(|_| *paired == stimulus);
    }
    Some(pairs)
}

/// The series that a column of that table refers to. A row without one has a negative `count`.
fn references(file: &Hdf5File, column: &str) -> Option<Vec<Option<u64>>> {
    let column = file.dataset(&format!("{ELECTRODES}/intracellular_recordings/{column}")).ok()?;
    let Datatype::Compound { size, fields } = column.dtype() else { return None };
    let offset = |name: &str, bytes: usize| {
        let field = fields.iter().find(|field| field.name == name)?;
        Some(field.byte_offset as usize).filter(|offset| offset + bytes <= *size as usize)
    };
    let (count_at, address_at) = (offset("count", 4)?, offset("timeseries", 8)?);
    let (count, address) =
        (ScalarType::new(ScalarKind::Signed, 4, false)?, ScalarType::new(ScalarKind::Unsigned, 8, false)?);
    column.num_elements().ok().filter(|&rows| rows <= MAX_TABLE_ROWS)?;
    let reference = |row: &[u8]| (count.read(&row[count_at..]) >= 0.0).then(|| address.read(&row[address_at..]) as u64);
    Some(column.read_raw_bytes().ok()?.chunks_exact(*size as usize).map(reference).collect())
}
