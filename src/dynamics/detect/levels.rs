//! The steps of a stimulus.

use std::ops::Range;

use crate::numeric::{extent, mean};

/// A step is this many times the mean change between samples, which noise does not reach.
const STEP_OVER_MEAN_CHANGE: f64 = 8.0;
/// It also covers this share of the range, which one sample of a ramp does not.
const MIN_STEP_SHARE: f64 = 0.02;
/// A stimulus with more steps is a fluctuating one, and has no levels.
const MAX_STEPS: usize = 200;

/// The runs of samples between the steps of a stimulus, in order. They cover all samples, and none is empty.
pub(crate) fn stimulus_levels(stimulus: &[f64]) -> Vec<Range<usize>> {
    let known = stimulus.iter().copied().enumerate().filter(|(_, value)| value.is_finite());
    let changes = known.clone().zip(known.skip(1)).map(|((_, early), (index, late))| (index, (late - early).abs()));
    let [low, high] = extent(stimulus.iter().copied());
    let least =
        (STEP_OVER_MEAN_CHANGE * mean(changes.clone().map(|(_, change)| change))).max(MIN_STEP_SHARE * (high - low));
    let mut steps: Vec<usize> = changes.filter(|&(_, change)| change > least).map(|(index, _)| index).collect();
    if steps.len() > MAX_STEPS {
        steps.clear();
    }
    let edges = [&[0], &steps[..], &[stimulus.len()]].concat();
    edges.windows(2).map(|pair| pair[0]..pair[1]).filter(|level| !level.is_empty()).collect()
}
