//! How each kind of mark is drawn in cells.

use std::f64::consts::TAU;

use super::canvas::{Canvas, ZOrder};
use super::placement::bin_index;
use crate::report::figure::{
    Direction, Hue, Layer, LayerMark, LayerRole, LineStyle, Marker, PointSeries, envelope, thinned_arrows,
};
use crate::tui::theme::{Glyphs, Theme};

/// The minimum distance between arrows, in cell widths.
const ARROW_GAP: f64 = 5.0;

/// How closely points lie, for the width that they are drawn in.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Density {
    /// Markers, in front of the curves.
    Sparse,
    /// Small markers, in front of the curves.
    Close,
    /// Single dots, behind the curves.
    Dense,
    /// Dots, or the range of each column, behind the curves.
    Solid,
}

impl Density {
    /// From this many points to a column they are solid, so counting can stop.
    const SOLID: usize = 12;
    /// So few points get full markers even in a narrow plot.
    const MAX_ALWAYS_SPARSE: usize = 16;

    pub(super) fn of(marker: Marker, count: usize, columns: usize) -> Self {
        match count as f64 / columns.max(1) as f64 {
            _ if count >= Self::SOLID * columns.max(2) => Self::Solid,
            1.5.. if count > Self::MAX_ALWAYS_SPARSE => Self::Dense,
            _ if marker == Marker::Pixel => Self::Dense,
            0.5.. if count > Self::MAX_ALWAYS_SPARSE => Self::Close,
            _ => Self::Sparse,
        }
    }

    /// The character of each point, unless they are drawn as dots.
    fn symbol(self, marker: Marker, theme: &Theme) -> Option<char> {
        match self {
            Self::Close if marker == Marker::Dot => Some('•'),
            Self::Sparse | Self::Close => Some(theme.marker(marker)),
            Self::Dense | Self::Solid => None,
        }
    }

    /// Without colour, a mass of dots is faint, or the curves could not be told from it.
    fn hue(self, hue: Hue, theme: &Theme) -> Hue {
        if matches!(self, Self::Solid | Self::Dense) && !theme.has_colour() { Hue::Grey } else { hue }
    }
}

/// The edge of some bars. Filled cells would be cut to pieces by every curve that crosses them.
fn outline(bars: &[[f64; 3]]) -> PointSeries {
    let tops = bars.iter().flat_map(|&[left, right, height]| [[left, height], [right, height]]);
    let (start, end) = (bars.first().map(|bar| [bar[0], 0.0]), bars.last().map(|bar| [bar[1], 0.0]));
    start.into_iter().chain(tops).chain(end).collect()
}

impl Canvas {
    pub(super) fn draw_layer(&mut self, layer: &Layer) {
        let (hue, line_style) = (layer.role.hue(), layer.role.line_style());
        match &layer.mark {
            LayerMark::Line(series) if layer.role == LayerRole::Path && self.trail(series) => {}
            LayerMark::Line(series) => self.line(series, layer.role),
            LayerMark::Points(marker, series) => self.points(*marker, series, hue),
            LayerMark::Band(rows) => self.band(rows, band_hue(layer.role)),
            LayerMark::ErrorBars(direction, rows) => rows.iter().for_each(|row| self.error_bar(*direction, *row, hue)),
            LayerMark::Bars(rows) => self.draw_layer(&Layer::line(layer.role, outline(rows))),
            LayerMark::Arrows(rows) => self.arrows(rows, hue),
            LayerMark::Rule(direction, at) => self.rule(*direction, *at, line_style, hue),
            LayerMark::Span(ends) => self.span(*ends, hue),
            LayerMark::Heat(map) => self.heat(map),
            LayerMark::Text(at, text) => _ = self.write(self.placement.fractions(*at), text, hue),
        }
    }

    fn line(&mut self, series: &PointSeries, role: LayerRole) {
        let z_order = if matches!(role, LayerRole::Earlier(_)) { ZOrder::Area } else { ZOrder::Curve };
        let placement = self.placement;
        let points = series.reduced(&placement.scales[0], self.dots()[0]);
        if !(series.is_sorted() && self.outline_train(&points, role.line_style(), role.hue(), z_order)) {
            self.stroke(points.iter().map(|&point| placement.fractions(point)), role.line_style(), role.hue(), z_order);
        }
    }

    /// Draws the envelope of a reduced trace that would fill an area. Says whether it has one.
    fn outline_train(&mut self, points: &[[f64; 2]], line_style: LineStyle, hue: Hue, z_order: ZOrder) -> bool {
        let (placement, found) = (self.placement, envelope(points, &self.placement.scales[0], self.dots()[0]));
        for outline in found.iter().flatten() {
            self.stroke(outline.iter().map(|&point| placement.fractions(point)), line_style, hue, z_order);
        }
        self.placement.has_envelope |= found.is_some();
        found.is_some()
    }

    fn points(&mut self, marker: Marker, series: &PointSeries, hue: Hue) {
        let [x, y] = self.placement.scales;
        let visible = || series.within(&x, 0).iter().filter(|point| x.contains(point[0]) && y.contains(point[1]));
        let count = visible().take(Density::SOLID * self.size[0].max(2)).count();
        let density = Density::of(marker, count, self.size[0]);
        let (symbol, hue) = (density.symbol(marker, &self.theme), density.hue(hue, &self.theme));
        if density == Density::Solid && marker != Marker::Pixel && series.is_sorted() {
            if self.outline_train(&series.reduced(&x, self.dots()[0]), LineStyle::Solid, hue, ZOrder::DensePoints) {
                return;
            }
            for (column, strip) in series.strips(&x, self.dots()[0]).into_iter().flatten().enumerate() {
                let [low, high] =
                    PointSeries::extremes(strip).map_or([f64::NAN; 2], |ends| ends.map(|end| strip[end][1]));
                self.rows_between(low, high).for_each(|row| self.pixel([column, row], hue));
            }
            return;
        }
        for &point in visible() {
            let place = self.placement.fractions(point);
            match symbol {
                Some(symbol) => self.symbol(self.cell_at(place), symbol, hue, ZOrder::Marker),
                None => self.pixel(self.dot_at(place), hue),
            }
        }
    }

    fn pixel(&mut self, dot: [usize; 2], hue: Hue) {
        match self.theme.glyphs {
            Glyphs::Braille => self.dot(dot, hue, ZOrder::DensePoints),
            Glyphs::Block => self.symbol(self.cell_of(dot), '•', hue, ZOrder::DensePoints),
            Glyphs::Ascii => self.symbol(self.cell_of(dot), '.', hue, ZOrder::DensePoints),
        }
    }

    /// The rows of dots between two values of y.
    fn rows_between(&self, from: f64, to: f64) -> std::ops::Range<usize> {
        self.between(1, from, to)
            .map_or(0..0, |[low, high]| bin_index(low, self.dots()[1])..bin_index(high, self.dots()[1]) + 1)
    }

    /// Two values as fractions of an axis, the lower first, unless nothing between them is visible.
    fn between(&self, axis: usize, from: f64, to: f64) -> Option<[f64; 2]> {
        let [from, to] = [from, to].map(|end| self.placement.scales[axis].fraction_or_below(end));
        let [low, high] = if from < to { [from, to] } else { [to, from] };
        (low <= 1.0 && high >= 0.0).then_some([low, high])
    }

    fn band(&mut self, rows: &[[f64; 3]], hue: Hue) {
        let (x, columns) = (self.placement.scales[0], self.dots()[0]);
        for pair in rows.windows(2) {
            let Some(ends) = self.between(0, pair[0][0], pair[1][0]) else { continue };
            for column in bin_index(ends[0], columns)..=bin_index(ends[1], columns) {
                let centre = x.value((column as f64 + 0.5) / columns as f64);
                let share = ((centre - pair[0][0]) / (pair[1][0] - pair[0][0])).clamp(0.0, 1.0);
                let [low, high] = [1, 2].map(|side| pair[0][side] + share * (pair[1][side] - pair[0][side]));
                for row in self.rows_between(low, high) {
                    match self.theme.glyphs {
                        Glyphs::Braille if (column + row) % 2 == 1 => {}
                        Glyphs::Braille => self.dot([column, row], hue, ZOrder::Area),
                        _ => self.symbol(self.cell_of([column, row]), '░', hue, ZOrder::Area),
                    }
                }
            }
        }
    }

    fn error_bar(&mut self, direction: Direction, [at, low, high]: [f64; 3], hue: Hue) {
        let (axis, [first, shaft, last]) = match direction {
            Direction::Vertical => (1, ['┴', '│', '┬']),
            Direction::Horizontal => (0, ['├', '─', '┤']),
        };
        let across = self.placement.scales[1 - axis];
        let Some(ends) = self.between(axis, low, high).filter(|_| across.contains(at)) else { return };
        let [from, to] = ends.map(|end| self.cell_at(direction.point(across.fraction(at), end)));
        for step in from[axis]..=to[axis] {
            let mut cell = from;
            cell[axis] = step;
            // A bar that leaves the plot has no cap there.
            let capped = [step == from[axis] && ends[0] >= 0.0, step == to[axis] && ends[1] <= 1.0];
            let symbol = match capped {
                [true, false] => first,
                [false, true] => last,
                _ => shaft,
            };
            self.symbol(cell, symbol, hue, ZOrder::Curve);
        }
    }

    fn arrows(&mut self, rows: &[[f64; 4]], hue: Hue) {
        let symbols: &[char] = match self.theme.glyphs {
            Glyphs::Ascii => &['>', '^', '<', 'v'],
            _ => &['→', '↗', '↑', '↖', '←', '↙', '↓', '↘'],
        };
        // A cell is about twice as high as it is wide.
        let cell = [1.0, 2.0];
        let size = [0, 1].map(|axis| self.size[axis] as f64 * cell[axis]);
        for (place, angle) in thinned_arrows(rows, &self.placement.scales, size, cell, ARROW_GAP) {
            let sector = ((angle / TAU + 1.0) * symbols.len() as f64).round() as usize % symbols.len();
            self.symbol(self.cell_at(place), symbols[sector], hue, ZOrder::Area);
        }
    }

    fn rule(&mut self, direction: Direction, at: f64, line_style: LineStyle, hue: Hue) {
        let [x, y] = self.placement.scales;
        match direction {
            Direction::Horizontal => {
                self.stroke([0.0, 1.0].into_iter().map(|end| [end, y.fraction(at)]), line_style, hue, ZOrder::Guide);
            }
            Direction::Vertical if x.contains(at) => {
                let column = bin_index(x.fraction(at), self.size[0]);
                (0..self.size[1])
                    .for_each(|row| self.symbol([column, row], vertical_symbol(line_style), hue, ZOrder::Guide));
            }
            Direction::Vertical => {}
        }
    }

    fn span(&mut self, [from, to]: [f64; 2], hue: Hue) {
        let Some(ends) = self.between(0, from, to) else { return };
        let ([first, last], rows) = (ends.map(|end| bin_index(end, self.size[0])), self.size[1]);
        for column in first..=last {
            let edge = (column == first && ends[0] >= 0.0) || (column == last && ends[1] <= 1.0);
            // Only a frame, since a fill of dots would pass for data.
            for row in (0..rows).filter(|&row| edge || row == 0 || row + 1 == rows) {
                self.symbol([column, row], if edge { '╎' } else { '·' }, hue, ZOrder::Area);
            }
        }
    }
}

/// The colour of a band. A fit's band differs from its curve, which would be lost among dots of its own colour.
pub(super) fn band_hue(role: LayerRole) -> Hue {
    if role == LayerRole::Fit { Hue::Blue } else { role.hue() }
}

/// The character of a vertical rule.
pub(super) fn vertical_symbol(line_style: LineStyle) -> char {
    match line_style {
        LineStyle::Solid => '│',
        LineStyle::Dashed | LineStyle::Long => '╎',
        LineStyle::Dotted | LineStyle::DashDot => '┊',
    }
}
