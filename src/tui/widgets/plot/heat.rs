//! A heat map in cells: coloured half blocks with contours, or labelled contours alone.

use super::canvas::{Canvas, ZOrder};
use super::placement::bin_index;
use super::shades::{self, Shade};
use crate::numeric::evenly;
use crate::report::figure::{HeatMap, Hue, LineStyle, Shading, clip};
use crate::tui::theme::{Glyphs, Theme};

/// Where on a contour its label is tried, as shares of its length.
const LABEL_PLACES: [f64; 7] = [0.5, 0.3, 0.7, 0.15, 0.85, 0.4, 0.6];

/// The most levels that a map with so many rows marks, by contours and on its colour bar.
pub(super) fn max_levels(rows: u16) -> usize {
    usize::from(rows / 2).clamp(5, 9)
}

pub(super) fn contour_look(theme: &Theme) -> (LineStyle, Hue) {
    let line_style =
        if theme.glyphs == Glyphs::Braille && theme.has_colour() { LineStyle::Solid } else { LineStyle::Dotted };
    (line_style, if theme.has_colour() && !theme.has_colour_maps() { Hue::Blue } else { Hue::Grey })
}

impl Canvas {
    pub(super) fn heat(&mut self, map: &HeatMap) {
        let ([x, y], [columns, rows]) = (self.placement.scales, self.size);
        let (edges, scale, has_categories) =
            (map.edges(&x, &y), map.scale(), matches!(map.shading, Shading::Categories(_)));
        let shade = |value: f64| match has_categories {
            true => (value >= 0.0).then(|| Shade::of_category(value as usize)),
            false => HeatMap::level(&scale, value).map(Shade::of_level),
        };
        for cell @ [column, row] in (0..rows).flat_map(|row| (0..columns).map(move |column| [column, row])) {
            let value =
                |up: f64| map.sample(&edges, [(column as f64 + 0.5) / columns as f64, (row as f64 + up) / rows as f64]);
            if self.theme.has_colour_maps() {
                self.shade(cell, [0.25, 0.75].map(|up| shade(value(up))));
            } else if has_categories && value(0.5) >= 0.0 {
                let (symbol, hue) = shades::category(&self.theme, value(0.5) as usize);
                self.symbol(cell, symbol, hue, ZOrder::Area);
            } else if !has_categories && !value(0.5).is_finite() {
                // Between contours, a blank would pass for level ground.
                self.symbol(cell, '╱', Hue::Grey, ZOrder::Area);
            }
        }
        let (line_style, hue) = contour_look(&self.theme);
        for (level, lines) in map.contours(&edges, max_levels(self.placement.area.height)) {
            lines.iter().for_each(|line| self.stroke(line.iter().copied(), line_style, hue, ZOrder::Contour));
            let longest = lines.iter().map(Vec::len).max().unwrap_or(0);
            // With colours, the bar tells the levels.
            for line in lines.iter().filter(|line| 3 * line.len() >= longest && !self.has_shades).collect::<Vec<_>>() {
                LABEL_PLACES
                    .iter()
                    .any(|share| self.write(line[(share * line.len() as f64) as usize], &level.label, Hue::Foreground));
            }
        }
    }

    /// Draws a line in half blocks, as braille is too thin to be followed over colours. Says whether there are any.
    pub(super) fn trail(&mut self, points: &[[f64; 2]]) -> bool {
        let (placement, [columns, rows]) = (self.placement, self.size);
        let segments =
            points.windows(2).filter_map(|pair| clip(placement.fractions(pair[0]), placement.fractions(pair[1])));
        for [from, to] in segments.filter(|_| self.has_shades).collect::<Vec<_>>() {
            let steps = ((to[0] - from[0]).abs() * columns as f64).max((to[1] - from[1]).abs() * 2.0 * rows as f64);
            for share in evenly([0.0, 1.0], steps as usize + 2) {
                let [x, y] = [0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis]));
                self.shade_half([bin_index(x, columns), bin_index(y, 2 * rows)], Shade::PATH);
            }
        }
        self.has_shades
    }
}
