//! The firing rate of a simulation against its noise or one of its parameters.

use rayon::prelude::*;

use super::cubic::NoiseScales;
use super::firing::{RunMonitor, Runs};
use super::sweep::round_outwards;
use super::train::{FiringMode, Train};
use crate::model::ParameterKey;
use crate::solve::{Noise, Simulation, SolveError, Solver};

/// The solver steps that a quick misfire curve aims at, and the most that it takes for a stiff model.
const QUICK_TARGET_STEPS: f64 = 8e6;
const QUICK_MAX_STEPS: f64 = 3e7;
/// Its intensities, as shares of the largest. They crowd where misfires set in.
const QUICK_SHARES: [f64; 9] = [0.0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.5, 0.75, 1.0];
/// The runs at each intensity.
const QUICK_MIN_RUNS: f64 = 4.0;
const QUICK_MAX_RUNS: f64 = 64.0;

/// What changes along a response curve.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Varied {
    /// The noise is these intensities times the value, plus the fixed part.
    Noise {
        unit: Noise,
        fixed: Noise,
    },
    Parameter(ParameterKey),
}

/// Repeated runs of a simulation at each of several values.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Protocol {
    pub(crate) simulation: Simulation,
    /// The noise while a parameter is varied.
    pub(crate) noise: Noise,
    pub(crate) varied: Varied,
    pub(crate) values: Vec<f64>,
    pub(crate) runs: u64,
    /// Every value gets the same random numbers, which keeps the curve smooth.
    pub(crate) seed: u64,
}

/// The firing at one value.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Response {
    pub(crate) value: f64,
    pub(crate) runs: Result<Runs, SolveError>,
}

impl Runs {
    /// The pattern that most runs show.
    pub(crate) fn mode(&self) -> FiringMode {
        let modes: Vec<FiringMode> = self.trains.iter().map(Train::mode).collect();
        let all = [
            FiringMode::Silent,
            FiringMode::SingleSpike,
            FiringMode::Tonic,
            FiringMode::Bursting,
            FiringMode::VaryingFrequency,
        ];
        let count = |mode: &FiringMode| modes.iter().filter(|other| *other == mode).count();
        all.into_iter().rev().max_by_key(count).unwrap_or(FiringMode::Silent)
    }
}

impl Protocol {
    /// A misfire curve with bounded work for any simulation. A model without schedules starts at rest, or else on its
    /// cycle.
    ///
    /// The given noise sets the balance of the states. The span is shortened if even a few runs of it would take too
    /// long. `None` if it is not known how much noise makes the model fire.
    pub(crate) fn quick_misfire(simulation: &Simulation, noise: &Noise, seed: u64) -> Option<Self> {
        let Simulation { mut model, mut options } = simulation.clone();
        let scales = NoiseScales::of(model.as_cubic()?, options.start);
        let attractor = scales.attractor.filter(|_| model.is_autonomous());
        if let Some((start, _)) = &attractor {
            model.set_initial_state(start);
        }
        let current = noise.largest();
        let unit = match noise.is_zero() {
            true => scales.balance,
            false => Noise(noise.0.iter().map(|intensity| intensity / current).collect()),
        };
        let strong = scales.strong.0.iter().zip(&unit.0).map(|(strong, unit)| strong / unit);
        let top = strong.fold(f64::NAN, f64::min).max(1.25 * current);
        let values = QUICK_SHARES.map(|share| share * round_outwards(top, top / 3.0, 1.0)).to_vec();

        let step = if options.solver == Solver::Adaptive { scales.step.min(options.step) } else { options.step };
        // The time that all runs at one intensity may cover.
        let [usual, most] = [QUICK_TARGET_STEPS, QUICK_MAX_STEPS].map(|steps| steps * step / (values.len() - 1) as f64);
        let runs = (usual / options.span()).floor().clamp(QUICK_MIN_RUNS, QUICK_MAX_RUNS);
        let span = options.span().min(round_outwards(most / runs, most / runs / 10.0, -1.0));
        // Whole turns of the cycle give its exact rate.
        let period = attractor.and_then(|(_, period)| period).filter(|&period| period < span);
        options.end = options.start + period.map_or(span, |period| period * (span / period).floor());
        options.max_steps = options.max_steps.min((QUICK_TARGET_STEPS / 8.0) as u64);
        let varied = Varied::Noise { unit, fixed: Noise::zero(noise.0.len()) };
        Some(Self {
            simulation: Simulation { model, options },
            noise: noise.clone(),
            varied,
            values,
            runs: runs as u64,
            seed,
        })
    }

    /// Runs it all in parallel. The result does not depend on the number of threads.
    pub(crate) fn run(&self, monitor: RunMonitor) -> Vec<Response> {
        let respond = |&value: &f64| {
            let mut simulation = self.simulation.clone();
            let noise = match &self.varied {
                Varied::Noise { unit, fixed } => {
                    Noise(fixed.0.iter().zip(&unit.0).map(|(fixed, unit)| fixed + value * unit).collect())
                }
                Varied::Parameter(key) => {
                    simulation.model.set(*key, value);
                    self.noise.clone()
                }
            };
            Response { value, runs: Runs::of(&simulation, &noise, self.seed, self.runs, monitor) }
        };
        self.values.par_iter().map(respond).collect()
    }
}
