//! How each message changes the state.

mod actions;
mod analysis;
mod design;
mod editing;
mod initial_state;
mod input;
mod landscape;
mod mouse;
mod popup_input;
mod preset_change;
mod timeline;

use std::sync::Arc;
use std::time::Instant;

use super::document::Finished;
use super::{App, Editor, Effect, Explorer, Popup};
use crate::report::Tone;
use crate::tui::jobs::Loaded;
use crate::tui::message::Message;
use crate::tui::navigation::Timeline;

impl App {
    /// Lets time pass, which moves a running fit on.
    pub(in crate::tui) fn tick(&mut self, now: Instant) {
        self.now = now;
        self.fitting.tick(now);
    }

    pub(in crate::tui) fn update(&mut self, message: Message) {
        match message {
            Message::Terminal(event) => self.receive(event),
            Message::Loaded(ticket, result) => self.finish_load(ticket, result),
            Message::Fitted(revision, progress) if revision == self.document.revision => {
                self.fitting.receive(progress, self.now);
            }
            Message::Fitted(..) => {}
            Message::Drawn(scene) => self.scene = Some(*scene),
            Message::Assessed(assessment) => self.assessment = Some(*assessment),
            Message::Analysed(analysis) => {
                let view = analysis.request.view();
                self.analyses[view as usize] = Some(*analysis);
            }
            Message::Touched => self.effects.push(Effect::Reread),
            Message::Said(tone, text) => self.say(tone, text),
            Message::Copied(text) => self.effects.push(Effect::Copy(text)),
            Message::Crashed(text) => {
                self.fitting.pause();
                self.document.abandon();
                self.held.clear();
                self.popup = Some(Popup::error("Error", text));
            }
        }
    }

    fn finish_load(&mut self, ticket: u64, result: Result<Arc<Loaded>, String>) {
        match self.document.finish(ticket, result) {
            Finished::Ignored => return,
            Finished::Edited => self.refresh(),
            Finished::Recut => {
                self.timeline = Timeline::default();
                self.refresh();
            }
            Finished::Opened => {
                self.editor = Editor::new(&self.document.loaded);
                self.explorer = Explorer::new(self.experiment());
                (self.timeline, self.analyses) = Default::default();
                (self.figure, self.scroll) = (0, 0);
                self.refresh();
            }
            Finished::Refused(cause) => {
                self.fitting.runs_when_ready = false;
                self.say(Tone::Bad, cause);
            }
            Finished::Unopened(cause) => self.popup = Some(Popup::error("Cannot open", cause)),
        }
        while let Some(event) = self.held.front().cloned().filter(|event| self.can_handle(event)) {
            self.held.pop_front();
            self.handle(event);
        }
    }

    /// Brings everything in line with a newly built experiment.
    fn refresh(&mut self) {
        self.editor.refresh(&self.document.loaded);
        self.fitting.restart(self.now);
    }
}
