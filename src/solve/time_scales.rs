//! How fast a model's states drive each other, from its Jacobian at the initial state, and how large they get.

use super::options::SolverOptions;
use super::simulation::Simulation;
use super::stochastic::Noise;
use crate::model::Model;

/// The tolerance of the solution that measures the scales of the states, and its most steps.
const PILOT_TOLERANCE: f64 = 1e-4;
const PILOT_STEPS: u64 = 2000;
/// A state that grows by more than this factor just before a failure is on its way to infinity.
const PILOT_RUNAWAY: f64 = 1e3;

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

impl Simulation {
    /// The largest size or range of each state, at the start of the solution; 1 for a state that stays 0.
    pub(crate) fn measure_scales(&self) -> Vec<f64> {
        let mut ranges: Vec<[f64; 2]> =
            self.model.initial_state().map(|value| [value.min(0.0), value.max(0.0)]).collect();
        let limits: Vec<f64> = ranges.iter().map(|[low, high]| PILOT_RUNAWAY * (high - low).max(1.0)).collect();
        let options = SolverOptions { tolerance: PILOT_TOLERANCE, max_steps: PILOT_STEPS, ..self.options };
        let mut solver = self.model.check().ok().map(|()| self.model.integrator(&options));
        while let Some(solver) = solver.as_mut().filter(|solver| solver.time() < options.end) {
            if solver.step(options.end).is_err() {
                return ranges.iter().zip(limits).map(|(&range, limit)| width(range).min(limit)).collect();
            }
            for ([low, high], &value) in ranges.iter_mut().zip(solver.state()) {
                (*low, *high) = (low.min(value), high.max(value));
            }
        }
        ranges.into_iter().map(width).collect()
    }
}

fn width([low, high]: [f64; 2]) -> f64 {
    if high > low { high - low } else { 1.0 }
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
        let recovering = self.description.states().filter(|&state| state != self.voltage());
        let slowest = recovering
            .map(|state| state.of(&speeds) / state.of(&scales))
            .filter(|&rate| rate > 0.0)
            .reduce(f64::min)
            .unwrap_or(1.0);
        Noise(scales.iter().map(|scale| scale * (NOTICEABLE_SHARE * slowest.sqrt())).collect())
    }
}
