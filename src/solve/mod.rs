//! Solving a model in time, with or without sensitivities and process noise.
//!
//! The solvers are written against the trait [`ode::Ode`], and `dispatch` chooses its implementation once per solve.
//! Code above this module sees states as slices.

mod adaptive;
mod adaptive_batch;
mod batch;
mod cubic;
mod dense_output;
mod dispatch;
mod dormand_prince;
mod error;
mod events;
mod fixed;
mod fixed_batch;
mod grid;
mod lanes;
mod matrix;
mod moments;
mod ode;
mod options;
mod piece;
mod rosenbrock;
mod sensitivity;
mod simulation;
mod stages;
mod step_size;
mod stiffness;
mod stochastic;
#[cfg(test)]
mod tests;
mod time_scales;
mod trajectory;
mod typed;
mod vector;

pub(crate) use adaptive::{Adaptive, Integrator};
pub(crate) use cubic::CubicOde;
pub(crate) use dense_output::DenseOutput;
pub(crate) use dispatch::VectorField;
pub(crate) use error::{SolveError, has_blown_up};
pub(crate) use lanes::LANES;
pub(crate) use moments::MomentSolver;
pub(crate) use options::{MAX_OUTPUT_TIMES, MAX_STEPS, Solver, SolverOptions};
pub(crate) use sensitivity::{DUAL_WIDTH, SensitivitySink};
pub(crate) use simulation::Simulation;
pub(crate) use stochastic::Noise;
pub(crate) use trajectory::Trajectory;
pub(crate) use typed::{ExponentialSolver, Guidance};
