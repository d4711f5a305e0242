//! Why a map cannot be made.

use crate::estimate::Refusal;
use crate::experiment::NothingToFit;

/// The most cells of one map.
pub(super) const MAX_CELLS: usize = 2_000_000;

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum MapError {
    #[error("the model has no parameter named \"{name}\": it has {known}")]
    Unknown { name: String, known: String },
    #[error("a map needs two different parameters, but both are {0}")]
    Twice(String),
    #[error("a map has at least 2 cells each way and at most {MAX_CELLS} in all, not {0} × {1}")]
    Size(usize, usize),
    #[error(transparent)]
    NothingToFit(#[from] NothingToFit),
    #[error(transparent)]
    Refused(#[from] Refusal),
}
