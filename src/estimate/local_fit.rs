//! The methods `fsm` and `lm`.

use super::{Descent, DescentOptions, Estimator, Problem, Step};

/// One descent from the guess.
pub(super) struct LocalFit {
    problem: Problem,
    descent: Descent,
}

impl LocalFit {
    pub(super) fn new(problem: &Problem, options: DescentOptions) -> Self {
        Self {
            problem: problem.clone(),
            descent: Descent::new(&problem.guess(), options.coordinates(&problem.free), options),
        }
    }
}

impl Estimator for LocalFit {
    fn step(&mut self) -> Step {
        self.descent.advance(|values| self.problem.linearise(values))
    }
}
