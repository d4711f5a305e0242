//! A publication whose results are recomputed, and what came of that.

use anyhow::Result;

use super::lab::Lab;
use super::verdict::Row;
use crate::report::figure::Figure;

#[derive(Debug)]
pub(crate) struct Source {
    /// On the command line and in JSON.
    pub(crate) name: &'static str,
    pub(crate) title: &'static str,
    pub(super) recompute: fn(&mut Lab) -> Result<()>,
}

/// What was found for one source.
#[derive(Clone, Debug)]
pub(crate) struct Findings {
    pub(crate) source: &'static Source,
    pub(super) rows: Vec<Row>,
    pub(super) figures: Vec<Figure>,
    /// False if the work was interrupted.
    pub(super) is_whole: bool,
}
