//! What the filter shows of its work.

use crate::solve::Noise;

/// The noise that a pass assumes.
#[derive(Clone, Debug)]
pub(crate) struct NoiseLevels {
    /// In the model's units.
    pub(crate) process: Noise,
    /// The factor on each stated sd, or the sd itself if none is stated.
    pub(crate) sensor: f64,
}

/// The filter's estimate just after one sample.
#[derive(Clone, Debug)]
pub(crate) struct FilteredPoint {
    pub(crate) time: f64,
    /// The value and the sd of each state, in the recording's units.
    pub(crate) states: Vec<[f64; 2]>,
    /// The value and the sd of each free parameter.
    pub(crate) estimates: Vec<[f64; 2]>,
}

/// The present pass so far.
#[derive(Clone, Debug)]
pub(crate) struct Diagnostics {
    /// From 1.
    pub(crate) pass: usize,
    pub(crate) levels: NoiseLevels,
    pub(crate) track: Vec<FilteredPoint>,
    /// The samples used, and how many of them lay more than four sds from their prediction.
    pub(crate) samples: usize,
    pub(crate) misses: usize,
    /// The root mean square of the innovations in sds, which is near 1 for a filter that is right about its errors.
    pub(crate) innovation: f64,
    /// Whether each free parameter was tracked as drifting.
    pub(crate) drifts: Vec<bool>,
}
