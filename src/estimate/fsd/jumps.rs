//! Cutting a trace into slow branches at its jumps.

use std::ops::Range;

use crate::estimate::Dataset;
use crate::model::cubic::{CubicModel, Form};
use crate::numeric::median;

/// Whatever b is, one knee of the cubic lies below this v and the other above it.
const BRANCH_BOUNDARY: f64 = 0.5;
/// The cumulative sum of distances past the boundary that makes a jump has two terms. This is two or three samples'
/// worth, so that one stray sample is not enough.
const CUSUM_THRESHOLD: f64 = 0.7;
/// This multiple of the noise's variance is added. Noise alone reaches it with odds near e⁻²⁰.
const CUSUM_THRESHOLD_PER_VARIANCE: f64 = 60.0;
/// After a jump, v is within 1e-5 of its slow branch in this many units of 1/a.
const SETTLING_TIME: f64 = 22.0;
const MIN_SAMPLES_PER_BRANCH: f64 = 6.0;
/// A branch that lasts this many times the median holds a pause in the firing.
pub(super) const SILENCE_FACTOR: f64 = 3.0;

/// A passage from one slow branch to the other.
#[derive(Clone, Copy, Debug)]
pub(super) struct Jump {
    /// The first sample on the new branch.
    pub(super) index: usize,
    /// Halfway between that sample and the one before.
    pub(super) time: f64,
    pub(super) is_up: bool,
}

/// The observed v in the model's units, with its jumps, which go up and down in turn.
pub(super) struct SegmentedTrace {
    pub(super) times: Vec<f64>,
    pub(super) v: Vec<f64>,
    /// The sd of a sample.
    pub(super) noise: f64,
    /// How long v takes to settle after a jump.
    pub(super) settling_time: f64,
    pub(super) jumps: Vec<Jump>,
    /// The median duration of a lower and of an upper branch.
    pub(super) median_duration: [f64; 2],
}

impl SegmentedTrace {
    /// An error continues a sentence that starts with the method's name.
    pub(super) fn new(dataset: &Dataset) -> Result<Self, String> {
        let (model, observed) = (&dataset.simulation.model, &dataset.observations);
        let (times, mut v) = observed.series(model.voltage());
        let in_model_units = |v| model.in_model_units(model.voltage(), v);
        v.iter_mut().for_each(|v| *v = in_model_units(*v));
        let noise = (in_model_units(observed.noise_estimate(model.voltage())) - in_model_units(0.0)).abs();
        let jumps = find_jumps(&times, &v, CUSUM_THRESHOLD + CUSUM_THRESHOLD_PER_VARIANCE * noise * noise);
        let median_length = |is_up: bool, measure: fn(&Jump) -> f64| {
            let branches = jumps.windows(2).filter(|pair| pair[0].is_up == is_up);
            median(branches.map(|pair| measure(&pair[1]) - measure(&pair[0])))
        };
        let [Some(lower), Some(upper)] = [false, true].map(|is_up| median_length(is_up, |jump| jump.time)) else {
            return Err(format!(
                "found no whole spike, in which v jumps across {BRANCH_BOUNDARY} in the model's units and stays for some \
                 samples: check v_scale, v_offset and the sampling, or use ekf or auto"
            ));
        };
        let samples = [false, true].into_iter().filter_map(|is_up| median_length(is_up, |jump| jump.index as f64));
        let samples = samples.fold(f64::INFINITY, f64::min);
        if samples < MIN_SAMPLES_PER_BRANCH {
            return Err(format!(
                "needs {MIN_SAMPLES_PER_BRANCH} samples between two jumps of v and has about {samples}: sample more \
                 often, or use auto"
            ));
        }
        let settling_time =
            SETTLING_TIME / CubicModel { form: Form::Threshold, model }.system(jumps[0].time).coupling.abs();
        if settling_time > 0.25 * lower.min(upper) {
            return Err(
                "needs jumps much faster than the rest of the cycle, and a is too small: use ekf or auto".into()
            );
        }
        Ok(Self { times, v, noise, settling_time, jumps, median_duration: [lower, upper] })
    }

    /// The samples from a jump to the next, or to the end.
    pub(super) fn branch(&self, jump: usize) -> Range<usize> {
        self.jumps[jump].index..self.jumps.get(jump + 1).map_or(self.v.len(), |next| next.index)
    }
}

/// Page's cumulative sum test: a jump is placed where the sum began to rise.
fn find_jumps(times: &[f64], v: &[f64], threshold: f64) -> Vec<Jump> {
    let mut jumps = Vec::new();
    let mut is_up = v.first().is_some_and(|&v| v > BRANCH_BOUNDARY);
    let (mut cusum, mut since) = (0.0, 1);
    for (index, &v) in v.iter().enumerate().skip(1) {
        let beyond = if is_up { BRANCH_BOUNDARY - v } else { v - BRANCH_BOUNDARY };
        cusum += beyond.min(0.9 * threshold);
        if cusum > threshold {
            is_up = !is_up;
            jumps.push(Jump { index: since, time: times[since - 1].midpoint(times[since]), is_up });
        }
        if cusum <= 0.0 || cusum > threshold {
            (cusum, since) = (0.0, index + 1);
        }
    }
    jumps
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stray_sample_is_no_jump() {
        let v = [0.1, 0.2, 9.0, 0.0, 0.0, 0.1, 1.1, 1.0, 0.9, -0.1, 0.0, 0.0];
        let times: Vec<f64> = (0..12).map(f64::from).collect();
        let found: Vec<_> = find_jumps(&times, &v, 0.7).iter().map(|jump| (jump.time, jump.is_up)).collect();
        assert_eq!(found, [(5.5, true), (8.5, false)]);
    }
}
