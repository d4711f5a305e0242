//! The kinds of equations. Each has one implementation of `Ode` in `solve`.

use std::sync::Arc;

use super::cubic::Form;
use super::typed::TypedEquations;

/// What computes a model's right-hand side.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Equations {
    /// FitzHugh-Nagumo.
    Cubic(Form),
    /// The user's own.
    Typed(Arc<TypedEquations>),
}
