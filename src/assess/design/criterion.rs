//! Optimality criteria.

/// What a design optimises.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Criterion {
    /// Each entry on the Gramian's diagonal in turn, as Ahmed, San and Lakshmivarahan do. It ignores correlations.
    Gramian,
    /// The determinant of the Gramian.
    #[default]
    D,
    /// The trace of its inverse, made small.
    A,
}

impl Criterion {
    pub(crate) const ALL: [Self; 3] = [Self::D, Self::A, Self::Gramian];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Gramian => "gramian",
            Self::D => "d",
            Self::A => "a",
        }
    }
}
