//! What a report on one iterate needs to know.

use super::figure::{Layer, LayerRole};
use crate::estimate::{Iterate, Problem};
use crate::experiment::Experiment;

/// One iterate of a fit, with its problem and experiment.
#[derive(Clone, Copy)]
pub(crate) struct IterateContext<'a> {
    pub(crate) experiment: &'a Experiment,
    pub(crate) problem: &'a Problem,
    pub(crate) iterate: &'a Iterate,
}

impl IterateContext<'_> {
    /// A vertical line at the true value of a free parameter, if that is known.
    pub(super) fn truth_line(self, index: usize) -> Option<Layer> {
        Some(Layer::vertical(LayerRole::Truth, self.experiment.truth()?[index]).label("truth").without_autoscale())
    }
}
