//! The filter's distribution. Its variables are the free parameters, positive ones by their logarithm, and then the
//! states in the model's units.

use std::f64::consts::{PI, TAU};

use super::cholesky::CholeskyFactor;
use crate::estimate::{Dataset, FreeParameter, Problem};
use crate::model::{ParameterKey, Shape};

/// A normal distribution.
#[derive(Clone, Debug)]
pub(super) struct Gaussian {
    pub(super) mean: Vec<f64>,
    pub(super) cholesky: CholeskyFactor,
    /// The number of free parameters, which is also the place of the first state.
    pub(super) parameters: usize,
}

impl Gaussian {
    /// Independent free parameters, and room for the states.
    pub(super) fn new(means: &[f64], sds: &[f64], states: usize) -> Self {
        let [mean, all_sds] = [means, sds].map(|known| [known, &vec![0.0; states]].concat());
        Self { mean, cholesky: CholeskyFactor::diagonal(&all_sds), parameters: means.len() }
    }

    pub(super) fn sd(&self, index: usize) -> f64 {
        self.cholesky.variance(index).sqrt()
    }

    pub(super) fn state(&self) -> &[f64] {
        &self.mean[self.parameters..]
    }

    /// The values of the free parameters.
    pub(super) fn values(&self, free: &[FreeParameter]) -> Vec<f64> {
        free.iter().zip(&self.mean).map(|(free, &mean)| free.untransformed(mean)).collect()
    }

    /// The value and the sd of each free parameter.
    pub(super) fn estimates(&self, problem: &Problem) -> Vec<[f64; 2]> {
        let mut values = self.values(&problem.free);
        normalise_sinusoids(problem, &mut values);
        let scale = |index: usize| if problem.free[index].is_positive { values[index] } else { 1.0 };
        (0..values.len()).map(|index| [values[index], self.sd(index) * scale(index)]).collect()
    }
}

/// Writes each sinusoid with its free phase in [−π, π] and then, if that is free too, with a positive amplitude.
/// Parameters with bounds stay as they are.
fn normalise_sinusoids(problem: &Problem, values: &mut [f64]) {
    let Dataset { simulation, keys, .. } = &problem.datasets[0];
    let unbounded = || keys.iter().filter(|(index, _)| problem.free[*index].bounds.iter().all(|end| end.is_infinite()));
    for &(phase, key) in unbounded().filter(|(_, key)| key.index >= 3 && key.index % 2 == 1) {
        let shape = simulation.model.schedule(key.parameter).map(|schedule| &schedule.shape);
        if !matches!(shape, Some(Shape::Sine | Shape::Harmonics)) {
            continue;
        }
        let amplitude = unbounded().find(|(_, other)| *other == ParameterKey { index: key.index - 1, ..key });
        if let Some(&(amplitude, _)) = amplitude.filter(|(index, _)| values[*index] < 0.0) {
            (values[amplitude], values[phase]) = (-values[amplitude], values[phase] + PI);
        }
        values[phase] -= TAU * (values[phase] / TAU).round();
    }
}
