//! Finding spikes in a sampled trace.
//!
//! There is no fixed threshold, so the trace may be in any units. Every large swing up and down is a candidate, and
//! its shape decides: a spike passes quickly between its foot and its top, and does not rest on the top.
//! Rounder swings count only if they repeat at the same size, as on a limit cycle.

mod curve;
mod levels;
mod shape;
#[cfg(test)]
mod tests;

use self::curve::{DenoisedTrace, Swing};
pub(crate) use self::levels::stimulus_levels;
use self::shape::SwingShape;

/// A swing must cover this share of the trace's range.
const MIN_SWING: f64 = 0.18;
/// The largest share of their time that spikes spend in the middle of their swing. A sine wave spends 0.16 there,
/// a triangle 0.25 and noise more.
const MAX_MIDDLE_SHARE: f64 = 0.13;
/// The same for one swing among spikes.
const MAX_MIDDLE_SHARE_IN_TRAIN: f64 = 0.3;

/// A spike in a trace.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Spike {
    /// The sample at the peak.
    pub(crate) index: usize,
    /// The time of the peak.
    pub(crate) time: f64,
    /// The value at the peak.
    pub(crate) peak: f64,
}

/// The spikes of a trace, in order. `times` must not decrease; values that are not finite are passed over.
///
/// Time and memory are linear in the number of samples.
pub(crate) fn detect_spikes(times: &[f64], v: &[f64]) -> Vec<Spike> {
    let curve = DenoisedTrace::denoised(times, v);
    let noise_swing = curve.noise_swing();
    let swings = curve.swings((MIN_SWING * curve.range).max(noise_swing));
    let whole = swings.iter().filter(|swing| swing.is_whole).map(|swing| SwingShape::of(&curve, swing));
    let candidates = whole.filter(|shape| shape.height > 0.9 * noise_swing && shape.stands_out()).collect();
    let mut spikes = keep_tall(keep_peaked(keep_sharp(candidates, curve.noise)));

    // The trace may start or end in the middle of a spike, which counts if its peak is there.
    let cut = |swing: Option<&Swing>, neighbour: Option<&SwingShape>| {
        let (shape, neighbour) = (SwingShape::of(&curve, swing.filter(|swing| !swing.is_whole)?), neighbour?);
        let has_peak = shape.height > (3.0 * curve.noise).max(0.02 * neighbour.height);
        (has_peak && shape.peak > neighbour.peak - 0.2 * neighbour.height).then_some(shape)
    };
    let (first, last) = (cut(swings.first(), spikes.first()), cut(swings.last(), spikes.last()));
    spikes.extend(last);
    let mut spikes: Vec<_> =
        first.iter().chain(&spikes).filter_map(|shape| highest_sample(times, v, shape.span)).collect();
    // Two spans may share the sample between them.
    spikes.dedup();
    spikes
}

/// Drops noise, drift and ringing, all of which linger at middle values and do not repeat themselves.
fn keep_sharp(mut shapes: Vec<SwingShape>, noise: f64) -> Vec<SwingShape> {
    let Some(typical) = quantile(&shapes, 0.5, |shape| shape.height) else { return shapes };
    // Noise on the foot and on the top strays into the middle.
    let sharp = MAX_MIDDLE_SHARE + 0.3 * noise / typical.height;
    let weight = |shape: &SwingShape| shape.duration * (shape.height / typical.height).powi(3);
    let middle_share = shapes.iter().map(|shape| weight(shape) * shape.middle_share).sum::<f64>()
        / shapes.iter().map(weight).sum::<f64>();
    // The first swing of a ringing seems sharp only for the quiet before it.
    let is_ringing = shapes.len() > 1
        && shapes[0].falling_middle_share > sharp
        && shapes.windows(2).all(|pair| pair[1].middle_share > sharp && pair[1].height < pair[0].height);

    if (middle_share < sharp && !is_ringing) || (middle_share < 2.0 * MAX_MIDDLE_SHARE && is_sustained(&shapes, noise))
    {
        shapes.retain(|shape| {
            shape.middle_share < MAX_MIDDLE_SHARE_IN_TRAIN + noise / shape.height || shape.upper_middle_share < sharp
        });
    } else {
        shapes.retain(|shape| {
            !is_ringing && shape.middle_share < 0.5 * MAX_MIDDLE_SHARE && shape.height > 2.5 * typical.height
        });
    }
    shapes
}

/// Whether most swings, and at least three, reach the same peak and the same trough, as on a limit cycle.
fn is_sustained(shapes: &[SwingShape], noise: f64) -> bool {
    let median = |measure: fn(&SwingShape) -> f64| quantile(shapes, 0.5, measure).as_ref().map_or(0.0, measure);
    let (peak, trough) = (median(|shape| shape.peak), median(|shape| shape.trough));
    let tolerance = 0.04 * (peak - trough) + 1.5 * noise.min(0.08 * (peak - trough));
    let alike = shapes.iter().filter(|shape| (shape.peak - peak).abs().max((shape.trough - trough).abs()) < tolerance);
    let alike = alike.count();
    alike >= 3 && 3 * alike >= 2 * shapes.len()
}

/// Drops the responses to current steps, whose tops are level. A train of level tops that overshoot zero is firing.
fn keep_peaked(mut shapes: Vec<SwingShape>) -> Vec<SwingShape> {
    let overshooting = shapes.iter().filter(|shape| shape.peak > 0.0).count();
    let is_firing = overshooting >= 3 || 2 * shapes.iter().filter(|shape| !shape.is_level).count() > shapes.len();
    shapes.retain(|shape| !shape.is_level || (is_firing && shape.peak > 0.0));
    shapes
}

/// Drops what is small, low or slow beside the tall spikes, unless the train has shrunk to it by degrees.
fn keep_tall(mut shapes: Vec<SwingShape>) -> Vec<SwingShape> {
    let Some(tall) = quantile(&shapes, 0.75, |shape| shape.height) else { return shapes };
    let mut previous = tall;
    shapes.retain(|shape| {
        let is_comparable_to = |other: &SwingShape, share: f64| {
            shape.height > share * other.height && shape.peak > other.peak - (1.0 - share) * other.height
        };
        let is_spike = shape.height > 0.8 * tall.height
            || (shape.width < 10.0 * tall.width && (is_comparable_to(&tall, 0.35) || is_comparable_to(&previous, 0.6)));
        if is_spike {
            previous = *shape;
        }
        is_spike
    });
    shapes
}

/// The swing that the given share of all swings stay below in some measure.
fn quantile(shapes: &[SwingShape], share: f64, measure: fn(&SwingShape) -> f64) -> Option<SwingShape> {
    let mut shapes: Vec<_> = shapes.iter().collect();
    let rank = (share * shapes.len() as f64) as usize;
    (rank < shapes.len()).then(|| **shapes.select_nth_unstable_by(rank, |a, b| measure(a).total_cmp(&measure(b))).1)
}

/// The highest of the original samples from `start` to `end`.
fn highest_sample(times: &[f64], v: &[f64], (start, end): (f64, f64)) -> Option<Spike> {
    let samples = times.iter().zip(v).enumerate().skip(times.partition_point(|&time| time < start));
    samples
        .map(|(index, (&time, &peak))| Spike { index, time, peak })
        .take_while(|sample| sample.time <= end)
        .filter(|sample| sample.peak.is_finite())
        .reduce(|best, sample| if sample.peak > best.peak { sample } else { best })
}
