//! Estimating a model's parameters from observations.

pub(crate) mod auto;
mod batch;
mod batch_fit;
mod bounds;
mod descent;
mod diagnostics;
mod dispatch;
pub(crate) mod ekf;
mod estimator;
mod fit;
pub(crate) mod fsd;
pub(crate) mod gears;
mod interval_estimates;
mod linear;
mod local_fit;
pub(crate) mod mcmc;
mod method;
mod observations;
pub(crate) mod pinn;
mod problem;
mod refusal;
mod sampling;
mod settings;
mod step_count;
#[cfg(test)]
mod tests;
mod whiteness;

pub(crate) use batch_fit::{BatchFit, FitOutcome};
pub(crate) use descent::{Coordinate, Descent, DescentOptions, distance};
pub(crate) use diagnostics::Diagnostics;
pub use estimator::Status;
pub(crate) use estimator::{Estimator, Iterate, Step, Stop};
pub(crate) use fit::{Fit, Record};
pub(crate) use interval_estimates::IntervalEstimates;
pub(crate) use linear::{Covariance, Linearisation};
pub use method::Method;
pub(crate) use observations::{Observation, Observations};
pub(crate) use problem::{Dataset, FreeParameter, Problem};
pub(crate) use refusal::{BadOption, Refusal};
pub(crate) use settings::Settings;
