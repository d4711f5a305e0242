//! What every step of a search needs to know of the problem.

use super::features::DataFeatures;
use super::space::SearchSpace;
use super::window::{SolverAccuracy, Window};
use crate::estimate::{Descent, DescentOptions, Problem};

/// A problem, prepared for a search.
pub(super) struct SearchContext {
    pub(super) problem: Problem,
    /// The box of bounds, and the part of it that is usual for the model.
    pub(super) space: SearchSpace,
    pub(super) usual: SearchSpace,
    pub(super) features: DataFeatures,
    pub(super) accuracy: SolverAccuracy,
    /// The window of all the data, thinned and solved with that accuracy.
    pub(super) whole: Window,
}

impl SearchContext {
    pub(super) fn new(problem: &Problem, features: DataFeatures, accuracy: SolverAccuracy) -> Self {
        let (space, usual) = (SearchSpace::new(&problem.free), SearchSpace::usual(problem));
        Self { problem: problem.clone(), space, usual, features, accuracy, whole: Window::new(problem, 1.0, accuracy) }
    }

    pub(super) fn set_accuracy(&mut self, accuracy: SolverAccuracy) {
        (self.accuracy, self.whole) = (accuracy, Window::new(&self.problem, 1.0, accuracy));
    }

    /// A descent that stays in the box.
    pub(super) fn descent(&self, start: &[f64], options: DescentOptions) -> Descent {
        Descent::new(start, self.space.coordinates(&self.problem.free), options)
    }

    /// The point of the box that is nearest to these coordinates in the unit cube of the usual ranges.
    pub(super) fn point_at(&self, unit: &[f64]) -> Vec<f64> {
        self.space.values(&self.space.unit(&self.usual.unbounded_values(unit)))
    }
}
