//! The I/O that a change of state asks the runtime for.

use std::path::PathBuf;

#[derive(Clone, Debug, PartialEq)]
pub(in crate::tui) enum Effect {
    /// Write the preset, or this view's report. Unless `is_confirmed`, an existing file is asked about first.
    Write {
        what: Written,
        path: PathBuf,
        is_confirmed: bool,
    },
    /// List a folder for the picker.
    List(PathBuf),
    /// Read the preset's file again.
    Reread,
    Copy(String),
    CopyCommand,
    Repaint,
    Suspend,
    Resume,
    End(Ending),
}

/// What goes into a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::tui) enum Written {
    Preset,
    /// The preset, after which the dashboard ends.
    LastPreset,
    Export,
}

/// Why the dashboard ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::tui) enum Ending {
    /// The user has saved any edits, or has chosen to drop them.
    Chosen,
    /// Ctrl-C or a signal: edits are kept.
    Interrupted,
    /// The terminal is gone: edits are kept, and nothing is printed.
    Lost,
}
