//! The likelihood of data under process noise, from the innovations of a Gaussian filter.
//!
//! 1. **Filter.** For given parameters, predict each observation from those before it (`pass`). What is left is the
//!    innovation e, with a variance S, and −2·ln likelihood = Σ e²/S + ln 2πS.
//! 2. **Maximise** that over the model's parameters and the variances of the noise (`variances`), by Fisher scoring
//!    (`scoring`) with Levenberg-Marquardt damping (`descent`).
//! 3. **Test** whether the data need it, or whether something else explains them as well (`noise_test`, `rivals`,
//!    `release`).
//!
//! Unlike `ekf`, the filter holds the parameters fixed within a pass, so the result is a likelihood like any other.
//!
//! Sources: Schweppe (1965) for the likelihood of innovations; Särkkä and Sarmavuori (2013) for continuous-discrete
//! Gaussian filters; Gupta and Mehra (1974) for scoring.

mod descent;
mod estimate;
mod noise_test;
mod pass;
mod release;
mod rivals;
mod scoring;
mod variances;

pub(super) use descent::FilterDescent;
pub(crate) use descent::MIN_REDUCTION;
pub(crate) use estimate::{FilterEstimate, FilteredPath};
pub(super) use noise_test::{hints_at_process_noise, is_gross_misfit, test_for_process_noise};
pub(super) use pass::run;
pub(super) use scoring::{linearise, totals};
