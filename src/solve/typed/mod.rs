//! Typed equations as an [`Ode`](super::ode::Ode): their tapes at work, their discontinuities and their events.

mod attempt;
mod batch;
mod discontinuity;
mod evaluator;
mod events;
mod exponential;
mod lane_registers;
mod machine;
mod margin;
mod ode;
mod pace;
mod registers;
mod sums;
#[cfg(test)]
mod tests;
mod triggers;

pub(super) use batch::{is_batchable, solve_batch};
pub(crate) use exponential::{ExponentialSolver, Guidance};
pub(super) use ode::TypedOde;
