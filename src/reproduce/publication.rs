//! A publication whose results are recomputed, and what came of that.

use anyhow::Result;

use super::reproduction::Reproduction;
use super::verdict::CheckRow;
use crate::report::figure::Figure;

#[derive(Debug)]
pub(crate) struct Publication {
    /// On the command line and in JSON.
    pub(crate) name: &'static str,
    pub(crate) title: &'static str,
    pub(super) recompute: fn(&mut Reproduction) -> Result<()>,
}

/// What was found for one publication.
#[derive(Clone, Debug)]
pub(crate) struct Findings {
    pub(crate) publication: &'static Publication,
    pub(super) rows: Vec<CheckRow>,
    pub(super) figures: Vec<Figure>,
    /// False if the work was interrupted.
    pub(super) is_complete: bool,
}
