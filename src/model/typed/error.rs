//! Mistakes in equations, and the limits on their size.

use std::ops::Range;

pub(super) const MAX_BYTES: usize = 1 << 20;
pub(super) const MAX_STATES: usize = 100;
pub(super) const MAX_RESETS: usize = 1000;
/// Of parentheses and operators within one expression.
pub(super) const MAX_NESTING: usize = 200;
/// Of definitions that use each other.
pub(super) const MAX_CHAIN: usize = 500;
/// Distinct operations, once all functions are inlined.
pub(super) const MAX_OPERATIONS: usize = 200_000;
/// Operations that are read while inlining, and operations in the Jacobian.
pub(super) const MAX_EXPANSION: usize = 2_000_000;

/// A place in the text of the equations, in bytes.
pub(super) type Span = Range<usize>;

/// A mistake, and where it is.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct EquationError {
    pub(crate) span: Span,
    pub(crate) cause: String,
}

pub(super) fn fail<T>(span: &Span, cause: impl ToString) -> Result<T, EquationError> {
    Err(EquationError { span: span.clone(), cause: cause.to_string() })
}
