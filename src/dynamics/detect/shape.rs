//! The measures by which a swing is judged to be a spike.

use super::curve::{DenoisedTrace, Swing, TracePoint};

/// The middle of a swing lies between these shares of its height.
const MIDDLE_START: f64 = 0.375;
const MIDDLE_END: f64 = 0.625;
/// The top begins at this share of the height.
const TOP_START: f64 = 0.7;
/// A swing is judged within this many widths of its top, so that a spike is told apart from the step it rides on.
const NEIGHBOURHOOD_WIDTHS: f64 = 8.0;

/// The measures of one swing.
#[derive(Clone, Copy)]
pub(super) struct SwingShape {
    /// The highest value.
    pub(super) peak: f64,
    /// The lowest value of the fall.
    pub(super) trough: f64,
    /// From the higher of the two feet to the peak.
    pub(super) height: f64,
    /// The duration of the top.
    pub(super) width: f64,
    /// Times that enclose the top.
    pub(super) span: (f64, f64),
    /// The time for which the swing was judged.
    pub(super) duration: f64,
    /// The share of that time that is spent in the middle.
    pub(super) middle_share: f64,
    /// The same for the fall alone.
    pub(super) falling_middle_share: f64,
    /// The same for the swing above its higher foot, which a step in the level beside it does not change.
    pub(super) upper_middle_share: f64,
    /// The top has stopped falling, or is still rising, when it ends.
    pub(super) is_level: bool,
}

impl SwingShape {
    /// Measures a swing, without looking into its neighbours.
    pub(super) fn of(curve: &DenoisedTrace, swing: &Swing) -> Self {
        let points = &curve.points[swing.before..=swing.after];
        let at = swing.peak - swing.before;
        let peak = points[at].value;
        let level = peak - (1.0 - TOP_START) * (peak - points[0].value.max(points[points.len() - 1].value));
        let start = points.iter().position(|point| point.value >= level).unwrap_or(at).saturating_sub(1);
        let end = (points.iter().rposition(|point| point.value >= level).unwrap_or(at) + 1).min(points.len() - 1);
        let span = (points[start].time, points[end].time);
        let width = span.1 - span.0;

        let points = &curve.points[swing.before..=swing.end];
        let rise =
            &points[points[..start].partition_point(|point| point.time < span.0 - NEIGHBOURHOOD_WIDTHS * width)..=at];
        let fall = &points
            [at..=end + points[end + 1..].partition_point(|point| point.time <= span.1 + NEIGHBOURHOOD_WIDTHS * width)];
        let sides = [rise, fall];
        let [rise, fall] = sides.map(|side| Flank::of(side, peak, depth(side, peak)));
        let height = rise.height.min(fall.height);
        let upper_middle: f64 = sides.iter().map(|side| Flank::of(side, peak, height).middle).sum();
        Self {
            peak,
            trough: peak - fall.height,
            height,
            width,
            span,
            duration: rise.duration + fall.duration,
            middle_share: (rise.middle + fall.middle) / (rise.duration + fall.duration),
            falling_middle_share: fall.middle / fall.duration,
            upper_middle_share: upper_middle / (rise.duration + fall.duration),
            is_level: late_fall(points.get(start + 1..end).unwrap_or_default())
                .is_some_and(|fall| fall < 0.02 * height),
        }
    }

    /// Whether a swing below zero is large beside its distance from zero.
    ///
    /// This is all that tells a synaptic potential from a spike when the units are unknown. From a rest at -65 mV
    /// it asks for 13 mV.
    pub(super) fn stands_out(&self) -> bool {
        self.height > 0.2 * (self.height - self.peak)
    }
}

/// One side of a swing.
struct Flank {
    height: f64,
    duration: f64,
    /// The time in the middle, with straight lines between the points.
    middle: f64,
}

impl Flank {
    fn of(points: &[TracePoint], peak: f64, height: f64) -> Self {
        let [floor, ceiling] = [MIDDLE_START, MIDDLE_END].map(|share| peak - (1.0 - share) * height);
        let (mut duration, mut middle) = (0.0, 0.0);
        for pair in points.windows(2) {
            let (low, high) = (pair[0].value.min(pair[1].value), pair[0].value.max(pair[1].value));
            let share = match high.min(ceiling) - low.max(floor) {
                overlap if overlap < 0.0 => 0.0,
                overlap if high > low => overlap / (high - low),
                _ => 1.0,
            };
            duration += pair[1].time - pair[0].time;
            middle += share * (pair[1].time - pair[0].time);
        }
        Self { height, duration, middle }
    }
}

/// How far the lowest point lies below a peak.
fn depth(points: &[TracePoint], peak: f64) -> f64 {
    peak - points.iter().fold(peak, |low, point| point.value.min(low))
}

/// How much lower the top is near its end than in its middle, if it has enough points to say.
fn late_fall(top: &[TracePoint]) -> Option<f64> {
    let (first, last) = (top.first()?.time, top.last()?.time);
    let level = |shares: [f64; 2]| time_average(top, shares.map(|share| first + share * (last - first)));
    (top.len() >= 8).then(|| level([0.4, 0.62]) - level([0.72, 0.92]))
}

/// The mean over a span of time, with straight lines between the points.
fn time_average(points: &[TracePoint], [from, to]: [f64; 2]) -> f64 {
    let area = |pair: &[TracePoint]| {
        let (start, end) = (pair[0].time.max(from), pair[1].time.min(to));
        let share = (start.midpoint(end) - pair[0].time) / (pair[1].time - pair[0].time);
        if end > start { (end - start) * (pair[0].value + share * (pair[1].value - pair[0].value)) } else { 0.0 }
    };
    points.windows(2).map(area).sum::<f64>() / (to - from)
}
