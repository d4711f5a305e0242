//! The I/O that a change of state asks the runtime for.

use std::path::PathBuf;

#[derive(Clone, Debug, PartialEq)]
pub(in crate::tui) enum Effect {
    /// Write the preset, or this view's report. Unless `is_confirmed`, an existing file is asked about first.
    Write {
        what: WriteTarget,
        path: PathBuf,
        is_confirmed: bool,
    },
    /// List a folder for the picker.
    List(PathBuf),
    /// Read the preset's file again.
    Reload,
    Copy(String),
    CopyCommand,
    Repaint,
    Suspend,
    Resume,
    Exit(ExitReason),
}

/// What a file is written from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::tui) enum WriteTarget {
    Preset,
    /// The preset, after which the dashboard ends.
    PresetThenQuit,
    Export,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::tui) enum ExitReason {
    /// The user has saved any edits, or has chosen to drop them.
    Quit,
    /// Ctrl-C or a signal: edits are kept.
    Interrupted,
    /// The terminal is gone: edits are kept, and nothing is printed.
    Disconnected,
}
