//! The two likelihoods of the data, and the user's choice between them.

use crate::model::Observable;

/// What the data are compared with.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Likelihood {
    /// The solution of the model. All noise is the sensor's.
    Trajectory,
    /// A filter's prediction of each observation from those before it, which allows for process noise.
    Filter(NoiseUnits),
}

/// The scales of the variances that a filter estimates. These follow the model's free parameters, in this order.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct NoiseUnits {
    /// An intensity of process noise for each state, in the model's units.
    pub(super) process: Vec<f64>,
    /// For each observed state a factor on the sds that the data state, or an sd if they state none.
    pub(super) sensors: Vec<(Observable, f64)>,
}

impl NoiseUnits {
    pub(super) fn len(&self) -> usize {
        self.process.len() + self.sensors.len()
    }
}

/// A preset's `fit.process_noise`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum ProcessNoise {
    /// The data decide.
    #[default]
    Auto,
    Present,
    Absent,
}
