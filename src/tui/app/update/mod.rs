//! How each message changes the state.

mod actions;
mod analysis;
mod design;
mod diagram;
mod editing;
mod equations;
mod initial_state;
mod input;
mod landscape;
mod models;
mod mouse;
mod popup_input;
mod preset_change;
mod preview_input;
mod timeline;

use std::time::Instant;

use super::document::LoadOutcome;
use super::{App, Editor, Effect, Popup, Preview, ViewSettings};
use crate::report::Tone;
use crate::tui::jobs::LoadResult;
use crate::tui::message::Message;
use crate::tui::navigation::Timeline;

impl App {
    /// Lets time pass, which moves a running fit on.
    pub(in crate::tui) fn tick(&mut self, now: Instant) {
        self.now = now;
        self.playback.tick(now);
    }

    pub(in crate::tui) fn update(&mut self, message: Message) {
        match message {
            Message::Terminal(event) => self.receive(event),
            Message::Loaded(load_id, result) => self.finish_load(load_id, result),
            Message::Fitted(revision, progress, classification) if revision == self.document.revision => {
                self.playback.receive(progress, self.now);
                classification.into_iter().for_each(|found| self.playback.classify(found));
            }
            Message::Classified(revision, found) if revision == self.document.revision => self.playback.classify(found),
            Message::Fitted(..) | Message::Classified(..) => {}
            Message::Ranked(id, progress) => self.receive_ranking(id, progress),
            Message::Stability(key, panes) => {
                if let Some(scene) = self.scene.as_mut().filter(|scene| scene.key == key) {
                    scene.stability = *panes;
                }
            }
            Message::Scene(scene) => self.scene = Some(*scene),
            Message::Assessment(assessment) => self.assessment = Some(*assessment),
            Message::Analysis(analysis) => {
                let view = analysis.request.view();
                self.analyses[view as usize] = Some(*analysis);
            }
            Message::Orbit(orbit) => self.orbit = Some(*orbit),
            Message::Thumbnail(thumbnail) => self.thumbnail = Some(*thumbnail),
            Message::FileChanged => self.effects.push(Effect::Reload),
            Message::Status(tone, text) => self.set_status(tone, text),
            Message::Clipboard(text) => self.effects.push(Effect::Copy(text)),
            Message::WorkerPanicked(text) => {
                self.playback.pause();
                self.ranking = None;
                self.document.abandon();
                self.queued_events.clear();
                self.popup = Some(Popup::error("Error", text));
            }
        }
    }

    fn finish_load(&mut self, load_id: u64, result: LoadResult) {
        let before = self.document.loaded.clone();
        let outcome = self.document.finish(load_id, result);
        let [old, new] = [&before.experiment, self.experiment()];
        if old.plot != new.plot
            || old.description().outputs != new.description().outputs
            || old.description().states != new.description().states
        {
            self.timeline.plot = None;
        }
        match outcome {
            LoadOutcome::Ignored => return,
            LoadOutcome::Edited => self.refresh(),
            LoadOutcome::Reselect => {
                (self.timeline, self.ranking) = (Timeline::new(self.experiment()), None);
                self.refresh();
            }
            LoadOutcome::Opened | LoadOutcome::Remodelled => {
                self.ranking.take_if(|_| matches!(outcome, LoadOutcome::Opened));
                self.preview = None;
                self.editor = Editor::new(&self.document.loaded);
                self.view_settings = ViewSettings::new(self.experiment());
                (self.timeline, self.analyses) = (Timeline::new(self.experiment()), Default::default());
                (self.figure, self.scroll) = (0, 0);
                self.refresh();
            }
            LoadOutcome::Refused(cause) => {
                self.playback.runs_when_ready = false;
                match &mut self.popup {
                    Some(Popup::Equations(editor)) => _ = editor.fault.get_or_insert((cause, None)),
                    _ => self.set_status(Tone::Bad, cause),
                }
            }
            LoadOutcome::OpenFailed(failure) => match (&mut self.preview, failure.preview) {
                (Some(preview), _) => preview.refusal = Some(failure.cause),
                (None, Some(file)) => self.preview = Some(Preview::new(*file, false)),
                (None, None) => self.popup = Some(Popup::error("Cannot open", failure.cause)),
            },
        }
        while let Some(event) = self.queued_events.front().cloned().filter(|event| self.can_handle(event)) {
            self.queued_events.pop_front();
            self.handle(event);
        }
    }

    /// Brings everything in line with a newly built experiment.
    fn refresh(&mut self) {
        self.editor.refresh(&self.document.loaded);
        self.playback.restart(self.now);
    }
}
