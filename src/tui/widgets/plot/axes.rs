//! The room that axes take, their ticks and labels, and the colour bar.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;
use unicode_width::UnicodeWidthStr;

use super::heat::max_levels;
use super::placement::{Placement, bin_index};
use super::shades::Shade;
use crate::report::figure::{AxisKind, Figure, Hue, LayerMark, Scale, Shading, Tick, number};
use crate::tui::theme::Theme;
use crate::tui::widgets::text::shortened;

/// Below this size, in cells, the axes would leave no room for data.
const MIN_SIZE: (u16, u16) = (12, 3);
/// From this height, an axis label that fits nowhere else gets a row of its own.
const MIN_HEIGHT_FOR_LABEL_ROW: u16 = 10;
/// How much an automatic y range may grow to put how many ticks on the centres of rows, in order of preference.
const GROWTH: [(f64, usize); 3] = [(1.12, 3), (1.3, 3), (1.3, 2)];

/// A tick's label and its column or row, counted from the low end.
type PlacedTick = (u16, String);

/// Where an axis is named.
#[derive(Clone, Copy, PartialEq)]
enum Caption {
    Nowhere,
    /// Between the ticks.
    Inline,
    OwnRow,
}

/// All that the layout of the axes depends on, but for the area.
#[derive(Clone, Copy)]
pub(super) struct AxesSpec<'a> {
    pub(super) figure: &'a Figure,
    pub(super) theme: Theme,
    pub(super) scales: [Scale; 2],
    pub(super) x_axis: bool,
    /// The width of the y axis with its labels; `None` fits it to them.
    pub(super) gutter: Option<u16>,
}

/// A plot laid out in an area.
pub(super) struct Axes<'a> {
    spec: &'a AxesSpec<'a>,
    area: Rect,
    pub(super) placement: Placement,
    x: Vec<PlacedTick>,
    y: Vec<PlacedTick>,
    colour_bar: Vec<PlacedTick>,
    captions: [Caption; 2],
}

impl<'a> Axes<'a> {
    pub(super) fn new(spec: &'a AxesSpec<'a>, area: Rect) -> Self {
        let placement = Placement { area, scales: spec.scales, has_envelope: false };
        let mut axes =
            Self { spec, area, placement, x: vec![], y: vec![], colour_bar: vec![], captions: [Caption::Nowhere; 2] };
        if area.width < MIN_SIZE.0 || area.height < if spec.x_axis { MIN_SIZE.1 } else { 1 } {
            return axes;
        }
        let figure = spec.figure;
        // A pane called "v(t)" has named its y axis already.
        let in_title =
            figure.title.strip_prefix(&figure.y.label).is_some_and(|s| !s.starts_with(char::is_alphanumeric));
        let wanted = [spec.x_axis && !figure.x.label.is_empty(), !in_title && !figure.y.label.is_empty()];
        axes.captions = wanted.map(|wanted| if wanted { Caption::Inline } else { Caption::Nowhere });
        let fallback = if area.height >= MIN_HEIGHT_FOR_LABEL_ROW { Caption::OwnRow } else { Caption::Nowhere };
        axes.lay_out();
        if wanted[1] && axes.inline_y_caption().is_none() {
            axes.captions[1] = fallback;
        }
        if wanted[0] && axes.inline_x_caption(&axes.x).is_none() {
            axes.captions[0] = fallback;
        }
        if axes.captions.contains(&Caption::OwnRow) {
            axes.lay_out();
        }
        axes
    }

    fn lay_out(&mut self) {
        let (spec, area) = (self.spec, self.area);
        let [below, above] = self.captions.map(|caption| u16::from(caption == Caption::OwnRow));
        let height = area.height - above - below - if spec.x_axis { 2 } else { 0 };
        let (y_scale, y_ticks) = self.y_ticks(height);
        self.y = place_ticks(&y_scale, y_ticks, height);
        // One tick gives no scale, but names and a single count need none.
        let needs_scale = match spec.figure.y.kind {
            AxisKind::Categories(_) => false,
            AxisKind::Count => y_scale.high - y_scale.low >= 2.0,
            _ => true,
        };
        if height > 1 && needs_scale && self.y.iter().all(|tick| tick.0 == self.y[0].0) {
            self.y = end_ticks(&y_scale, height);
        }
        let gutter = spec.gutter.unwrap_or(widest(&self.y).max(2).saturating_add(1)).clamp(1, area.width / 2);

        let map = spec.figure.heat_map().filter(|map| !matches!(map.shading, Shading::Categories(_)));
        self.colour_bar = map.filter(|_| spec.theme.has_colour_maps()).map_or(Vec::new(), |map| {
            let scale = map.scale();
            place_ticks(&scale, scale.ticks(&AxisKind::Linear, max_levels(height)), height)
        });
        if area.width - gutter < widest(&self.colour_bar) + 20 {
            self.colour_bar.clear();
        }
        let width = area.width - gutter - if self.colour_bar.is_empty() { 0 } else { widest(&self.colour_bar) + 4 };

        let inner = Rect::new(area.x + gutter, area.y + above, width, height);
        self.placement = Placement { area: inner, scales: [spec.scales[0], y_scale], has_envelope: false };
        self.x = self.x_ticks();
    }

    /// The y range and its ticks. Rows are coarse, so an automatic range is widened to make the ticks exact.
    fn y_ticks(&self, height: u16) -> (Scale, Vec<Tick>) {
        let (figure, scale, rows) = (self.spec.figure, self.spec.scales[1], usize::from(height));
        let kind = &figure.y.kind;
        if let AxisKind::Categories(names) = kind {
            // Every category gets the same number of rows.
            let each = rows / names.len().max(1);
            let even = (each > 0 && figure.y.range.is_none() && figure.heat_map().is_none()).then(|| {
                let below = (rows - 1 - each * names.len().saturating_sub(1)) / 2;
                let low = -(below as f64 + 0.5) / each as f64;
                Scale::new(low, low + rows as f64 / each as f64, false)
            });
            return (even.unwrap_or(scale), scale.ticks(kind, rows));
        }
        let max_ticks = (rows / 2 + 1).min(rows / 4 + 3);
        let flush = figure.layers.iter().any(|layer| matches!(layer.mark, LayerMark::Heat(_) | LayerMark::Bars(_)));
        if !flush && !scale.log && figure.y.range.is_none() {
            for (growth, min_ticks) in GROWTH {
                let choices = (min_ticks..=max_ticks)
                    .rev()
                    .filter_map(|max_ticks| aligned(&scale, kind, max_ticks, f64::from(height)));
                let mut choices =
                    choices.filter(|(wider, _)| wider.high - wider.low <= growth * (scale.high - scale.low));
                if let Some(choice) = choices.find(|(_, ticks)| ticks.len() >= min_ticks) {
                    return choice;
                }
            }
        }
        // Ticks between the rows' centres look uneven when they are close.
        let sparse = (rows / 3 + 1).min(max_ticks);
        let mut choices = (sparse..=rows.max(sparse)).map(|max_ticks| scale.ticks(kind, max_ticks));
        (scale, choices.find(|ticks| ticks.len() > 1).unwrap_or_else(|| scale.ticks(kind, sparse)))
    }

    /// As many ticks as leave room between their labels.
    fn x_ticks(&self) -> Vec<PlacedTick> {
        let (kind, scale, width) = (&self.spec.figure.x.kind, &self.spec.scales[0], self.placement.area.width);
        if let AxisKind::Categories(_) = kind {
            let mut placed = place_ticks(scale, scale.ticks(kind, usize::from(width / 4)), width);
            let room = usize::from(width) / placed.len().max(1);
            placed.iter_mut().for_each(|(_, label)| *label = shortened(label, room - 1));
            return placed;
        }
        let max_ticks = usize::from(width / 5).min(usize::from(width / 14) + 4);
        let choices = (1..=max_ticks).rev().map(|max_ticks| place_ticks(scale, scale.ticks(kind, max_ticks), width));
        let apart = |left: &PlacedTick, right: &PlacedTick| {
            self.label_start(left) + display_width(&left.1) < self.label_start(right)
        };
        let mut choices = choices.filter(|placed| placed.is_sorted_by(apart));
        // A few ticks are worth less than the row that the axis label would otherwise take.
        let roomy = choices.clone().find(|placed| placed.len() > 3 && self.inline_x_caption(placed).is_some());
        roomy.or_else(|| choices.next()).unwrap_or_default()
    }

    /// The column where a tick's label starts: centred on the tick, but inside the area.
    fn label_start(&self, (column, label): &PlacedTick) -> u16 {
        let centred = (self.placement.area.x + column).saturating_sub(display_width(label) / 2);
        centred.min(self.area.right().saturating_sub(display_width(label))).max(self.area.x)
    }

    /// The column of the x label on the axis line: in the last gap between ticks that holds it.
    fn inline_x_caption(&self, placed: &[PlacedTick]) -> Option<u16> {
        let (inner, length) = (self.placement.area, display_width(&self.spec.figure.x.label));
        let stops: Vec<u16> = [0].into_iter().chain(placed.iter().map(|tick| tick.0)).chain([inner.width]).collect();
        let gap = stops.windows(2).rev().find(|gap| gap[1] - gap[0] >= length + 3)?;
        Some(inner.x + (gap[0] + gap[1] + 1 - length) / 2)
    }

    /// The row of the y label in the gutter: the highest without a tick.
    fn inline_y_caption(&self) -> Option<u16> {
        let inner = self.placement.area;
        let row = (0..inner.height).rev().find(|row| self.y.iter().all(|tick| tick.0 != *row))?;
        (display_width(&self.spec.figure.y.label) < inner.x - self.area.x).then(|| inner.bottom() - 1 - row)
    }

    pub(super) fn draw(&self, buffer: &mut Buffer) {
        let (figure, theme, area, inner) = (self.spec.figure, &self.spec.theme, self.area, self.placement.area);
        if inner == area {
            return;
        }
        let mut put = |x: u16, y: u16, text: &str, style: Style| {
            let text: String = text.chars().map(|symbol| theme.symbol(symbol)).collect();
            buffer.set_stringn(x, y, text, usize::from(area.right().saturating_sub(x)), style);
        };
        let (dim, ink, spine) = (theme.dim(), theme.hue(Hue::Foreground), inner.x - 1);
        for row in 0..inner.height {
            let y = inner.bottom() - 1 - row;
            let label = |placed: &'_ [PlacedTick]| placed.iter().find(|tick| tick.0 == row).map(|tick| tick.1.clone());
            put(spine, y, if label(&self.y).is_some() { "┤" } else { "│" }, dim);
            let text = shortened(&label(&self.y).unwrap_or_default(), usize::from(spine - area.x));
            put(spine - display_width(&text), y, &text, ink);
            if !self.colour_bar.is_empty() {
                let [lower, upper] =
                    [0.25, 0.75].map(|up| Shade::of_level((f64::from(row) + up) / f64::from(inner.height)).colour());
                put(inner.right() + 1, y, "▄▄", Style::new().fg(lower).bg(upper));
                put(inner.right() + 4, y, &label(&self.colour_bar).unwrap_or_default(), ink);
            }
        }
        if self.spec.x_axis {
            put(spine, inner.bottom(), &format!("└{}", "─".repeat(usize::from(inner.width))), dim);
            for tick in &self.x {
                put(inner.x + tick.0, inner.bottom(), "┬", dim);
                put(self.label_start(tick), inner.bottom() + 1, &tick.1, ink);
            }
        }
        let [x_label, y_label] = [&figure.x.label, &figure.y.label];
        match (self.captions[0], self.inline_x_caption(&self.x)) {
            (Caption::Inline, Some(x)) => put(x - 1, inner.bottom(), &format!(" {x_label} "), theme.title()),
            (Caption::OwnRow, _) => {
                put(
                    inner.x + inner.width.saturating_sub(display_width(x_label)) / 2,
                    area.bottom() - 1,
                    x_label,
                    theme.title(),
                );
            }
            _ => {}
        }
        match (self.captions[1], self.inline_y_caption()) {
            (Caption::Inline, Some(y)) => put(area.x, y, y_label, theme.title()),
            (Caption::OwnRow, _) => put(area.x, area.y, y_label, theme.title()),
            _ => {}
        }
    }
}

/// The least widening of a linear scale that puts its ticks on the centres of rows, and the ticks it then has.
fn aligned(scale: &Scale, kind: &AxisKind, max_ticks: usize, rows: f64) -> Option<(Scale, Vec<Tick>)> {
    let ticks = scale.ticks(kind, max_ticks);
    let step = ticks.get(1)?.value - ticks[0].value;
    let wider = (2..=(step / (scale.high - scale.low) * rows) as u16).rev().find_map(|rows_per_step| {
        let row = step / f64::from(rows_per_step);
        let [lowest, highest] = [scale.low, scale.high].map(|end| (end / row).round());
        let spare = rows - (highest - lowest + 1.0);
        let low = (lowest - (spare / 2.0).floor() - 0.5) * row;
        (spare >= 0.0).then(|| Scale::new(low, low + rows * row, false))
    })?;
    let multiples = (wider.high / step).floor() - (wider.low / step).ceil() + 1.0;
    Some((wider, wider.ticks(kind, multiples as usize)))
}

fn place_ticks(scale: &Scale, ticks: Vec<Tick>, length: u16) -> Vec<PlacedTick> {
    let place = |tick: Tick| (bin_index(scale.fraction(tick.value), usize::from(length)) as u16, tick.label);
    ticks.into_iter().map(place).collect()
}

/// The values in the lowest and the highest row, with the fewest digits that keep them there.
fn end_ticks(scale: &Scale, height: u16) -> Vec<PlacedTick> {
    let tick = |row: u16| {
        let value = scale.value((f64::from(row) + 0.5) / f64::from(height));
        let is_in_row = |fraction: f64| (0.0..=1.0).contains(&(fraction * f64::from(height) - f64::from(row)));
        let mut labels = (1..=6).map(|digits| number(value, digits));
        Some((row, labels.find(|label| label.parse().is_ok_and(|shown| is_in_row(scale.fraction(shown))))?))
    };
    [0, height - 1].into_iter().filter_map(tick).collect()
}

fn widest(placed: &[PlacedTick]) -> u16 {
    placed.iter().map(|(_, label)| display_width(label)).max().unwrap_or(0)
}

/// The width of a text, capped so that adding a few cannot overflow.
fn display_width(text: &str) -> u16 {
    text.width().min(1 << 12) as u16
}
