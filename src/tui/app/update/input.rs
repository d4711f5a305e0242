//! From the terminal's events to actions.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use crate::tui::app::{App, Effect, ExitReason, Popup};
use crate::tui::jobs::LoadRequest;
use crate::tui::keys::{self, Action, EditAction};
use crate::tui::navigation::{Pane, View};
use crate::tui::terminal::TerminalEvent;

impl App {
    /// Acts on an event, or queues it until the load under way has ended.
    pub(super) fn receive(&mut self, event: TerminalEvent) {
        let control = |letter| TerminalEvent::Key(KeyEvent::new(KeyCode::Char(letter), KeyModifiers::CONTROL));
        let effect = match event {
            TerminalEvent::Disconnected => Effect::Exit(ExitReason::Disconnected),
            TerminalEvent::Resume => Effect::Resume,
            TerminalEvent::Resize => return,
            _ if event == TerminalEvent::Terminate || event == control('c') => Effect::Exit(ExitReason::Interrupted),
            _ if event == TerminalEvent::Suspend || event == control('z') => Effect::Suspend,
            _ if event == control('l') => Effect::Repaint,
            _ if self.queued_events.is_empty() && self.can_handle(&event) => return self.handle(event),
            _ => return self.queued_events.push_back(event),
        };
        self.effects.push(effect);
    }

    /// Arrows, undo and the equations need only the edited text, and moving about the screen not even that, so they need
    /// not wait for a slow model. All else needs the experiment.
    pub(super) fn can_handle(&self, event: &TerminalEvent) -> bool {
        let Some((_, load)) = &self.document.pending else { return true };
        let is_edit = matches!(load, LoadRequest::Edit(_));
        match event {
            TerminalEvent::Key(key) if self.popup.is_none() => match keys::action(*key, self.view, self.pane) {
                Some(Action::Quit) => true,
                Some(Action::Help | Action::Details | Action::NextPane(_) | Action::ZoomPane | Action::Glyphs) => {
                    is_edit
                }
                Some(Action::Show(view)) => is_edit && view != View::Uncertainty,
                None => is_edit,
                Some(Action::Arrow(_) | Action::Edit(EditAction::Undo | EditAction::Redo)) => {
                    is_edit && self.pane != Pane::Log
                }
                _ => false,
            },
            TerminalEvent::Mouse(_) => is_edit,
            TerminalEvent::Key(key) if key.code == KeyCode::Enter && matches!(self.popup, Some(Popup::Help(_))) => {
                false
            }
            _ => is_edit && matches!(self.popup, Some(Popup::Equations(_) | Popup::Help(_) | Popup::Details(_))),
        }
    }

    pub(super) fn handle(&mut self, event: TerminalEvent) {
        if !matches!(event, TerminalEvent::Mouse(_)) {
            self.status = None;
        }
        match (event, self.popup.take()) {
            (event, Some(popup)) => self.popup = self.handle_popup_event(popup, event).or(self.popup.take()),
            (TerminalEvent::Key(key), None) if self.preview.is_some() => {
                keys::preview_action(key).into_iter().for_each(|action| self.act(action));
            }
            (_, None) if self.preview.is_some() => {}
            (TerminalEvent::Key(key), None)
                if key.code == KeyCode::Esc && self.view == View::Step && !self.is_zoomed =>
            {
                self.act(Action::Show(View::Fit));
            }
            (TerminalEvent::Key(key), None) if key.code == KeyCode::Esc => {
                (self.is_zoomed, self.pane, self.timeline.cursor) = (false, self.view.panes()[0], None);
            }
            (TerminalEvent::Key(key), None) => {
                if let Some(action) = keys::action(key, self.view, self.pane) {
                    self.act(action);
                }
            }
            (TerminalEvent::Mouse(event), None) => self.handle_mouse(event),
            // A pasted number is a value for the selected cell, and anything else a path. Either waits for Enter.
            (TerminalEvent::Paste(text), None) => {
                self.act(if text.trim().parse::<f64>().is_ok() {
                    Action::Edit(EditAction::Type)
                } else {
                    Action::Open
                });
                self.handle(TerminalEvent::Paste(text));
            }
            _ => {}
        }
    }
}
