//! The three qualities, and a finding that lowers a fit to one of them.

use serde::Serialize;

use crate::estimate::Caveat;

/// How far a fit can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Quality {
    /// Nothing speaks against the estimates or their intervals.
    Good,
    /// The estimates may be right, but their intervals are not to be relied on.
    Doubtful,
    /// The fit failed, or does not explain the data.
    Poor,
}

impl std::fmt::Display for Quality {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.pad(match self {
            Self::Good => "good",
            Self::Doubtful => "doubtful",
            Self::Poor => "poor",
        })
    }
}

/// A caveat, with the best quality that it leaves.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Concern {
    pub(crate) quality: Quality,
    pub(crate) caveat: Caveat,
    /// Whether the fit's outcome, its diagnosis or its method's own warnings give the reason anyway.
    pub(crate) is_reported: bool,
}

impl Concern {
    pub(super) fn new(quality: Quality, caveat: Caveat) -> Self {
        Self { quality, caveat, is_reported: false }
    }

    pub(super) fn doubtful(caveat: Caveat) -> Self {
        Self::new(Quality::Doubtful, caveat)
    }

    pub(super) fn poor(caveat: Caveat) -> Self {
        Self::new(Quality::Poor, caveat)
    }

    pub(super) fn reported(self) -> Self {
        Self { is_reported: true, ..self }
    }
}
