//! What arrives on the dashboard's one channel.

use std::sync::Arc;

use super::jobs::{Analysis, Assessment, FitProgress, LoadedPreset, Scene};
use super::terminal::TerminalEvent;
use crate::report::Tone;

pub(super) enum Message {
    Terminal(TerminalEvent),
    /// The outcome of the load with this id.
    Loaded(u64, Result<Arc<LoadedPreset>, String>),
    /// The fit of this revision, or why there is none.
    Fitted(u64, Result<Arc<FitProgress>, String>),
    Scene(Box<Scene>),
    Assessment(Box<Assessment>),
    Analysis(Box<Analysis>),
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
