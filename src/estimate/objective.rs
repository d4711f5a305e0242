//! What a fit minimises, under either likelihood.

use std::sync::Arc;

use super::estimator::Iterate;
use super::filter::{self, FilterEstimate};
use super::likelihood::Likelihood;
use super::linear::Linearisation;
use super::problem::{Dataset, Problem};
use crate::solve::SolveError;

impl Problem {
    /// chi2 for the trajectory. For a filter it is −2·ln likelihood, plus a constant that keeps it positive.
    pub(crate) fn cost(&self, values: &[f64]) -> Result<f64, SolveError> {
        match &self.likelihood {
            Likelihood::Trajectory => self.chi2(values),
            Likelihood::Filter(units) => Ok(filter::totals(self, units, values)?.cost),
        }
    }

    /// The problem to first order around `values`.
    pub(crate) fn linearise(&self, values: &[f64]) -> Result<Linearisation, SolveError> {
        match &self.likelihood {
            Likelihood::Trajectory => Linearisation::new(self.augmented_jacobian(values)?),
            Likelihood::Filter(units) => filter::linearise(self, units, values),
        }
    }

    /// Passes on the index of each observation of a dataset, its prediction, and its residual in sds.
    pub(crate) fn visit_residuals(
        &self,
        dataset: &Dataset,
        values: &[f64],
        mut visit: impl FnMut(usize, f64, f64),
    ) -> Result<(), SolveError> {
        let observed = &dataset.observations;
        match &self.likelihood {
            Likelihood::Trajectory => {
                dataset.predict(values, |index, model| visit(index, model, observed.weighted_residual(index, model)))
            }
            Likelihood::Filter(units) => filter::run(dataset, units, values, &mut |index, found, _| {
                visit(index, found.prediction, found.value / found.variance.sqrt());
            }),
        }
    }

    /// The iterate at a point. It lists the model's free parameters alone.
    pub(crate) fn iterate(&self, values: &[f64]) -> Iterate {
        let Likelihood::Filter(units) = &self.likelihood else {
            return Iterate::new(values.to_vec(), self.chi2(values).unwrap_or(f64::NAN));
        };
        let totals = filter::totals(self, units, values);
        let (chi2, deviance) = totals.map_or((f64::NAN, f64::NAN), |totals| (totals.chi2, totals.deviance));
        let estimate =
            FilterEstimate { problem: self.clone(), units: units.clone(), values: values.to_vec(), deviance };
        Iterate { filter: Some(Arc::new(estimate)), ..Iterate::new(values[..self.model_parameters()].to_vec(), chi2) }
    }
}

impl Iterate {
    /// The problem that it minimises, and its point there: the filter's if it has one, and otherwise the one posed.
    pub(crate) fn objective<'a>(&'a self, posed: &'a Problem) -> (&'a Problem, &'a [f64]) {
        self.filter.as_ref().map_or((posed, &self.values), |filter| (&filter.problem, &filter.values))
    }
}
