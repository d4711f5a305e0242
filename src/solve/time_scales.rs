//! How fast a model's states drive each other, from its Jacobian at the initial state.

use super::stochastic::Noise;
use crate::model::Model;

/// Noticeable noise carries each state this share of its scale, while the slowest crosses its own.
const NOTICEABLE_SHARE: f64 = 0.2;

/// Rough speeds of a model at one time, in its own units.
#[derive(Clone, Debug)]
pub(crate) struct TimeScales {
    /// For each state, how fast it moves when the others are off by their scales: Σⱼ |Jᵢⱼ·scaleⱼ| over j ≠ i.
    pub(crate) speeds: Vec<f64>,
    /// The highest angular frequency at which the coupling of two states alone would turn them: √|Jᵢⱼ·Jⱼᵢ|.
    pub(crate) natural_frequency: f64,
}

impl Model {
    pub(crate) fn time_scales(&self, time: f64) -> TimeScales {
        let (scales, size) = (self.state_scales(time), self.description.dimension());
        let mut jacobian = vec![0.0; size * size];
        self.vector_field(time).jacobian(&self.initial_state().collect::<Vec<_>>(), &mut jacobian);
        let entry = |row: usize, column: usize| jacobian[column * size + row];
        let others = |state: usize| (0..size).filter(move |&other| other != state);
        let speed = |state| others(state).map(|other| (entry(state, other) * scales[other]).abs()).sum();
        let pairs = (0..size).flat_map(|one| (0..one).map(move |other| (one, other)));
        let frequencies = pairs.map(|(one, other)| (entry(one, other) * entry(other, one)).abs().sqrt());
        TimeScales { speeds: (0..size).map(speed).collect(), natural_frequency: frequencies.fold(0.0, f64::max) }
    }

    /// Process noise that makes a cycle jitter, but leaves its shape.
    pub(crate) fn noticeable_noise(&self, time: f64) -> Noise {
        let (scales, speeds) = (self.state_scales(time), self.time_scales(time).speeds);
        let recovering = self.description.observables().filter(|&state| state != self.voltage());
        let slowest = recovering.map(|state| state.of(&speeds) / state.of(&scales)).reduce(f64::min).unwrap_or(1.0);
        Noise(scales.iter().map(|scale| scale * (NOTICEABLE_SHARE * slowest.sqrt())).collect())
    }
}
