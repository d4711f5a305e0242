//! The nodes of a fixed-step solver.

use std::ops::Range;

use super::error::{SolveError, check_wanted, has_blown_up};
use super::options::SolverOptions;
use super::vector::Vector;
use crate::model::Real;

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

    /// Takes the steps that begin at the `nodes`, until the state blows up.
    #[inline(always)]
    pub(super) fn step_through<T: Real, S: Vector<T>>(
        self,
        nodes: Range<u64>,
        state: &mut S,
        mut step: impl FnMut([f64; 2], &mut S),
    ) -> Result<(), SolveError> {
        for (node, interval) in nodes.map(|node| (node, self.interval(node))) {
            check_wanted(node)?;
            step(interval, state);
            if has_blown_up(state.as_ref()) {
                return Err(SolveError::BlowUp { time: interval[1] });
            }
        }
        Ok(())
    }
}
