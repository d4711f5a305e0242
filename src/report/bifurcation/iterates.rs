//! A fit's iterates on a diagram, which shows the bifurcations that lie between them.

use crate::estimate::{Iterate, Problem};
use crate::numeric::extent;
use crate::report::figure::{Figure, Layer, LayerMark, LayerRole, Marker};

/// In one parameter, the iterates climb through this share of the diagram's height.
const CLIMB: f64 = 0.3;

/// For each iterate the named parameters, which have the `fixed` values unless they are free. Empty if none is.
pub(crate) fn iterates(problem: &Problem, history: &[Iterate], names: &[String], fixed: &[f64]) -> Vec<Vec<f64>> {
    let columns: Vec<_> = names.iter().map(|name| problem.free.iter().position(|free| free.name == *name)).collect();
    let values = |iterate: &Iterate| {
        columns.iter().zip(fixed).map(|(column, &fixed)| column.map_or(fixed, |at| iterate.values[at])).collect()
    };
    history.iter().filter(|_| columns.iter().any(Option::is_some)).map(values).collect()
}

/// A diagram with those drawn on it.
pub(crate) fn with_iterates(figure: Figure, iterates: &[Vec<f64>]) -> Figure {
    let lines = figure.layers.iter().filter_map(|layer| match &layer.mark {
        LayerMark::Line(points) if layer.autoscales => Some(points),
        _ => None,
    });
    let [low, high] = extent(lines.flat_map(|points| points.iter().map(|point| point[1])));
    let height = |index: usize| low + CLIMB * (high - low) * index as f64 / iterates.len() as f64;
    let point = |(index, values): (usize, &Vec<f64>)| [values[0], values.get(1).copied().unwrap_or(height(index))];
    let path: Vec<[f64; 2]> = iterates.iter().enumerate().map(point).collect();
    let mark = |at: Option<&[f64; 2]>, marker, label| Some(Layer::point(LayerRole::Fit, marker, *at?).label(label));
    let marks =
        [mark(path.first(), Marker::Ring, "guess"), mark(path.last().filter(|_| path.len() > 1), Marker::Dot, "fit")];
    let line = (path.len() > 1).then(|| Layer::line(LayerRole::Fit, path).label("iterates"));
    figure.with_all(line).with_all(marks.into_iter().flatten())
}
