//! Where global methods look when the user gives no bounds.

use std::f64::consts::PI;

use super::problem::{FreeParameter, Problem};
use crate::model::{ParameterKey, ParameterKind};
use crate::numeric::extent;
use crate::solve::Simulation;

/// How far from its guess a parameter without a usual range is looked for.
const UNKNOWN_FACTOR: f64 = 10.0;

impl FreeParameter {
    /// The free parameter at `key` of a simulation. Infinite ends of `bounds` get defaults, widened to hold the guess.
    pub(crate) fn new(name: String, guess: f64, bounds: [f64; 2], simulation: &Simulation, key: ParameterKey) -> Self {
        let is_positive = simulation.model.is_positive(key);
        let [low, high] = usual_range(simulation, key, guess).unwrap_or_else(|| around(guess));
        let margin = (high - low) / 4.0;
        let (below, above) = if is_positive { (guess / 2.0, guess * 2.0) } else { (guess - margin, guess + margin) };
        let default = [if guess < low { below } else { low }, if guess > high { above } else { high }];
        let mut search = [0, 1].map(|end| if bounds[end].is_finite() { bounds[end] } else { default[end] });
        if is_positive && search[0] <= 0.0 {
            search[0] = default[0].min(search[1] * 1e-3);
        }
        if search[0] >= search[1] {
            search = if bounds[0].is_finite() { [search[0], above] } else { [below, search[1]] };
        }
        Self { name, guess, bounds, search, is_positive }
    }
}

impl Problem {
    /// Whether the search range of a free parameter rests on its guess alone.
    pub(crate) fn is_range_assumed(&self, index: usize) -> bool {
        self.usual_range(index).is_none() && self.free[index].bounds.iter().any(|end| end.is_infinite())
    }

    /// The default range of a free parameter, whatever its bounds are. `None` if it has none, or acts on no dataset.
    pub(super) fn usual_range(&self, index: usize) -> Option<[f64; 2]> {
        self.datasets.iter().find_map(|dataset| {
            let &(_, key) = dataset.keys.iter().find(|&&(free, _)| free == index)?;
            usual_range(&dataset.simulation, key, self.free[index].guess)
        })
    }
}

/// The range of a parameter that nothing is known of. It keeps the sign of the guess.
fn around(guess: f64) -> [f64; 2] {
    if guess == 0.0 {
        [-UNKNOWN_FACTOR, UNKNOWN_FACTOR]
    } else {
        extent([guess / UNKNOWN_FACTOR, guess * UNKNOWN_FACTOR])
    }
}

fn usual_range(simulation: &Simulation, key: ParameterKey, guess: f64) -> Option<[f64; 2]> {
    Some(default_range(simulation, key, guess)).filter(|range| range.iter().all(|end| end.is_finite()))
}

fn default_range(Simulation { model, options }: &Simulation, key: ParameterKey, guess: f64) -> [f64; 2] {
    let [low, high] = model.description.info(key.parameter).bounds;
    if model.kind(key) == ParameterKind::TimeScale {
        // Whatever the unit of time, the span may hold anything from part of a cycle to about a hundred.
        return [low.min(10.0 / options.span()), high.max(3000.0 / options.span())];
    }
    let Some((schedule, name)) = model.schedule(key.parameter).and_then(|found| Some((found, found.name(key.index)?)))
    else {
        return [low, high];
    };
    match name.split('.').next() {
        _ if schedule.is_duration(key.index) => {
            [(guess / 4.0).min(options.span() / 50.0), (guess * 4.0).max(options.span())]
        }
        _ if schedule.is_timing(key.index) => [options.start, options.end],
        Some("phase" | "phases") => [-PI, PI],
        Some("amplitude" | "amplitudes") => [low - high, high - low],
        Some("scale") if guess != 0.0 => [-10.0 * guess.abs(), 10.0 * guess.abs()],
        _ => [low, high],
    }
}
