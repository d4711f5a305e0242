//! What the method reports besides its estimate.

use serde::Serialize;

use crate::solve::Trajectory;

/// Mean squares, in units of the states' scales, and without their weights.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub(crate) struct Losses {
    pub(crate) data: f64,
    pub(crate) residual: f64,
    pub(crate) initial: f64,
}

/// The state of the training at one iterate.
#[derive(Clone, Debug)]
pub(crate) struct Diagnostics {
    pub(crate) units: usize,
    pub(crate) weights: usize,
    /// After each iteration so far.
    pub(crate) losses: Vec<Losses>,
    /// The network's output over the span, in the recording's units.
    pub(crate) path: Trajectory,
    /// The RMSE of the network, and that of the model solved with the estimate, which is NaN if it cannot be.
    pub(crate) network_rmse: f64,
    pub(crate) simulated_rmse: f64,
}
