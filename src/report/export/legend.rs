//! A panel's legend, in as many rows as it needs.

use super::drawing::{Drawing, Fill, Outline, Pen, TextStyle};
use super::marks::{area_fill, arrow, draw_bars, thin_pen};
use super::palette;
use super::points::PointStyle;
use crate::report::figure::{Direction, Figure, Layer, LayerMark, LayerRole, Marker, Scale, Shading};

const LABEL: TextStyle = TextStyle { size: 11.0, ..TextStyle::START };
const ROW_HEIGHT: f64 = 16.0;

/// The sample drawn beside a label.
enum Swatch<'a> {
    Layer(&'a Layer),
    Points(Marker, PointStyle, LayerRole),
    Category(usize),
}

impl Swatch<'_> {
    fn width(&self) -> f64 {
        match self {
            Self::Layer(Layer { mark: LayerMark::Line(_) | LayerMark::Rule(..), .. }) => 23.0,
            _ => 12.0,
        }
    }
}

/// Entries with their places, from the legend's top left corner.
pub(super) struct Legend<'a>(Vec<([f64; 2], Swatch<'a>, String)>);

impl<'a> Legend<'a> {
    pub(super) fn new(figure: &'a Figure, scales: &[Scale; 2], width: f64) -> Self {
        let names = match figure.heat_map().map(|map| &map.shading) {
            Some(Shading::Categories(names)) => names.as_slice(),
            _ => &[],
        };
        let categories =
            names.iter().enumerate().filter(|(index, _)| figure.heat_map().is_some_and(|map| map.has_category(*index)));
        let categories = categories.map(|(index, name)| (name.as_str(), Swatch::Category(index)));
        let layers = figure.legend().into_iter().filter(|(_, layer)| !matches!(layer.mark, LayerMark::Heat(_)));
        let swatch = |layer: &'a Layer| match &layer.mark {
            LayerMark::Points(marker, series) => {
                Swatch::Points(*marker, PointStyle::of(*marker, series, scales), layer.role)
            }
            _ => Swatch::Layer(layer),
        };
        let [mut x, mut y] = [0.0, ROW_HEIGHT / 2.0];
        let entries = categories.chain(layers.map(|(label, layer)| (label, swatch(layer)))).map(|(label, swatch)| {
            let label = LABEL.truncated(label, width - 30.0);
            let length = swatch.width() + 5.0 + LABEL.width(&label);
            if x > 0.0 && x + length > width {
                [x, y] = [0.0, y + ROW_HEIGHT];
            }
            let place = [x, y];
            x += length + 13.0;
            (place, swatch, label)
        });
        Self(entries.collect())
    }

    pub(super) fn height(&self) -> f64 {
        self.0.last().map_or(0.0, |([_, y], ..)| y + ROW_HEIGHT / 2.0)
    }

    pub(super) fn draw(&self, drawing: &mut Drawing, [left, top]: [f64; 2]) {
        for ([x, y], swatch, label) in &self.0 {
            let [x, y] = [left + x, top + y];
            let (centre, right) = ([x + swatch.width() / 2.0, y], x + swatch.width());
            let (mut patch, mut line) = (Outline::default(), Outline::default());
            patch.rectangle([x, y - 5.0], [right, y + 5.0]);
            match swatch {
                Swatch::Category(index) => drawing.fill(&patch, Fill::new(palette::category(*index), 1.0)),
                Swatch::Points(marker, style @ PointStyle::Markers(_), role) => {
                    style.draw(drawing, *marker, &[centre], *role)
                }
                Swatch::Points(marker, style, role) => {
                    let sample = [[x, y + 1.0], [x + 4.0, y - 2.0], [x + 8.0, y + 2.0], [right, y - 1.0]];
                    style.draw(drawing, *marker, &sample, *role);
                }
                Swatch::Layer(Layer { mark, role, .. }) => match mark {
                    LayerMark::Band(_) | LayerMark::Span(_) => drawing.fill(&patch, area_fill(*role)),
                    LayerMark::Bars(_) => draw_bars(drawing, &patch, *role),
                    LayerMark::Arrows(_) => drawing.stroke(arrow(&mut line, centre, 0.0), thin_pen(*role)),
                    LayerMark::ErrorBars(Direction::Vertical, _) => {
                        drawing.stroke(line.line([[centre[0], y - 5.0], [centre[0], y + 5.0]]), thin_pen(*role));
                    }
                    LayerMark::ErrorBars(..) => drawing.stroke(line.line([[x, y], [right, y]]), thin_pen(*role)),
                    _ => drawing.stroke(line.line([[x, y], [right, y]]), Pen::of(*role)),
                },
            }
            drawing.text([right + 5.0, y], label, LABEL);
        }
    }
}
