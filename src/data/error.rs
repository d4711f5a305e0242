//! What went wrong with a file, and where.

use super::words::printable;

/// Why a file cannot be used. The message is safe to print on a terminal.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{file}: {fault}")]
pub(crate) struct DataError {
    /// The file, as the user named it.
    pub(crate) file: String,
    /// The line and the cause.
    pub(crate) fault: ReadError,
}

/// A cause and its line, from a reader that does not know the name of its file.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{}{cause}", line.map(|line| format!("line {line}: ")).unwrap_or_default())]
pub(crate) struct ReadError {
    /// Counted from 1. `None` when the cause concerns the whole file.
    pub(crate) line: Option<usize>,
    /// What is wrong and, where there is one, the remedy.
    pub(crate) cause: String,
    /// Present if the table is readable, and only its sheet or the role of a column is in doubt.
    pub(crate) ambiguity: Option<Box<Ambiguity>>,
}

/// What the user must choose before a table can be read.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Ambiguity {
    /// `sheet`, or the undecided role as [`Columns::by_role`](super::Columns::by_role) names it.
    pub(crate) role: &'static str,
    /// The numbers of the sheets or columns that could be meant. With none for `time`, a sample interval is needed.
    pub(crate) candidates: Vec<usize>,
}

impl ReadError {
    /// An error in the file as a whole.
    pub(super) fn new(cause: impl AsRef<str>) -> Self {
        Self { line: None, cause: printable(cause.as_ref()), ambiguity: None }
    }

    /// An error on one line.
    pub(super) fn at(line: impl Into<Option<usize>>, cause: impl AsRef<str>) -> Self {
        Self { line: line.into(), ..Self::new(cause) }
    }

    /// Marks the error as one that a choice among `candidates` would settle.
    pub(super) fn settled_by(self, role: &'static str, candidates: &[usize]) -> Self {
        Self { ambiguity: Some(Box::new(Ambiguity { role, candidates: candidates.to_vec() })), ..self }
    }

    /// Adds the name of the file.
    pub(super) fn in_file(self, file: &str) -> DataError {
        DataError { file: printable(file), fault: self }
    }
}
