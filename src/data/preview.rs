//! The first rows of a table, for a user who must say what its columns hold.

use super::error::Ambiguity;

/// One table of a file. All text is safe to print.
#[derive(Clone, Debug)]
pub(crate) struct TablePreview {
    /// The name of its sheet, in a workbook.
    pub(crate) sheet: Option<String>,
    pub(crate) rows: usize,
    /// Never empty.
    pub(crate) columns: Vec<ColumnPreview>,
    pub(crate) ambiguity: Option<Ambiguity>,
}

#[derive(Clone, Debug)]
pub(crate) struct ColumnPreview {
    /// Empty if it has none.
    pub(crate) name: String,
    pub(crate) cells: Vec<String>,
    /// As [`Columns::by_role`](super::Columns::by_role) names it.
    pub(crate) role: Option<&'static str>,
    /// Whether the role follows from the table itself, whatever is chosen for the other columns.
    pub(crate) is_recognised: bool,
}
