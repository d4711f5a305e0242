//! The methods `fsm` and `lm`.

use super::filter::FilterDescent;
use super::linear::Linearisation;
use super::{Descent, DescentOptions, Estimator, Iterate, Problem, Step, distance};
use crate::solve::Solver;

/// One descent from the guess.
pub(super) struct LocalFit {
    problem: Problem,
    descent: Descent,
    /// At the guess, until the first step takes it.
    first: Option<Linearisation>,
}

impl LocalFit {
    pub(super) fn new(problem: &Problem, options: DescentOptions) -> Self {
        let guess = problem.guess();
        let descent = Descent::new(&guess, options.coordinates(&problem.free), options);
        // Fixed steps give the same solution with sensitivities as without.
        let is_fixed = problem.datasets.iter().all(|dataset| dataset.simulation.options.solver != Solver::Adaptive);
        let first = (is_fixed && descent.ask() == guess).then(|| problem.linearise(&guess).ok()).flatten();
        Self { problem: problem.clone(), descent, first }
    }
}

impl Estimator for LocalFit {
    fn step(&mut self) -> Step {
        self.descent.advance(|values| self.first.take().map_or_else(|| self.problem.linearise(values), Ok))
    }

    fn chi2_at_guess(&self) -> Option<f64> {
        self.first.as_ref().map(|linear| linear.cost)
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
