//! Values on a regular grid.

use std::sync::Arc;

use super::{AxisKind, Scale, Tick};
use crate::contour::Grid;

/// Each way. A finer map is sampled for its contours.
const MAX_CONTOUR_NODES: usize = 129;

/// Values on a grid that is regular on the figure's axes (so in the logarithm, on a log axis).
#[derive(Clone, Debug)]
pub(crate) struct HeatMap {
    /// What the values are, for the colour bar.
    pub(crate) label: String,
    /// The centres of the first and the last column.
    pub(crate) x: [f64; 2],
    /// The centres of the first and the last row.
    pub(crate) y: [f64; 2],
    pub(crate) columns: usize,
    /// Row by row, x varying fastest. NaN, for a cell that failed or is not computed yet, is left blank.
    pub(crate) values: Arc<[f64]>,
    pub(crate) shading: Shading,
}

/// How a heat map's values become shades.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Shading {
    Linear,
    Log,
    /// The values are 0, 1, 2 …, and stand for these names.
    Categories(Vec<String>),
}

impl HeatMap {
    /// A linearly shaded map. `x` and `y` hold the centres of the outer cells, and x varies fastest in `values`.
    pub(crate) fn new(
        label: impl Into<String>,
        x: [f64; 2],
        y: [f64; 2],
        columns: usize,
        values: impl Into<Arc<[f64]>>,
    ) -> Self {
        Self { label: label.into(), x, y, columns, values: values.into(), shading: Shading::Linear }
    }

    /// Shades by the logarithm of the values.
    pub(crate) fn log(self) -> Self {
        Self { shading: Shading::Log, ..self }
    }

    /// Reads the values 0, 1, 2 … as these names.
    pub(crate) fn categories(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { shading: Shading::Categories(names.into_iter().map(Into::into).collect()), ..self }
    }

    /// Whether any cell has the category of this index. A legend leaves out the others.
    pub(crate) fn has_category(&self, index: usize) -> bool {
        self.values.contains(&(index as f64))
    }

    /// The number of complete rows.
    pub(crate) fn rows(&self) -> usize {
        self.values.len().checked_div(self.columns).unwrap_or(0)
    }

    /// The scale of the colour bar.
    pub(crate) fn scale(&self) -> Scale {
        let log = self.shading == Shading::Log;
        let usable = || self.values.iter().copied().filter(|&value| value.is_finite() && (!log || value > 0.0));
        let [low, high] = [f64::min, f64::max].map(|end| usable().fold(f64::NAN, end));
        Scale::new(low, high, log)
    }

    /// Where a value lies on the colour bar, from 0 to 1; `None` for a blank cell.
    pub(crate) fn level(scale: &Scale, value: f64) -> Option<f64> {
        value.is_finite().then(|| scale.fraction(value.clamp(scale.low, scale.high)).clamp(0.0, 1.0))
    }

    /// The outer edges of the first and the last cell, in x and in y, in axes coordinates.
    pub(crate) fn edges(&self, x: &Scale, y: &Scale) -> [[f64; 2]; 2] {
        [(self.x, self.columns, x), (self.y, self.rows(), y)].map(|(centres, cells, scale)| {
            let [first, last] = centres.map(|centre| scale.fraction(centre));
            let half = if cells > 1 && first != last { (last - first) / (cells - 1) as f64 / 2.0 } else { 0.5 };
            [first - half, last + half]
        })
    }

    /// The curves of equal value at up to so many round levels, in axes coordinates like the map's `edges`.
    pub(crate) fn contours(&self, edges: &[[f64; 2]; 2], max_levels: usize) -> Vec<(Tick, Vec<Vec<[f64; 2]>>)> {
        if matches!(self.shading, Shading::Categories(_)) {
            return Vec::new();
        }
        let (scale, nodes) = (self.scale(), [self.columns, self.rows()].map(|cells| cells.min(MAX_CONTOUR_NODES)));
        let ranges = [0, 1].map(|axis| {
            let ([from, to], half) = (edges[axis], 0.5 / nodes[axis] as f64);
            [from + half * (to - from), to - half * (to - from)]
        });
        let grid = Grid { ranges, nodes };
        let levels = Vec::from_iter(grid.points().map(|place| scale.fraction(self.sample(edges, place))));
        let trace = |tick: Tick| {
            let level = scale.fraction(tick.value);
            (tick, grid.zero_contours(|node| levels[node] - level))
        };
        scale.ticks(&AxisKind::Linear, max_levels).into_iter().map(trace).collect()
    }

    /// The value at `place`, given like the map's `edges` in axes coordinates; NaN outside the map.
    pub(crate) fn sample(&self, edges: &[[f64; 2]; 2], place: [f64; 2]) -> f64 {
        let index = |[from, to]: [f64; 2], at: f64, cells: usize| {
            let share = (at - from) / (to - from);
            (cells > 0 && (0.0..=1.0).contains(&share)).then(|| ((share * cells as f64) as usize).min(cells - 1))
        };
        match (index(edges[0], place[0], self.columns), index(edges[1], place[1], self.rows())) {
            (Some(column), Some(row)) => self.values[row * self.columns + column],
            _ => f64::NAN,
        }
    }
}
