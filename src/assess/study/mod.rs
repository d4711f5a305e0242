//! Repeating an experiment with fresh noise, to see how far its estimates and intervals can be trusted.

mod statistics;

use std::sync::Arc;

use rand::RngExt;
pub(crate) use statistics::{ErrorStatistics, StudyStatistics};

use super::design::{Precision, expected};
use super::goodness::misses_data;
use super::intervals::{self, IntervalKind};
use super::shard::{ProgressCallback, Shard, SharedResult};
use super::summary::wald;
use crate::cancel::Cancel;
use crate::estimate::{
    BatchFit, Dataset, FitOutcome, IntervalEstimates, Iterate, Problem, Refusal, Sensor, Settings, Status,
};
use crate::experiment::{Experiment, NothingToFit, Trial};
use crate::random::{Purpose, generator};
use crate::solve::SolveError;

/// The most runs of one study.
pub(crate) const MAX_RUNS: u32 = 1_000_000_000;

/// Why an experiment cannot be repeated.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum StudyError {
    #[error(transparent)]
    NothingToFit(#[from] NothingToFit),
    #[error(transparent)]
    Refused(#[from] Refusal),
    #[error("the observations state no noise to draw afresh: give some, as in --set {0}.sigma=0.1")]
    NoNoise(String),
    #[error("the model that makes the data cannot be solved")]
    Unsolvable(#[from] SolveError),
}

/// An experiment ready to be repeated. `[model]` makes the data, and every fit starts from the preset's guess.
#[derive(Clone, Debug)]
pub(crate) struct Study {
    pub(crate) experiment: Experiment,
    pub(crate) settings: Settings,
    pub(crate) runs: u32,
    /// The intervals whose coverage is counted. `None`, as at first, leaves them to the method.
    pub(crate) intervals: Option<IntervalKind>,
    pub(crate) truth: Vec<f64>,
    /// The Cramér-Rao bound on each sd, from the sensor's noise alone; `None` where there is none.
    pub(crate) cramer_rao_bounds: Vec<Option<f64>>,
    /// Holds the guess, and as its observed values those of the truth without noise.
    exact: Problem,
}

impl Study {
    pub(crate) fn new(experiment: &Experiment, settings: &Settings, runs: u32) -> Result<Self, StudyError> {
        let (mut exact, truth) = (experiment.problem()?, experiment.nominal());
        let is_exact =
            |trial: &&Trial| !trial.observations.is_noise_known() && trial.sensor.is_none_or(Sensor::is_exact);
        let noiseless = experiment.trials.iter().find(is_exact);
        if let (Some(trial), true) = (noiseless, experiment.noise.is_zero()) {
            return Err(StudyError::NoNoise(trial.key.clone()));
        }
        for (dataset, trial) in exact.datasets.iter_mut().zip(&experiment.trials) {
            let sensor = trial.sensor.unwrap_or(Sensor::absolute(1.0));
            let mut observations = expected(dataset, &truth, |_| sensor)?;
            if trial.sensor.is_none() {
                observations.sds.clone_from(&trial.observations.sds);
            }
            dataset.observations = Arc::new(observations);
        }
        let linear = exact.linearise(&truth).ok().filter(|_| noiseless.is_none());
        let cramer_rao_bounds =
            linear.map_or_else(|| vec![None; truth.len()], |linear| Precision::of(&linear).std_errors);
        let (experiment, settings, runs) = (experiment.clone(), settings.clone(), runs.min(MAX_RUNS));
        let study = Self { experiment, settings, runs, intervals: None, truth, cramer_rao_bounds, exact };
        if let Some((first, _)) = study.problem_of(0) {
            study.settings.estimator(&first)?;
        }
        Ok(study)
    }

    /// The statistics before any run.
    pub(crate) fn empty(&self) -> StudyStatistics {
        let scale = |(bound, truth): (&Option<f64>, &f64)| {
            bound.filter(|bound| bound.is_normal()).unwrap_or(f64::MAX).min(0.01 * truth.abs().max(0.1))
        };
        StudyStatistics {
            errors: self.cramer_rao_bounds.iter().zip(&self.truth).map(scale).map(ErrorStatistics::new).collect(),
            ..StudyStatistics::default()
        }
    }

    /// Does a shard's runs on all threads. If cancelled, it gives those that have ended.
    pub(crate) fn run(
        &self,
        shard: Shard,
        cancel: &Cancel,
        on_progress: ProgressCallback<StudyStatistics>,
    ) -> StudyStatistics {
        let statistics = SharedResult::new(self.empty(), on_progress);
        let receive = |_, outcome: Option<FitOutcome>| match outcome {
            Some(outcome) if outcome.status == Status::Converged => {
                let interval_estimates = self.interval_estimates(&outcome, cancel);
                let is_poor = self.settings.method.fits_trajectory() && misses_data(&outcome.problem, &outcome.iterate);
                if interval_estimates.is_some() || !cancel.is_requested() {
                    statistics.update(|statistics| {
                        self.count(statistics, &outcome.iterate, interval_estimates.as_ref(), is_poor)
                    });
                }
            }
            failed => statistics.update(|statistics| match failed.map(|outcome| outcome.status) {
                Some(Status::MaxIterations) => statistics.max_iterations += 1,
                Some(Status::Stalled) => statistics.stalled += 1,
                Some(_) => statistics.diverged += 1,
                None => statistics.not_fitted += 1,
            }),
        };
        let (count, problem_of) = (shard.len(self.runs as usize), |index| self.problem_of(shard.item(index)));
        BatchFit { template: &self.exact, settings: &self.settings, count, problem_of: &problem_of, receive: &receive }
            .run(cancel);
        statistics.finish()
    }

    /// Adds a shard's statistics to a total, and says whether they are all of that shard of this study.
    pub(crate) fn merge_part(&self, total: &mut StudyStatistics, shard: Shard, part: &StudyStatistics) -> bool {
        let is_whole = total.matches(part) && part.runs() == shard.len(self.runs as usize);
        if is_whole {
            total.merge(part);
        }
        is_whole
    }

    /// The problem of [`Experiment::repeated`] under a run's own seed, without solving for the truth each time.
    fn problem_of(&self, run: usize) -> Option<(Problem, u64)> {
        let Experiment { seed, noise, trials, .. } = &self.experiment;
        let seed = generator(*seed, Purpose::Repetition, run as u64).random::<u64>() >> 1;
        if !noise.is_zero() {
            return Some((self.experiment.repeated(seed).problem().ok()?, seed));
        }
        let measure = |(exact, trial): (&Dataset, &Trial)| Dataset {
            observations: Arc::new(trial.measured(&exact.observations.values, seed)),
            ..exact.clone()
        };
        let datasets = self.exact.datasets.iter().zip(trials).map(measure).collect();
        Some((self.exact.with_datasets(datasets), seed))
    }

    fn count(
        &self,
        statistics: &mut StudyStatistics,
        Iterate { values, filter, .. }: &Iterate,
        interval_estimates: Option<&IntervalEstimates>,
        is_poor: bool,
    ) {
        statistics.converged += 1;
        statistics.without_intervals += u32::from(
            interval_estimates.is_none_or(|found| found.intervals.is_empty() || found.intervals.contains(&None)),
        );
        statistics.filtered += u32::from(filter.is_some());
        statistics.poor_fits += u32::from(is_poor);
        for (index, (errors, truth)) in statistics.errors.iter_mut().zip(&self.truth).enumerate() {
            let interval = interval_estimates.and_then(|found| *found.intervals.get(index)?);
            errors.add(values[index] - truth, interval.is_some_and(|[low, high]| (low..=high).contains(truth)));
        }
    }

    /// The intervals that `fhn fit` would report; `None` if their computation failed.
    fn interval_estimates(
        &self,
        FitOutcome { problem, settings, iterate, linear, .. }: &FitOutcome,
        cancel: &Cancel,
    ) -> Option<IntervalEstimates> {
        match (self.intervals, &iterate.interval_estimates) {
            (None, Some(own)) => Some(own.clone()),
            // Sensor noise alone is drawn white, so looking for correlation would only cost a solution.
            (None | Some(IntervalKind::Wald), _) if self.experiment.noise.is_zero() && iterate.filter.is_none() => {
                let linear = linear.clone().or_else(|| problem.linearise(&iterate.values).ok())?;
                Some(wald(problem, &iterate.values, Some(&linear.covariance(problem.variance(linear.cost)))))
            }
            (None | Some(IntervalKind::Wald), _) => {
                let (objective, point) = iterate.objective(problem);
                Some(objective.wald_intervals(point))
            }
            (Some(kind), _) => {
                let experiment =
                    Experiment { settings: settings.clone(), validation: Vec::new(), ..self.experiment.clone() };
                intervals::interval_estimates(&experiment, problem, iterate, kind, cancel)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::estimate::{Fit, Method};
    use crate::preset::Preset;

    #[test]
    fn a_study_equals_its_repeated_experiments_fitted_one_at_a_time() {
        for (name, method) in [("limit-cycle", Method::Fsm), ("ramp", Method::Fsm), ("gears", Method::Lm)] {
            let experiment = Preset::built_in(name).unwrap().build().unwrap();
            let study = Study::new(&experiment, &experiment.settings.with(method), 70).unwrap();
            let mut alone = study.empty();
            for run in 0..70 {
                let problem = experiment.repeated(study.problem_of(run).unwrap().1).problem().unwrap();
                let record = Fit::new(&problem, &study.settings).unwrap().finish(&Cancel::default());
                if record.has_converged() {
                    let (values, covariance) = (&record.last().values, problem.linearise(&record.last().values));
                    let interval_estimates = wald(&problem, values, Some(&covariance.unwrap().covariance(1.0)));
                    study.count(&mut alone, record.last(), Some(&interval_estimates), false);
                }
            }
            let together = study.run(Shard::WHOLE, &Cancel::default(), &mut |_| ());
            assert!(together.runs() == 70 && together.converged > 0, "{name}");
            assert_eq!(together.errors, alone.errors, "{name}");
        }
    }

    #[test]
    fn a_cancelled_study_keeps_what_has_ended() {
        let experiment = Preset::built_in("steady").unwrap().build().unwrap();
        let (study, cancel) = (Study::new(&experiment, &experiment.settings, MAX_RUNS).unwrap(), Cancel::default());
        let statistics = study.run(Shard::WHOLE, &cancel, &mut |_| cancel.request());
        assert!((1..100_000).contains(&statistics.runs()));
    }
}
