//! The ways in which a solution fails.

use crate::cancel::should_abandon;
use crate::model::{DomainError, Real};

/// A state beyond this size counts as a blow-up.
pub(super) const BLOW_UP: f64 = 1e15;

/// Why a solution could not be carried to its end.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum SolveError {
    #[error("the solution blows up at t = {time:.6}")]
    BlowUp { time: f64 },
    #[error("the solver used up its {limit} steps by t = {time:.6}")]
    TooManySteps { time: f64, limit: u64 },
    #[error("the equations switch or reset too often to be solved: {limit} times within a moment from t = {time:.6}")]
    TooManyEvents { time: f64, limit: u32 },
    #[error("{equation} is {value} at t = {time:.6}")]
    Undefined { equation: String, value: &'static str, time: f64 },
    #[error("the reset \"when {condition}\" {fault} at t = {time:.6}")]
    Reset { condition: String, fault: &'static str, time: f64 },
    #[error("the solution is no longer wanted")]
    Abandoned,
    #[error("the misfit or its derivatives are too large to compute")]
    Overflow,
    #[error(transparent)]
    Domain(#[from] DomainError),
}

/// Steps between two looks at whether a solution is still wanted.
const STEPS_PER_LOOK: u64 = 256;

/// Fails now and then among the steps of a solution, if that is no longer wanted.
#[inline(always)]
pub(super) fn check_wanted(step: u64) -> Result<(), SolveError> {
    if step.is_multiple_of(STEPS_PER_LOOK) && should_abandon() { Err(SolveError::Abandoned) } else { Ok(()) }
}

/// Whether a state is NaN, or so large that nothing can come of it.
#[inline(always)]
pub(crate) fn has_blown_up<T: Real>(state: &[T]) -> bool {
    state.iter().fold(false, |found, value| found | value.exceeds(BLOW_UP))
}
