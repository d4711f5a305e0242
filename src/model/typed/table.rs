//! Functions that are given by their values.

/// Values at evenly spaced arguments. Beyond its ends a table goes on as its first or last piece does.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Table {
    pub(crate) name: String,
    /// The first and the last argument.
    pub(crate) range: [f64; 2],
    /// At least two.
    pub(crate) values: Vec<f64>,
    /// Whether a value holds until the next. Otherwise they are joined by lines.
    pub(crate) is_held: bool,
}

impl Table {
    /// The value at a whole index, or at the nearer end beyond the table.
    #[inline(always)]
    pub(super) fn entry(&self, index: f64) -> f64 {
        if index.is_nan() { index } else { self.values[(index as usize).min(self.values.len() - 1)] }
    }
}
