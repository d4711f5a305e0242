//! What the method reports besides its estimate.

/// The names of the terms of the cost.
pub(crate) const COST_TERMS: [&str; 3] = ["voltage", "count", "timing"];

/// The state of the search at one iterate.
#[derive(Clone, Debug)]
pub(crate) struct Diagnostics {
    /// The iterate's, by the preset's own solver.
    pub(crate) cost: f64,
    pub(crate) terms: [f64; COST_TERMS.len()],
}
