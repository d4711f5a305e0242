//! The keys of the equation editor, and the choice of what the plots show.

use crossterm::event::{Event, KeyCode, KeyModifiers};
use tui_input::backend::crossterm::to_input_request;

use crate::data::printable;
use crate::report::Tone;
use crate::tui::app::{App, EquationEditor, Popup, Prompt};
use crate::tui::navigation::View;
use crate::tui::terminal::TerminalEvent;

const PAGE_LINES: i32 = 8;

impl App {
    pub(super) fn open_equations(&mut self) {
        let model = self.experiment().simulation.model.clone();
        let text = match model.description.program() {
            Some(program) => program.text.clone(),
            None => model.equations().replace('·', "*").replace('³', "^3"),
        };
        self.popup = Some(Popup::Equations(Box::new(EquationEditor::new(self.document.preset.clone(), model, &text))));
        (self.view, self.pane, self.is_zoomed) = (View::Fit, View::Fit.panes()[0], false);
    }

    /// Returns the editor if it stays open.
    pub(super) fn handle_equation_event(
        &mut self,
        mut editor: Box<EquationEditor>,
        event: TerminalEvent,
    ) -> Option<Popup> {
        let before = editor.text();
        match event {
            TerminalEvent::Key(key) => match key.code {
                // The first Esc on text that cannot be used warns, and the second gives it up.
                KeyCode::Esc if editor.fault.is_none() || std::mem::replace(&mut editor.is_leaving, true) => {
                    return None;
                }
                KeyCode::Esc => return Some(Popup::Equations(editor)),
                KeyCode::Char('r') if key.modifiers == KeyModifiers::CONTROL => {
                    let (preset, model) = editor.base.clone();
                    *editor = EquationEditor::new(preset, model, &editor.first_text);
                }
                KeyCode::Char('x') if key.modifiers == KeyModifiers::CONTROL => editor.clear(),
                KeyCode::Enter => editor.insert("\n"),
                KeyCode::Up => editor.move_rows(-1),
                KeyCode::Down => editor.move_rows(1),
                KeyCode::PageUp => editor.move_rows(-PAGE_LINES),
                KeyCode::PageDown => editor.move_rows(PAGE_LINES),
                _ => to_input_request(&Event::Key(key)).into_iter().for_each(|request| editor.request(request)),
            },
            TerminalEvent::Paste(text) => {
                let text = text.replace("\r\n", "\n");
                editor.insert(&text.split(['\r', '\n']).map(printable).collect::<Vec<_>>().join("\n"));
            }
            _ => {}
        }
        if editor.text() != before {
            editor.is_leaving = false;
            self.follow_equations(&mut editor);
        }
        Some(Popup::Equations(editor))
    }

    /// Makes the text the preset's equations, if it parses. All of one visit to the editor is one step of undo.
    fn follow_equations(&mut self, editor: &mut EquationEditor) {
        let (text, (base, model)) = (editor.text(), &editor.base);
        let mut preset = base.clone();
        let outcome = match text == editor.first_text {
            true => Ok(()),
            false => preset.redraw_rows().and_then(|()| preset.set_equations(&text, model)),
        };
        editor.fault = outcome.err().map(|error| (error.cause, error.span));
        if editor.fault.is_none() {
            self.document.amend(base, preset);
        }
    }

    /// Asks for the names of the traces, or of the axes of the phase plane.
    pub(super) fn ask_what_to_plot(&mut self, purpose: Prompt) {
        let (description, plot) =
            (self.experiment().description(), self.timeline.plot.unwrap_or(self.experiment().plot));
        let (what, shown) = match purpose {
            Prompt::Plane if description.dimension() == 1 => {
                return self.set_status(Tone::Note, "The model has one state, so there is no phase plane to choose.");
            }
            Prompt::Plane => ("Phase plane of two", plot.plane.to_vec()),
            _ => ("Traces of any", plot.traces().collect()),
        };
        let shown: Vec<&str> = shown.into_iter().map(|each| description.name_of(each)).collect();
        let title = format!("{what} out of {}", Vec::from_iter(description.state_names()).join(" "));
        self.popup = Some(Popup::prompt(purpose, title, shown.join(" ")));
    }

    /// Shows the names in a text. A fit goes on, unless one is of a quantity that has not been computed so far.
    pub(super) fn choose_plot(&mut self, purpose: Prompt, text: &str) {
        let names: Vec<&str> = text.split([' ', ',']).filter(|name| !name.is_empty()).collect();
        let (description, plot) =
            (self.experiment().description(), self.timeline.plot.unwrap_or(self.experiment().plot));
        let quantities = description.program().into_iter().flat_map(|program| program.quantity_names());
        let is_new = quantities.filter(|name| names.contains(name)).any(|name| description.observable(name).is_none());
        match if purpose == Prompt::Plane {
            plot.with_plane(description, &names)
        } else {
            plot.with_traces(description, &names)
        } {
            Ok(chosen) => self.timeline.plot = Some(chosen),
            Err(_) if is_new && purpose == Prompt::Traces => {
                self.timeline.plot = None;
                self.set([("plot.traces".to_owned(), names.into_iter().collect())]);
            }
            Err(requirement) => self.set_status(Tone::Bad, printable(&format!("The list {requirement}"))),
        }
    }
}
