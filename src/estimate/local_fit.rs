//! The methods `fsm` and `lm`.

use super::filter::FilterDescent;
use super::{Descent, DescentOptions, Estimator, Iterate, Problem, Step, distance};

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

/// One descent from the guess on the filter's likelihood.
pub(super) struct LocalFilterFit {
    problem: Problem,
    descent: FilterDescent,
    /// The model's parameters at the last iterate.
    shown: Vec<f64>,
}

impl LocalFilterFit {
    pub(super) fn new(posed: &Problem) -> Self {
        let (problem, shown) = (posed.with_process_noise(&posed.guess()), posed.guess());
        let descent = FilterDescent::approach(&problem, &shown, DescentOptions::LM.coordinates(&problem.free));
        Self { problem, descent, shown }
    }
}

impl Estimator for LocalFilterFit {
    fn step(&mut self) -> Step {
        self.descent.advance(&self.problem);
        let iterate = self.descent.reached().map(|(values, _)| {
            let iterate = self.problem.iterate(values);
            let before = std::mem::replace(&mut self.shown, iterate.values.clone());
            Iterate { step: Some(distance(&before, values)), ..iterate }
        });
        Step { iterate, stop: self.descent.stop.clone() }
    }
}
