//! An estimation problem: data, the model that should explain them, and its free parameters.

use std::ops::Range;
use std::sync::Arc;

use nalgebra::DMatrix;

use super::likelihood::Likelihood;
use super::observations::{Observation, Observations};
use crate::model::{Description, Dual, Model, ParameterKey};
use crate::numeric::extent;
use crate::solve::{SensitivitySink, Simulation, SolveError};

/// A parameter to estimate.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct FreeParameter {
    /// As in the preset's `guess`.
    pub(crate) name: String,
    pub(crate) guess: f64,
    /// The user's bounds, which bind every method. An end that was not given is infinite.
    pub(crate) bounds: [f64; 2],
    /// The finite range of global searches and priors: the user's bounds, or defaults that hold the guess.
    pub(crate) search: [f64; 2],
    /// Whether the equations need it above zero.
    pub(crate) is_positive: bool,
}

impl FreeParameter {
    /// The nearest value within the user's bounds.
    pub(super) fn bounded(&self, value: f64) -> f64 {
        value.max(self.bounds[0]).min(self.bounds[1])
    }

    /// The logarithm of a value that must stay positive, and any other value itself.
    pub(super) fn transformed(&self, value: f64) -> f64 {
        if self.is_positive { value.max(0.0).ln() } else { value }
    }

    /// The inverse of [`FreeParameter::transformed`], within the bounds.
    pub(super) fn untransformed(&self, transformed: f64) -> f64 {
        self.bounded(if self.is_positive { transformed.exp() } else { transformed })
    }
}

/// One experiment's share of a problem.
#[derive(Clone, Debug)]
pub(crate) struct Dataset {
    /// Holds the guess wherever a parameter is free, so that no estimator can read the truth from it.
    pub(crate) simulation: Simulation,
    pub(crate) observations: Arc<Observations>,
    /// The free parameters that act here: the index of each in [`Problem::free`], and its place in the model.
    pub(crate) keys: Vec<(usize, ParameterKey)>,
}

impl Dataset {
    /// The simulation with the free parameters set to `values`.
    pub(crate) fn at(&self, values: &[f64]) -> Simulation {
        let mut simulation = self.simulation.clone();
        for &(index, key) in &self.keys {
            simulation.model.set(key, values[index]);
        }
        simulation
    }

    /// With the scales of the states measured, if the equations do not give them: by the solution at the guess, or by
    /// the range of the data if that is larger.
    pub(crate) fn with_scales(mut self) -> Self {
        let model = &self.simulation.model;
        if model.description.states.iter().any(|state| state.magnitude.is_none()) {
            let scales = model.description.states().zip(self.simulation.measure_scales()).map(|(state, scale)| {
                let [low, high] =
                    extent(self.observations.of(state).map(|found| model.in_model_units(state, found.value)));
                scale.max(high - low)
            });
            self.simulation.model.measured_scales = Some(scales.collect());
        }
        self
    }

    /// The model at the guess.
    pub(crate) fn model(&self) -> &Model {
        &self.simulation.model
    }

    /// Passes the index of each observation and the model's value for it to `visit`.
    pub(crate) fn predict(&self, values: &[f64], mut visit: impl FnMut(usize, f64)) -> Result<(), SolveError> {
        let Observations { times, observables, .. } = &*self.observations;
        self.at(values).visit(times, &mut |index, state| visit(index, observables[index].of(state)))
    }
}

/// Everything that an estimator may know. Clones share the observations.
#[derive(Clone, Debug)]
pub(crate) struct Problem {
    /// At least one, and none without observations.
    pub(crate) datasets: Vec<Dataset>,
    /// At least one. Every slice of `values` is in this order.
    pub(crate) free: Vec<FreeParameter>,
    pub(crate) likelihood: Likelihood,
}

impl Problem {
    /// With the likelihood of the trajectory, which makes it weighted least squares.
    pub(crate) fn new(datasets: Vec<Dataset>, free: Vec<FreeParameter>) -> Self {
        Self { datasets, free, likelihood: Likelihood::Trajectory }
    }

    /// The same on other data.
    pub(crate) fn with_datasets(&self, datasets: Vec<Dataset>) -> Self {
        Self { datasets, free: self.free.clone(), likelihood: self.likelihood.clone() }
    }

    pub(crate) fn is_filtered(&self) -> bool {
        self.likelihood != Likelihood::Trajectory
    }

    /// How many of the free parameters are the model's. The rest are a filter's variances.
    pub(crate) fn model_parameters(&self) -> usize {
        match &self.likelihood {
            Likelihood::Trajectory => self.free.len(),
            Likelihood::Filter(units) => self.free.len() - units.len(),
        }
    }

    pub(crate) fn guess(&self) -> Vec<f64> {
        self.free.iter().map(|free| free.guess).collect()
    }

    pub(crate) fn names(&self) -> Vec<&str> {
        self.free.iter().map(|free| free.name.as_str()).collect()
    }

    /// That of all the datasets' models.
    pub(crate) fn description(&self) -> &Description {
        &self.datasets[0].simulation.model.description
    }

    /// Those of all datasets in order, each with the index of its dataset.
    pub(crate) fn observations(&self) -> impl Iterator<Item = (usize, Observation)> {
        self.datasets
            .iter()
            .enumerate()
            .flat_map(|(index, dataset)| dataset.observations.iter().map(move |found| (index, found)))
    }

    /// What people call the cost.
    pub(crate) fn cost_name(&self) -> &'static str {
        if self.is_filtered() { "-2 ln L" } else { "chi²" }
    }

    /// The number of observed values.
    pub(crate) fn len(&self) -> usize {
        self.datasets.iter().map(|dataset| dataset.observations.len()).sum()
    }

    /// Observed values less free parameters, and at least 0.
    pub(crate) fn degrees_of_freedom(&self) -> usize {
        self.len().saturating_sub(self.free.len())
    }

    /// Whether the data state their noise, or a filter models it. If not, all weights are 1 and chi2 is the plain sum
    /// of squares.
    pub(crate) fn is_noise_known(&self) -> bool {
        self.is_filtered() || self.datasets.iter().all(|dataset| dataset.observations.is_noise_known())
    }

    /// The variance of a weighted residual near a minimum of this chi2: 1, or its estimate if the noise is unknown.
    pub(crate) fn variance(&self, chi2: f64) -> f64 {
        match self.degrees_of_freedom() {
            _ if self.is_noise_known() => 1.0,
            0 => f64::NAN,
            freedom => chi2 / freedom as f64,
        }
    }

    /// The sum of the squared weighted residuals of the trajectory.
    pub(crate) fn chi2(&self, values: &[f64]) -> Result<f64, SolveError> {
        let mut sum = 0.0;
        for dataset in &self.datasets {
            let observed = &dataset.observations;
            dataset.predict(values, |index, model| sum += observed.deviance_residual(index, model)[0].powi(2))?;
        }
        if sum.is_finite() { Ok(sum) } else { Err(SolveError::Overflow) }
    }

    /// The matrix [H | e] of the trajectory: a row for each observation, with the model's sensitivities and then observed − model, all
    /// divided by the observation's sd.
    pub(crate) fn augmented_jacobian(&self, values: &[f64]) -> Result<DMatrix<f64>, SolveError> {
        let (mut matrix, mut first_row) = (DMatrix::zeros(self.len(), self.free.len() + 1), 0);
        for dataset in &self.datasets {
            let keys: Vec<ParameterKey> = dataset.keys.iter().map(|&(_, key)| key).collect();
            let mut rows = JacobianRows { dataset, first_row, matrix: &mut matrix };
            dataset.at(values).differentiate(&keys, &dataset.observations.times, &mut rows)?;
            first_row += dataset.observations.len();
        }
        Ok(matrix)
    }
}

/// One dataset's rows of [H | e].
pub(super) struct JacobianRows<'a> {
    pub(super) dataset: &'a Dataset,
    pub(super) first_row: usize,
    pub(super) matrix: &'a mut DMatrix<f64>,
}

impl SensitivitySink for JacobianRows<'_> {
    #[inline(always)]
    fn receive<const N: usize>(&mut self, index: usize, keys: Range<usize>, state: &[Dual<N>]) {
        let (observed, row, last) = (&self.dataset.observations, self.first_row + index, self.matrix.ncols() - 1);
        let model = observed.observables[index].of(state);
        let [residual, weight] = observed.deviance_residual(index, model.value);
        for (&(column, _), sensitivity) in self.dataset.keys[keys].iter().zip(model.derivatives) {
            self.matrix[(row, column)] = sensitivity * weight;
        }
        self.matrix[(row, last)] = residual;
    }
}
