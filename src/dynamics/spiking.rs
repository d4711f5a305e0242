//! The spikes on an attractor.

use super::attractor::Spiking;
use super::spike_rule::{SchmittTrigger, SpikeLevels};
use super::train::Train;
use crate::model::Model;
use crate::numeric::extent;

/// The times of the spikes, from samples [time, voltage] and the times at which the voltage was reset.
fn spike_times(model: &Model, voltages: &[[f64; 2]], resets: &[f64]) -> Vec<f64> {
    let (known, Some(&[start, first])) = (SpikeLevels::of(model, 0.0), voltages.first()) else { return Vec::new() };
    if model.description.spike_reset().is_some() && known.fire.is_nan() {
        return resets.iter().copied().filter(|&time| time >= start).collect();
    }
    let levels =
        if known.fire.is_nan() { SpikeLevels::measured(extent(voltages.iter().map(|at| at[1]))) } else { known };
    let mut trigger = SchmittTrigger::new(start, levels.height(first));
    voltages.iter().filter_map(|&[time, voltage]| trigger.feed(time, levels.height(voltage))).collect()
}

impl Spiking {
    /// From samples [time, voltage] of an autonomous model, and the times at which the voltage was reset.
    pub(super) fn of(model: &Model, voltages: &[[f64; 2]], resets: &[f64]) -> Self {
        let train =
            Train { times: spike_times(model, voltages, resets), span: extent(voltages.iter().map(|at| at[0])) };
        Self { rate: train.rate(), is_bursting: !train.bursts().is_empty() }
    }

    /// The same from one period that starts at time 0.
    pub(super) fn periodic(model: &Model, voltages: &[[f64; 2]], resets: &[f64]) -> Self {
        let period = voltages.last().map_or(f64::NAN, |[time, _]| *time);
        // The turn before shows whether the first spike counts.
        let earlier = voltages.iter().map(|[time, voltage]| [time - period, *voltage]);
        let mut own = spike_times(model, &Vec::from_iter(earlier.chain(voltages.iter().copied())), resets);
        own.retain(|&time| time >= 0.0);
        let times = (0..4).flat_map(|turn| own.iter().map(move |time| time + f64::from(turn) * period)).collect();
        let train = Train { times, span: [0.0, 4.0 * period] };
        Self { rate: own.len() as f64 / period, is_bursting: !train.bursts().is_empty() }
    }
}
