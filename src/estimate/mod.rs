//! Estimating a model's parameters from observations.

pub(crate) mod auto;
mod batch;
mod batch_fit;
mod bounds;
mod descent;
pub(crate) mod ekf;
mod estimator;
mod fit;
pub(crate) mod fsd;
pub(crate) mod gears;
mod linear;
pub(crate) mod mcmc;
mod method;
mod observations;
pub(crate) mod pinn;
mod problem;
mod refusal;
mod sampling;
mod step_count;
#[cfg(test)]
mod tests;
mod whiteness;

pub(crate) use batch_fit::{BatchFit, Ending};
pub(crate) use descent::{Coordinate, Descent, DescentOptions, distance};
pub use estimator::Status;
pub(crate) use estimator::{Estimator, IntervalEstimates, Iterate, Step, Stop};
pub(crate) use fit::{Fit, Record};
pub(crate) use linear::{Covariance, Linearisation};
pub use method::Method;
pub(crate) use method::{Diagnostics, Settings};
pub(crate) use observations::{Observation, Observations};
pub(crate) use problem::{Dataset, FreeParameter, Problem};
pub(crate) use refusal::{BadOption, Refusal};
