//! What arrives on the dashboard's one channel.

use std::sync::Arc;

use super::jobs::{Analysis, Assessment, Loaded, Progress, Scene};
use super::terminal::TerminalEvent;
use crate::report::Tone;

pub(super) enum Message {
    Terminal(TerminalEvent),
    /// The outcome of the load with this ticket.
    Loaded(u64, Result<Arc<Loaded>, String>),
    /// The fit of this revision, or why there is none.
    Fitted(u64, Result<Arc<Progress>, String>),
    Drawn(Box<Scene>),
    Assessed(Box<Assessment>),
    Analysed(Box<Analysis>),
    /// The preset's file may have changed.
    Touched,
    /// A line for the status bar.
    Said(Tone, String),
    /// Text for the clipboard.
    Copied(String),
    /// A worker panicked.
    Crashed(String),
}

impl From<TerminalEvent> for Message {
    fn from(event: TerminalEvent) -> Self {
        Self::Terminal(event)
    }
}
