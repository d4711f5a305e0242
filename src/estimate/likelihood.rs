//! The two likelihoods of the data, and the choice between them by the user or by the data.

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

/// What the data say about process noise.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum NoiseTest {
    /// They need process noise, which lowers −2·ln likelihood by so much. They may also contradict a fixed parameter.
    Needed {
        gain: f64,
        suspect: Option<String>,
    },
    NotNeeded,
    /// The model fits without it if a parameter is freed or let past its bound; this one, if that can be told.
    Constrained(Option<String>),
    /// The model cannot make their shape, perhaps for want of freeing this parameter.
    Misfit(Option<String>),
    /// Noise of the sensor that is not white explains them better.
    CorrelatedSensor,
    /// The samples are too few or too far apart for the filter.
    TooSparse,
    /// The model has resets, or too many states, for the filter.
    Unavailable,
}
