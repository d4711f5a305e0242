//! A descent on the filter's likelihood, in two phases.
//!
//! The variances begin far too large, so at first steps multiply them. Then steps add to them, and so can reach 0.

use crate::estimate::descent::{Coordinate, Descent, DescentOptions};
use crate::estimate::estimator::{Status, Stop};
use crate::estimate::problem::Problem;

/// A full step that promises less than this fall in −2·ln likelihood is within 0.03 standard errors.
pub(crate) const MIN_REDUCTION: f64 = 1e-3;
const APPROACH: DescentOptions = DescentOptions { min_reduction: 0.5, max_iterations: 40, ..DescentOptions::LM };
const FINAL: DescentOptions =
    DescentOptions { min_reduction: MIN_REDUCTION, max_iterations: 100, ..DescentOptions::LM };
/// While steps multiply it, a variance stays above this share of its unit.
const MIN_APPROACH_SHARE: f64 = 1e-7;

/// A descent under way.
#[derive(Clone, Debug)]
pub(in crate::estimate) struct FilterDescent {
    descent: Descent,
    /// Those of the second phase, until that begins.
    final_coordinates: Option<Vec<Coordinate>>,
    pub(in crate::estimate) stop: Option<Stop>,
}

impl FilterDescent {
    /// From far off. `start` has values for the model's parameters alone.
    pub(in crate::estimate) fn approach(problem: &Problem, start: &[f64], coordinates: Vec<Coordinate>) -> Self {
        let mut first = coordinates.clone();
        for Coordinate { bounds, is_logarithmic } in &mut first[start.len()..] {
            (bounds[0], *is_logarithmic) = (MIN_APPROACH_SHARE, true);
        }
        let start = [start, &problem.guess()[start.len()..]].concat();
        Self { descent: Descent::new(&start, first, APPROACH), final_coordinates: Some(coordinates), stop: None }
    }

    /// From near a minimum.
    pub(in crate::estimate) fn refine(start: &[f64], coordinates: Vec<Coordinate>) -> Self {
        Self { descent: Descent::new(start, coordinates, FINAL), final_coordinates: None, stop: None }
    }

    pub(in crate::estimate) fn is_approaching(&self) -> bool {
        self.final_coordinates.is_some() && self.stop.is_none()
    }

    /// The last accepted point and its cost.
    pub(in crate::estimate) fn reached(&self) -> Option<(&[f64], f64)> {
        self.descent.reached()
    }

    /// Takes one step, unless it has stopped.
    pub(in crate::estimate) fn advance(&mut self, problem: &Problem) {
        if self.stop.is_some() {
            return;
        }
        let Some(stop) = self.descent.advance(|values| problem.linearise(values)).stop else { return };
        match self.final_coordinates.take().zip(self.reached()) {
            Some((coordinates, (values, _))) => {
                *self = Self::refine(values, coordinates);
                self.advance(problem);
            }
            None => self.stop = Some(in_terms_of_likelihood(stop)),
        }
    }
}

fn in_terms_of_likelihood(stop: Stop) -> Stop {
    match stop.status {
        Status::Converged => Stop::new(stop.status, "the filter's likelihood has stopped rising"),
        Status::Stalled => Stop::new(stop.status, "no step raises the filter's likelihood, although it has a slope"),
        _ => stop,
    }
}
