//! Counting the spikes of a simulation, with or without noise, without storing its path.

use rayon::prelude::*;

use super::root::crossing;
use super::spike_rule::{SchmittTrigger, SpikeRule};
use super::train::Train;
use crate::cancel::Cancel;
use crate::numeric::moments;
use crate::random::{Purpose, generator};
use crate::solve::{Noise, Simulation, SolveError, Solver, SolverOptions};

/// The most samples by which the output step is refined. A run that needs more is beyond the noisy solver's steps.
const MAX_SAMPLES: f64 = 4e6;

/// How repeated runs are cancelled, and how they report progress.
#[derive(Clone, Copy)]
pub(crate) struct RunMonitor<'a> {
    pub(crate) cancel: &'a Cancel,
    /// Is told how many more runs are done.
    pub(crate) finished: &'a (dyn Fn(u64) + Sync),
}

impl<'a> From<&'a Cancel> for RunMonitor<'a> {
    fn from(cancel: &'a Cancel) -> Self {
        Self { cancel, finished: &|_| () }
    }
}

/// The spikes of repeated runs of one simulation.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Runs {
    /// One for each run; fewer if cancelled.
    pub(crate) trains: Vec<Train>,
}

impl Runs {
    /// Runs the simulation `count` times in parallel, each with its own stream of the seed. Without noise, once.
    pub(crate) fn of(
        simulation: &Simulation,
        noise: &Noise,
        seed: u64,
        count: u64,
        monitor: RunMonitor,
    ) -> Result<Self, SolveError> {
        let Simulation { model, options } = simulation;
        model.check()?;
        let counter = SpikeCounter { simulation, rule: SpikeRule::of(simulation, noise, seed) };
        let is_exact = noise.is_zero() && options.solver == Solver::Adaptive;
        let times =
            if is_exact { Vec::new() } else { SolverOptions { step: sampling_step(simulation), ..*options }.grid() };
        let run = |run| {
            let train = match counter.rule {
                SpikeRule::Reset => counter.resets(noise, seed, run),
                _ if is_exact => counter.exact(monitor.cancel),
                _ => counter.sampled(noise, seed, run, &times),
            };
            (monitor.finished)(if noise.is_zero() { count } else { 1 });
            train
        };
        // The first run goes ahead, since if it fails the others most likely would too.
        let first = (!monitor.cancel.is_requested()).then(|| run(0)).transpose()?;
        let others =
            (1..if noise.is_zero() { 1 } else { count }).into_par_iter().filter(|_| !monitor.cancel.is_requested());
        // Collected in order first, so that the failure reported is the same at any thread count.
        let others: Vec<_> = others.map(run).collect();
        Ok(Self { trains: first.map(Ok).into_iter().chain(others).collect::<Result<_, _>>()? })
    }

    /// Spikes per time unit, as the mean over runs.
    pub(crate) fn rate(&self) -> f64 {
        self.trains.iter().map(Train::rate).sum::<f64>() / self.trains.len().max(1) as f64
    }

    /// Spikes per run.
    pub(crate) fn mean_count(&self) -> f64 {
        self.trains.iter().map(|train| train.times.len()).sum::<usize>() as f64 / self.trains.len().max(1) as f64
    }

    /// The standard error of [`Self::rate`], which takes two runs.
    pub(crate) fn std_error(&self) -> Option<f64> {
        let rates: Vec<f64> = self.trains.iter().map(Train::rate).collect();
        (rates.len() > 1).then(|| (moments(&rates).1 / rates.len() as f64).sqrt())
    }
}

impl Simulation {
    /// [`Simulation::visit`], which also gives the spikes up to the last of the `times`.
    pub(crate) fn visit_spikes(
        &self,
        times: &[f64],
        sink: &mut dyn FnMut(usize, &[f64]),
    ) -> Result<Vec<f64>, SolveError> {
        let (resets, description) = (self.visit_resets(times, sink)?, &self.model.description);
        let Some(&end) = times.last().filter(|_| !description.spikes_are_resets()) else { return Ok(resets) };
        let (to_end, noise) = (
            Self { options: SolverOptions { end, ..self.options }, ..self.clone() },
            Noise::zero(description.dimension()),
        );
        let runs = Runs::of(&to_end, &noise, 0, 1, (&Cancel::default()).into())?;
        Ok(runs.trains.into_iter().flat_map(|train| train.times).collect())
    }
}

/// A fixed solver's own step. Else the output step, or a shorter one that is well below the fastest turn of the flow.
fn sampling_step(Simulation { model, options }: &Simulation) -> f64 {
    if options.solver != Solver::Adaptive {
        return options.step;
    }
    let frequencies = options.evenly_spaced(16).into_iter().map(|time| model.time_scales(time).natural_frequency);
    let fastest = frequencies.fold(0.0, f64::max);
    options.step.min((0.05 / fastest).max(options.span() / MAX_SAMPLES))
}

struct SpikeCounter<'a> {
    simulation: &'a Simulation,
    rule: SpikeRule,
}

impl SpikeCounter<'_> {
    fn resets(&self, noise: &Noise, seed: u64, run: u64) -> Result<Train, SolveError> {
        let times = self.simulation.reset_times(noise, &mut generator(seed, Purpose::ProcessNoise, run))?;
        Ok(Train { times, span: [self.simulation.options.start, self.simulation.options.end] })
    }

    #[inline(always)]
    fn height(&self, time: f64, voltage: f64) -> f64 {
        self.rule.levels(&self.simulation.model, time).height(voltage)
    }

    fn trigger(&self) -> SchmittTrigger {
        let Simulation { model, options } = self.simulation;
        let height = self.height(options.start, model.constant(model.description.initial(model.voltage())));
        SchmittTrigger::new(options.start, height)
    }

    /// Looks at every step of the adaptive solver, so the output step plays no part.
    fn exact(&self, cancel: &Cancel) -> Result<Train, SolveError> {
        let Simulation { model, options } = self.simulation;
        let (mut solver, voltage) = (model.integrator(options), model.voltage());
        let (mut trigger, mut spikes) = (self.trigger(), Vec::new());
        while solver.time() < options.end && !cancel.is_requested() {
            let before = solver.time();
            solver.step(options.end)?;
            if trigger.feed(solver.time(), self.height(solver.time(), voltage.of(solver.state()))).is_some() {
                let excess = |time| self.height(time, voltage.of(&solver.interpolate(time))) - 1.0;
                spikes.push(crossing(excess, [before, solver.time()], 1e-10));
            }
        }
        Ok(Train { times: spikes, span: [options.start, solver.time()] })
    }

    fn sampled(&self, noise: &Noise, seed: u64, run: u64, times: &[f64]) -> Result<Train, SolveError> {
        let (mut trigger, mut spikes) = (self.trigger(), Vec::new());
        let mut generator = generator(seed, Purpose::ProcessNoise, run);
        let (voltage, instrument) = (self.simulation.model.voltage(), self.simulation.model.instrument());
        self.simulation.visit_noisy(noise, &mut generator, times, &mut |index, recorded| {
            let own = instrument.invert(voltage, voltage.of(recorded));
            spikes.extend(trigger.feed(times[index], self.height(times[index], own)));
        })?;
        Ok(Train { times: spikes, span: [self.simulation.options.start, self.simulation.options.end] })
    }
}
