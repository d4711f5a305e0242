//! The menu of models, and a ranking that it has started.

use crate::assess::ranking::Ranking;
use crate::preset::{DataChoice, DataRequest};

pub(in crate::tui) struct ModelMenu {
    /// In [`FORMS`](crate::preset::FORMS).
    pub(in crate::tui) row: usize,
    /// The parts of the recording that can be fitted, each with its name; none if there is no recording.
    pub(in crate::tui) parts: Vec<(String, DataChoice)>,
    pub(in crate::tui) part: usize,
}

pub(in crate::tui) struct RankingPlayback {
    /// It tells this ranking's messages from those of an earlier one.
    pub(in crate::tui) id: u64,
    pub(in crate::tui) request: DataRequest,
    pub(in crate::tui) so_far: Option<Ranking>,
    /// How often the worker has reported.
    pub(in crate::tui) reports: usize,
    pub(in crate::tui) is_running: bool,
}
