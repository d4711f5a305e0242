//! How each kind of mark is drawn. Everything is cut to the axes here, so the file needs no clipping paths.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::drawing::{Drawing, Fill, Outline, Pen, TextStyle};
use super::palette::{self, Colour, SHADES, WHITE};
use super::points::{MAX_LARGE_MARKERS, MAX_SCATTER_POINTS, PointStyle, joined_pen};
use crate::report::figure::{
    Direction, HeatMap, Layer, LayerMark, LayerRole, LineStyle, Marker, PointSeries, Scale, Shading, clip,
    thinned_arrows,
};

/// The finest detail that is kept, in units of the page.
const RESOLUTION: f64 = 0.5;
/// A finer heat map is sampled at this many cells each way.
const MAX_CELLS: usize = 400;
/// The most levels that a heat map marks, by contours and on its colour bar.
pub(super) const MAX_LEVELS: usize = 7;
/// The minimum distance between arrows, in units of the page.
const ARROW_GAP: f64 = 16.0;

/// The inside of a panel's axes.
pub(super) struct PlotArea {
    /// The top left corner.
    pub(super) corner: [f64; 2],
    pub(super) size: [f64; 2],
    pub(super) scales: [Scale; 2],
}

impl PlotArea {
    /// The point of the page at, or within the frame nearest to, a place in axes coordinates.
    pub(super) fn at(&self, place: [f64; 2]) -> [f64; 2] {
        let [x, y] = place.map(|fraction| fraction.clamp(0.0, 1.0));
        [self.corner[0] + x * self.size[0], self.corner[1] + (1.0 - y) * self.size[1]]
    }

    fn place(&self, point: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|axis| self.scales[axis].fraction(point[axis]))
    }

    fn contains(&self, point: [f64; 2]) -> bool {
        self.scales[0].contains(point[0]) && self.scales[1].contains(point[1])
    }

    fn columns(&self) -> usize {
        (self.size[0] / RESOLUTION) as usize
    }

    /// Draws a layer. `on_map` gives curves a white edge, which shows them on any shade.
    pub(super) fn draw_layer(&self, drawing: &mut Drawing, layer: &Layer, on_map: bool) {
        let (role, [x, y], mut outline) = (layer.role, self.scales, Outline::default());
        let mut curve = |outline: Outline| {
            if on_map {
                drawing.stroke(&outline, Pen { opacity: 0.8, ..Pen::new(WHITE, 3.4) });
            }
            drawing.stroke(&outline, Pen::of(role));
        };
        match &layer.mark {
            LayerMark::Line(series) => {
                let skips_overdraw =
                    !series.is_sorted() && (role.line_style() != LineStyle::Solid || series.len() > MAX_SCATTER_POINTS);
                curve(self.polyline(
                    series.reduced(&x, self.columns()).iter().map(|&point| self.place(point)),
                    skips_overdraw,
                ));
            }
            LayerMark::Rule(direction, at) => {
                let at = if *direction == Direction::Vertical { x.fraction(*at) } else { y.fraction(*at) };
                curve(self.polyline([0.0, 1.0].into_iter().map(|end| direction.point(at, end)), false));
            }
            LayerMark::Points(marker, series) => self.points(drawing, *marker, series, role),
            LayerMark::Band(rows) => drawing.fill(&self.band(rows), area_fill(role)),
            LayerMark::ErrorBars(direction, rows) => drawing.stroke(&self.error_bars(*direction, rows), thin_pen(role)),
            LayerMark::Bars(rows) => {
                for &[left, right, top] in rows.iter() {
                    self.add_box(
                        &mut outline,
                        [x.fraction_or_below(left), y.fraction_or_below(0.0)],
                        [x.fraction_or_below(right), y.fraction_or_below(top)],
                    );
                }
                draw_bars(drawing, &outline, role);
            }
            LayerMark::Span([from, to]) => {
                self.add_box(&mut outline, [x.fraction_or_below(*from), 0.0], [x.fraction_or_below(*to), 1.0]);
                drawing.fill(&outline, area_fill(role));
            }
            LayerMark::Arrows(rows) => {
                let inside =
                    |place: &[f64; 2]| [0, 1].iter().all(|&i| place[i].min(1.0 - place[i]) * self.size[i] > 4.0);
                for (place, angle) in thinned_arrows(rows, &self.scales, self.size, [RESOLUTION; 2], ARROW_GAP) {
                    if inside(&place) {
                        arrow(&mut outline, self.at(place), angle);
                    }
                }
                drawing.stroke(&outline, Pen { opacity: 0.55, ..thin_pen(role) });
            }
            LayerMark::Heat(map) => self.heat(drawing, map),
            LayerMark::Text(at, text) if self.contains(*at) => {
                let ([x, y], half) = (self.at(self.place(*at)), TextStyle::MIDDLE.width(text) / 2.0 + 2.0);
                let x = x.min(self.corner[0] + self.size[0] - half).max(self.corner[0] + half);
                drawing.fill(outline.rectangle([x - half, y - 8.0], [x + half, y + 8.0]), Fill::new(WHITE, 0.75));
                drawing.text([x, y], text, TextStyle::MIDDLE);
            }
            LayerMark::Text(..) => {}
        }
    }

    /// A curve through points in axes coordinates. Overdraw can be skipped, as an orbit would fill in its own dashes.
    fn polyline(&self, places: impl Iterator<Item = [f64; 2]>, skips_overdraw: bool) -> Outline {
        let (mut outline, mut overdraw) = (Outline::default(), OverdrawTracker::default());
        let (mut previous, mut pen) = ([f64::NAN; 2], None);
        let mut places = places.peekable();
        while let Some(place) = places.next() {
            let Some([from, to]) = clip(previous, place).map(|ends| ends.map(|end| self.at(end))) else {
                (previous, pen) = (place, None);
                continue;
            };
            let continues = places.peek().is_some_and(|next| clip(place, *next).is_some());
            if continues && pen == Some(from) && (to[0] - from[0]).abs().max((to[1] - from[1]).abs()) < RESOLUTION {
                continue;
            }
            previous = place;
            if skips_overdraw && overdraw.retraces(from, to) {
                pen = Some(to);
                overdraw.is_pen_up = true;
                continue;
            }
            if std::mem::take(&mut overdraw.is_pen_up) || pen != Some(from) {
                outline.add(true, from);
            }
            outline.add(false, to);
            pen = Some(to);
        }
        outline
    }

    fn points(&self, drawing: &mut Drawing, marker: Marker, series: &PointSeries, role: LayerRole) {
        let (x, style) = (self.scales[0], PointStyle::of(marker, series, &self.scales));
        if style == PointStyle::Joined {
            let points = series.reduced(&x, self.columns());
            return drawing
                .stroke(&self.polyline(points.iter().map(|&point| self.place(point)), false), joined_pen(role));
        }
        // One point stands for all those that would be drawn on top of it.
        let pixel = if series.len() < MAX_SCATTER_POINTS { RESOLUTION } else { 2.0 * RESOLUTION };
        let (mut taken, visible) = (HashSet::new(), series.within(&x, 0).iter().filter(|point| self.contains(**point)));
        let points = visible.map(|&point| self.at(self.place(point)));
        let points: Vec<_> = points.filter(|point| taken.insert(point.map(|value| (value / pixel) as i32))).collect();
        style.draw(drawing, marker, &points, role);
    }

    fn band(&self, rows: &[[f64; 3]]) -> Outline {
        let ([x, y], mut outline) = (self.scales, Outline::default());
        for segment in rows.split(|row| row.iter().any(|value| value.is_nan()) || !x.fraction(row[0]).is_finite()) {
            let [low, high] = [1, 2].map(|side| {
                let edge: PointSeries = segment.iter().map(|row| [row[0], row[side]]).collect();
                let points = edge.reduced(&x, self.columns());
                let places: Vec<_> =
                    points.iter().map(|p| [x.fraction(p[0]), y.fraction_or_below(p[1]).clamp(-1e6, 1e6)]).collect();
                // Where an edge leaves the frame it gets a corner, and then runs along the frame.
                let corners = places.windows(2).flat_map(|pair| {
                    let [enter, leave] = clip(pair[0], pair[1]).unwrap_or([pair[0], pair[1]]);
                    [pair[0], enter, leave, pair[1]]
                });
                let mut corners: Vec<_> = corners.map(|place| self.at(place)).collect();
                corners.dedup();
                corners
            });
            if !low.is_empty() {
                outline.polygon(low.into_iter().chain(high.into_iter().rev()));
            }
        }
        outline
    }

    fn error_bars(&self, direction: Direction, rows: &[[f64; 3]]) -> Outline {
        let [across, along] = if direction == Direction::Vertical { [0, 1] } else { [1, 0] }.map(|i| self.scales[i]);
        let (mut outline, [dx, dy]) =
            (Outline::default(), direction.point(if rows.len() > MAX_LARGE_MARKERS { 0.0 } else { 3.0 }, 0.0));
        for &[at, low, high] in rows {
            let ends = [low, high]
                .map(|end| direction.point(across.fraction(at), along.fraction_or_below(end).clamp(-1.0, 2.0)));
            let Some(shown) = clip(ends[0], ends[1]) else { continue };
            outline.line(shown.map(|end| self.at(end)));
            // A bar that leaves the plot has no cap there.
            for [x, y] in ends.into_iter().filter(|end| shown.contains(end)).map(|end| self.at(end)) {
                outline.line([[x - dx, y - dy], [x + dx, y + dy]]);
            }
        }
        outline
    }

    /// Adds what is visible of the rectangle between two places.
    fn add_box(&self, outline: &mut Outline, from: [f64; 2], to: [f64; 2]) {
        let (from, to) = (self.at(from), self.at(to));
        if (to[0] - from[0]).abs() > 0.0 && (to[1] - from[1]).abs() > 0.0 {
            outline.rectangle(from, to);
        }
    }

    /// One path for each shade, of runs of neighbouring cells.
    fn heat(&self, drawing: &mut Drawing, map: &HeatMap) {
        let (edges, scale) = (map.edges(&self.scales[0], &self.scales[1]), map.scale());
        let counts = [map.columns, map.rows()].map(|cells| cells.min(MAX_CELLS));
        let place =
            |cell: [f64; 2]| [0, 1].map(|i| edges[i][0] + (edges[i][1] - edges[i][0]) * cell[i] / counts[i] as f64);
        let fill = |value: f64| match map.shading {
            Shading::Categories(_) => (value >= 0.0).then(|| palette::category(value as usize)),
            _ => {
                HeatMap::level(&scale, value).map(|at| palette::shade(((at * SHADES as f64) as usize).min(SHADES - 1)))
            }
        };
        let mut shades: BTreeMap<Colour, Outline> = BTreeMap::new();
        for row in (0..counts[1]).map(|row| row as f64) {
            let centres = (0..counts[0]).map(|column| place([column as f64 + 0.5, row + 0.5]));
            let fills: Vec<_> = centres.map(|centre| fill(map.sample(&edges, centre))).collect();
            let mut start = 0.0;
            for run in fills.chunk_by(|left, right| left == right) {
                let end = start + run.len() as f64;
                if let Some(fill) = run[0] {
                    self.add_box(shades.entry(fill).or_default(), place([start, row]), place([end, row + 1.0]));
                }
                start = end;
            }
        }
        for (fill, outline) in shades {
            drawing.fill(&outline, Fill { has_crisp_edges: true, ..Fill::new(fill, 1.0) });
        }
        for line in map.contours(&edges, MAX_LEVELS).into_iter().flat_map(|(_, lines)| lines) {
            let pen = Pen { opacity: 0.45, ..Pen::new(palette::FOREGROUND, 0.5) };
            drawing.stroke(&self.polyline(line.into_iter(), false), pen);
        }
    }
}

/// Finds the segments of a curve that retrace earlier ones.
#[derive(Default)]
struct OverdrawTracker {
    /// For each pixel of the page on or beside the curve, how long the curve was when it first came by.
    first_visit: HashMap<[i32; 2], f64>,
    length: f64,
    /// Whether the last segment was left out.
    is_pen_up: bool,
}

impl OverdrawTracker {
    /// Adds a segment, and returns whether all of it runs along a much earlier part of the curve.
    fn retraces(&mut self, from: [f64; 2], to: [f64; 2]) -> bool {
        let length = (to[0] - from[0]).hypot(to[1] - from[1]);
        let steps = (length / RESOLUTION) as usize + 1;
        let pixels = (0..=steps).map(|step| {
            [0, 1].map(|i| ((from[i] + (to[i] - from[i]) * step as f64 / steps as f64) / RESOLUTION) as i32)
        });
        let old =
            |pixel: [i32; 2]| self.first_visit.get(&pixel).is_some_and(|&visit| visit < self.length - 8.0 * RESOLUTION);
        let retraces = pixels.clone().all(old);
        self.length += length;
        if !retraces {
            for pixel in pixels.flat_map(|[x, y]| (0..9).map(move |near| [x + near % 3 - 1, y + near / 3 - 1])) {
                self.first_visit.entry(pixel).or_insert(self.length);
            }
        }
        retraces
    }
}

/// Adds a small arrow centred on a point, at an angle anticlockwise from the right.
pub(super) fn arrow(outline: &mut Outline, [x, y]: [f64; 2], angle: f64) -> &mut Outline {
    let (sine, cosine) = angle.sin_cos();
    let point = |along: f64, across: f64| [x + along * cosine - across * sine, y - along * sine - across * cosine];
    outline.line([point(-4.5, 0.0), point(4.5, 0.0)]).line([point(1.8, 1.7), point(4.5, 0.0), point(1.8, -1.7)])
}

/// For error bars and arrows.
pub(super) fn thin_pen(role: LayerRole) -> Pen {
    Pen::new(palette::colour(role), 0.9)
}

/// For a band or a span.
pub(super) fn area_fill(role: LayerRole) -> Fill {
    Fill::new(palette::colour(role), 0.2)
}

/// Those of a histogram.
pub(super) fn draw_bars(drawing: &mut Drawing, outline: &Outline, role: LayerRole) {
    drawing.path(outline, Some(Fill::new(palette::colour(role), 0.6)), Some(Pen::new(WHITE, 0.5)));
}
