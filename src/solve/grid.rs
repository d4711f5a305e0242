//! The nodes of a fixed-step solver.

use super::options::SolverOptions;

/// A time this close to a node, in steps, counts as the node.
const ON_NODE: f64 = 1e-9;

/// The times start + node·step.
#[derive(Clone, Copy)]
pub(super) struct StepGrid<'a>(pub(super) &'a SolverOptions);

impl StepGrid<'_> {
    pub(super) fn time(self, node: u64) -> f64 {
        self.0.start + node as f64 * self.0.step
    }

    /// The step that begins at a node.
    pub(super) fn interval(self, node: u64) -> [f64; 2] {
        [self.time(node), self.time(node + 1)]
    }

    /// The last node that is not after `time`.
    pub(super) fn node_before(self, time: f64) -> u64 {
        ((time - self.0.start) / self.0.step + ON_NODE) as u64
    }

    /// Whether `time` counts as the node before it.
    pub(super) fn is_at(self, node: u64, time: f64) -> bool {
        time - self.time(node) <= ON_NODE * self.0.step
    }
}
