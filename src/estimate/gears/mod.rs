//! The method `gears`: global estimation with Tikhonov regularisation.
//!
//! 1. Search globally, and sample chi2 around the minima and across the bounds (`cost_sampler`).
//! 2. For each parameter, find the cut-off in chi2 below which its values narrow most sharply (`reduction`).
//! 3. Reduce its bounds to cover 90% of the values under the cut-off. Their median is the reference.
//! 4. Choose the weights and the strength α of a penalty on the distance from the reference (`penalty`).
//! 5. Fit under that penalty, and widen any reduced bound that is active.
//!
//! Source: Pitt and Banga (2019).

mod cost_sampler;
mod diagnostics;
mod estimator;
mod options;
mod penalty;
mod reduction;

pub(crate) use diagnostics::{Diagnostics, Penalty};
pub(super) use estimator::start;
pub(crate) use options::Options;
