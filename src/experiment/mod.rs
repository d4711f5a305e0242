//! A validated preset: the model, the data that were or would be measured, and what to fit.
//!
//! This is the only layer that holds both the truth and the data. A [`Problem`] is cut from it with the truth removed.

mod plot;
mod trial;

pub(crate) use plot::PlotChoice;
pub(crate) use trial::{DataFile, Origin, Trial, column_of};

use crate::data::Units;
use crate::estimate::{Dataset, FreeParameter, Problem, Settings};
use crate::model::{Description, ParameterKey};
use crate::random::{Purpose, generator};
use crate::solve::{Noise, Simulation, SolveError, SolverOptions, Trajectory};

/// Everything that a preset says, checked and with its files read.
#[derive(Clone, Debug)]
pub(crate) struct Experiment {
    pub(crate) title: String,
    pub(crate) seed: u64,
    /// `[model]` and `[time]`.
    pub(crate) simulation: Simulation,
    pub(crate) noise: Noise,
    /// What is fitted: `[observations]`, if there are any, and then each of `[[experiments]]`.
    pub(crate) trials: Vec<Trial>,
    /// What is predicted but not fitted.
    pub(crate) validation: Vec<Trial>,
    pub(crate) free: Vec<FreeParameter>,
    pub(crate) settings: Settings,
    pub(crate) plot: PlotChoice,
    pub(crate) rows: TableRows,
}

/// The steps that a simulation's table has: one in `stride`, `from` a time on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TableRows {
    pub(crate) from: f64,
    pub(crate) stride: u64,
}

/// Why an experiment poses no problem to fit.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum NothingToFit {
    #[error(
        "there are no observations to fit: add [observations] with every or file to the preset, or give --data FILE"
    )]
    NoObservations,
    #[error("no parameter is free: give some a guess in the preset's [fit], or by --set fit.guess.NAME=VALUE")]
    NothingFree,
    #[error("the synthetic data cannot be made")]
    NoData(#[source] SolveError),
}

impl Experiment {
    /// Whether the first trial comes from a file.
    pub(crate) fn has_recording(&self) -> bool {
        self.trials.first().is_some_and(|trial| trial.file().is_some())
    }

    /// Those of the first trial.
    pub(crate) fn units(&self) -> Units {
        self.trials.first().map(Trial::units).unwrap_or_default()
    }

    /// The least-squares problem that the experiment poses.
    pub(crate) fn problem(&self) -> Result<Problem, NothingToFit> {
        if let Some(failure) = self.trials.iter().find_map(|trial| trial.failure.clone()) {
            return Err(NothingToFit::NoData(failure));
        } else if self.trials.is_empty() || self.trials.iter().any(|trial| trial.observations.is_empty()) {
            return Err(NothingToFit::NoObservations);
        } else if self.free.is_empty() {
            return Err(NothingToFit::NothingFree);
        }
        Ok(Problem::new(self.trials.iter().map(|trial| self.dataset(trial).with_scales()).collect(), self.free.clone()))
    }

    /// A trial, fitted or for validation, with the guess in place of each free parameter.
    pub(crate) fn dataset(&self, trial: &Trial) -> Dataset {
        let keys = self.free.iter().enumerate().filter_map(|(index, free)| Some((index, trial.key(&free.name)?)));
        let (simulation, observations) = (trial.simulation.clone(), trial.observations.clone());
        let dataset = Dataset { simulation, observations, keys: keys.collect() };
        Dataset { simulation: dataset.at(&self.guess()), ..dataset }
    }

    /// Where each free parameter starts.
    pub(crate) fn guess(&self) -> Vec<f64> {
        self.free.iter().map(|free| free.guess).collect()
    }

    /// That of the preset's model, and so of every trial's.
    pub(crate) fn description(&self) -> &Description {
        &self.simulation.model.description
    }

    /// Whether two names are of one parameter, as `v0` and `initial.v` are.
    pub(crate) fn is_same_parameter(&self, name: &str, other: &str) -> bool {
        let model = &self.simulation.model;
        let in_trials = self.trials.iter().map(|trial| (trial.key(name), trial.key(other)));
        let mut keys = in_trials.chain([(model.key(name), model.key(other))]);
        name == other || keys.any(|(key, other_key)| key.is_some() && key == other_key)
    }

    /// The keys that stand in wherever something should be free and nothing is.
    pub(crate) fn usual_keys(&self) -> impl Iterator<Item = ParameterKey> {
        self.simulation.model.keys().filter(|key| self.description().usually_free.contains(&key.parameter))
    }

    /// The value that the preset's model gives each free parameter.
    pub(crate) fn nominal(&self) -> Vec<f64> {
        let value = |free: &FreeParameter| {
            let in_trial =
                self.trials.iter().find_map(|trial| Some(trial.simulation.model.get(trial.key(&free.name)?)));
            let model = &self.simulation.model;
            in_trial.or_else(|| Some(model.get(model.key(&free.name)?))).unwrap_or(free.guess)
        };
        self.free.iter().map(value).collect()
    }

    /// Whether `[observations]` stands for several trials.
    pub(crate) fn has_several_sweeps(&self) -> bool {
        self.trials.iter().chain(&self.validation).filter(|trial| trial.key == "observations").count() > 1
    }

    /// Whether the preset's model made all the data.
    pub(crate) fn is_truth_known(&self) -> bool {
        self.trials.iter().all(Trial::is_from_model)
    }

    /// The true value of each free parameter, if the preset's model made the data.
    pub(crate) fn truth(&self) -> Option<Vec<f64>> {
        self.is_truth_known().then(|| self.nominal())
    }

    /// The times of a simulation's table. The end is always one.
    pub(crate) fn output_times(&self) -> Vec<f64> {
        let (options, TableRows { from, stride }) = (self.simulation.options, self.rows);
        let mut times =
            SolverOptions { step: (options.step * stride as f64).min(options.span().max(options.step)), ..options }
                .grid();
        let first = times.partition_point(|&time| time < from - 1e-9 * options.step).min(times.len() - 1);
        times.split_off(first)
    }

    /// The model's path at the sorted `times`, with the process noise that `[observations]` were drawn from.
    pub(crate) fn path(&self, times: Vec<f64>) -> Trajectory {
        self.simulation.noisy_trajectory(&self.noise, &mut generator(self.seed, Purpose::ProcessNoise, 0), times)
    }

    /// The experiment done again under another seed: the model is the truth, the times stay, and all noise is fresh.
    pub(crate) fn repeated(&self, seed: u64) -> Self {
        let mut copy = Self { seed, settings: Settings { seed, ..self.settings.clone() }, ..self.clone() };
        for trial in copy.trials.iter_mut().chain(&mut copy.validation) {
            trial.draw(&self.noise, seed);
        }
        copy
    }
}
