//! The figures of a prediction.

use crate::assess::prediction::{Prediction, SweepPrediction};
use crate::numeric::{evenly, extent, sort_by_number};
use crate::report::figure::{Axis, Figure, Layer, LayerRole, Marker, PointSeries};
use crate::report::traces::with_unit;

/// The most sweeps on a page.
const MAX_TRACES: usize = 3;
/// The ends of the mark of a reset, above the traces by these shares of their range.
const MARK_HEIGHTS: [f64; 2] = [0.06, 0.14];

/// A vertical stroke at each time, as one broken curve.
fn strokes(times: &[f64], [from, to]: [f64; 2]) -> impl Iterator<Item = [f64; 2]> {
    times.iter().flat_map(move |&time| [[time, from], [time, to], [f64::NAN; 2]])
}

fn time_axis(prediction: &Prediction, sweeps: &[SweepPrediction]) -> Axis {
    let [from, to] =
        extent(sweeps.iter().flat_map(|sweep| sweep.times.first().into_iter().chain(sweep.times.last())).copied());
    Axis::new(with_unit("t", prediction.units.time.as_deref())).range(from, to)
}

/// The data over the prediction. A reset has no peak, so a stroke above the traces marks it.
pub(crate) fn sweep_trace(prediction: &Prediction, sweep: &SweepPrediction) -> Figure {
    let title = format!("Sweep {}{}", sweep.sweep, if sweep.is_held_out { ", held out" } else { "" });
    let recorded = sweep.trace.as_ref().and_then(|trace| Some((&trace.times, trace.v.as_ref()?)));
    let [low, high] = extent(recorded.into_iter().flat_map(|(_, v)| v).chain(&sweep.v).copied());
    let marks = Some(&sweep.spikes).filter(|spikes| prediction.spikes_are_resets && !spikes.is_empty());
    let marks = marks.map(|spikes| strokes(spikes, MARK_HEIGHTS.map(|share| high + share * (high - low))));
    let data = recorded
        .map(|(times, v)| Layer::points(LayerRole::Data, Marker::Dot, PointSeries::zip(times, v)).label("data"));
    Figure::new(
        title,
        time_axis(prediction, std::slice::from_ref(sweep)),
        with_unit("v", prediction.units.v.as_deref()),
    )
    .with_all(data)
    .with(Layer::line(LayerRole::Fit, PointSeries::zip(&sweep.times[..sweep.v.len()], &sweep.v)).label("model"))
    .with_all(marks.map(|marks| Layer::line(LayerRole::Fit, Vec::from_iter(marks))))
}

pub(crate) fn stimulus(prediction: &Prediction, sweep: &SweepPrediction) -> Option<Figure> {
    let (trace, unit) = (sweep.trace.as_ref()?, prediction.units.stimulus.as_deref());
    let (time, y) =
        (time_axis(prediction, std::slice::from_ref(sweep)), Axis::new(unit.unwrap_or_default()).including(0.0));
    let line = Layer::line(LayerRole::Accent, PointSeries::zip(&trace.times, trace.stimulus.as_ref()?));
    Some(Figure::new(with_unit("Stimulus", unit), time, y).with(line))
}

/// Every spike of every sweep: the cell's if they were recorded, and the model's.
pub(crate) fn rasters(prediction: &Prediction) -> impl Iterator<Item = Figure> {
    let [first, last] = extent(prediction.sweeps.iter().map(|sweep| sweep.sweep as f64));
    let raster = |title: &str, role: LayerRole, spikes: fn(&SweepPrediction) -> &[f64]| {
        let points = |held_out: bool| {
            let chosen = prediction.sweeps.iter().filter(|sweep| sweep.is_held_out == held_out);
            Vec::from_iter(
                chosen.flat_map(|sweep| strokes(spikes(sweep), [-0.3, 0.3].map(|end| sweep.sweep as f64 + end))),
            )
        };
        let held_out = Some(points(true)).filter(|points| !points.is_empty());
        let sweeps = Axis::new("sweep").count().range(first - 0.7, last + 0.7);
        Figure::new(title, time_axis(prediction, &prediction.sweeps), sweeps)
            .with_all(held_out.map(|points| Layer::line(LayerRole::Accent, points).label("held out")))
            .with(Layer::line(role, points(false)))
    };
    let cell = raster("Cell", LayerRole::Path, |sweep| sweep.recorded.as_ref().map_or(&[], |(times, _)| times));
    prediction.scores(None).map(|_| cell).into_iter().chain([raster("Model", LayerRole::Fit, |sweep| &sweep.spikes)])
}

/// `None` unless the sweeps are steps of different heights.
pub(crate) fn f_i_curves(prediction: &Prediction) -> Option<Figure> {
    let curve = |spikes: &dyn Fn(&SweepPrediction) -> Option<&[f64]>| {
        let point =
            |sweep: &SweepPrediction| Some([sweep.step?.amplitude, prediction.rate(spikes(sweep)?, sweep.step?)]);
        let mut points = Vec::from_iter(prediction.sweeps.iter().filter_map(point));
        sort_by_number(&mut points, |point| point[0]);
        Some(points).filter(|points| !points.is_empty())
    };
    let cell =
        |held_out: bool| curve(&|sweep| Some(&sweep.recorded.as_ref().filter(|_| sweep.is_held_out == held_out)?.0));
    let current = with_unit("I", prediction.units.stimulus.as_deref());
    let figure = Figure::new("f-I curve", current, Axis::new("rate (Hz)").including(0.0))
        .with(Layer::line(LayerRole::Fit, curve(&|sweep| Some(&sweep.spikes))?).label("model"))
        .with_all(cell(false).map(|points| Layer::points(LayerRole::Data, Marker::Dot, points).label("cell")))
        .with_all(cell(true).map(|points| Layer::points(LayerRole::Accent, Marker::Ring, points).label("held out")));
    Some(figure)
}

/// Some sweeps, which are held out if any are; then the f-I curves or else the stimulus, and all spikes.
pub(crate) fn page(prediction: &Prediction) -> Vec<Figure> {
    let has_held_out = prediction.sweeps.iter().any(|sweep| sweep.is_held_out);
    let shown = Vec::from_iter(prediction.sweeps.iter().filter(|sweep| sweep.is_held_out == has_held_out));
    let places = evenly([0.0, shown.len() as f64 - 1.0], shown.len().min(MAX_TRACES));
    let traces = places.map(|place| sweep_trace(prediction, shown[place.round() as usize]));
    let input = f_i_curves(prediction).or_else(|| stimulus(prediction, shown.last()?));
    traces.chain(input).chain(rasters(prediction)).collect()
}
