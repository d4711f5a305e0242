//! One figure on a page: its title, axes and colour bar.

use super::drawing::{Anchor, Drawing, Fill, Outline, Pen, TextStyle};
use super::legend::Legend;
use super::marks::{MAX_LEVELS, PlotArea};
use super::palette::{self, FOREGROUND, SHADES};
use crate::report::figure::{AxisKind, Figure, HeatMap, Scale, Shading, Tick};

const TITLE: TextStyle = TextStyle { size: 13.0, ..TextStyle::START };
const TICK_LABEL: TextStyle = TextStyle { size: 11.0, ..TextStyle::START };
const VERTICAL: TextStyle = TextStyle { is_vertical: true, ..TextStyle::MIDDLE };

const AXIS_PEN: Pen = Pen::new(FOREGROUND, 0.8);

const TITLE_HEIGHT: f64 = 22.0;
/// With its labels.
const X_AXIS_HEIGHT: f64 = 42.0;
const TICK_LENGTH: f64 = 4.0;

const MAX_LABEL_WIDTH: f64 = 110.0;

/// A figure measured for a place in the grid.
pub(super) struct Panel<'a> {
    figure: &'a Figure,
    letter: Option<char>,
    /// The size without the header.
    size: [f64; 2],
    scales: [Scale; 2],
    y_ticks: Vec<Tick>,
    legend: Legend<'a>,
}

impl<'a> Panel<'a> {
    pub(super) fn new(figure: &'a Figure, letter: Option<char>, size: [f64; 2]) -> Self {
        let scales = figure.scales();
        let spacing = if matches!(figure.y.kind, AxisKind::Categories(_)) { 13.0 } else { 28.0 };
        let y_ticks = typeset(&scales[1], &figure.y.kind, ((size[1] - X_AXIS_HEIGHT) / spacing) as usize);
        let legend = Legend::new(figure, &scales, size[0] - 80.0);
        Self { figure, letter, size, scales, y_ticks, legend }
    }

    /// The width of the y axis with its labels.
    pub(super) fn gutter(&self) -> f64 {
        widest(&self.y_ticks) + TICK_LENGTH + 28.0
    }

    /// The height of the title and the legend, which stands above the axes so that it hides nothing.
    pub(super) fn header(&self) -> f64 {
        let titled = self.letter.is_some() || !self.figure.title.is_empty();
        self.legend.height() + 4.0 + if titled { TITLE_HEIGHT } else { 0.0 }
    }

    /// Draws the panel from its top left corner, with the gutter and header that it shares with its neighbours.
    pub(super) fn draw(&self, drawing: &mut Drawing, [left, top]: [f64; 2], gutter: f64, header: f64) {
        let figure = self.figure;
        let map = figure.heat_map().filter(|map| !matches!(map.shading, Shading::Categories(_)));
        let colour_bar = map.map(|map| (map, typeset(&map.scale(), &AxisKind::Linear, MAX_LEVELS)));
        let right_margin = colour_bar.as_ref().map_or(10.0, |(_, ticks)| widest(ticks) + 52.0);
        let size = [self.size[0] - gutter - right_margin, self.size[1] - X_AXIS_HEIGHT];
        let area = PlotArea { corner: [left + gutter, top + header], size, scales: self.scales };

        if let Some(letter) = self.letter {
            drawing.text([left, top + 9.0], &letter.to_string(), TextStyle { bold: true, ..TITLE });
        }
        drawing.text([left + gutter, top + 9.0], &TITLE.truncated(&figure.title, self.size[0] - gutter), TITLE);
        self.legend.draw(drawing, [left + gutter.min(80.0), top + header - self.legend.height() - 4.0]);
        for layer in figure.back_to_front() {
            area.draw_layer(drawing, layer, figure.heat_map().is_some());
        }
        self.draw_axes(drawing, &area, left);
        if let Some((map, ticks)) = colour_bar {
            draw_colour_bar(drawing, &area, map, &ticks);
        }
    }

    fn draw_axes(&self, drawing: &mut Drawing, area: &PlotArea, panel_left: f64) {
        let ([left, bottom], [right, top]) = (area.at([0.0, 0.0]), area.at([1.0, 1.0]));
        let mut lines = Outline::default();
        lines.line([[left, top], [left, bottom], [right, bottom]]);
        for tick in &self.y_ticks {
            let [_, y] = area.at([0.0, self.scales[1].fraction(tick.value)]);
            lines.line([[left - TICK_LENGTH, y], [left, y]]);
            drawing.text([left - TICK_LENGTH - 3.0, y], &tick.label, TextStyle { anchor: Anchor::End, ..TICK_LABEL });
        }
        let ticks = self.x_ticks(area.size[0]);
        for tick in &ticks {
            let [x, _] = area.at([self.scales[0].fraction(tick.value), 0.0]);
            lines.line([[x, bottom], [x, bottom + TICK_LENGTH]]);
            let label = TICK_LABEL.truncated(&tick.label, area.size[0] / ticks.len() as f64);
            drawing.text([x, bottom + TICK_LENGTH + 9.0], &label, TextStyle { anchor: Anchor::Middle, ..TICK_LABEL });
        }
        drawing.stroke(&lines, AXIS_PEN);
        let [x, y] = area.at([0.5, 0.5]);
        drawing.text(
            [x, bottom + 32.0],
            &TextStyle::MIDDLE.truncated(&self.figure.x.label, area.size[0]),
            TextStyle::MIDDLE,
        );
        drawing.text([panel_left + 9.0, y], &VERTICAL.truncated(&self.figure.y.label, self.size[1]), VERTICAL);
    }

    /// As many ticks as leave room between their labels.
    fn x_ticks(&self, width: f64) -> Vec<Tick> {
        let ticks = |max_ticks: usize| typeset(&self.scales[0], &self.figure.x.kind, max_ticks);
        if matches!(self.figure.x.kind, AxisKind::Categories(_)) {
            return ticks((width / 24.0) as usize);
        }
        let mut choices = (1..=(width / 42.0) as usize + 1).rev().map(ticks);
        // On a log axis they are not evenly spaced.
        let gap =
            |pair: &[Tick]| width * (self.scales[0].fraction(pair[1].value) - self.scales[0].fraction(pair[0].value));
        choices.find(|ticks| ticks.windows(2).all(|pair| gap(pair) >= widest(ticks) + 12.0)).unwrap_or_default()
    }
}

fn draw_colour_bar(drawing: &mut Drawing, area: &PlotArea, map: &HeatMap, ticks: &[Tick]) {
    let (left, scale) = (area.at([1.0, 0.0])[0] + 10.0, map.scale());
    let (right, height) = (left + 11.0, |fraction: f64| area.at([0.0, fraction])[1]);
    for index in 0..SHADES {
        // Each shade reaches the top and is painted over by the next, which leaves no seams.
        let from = [left, height(index as f64 / SHADES as f64)];
        let fill = Fill::new(palette::shade(index), 1.0);
        drawing.fill(Outline::default().rectangle(from, [right, height(1.0)]), fill);
    }
    let mut lines = Outline::default();
    lines.rectangle([left, height(0.0)], [right, height(1.0)]);
    for tick in ticks {
        let y = height(scale.fraction(tick.value));
        lines.line([[right, y], [right + TICK_LENGTH, y]]);
        drawing.text([right + TICK_LENGTH + 3.0, y], &tick.label, TICK_LABEL);
    }
    drawing.stroke(&lines, AXIS_PEN);
    drawing.text([right + widest(ticks) + 20.0, height(0.5)], &VERTICAL.truncated(&map.label, area.size[1]), VERTICAL);
}

fn widest(ticks: &[Tick]) -> f64 {
    ticks.iter().map(|tick| TICK_LABEL.width(&tick.label)).fold(0.0, f64::max)
}

/// Ticks with their labels as they are printed: a true minus sign, and powers of ten raised.
fn typeset(scale: &Scale, kind: &AxisKind, max_ticks: usize) -> Vec<Tick> {
    let superscript =
        |symbol: char| "⁰¹²³⁴⁵⁶⁷⁸⁹".chars().zip('0'..='9').find(|pair| pair.1 == symbol).map_or('⁻', |p| p.0);
    let mut ticks = scale.ticks(kind, max_ticks);
    for Tick { label, .. } in &mut ticks {
        *label = match (kind, label.split_once('e')) {
            (AxisKind::Categories(_), _) => TICK_LABEL.truncated(label, MAX_LABEL_WIDTH),
            (_, Some((factor, power))) => {
                let factor = if factor == "1" && scale.log { String::new() } else { factor.replace('-', "−") + "×" };
                format!("{factor}10{}", power.chars().map(superscript).collect::<String>())
            }
            (_, None) => label.replace('-', "−"),
        };
    }
    ticks
}
