//! What the method reports besides its estimate.

/// What one cycle says.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CycleEstimate {
    /// The time that its estimate refers to.
    pub(crate) time: f64,
    pub(crate) b: f64,
    /// The time and the value of the highest v, in the model's units.
    pub(crate) peak: [f64; 2],
    pub(crate) trough: [f64; 2],
}

/// The state of the method at one iterate.
#[derive(Clone, Debug)]
pub(crate) struct Diagnostics {
    /// Those read so far.
    pub(crate) cycles: Vec<CycleEstimate>,
    /// The root-mean-square distance of their estimates from the fitted b.
    pub(crate) scatter: f64,
    pub(crate) is_published: bool,
}
