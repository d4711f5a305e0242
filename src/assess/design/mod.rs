//! Where to measure: sensitivities over time, the precision that given times promise, and better times.

mod candidates;
mod criterion;
mod exchange;
mod proposal;
mod rank_update;

use std::sync::Arc;

pub(crate) use criterion::Criterion;
pub(crate) use proposal::{MAX_POINTS, ProposedDesign, Request, draws};

use crate::estimate::{Dataset, FreeParameter, Linearisation, Observation, Observations, Problem, Sensor};
use crate::experiment::{Experiment, Origin, Trial};
use crate::model::{Observable, StateSeries};
use crate::numeric::median;
use crate::solve::SolveError;

/// The sd of observations whose noise nothing tells.
const ASSUMED_SIGMA: f64 = 0.1;

/// Why no design can be made.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum DesignError {
    #[error("{free} free parameters need at least {needed} times, not {points}")]
    TooFew { points: usize, free: usize, needed: usize },
    #[error("a design has at most {MAX_POINTS} times")]
    TooMany,
    #[error("there is room for {room} new times at least {gap} apart, not {points}: ask for fewer, or a smaller gap")]
    NoRoom { points: usize, room: usize, gap: f64 },
    #[error("the smallest gap must be a finite number, 0 or more")]
    BadGap,
    #[error("no observation has been taken, so there is no next one: ask for a whole design")]
    NothingTaken,
    #[error("the sensitivities cannot be computed")]
    Unsolvable(#[from] SolveError),
}

/// What a design had to assume because the preset does not say.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Assumption {
    /// Nothing is free, so the model's usual parameters are taken to be.
    Free,
    /// Nothing is observed, so all states are taken to be, with this sd.
    Observed(f64),
    /// The observations are exact, or too few to tell their noise, so they get this sd.
    Sigma(f64),
    /// The noise is unknown, and the residuals have this sd.
    Residuals(f64),
    /// New observations get the median of the data's own sds.
    MedianSd,
}

/// What observations promise to first order, before any noise is drawn.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Precision {
    /// Of the summed Gramian; 0 if that is singular.
    pub(crate) determinant: f64,
    /// `None` for a parameter that they do not determine.
    pub(crate) std_errors: Vec<Option<f64>>,
}

/// The sensitivities at every time at which one could measure.
#[derive(Clone, Debug)]
pub(crate) struct SensitivityCurves {
    pub(crate) times: Vec<f64>,
    /// For each free parameter, ∂state/∂parameter at each time.
    pub(crate) sensitivities: Vec<StateSeries>,
    /// Each state that is measured, with 1/sd of an observation at each time.
    weights: Vec<(Observable, Vec<f64>)>,
}

impl SensitivityCurves {
    /// For one free parameter, its entry on the diagonal of the Gramian VᵀR⁻¹V at each time.
    pub(crate) fn gramian(&self, free: usize) -> Vec<f64> {
        let mut sums = vec![0.0; self.times.len()];
        for sensor in 0..self.weights.len() {
            sums.iter_mut().zip(self.weighted(free, sensor)).for_each(|(sum, entry)| *sum += entry * entry);
        }
        sums
    }

    /// The sensitivity to one free parameter over time, in sds of one of the measured states.
    fn weighted(&self, free: usize, sensor: usize) -> impl Iterator<Item = f64> {
        let (observable, weights) = &self.weights[sensor];
        self.sensitivities[free].of(*observable).zip(weights).map(|(sensitivity, weight)| sensitivity * weight)
    }
}

/// An experiment as its planner sees it: a model at assumed values, an instrument, and what has been measured.
///
/// The first trial is the one that is designed. The others add their information as they are.
#[derive(Clone, Debug)]
pub(crate) struct Planner {
    /// Every observation has the sd to expect at `values`. The first dataset may have none.
    problem: Problem,
    /// The free parameters at which the design is made.
    pub(crate) values: Vec<f64>,
    /// Each state that is measured, with its noise.
    pub(crate) sensors: Vec<(Observable, Sensor)>,
    /// The stretch of time in which one can measure.
    pub(crate) span: [f64; 2],
    /// The designed trial's table in the preset.
    pub(crate) table: String,
    pub(crate) assumptions: Vec<Assumption>,
}

impl Planner {
    /// At an estimate of the free parameters, or without one at `[model]`'s values.
    pub(crate) fn new(experiment: &Experiment, estimate: Option<&[f64]>) -> Result<Self, DesignError> {
        let (mut experiment, mut assumptions) = (experiment.clone(), Vec::new());
        if experiment.trials.is_empty() {
            assumptions.push(Assumption::Observed(ASSUMED_SIGMA));
            experiment.trials.push(unobserved(&experiment));
        }
        let first = experiment.trials[0].clone();
        if experiment.free.is_empty() {
            assumptions.push(Assumption::Free);
            let model = &experiment.simulation.model;
            experiment.free = experiment.usual_keys().filter_map(|key| experiment.freed(&model.name(key))).collect();
        }
        let estimate = estimate.filter(|values| values.len() == experiment.free.len());
        let values = estimate.map_or_else(|| experiment.nominal(), <[f64]>::to_vec);
        let (mut datasets, mut sensors) = (Vec::new(), Vec::new());
        for trial in &experiment.trials {
            let mut dataset = experiment.dataset(trial);
            let sensor = match trial.sensor.filter(|sensor| !sensor.is_exact()) {
                None if !trial.observations.is_noise_known() => {
                    Some(guess_noise(trial, &dataset, &values, &mut assumptions)?)
                }
                stated => stated,
            };
            if let Some(sensor) = sensor {
                dataset.observations = Arc::new(expected(&dataset, &values, |_| sensor)?);
            }
            if datasets.is_empty() {
                assumptions.extend(sensor.is_none().then_some(Assumption::MedianSd));
                let observed = &dataset.observations;
                let measured = match observed.is_empty() {
                    true => experiment.description().states().collect(),
                    false => observed.covered(),
                };
                let measured = measured.into_iter();
                sensors = measured.map(|state| (state, sensor.unwrap_or_else(|| median_sd(observed, state)))).collect();
            }
            datasets.push(dataset);
        }
        let (options, [from, to]) = (first.simulation.options, first.window.unwrap_or([f64::MIN, f64::MAX]));
        let span = [from.max(options.start), to.min(options.end)];
        let problem = Problem::new(datasets, experiment.free);
        Ok(Self { problem, values, sensors, span, table: first.key, assumptions })
    }

    pub(crate) fn names(&self) -> Vec<&str> {
        self.problem.names()
    }

    /// The designed trial as it is now.
    pub(crate) fn dataset(&self) -> &Dataset {
        &self.problem.datasets[0]
    }

    /// The times that are observed now, each once.
    pub(crate) fn times(&self) -> Vec<f64> {
        let mut times = self.dataset().observations.times.clone();
        times.dedup();
        times
    }

    /// The sensitivities over time.
    pub(crate) fn curves(&self) -> Result<SensitivityCurves, DesignError> {
        Ok(self.curves_at(&self.values)?)
    }

    /// What the present observations promise.
    pub(crate) fn present(&self) -> Result<Precision, DesignError> {
        Ok(Precision::of(&self.problem.linearise(&self.values)?))
    }

    /// What observations at the sorted `times` promise, in place of the present ones or on top of them.
    pub(crate) fn precision(&self, times: &[f64], is_added: bool) -> Result<Precision, DesignError> {
        let mut problem = self.kept(is_added);
        let planned = Dataset { observations: Arc::new(self.planned(times)), ..self.dataset().clone() };
        let observations = Arc::new(expected(&planned, &self.values, |observable| self.sensor(observable))?);
        problem.datasets.push(Dataset { observations, ..planned });
        Ok(Precision::of(&problem.linearise(&self.values)?))
    }

    /// The experiment with its first trial observed at the sorted `times` instead, and its data drawn from the model.
    pub(crate) fn applied(&self, experiment: &Experiment, times: &[f64]) -> Experiment {
        let mut experiment = Experiment { free: self.problem.free.clone(), ..experiment.clone() };
        if experiment.trials.is_empty() {
            experiment.trials.push(unobserved(&experiment));
        }
        let trial = &mut experiment.trials[0];
        trial.observations = Arc::new(self.planned(times));
        trial.sensor = trial.sensor.filter(|sensor| !sensor.is_exact());
        trial.draw(&experiment.noise, experiment.seed);
        experiment
    }

    /// The observations that stay whatever is proposed.
    fn kept(&self, is_added: bool) -> Problem {
        self.problem.with_datasets(self.problem.datasets[usize::from(!is_added)..].to_vec())
    }

    fn sensor(&self, observable: Observable) -> Sensor {
        let found = self.sensors.iter().find(|(measured, _)| *measured == observable);
        found.map_or(Sensor::absolute(f64::INFINITY), |&(_, sensor)| sensor)
    }

    fn planned(&self, times: &[f64]) -> Observations {
        let plan = |time, (observable, sensor): (_, Sensor)| Observation {
            time,
            observable,
            value: 0.0,
            sd: Some(sensor.sigma),
        };
        times.iter().flat_map(|&time| self.sensors.iter().map(move |&sensor| plan(time, sensor))).collect()
    }

    fn curves_at(&self, values: &[f64]) -> Result<SensitivityCurves, SolveError> {
        let dataset = self.dataset();
        let times = candidates::times(&dataset.simulation.options, self.span);
        let (columns, keys): (Vec<usize>, Vec<_>) = dataset.keys.iter().copied().unzip();
        let found = dataset.at(values).sensitivities(&keys, &times)?;
        let zeros = StateSeries::zeros(dataset.model().description.observables().len(), times.len());
        let mut sensitivities = vec![zeros; values.len()];
        columns.into_iter().zip(found.by_key).for_each(|(column, found)| sensitivities[column] = found);
        let weights = self.sensors.iter().map(|&(observable, sensor)| {
            (
                observable,
                found.states.of(observable).map(|value| 1.0 / positive_or_infinite(sensor.sd(value))).collect(),
            )
        });
        let curves = SensitivityCurves { weights: weights.collect(), times, sensitivities };
        let total: f64 = (0..values.len()).flat_map(|free| curves.gramian(free)).sum();
        if total.is_finite() { Ok(curves) } else { Err(SolveError::Overflow) }
    }
}

impl Precision {
    pub(super) fn of(linear: &Linearisation) -> Self {
        let covariance = linear.covariance(1.0);
        let determinant = linear.factor.diagonal().iter().map(|entry| entry * entry).product();
        Self {
            determinant: if covariance.confounded.is_empty() { determinant } else { 0.0 },
            std_errors: (0..linear.target.len()).map(|index| covariance.std_error(index)).collect(),
        }
    }
}

impl Experiment {
    /// A parameter of the model as a free one: as the preset frees it, or else unbounded and guessed at the model's
    /// value.
    pub(super) fn freed(&self, name: &str) -> Option<FreeParameter> {
        let own = self.trials.iter().find_map(|trial| Some((&trial.simulation, trial.key(name)?)));
        let (simulation, key) = own.or_else(|| Some((&self.simulation, self.simulation.model.key(name)?)))?;
        let unbounded = [f64::NEG_INFINITY, f64::INFINITY];
        let listed = self.free.iter().find(|free| free.name == name).cloned();
        Some(
            listed.unwrap_or_else(|| {
                FreeParameter::new(name.into(), simulation.model.get(key), unbounded, simulation, key)
            }),
        )
    }
}

/// A dataset's observations with the model's own values, and the sds that the sensors would have there.
pub(super) fn expected(
    dataset: &Dataset,
    values: &[f64],
    sensor: impl Fn(Observable) -> Sensor,
) -> Result<Observations, SolveError> {
    let mut found = Observations { sds: Vec::new(), relative_sensor: None, ..(*dataset.observations).clone() };
    dataset.predict(values, |index, value| {
        found.values[index] = value;
        found.sds.push(positive_or_infinite(sensor(found.observables[index]).sd(value)));
    })?;
    Ok(found)
}

/// Purely relative noise vanishes where the state does. Such an observation counts for nothing, not for everything.
fn positive_or_infinite(sd: f64) -> f64 {
    if sd > 0.0 { sd } else { f64::INFINITY }
}

fn median_sd(observations: &Observations, observable: Observable) -> Sensor {
    Sensor::absolute(
        median(observations.of(observable).filter_map(|observation| observation.sd)).unwrap_or(ASSUMED_SIGMA),
    )
}

fn guess_noise(
    trial: &Trial,
    dataset: &Dataset,
    values: &[f64],
    notes: &mut Vec<Assumption>,
) -> Result<Sensor, SolveError> {
    let mut squares = 0.0;
    dataset.predict(values, |index, model| squares += (dataset.observations.values[index] - model).powi(2))?;
    let sigma = (squares / dataset.observations.len().saturating_sub(dataset.keys.len()) as f64).sqrt();
    let is_estimated = sigma.is_normal() && !matches!(trial.origin, Origin::Drawn);
    notes.push(if is_estimated { Assumption::Residuals(sigma) } else { Assumption::Sigma(ASSUMED_SIGMA) });
    Ok(Sensor::absolute(if is_estimated { sigma } else { ASSUMED_SIGMA }))
}

/// The trial of a preset that has no `[observations]`.
fn unobserved(experiment: &Experiment) -> Trial {
    Trial {
        name: "observations".into(),
        key: "observations".into(),
        stream: 0,
        simulation: experiment.simulation.clone(),
        own: Vec::new(),
        observations: Arc::default(),
        sensor: Some(Sensor::absolute(ASSUMED_SIGMA)),
        origin: Origin::Drawn,
        window: None,
        failure: None,
    }
}
