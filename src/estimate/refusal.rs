//! Why a method does not start.

/// Why a method does not apply to a problem, and what would.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{0}")]
pub(crate) struct Refusal(pub(crate) String);

/// A method's option that cannot be used: its key, and the requirement that it breaks.
pub(crate) type BadOption = (&'static str, String);
