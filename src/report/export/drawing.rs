//! A page as shapes and text, from which both SVG and PNG are made.

use unicode_width::UnicodeWidthChar;

use super::palette::{self, Colour, WHITE};
use crate::report::figure::{LayerRole, LineStyle, Marker};

pub(super) const FONT_SIZE: f64 = 12.0;

/// Elements in the order they are painted, on white.
#[derive(Default)]
pub(super) struct Drawing {
    pub(super) size: [f64; 2],
    pub(super) elements: Vec<Element>,
}

pub(super) enum Element {
    Path {
        segments: Vec<Segment>,
        fill: Option<Fill>,
        pen: Option<Pen>,
    },
    /// One line without control characters, whose middle height is at `at`.
    Text {
        at: [f64; 2],
        text: String,
        style: TextStyle,
    },
}

#[derive(Clone, Copy)]
pub(super) enum Segment {
    Move([f64; 2]),
    Line([f64; 2]),
    Close,
    /// A subpath of its own, by its centre and radius.
    Circle([f64; 2], f64),
}

#[derive(Clone, Copy)]
pub(super) struct Fill {
    pub(super) colour: Colour,
    pub(super) opacity: f32,
    /// Without antialiasing, which would leave seams between neighbours.
    pub(super) has_crisp_edges: bool,
}

impl Fill {
    pub(super) fn new(colour: Colour, opacity: f32) -> Self {
        Self { colour, opacity, has_crisp_edges: false }
    }
}

/// Its ends and corners are round.
#[derive(Clone, Copy)]
pub(super) struct Pen {
    pub(super) colour: Colour,
    pub(super) opacity: f32,
    pub(super) width: f32,
    /// The lengths of dashes and gaps in turn.
    pub(super) dashes: &'static [f32],
}

impl Pen {
    pub(super) const fn new(colour: Colour, width: f32) -> Self {
        Self { colour, opacity: 1.0, width, dashes: &[] }
    }

    /// That of a role's curve.
    pub(super) fn of(role: LayerRole) -> Self {
        let dashes: &[f32] = match role.line_style() {
            // A recording has too much detail for dots; it is told apart by being thin.
            _ if role == LayerRole::Data => &[],
            LineStyle::Solid => &[],
            LineStyle::Dashed => &[5.0, 4.0],
            LineStyle::Dotted => &[1.0, 3.0],
            LineStyle::DashDot => &[7.0, 3.5, 1.0, 3.5],
            LineStyle::Long => &[10.0, 4.5],
        };
        let width = match role {
            LayerRole::Data => 0.7,
            LayerRole::Muted => 1.0,
            _ => 1.6,
        };
        Self { dashes, ..Self::new(palette::colour(role), width) }
    }
}

/// A path under construction.
#[derive(Default)]
pub(super) struct Outline(Vec<Segment>);

impl Outline {
    /// Starts a new subpath at a point, or continues the last one to it.
    pub(super) fn add(&mut self, starts: bool, point: [f64; 2]) {
        self.0.push(if starts { Segment::Move(point) } else { Segment::Line(point) });
    }

    /// Adds a subpath through the points.
    pub(super) fn line(&mut self, points: impl IntoIterator<Item = [f64; 2]>) -> &mut Self {
        points.into_iter().enumerate().for_each(|(index, point)| self.add(index == 0, point));
        self
    }

    /// Adds a closed subpath through at least one point.
    pub(super) fn polygon(&mut self, points: impl IntoIterator<Item = [f64; 2]>) -> &mut Self {
        self.line(points).0.push(Segment::Close);
        self
    }

    /// Adds the rectangle between two opposite corners.
    pub(super) fn rectangle(&mut self, from: [f64; 2], to: [f64; 2]) -> &mut Self {
        self.polygon([from, [to[0], from[1]], to, [from[0], to[1]]])
    }

    fn circle(&mut self, centre: [f64; 2], radius: f64) -> &mut Self {
        self.0.push(Segment::Circle(centre, radius));
        self
    }

    /// Adds a marker of about the given radius.
    fn marker(&mut self, marker: Marker, [x, y]: [f64; 2], radius: f64) {
        // The corners of a regular figure; angles are in turns, clockwise from the top.
        let corner = |turns: f64, size: f64| {
            let (sine, cosine) = (turns * std::f64::consts::TAU).sin_cos();
            [x + size * radius * sine, y - size * radius * cosine]
        };
        let regular = |sides: u8, first: f64, size: f64| {
            (0..sides).map(move |side| corner(first + f64::from(side) / f64::from(sides), size))
        };
        let cross = |first: f64| [0.0, 0.25].map(|arm| [corner(first + arm, 1.4), corner(first + arm + 0.5, 1.4)]);
        match marker {
            Marker::Dot | Marker::Ring | Marker::Pixel => self.circle([x, y], radius),
            Marker::Diamond | Marker::OpenDiamond => self.polygon(regular(4, 0.0, 1.4)),
            Marker::Square | Marker::OpenSquare => self.polygon(regular(4, 0.125, 1.3)),
            Marker::OpenTriangle => self.polygon(regular(3, 0.0, 1.4)),
            Marker::TriangleDown => self.polygon(regular(3, 0.5, 1.4)),
            Marker::Cross => cross(0.125).into_iter().fold(self, Self::line),
            Marker::Plus => cross(0.0).into_iter().fold(self, Self::line),
            Marker::Star => {
                self.polygon((0..10).map(|i| corner(f64::from(i) / 10.0, if i % 2 == 0 { 1.7 } else { 0.7 })))
            }
            Marker::Target => self.circle([x, y], 1.5 * radius).circle([x, y], 0.5 * radius),
        };
    }
}

/// The part of a text that lies at its place.
#[derive(Clone, Copy)]
pub(super) enum Anchor {
    Start,
    Middle,
    End,
}

#[derive(Clone, Copy)]
pub(super) struct TextStyle {
    pub(super) size: f64,
    pub(super) anchor: Anchor,
    pub(super) bold: bool,
    /// Reading upwards.
    pub(super) is_vertical: bool,
}

impl TextStyle {
    pub(super) const START: Self = Self { size: FONT_SIZE, anchor: Anchor::Start, bold: false, is_vertical: false };
    pub(super) const MIDDLE: Self = Self { anchor: Anchor::Middle, ..Self::START };

    /// How far the baseline lies below the middle of a line.
    pub(super) fn baseline(self) -> f64 {
        0.35 * self.size
    }

    /// Roughly the width of a text in DejaVu Sans, which is wider than the fonts that may stand in for it.
    pub(super) fn width(self, text: &str) -> f64 {
        let em = |symbol: char| match symbol {
            ' ' | '.' | ',' | ':' | 'i' | 'l' | 'j' | 'I' | '\'' | '|' => 0.32,
            'f' | 't' | 'r' | '(' | ')' => 0.4,
            'm' | 'w' | 'M' | 'W' | '%' | '−' | '=' | '+' => 0.9,
            'A'..='Z' => 0.7,
            _ => 0.63 * symbol.width().unwrap_or(0) as f64,
        };
        text.chars().map(em).sum::<f64>() * self.size * if self.bold { 1.13 } else { 1.0 }
    }

    /// The text, cut with an ellipsis if it is wider than `max_width`.
    pub(super) fn truncated(self, text: &str, max_width: f64) -> String {
        if self.width(text) <= max_width {
            return text.into();
        }
        let mut left = max_width - self.size;
        let fits = |symbol: &char| {
            left -= self.width(symbol.encode_utf8(&mut [0; 4]));
            left >= 0.0
        };
        text.chars().take_while(fits).chain(['…']).collect()
    }
}

impl Drawing {
    pub(super) fn stroke(&mut self, outline: &Outline, pen: Pen) {
        self.path(outline, None, Some(pen));
    }

    pub(super) fn fill(&mut self, outline: &Outline, fill: Fill) {
        self.path(outline, Some(fill), None);
    }

    pub(super) fn path(&mut self, outline: &Outline, fill: Option<Fill>, pen: Option<Pen>) {
        if !outline.0.is_empty() {
            self.elements.push(Element::Path { segments: outline.0.clone(), fill, pen });
        }
    }

    /// Paints a marker at each point, with a white edge that parts it from what is behind.
    pub(super) fn markers(&mut self, marker: Marker, points: &[[f64; 2]], radius: f64, colour: Colour) {
        let mut outline = Outline::default();
        points.iter().for_each(|&point| outline.marker(marker, point, radius));
        let open = matches!(marker, Marker::Ring | Marker::OpenDiamond | Marker::OpenSquare | Marker::OpenTriangle);
        let fill = match marker {
            Marker::Cross | Marker::Plus | Marker::Target => None,
            _ => Some(Fill::new(if open { WHITE } else { colour }, 1.0)),
        };
        if radius > 2.5 {
            self.stroke(&outline, Pen::new(WHITE, 2.8));
        }
        self.path(&outline, fill, Some(Pen::new(colour, (0.38 * radius) as f32)));
    }

    /// Writes a line of text whose middle height is at `at`.
    pub(super) fn text(&mut self, at: [f64; 2], text: &str, style: TextStyle) {
        // XML has no way to write most control characters, and the font has no glyphs for them.
        let text = text.replace(|symbol: char| symbol.is_control() || matches!(symbol, '\u{fffe}' | '\u{ffff}'), " ");
        if !text.is_empty() {
            self.elements.push(Element::Text { at, text, style });
        }
    }
}
