//! The refined estimate of one cycle: extremes from whole branches, and b from the symmetry of the cubic.
//!
//! With m = (1 + b)/3 and r = √(b² − b + 1)/3, the knees are at m ± r and the jumps from them land at m ∓ 2r.
//! So b = 1.5·(v_max + v_min) − 1.

use nalgebra::{Matrix3, Vector3};

use super::diagnostics::CycleEstimate;
use super::jumps::{SILENCE_FACTOR, SegmentedTrace};
use super::knee::Knee;
use crate::model::cubic::{CubicModel, Form};
use crate::model::{Model, Schedule, Shape};

/// A sample times a jump only if its noise is below this share of the scale on which v leaves the knee.
const MAX_TIMING_NOISE: f64 = 0.2;
/// The fewest samples worth a curve of their own.
const MIN_CURVE_SAMPLES: usize = 6;
/// Two extrapolations agree if they differ by no more than this many sds.
const AGREEMENT_SDS: f64 = 3.5;

/// r, half the distance between the knees.
pub(super) fn half_width(b: f64) -> f64 {
    (b * b - b + 1.0).sqrt() / 3.0
}

/// The jumps that open the shorter kind of branch, across which b changes least, if both it and the next are whole.
/// The first jump may start anywhere, not at a knee.
pub(super) fn cycle_starts(trace: &SegmentedTrace) -> Vec<usize> {
    let is_up = trace.median_duration[1] <= trace.median_duration[0];
    let is_usable = |&jump: &usize| {
        let (this, next) = (trace.jumps[jump], trace.jumps[jump + 1]);
        let is_brief = next.time - this.time < SILENCE_FACTOR * trace.median_duration[usize::from(is_up)];
        this.is_up == is_up && is_brief && [jump, jump + 1].iter().all(|&jump| settled(trace, jump).len() >= 3)
    };
    (1..trace.jumps.len().saturating_sub(2)).filter(is_usable).collect()
}

/// The estimate from a jump and the next.
pub(super) fn cycle(trace: &SegmentedTrace, cycle_start: usize, share: f64, model: &Model) -> CycleEstimate {
    let jumps =
        if trace.jumps[cycle_start].is_up { [cycle_start, cycle_start + 1] } else { [cycle_start + 1, cycle_start] };
    let landed = |jump: usize, time: f64| [time, extrapolated_extreme(trace, jump, time, share)];
    let symmetric = |[peak, trough]: [[f64; 2]; 2]| 1.5 * (peak[1] + trough[1]) - 1.0;
    let mut extremes = jumps.map(|jump| landed(jump, trace.jumps[jump].time));
    let model_of_cycle = model.clone().with(Form::B, Schedule::constant(symmetric(extremes)));
    let system = CubicModel { form: Form::Threshold, model: &model_of_cycle }.system(extremes[0][0]);
    let is_steady = model.schedule(Form::B).is_some_and(|schedule| schedule.shape == Shape::Constant);
    let mut overshoots = [0.0; 2];
    for (side, jump) in jumps.into_iter().enumerate() {
        let Some(knee) = Knee::of(&system, side == 0) else { continue };
        overshoots[side] = knee.overshoot;
        // Where the knee stands still, the last sample before a jump tells when it came between two samples.
        if is_steady && trace.noise < MAX_TIMING_NOISE * knee.length.abs() {
            let next = trace.jumps[jump].index;
            let time = trace.times[next - 1] + knee.time_left(trace.v[next - 1]);
            extremes[side] = landed(jump, time.min(trace.times[next]));
        }
    }
    let (b, [peak, trough]) = (symmetric(extremes) - 1.5 * (overshoots[0] - overshoots[1]), extremes);
    // If b drifts, the estimate is a mean of its values at the two jumps, with the peak's weight 1.5·∂v_max/∂b.
    let weight = 0.5 + (2.0 * b - 1.0) / (6.0 * half_width(b));
    CycleEstimate { time: trough[0] + weight * (peak[0] - trough[0]), b, peak, trough }
}

/// The samples of a branch after v has landed on it. Its first may have caught v in mid-jump.
fn settled(trace: &SegmentedTrace, jump: usize) -> std::ops::Range<usize> {
    let branch = trace.branch(jump);
    let early =
        trace.times[branch.clone()].partition_point(|&time| time < trace.times[branch.start] + trace.settling_time);
    branch.start + early..branch.end
}

/// The branch after a jump, followed back to `start`, the time of the jump.
///
/// The stretch that is used halves until its answer agrees with that of its first half, within their noise.
fn extrapolated_extreme(trace: &SegmentedTrace, jump: usize, start: f64, share: f64) -> f64 {
    let end = trace.jumps[jump + 1].time;
    let samples = settled(trace, jump);
    let (times, v) = (&trace.times[samples.clone()], &trace.v[samples]);
    let median_duration = trace.median_duration[usize::from(trace.jumps[jump].is_up)];
    // A slow approach to rest bends otherwise than an approach to a knee, so long branches count as median ones.
    let stretch = share * (end - start).min(median_duration);
    let mut count = times.partition_point(|&time| time <= start + stretch).max(3).min(times.len());
    let over = |count: usize| extrapolate(&times[..count], &v[..count], [start, end]);
    let [mut value, mut variance] = over(count);
    while count >= 2 * MIN_CURVE_SAMPLES {
        let [nearer, nearer_variance] = over(count / 2);
        // The two share their samples, so their difference has the difference of their variances.
        if (nearer - value).abs() <= AGREEMENT_SDS * trace.noise * (nearer_variance - variance).abs().sqrt() {
            break;
        }
        (value, variance, count) = (nearer, nearer_variance, count / 2);
    }
    value
}

/// The value at a branch's start of the best parabola in √(end − t), in which v stays smooth up to the knee,
/// and its variance as a multiple of a sample's.
fn extrapolate(times: &[f64], v: &[f64], [start, end]: [f64; 2]) -> [f64; 2] {
    let progress = |time: f64| 1.0 - ((end - time) / (end - start)).max(0.0).sqrt();
    let furthest = times.last().map_or(1.0, |&time| progress(time));
    let (mut gramian, mut moments) = (Matrix3::zeros(), Vector3::zeros());
    for (&time, &v) in times.iter().zip(v) {
        let x = progress(time) / furthest;
        let basis = Vector3::new(1.0, x, x * x);
        gramian += basis * basis.transpose();
        moments += basis * v;
    }
    // Samples at fewer than three different times give no curve, only their mean.
    let curve = gramian.cholesky().filter(|factor| factor.determinant() > 1e-9);
    let mean = [moments[0], 1.0].map(|sum| sum / gramian[(0, 0)]);
    curve.map_or(mean, |factor| [moments, Vector3::x()].map(|side| factor.solve(&side)[0]))
}
