//! What the method reports besides its estimate.

/// The state of the search at one iterate.
#[derive(Clone, Debug)]
pub(crate) struct Diagnostics {
    /// The iterate's, by the preset's own solver.
    pub(crate) cost: f64,
}
