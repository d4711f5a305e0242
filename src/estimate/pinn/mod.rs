//! A physics-informed neural network: a network from time to the state and the free parameters are trained together.
//!
//! The model is never solved for the training. It is solved afterwards, to check the estimate against the data.

mod diagnostics;
mod estimator;
mod loss;
mod network;
mod normal;
mod options;
#[cfg(test)]
mod tests;
mod training;

pub(crate) use diagnostics::{Diagnostics, Losses};
pub(super) use estimator::start;
pub(crate) use options::Options;
