//! The dashboard's state. [`update`] changes it, and nothing here reads, writes or solves.

mod document;
mod editor;
mod effect;
mod equation_editor;
mod fields;
mod help;
mod hit_map;
mod models;
mod picker;
mod playback;
mod popup;
mod preview;
mod update;
mod view_settings;

use std::collections::VecDeque;
use std::path::PathBuf;
use std::time::Instant;

pub(super) use document::Document;
pub(super) use editor::Editor;
pub(super) use effect::{Effect, ExitReason, WriteTarget};
pub(super) use equation_editor::EquationEditor;
pub(super) use fields::EditorField;
pub(super) use help::Help;
pub(super) use hit_map::HitMap;
pub(super) use models::{ModelMenu, RankingPlayback};
pub(super) use picker::{Picker, PickerEntry};
pub(super) use playback::FitPlayback;
pub(super) use popup::{Popup, Prompt, Question};
pub(super) use preview::Preview;
pub(super) use view_settings::ViewSettings;

use super::jobs::{Analysis, Assessment, Scene, Thumbnail};
use super::navigation::{Pane, Timeline, View};
use super::terminal::TerminalEvent;
use super::theme::Theme;
use crate::experiment::Experiment;
use crate::report::Tone;
use crate::report::bifurcation::DiagramPoint;
use crate::report::figure::Figure;

pub(super) struct App {
    pub(super) theme: Theme,
    pub(super) document: Document,
    pub(super) editor: Editor,
    pub(super) playback: FitPlayback,
    /// While there is one, it takes the keys that drive a fit.
    pub(super) ranking: Option<RankingPlayback>,
    rankings_begun: u64,
    pub(super) timeline: Timeline,
    pub(super) view_settings: ViewSettings,
    /// The workers' latest results. Each stays on screen until its successor arrives.
    pub(super) scene: Option<Scene>,
    pub(super) assessment: Option<Assessment>,
    pub(super) analyses: [Option<Analysis>; View::ALL.len()],
    pub(super) orbit: Option<(Figure, DiagramPoint)>,
    pub(super) thumbnail: Option<Thumbnail>,
    pub(super) view: View,
    pub(super) pane: Pane,
    pub(super) is_zoomed: bool,
    /// The page of figures, where not all fit, and the lines scrolled in the view's text.
    pub(super) figure: usize,
    pub(super) scroll: usize,
    /// While there is one, it takes the whole screen and the keys.
    pub(super) preview: Option<Preview>,
    pub(super) popup: Option<Popup>,
    /// Shown until the next key.
    pub(super) status: Option<(Tone, String)>,
    /// Where the last frame put things.
    pub(super) hit_map: HitMap,
    pub(super) effects: Vec<Effect>,
    /// Input that waits for the load under way to finish.
    queued_events: VecDeque<TerminalEvent>,
    now: Instant,
}

impl App {
    pub(super) fn new(document: Document, theme: Theme, now: Instant) -> Self {
        Self {
            theme,
            editor: Editor::new(&document.loaded),
            playback: FitPlayback::new(now),
            ranking: None,
            rankings_begun: 0,
            timeline: Timeline::new(&document.loaded.experiment),
            view_settings: ViewSettings::new(&document.loaded.experiment),
            document,
            scene: None,
            assessment: None,
            analyses: Default::default(),
            orbit: None,
            thumbnail: None,
            view: View::Fit,
            pane: Pane::Parameters,
            is_zoomed: false,
            figure: 0,
            scroll: 0,
            preview: None,
            popup: None,
            status: None,
            hit_map: HitMap::default(),
            effects: Vec::new(),
            queued_events: VecDeque::new(),
            now,
        }
    }

    pub(super) fn experiment(&self) -> &Experiment {
        &self.document.loaded.experiment
    }

    pub(super) fn has_recording(&self) -> bool {
        self.experiment().has_recording()
    }

    pub(super) fn analysis(&self) -> Option<&Analysis> {
        self.analyses[self.view as usize].as_ref()
    }

    /// The preset or file that is selected in the picker.
    pub(super) fn picked_file(&self) -> Option<PathBuf> {
        if let Some(Popup::Picker(picker)) = &self.popup { picker.selected_file() } else { None }
    }

    pub(super) fn set_status(&mut self, tone: Tone, text: impl Into<String>) {
        self.status = Some((tone, text.into()));
    }
}
