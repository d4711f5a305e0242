//! The list of methods, their options, and their diagnostics.

use super::descent::LocalFit;
use super::{DescentOptions, Estimator, Problem, Refusal, auto, ekf, fsd, gears, mcmc, pinn};

/// A way to estimate parameters.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// A global search that needs no good guess.
    #[default]
    Auto,
    /// The plain Gauss-Newton steps of the forward sensitivity method.
    Fsm,
    /// Levenberg-Marquardt from the guess.
    Lm,
    /// A global search followed by regularisation.
    Gears,
    /// Posterior sampling.
    Mcmc,
    /// The threshold from the extremes of v.
    Fsd,
    /// The same, exactly as published.
    FsdPaper,
    /// An extended Kalman filter.
    Ekf,
    /// The same, with one Euler step per sample.
    EkfEuler,
    /// A physics-informed neural network.
    Pinn,
}

impl Method {
    pub(crate) const ALL: [Self; 10] = [
        Self::Auto,
        Self::Fsm,
        Self::Lm,
        Self::Gears,
        Self::Mcmc,
        Self::Fsd,
        Self::FsdPaper,
        Self::Ekf,
        Self::EkfEuler,
        Self::Pinn,
    ];

    /// Its name in presets and on the command line.
    pub fn name(self) -> &'static str {
        self.name_and_summary().0
    }

    /// What it does, in a line.
    pub(crate) fn summary(self) -> &'static str {
        self.name_and_summary().1
    }

    fn name_and_summary(self) -> (&'static str, &'static str) {
        match self {
            Self::Auto => ("auto", "global search; needs no good guess"),
            Self::Fsm => ("fsm", "forward sensitivities, plain Gauss-Newton steps"),
            Self::Lm => ("lm", "damped steps from the guess (Levenberg-Marquardt)"),
            Self::Gears => ("gears", "global search, then regularised, for few data"),
            Self::Mcmc => ("mcmc", "samples the posterior, with all its modes"),
            Self::Fsd => ("fsd", "threshold b from the extremes of v"),
            Self::FsdPaper => ("fsd-paper", "the same, exactly as Faghih published it"),
            Self::Ekf => ("ekf", "extended Kalman filter; tracks drift"),
            Self::EkfEuler => ("ekf-euler", "the same, one Euler step per sample"),
            Self::Pinn => ("pinn", "physics-informed neural network"),
        }
    }
}

/// A preset's `[fit]`, apart from the free parameters.
#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    pub(crate) method: Method,
    /// The source of the method's own random choices.
    pub(crate) seed: u64,
    /// For `fsm` and `lm`.
    pub(crate) max_iterations: Option<usize>,
    pub(crate) tolerance: Option<f64>,
    pub(crate) auto: auto::Options,
    pub(crate) gears: gears::Options,
    pub(crate) mcmc: mcmc::Options,
    pub(crate) fsd: fsd::Options,
    pub(crate) ekf: ekf::Options,
    pub(crate) pinn: pinn::Options,
}

impl Settings {
    /// The same settings for another method.
    pub(crate) fn with(&self, method: Method) -> Self {
        Self { method, ..self.clone() }
    }

    /// The options of a local descent: those of `fsm` if that is the method, and otherwise those of `lm`.
    pub(crate) fn descent_options(&self) -> DescentOptions {
        let defaults = if self.method == Method::Fsm { DescentOptions::FSM } else { DescentOptions::LM };
        DescentOptions {
            max_iterations: self.max_iterations.unwrap_or(defaults.max_iterations),
            tolerance: self.tolerance.unwrap_or(defaults.tolerance),
            ..defaults
        }
    }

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

/// The state of a method's work at one iterate, for reports and figures.
#[derive(Clone, Debug)]
pub(crate) enum Diagnostics {
    Auto(auto::Diagnostics),
    Gears(gears::Diagnostics),
    Mcmc(mcmc::Diagnostics),
    Fsd(fsd::Diagnostics),
    Ekf(ekf::Diagnostics),
    Pinn(pinn::Diagnostics),
}
