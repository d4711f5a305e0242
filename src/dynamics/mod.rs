//! What a model does: equilibria, cycles, bifurcations and spikes.

mod attractor;
mod branch;
mod coincidence;
mod cubic;
mod default_range;
pub(crate) mod detect;
mod diagram;
mod equilibrium;
mod firing;
mod general;
mod plane;
mod plane_diagram;
mod response;
mod root;
mod spike_rule;
mod spiking;
mod stability;
mod sweep;
#[cfg(test)]
mod tests;
mod train;
mod variation;

pub use attractor::Regime;
pub(crate) use attractor::{Aperiodic, Cycle, Search, Stability};
pub(crate) use branch::{
    Bifurcation, BranchKind, CodimensionTwo, CyclePoint, Event, Obstacle, PlaneCurves, Unfinished,
};
pub(crate) use coincidence::{Coincidences, coincident_pairs, exponential_overlap};
pub(crate) use diagram::Diagram;
pub(crate) use equilibrium::Equilibrium;
pub use equilibrium::Kind;
pub(crate) use firing::{RunMonitor, Runs};
pub(crate) use general::Regions;
pub(crate) use plane::{flow, knees, nullclines, threshold};
pub(crate) use plane_diagram::{ParameterPlane, PlaneDiagram};
pub(crate) use response::{Protocol, Response, Varied};
pub(crate) use spike_rule::{SchmittTrigger, SpikeLevels, SpikeRule};
pub(crate) use stability::{classify, equilibria, equilibria_in_closed_form, is_dissipative};
pub(crate) use sweep::Sweep;
pub(crate) use train::{FiringMode, Intervals, Train};
pub(crate) use variation::{Variation, VariedName};
