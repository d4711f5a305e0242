//! The version of what fhn saves.

/// The version of the preset and result formats. A file without one is of version 1.
pub(crate) const FORMAT: u64 = 1;
