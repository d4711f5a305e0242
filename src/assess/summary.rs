//! What one iterate says: its estimates with their uncertainty, and its misfit.

use super::goodness::Goodness;
use super::prediction::Prediction;
use super::validation::Validation;
use crate::estimate::{Covariance, Diagnostics, FreeParameter, IntervalEstimates, Iterate, Linearisation, Problem};
use crate::experiment::Experiment;
use crate::numeric::NORMAL_95;

/// One free parameter at an iterate.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Estimate {
    pub(crate) name: String,
    pub(crate) value: f64,
    /// `None` if the data do not determine it.
    pub(crate) std_error: Option<f64>,
    /// At 95%.
    pub(crate) interval: Option<[f64; 2]>,
    pub(crate) at_bound: bool,
    /// Whether it is on a bound, and the data would take it significantly beyond.
    pub(crate) is_held: bool,
}

/// An iterate, assessed.
#[derive(Clone, Debug)]
pub(crate) struct Summary {
    pub(crate) estimates: Vec<Estimate>,
    /// What the intervals rest on: `wald`, or a word of the method's own.
    pub(crate) basis: &'static str,
    /// The sd of the sensor's noise, if it was estimated.
    pub(crate) sigma: Option<f64>,
    pub(crate) goodness: Goodness,
    /// Whether the standard errors and intervals have been widened for correlated residuals.
    pub(crate) is_widened: bool,
    /// From the Gramian, widened for correlated residuals. `None` if the model cannot be solved here.
    pub(crate) covariance: Option<Covariance>,
    /// In the model's free parameters. `None` likewise.
    pub(crate) linear: Option<Linearisation>,
    pub(crate) validation: Option<Validation>,
    /// Of a fit to spike trains, or to several sweeps.
    pub(crate) prediction: Option<Prediction>,
}

impl Summary {
    pub(crate) fn of(experiment: &Experiment, problem: &Problem, iterate: &Iterate) -> Self {
        let (values, (objective, point)) = (&iterate.values, iterate.objective(problem));
        let is_least_squares = iterate.interval_estimates != Some(IntervalEstimates::NONE);
        let linear = is_least_squares.then(|| objective.linearise(point).ok()).flatten();
        let linear = linear.map(|linear| linear.leading(values.len()));
        let variance = linear.as_ref().map_or(f64::NAN, |linear| objective.variance(linear.cost));
        let goodness = Goodness::of(objective, point);
        let covariance = linear.as_ref().map(|linear| linear.covariance(variance * goodness.inflation));
        let is_widened =
            goodness.is_correlated() && iterate.interval_estimates.as_ref().is_none_or(|own| own.basis == "posterior");
        let is_searched = matches!(iterate.diagnostics.as_deref(), Some(Diagnostics::Auto(_)));
        // With dozens of parameters and a misfit besides, Wald's intervals would mean nothing.
        let is_misfit = matches!(iterate.diagnostics.as_deref(), Some(Diagnostics::Sync)) && goodness.is_correlated();
        let own = iterate.interval_estimates.clone().or(is_misfit.then_some(IntervalEstimates::NONE));
        let interval_estimates = own.unwrap_or_else(|| wald(objective, values, covariance.as_ref()));
        let at_bound: Vec<bool> =
            problem.free.iter().zip(values).map(|(free, &value)| is_at_bound(free, value, is_searched)).collect();
        let is_pushed = |index: usize, linear: &Linearisation| {
            let gain = linear.full_reduction(|other| other == index || !at_bound[other])
                - linear.full_reduction(|other| !at_bound[other]);
            gain > NORMAL_95 * NORMAL_95 * variance * goodness.inflation
        };
        let estimate = |(index, free): (usize, &FreeParameter)| Estimate {
            name: free.name.clone(),
            value: values[index],
            std_error: interval_estimates.std_errors.get(index).copied().flatten(),
            interval: interval_estimates.intervals.get(index).copied().flatten(),
            at_bound: at_bound[index],
            is_held: at_bound[index] && linear.as_ref().is_some_and(|linear| is_pushed(index, linear)),
        };
        let sigma = match &iterate.filter {
            Some(filter) => filter.sensor_noise().first().map(|&(_, sd)| sd),
            None => Some(variance.sqrt()).filter(|sigma| sigma.is_finite() && !problem.is_noise_known()),
        };
        Self {
            estimates: problem.free.iter().enumerate().map(estimate).collect(),
            basis: interval_estimates.basis,
            sigma,
            goodness,
            is_widened: is_widened && !is_misfit,
            covariance,
            linear,
            validation: Validation::of(experiment, values),
            prediction: (!is_least_squares || experiment.has_several_sweeps())
                .then(|| Prediction::of(experiment, Some(values))),
        }
    }

    /// Whether the cost supports any.
    pub(crate) fn has_intervals(&self) -> bool {
        self.basis != IntervalEstimates::NONE.basis
    }
}

impl Problem {
    /// The variance that a weighted residual counts as having near a point, allowing for correlation.
    pub(super) fn widened_variance(&self, values: &[f64], cost: f64) -> f64 {
        self.variance(cost) * self.inflation(values)
    }

    /// Wald's intervals of the model's free parameters at a point, allowing for correlation.
    pub(super) fn wald_intervals(&self, point: &[f64]) -> IntervalEstimates {
        let count = self.model_parameters();
        let linear = self.linearise(point).ok().map(|linear| linear.leading(count));
        let covariance = linear.map(|linear| linear.covariance(self.widened_variance(point, linear.cost)));
        wald(self, &point[..count], covariance.as_ref())
    }
}

/// Standard errors from the Gramian, and intervals of ±1.96 of them; of Student's t if the noise was estimated.
pub(crate) fn wald(problem: &Problem, values: &[f64], covariance: Option<&Covariance>) -> IntervalEstimates {
    let std_errors: Vec<Option<f64>> = (0..values.len()).map(|index| covariance?.std_error(index)).collect();
    IntervalEstimates::around(
        "wald",
        values,
        std_errors,
        (!problem.is_noise_known()).then(|| problem.degrees_of_freedom()),
    )
}

/// Whether a value rests on an end of the user's bounds or of the default range of a search.
fn is_at_bound(free: &FreeParameter, value: f64, is_searched: bool) -> bool {
    let is_on = |end: &f64| (value - end).abs() <= 1e-9 * end.abs();
    let mut ends = free
        .bounds
        .iter()
        .filter(|end| end.is_finite())
        .chain(free.search.iter().filter(|_| is_searched || value != free.guess));
    ends.any(is_on)
}

/// "a", "a and b", "a, b and c".
pub(crate) fn listed(names: &[&str]) -> String {
    match names {
        [leading @ .., last] if !leading.is_empty() => format!("{} and {last}", leading.join(", ")),
        _ => names.concat(),
    }
}
