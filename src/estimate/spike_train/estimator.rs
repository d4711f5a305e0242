//! The search: descents with forced resets, if the model has one, and then the evolution strategy.

use std::sync::Arc;

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::cost::{Misfit, SweepTarget};
use super::diagnostics::Diagnostics;
use super::forced;
use super::strategy::EvolutionStrategy;
use crate::estimate::auto::SearchSpace;
use crate::estimate::lane_descent::Start;
use crate::estimate::recorded::check_recording;
use crate::estimate::{
    self, Estimator, IntervalEstimates, Iterate, Method, Problem, Refusal, SearchOptions, Settings, Status, Step, Stop,
};
use crate::numeric::sort_by_number;
use crate::random::{Purpose, generator};
use crate::solve::LANES;

/// The sampling of a recording in ms lies in this range.
const SAMPLE_INTERVALS: [f64; 2] = [0.002, 2.0];
/// The descents with forced resets. After the first steps, only the best few take the rest.
const STARTS: f64 = 12.0;
const FIRST_STEPS: usize = 5;
const DESCENT_STEPS: usize = 16;
const FINALISTS: usize = 3;
/// Evolutions begin at so many of those and at the guess. After one in so many of the generations, the best goes on alone.
const EVOLUTIONS: usize = 2;
const RACE_SHARE: usize = 5;
/// The first generation after them raises their cost by about this share.
const FIRST_RISE: f64 = 0.5;
/// Where their Gramian does not say how, it has this share of the spread.
const NEAR: f64 = 0.2;
/// There are so many generations for each free parameter, unless they would exceed the work, but no fewer than the least.
const GENERATIONS_PER_PARAMETER: usize = 8;
const MIN_COUNTED_PARAMETERS: usize = 16;
const MAX_WORK: usize = 600_000_000;
const MIN_GENERATIONS: usize = 80;
/// They yield this many iterates.
const ITERATES: usize = 8;
/// The search has converged once no parameter's sd is a larger share of its range.
const SETTLED_SPREAD: f64 = 1e-4;

pub(in crate::estimate) fn start(problem: &Problem, settings: &Settings) -> Result<Box<dyn Estimator>, Refusal> {
    check_recording(problem, Method::SpikeTrain)?;
    let (description, observed) = (problem.description(), &problem.datasets[0].observations);
    let interval = (observed.times[observed.len() - 1] - observed.times[0]) / (observed.rows().count() - 1) as f64;
    if !(SAMPLE_INTERVALS[0]..=SAMPLE_INTERVALS[1]).contains(&interval) {
        let advice = "set observations.convert = true for a file in other units";
        return Err(Refusal(format!(
            "spike-train needs samples 0.002 to 2 ms apart, with their times in ms: {advice}"
        )));
    } else if description.spike_reset().is_none() && description.spike_levels.is_none() {
        return Err(Refusal("spike-train needs a reset of the voltage, or model.spike_levels".into()));
    }
    Ok(Box::new(SpikeTrainSearch {
        space: SearchSpace::new(&problem.free),
        problem: problem.clone(),
        options: settings.spike_train.clone(),
        seed: settings.seed,
        targets: Vec::new(),
        phase: Phase::Unprepared,
        best: (Diagnostics { cost: f64::INFINITY, terms: [f64::NAN; 3] }, Iterate::new(problem.guess(), f64::NAN)),
    }))
}

enum Phase {
    Unprepared,
    /// With the covariance of steps from the guess, once the first step has shown it.
    Forced {
        starts: Vec<Start>,
        steps: usize,
        at_guess: Option<DMatrix<f64>>,
    },
    Free {
        evolutions: Vec<Evolution>,
        generation: usize,
    },
}

struct Evolution {
    strategy: EvolutionStrategy,
    /// The best point since the last iterate, after its cost by the exponential solver.
    leader: (f64, Vec<f64>),
}

struct SpikeTrainSearch {
    problem: Problem,
    space: SearchSpace,
    options: SearchOptions,
    seed: u64,
    targets: Vec<SweepTarget>,
    phase: Phase,
    /// After its cost by the preset's own solver.
    best: (Diagnostics, Iterate),
}

impl SpikeTrainSearch {
    fn prepare(&mut self) -> Step {
        self.targets = SweepTarget::all(&self.problem.datasets);
        self.keep_if_best(self.problem.guess());
        let count = if self.problem.description().spike_reset().is_some() {
            (STARTS * self.options.effort).ceil()
        } else {
            0.0
        };
        let starts =
            Start::around(&self.space.unit(&self.problem.guess()), self.options.spread, count as usize, self.seed);
        self.phase = Phase::Forced { starts, steps: 0, at_guess: None };
        Step::default()
    }

    /// At each of up to [`LANES`] points, by the exponential solver.
    fn costs(&self, points: &[Vec<f64>]) -> Vec<f64> {
        let by_sweep: Vec<Vec<Misfit>> =
            self.targets.par_iter().with_max_len(1).map(|target| target.misfits(points)).collect();
        (0..points.len()).map(|lane| by_sweep.iter().map(|misfits| misfits[lane]).sum::<Misfit>().cost()).collect()
    }

    fn descend(&mut self, mut starts: Vec<Start>, steps: usize, mut at_guess: Option<DMatrix<f64>>) -> Step {
        let (voltage_sd, spread) =
            (self.targets.iter().map(|target| target.of_data).sum::<Misfit>().voltage_sd(), self.options.spread);
        let has_threshold = self.has_threshold();
        // Without a threshold in it, their Gramian says nothing of the spike trains.
        let covariance = |start: &Start| start.covariance(FIRST_RISE, spread).filter(|_| has_threshold);
        let residuals = |points: &[Vec<f64>]| forced::residuals(&self.targets, voltage_sd, has_threshold, points);
        // Each holds its residuals in memory, so no more than this run at once.
        for some in starts.chunks_mut(FINALISTS + 1) {
            some.par_iter_mut().filter(|start| !start.is_settled).for_each(|start| start.step(&self.space, &residuals));
        }
        if steps == 1 {
            at_guess = starts.first().and_then(covariance);
        }
        sort_by_number(&mut starts, |start| start.cost);
        starts.truncate(if steps < FIRST_STEPS { usize::MAX } else { FINALISTS });
        if steps < DESCENT_STEPS && starts.iter().any(|start| !start.is_settled) {
            let leader = (steps == FIRST_STEPS).then(|| starts[0].values(&self.space));
            self.phase = Phase::Forced { starts, steps, at_guess };
            return self.forced_iterate(leader);
        }
        let descended = starts.iter().filter(|start| start.cost.is_finite()).take(EVOLUTIONS);
        let near = || {
            DMatrix::from_diagonal_element(self.problem.free.len(), self.problem.free.len(), (NEAR * spread).powi(2))
        };
        let origins = descended.map(|start| (start.values(&self.space), Some(covariance(start).unwrap_or_else(near))));
        let evolution = |((values, covariance), stream): ((Vec<f64>, Option<DMatrix<f64>>), u64)| {
            let random = generator(self.seed, Purpose::Estimation, u64::MAX - stream);
            let strategy = EvolutionStrategy::new(&self.space.unit(&values), spread, covariance, LANES, random);
            Evolution { strategy, leader: (f64::INFINITY, values) }
        };
        let evolutions = Vec::from_iter(origins.chain([(self.problem.guess(), at_guess)]).zip(0..).map(evolution));
        let first = (evolutions.len() > 1).then(|| evolutions[0].leader.1.clone());
        self.phase = Phase::Free { evolutions, generation: 0 };
        self.forced_iterate(first)
    }

    fn forced_iterate(&mut self, leader: Option<Vec<f64>>) -> Step {
        let Some(values) = leader else { return Step::default() };
        self.keep_if_best(values);
        self.iterate("reset at the cell's spikes".into()).into()
    }

    /// Whether the level of the reset is there to be fitted.
    fn has_threshold(&self) -> bool {
        let (description, keys) =
            (self.problem.description(), self.problem.datasets.iter().flat_map(|dataset| &dataset.keys));
        let free = Vec::from_iter(keys.map(|(_, key)| key.parameter.index()));
        description.program().is_some_and(|program| !program.resets_at_fixed_level(description.voltage.index(), &free))
    }

    fn generations(&self) -> usize {
        let affordable = MAX_WORK / self.targets.iter().map(SweepTarget::work).sum::<usize>().max(1);
        let usual = (GENERATIONS_PER_PARAMETER * self.problem.free.len().max(MIN_COUNTED_PARAMETERS))
            .min(affordable)
            .max(MIN_GENERATIONS);
        (self.options.effort * usual as f64).ceil() as usize
    }

    fn evolve(&mut self, mut evolutions: Vec<Evolution>, generation: usize) -> Step {
        evolutions.par_iter_mut().for_each(|Evolution { strategy, leader }| {
            let points = Vec::from_iter(strategy.ask().iter().map(|unit| self.space.values(unit)));
            let costs = self.costs(&points);
            strategy.tell(&costs);
            for found in costs.into_iter().zip(points) {
                if found.0 < leader.0 {
                    *leader = found;
                }
            }
        });
        let (generations, mut step) = (self.generations(), Step::default());
        sort_by_number(&mut evolutions, |evolution| evolution.leader.0);
        evolutions.truncate(if generation < generations / RACE_SHARE { usize::MAX } else { 1 });
        let is_last = generation >= generations || evolutions[0].strategy.spread() < SETTLED_SPREAD;
        if is_last || generation.is_multiple_of(generations.div_ceil(ITERATES)) {
            self.keep_if_best(evolutions[0].leader.1.clone());
            evolutions.iter_mut().for_each(|evolution| evolution.leader.0 = f64::INFINITY);
            step.iterate = Some(self.iterate(format!("generation {generation} of {generations}")));
            step.stop = is_last.then(|| match self.best.0.cost.is_finite() {
                true => Stop::new(Status::Converged, format!("this is the best of {generation} generations")),
                false => {
                    Stop::new(Status::Diverged, "the model could not be solved at any of the values that were tried")
                }
            });
        }
        self.phase = Phase::Free { evolutions, generation };
        step
    }

    /// Solves with the preset's own solver, and keeps the best so far.
    fn keep_if_best(&mut self, values: Vec<f64>) {
        let misfits = || self.targets.par_iter().map(|target| target.exact_misfit(&values)).collect::<Vec<_>>();
        let (misfits, chi2) = rayon::join(misfits, || self.problem.chi2(&values).unwrap_or(f64::NAN));
        let misfit: Misfit = misfits.into_iter().sum();
        if misfit.cost() < self.best.0.cost {
            self.best = (Diagnostics { cost: misfit.cost(), terms: misfit.terms() }, Iterate::new(values, chi2));
        }
    }

    fn iterate(&self, stage: String) -> Iterate {
        let (diagnostics, best) = self.best.clone();
        let diagnostics = Some(Arc::new(estimate::Diagnostics::SpikeTrain(diagnostics)));
        Iterate { stage: Some(stage), interval_estimates: Some(IntervalEstimates::NONE), diagnostics, ..best }
    }
}

impl Estimator for SpikeTrainSearch {
    fn step(&mut self) -> Step {
        match std::mem::replace(&mut self.phase, Phase::Unprepared) {
            Phase::Unprepared => self.prepare(),
            Phase::Forced { starts, steps, at_guess } => self.descend(starts, steps + 1, at_guess),
            Phase::Free { evolutions, generation } => self.evolve(evolutions, generation + 1),
        }
    }
}
