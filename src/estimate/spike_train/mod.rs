//! A whole cell: the voltage between spikes together with the spike train, over any number of sweeps.
//!
//! Spike times drift over a long step, so chi2 would reward a model for not firing. The `cost` here has no gradient. So
//! the search first descends with the model reset at the cell's spikes (`forced`), and goes on from there with an evolution
//! strategy (`strategy`) and the model running free. Both run on the exponential solver. Times are in ms.

mod cost;
mod diagnostics;
mod estimator;
mod forced;
mod strategy;

pub(crate) use cost::{Misfit, SweepTarget};
pub(crate) use diagnostics::{COST_TERMS, Diagnostics};
pub(super) use estimator::start;
