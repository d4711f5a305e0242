//! Points as markers, as pixels or as a line.

use super::drawing::{Drawing, Outline, Pen};
use super::palette;
use crate::report::figure::{LayerRole, Marker, PointSeries, Scale};

/// From this many points on, markers become single pixels.
const MAX_MARKERS: usize = 1000;
/// From this many points on, a trace is drawn as a line.
pub(super) const MAX_SCATTER_POINTS: usize = 10 * MAX_MARKERS;
/// Beyond this many, markers shrink and error bars lose their caps.
pub(super) const MAX_LARGE_MARKERS: usize = 60;

/// How points are drawn, by how many are in view. A legend shows the same.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum PointStyle {
    /// Of this radius.
    Markers(f64),
    Pixels,
    /// A trace, as a thin line.
    Joined,
}

impl PointStyle {
    pub(super) fn of(marker: Marker, series: &PointSeries, [x, y]: &[Scale; 2]) -> Self {
        let visible = series.within(x, 0).iter().filter(|point| x.contains(point[0]) && y.contains(point[1]));
        match visible.take(MAX_SCATTER_POINTS).count() {
            _ if marker == Marker::Pixel => Self::Pixels,
            MAX_SCATTER_POINTS if series.is_sorted() => Self::Joined,
            MAX_MARKERS.. => Self::Pixels,
            count => Self::Markers(if count <= MAX_LARGE_MARKERS { 3.0 } else { 1.5 }),
        }
    }

    /// Draws points of the page.
    pub(super) fn draw(self, drawing: &mut Drawing, marker: Marker, points: &[[f64; 2]], role: LayerRole) {
        let (colour, mut outline) = (palette::colour(role), Outline::default());
        match self {
            Self::Markers(radius) => drawing.markers(marker, points, radius, colour),
            Self::Pixels => {
                points.iter().for_each(|&[x, y]| _ = outline.line([[x, y], [x + 0.01, y]]));
                let opacity = if marker == Marker::Pixel { 0.45 } else { 1.0 };
                drawing.stroke(&outline, Pen { opacity, ..Pen::new(colour, 1.6) });
            }
            Self::Joined => drawing.stroke(outline.line(points.iter().copied()), joined_pen(role)),
        }
    }
}

pub(super) fn joined_pen(role: LayerRole) -> Pen {
    Pen::new(palette::colour(role), 0.6)
}
