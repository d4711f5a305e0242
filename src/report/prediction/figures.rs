//! The figures of a prediction.

use crate::assess::prediction::{Prediction, SweepPrediction};
use crate::numeric::{evenly, extent};
use crate::report::figure::{Axis, Figure, Layer, LayerRole, Marker, PointSeries};
use crate::report::traces::with_unit;

/// The most sweeps on a page.
const MAX_TRACES: usize = 4;

fn time_axis(prediction: &Prediction, sweeps: &[SweepPrediction]) -> Axis {
    let [from, to] =
        extent(sweeps.iter().flat_map(|sweep| sweep.times.first().into_iter().chain(sweep.times.last())).copied());
    Axis::new(with_unit("t", prediction.units.time.as_deref())).range(from, to)
}

/// The data over the prediction. A reset is drawn as a stroke up to the cell's peaks, for it has none of its own.
pub(crate) fn sweep_trace(prediction: &Prediction, sweep: &SweepPrediction) -> Figure {
    let title = format!("Sweep {}{}", sweep.sweep, if sweep.is_held_out { ", held out" } else { "" });
    let recorded = sweep.trace.as_ref().and_then(|trace| Some((&trace.times, trace.v.as_ref()?)));
    let mut points = Vec::from_iter(sweep.times.iter().zip(&sweep.v).map(|(&time, &v)| [time, v]));
    if prediction.spikes_are_resets {
        let [low, high] = extent(sweep.v.iter().copied());
        let top = recorded.map_or(high, |(_, v)| extent(v.iter().copied())[1]).max(high + (high - low));
        points.extend(sweep.spikes.iter().map(|&time| [time, top]));
        points.sort_by(|early, late| early[0].total_cmp(&late[0]));
    }
    let data = recorded
        .map(|(times, v)| Layer::points(LayerRole::Data, Marker::Dot, PointSeries::zip(times, v)).label("data"));
    Figure::new(
        title,
        time_axis(prediction, std::slice::from_ref(sweep)),
        with_unit("v", prediction.units.v.as_deref()),
    )
    .with_all(data)
    .with(Layer::line(LayerRole::Fit, points).label("model"))
}

pub(crate) fn stimulus(prediction: &Prediction, sweep: &SweepPrediction) -> Option<Figure> {
    let (trace, unit) = (sweep.trace.as_ref()?, prediction.units.stimulus.as_deref());
    let (time, y) =
        (time_axis(prediction, std::slice::from_ref(sweep)), Axis::new(unit.unwrap_or_default()).including(0.0));
    let line = Layer::line(LayerRole::Accent, PointSeries::zip(&trace.times, trace.stimulus.as_ref()?));
    Some(Figure::new(with_unit("Stimulus", unit), time, y).with(line))
}

/// Every spike of every sweep: the cell's just above the sweep's number, and the model's just below.
pub(crate) fn raster(prediction: &Prediction) -> Figure {
    let row = |side: f64, spikes: fn(&SweepPrediction) -> &[f64], held_out: Option<bool>| {
        let chosen = prediction.sweeps.iter().filter(|sweep| held_out.is_none_or(|wanted| sweep.is_held_out == wanted));
        let stroke = |time: f64, level: f64| [[time, level + 0.05 * side], [time, level + 0.45 * side], [f64::NAN; 2]];
        Vec::from_iter(chosen.flat_map(|sweep| spikes(sweep).iter().flat_map(|&time| stroke(time, sweep.sweep as f64))))
    };
    let rows = [
        (LayerRole::Path, "cell", row(1.0, |sweep| sweep.recorded.as_ref().map_or(&[], |(times, _)| times), None)),
        (LayerRole::Fit, "model", row(-1.0, |sweep| &sweep.spikes, Some(false))),
        (LayerRole::Accent, "held out", row(-1.0, |sweep| &sweep.spikes, Some(true))),
    ];
    let layers = rows.into_iter().filter(|(.., points)| !points.is_empty());
    let [first, last] = extent(prediction.sweeps.iter().map(|sweep| sweep.sweep as f64));
    Figure::new(
        "Spikes",
        time_axis(prediction, &prediction.sweeps),
        Axis::new("sweep").count().range(first - 0.7, last + 0.7),
    )
    .with_all(layers.map(|(role, label, points)| Layer::line(role, points).label(label)))
}

/// `None` unless the sweeps are steps of different heights.
pub(crate) fn f_i_curves(prediction: &Prediction) -> Option<Figure> {
    let curve = |spikes: &dyn Fn(&SweepPrediction) -> Option<&[f64]>| {
        let point =
            |sweep: &SweepPrediction| Some([sweep.step?.amplitude, prediction.rate(spikes(sweep)?, sweep.step?)]);
        let mut points = Vec::from_iter(prediction.sweeps.iter().filter_map(point));
        points.sort_by(|one, other| one[0].total_cmp(&other[0]));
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
    traces.chain(input).chain([raster(prediction)]).collect()
}
