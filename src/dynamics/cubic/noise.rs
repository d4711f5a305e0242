//! How much process noise makes the cubic fire.

use super::polynomial::Cubic;
use super::regime::stability;
use crate::model::cubic::{CubicModel, Form, System};
use crate::solve::Noise;

/// What it takes to plan a curve of the firing rate against noise.
pub(in crate::dynamics) struct NoiseScales {
    /// The resting state, or else a state between two spikes of the stable cycle, with its period.
    pub(in crate::dynamics) attractor: Option<(Vec<f64>, Option<f64>)>,
    /// The usual ratio of the intensities.
    pub(in crate::dynamics) balance: Noise,
    /// The intensities that alone carry each state across the cubic within the time scale of w.
    pub(in crate::dynamics) strong: Noise,
    /// The time that one step of a noisy run covers, roughly.
    pub(in crate::dynamics) step: f64,
}

impl NoiseScales {
    pub(in crate::dynamics) fn of(cubic: CubicModel, time: f64) -> Self {
        let system = cubic.system(time);
        // The rate at which v leaves the middle of its cubic.
        let gain = Cubic(system.cubic).derivative().at(system.inflection()).abs();
        let slow = system.natural_frequency().powi(2) / gain;
        // v makes gain/slow escape attempts in the time scale of w, and by Kramers' law their logarithm counts.
        let log_attempts = (gain / slow).ln().max(2.5);
        let strong_on_v = 0.78 * system.knee_distance() * (gain / log_attempts).sqrt();
        Self {
            attractor: attractor(&system),
            // The threshold form's w is too slow for as much noise as v gets.
            balance: Noise(vec![1.0, if cubic.form == Form::Threshold { 0.0 } else { 1.0 }]),
            strong: Noise(vec![strong_on_v, 1.3 * system.knee_separation().w * slow.sqrt()]),
            step: (0.06 / (gain + system.line[2].abs())).min(0.005 / system.natural_frequency()),
        }
    }
}

fn attractor(system: &System) -> Option<(Vec<f64>, Option<f64>)> {
    let found = stability(system);
    // Spikes go against the sign of the coupling.
    let by_distance_from_spike = |a: &&[f64], b: &&[f64]| (a[0] * system.coupling).total_cmp(&(b[0] * system.coupling));
    let rest = found
        .equilibria
        .iter()
        .filter(|point| point.kind.is_stable())
        .map(|point| &point.state[..])
        .max_by(by_distance_from_spike);
    let turning = || {
        found
            .cycle()
            .and_then(|cycle| Some((cycle.orbit.iter().max_by(by_distance_from_spike)?.to_vec(), Some(cycle.period))))
    };
    rest.map(|rest| (rest.to_vec(), None)).or_else(turning)
}
