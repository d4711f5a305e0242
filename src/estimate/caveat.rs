//! What the user should know before trusting a result.

/// A reason for doubt, and what to do about it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Caveat {
    /// A short clause.
    pub(crate) reason: String,
    /// Completes "Try …".
    pub(crate) remedy: String,
    /// The same at length, unless the report says that elsewhere.
    pub(crate) warning: Option<String>,
    /// Whether the warning gives the remedy too.
    pub(crate) warning_has_remedy: bool,
}

impl Caveat {
    pub(crate) fn new(reason: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { reason: reason.into(), remedy: remedy.into(), warning: None, warning_has_remedy: false }
    }

    pub(crate) fn warning(self, warning: impl Into<String>) -> Self {
        Self { warning: Some(warning.into()), ..self }
    }

    pub(crate) fn warning_with_remedy(self, warning: impl Into<String>) -> Self {
        Self { warning_has_remedy: true, ..self.warning(warning) }
    }
}
