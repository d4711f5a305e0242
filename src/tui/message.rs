//! What arrives on the dashboard's one channel.

use std::sync::Arc;

use super::jobs::{
    Analysis, Assessment, Classification, FitProgress, LoadResult, RankingProgress, Scene, SceneKey, StabilityPanes,
    Thumbnail,
};
use super::terminal::TerminalEvent;
use crate::report::Tone;
use crate::report::bifurcation::DiagramPoint;
use crate::report::figure::Figure;

pub(super) enum Message {
    Terminal(TerminalEvent),
    /// The outcome of the load with this id.
    Loaded(u64, LoadResult),
    /// The fit of this revision, or why there is none; and the classification of its last step, unless that is late.
    Fitted(u64, Result<Arc<FitProgress>, String>, Option<Classification>),
    /// The next late classification of this revision's fit.
    Classified(u64, Classification),
    /// The next report of the ranking with this id.
    Ranked(u64, RankingProgress),
    Scene(Box<Scene>),
    /// The late part of the scene with this key.
    Stability(SceneKey, Box<StabilityPanes>),
    Assessment(Box<Assessment>),
    Analysis(Box<Analysis>),
    /// The orbit at a diagram's cursor.
    Orbit(Box<(Figure, DiagramPoint)>),
    Thumbnail(Box<Thumbnail>),
    /// The preset's file may have changed.
    FileChanged,
    /// A line for the status bar.
    Status(Tone, String),
    /// Text for the clipboard.
    Clipboard(String),
    /// A worker panicked.
    WorkerPanicked(String),
}

impl From<TerminalEvent> for Message {
    fn from(event: TerminalEvent) -> Self {
        Self::Terminal(event)
    }
}
