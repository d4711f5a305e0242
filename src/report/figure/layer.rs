//! The things that a figure is made of.

use std::sync::Arc;

use super::{HeatMap, LayerRole, Marker, PointSeries};

/// More points than this are drawn behind the curves.
const MAX_FOREGROUND_POINTS: usize = 200;

/// One thing drawn on a figure.
#[derive(Clone, Debug)]
pub(crate) struct Layer {
    pub(crate) mark: LayerMark,
    pub(crate) role: LayerRole,
    /// The name in the legend and in exported tables.
    pub(crate) label: Option<String>,
    /// Whether an automatic range makes room for this layer.
    pub(crate) autoscales: bool,
}

/// The way a rule or an error bar runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Vertical,
    Horizontal,
}

impl Direction {
    /// The `[x, y]` of the point `along` a bar that runs this way and stands `at` a place on the other axis.
    pub(crate) fn point(self, at: f64, along: f64) -> [f64; 2] {
        match self {
            Self::Vertical => [at, along],
            Self::Horizontal => [along, at],
        }
    }
}

/// The geometry of a layer. [`Layer`]'s constructors describe each kind.
#[derive(Clone, Debug)]
pub(crate) enum LayerMark {
    Line(PointSeries),
    Points(Marker, PointSeries),
    /// `[x, low, high]`
    Band(Arc<[[f64; 3]]>),
    /// `[place, low, high]`
    ErrorBars(Direction, Arc<[[f64; 3]]>),
    /// `[left, right, height]`
    Bars(Arc<[[f64; 3]]>),
    /// `[x, y, dx, dy]`
    Arrows(Arc<[[f64; 4]]>),
    Rule(Direction, f64),
    /// `[from, to]` in x.
    Span([f64; 2]),
    Heat(HeatMap),
    /// Centred on a point.
    Text([f64; 2], String),
}

impl LayerMark {
    /// Higher ones are drawn later, so a curve never hides a marker, nor an area or dense points a curve.
    pub(super) fn z_order(&self) -> u8 {
        match self {
            Self::Heat(_) => 0,
            Self::Span(_) => 1,
            Self::Band(_) | Self::Bars(_) => 2,
            Self::Arrows(_) => 3,
            Self::Points(_, series) if series.len() > MAX_FOREGROUND_POINTS => 3,
            Self::Rule(..) => 4,
            Self::Line(_) | Self::ErrorBars(..) => 5,
            Self::Points(..) | Self::Text(..) => 6,
        }
    }
}

impl Layer {
    fn new(role: LayerRole, mark: LayerMark) -> Self {
        Self { mark, role, label: None, autoscales: true }
    }

    /// A curve through the points, in their order. A NaN breaks it.
    pub(crate) fn line(role: LayerRole, points: impl Into<PointSeries>) -> Self {
        Self::new(role, LayerMark::Line(points.into()))
    }

    /// A marker at each point. Points too dense for markers become single pixels behind the curves.
    pub(crate) fn points(role: LayerRole, marker: Marker, points: impl Into<PointSeries>) -> Self {
        Self::new(role, LayerMark::Points(marker, points.into()))
    }

    /// One marker.
    pub(crate) fn point(role: LayerRole, marker: Marker, at: [f64; 2]) -> Self {
        Self::points(role, marker, [at])
    }

    /// The area between two curves, from rows `[x, low, high]` in order of x.
    pub(crate) fn band(role: LayerRole, rows: impl IntoIterator<Item = [f64; 3]>) -> Self {
        Self::new(role, LayerMark::Band(rows.into_iter().collect()))
    }

    /// Vertical error bars, from rows `[x, low, high]`. The centres are a layer of points.
    pub(crate) fn error_bars(role: LayerRole, rows: impl IntoIterator<Item = [f64; 3]>) -> Self {
        Self::new(role, LayerMark::ErrorBars(Direction::Vertical, rows.into_iter().collect()))
    }

    /// Horizontal error bars, from rows `[y, low, high]`.
    pub(crate) fn intervals(role: LayerRole, rows: impl IntoIterator<Item = [f64; 3]>) -> Self {
        Self::new(role, LayerMark::ErrorBars(Direction::Horizontal, rows.into_iter().collect()))
    }

    /// Bars that rise from zero (from the floor on a log axis), from rows `[left, right, height]`.
    pub(crate) fn bars(role: LayerRole, rows: impl IntoIterator<Item = [f64; 3]>) -> Self {
        Self::new(role, LayerMark::Bars(rows.into_iter().collect()))
    }

    /// The density of the finite samples in `bins` equal bars, whose areas sum to one.
    pub(crate) fn histogram(role: LayerRole, samples: &[f64], bins: usize) -> Self {
        let finite = || samples.iter().copied().filter(|sample| sample.is_finite());
        let (Some(low), Some(high)) = (finite().reduce(f64::min), finite().reduce(f64::max)) else {
            return Self::bars(role, []);
        };
        let (range, bins) = (super::Scale::new(low, high, false), bins.max(1));
        let mut counts = vec![0.0; bins];
        for sample in finite() {
            counts[((range.fraction(sample) * bins as f64) as usize).min(bins - 1)] += 1.0;
        }
        let area = counts.iter().sum::<f64>() * (range.high - range.low) / bins as f64;
        let edge = |bin: usize| range.value(bin as f64 / bins as f64);
        Self::bars(role, counts.iter().enumerate().map(|(bin, count)| [edge(bin), edge(bin + 1), count / area]))
    }

    /// A flow field, from rows `[x, y, dx, dy]`. Only directions are shown, and a grid too fine to read is thinned.
    pub(crate) fn arrows(role: LayerRole, rows: impl IntoIterator<Item = [f64; 4]>) -> Self {
        Self::new(role, LayerMark::Arrows(rows.into_iter().collect())).without_autoscale()
    }

    /// A vertical line across the figure.
    pub(crate) fn vertical(role: LayerRole, x: f64) -> Self {
        Self::new(role, LayerMark::Rule(Direction::Vertical, x))
    }

    /// A horizontal line across the figure.
    pub(crate) fn horizontal(role: LayerRole, y: f64) -> Self {
        Self::new(role, LayerMark::Rule(Direction::Horizontal, y))
    }

    /// A shaded interval of x.
    pub(crate) fn span(role: LayerRole, from: f64, to: f64) -> Self {
        Self::new(role, LayerMark::Span([from, to]))
    }

    /// A heat map behind everything else, with its colour bar.
    pub(crate) fn heat(map: HeatMap) -> Self {
        Self::new(LayerRole::Muted, LayerMark::Heat(map))
    }

    /// A word on the figure.
    pub(crate) fn text(role: LayerRole, at: [f64; 2], text: impl Into<String>) -> Self {
        Self::new(role, LayerMark::Text(at, text.into()))
    }

    /// Names the layer in the legend.
    pub(crate) fn label(self, label: impl Into<String>) -> Self {
        Self { label: Some(label.into()), ..self }
    }

    /// Keeps the layer from widening an automatic range, as for nullclines or an iterate that may diverge.
    pub(crate) fn without_autoscale(self) -> Self {
        Self { autoscales: false, ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_histogram_is_a_density_of_the_finite_samples() {
        let LayerMark::Bars(bars) = Layer::histogram(LayerRole::Fit, &[0.0, 0.5, 1.0, 4.0, f64::NAN], 2).mark else {
            panic!("a histogram is made of bars")
        };
        assert_eq!(*bars, [[0.0, 2.0, 0.375], [2.0, 4.0, 0.125]]);
    }
}
