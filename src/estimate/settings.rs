//! The choice of a method, with the options of every method.

use super::descent::DescentOptions;
use super::likelihood::ProcessNoise;
use super::method::Method;
use super::{SearchOptions, auto, ekf, fsd, gears, mcmc, pinn};

/// A preset's `[fit]`, apart from the free parameters.
#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    pub(crate) method: Method,
    /// The source of the method's own random choices.
    pub(crate) seed: u64,
    pub(crate) process_noise: ProcessNoise,
    /// For `fsm` and `lm`.
    pub(crate) max_iterations: Option<usize>,
    pub(crate) tolerance: Option<f64>,
    pub(crate) auto: auto::Options,
    pub(crate) gears: gears::Options,
    pub(crate) mcmc: mcmc::Options,
    pub(crate) fsd: fsd::Options,
    pub(crate) ekf: ekf::Options,
    pub(crate) pinn: pinn::Options,
    pub(crate) sync: SearchOptions,
    pub(crate) spike_train: SearchOptions,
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
}
