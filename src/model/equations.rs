//! The kinds of equations. Each has one implementation of `Ode` in `solve`.

use super::cubic::Form;

/// What computes a model's right-hand side.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Equations {
    /// FitzHugh-Nagumo.
    Cubic(Form),
    /// Rössler's system, which has three states and no cubic. It shows that general code assumes neither.
    #[cfg(test)]
    Rossler,
}
