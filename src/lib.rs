//! Simulate, classify and fit the FitzHugh-Nagumo neuron model.
//!
//! This is the engine of the `fhn` dashboard and command line. Everything starts from an [`Experiment`]:
//!
//! ```
//! use fhn::{Experiment, Method, Regime};
//!
//! let experiment = Experiment::load("steady-wrong-guess")?;
//! assert_eq!(experiment.stability(0.0).regime, Regime::Resting);
//!
//! let best = experiment.fit(Method::Auto)?.last().expect("a search takes at least one step");
//! assert!((best.chi2 - 12.9984).abs() < 1e-4);
//! # Ok::<(), fhn::Error>(())
//! ```

mod api;
mod assess;
mod cancel;
mod cli;
mod contour;
mod data;
mod dynamics;
mod estimate;
mod experiment;
mod model;
mod numeric;
mod preset;
mod random;
mod report;
mod reproduce;
mod simd;
mod solve;
mod spelling;
mod tui;
mod xppaut;

pub use api::{
    Equilibrium, EquilibriumPoint, Error, Estimate, Experiment, Fit, Iteration, Sample, Stability, Trajectory, Verdict,
};
pub use assess::quality::Quality;
pub use cli::run;
pub use dynamics::{Kind, Regime};
pub use estimate::{Method, Status};
