//! Fitting the ranges of a figure's axes to its layers.

use super::scale::LIMIT;
use super::{Axis, AxisKind, Direction, Figure, Layer, LayerMark, PointSeries, Scale};

/// The room left beside the data, as a share of their range.
const PADDING: f64 = 0.04;

/// The values seen along one axis. A trace may end flush with the frame; a marker or a peak needs room.
struct Extent {
    log: bool,
    flush: [f64; 2],
    padded: [f64; 2],
}

impl Extent {
    fn new(log: bool) -> Self {
        let empty = [f64::INFINITY, f64::NEG_INFINITY];
        Self { log, flush: empty, padded: empty }
    }

    fn add(&mut self, flush: bool, values: impl IntoIterator<Item = f64>) {
        let floor = if self.log { 0.0 } else { f64::NEG_INFINITY };
        let [low, high] = if flush { &mut self.flush } else { &mut self.padded };
        for value in values {
            if value < *low && value > floor {
                *low = value;
            }
            if value > *high && value > floor && value < f64::INFINITY {
                *high = value;
            }
        }
    }

    /// Adds the outer edges of `cells` cells, given the centres of the first and the last.
    fn add_cells(&mut self, [first, last]: [f64; 2], cells: usize) {
        let (centres, half) = (Scale::new(first, last, self.log), 0.5 / (cells.max(2) - 1) as f64);
        self.add(true, [centres.value(-half), centres.value(1.0 + half)]);
    }

    fn add_x(&mut self, layer: &Layer) {
        match &layer.mark {
            LayerMark::Line(series) | LayerMark::Points(_, series) => {
                let flush = series.is_sorted() && matches!(layer.mark, LayerMark::Line(_));
                let usable = series.within(&Scale::new(-LIMIT, LIMIT, false), 0);
                match usable {
                    [first, .., last] if series.is_sorted() && !self.log => self.add(flush, [first[0], last[0]]),
                    _ => self.add(flush, usable.iter().map(|point| point[0])),
                }
            }
            LayerMark::Band(rows) => self.add(true, rows.iter().map(|row| row[0])),
            LayerMark::ErrorBars(Direction::Vertical, rows) => self.add(false, rows.iter().map(|row| row[0])),
            LayerMark::ErrorBars(Direction::Horizontal, rows) => {
                self.add(false, rows.iter().flat_map(|r| [r[1], r[2]]))
            }
            LayerMark::Bars(rows) => self.add(false, rows.iter().flat_map(|row| [row[0], row[1]])),
            LayerMark::Arrows(rows) => self.add(false, rows.iter().map(|row| row[0])),
            LayerMark::Rule(Direction::Vertical, x) => self.add(false, [*x]),
            LayerMark::Rule(Direction::Horizontal, _) | LayerMark::Text(..) => {}
            LayerMark::Span(ends) => self.add(true, *ends),
            LayerMark::Heat(map) => self.add_cells(map.x, map.columns),
        }
    }

    fn add_y(&mut self, layer: &Layer, x: &Scale) {
        let shown = |at: f64| x.low <= at && at <= x.high;
        match &layer.mark {
            LayerMark::Line(series) | LayerMark::Points(_, series) if series.is_sorted() && !self.log => {
                // A line runs on to the points past either edge.
                let points = series.within(x, usize::from(matches!(layer.mark, LayerMark::Line(_))));
                self.add(false, PointSeries::extremes(points).into_iter().flatten().map(|index| points[index][1]));
            }
            LayerMark::Line(series) | LayerMark::Points(_, series) => {
                self.add(false, series.within(x, 0).iter().filter(|point| shown(point[0])).map(|point| point[1]));
            }
            LayerMark::Band(rows) | LayerMark::ErrorBars(Direction::Vertical, rows) => {
                self.add(false, rows.iter().filter(|row| shown(row[0])).flat_map(|row| [row[1], row[2]]));
            }
            LayerMark::ErrorBars(Direction::Horizontal, rows) => self.add(false, rows.iter().map(|row| row[0])),
            LayerMark::Bars(rows) => {
                self.add(true, [0.0]);
                self.add(false, rows.iter().map(|row| row[2]));
            }
            LayerMark::Arrows(rows) => self.add(false, rows.iter().map(|row| row[1])),
            LayerMark::Rule(Direction::Horizontal, y) => self.add(false, [*y]),
            LayerMark::Rule(Direction::Vertical, _) | LayerMark::Span(_) | LayerMark::Text(..) => {}
            LayerMark::Heat(map) => self.add_cells(map.y, map.rows()),
        }
    }

    fn is_empty(&self) -> bool {
        self.flush[0] > self.flush[1] && self.padded[0] > self.padded[1]
    }

    fn scale(&self) -> Scale {
        let all = Scale::new(self.flush[0].min(self.padded[0]), self.flush[1].max(self.padded[1]), self.log);
        let low = if self.padded[0] < self.flush[0] { all.value(-PADDING) } else { all.low };
        let high = if self.padded[1] > self.flush[1] { all.value(1.0 + PADDING) } else { all.high };
        Scale::new(low, high, self.log)
    }
}

impl Figure {
    /// The ranges of x and y as they are drawn. A flow field or a nullcline can be computed to fill them.
    pub(crate) fn scales(&self) -> [Scale; 2] {
        let x = self.scale(&self.x, Extent::add_x);
        [x, self.scale(&self.y, |extent, layer| extent.add_y(layer, &x))]
    }

    fn scale(&self, axis: &Axis, add: impl Fn(&mut Extent, &Layer)) -> Scale {
        let log = axis.kind == AxisKind::Log;
        match (axis.range, &axis.kind) {
            (Some([from, to]), _) if [from, to].iter().all(|&end| end.is_finite() && (!log || end > 0.0)) => {
                return Scale::new(from, to, log);
            }
            (_, AxisKind::Categories(names)) => return Scale::new(-0.5, names.len() as f64 - 0.5, false),
            _ => {}
        }
        let mut extent = Extent::new(log);
        // The layers that do not autoscale count only when there is nothing else to show.
        for autoscales in [true, false] {
            if extent.is_empty() {
                self.layers
                    .iter()
                    .filter(|layer| layer.autoscales == autoscales)
                    .for_each(|layer| add(&mut extent, layer));
            }
        }
        extent.add(true, axis.anchor);
        extent.scale()
    }
}

#[cfg(test)]
mod tests {
    use super::super::{LayerRole, Marker};
    use super::*;

    #[test]
    fn the_range_ignores_layers_without_autoscale_and_values_that_are_not_finite() {
        let [x, y] = Figure::new("", "t", "v")
            .with(Layer::line(LayerRole::Truth, [[0.0, 0.0], [1.0, f64::INFINITY], [2.0, f64::NAN], [10.0, 1.0]]))
            .with(Layer::line(LayerRole::Fit, [[0.0, 0.0], [20.0, 1e9]]).without_autoscale())
            .with(Layer::point(LayerRole::Data, Marker::Dot, [10.0, 0.5]))
            .scales();
        assert_eq!([x.low, x.high, y.low, y.high], [0.0, 10.0, -PADDING, 1.0 + PADDING]);
    }

    #[test]
    fn y_follows_the_x_window() {
        let ramp: Vec<_> = (0..=100).map(|i| [f64::from(i); 2]).collect();
        let [_, y] =
            Figure::new("", Axis::new("t").range(20.0, 10.0), "v").with(Layer::line(LayerRole::Fit, ramp)).scales();
        assert!((8.0..10.0).contains(&y.low) && (20.0..22.0).contains(&y.high), "{y:?}");
    }
}
