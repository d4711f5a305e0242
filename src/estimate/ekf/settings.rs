//! The tuning constants of the filter, by the step that they tune.

/// What the first pass assumes.
pub(super) mod prior {
    /// The first process noise is the model's noticeable one. `ekf-euler` cannot lower it later, and takes this share.
    pub(crate) const EULER_NOISE_SHARE: f64 = 0.1;
    /// Sensor noise that is not stated is taken to be at least this.
    pub(crate) const MIN_SENSOR_NOISE: f64 = 1e-6;
    /// The search range spans this many sds of a guess; the second for the logarithm of a positive one.
    pub(crate) const SDS_IN_RANGE: f64 = 4.0;
    pub(crate) const SDS_IN_LOG_RANGE: f64 = 8.0;
    /// No sd exceeds the size of its guess, which counts as at least the first; nor the second for a logarithm.
    pub(crate) const MIN_SIZE: f64 = 0.5;
    pub(crate) const MAX_LOG_SD: f64 = 0.7;
}

/// Predicting and updating.
pub(super) mod filter {
    /// The data correct the path at every sample, so the solver's tolerance need only be this share of their noise,
    /// within these limits.
    pub(crate) const TOLERANCE_SHARE: f64 = 0.01;
    pub(crate) const TOLERANCES: [f64; 2] = [1e-10, 1e-5];
    pub(crate) const MAX_STEPS_PER_INTERVAL: u64 = 100_000;
    /// The derivative that each variable is seeded with. It is small so that the solver need not resolve how a
    /// disturbance of a stiff state dies away, only that it does.
    pub(crate) const SEED: f64 = 1e-6;
    /// The model is linearised anew once a free parameter has moved by this many of its sds.
    pub(crate) const RELINEARISE_SDS: f64 = 0.05;
    /// The model counts as linear over this share of the voltage's scale, or over this many times its last sd.
    pub(crate) const LINEAR_RANGE: f64 = 0.1;
    pub(crate) const LINEAR_GROWTH: f64 = 2.0;
    /// An innovation of more sds than this is a miss: the model and the data are on different branches.
    pub(crate) const GATE: f64 = 4.0;
    /// A miss in the voltage adds this share of as much uncertainty to every other state, each on its own scale.
    pub(crate) const MISS_SHARE: f64 = 0.05;
    /// No sample changes a positive parameter by more than this in its logarithm.
    pub(crate) const MAX_LOG_STEP: f64 = 0.5;
}

/// One way to approach from the guess.
pub(crate) struct Approach {
    /// The factor on the first process noise.
    pub(super) noise_factor: f64,
    /// The share of the data for the first pass.
    pub(super) share: f64,
}

/// Factors on the process noise of the voltage, and on that of all other states.
#[derive(Clone, Copy)]
pub(crate) struct NoiseFactors {
    pub(super) voltage: f64,
    pub(super) others: f64,
}

/// The order of the passes.
pub(super) mod passes {
    use super::{Approach, NoiseFactors};

    /// Tried until one keeps the track.
    pub(crate) const APPROACHES: [Approach; 4] = [
        Approach { noise_factor: 1.0, share: 0.03 },
        Approach { noise_factor: 0.1, share: 0.1 },
        Approach { noise_factor: 1.0, share: 0.4 },
        Approach { noise_factor: 0.01, share: 0.03 },
    ];
    /// The fewest observations of a pass, and the factor on its share of the data from one pass to the next.
    pub(crate) const MIN_OBSERVATIONS: f64 = 100.0;
    pub(crate) const GROWTH: f64 = 1.7;
    /// An approach ends after a move of this many sds, or after this many passes over all the data; after the last if it
    /// has lost the track.
    pub(crate) const APPROACH_SETTLED: f64 = 1.0;
    pub(crate) const MAX_APPROACH_PASSES: usize = 6;
    pub(crate) const MAX_LOST_PASSES: usize = 2;
    /// The first trial is repeated while it helps, and then the rest take turns, for this many passes at most.
    pub(crate) const NOISE_TRIALS: [NoiseFactors; 5] = [
        NoiseFactors { voltage: 0.1, others: 0.1 },
        NoiseFactors { voltage: 1.0, others: 0.2 },
        NoiseFactors { voltage: 0.2, others: 1.0 },
        NoiseFactors { voltage: 2.0, others: 1.0 },
        NoiseFactors { voltage: 1.0, others: 2.0 },
    ];
    pub(crate) const MAX_TUNING_PASSES: usize = 24;
    /// A smaller fall in −2·ln likelihood is no evidence.
    pub(crate) const EVIDENCE: f64 = 2.0;
    /// Each noise level stays above this share of where it began. One pass shrinks their variances by the second at most.
    pub(crate) const NOISE_FLOOR: f64 = 1e-5;
    pub(crate) const MIN_VARIANCE_FACTOR: f64 = 1e-4;
    /// After a move of fewer sds than this, the pass's prior has left a pull of only a few hundredths of an sd.
    pub(crate) const FINAL_SETTLED: f64 = 3.0;
    pub(crate) const MAX_FINAL_PASSES: usize = 5;
    /// Moves are measured in an sd of at least this share of the guess's.
    pub(crate) const MIN_SD_SHARE: f64 = 1e-5;
    /// A pass starts with this many times the last one's sds, so that the data count once and not again, to within 1%.
    pub(crate) const FORGETTING: f64 = 10.0;
    /// After a blow-up the prior's sds shrink to this share, this often at most.
    pub(crate) const NARROWING: f64 = 0.3;
    pub(crate) const MAX_BLOW_UPS: usize = 5;
    /// Before the final passes, data are thinned evenly to about this many observations, but by this stride at most.
    pub(crate) const THINNED: usize = 10_000;
    pub(crate) const MAX_STRIDE: usize = 40;
}

/// What is shown, and what counts as failure.
pub(super) mod report {
    /// The observations of one step, which keeps it short.
    pub(crate) const OBSERVATIONS_PER_STEP: usize = 5000;
    pub(crate) const ITERATES_PER_FINAL_PASS: usize = 8;
    /// About how many points of a pass are kept for drawing.
    pub(crate) const TRACK_POINTS: usize = 1500;
    /// The filter has failed if it misses more than this percentage of the samples, or as many Euler steps are unstable.
    pub(crate) const FAILURE_PERCENT: usize = 10;
    /// Innovations this many times the size predicted show that the filter trusts itself too much.
    pub(crate) const OVERCONFIDENT: f64 = 1.3;
}
