//! Which column has which role: the user's choice first, then names and units, and last the place and the values.
//!
//! Where two readings remain, the table is refused with the flag that settles it.

mod assigner;
mod format_1;
mod names;
mod proposal;
mod time;
mod voltage;

pub(super) use assigner::{Assigner, Assignment, NamedColumn, TimeBase};
