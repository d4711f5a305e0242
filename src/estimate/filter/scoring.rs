//! The likelihood of the innovations, and its linearisation for Fisher scoring.

use std::f64::consts::{SQRT_2, TAU};

use nalgebra::DMatrix;

use super::pass::{Innovation, run, run_over};
use super::variances::MIN_SENSOR_SHARE;
use crate::estimate::likelihood::NoiseUnits;
use crate::estimate::linear::Linearisation;
use crate::estimate::problem::{Dataset, Problem};
use crate::model::{Dual, ParameterKey, Real};
use crate::solve::{DUAL_WIDTH, SolveError};

/// Sums over the innovations e, whose variances are S.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::estimate) struct Totals {
    /// Σ e²/S.
    pub(in crate::estimate) chi2: f64,
    /// −2·ln likelihood.
    pub(in crate::estimate) deviance: f64,
    /// The deviance less a constant, such that it is never negative.
    pub(in crate::estimate) cost: f64,
}

impl Totals {
    fn add(&mut self, innovation: f64, variance: f64) {
        let square = innovation * innovation / variance;
        self.chi2 += square;
        self.deviance += square + (TAU * variance).ln();
    }

    /// Fills in the cost: no variance is below the least that the sensors may have.
    fn finish(self, problem: &Problem, units: &NoiseUnits) -> Result<Self, SolveError> {
        let least = |Dataset { observations, .. }: &Dataset| {
            let stated = observations.relative_sensor.map(|sensor| sensor.sigma);
            let stated = stated.or(observations.sds.iter().copied().reduce(f64::min)).unwrap_or(1.0);
            let unit = units.sensors.iter().map(|&(_, unit)| unit).fold(f64::INFINITY, f64::min);
            observations.len() as f64 * (TAU * MIN_SENSOR_SHARE * (unit * stated).powi(2)).ln()
        };
        let cost = self.deviance - problem.datasets.iter().map(least).sum::<f64>();
        if cost.is_finite() { Ok(Self { cost, ..self }) } else { Err(SolveError::Overflow) }
    }
}

pub(in crate::estimate) fn totals(problem: &Problem, units: &NoiseUnits, values: &[f64]) -> Result<Totals, SolveError> {
    let mut totals = Totals::default();
    for dataset in &problem.datasets {
        run(dataset, units, values, &mut |_, found, _| totals.add(found.value, found.variance))?;
    }
    totals.finish(problem, units)
}

/// Each observation gives two rows of [H | e]: e/√S against the prediction, and (e²/S − 1)/√2 against ln S/√2. Then
/// −2Hᵀe is the gradient of the cost and HᵀH the Fisher information, so a Gauss-Newton step is a step of scoring.
pub(in crate::estimate) fn linearise(
    problem: &Problem,
    units: &NoiseUnits,
    values: &[f64],
) -> Result<Linearisation, SolveError> {
    let (last, first_variance) = (values.len(), problem.model_parameters());
    let (mut matrix, mut totals, mut first_row) = (DMatrix::zeros(2 * problem.len(), last + 1), Totals::default(), 0);
    for dataset in &problem.datasets {
        let plain = dataset.at(values).model;
        let own = dataset.keys.iter().map(|&(column, key)| (column, Some(key)));
        let unknowns: Vec<(usize, Option<ParameterKey>)> =
            own.chain((first_variance..last).map(|column| (column, None))).collect();
        for (pass, unknowns) in unknowns.chunks(DUAL_WIDTH).enumerate() {
            let mut model = plain.lift::<Dual<DUAL_WIDTH>>();
            let mut variances: Vec<_> = values[first_variance..].iter().map(|&value| Dual::constant(value)).collect();
            for (slot, &(column, key)) in unknowns.iter().enumerate() {
                let variable = Dual::variable(values[column], slot);
                match key {
                    Some(key) => model.set(key, variable),
                    None => variances[column - first_variance] = variable,
                }
            }
            run_over(dataset, units, &plain, &model, &variances, &mut |index, found, _| {
                let (Innovation { prediction, value, variance }, row) = (found, 2 * (first_row + index));
                let (weight, variance_weight) = (variance.value.sqrt().recip(), (SQRT_2 * variance.value).recip());
                for (slot, &(column, _)) in unknowns.iter().enumerate() {
                    matrix[(row, column)] = prediction.derivatives[slot] * weight;
                    matrix[(row + 1, column)] = variance.derivatives[slot] * variance_weight;
                }
                if pass == 0 {
                    matrix[(row, last)] = value.value * weight;
                    matrix[(row + 1, last)] = (value.value * value.value - variance.value) * variance_weight;
                    totals.add(value.value, variance.value);
                }
            })?;
        }
        first_row += dataset.observations.len();
    }
    Ok(Linearisation { cost: totals.finish(problem, units)?.cost, ..Linearisation::new(matrix)? })
}
