//! Equilibria and their kinds.

use std::fmt;

use serde::Serialize;

/// What the flow does near an equilibrium.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Kind {
    /// All eigenvalues are real and negative.
    StableNode,
    /// All have a negative real part, and some are complex.
    StableFocus,
    /// All have a positive real part, and some are complex.
    UnstableFocus,
    /// All are real and positive.
    UnstableNode,
    /// Some have a positive real part, and some a negative one.
    Saddle,
    /// An eigenvalue lies on the imaginary axis, so the linear terms do not decide.
    NonHyperbolic,
}

impl Kind {
    pub(crate) fn is_stable(self) -> bool {
        matches!(self, Self::StableNode | Self::StableFocus)
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(match self {
            Self::StableNode => "stable node",
            Self::StableFocus => "stable focus",
            Self::UnstableFocus => "unstable focus",
            Self::UnstableNode => "unstable node",
            Self::Saddle => "saddle",
            Self::NonHyperbolic => "non-hyperbolic",
        })
    }
}

/// A state at which nothing moves, in the model's own units.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Equilibrium {
    pub(crate) state: Vec<f64>,
    pub(crate) kind: Kind,
    /// One for each state, as [re, im]. The larger real part, or the positive imaginary part, comes first.
    pub(crate) eigenvalues: Vec<[f64; 2]>,
}
