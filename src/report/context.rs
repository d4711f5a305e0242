//! What a report on one iterate needs to know.

use super::figure::{Layer, Role};
use crate::estimate::{Iterate, Problem};
use crate::experiment::Experiment;

/// One iterate of a fit, with all that it belongs to.
#[derive(Clone, Copy)]
pub(crate) struct Moment<'a> {
    pub(crate) experiment: &'a Experiment,
    pub(crate) problem: &'a Problem,
    pub(crate) iterate: &'a Iterate,
}

impl Moment<'_> {
    /// A vertical line at the true value of a free parameter, if that is known.
    pub(super) fn truth_line(self, index: usize) -> Option<Layer> {
        Some(Layer::vertical(Role::Truth, self.experiment.truth()?[index]).label("truth").unranged())
    }
}
