//! What keys do in each popup.

use crossterm::event::{Event, KeyCode, MouseEventKind};
use tui_input::backend::crossterm::to_input_request;
use tui_input::{Input, InputRequest};

use crate::data::printable;
use crate::estimate::Method;
use crate::preset::{Preset, PresetError, parse_value};
use crate::report::Tone;
use crate::tui::app::picker::expanded;
use crate::tui::app::{App, Effect, ExitReason, Help, Picker, Popup, Prompt, Question, WriteTarget};
use crate::tui::jobs::LoadRequest;
use crate::tui::keys::{Action, Scope};
use crate::tui::navigation::{clamped_offset, wrapping_offset};
use crate::tui::terminal::TerminalEvent;

/// More than any path or value, and little enough to edit without lag.
const MAX_PASTE_LENGTH: usize = 4096;
const PAGE_LINES: i32 = 10;

impl App {
    /// Passes an event to a popup, and returns the popup if it stays open.
    pub(super) fn handle_popup_event(&mut self, popup: Popup, event: TerminalEvent) -> Option<Popup> {
        let code = match &event {
            TerminalEvent::Key(key) => key.code,
            TerminalEvent::Mouse(mouse) if mouse.kind == MouseEventKind::ScrollUp => KeyCode::Up,
            TerminalEvent::Mouse(mouse) if mouse.kind == MouseEventKind::ScrollDown => KeyCode::Down,
            _ => KeyCode::Null,
        };
        let takes_text = matches!(popup, Popup::Help(_) | Popup::Picker(_) | Popup::Prompt { .. });
        let lines = match code {
            KeyCode::Up => -1,
            KeyCode::Down => 1,
            KeyCode::PageUp => -PAGE_LINES,
            KeyCode::PageDown => PAGE_LINES,
            KeyCode::Char('k') if !takes_text => -1,
            KeyCode::Char('j') if !takes_text => 1,
            _ => 0,
        };
        let max_scroll = self.hit_map.max_scroll;
        let stays = lines != 0 || code == KeyCode::Null;
        match popup {
            Popup::Equations(editor) => self.handle_equation_event(editor, event),
            _ if code == KeyCode::Esc => None,
            Popup::Help(help) => self.handle_help_event(help, code, lines, &event).map(Popup::Help),
            Popup::Details(scroll) => {
                stays.then_some(Popup::Details(clamped_offset(scroll.min(max_scroll), lines, max_scroll + 1)))
            }
            Popup::Error { .. } => stays.then_some(popup),
            Popup::Methods(row) => self.choose_method(wrapping_offset(row, lines.signum(), Method::ALL.len()), code),
            Popup::Models(menu) => self.handle_model_key(menu, code, lines).map(Popup::Models),
            Popup::Picker(picker) => self.handle_picker_event(picker, code, lines, &event).map(Popup::Picker),
            Popup::Ask(question) => self.handle_question_key(question, code).map(Popup::Ask),
            Popup::Prompt { purpose, input, .. } if code == KeyCode::Enter => {
                self.submit_prompt(purpose, input.value().trim());
                None
            }
            Popup::Prompt { purpose: purpose @ Prompt::Path(WriteTarget::Export), title, input }
                if code == KeyCode::Tab =>
            {
                let formats = ["svg", "png", "csv", "json"];
                let (stem, extension) =
                    input.value().rsplit_once('.').filter(|(_, end)| !end.contains('/')).unwrap_or((input.value(), ""));
                let next = formats
                    .iter()
                    .position(|format| *format == extension)
                    .map_or(0, |index| wrapping_offset(index, 1, formats.len()));
                Some(Popup::prompt(purpose, title, format!("{stem}.{}", formats[next])))
            }
            Popup::Prompt { purpose, title, mut input } => {
                // A pasted path is whole, and so takes the place of the proposed name.
                if matches!((&event, purpose), (TerminalEvent::Paste(text), Prompt::Path(_)) if text.trim().starts_with(['/', '~']))
                {
                    input.reset();
                }
                type_into(&mut input, &event);
                Some(Popup::Prompt { purpose, title, input })
            }
        }
    }

    /// Enter takes the selected method, and a letter selects the next that starts with it.
    fn choose_method(&mut self, row: usize, code: KeyCode) -> Option<Popup> {
        match code {
            KeyCode::Enter => {
                // Trying another method on a preset that has no file is nothing that quitting could lose.
                let is_disposable = self.document.preset.path.is_none() && !self.document.has_unsaved_edits();
                if self.set([("fit.method".to_owned(), Method::ALL[row].name().into())]) && is_disposable {
                    self.document.accept();
                }
                None
            }
            KeyCode::Char('q') => None,
            KeyCode::Char(letter) => {
                let mut later = (1..=Method::ALL.len()).map(|offset| (row + offset) % Method::ALL.len());
                Some(Popup::Methods(later.find(|&other| Method::ALL[other].name().starts_with(letter)).unwrap_or(row)))
            }
            _ => Some(Popup::Methods(row)),
        }
    }

    /// Enter runs the selected action, in the view and the pane that it belongs to.
    fn handle_help_event(&mut self, mut help: Help, code: KeyCode, lines: i32, event: &TerminalEvent) -> Option<Help> {
        match (code, help.matches().get(help.selected)) {
            _ if lines != 0 => help.selected = clamped_offset(help.selected, lines, help.matches().len()),
            (KeyCode::Char('?'), _) if help.input.value().is_empty() => return None,
            (KeyCode::Enter, Some(binding)) => {
                binding
                    .scope
                    .view()
                    .filter(|&view| view != self.view)
                    .into_iter()
                    .for_each(|view| self.act(Action::Show(view)));
                if let Scope::Pane(pane) = binding.scope {
                    self.pane = pane;
                }
                binding.action().into_iter().for_each(|action| self.act(action));
                return None;
            }
            (KeyCode::Null, _) if matches!(event, TerminalEvent::Mouse(_)) => {}
            _ => {
                type_into(&mut help.input, event);
                help.selected = 0;
            }
        }
        Some(help)
    }

    fn handle_picker_event(
        &mut self,
        mut picker: Picker,
        code: KeyCode,
        lines: i32,
        event: &TerminalEvent,
    ) -> Option<Picker> {
        let (folder, choice) = (picker.folder(), picker.choice());
        match code {
            _ if lines != 0 => picker.selected = clamped_offset(picker.selected, lines, picker.matches().len()),
            KeyCode::Enter if !choice.ends_with('/') && !choice.is_empty() => {
                match self.document.has_unsaved_edits() {
                    true => self.popup = Some(Popup::Ask(Question::Open(expanded(&choice)))),
                    false => self.document.request(LoadRequest::Open(expanded(&choice))),
                }
                return None;
            }
            KeyCode::Enter | KeyCode::Tab => (picker.input, picker.selected) = (Input::new(choice), 0),
            _ => {
                type_into(&mut picker.input, event);
                picker.selected = 0;
            }
        }
        if picker.folder() != folder {
            picker.fill(Vec::new());
            self.effects.push(Effect::List(picker.folder()));
        }
        Some(picker)
    }

    fn handle_question_key(&mut self, question: Question, code: KeyCode) -> Option<Question> {
        match (question, code) {
            (_, KeyCode::Char('n')) => {}
            (Question::Quit, KeyCode::Char('y' | 'q')) => self.effects.push(Effect::Exit(ExitReason::Quit)),
            (Question::Quit, KeyCode::Char('s')) => self.ask_where_to_save(WriteTarget::PresetThenQuit),
            (Question::Open(path), KeyCode::Char('y')) => self.document.request(LoadRequest::Open(path)),
            (Question::Open(_), KeyCode::Char('s')) => self.ask_where_to_save(WriteTarget::Preset),
            (Question::Overwrite(what, path), KeyCode::Char('y')) => {
                self.effects.push(Effect::Write { what, path, is_confirmed: true });
            }
            (Question::Reload(preset), KeyCode::Char('y')) => self.document.request(LoadRequest::Disk(*preset)),
            (question, _) => return Some(question),
        }
        None
    }

    fn submit_prompt(&mut self, purpose: Prompt, text: &str) {
        match purpose {
            Prompt::SampleInterval => self.preview.iter_mut().for_each(|preview| preview.set_interval(text)),
            _ if text.is_empty() => {}
            Prompt::Value => match parse_value(text) {
                Ok(value) => self.enter_value(value),
                Err(cause) => self.set_status(Tone::Bad, printable(&cause)),
            },
            Prompt::Assignment => self.assign(text),
            Prompt::Traces | Prompt::Plane => self.choose_plot(purpose, text),
            Prompt::MinGap => match text.parse() {
                Ok(gap @ 0.0..f64::INFINITY) => self.view_settings.design.min_gap = Some(gap),
                _ => self.set_status(Tone::Bad, "The gap must be 0 or a greater number."),
            },
            Prompt::Path(what) => {
                let mut path = expanded(text);
                if what != WriteTarget::Export
                    && path.extension().is_none()
                    && Some(&path) != self.document.preset.path.as_ref()
                {
                    path.set_extension("toml");
                }
                self.effects.push(Effect::Write { what, path, is_confirmed: false });
            }
        }
    }

    /// Takes what the preset's file now holds. It replaces the document only if that loses nothing, or after a yes.
    pub(in crate::tui) fn file_changed(&mut self, found: Result<Preset, PresetError>) {
        let document = &mut self.document;
        let text = found.as_ref().ok().map(|preset| preset.original().to_owned());
        if std::mem::replace(&mut document.last_seen, text.clone()) == text && text.is_some() {
            return;
        }
        document.disk_error = found.as_ref().err().map(ToString::to_string);
        match found {
            Ok(_) if text == document.on_disk => self.status = None,
            Ok(preset) if document.differs_from_disk() => {
                self.popup = Some(Popup::Ask(Question::Reload(Box::new(preset))))
            }
            Ok(preset) => {
                document.request(LoadRequest::Disk(preset));
                self.set_status(Tone::Note, "The preset changed on disk and was reloaded.");
            }
            Err(_) => self.status = None,
        }
    }
}

fn type_into(input: &mut Input, event: &TerminalEvent) {
    let requests = match event {
        TerminalEvent::Key(key) => to_input_request(&Event::Key(*key)).into_iter().collect(),
        TerminalEvent::Paste(text) => {
            let line = printable(text.trim().lines().next().unwrap_or_default());
            line.chars().take(MAX_PASTE_LENGTH).map(InputRequest::InsertChar).collect()
        }
        _ => Vec::new(),
    };
    for request in requests {
        input.handle(request);
    }
}
