//! The cubic as an [`Ode`](super::ode::Ode), with its tuned kernels for fixed steps and for batches in SIMD lanes.

mod adaptive_batch;
mod batch;
mod fixed_batch;
mod lanes;
mod ode;
mod runge_kutta;

pub(super) use batch::{is_batchable, solve_batch};
pub(crate) use ode::CubicOde;
