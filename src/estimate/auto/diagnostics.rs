//! What the search shows of its work.

/// A local minimum of the cost.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Minimum {
    pub(crate) values: Vec<f64>,
    /// Exact for the best and its rivals once the search has finished; otherwise by the search's looser solver.
    pub(crate) cost: f64,
    /// How many starts ended here.
    pub(crate) starts: usize,
}

/// How the starts of a search have fared.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct StartCounts {
    /// Points at which the model was tried, of which the most promising became starts.
    pub(crate) screened: usize,
    /// Descents begun.
    pub(crate) starts: usize,
    /// Points and starts at which the model could not be solved, or only with far too many steps.
    pub(crate) blown_up: usize,
}

/// The state of a search at one iterate.
#[derive(Clone, Debug)]
pub(crate) struct Diagnostics {
    pub(crate) counts: StartCounts,
    /// The lowest minima so far, best first.
    pub(crate) minima: Vec<Minimum>,
    /// How many of those after the first fit about as well.
    pub(crate) rivals: usize,
    /// Whether the search has ended with neither the data nor a second start to vouch for its best fit.
    pub(crate) is_unconfirmed: bool,
}
