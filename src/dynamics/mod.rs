//! What a model does: equilibria, cycles, bifurcations and spikes.

mod attractor;
mod boundary;
mod branch;
mod contour;
mod cubic;
pub(crate) mod detect;
mod diagram;
mod equilibrium;
mod firing;
mod plane;
mod response;
mod root;
mod spike_rule;
mod stability;
mod sweep;
#[cfg(test)]
mod tests;
mod train;

pub use attractor::Regime;
pub(crate) use attractor::{Cycle, Stability};
pub(crate) use boundary::Boundaries;
pub(crate) use branch::{Bifurcation, CyclePoint, Event};
pub(crate) use diagram::Diagram;
pub(crate) use equilibrium::Equilibrium;
pub use equilibrium::Kind;
pub(crate) use firing::{RunMonitor, Runs};
pub(crate) use plane::{flow, knees, nullclines, threshold};
pub(crate) use response::{Protocol, Response, Varied};
pub(crate) use spike_rule::{SpikeLevels, SpikeRule};
pub(crate) use stability::{equilibria, is_dissipative};
pub(crate) use sweep::Sweep;
pub(crate) use train::{FiringMode, Intervals, Train};
