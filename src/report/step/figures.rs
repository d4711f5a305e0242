//! A step on the contours of the cost, and what each observation adds to it.

use crate::assess::step::{CostSlice, LinearModel, StepAnalysis};
use crate::estimate::Problem;
use crate::experiment::Experiment;
use crate::numeric::extent;
use crate::report::MAX_PARAMETERS_TOGETHER;
use crate::report::figure::{Axis, Figure, HeatMap, Layer, LayerRole, Marker, PointSeries};
use crate::report::traces::with_unit;

/// Of the fall from the start to the least cost.
const LEVEL_SHARE: f64 = 0.1;
/// The markers of one time stand side by side, so far apart as a share of the span.
const DODGE: f64 = 0.025;
/// More observations are joined by lines.
const MAX_MARKED: usize = 60;
const MARKERS: [Marker; 6] =
    [Marker::Dot, Marker::Diamond, Marker::Square, Marker::Ring, Marker::OpenDiamond, Marker::OpenSquare];

pub(super) fn cost(analysis: &StepAnalysis, slice: &CostSlice) -> Figure {
    let (problem, name) = (&analysis.problem, analysis.problem.cost_name());
    let axis = |axis: usize| {
        Axis::new(&problem.free[slice.axes[axis]].name).range(slice.ranges[axis][0], slice.ranges[axis][1])
    };
    let model = analysis.linear.as_ref().filter(|_| analysis.predicted_fall.is_some());
    let [from, to] = [&analysis.from, &analysis.to].map(|values| slice.place(values));
    let title = "The step";
    let (figure, quadratic, ends) = match slice.ranges[..] {
        [x, y] => {
            let map = (!slice.costs.is_empty())
                .then(|| HeatMap::new(format!("Δ{name}"), x, y, slice.cells, excess(analysis, slice)).log());
            let figure = Figure::new(title, axis(0), axis(1)).with_all(map.map(Layer::heat));
            (figure, model.map(|linear| slice.ellipse(linear)), [[from[0], from[1]], [to[0], to[1]]])
        }
        _ => {
            let places = slice.places();
            let curve = PointSeries::from_iter(places.iter().zip(&slice.costs).map(|(place, &cost)| [place[0], cost]));
            let parabola = |linear: &LinearModel| {
                places.iter().map(|place| [place[0], analysis.costs[0] - slice.predicted_fall(linear, place)]).collect()
            };
            let reached = if analysis.iteration == 0 {
                analysis.costs[0] - analysis.predicted_fall.unwrap_or(0.0)
            } else {
                analysis.costs[1]
            };
            let figure = Figure::new(title, axis(0), name).with(Layer::line(LayerRole::Fit, curve).label(name));
            (figure, model.map(parabola), [[from[0], analysis.costs[0]], [to[0], reached]])
        }
    };
    let quadratic = quadratic.filter(|points| !points.is_empty());
    figure
        .with_all(quadratic.map(|points| Layer::line(LayerRole::Accent, points).label("quadratic model")))
        .with(Layer::line(LayerRole::Path, ends).label("step"))
        .with(Layer::point(LayerRole::Data, Marker::Ring, ends[0]).label("from"))
        .with(Layer::point(LayerRole::Data, Marker::Dot, ends[1]).label("to"))
}

/// The cost above its least in the slice. It is level well below the step's ends, which leaves the shades to the rest.
fn excess(analysis: &StepAnalysis, slice: &CostSlice) -> Vec<f64> {
    let [least, _] = extent(slice.costs.iter().copied().filter(|cost| cost.is_finite()));
    let start = analysis.costs[0];
    let floor = (LEVEL_SHARE * (start - least)).max(LEVEL_SHARE * analysis.problem.variance(start));
    slice.costs.iter().map(|cost| if cost.is_nan() { f64::NAN } else { (cost - least).max(floor) }).collect()
}

/// The pulls, the residuals and the sensitivities in the first dataset. The first and the last are by the standard
/// errors, so that parameters in any units can share an axis. Of many parameters they have those of the slice.
pub(super) fn over_time(
    experiment: &Experiment,
    problem: &Problem,
    linear: &LinearModel,
    slice: &CostSlice,
) -> Vec<Figure> {
    let (first, units) = (&problem.datasets[0].observations, experiment.units());
    let figure = |title: &str, label: &str| {
        Figure::new(title, with_unit("t", units.time.as_deref()), label).with(Layer::horizontal(LayerRole::Muted, 0.0))
    };
    let [earliest, latest] = extent(first.times.iter().copied());
    // The values of one time are added.
    let layer = |[index, count]: [usize; 2], label: &str, value: &dyn Fn(usize) -> Option<f64>| {
        let rows = Vec::from_iter(first.times.iter().enumerate().filter_map(|(row, &time)| Some([time, value(row)?])));
        let sums =
            rows.chunk_by(|one, other| one[0] == other[0]).map(|own| [own[0][0], own.iter().map(|row| row[1]).sum()]);
        let (role, shift) =
            (LayerRole::Indexed(index), DODGE * (latest - earliest) * (index as f64 - (count - 1) as f64 / 2.0));
        match rows.len() > MAX_MARKED {
            true => Layer::line(role, PointSeries::from_iter(sums)).label(label),
            false => {
                let points = PointSeries::from_iter(sums.map(|[time, sum]| [time + shift, sum]));
                Layer::points(role, MARKERS[index % MARKERS.len()], points).label(label)
            }
        }
    };
    let (states, description) = (first.covered(), problem.description());
    let residuals = states.iter().enumerate().map(|(index, &state)| {
        layer([index, states.len()], description.name_of(state), &|row| {
            (first.observables[row] == state).then(|| linear.residuals[row])
        })
    });
    let residuals = figure("Residuals", "data - model").with_all(residuals);
    if linear.pulls.is_empty() {
        return vec![residuals];
    }
    let count = problem.free.len();
    let drawn = if count > MAX_PARAMETERS_TOGETHER { slice.axes.clone() } else { Vec::from_iter(0..count) };
    let errors = Vec::from_iter(
        drawn
            .iter()
            .enumerate()
            .filter_map(|(place, &index)| Some((place, index, linear.covariance.std_error(index)?))),
    );
    let by_parameter = |value: &dyn Fn(usize, usize, f64) -> Option<f64>| {
        Vec::from_iter(errors.iter().map(|&(place, index, error)| {
            layer([place, drawn.len()], &problem.free[index].name, &|row| value(row, index, error))
        }))
    };
    let pulls = by_parameter(&|row, index, error| Some(linear.pulls[(row, index)] / error));
    let sensitivities = by_parameter(&|row, index, _| {
        (first.observables[row] == states[0]).then(|| linear.sensitivities[(row, index)] * linear.unit(index))
    });
    let title = format!("Sensitivities of {}", description.name_of(states[0]));
    vec![
        figure("Pull of each time", "standard errors").with_all(pulls),
        residuals,
        figure(&title, "scaled").with_all(sensitivities),
    ]
}
