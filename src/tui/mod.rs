//! The dashboard.
//!
//! Keys, signals and the workers' results arrive on one channel. [`app`] turns them into new state and a list of
//! effects, [`runtime`] carries those out, [`scheduler`] starts the [`jobs`] whose results the state lacks, and
//! [`views`] only draw.

mod action;
mod app;
mod disk;
mod jobs;
mod keys;
mod late;
mod message;
mod navigation;
mod resume;
mod runtime;
mod scheduler;
mod terminal;
#[cfg(test)]
mod tests;
mod theme;
mod views;
mod watcher;
mod widgets;
mod worker;

pub(crate) use resume::UnsavedEdits;
pub(crate) use runtime::{OpenedDocument, TerminalOptions, run};
#[cfg(unix)]
pub(crate) use terminal::shut_down;
pub(crate) use theme::Glyphs;
