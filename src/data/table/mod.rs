//! Tables, as people and their programs save them.
//!
//! [`dialect`] finds the separator and the header, and [`rows`] reads the numbers. [`classify`] sorts the columns by
//! name, unit and [`pattern`], [`roles`] adds the user's choices, and [`extract`] makes the trace.

mod cell;
mod chunk;
mod classify;
mod column;
mod dialect;
mod extract;
mod grid;
mod heading;
mod list;
mod marks;
mod notes;
mod pattern;
mod roles;
mod rows;
mod separator;
mod split;
mod structure;
mod sweeps;

pub(super) use cell::Cell;
pub(super) use column::Column;
pub(super) use grid::Table;
pub(super) use heading::{Heading, Role};
pub(super) use list::TableList;
pub(super) use rows::{read_rows, read_table};
pub(super) use split::Separator;
