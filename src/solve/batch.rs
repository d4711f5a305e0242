//! One simulation at many values of some of its parameters, across SIMD lanes.

use super::simulation::Simulation;
use super::vector::BatchSink;
use super::{cubic, typed};
use crate::model::cubic::CubicModel;
use crate::model::{Equations, ParameterKey};

impl Simulation {
    /// Whether the equations have a kernel that takes solutions which differ in `keys` as one batch.
    pub(crate) fn is_batchable(&self, keys: impl Iterator<Item = ParameterKey>) -> bool {
        match &self.model.description.equations {
            &Equations::Cubic(form) => cubic::is_batchable(CubicModel { form, model: &self.model }, keys),
            Equations::Typed(equations) => typed::is_batchable((equations, &self.model, &self.options), keys),
        }
    }

    /// Solves at up to [`LANES`](super::LANES) points, with derivatives by `N` of the `keys` from the `first` on. The
    /// keys must be batchable, and each comes with the place of its value in a point.
    ///
    /// Says which points were solved, bit for bit as they would be alone. The rest are out of their domain or fail:
    /// solve them alone to learn why, and ignore what the sink was told of them.
    pub(crate) fn solve_batch<const N: usize>(
        &self,
        keys: &[(usize, ParameterKey)],
        first: usize,
        points: &[&[f64]],
        times: &[f64],
        sink: BatchSink<N>,
    ) -> Vec<bool> {
        let Self { model, options } = self;
        match &model.description.equations {
            &Equations::Cubic(form) => {
                cubic::solve_batch((CubicModel { form, model }, options), keys, first, points, times, sink)
            }
            Equations::Typed(equations) => {
                typed::solve_batch((equations, model, options), keys, first, points, times, sink)
            }
        }
    }
}
