//! What each action of the key table does.

use std::path::PathBuf;

use crate::estimate::Method;
use crate::report::Tone;
use crate::tui::app::{App, Effect, ExitReason, Help, Picker, Popup, Prompt, Question, WriteTarget};
use crate::tui::keys::{Action, FitAction, TimeAction};
use crate::tui::navigation::{Pane, View, clamped_offset, wrapping_offset};

const PAGE_LINES: i32 = 8;

impl App {
    pub(super) fn act(&mut self, action: Action) {
        match action {
            Action::Arrow(steps) => self.handle_arrow(steps),
            Action::Page(pages) if self.view == View::Fit => self.step_within_log(pages * PAGE_LINES),
            Action::Page(pages) => self.scroll_text(pages * PAGE_LINES),
            Action::Fit(action) => match &mut self.ranking {
                Some(ranking) => ranking.is_running = action == FitAction::Run && !ranking.is_running,
                None => self.playback.act(action, self.now),
            },
            Action::Edit(action) => self.edit(action),
            Action::Time(action) => self.handle_time_action(action),
            Action::InView(action) => self.handle_view_action(action),
            Action::Preview(action) => self.handle_preview_action(action),
            Action::Show(View::Step) if self.view == View::Step => self.act(Action::Show(View::Fit)),
            Action::Show(view) => {
                (self.view, self.pane, self.is_zoomed) = (view, view.panes()[0], false);
                (self.figure, self.scroll) = (0, 0);
                // The diagram is that of the column being edited, and opens on an estimate if there is one.
                self.editor.edits_guess |= view == View::Dynamics && self.playback.shown() > 0;
                // Uncertainty is that of an estimate, so a fit that has not begun is run.
                if view == View::Uncertainty && self.playback.shown() == 0 && !self.playback.is_running {
                    self.playback.act(FitAction::Run, self.now);
                }
            }
            Action::NextPane(steps) => {
                let panes = self.view.panes();
                let index = panes.iter().position(|&pane| pane == self.pane).unwrap_or(0);
                self.pane = panes[wrapping_offset(index, steps, panes.len())];
            }
            Action::ZoomPane => self.is_zoomed ^= true,
            Action::NextFigure => self.figure += 1,
            Action::Glyphs => {
                self.theme.glyphs = self.theme.glyphs.next();
                self.set_status(Tone::Note, format!("Drawing in {}.", self.theme.glyphs.name()));
            }
            Action::Open => {
                self.popup = Some(Popup::Picker(Picker::default()));
                self.effects.push(Effect::List(PathBuf::new()));
            }
            Action::Save => self.ask_where_to_save(WriteTarget::Preset),
            Action::Export => {
                let name = format!("{}-{}.svg", self.stem(), self.view.name().to_lowercase());
                self.popup = Some(Popup::prompt(Prompt::Path(WriteTarget::Export), "Export this view", name));
            }
            Action::CopyEstimates => {
                match self.assessment.as_ref().and_then(|assessment| assessment.estimates_text()) {
                    Some(text) => self.effects.push(Effect::Copy(text)),
                    None => self.set_status(Tone::Note, "There are no estimates to copy."),
                }
            }
            Action::CopyCommand => self.effects.push(Effect::CopyCommand),
            Action::Method => {
                let offered = if self.offers_auto() { Method::Auto } else { self.experiment().settings.method };
                self.popup =
                    Some(Popup::Methods(Method::ALL.iter().position(|&method| method == offered).unwrap_or(0)));
            }
            Action::Model => self.open_model_menu(),
            Action::Equations => self.open_equations(),
            Action::Traces => self.ask_what_to_plot(Prompt::Traces),
            Action::Plane => self.ask_what_to_plot(Prompt::Plane),
            Action::Details => self.popup = Some(Popup::Details(0)),
            Action::Help => self.popup = Some(Popup::Help(Help::new(self.preview.is_none().then_some(self.view)))),
            Action::Quit if self.document.has_unsaved_edits() => self.popup = Some(Popup::Ask(Question::Quit)),
            Action::Quit => self.effects.push(Effect::Exit(ExitReason::Quit)),
        }
    }

    /// Whether the menu of methods opens on `auto`: during a local fit, and after one that `auto` may mend.
    fn offers_auto(&self) -> bool {
        let playback = &self.playback;
        if let Some(diagnosis) = playback.current().and(playback.diagnosis.as_ref()) {
            return diagnosis.suggests_auto;
        }
        let has_begun = playback.shown() > 0 || playback.is_running || playback.wanted_step().is_some();
        let has_converged = playback
            .current()
            .is_some_and(|fit| fit.record.has_converged() && playback.shown() == fit.record.iterations());
        matches!(self.experiment().settings.method, Method::Fsm | Method::Lm) && has_begun && !has_converged
    }

    fn handle_arrow(&mut self, [across, up]: [i32; 2]) {
        match self.pane {
            Pane::Parameters if across == 0 => self.editor.select(-up),
            Pane::Parameters => self.nudge(across),
            Pane::Log => self.step_within_log(across - up),
            Pane::Traces if across == 0 => self.handle_time_action(TimeAction::Zoom(up)),
            Pane::Traces => self.handle_time_action(TimeAction::Cursor(across)),
            Pane::Phase => self.move_initial_state([across, up]),
            Pane::Design => self.move_observation([across, up]),
            Pane::Map => self.move_map_cursor([across, up]),
            Pane::Diagram => self.move_diagram_cursor([across, up]),
            Pane::Sweeps => self.step_through_sweeps(across + up),
            Pane::Text => self.scroll_text(-up),
            Pane::Figures => self.figure = self.figure.saturating_add_signed((across - up).signum() as isize),
        }
    }

    /// Selects another row of the log, without computing a new one.
    pub(super) fn step_within_log(&mut self, steps: i32) {
        let rows = self.playback.current().map_or(1, |progress| progress.record.history.len());
        self.playback.pause();
        self.playback.go_to(clamped_offset(self.playback.shown(), steps, rows), self.now);
    }

    pub(super) fn scroll_text(&mut self, lines: i32) {
        self.scroll = clamped_offset(self.scroll.min(self.hit_map.max_scroll), lines, self.hit_map.max_scroll + 1);
    }

    pub(super) fn ask_where_to_save(&mut self, what: WriteTarget) {
        let path = self.document.preset.path.as_ref().map(|path| path.display().to_string());
        let name = path.unwrap_or_else(|| format!("{}.toml", self.stem()));
        self.popup = Some(Popup::prompt(Prompt::Path(what), "Save the preset as", name));
    }

    /// The preset's name without its folder and extension.
    fn stem(&self) -> &str {
        let name = self.document.preset.short_name();
        name.rsplit_once('.').map_or(name, |(stem, _)| stem)
    }
}
