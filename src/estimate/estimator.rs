//! What every method is: a state machine that yields iterates until it has a reason to stop.

use std::sync::Arc;

use serde::Serialize;

use super::filter::FilterEstimate;
use super::likelihood::NoiseTest;
use super::{Caveat, Diagnostics, IntervalEstimates};

/// A method at work on one problem.
pub(crate) trait Estimator: Send {
    /// Does the next piece of work, short enough to be watched and to be cancelled between two calls.
    /// It is not called again once it has returned a stop.
    fn step(&mut self) -> Step;

    /// chi2 at the guess, if the first step needs the same solution anyway.
    fn chi2_at_guess(&self) -> Option<f64> {
        None
    }
}

/// The outcome of one step. The last step may carry both parts.
#[derive(Clone, Debug, Default)]
pub(crate) struct Step {
    pub(crate) iterate: Option<Iterate>,
    pub(crate) stop: Option<Stop>,
}

impl From<Iterate> for Step {
    fn from(iterate: Iterate) -> Self {
        Self { iterate: Some(iterate), stop: None }
    }
}

impl From<Stop> for Step {
    fn from(stop: Stop) -> Self {
        Self { iterate: None, stop: Some(stop) }
    }
}

/// A method's estimate at one point of its work. The last iterate is its result.
#[derive(Clone, Debug)]
pub(crate) struct Iterate {
    pub(crate) values: Vec<f64>,
    /// Of the model solved with these values, on all the data and without any penalty; NaN if it cannot be solved.
    /// With a `filter`, of its innovations.
    pub(crate) chi2: f64,
    /// Present if the likelihood is the filter's.
    pub(crate) filter: Option<Arc<FilterEstimate>>,
    /// What the data say of process noise, once the method has asked them.
    pub(crate) noise_test: Option<NoiseTest>,
    /// The length of the step that led here.
    pub(crate) step: Option<f64>,
    /// A few words for the log on what the method is doing.
    pub(crate) stage: Option<String>,
    /// The method's own uncertainty. `None` leaves it to the Gramian.
    pub(crate) interval_estimates: Option<IntervalEstimates>,
    /// What the method has to show besides its values.
    pub(crate) diagnostics: Option<Arc<Diagnostics>>,
}

impl Iterate {
    pub(crate) fn new(values: Vec<f64>, chi2: f64) -> Self {
        Self {
            values,
            chi2,
            filter: None,
            noise_test: None,
            step: None,
            stage: None,
            interval_estimates: None,
            diagnostics: None,
        }
    }

    /// What `spike-train` minimises in place of chi2.
    pub(crate) fn spike_train_cost(&self) -> Option<f64> {
        if let Diagnostics::SpikeTrain(search) = self.diagnostics.as_deref()? { Some(search.cost) } else { None }
    }

    /// The terms of that cost.
    pub(crate) fn cost_terms(&self) -> Option<[f64; 3]> {
        if let Diagnostics::SpikeTrain(search) = self.diagnostics.as_deref()? { Some(search.terms) } else { None }
    }
}

/// How a fit ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Status {
    /// The method met its own test of convergence, with a finite cost.
    Converged,
    /// It ran out of steps.
    MaxIterations,
    /// It can make no progress, but has not converged.
    Stalled,
    /// It reached values at which the model cannot be solved.
    Diverged,
}

impl std::fmt::Display for Status {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.pad(match self {
            Self::Converged => "converged",
            Self::MaxIterations => "did not converge",
            Self::Stalled => "stalled",
            Self::Diverged => "diverged",
        })
    }
}

/// Why a method stopped.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Stop {
    pub(crate) status: Status,
    /// Completes "converged: …".
    pub(crate) reason: String,
    pub(crate) caveats: Vec<Caveat>,
}

impl Stop {
    pub(crate) fn new(status: Status, reason: impl Into<String>) -> Self {
        Self { status, reason: reason.into(), caveats: Vec::new() }
    }

    pub(crate) fn warnings(&self) -> impl Iterator<Item = String> {
        self.caveats.iter().filter_map(|caveat| caveat.warning.clone())
    }
}
