//! The algorithm as published: Faghih, Savla, Dahleh and Brown (2010), sections III-A and III-C.

use super::diagnostics::CycleEstimate;
use super::jumps::{SILENCE_FACTOR, SegmentedTrace};
use crate::numeric::{extent, mean};

/// The upward jumps that open a cycle from one peak to the next, with no silence between them.
/// The first jump may start anywhere, not at a knee.
pub(super) fn cycle_starts(trace: &SegmentedTrace) -> Vec<usize> {
    let longest = SILENCE_FACTOR * (trace.median_duration[0] + trace.median_duration[1]);
    let opens =
        |&jump: &usize| trace.jumps[jump].is_up && trace.jumps[jump + 2].time - trace.jumps[jump].time < longest;
    (1..trace.jumps.len().saturating_sub(2)).filter(opens).collect()
}

/// The estimate from the highest and lowest sample between two peaks, dated at the second peak.
pub(super) fn cycle(trace: &SegmentedTrace, cycle_start: usize) -> CycleEstimate {
    let extreme = |jump: usize, sign: f64| {
        let samples = trace.branch(jump).map(|index| [trace.times[index], trace.v[index]]);
        samples.max_by(|one, other| (sign * one[1]).total_cmp(&(sign * other[1]))).unwrap_or([f64::NAN; 2])
    };
    let (first, trough, second) =
        (extreme(cycle_start, 1.0), extreme(cycle_start + 1, -1.0), extreme(cycle_start + 2, 1.0));
    let peak = if first[1] > second[1] { first } else { second };
    CycleEstimate { time: second[0], b: threshold(peak[1], trough[1]), peak, trough }
}

/// One estimate for a constant b, from the highest and the lowest v of all the cycles (section III-A).
pub(super) fn overall(cycles: &[CycleEstimate]) -> f64 {
    let [lowest, highest] = extent(cycles.iter().flat_map(|cycle| [cycle.peak[1], cycle.trough[1]]));
    threshold(highest, lowest)
}

/// One estimate for a constant b, from the mean of the cycles' samples (section III-B).
/// The paper does not say how it lines the cycles up. Here each branch is lined up at its jump.
pub(super) fn averaged(trace: &SegmentedTrace, cycle_starts: &[usize]) -> f64 {
    let [upper, lower] = [0, 1].map(|later| {
        let branches: Vec<&[f64]> =
            cycle_starts.iter().map(|cycle_start| &trace.v[trace.branch(cycle_start + later)]).collect();
        let length = branches.iter().map(|branch| branch.len()).min().unwrap_or(0);
        extent((0..length).map(|at| mean(branches.iter().map(|branch| branch[at]))))
    });
    threshold(upper[1], lower[0])
}

/// Solves the paper's equation (1), −v₁(v₁ − 1)(v₁ − b) + v₃(v₃ − 1)(v₃ − b) = −(4/27)·√((b² − b + 1)³), with its
/// right side replaced by −0.21b² + 0.21b − 0.15.
fn threshold(highest: f64, lowest: f64) -> f64 {
    let left = |b: f64| -highest * (highest - 1.0) * (highest - b) + lowest * (lowest - 1.0) * (lowest - b);
    let mismatch = |b: f64| (left(b) + 4.0 / 27.0 * (b * b - b + 1.0).powf(1.5)).abs();
    let best = |candidates: &[f64]| {
        let allowed = candidates.iter().copied().filter(|b| (0.0..=1.0).contains(b));
        allowed.min_by(|one, other| mismatch(*one).total_cmp(&mismatch(*other)))
    };
    let (square, linear, constant) = (0.21, left(1.0) - left(0.0) - 0.21, left(0.0) + 0.15);
    let vertex = -linear / (2.0 * square);
    let half_width = (vertex * vertex - constant / square).sqrt();
    // The paper's order: a root in [0, 1], then the minimum of the quadratic, then an end.
    best(&[vertex - half_width, vertex + half_width]).or(best(&[vertex])).or(best(&[0.0, 1.0])).unwrap_or(f64::NAN)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_fallback_is_taken_in_turn() {
        // The limits of v for b = 0.3 as a grows: the roots are 0.3134 and 0.8771, and the first fits (1) better.
        let [highest, lowest] = [1.0, -1.0].map(|sign| (1.3 + sign * 2.0 * 0.79_f64.sqrt()) / 3.0);
        assert!((threshold(highest, lowest) - 0.3).abs() < 0.02);
        // No real root: the vertex, at (0.21 + 0.0843152 − 0.0833908)/0.42.
        assert!((threshold(1.0774, -0.0782) - 0.502201).abs() < 1e-6);
        // Roots and vertex outside [0, 1].
        assert_eq!(threshold(1.0, -0.6), 0.0);
    }
}
