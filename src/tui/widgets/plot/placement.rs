//! The map between a plot's values and its cells.

use ratatui::layout::{Position, Rect};

use crate::report::figure::Scale;

/// The cells inside a plot's axes, and the values at their outer edges.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Placement {
    pub(crate) area: Rect,
    pub(crate) scales: [Scale; 2],
    /// Whether a train was too dense for anything but its outline.
    pub(crate) has_envelope: bool,
}

impl Placement {
    /// The `[x, y]` at the centre of a cell, if the cell is inside the axes.
    pub(crate) fn value_at(&self, cell: Position) -> Option<[f64; 2]> {
        self.area.contains(cell).then(|| {
            let x = (f64::from(cell.x - self.area.x) + 0.5) / f64::from(self.area.width);
            let y = (f64::from(self.area.bottom() - cell.y) - 0.5) / f64::from(self.area.height);
            [self.scales[0].value(x), self.scales[1].value(y)]
        })
    }

    /// A point in axes coordinates.
    pub(super) fn fractions(&self, point: [f64; 2]) -> [f64; 2] {
        [self.scales[0].fraction(point[0]), self.scales[1].fraction(point[1])]
    }
}

/// Which of `count` equal bins holds a fraction, or is nearest to it. Ticks, dots and markers all go by this.
pub(super) fn bin_index(fraction: f64, count: usize) -> usize {
    ((fraction * count as f64 + 1e-9) as usize).min(count.saturating_sub(1))
}
