//! The tuning constants of the search, by the step that they tune.
//!
//! Work is in plain solver steps. Distances between points are in the unit cube of the usual ranges. A "variance" is
//! that of a weighted residual, which is the least difference of chi2 that means something.
//!
//! Each kind of start, the robust loss, the pull towards the start and the line scan are needed: without any one of
//! them, the search misses or ends higher on a few of some hundred random problems.

/// The kinds of starting points. Each gets its share of a round, so that no regime crowds out another by a low cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum StartKind {
    /// Anywhere within the bounds.
    Anywhere,
    /// Within the usual ranges.
    Usual,
    /// The same, where no equilibrium is stable.
    Firing,
    /// The same, matched to the data's period, phase and amplitude.
    Matched,
    /// Near one of the best minima so far.
    Near,
}

/// A kind of round.
pub(super) struct RoundPlan {
    /// The first window, in cycles of the data.
    pub(super) cycles: f64,
    pub(super) is_robust: bool,
    pub(super) starts: [StartKind; 12],
}

/// The rounds take these in turn. No one length of window suits all data.
pub(super) const ROUNDS: [RoundPlan; 6] = {
    use StartKind::{Anywhere, Firing, Matched, Near, Usual};
    let global = [Matched, Firing, Usual, Matched, Firing, Usual, Matched, Anywhere, Matched, Firing, Usual, Anywhere];
    let local = [Near, Matched, Near, Usual, Near, Matched, Near, Anywhere, Near, Firing, Near, Matched];
    [
        RoundPlan { cycles: 1.0, is_robust: true, starts: global },
        RoundPlan { cycles: 12.0, is_robust: false, starts: local },
        RoundPlan { cycles: 2.0, is_robust: false, starts: global },
        RoundPlan { cycles: 0.5, is_robust: false, starts: global },
        RoundPlan { cycles: 4.0, is_robust: true, starts: local },
        RoundPlan { cycles: 0.25, is_robust: true, starts: global },
    ]
};

/// When to give up a descent: after this many solutions, or once a full step promises less than this share of chi2.
#[derive(Clone, Copy)]
pub(crate) struct DescentLimit {
    pub(super) solves: usize,
    pub(super) reduction: f64,
}

/// Reading the period and the noise off the data.
pub(super) mod features {
    /// Noise as large as the swing would pass for cycles. So runs of samples are averaged until the noise's variance is
    /// this many times below the series', as long as this many runs are left.
    pub(crate) const SMOOTHING: f64 = 60.0;
    /// A series longer than this is averaged for speed, over runs of a few samples at most.
    pub(crate) const MAX_POINTS: usize = 50_000;
    pub(crate) const MAX_RUN_FOR_SPEED: usize = 4;
    /// A full swing goes from below the first of these shares of the range to above the last. It is timed at the second.
    pub(crate) const SWING_LEVELS: [f64; 3] = [0.35, 0.5, 0.65];
    /// Unknown noise is taken to be at least this share of the data's sd.
    pub(crate) const MIN_NOISE: f64 = 0.03;
}

/// Choosing where descents begin.
pub(super) mod starts {
    /// Points screened for each start. Fewer near a minimum, where the cheapest of many would only be the nearest.
    pub(crate) const SCREENED: usize = 8;
    pub(crate) const SCREENED_NEAR: usize = 2;
    /// Points drawn in search of one that fires, and the share of matched starts that begin from such a point.
    pub(crate) const FIRING_DRAWS: usize = 20;
    pub(crate) const MATCHED_FIRING: f64 = 0.75;
    /// A point is drawn near one of this many best minima, mostly the first.
    pub(crate) const NEAR_MINIMA: usize = 6;
    /// Its distance is scaled by a factor that is log-uniform from 1 down to the reciprocal of this.
    pub(crate) const DISTANCE_RANGE: f64 = 30.0;
    /// At the largest factor it is this many standard errors, but has no larger sd than the second in any direction.
    pub(crate) const COVARIANCE_MOVE: f64 = 80.0;
    pub(crate) const MAX_COVARIANCE_SD: f64 = 0.25;
    /// A matched start's cycle is found with this tolerance, within this many steps.
    pub(crate) const ORBIT_TOLERANCE: f64 = 1e-3;
    pub(crate) const ORBIT_STEPS: u64 = 1200;
    /// Its period is corrected this often at most, and not if it is within this share of the data's.
    pub(crate) const PERIOD_CORRECTIONS: usize = 2;
    pub(crate) const PERIOD_TOLERANCE: f64 = 0.03;
}

/// The windows, and how exactly the model is solved on them.
pub(super) mod windows {
    /// The ratio of one window to the last; larger if the first is below the share `VERY_SHORT` of the data.
    pub(crate) const GROWTH: f64 = 1.8;
    pub(crate) const FAST_GROWTH: f64 = 2.5;
    pub(crate) const VERY_SHORT: f64 = 0.01;
    /// The ratio where resets make spikes so sharp that a small error of phase leaves no slope.
    pub(crate) const GROWTH_WITH_RESETS: f64 = 1.3;
    /// Sparse data hide cycles, so they count as showing at least this many.
    pub(crate) const MIN_CYCLES: f64 = 3.0;
    /// The observations to which a window is thinned, and to which the whole of the data is.
    pub(crate) const MAX_POINTS: usize = 300;
    pub(crate) const MAX_POINTS_WHOLE: usize = 1200;
    /// The adaptive solver's tolerance, and the number of fixed steps above which it takes their place.
    pub(crate) const TOLERANCE: f64 = 2e-5;
    pub(crate) const MAX_FIXED_STEPS: f64 = 10_000.0;
    /// A solution is given up after the first number of steps plus the second for each cycle of the data. The limit
    /// rises to twice the steps of the guess or of the best fit, but never beyond the third.
    pub(crate) const BASE_STEPS: u64 = 2000;
    pub(crate) const STEPS_PER_CYCLE: u64 = 600;
    pub(crate) const MAX_STEPS: u64 = 2_000_000;
    /// What any window may take besides its share of that limit.
    pub(crate) const SPARE_STEPS: u64 = 1000;
    /// How many times as many steps the user's tolerance, and the first solution at the guess, may take.
    pub(crate) const STRICT_STEP_FACTOR: u64 = 20;
    /// The search changes to the user's solver if the two disagree on the best fit's chi2 by this factor. It checks after
    /// these numbers of rounds without progress.
    pub(crate) const SOLVER_DISAGREEMENT: f64 = 1.3;
    pub(crate) const SOLVER_CHECKS: [usize; 2] = [1, 6];
}

/// Descending through the windows.
pub(super) mod racing {
    use super::DescentLimit;

    pub(crate) const ON_A_WINDOW: DescentLimit = DescentLimit { solves: 10, reduction: 1e-2 };
    pub(crate) const ON_THE_WHOLE: DescentLimit = DescentLimit { solves: 40, reduction: 1e-4 };
    /// The sd of the Tikhonov term that keeps a parameter near its start where a short window says nothing about it.
    pub(crate) const REGULARISATION_SD: f64 = 0.3;
    /// A start drops out if its chi2 exceeds this factor times the leader's, plus this many variances.
    pub(crate) const LAG_FACTOR: f64 = 2.5;
    pub(crate) const LAG_VARIANCES: f64 = 30.0;
    /// Two starts have met if they are this near, and their chi2 within this factor.
    pub(crate) const MERGE_DISTANCE: f64 = 3e-3;
    pub(crate) const MERGE_FACTOR: f64 = 1.1;
    /// The scale of the robust loss, in median sizes of a residual. It is set anew once that has shrunk to this share.
    pub(crate) const LOSS_SCALE: f64 = 4.0;
    pub(crate) const LOSS_RESCALE: f64 = 0.3;
    /// An outlier is this many times the median residual. One in this many residuals may count as one.
    pub(crate) const OUTLIER_SIZE: f64 = 6.0;
    pub(crate) const OUTLIER_RARITY: usize = 100;
}

/// Telling minima apart.
pub(super) mod minima {
    /// Only this many of the lowest are kept.
    pub(crate) const KEPT: usize = 32;
    /// A minimum that lies this many variances above the best, or fewer, fits about as well: it is 1/20 as likely.
    pub(crate) const RIVAL_MARGIN: f64 = 6.0;
    /// Two values of chi2 count as equal within one variance, or within this share.
    pub(crate) const EQUAL_CHI2: f64 = 2e-3;
    /// Two minima are the same within this distance; within the second if their chi2 are equal.
    pub(crate) const SAME_DISTANCE: f64 = 3e-4;
    pub(crate) const SAME_DISTANCE_IF_EQUAL: f64 = 3e-3;
    /// Beyond that, a new minimum is tested against this many others for a ridge between them, in this many solutions.
    pub(crate) const RIDGE_TESTS: usize = 3;
    pub(crate) const RIDGE_SOLVES: usize = 8;
    /// The test looks this share of each parameter's gap, plus this share of the widest gap, to either side.
    pub(crate) const RIDGE_WIDTH_OWN: f64 = 0.35;
    pub(crate) const RIDGE_WIDTH_SHARED: f64 = 0.1;
    /// A ridge is at least this many variances high.
    pub(crate) const RIDGE_HEIGHT: f64 = 0.5;
}

/// When the rounds end.
pub(super) mod stopping {
    /// A round has made progress if the best chi2 fell by this many variances. A fit is judged anew after the second.
    pub(crate) const PROGRESS: f64 = 0.1;
    pub(crate) const NEW_BEST: f64 = 0.01;
    /// A fit is adequate if its residuals are white and chi2 is within this many sds of its expectation. With the noise
    /// unknown, it must leave at most this share of the data's variance, or have this many degrees of freedom.
    pub(crate) const ADEQUATE_SDS: f64 = 3.0;
    pub(crate) const ADEQUATE_UNEXPLAINED: f64 = 0.1;
    pub(crate) const ADEQUATE_FREEDOM: f64 = 200.0;
    /// Exact data leave this share of their variance to the loose solver's error.
    pub(crate) const SOLVER_FLOOR: f64 = 1e-7;
    /// Fewer degrees of freedom than this cannot vouch for a fit. This many starts that agree can.
    pub(crate) const FEW_DATA: usize = 20;
    pub(crate) const CLEAR_AGREEMENT: usize = 3;
    /// The rounds without progress that end the search: for an adequate fit that is clear, in doubt or rests on few
    /// data, and for an inadequate one.
    pub(crate) const IDLE_ROUNDS_CLEAR: usize = 2;
    pub(crate) const IDLE_ROUNDS_IN_DOUBT: usize = 8;
    pub(crate) const IDLE_ROUNDS_FEW_DATA: usize = 18;
    pub(crate) const IDLE_ROUNDS_INADEQUATE: usize = 36;
    /// With the noise unknown, the model may do no better. Pairs of starts that agree and idle rounds that then suffice.
    pub(crate) const IDLE_ROUNDS_BY_AGREEMENT: [(usize, usize); 2] = [(10, 12), (5, 24)];
    pub(crate) const MAX_ROUNDS: usize = 200;
    /// The work after which a search ends even if it is not sure: with an adequate fit, with one that may be as good as
    /// the model can do, and with one that misses the stated noise.
    pub(crate) const BUDGET_ADEQUATE: f64 = 3e6;
    pub(crate) const BUDGET_UNKNOWN_NOISE: f64 = 1e7;
    pub(crate) const BUDGET_POOR: f64 = 2.5e7;
}

/// The scan along each parameter through the best fit.
pub(super) mod line_scan {
    /// The points on each side, the distance of the first, and the ratio of each distance to the last.
    pub(crate) const POINTS: i32 = 12;
    pub(crate) const FIRST_DISTANCE: f64 = 0.004;
    pub(crate) const GROWTH: f64 = 1.5;
    /// This many of its local minima become starts, if their chi2 is within this factor of the best fit's.
    pub(crate) const STARTS: usize = 4;
    pub(crate) const MAX_CHI2_FACTOR: f64 = 3.0;
    /// The work of one solution above which a scan is not worth its cost.
    pub(crate) const MAX_SOLVE_WORK: f64 = 5e3;
}

/// The scan over ways to line the model's spikes up with those of a misfit's data.
pub(super) mod alignment {
    /// Pairs are taken among this many of the data's first spikes, and this many of the cheapest become starts.
    pub(crate) const SPIKES: usize = 7;
    pub(crate) const STARTS: usize = 8;
}

/// The last descents, on all the data.
pub(super) mod refinement {
    /// The work that is spent on minima which do not matter, and after which the descent of one is given up.
    pub(crate) const SPARE_WORK: f64 = 1.5e5;
    pub(crate) const MAX_WORK: f64 = 1.5e7;
    /// However costly or cheap a solution is, a descent may take between these numbers of them.
    pub(crate) const SOLVES: [usize; 2] = [40, 2000];
    /// At least this many minima get their exact chi2.
    pub(crate) const MIN_EVALUATED: usize = 4;
    /// The fewest and the most rivals of the best that descend, itself included: if it is adequate, and if not.
    pub(crate) const DESCENDED_ADEQUATE: [usize; 2] = [2, 8];
    pub(crate) const DESCENDED_INADEQUATE: [usize; 2] = [2, 3];
    /// The robust loss is used first, for this many solutions at most, if outliers raise chi2 by this factor. It is left
    /// once a full step promises less than this many variances.
    pub(crate) const ROBUST_SOLVES: usize = 16;
    pub(crate) const OUTLIER_FACTOR: f64 = 1.5;
    pub(crate) const ROBUST_SETTLED: f64 = 0.1;
    /// A descent has ended if a full step promises less than this many variances, which is within 1e-4 standard errors.
    pub(crate) const SETTLED: f64 = 1e-8;
    /// It has also ended if this many solutions lower chi2 by less than this many variances; by the last where the model
    /// is wrong anyway, as correlated residuals show.
    pub(crate) const STALL_SOLVES: usize = 12;
    pub(crate) const STALL: f64 = 1e-4;
    pub(crate) const STALL_IF_MISFIT: f64 = 3e-2;
    /// The solver's error in chi2 is measured with a tolerance this many times finer.
    pub(crate) const FINER_TOLERANCE: f64 = 3.0;
    /// An error above this share of chi2 is warned about.
    pub(crate) const NOTABLE_SOLVER_ERROR: f64 = 0.05;
}

/// Descending where the voltage is reset.
pub(super) mod resets {
    /// A sample is on the wrong side of a reset if it is missed by this share of the data's range, and the first on the
    /// other side by less than the second.
    pub(crate) const WRONG_SIDE: f64 = 0.45;
    pub(crate) const IN_PHASE: f64 = 0.25;
    /// The data jump where they change by this share of their range, and by so many sds, from one sample to the next.
    pub(crate) const JUMP_SHARE: f64 = 0.2;
    pub(crate) const JUMP_SDS: f64 = 6.0;
    /// A reset is drawn to a jump within this share of the time to the next reset, and within so many samples.
    pub(crate) const HALF_WIDTH_SHARE: f64 = 0.4;
    pub(crate) const MAX_HALF_WIDTH: f64 = 40.0;
    /// The residual of a reset right on a sample, in sds. An unknown sd counts as this share of the data's range.
    pub(crate) const PENALTY: f64 = 1.5;
    pub(crate) const NOISE_SHARE: f64 = 0.02;
    /// In the refinement a sample on the wrong side keeps this residual, so that getting its own back is a gain.
    pub(crate) const WRONG_SIDE_SDS: f64 = 8.0;
    /// The margin of the search, and then those of the refinement.
    pub(crate) const MARGINS: [f64; 4] = [0.1, 0.01, 1e-3, 1e-4];
}

/// Multiple shooting.
pub(super) mod shooting {
    /// It is used if a plain descent has ended although a full step promises this share of chi2.
    pub(crate) const MIN_PROMISE: f64 = 1e-4;
    /// This many of the best minima get it, if their chi2 is within this factor of the lowest.
    pub(crate) const MINIMA: usize = 3;
    pub(crate) const MAX_CHI2_FACTOR: f64 = 1.25;
    /// The data count as showing at least so many cycles. Beyond so many segments in all it is too costly.
    pub(crate) const SEGMENTS_PER_CYCLE: f64 = 20.0;
    pub(crate) const MIN_CYCLES: f64 = 3.0;
    pub(crate) const MAX_SEGMENTS: usize = 400;
    /// The observations to which the data are thinned.
    pub(crate) const MAX_POINTS: usize = 2000;
    /// The gap of the first penalty, and its ratio to that of the next. The gaps that remain are about its square, and
    /// the solver's tolerance is this share of that.
    pub(crate) const FIRST_GAP: f64 = 3e-3;
    pub(crate) const GAP_RATIO: f64 = 6.0;
    pub(crate) const TOLERANCE_SHARE: f64 = 0.03;
    /// The gaps are closed once the uncut trajectory costs no more than this factor times the segments.
    pub(crate) const CLOSED: f64 = 1.005;
    pub(crate) const MAX_STAGES: i32 = 7;
    /// Each attempt after the first leaves out one more of the lightest penalties.
    pub(crate) const MAX_ATTEMPTS: i32 = 2;
    /// The most steps under the first penalty and under each later one. They end sooner if one promises less than this
    /// share of chi2.
    pub(crate) const MAX_STEPS: [usize; 2] = [40, 15];
    pub(crate) const SETTLED: f64 = 2e-4;
    /// The trust region, in scales. It grows after a step that gains the first share of its promise, and shrinks twice
    /// as fast after one that gains less than the second.
    pub(crate) const FIRST_RADIUS: f64 = 0.05;
    pub(crate) const MAX_RADIUS: f64 = 0.5;
    pub(crate) const RADIUS_GROWTH: f64 = 2.0;
    pub(crate) const GOOD_GAIN: f64 = 0.75;
    pub(crate) const POOR_GAIN: f64 = 0.25;
    /// The second-order corrections of one step, and their share of its radius.
    pub(crate) const MAX_CORRECTIONS: usize = 3;
    pub(crate) const CORRECTION_RADIUS: f64 = 0.3;
}

/// The search under process noise.
pub(super) mod filter {
    use super::StartKind::{self, Firing, Matched, Usual};

    /// The first cycles of the data or their first observations, whichever are more, thinned to that many observations.
    pub(crate) struct Excerpt {
        pub(crate) cycles: f64,
        pub(crate) observations: usize,
    }

    pub(crate) const OPENING: Excerpt = Excerpt { cycles: 4.0, observations: 400 };
    pub(crate) const SAMPLE: Excerpt = Excerpt { cycles: 30.0, observations: 3000 };
    /// It begins once an inadequate fit has stood for the first number of rounds, or after the second in all.
    pub(crate) const IDLE_ROUNDS: usize = 2;
    pub(crate) const ROUNDS: usize = 4;
    /// It starts from this many minima of the trajectory, from the guess, and from these.
    pub(crate) const INHERITED_STARTS: usize = 2;
    pub(crate) const FRESH_STARTS: [StartKind; 3] = [Matched, Firing, Usual];
    pub(crate) const STEPS_AT_A_TIME: usize = 4;
    /// A descent that is slower than this on the sample is tested where it stands.
    pub(crate) const STEPS_BEFORE_TEST: usize = 15;
    /// Two ends are one minimum if their −2·ln likelihood differs by less than the first, or they are this near.
    pub(crate) const SAME_COST: f64 = 0.5;
    pub(crate) const SAME_DISTANCE: f64 = 0.02;
    /// This many minima go on to more data, if their −2·ln likelihood is within this much of the best.
    pub(crate) const MAX_KEPT: usize = 3;
    pub(crate) const LAG: f64 = 30.0;
}

/// The model of cost, by which work is counted.
pub(super) mod work {
    /// One step of the search, which is some tens of milliseconds.
    pub(crate) const PER_STEP: f64 = 1.5e5;
    /// A linearisation, apart from its solver steps; and each of its observations.
    pub(crate) const OVERHEAD: f64 = 30.0;
    pub(crate) const PER_OBSERVATION: f64 = 0.3;
    /// Fixed steps that cost as much as an adaptive one, and the factor on a step under a schedule.
    pub(crate) const FIXED_STEPS_PER_STEP: u64 = 4;
    pub(crate) const SCHEDULE_FACTOR: f64 = 4.0;
    /// A step of typed equations counts once for each so many operations in them.
    pub(crate) const OPERATIONS_PER_STEP: f64 = 60.0;
    /// A solution is taken to cost at least this much for each cycle of the data, and this much in all.
    pub(crate) const PER_CYCLE: f64 = 30.0;
    pub(crate) const MIN_SOLVE: f64 = 200.0;
    /// A solution at the user's tolerance takes about this many times the steps of a loose one.
    pub(crate) const STRICT_FACTOR: f64 = 8.0;
    /// In solutions: a whole round; and the screening of its starts, on a window of at least this share of the data.
    pub(crate) const PER_ROUND: f64 = 100.0;
    pub(crate) const SCREENING: f64 = 30.0;
    pub(crate) const MIN_SCREENING_SHARE: f64 = 0.15;
}
