//! The dashboard's state. [`update`] changes it, and nothing here reads, writes or solves.

mod document;
mod editor;
mod effect;
mod fields;
mod fitting;
mod hit_map;
mod picker;
mod popup;
mod update;
mod view_settings;

use std::collections::VecDeque;
use std::time::Instant;

pub(super) use document::Document;
pub(super) use editor::Editor;
pub(super) use effect::{Effect, Ending, Written};
pub(super) use fields::Field;
pub(super) use fitting::Fitting;
pub(super) use hit_map::Hits;
pub(super) use picker::{Entry, Picker};
pub(super) use popup::{Popup, Prompt, Question};
pub(super) use view_settings::Explorer;

use super::jobs::{Analysis, Assessment, Scene};
use super::navigation::{Pane, Timeline, View};
use super::terminal::TerminalEvent;
use super::theme::Theme;
use crate::experiment::Experiment;
use crate::report::Tone;

pub(super) struct App {
    pub(super) theme: Theme,
    pub(super) document: Document,
    pub(super) editor: Editor,
    pub(super) fitting: Fitting,
    pub(super) timeline: Timeline,
    pub(super) explorer: Explorer,
    /// The workers' latest results. Each stays on screen until its successor arrives.
    pub(super) scene: Option<Scene>,
    pub(super) assessment: Option<Assessment>,
    pub(super) analyses: [Option<Analysis>; View::ALL.len()],
    pub(super) view: View,
    pub(super) pane: Pane,
    pub(super) is_zoomed: bool,
    /// Turns of the figures that do not all fit, and lines scrolled in the view's text.
    pub(super) figure: usize,
    pub(super) scroll: usize,
    pub(super) popup: Option<Popup>,
    /// Shown until the next key.
    pub(super) status: Option<(Tone, String)>,
    /// Where the last frame put things.
    pub(super) hits: Hits,
    pub(super) effects: Vec<Effect>,
    /// Input that must see the result of a load that is under way.
    held: VecDeque<TerminalEvent>,
    now: Instant,
}

impl App {
    pub(super) fn new(document: Document, theme: Theme, now: Instant) -> Self {
        Self {
            theme,
            editor: Editor::new(&document.loaded),
            fitting: Fitting::new(now),
            timeline: Timeline::default(),
            explorer: Explorer::new(&document.loaded.experiment),
            document,
            scene: None,
            assessment: None,
            analyses: Default::default(),
            view: View::Fit,
            pane: Pane::Parameters,
            is_zoomed: false,
            figure: 0,
            scroll: 0,
            popup: None,
            status: None,
            hits: Hits::default(),
            effects: Vec::new(),
            held: VecDeque::new(),
            now,
        }
    }

    pub(super) fn experiment(&self) -> &Experiment {
        &self.document.loaded.experiment
    }

    pub(super) fn analysis(&self) -> Option<&Analysis> {
        self.analyses[self.view as usize].as_ref()
    }

    pub(super) fn say(&mut self, tone: Tone, text: impl Into<String>) {
        self.status = Some((tone, text.into()));
    }
}
