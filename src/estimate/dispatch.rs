//! From a [`Method`] to its estimator.

use super::local_fit::LocalFit;
use super::{Estimator, Method, Problem, Refusal, Settings, auto, ekf, fsd, gears, mcmc, pinn};

impl Settings {
    /// Sets the method up on a problem. This is quick: the work is done in its steps.
    pub(crate) fn estimator(&self, problem: &Problem) -> Result<Box<dyn Estimator>, Refusal> {
        match self.method {
            Method::Fsm | Method::Lm => Ok(Box::new(LocalFit::new(problem, self.descent_options()))),
            Method::Auto => auto::start(problem, self),
            Method::Gears => gears::start(problem, self),
            Method::Mcmc => mcmc::start(problem, self),
            Method::Fsd | Method::FsdPaper => fsd::start(problem, self),
            Method::Ekf | Method::EkfEuler => ekf::start(problem, self),
            Method::Pinn => pinn::start(problem, self),
        }
    }
}
