//! What the method reports besides its estimate.

use std::sync::Arc;

use crate::estimate::auto::Minimum;

/// A point at which the model was solved.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct CostSample {
    pub(crate) values: Vec<f64>,
    pub(crate) chi2: f64,
}

/// What the samples say about one parameter.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct BoundReduction {
    /// The chi2 below which its values narrow most sharply.
    pub(crate) cut_off: f64,
    /// The range of 90% of the samples under the cut-off, and their median.
    pub(crate) bounds: [f64; 2],
    pub(crate) median: f64,
}

/// The Tikhonov penalty α‖W(p - reference)‖².
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Penalty {
    pub(crate) reference: Vec<f64>,
    /// The diagonal of W.
    pub(crate) weights: Vec<f64>,
    pub(crate) alpha: f64,
}

/// The state of the method at one iterate. Each part appears with the step that makes it.
#[derive(Clone, Debug)]
pub(crate) struct Diagnostics {
    pub(crate) unregularised: Minimum,
    /// How many samples there are, and an even selection of them.
    pub(crate) sampled: usize,
    pub(crate) samples: Arc<[CostSample]>,
    pub(crate) reductions: Vec<BoundReduction>,
    /// The reduced bounds, after any widening.
    pub(crate) bounds: Vec<[f64; 2]>,
    pub(crate) penalty: Option<Penalty>,
}
