//! What in a recording keeps a model from being fitted, or from being learnt.

use super::features::{Features, FittedSweep};
use crate::numeric::{extent, significant};
use crate::preset::Sweeps;

const MIN_SAMPLES: usize = 100;
/// In mV: no membrane potential is larger, and no spike smaller.
const MAX_VOLTAGE: f64 = 300.0;
const MIN_SPIKE_HEIGHT: f64 = 20.0;

/// Why no cell's model can be fitted to a sweep.
pub(super) fn obstacle(FittedSweep { number, voltage, .. }: &FittedSweep) -> Option<String> {
    let [low, high] = extent(voltage.values.iter().copied());
    if voltage.times.len() < MIN_SAMPLES {
        Some(format!(
            "sweep {number} has {} samples of the voltage to fit, and a cell's model needs {MIN_SAMPLES}",
            voltage.times.len()
        ))
    } else if high.max(-low) > MAX_VOLTAGE {
        let [low, high] = [low, high].map(|end| significant(end, 3));
        Some(format!(
            "in sweep {number} the voltage runs from {low} to {high} mV, as no cell's does: give its unit with --v-unit, \
             or correct its gain. Without --form and with one sweep, the model is scaled to any data"
        ))
    } else {
        None
    }
}

pub(super) fn caveats(sweeps: &[FittedSweep], cell: &Features) -> impl Iterator<Item = String> {
    let has_stimulus = sweeps.iter().all(|sweep| !sweep.stimulus.is_empty());
    let has_spikes = sweeps.iter().any(|sweep| !sweep.voltage.spikes.is_empty());
    let is_steady = has_stimulus && sweeps.len() > 1 && cell.stimulus[0] == cell.stimulus[1];
    let is_small = has_spikes
        && sweeps
            .iter()
            .map(|sweep| extent(sweep.voltage.values.iter().copied()))
            .all(|[low, high]| high - low < MIN_SPIKE_HEIGHT);
    let notes = [
        (
            !has_stimulus,
            "the file gives no stimulus, so the input is taken as steady, and the model can predict no other",
        ),
        (is_steady, "the stimulus never changes, so the model does the same in every sweep"),
        (
            !has_spikes,
            "found no spikes, so the fit describes the voltage below the threshold, and says nothing about firing",
        ),
        (is_small, "the spikes are far smaller than a cell's, as if the voltage were not in mV"),
    ];
    let blocked = Vec::from_iter(sweeps.iter().filter(|sweep| sweep.is_blocked()).map(|sweep| sweep.number));
    let block = (!blocked.is_empty()).then(|| {
        let (noun, sweeps) = (if blocked.len() == 1 { "sweep" } else { "sweeps" }, Sweeps::Listed(blocked));
        format!(
            "the cell goes into depolarisation block in {noun} {sweeps}, which a model may not follow; \
             --sweep can leave that out"
        )
    });
    notes.into_iter().filter(|(holds, _)| *holds).map(|(_, note)| note.to_owned()).chain(block)
}
