//! The popups and their state.

use std::path::PathBuf;

use tui_input::Input;

use super::{EquationEditor, Help, ModelMenu, Picker, WriteTarget};
use crate::data::printable;
use crate::preset::Preset;

pub(in crate::tui) enum Popup {
    Help(Help),
    /// With the lines scrolled.
    Details(usize),
    /// With the selected row.
    Methods(usize),
    Models(ModelMenu),
    Picker(Picker),
    Equations(Box<EquationEditor>),
    Prompt {
        purpose: Prompt,
        title: String,
        input: Input,
    },
    Ask(Question),
    Error {
        title: &'static str,
        text: String,
    },
}

/// What a line of text is typed for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::tui) enum Prompt {
    Value,
    Assignment,
    MinGap,
    SampleInterval,
    Traces,
    Plane,
    Path(WriteTarget),
}

/// Something that must not happen without a yes.
#[derive(Clone, Debug)]
pub(in crate::tui) enum Question {
    Quit,
    Open(PathBuf),
    Overwrite(WriteTarget, PathBuf),
    Reload(Box<Preset>),
}

impl Popup {
    pub(super) fn prompt(purpose: Prompt, title: impl Into<String>, text: impl Into<String>) -> Self {
        Self::Prompt { purpose, title: title.into(), input: Input::new(text.into()) }
    }

    pub(in crate::tui) fn error(title: &'static str, text: impl ToString) -> Self {
        Self::Error { title, text: printable(&text.to_string()) }
    }
}
