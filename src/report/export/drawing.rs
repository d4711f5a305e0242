//! SVG elements. Only [`Drawing::text`] takes text from the user, and it escapes them.

use std::fmt::Write;

use unicode_width::UnicodeWidthChar;

use super::palette::FOREGROUND;
use crate::report::figure::Marker;

pub(super) const FONT_SIZE: f64 = 12.0;

/// SVG elements in the order they are painted.
#[derive(Default)]
pub(super) struct Drawing(pub(super) String);

/// The data of a `<path>`.
#[derive(Default)]
pub(super) struct SvgPath(String);

impl SvgPath {
    /// Starts a new subpath at a point, or continues the last one to it.
    pub(super) fn add(&mut self, starts: bool, [x, y]: [f64; 2]) {
        let [x, y] = [x, y].map(|value| (value * 100.0).round() / 100.0);
        let _ = write!(self.0, "{}{x} {y}", if starts { 'M' } else { 'L' });
    }

    /// Adds a subpath through the points.
    pub(super) fn line(&mut self, points: impl IntoIterator<Item = [f64; 2]>) -> &mut Self {
        points.into_iter().enumerate().for_each(|(index, point)| self.add(index == 0, point));
        self
    }

    /// Adds a closed subpath through at least one point.
    pub(super) fn polygon(&mut self, points: impl IntoIterator<Item = [f64; 2]>) -> &mut Self {
        self.line(points).0.push('Z');
        self
    }

    /// Adds the rectangle between two opposite corners.
    pub(super) fn rectangle(&mut self, from: [f64; 2], to: [f64; 2]) -> &mut Self {
        self.polygon([from, [to[0], from[1]], to, [from[0], to[1]]])
    }

    fn circle(&mut self, [x, y]: [f64; 2], radius: f64) -> &mut Self {
        self.add(true, [x - radius, y]);
        let _ = write!(self.0, "a{radius} {radius} 0 1 0 {0} 0a{radius} {radius} 0 1 0 -{0} 0Z", 2.0 * radius);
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

#[derive(Clone, Copy)]
pub(super) struct TextStyle {
    pub(super) size: f64,
    /// `start`, `middle` or `end`.
    pub(super) anchor: &'static str,
    pub(super) bold: bool,
    /// Reading upwards.
    pub(super) is_vertical: bool,
}

impl TextStyle {
    pub(super) const START: Self = Self { size: FONT_SIZE, anchor: "start", bold: false, is_vertical: false };
    pub(super) const MIDDLE: Self = Self { anchor: "middle", ..Self::START };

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
    /// Strokes an outline with the given attributes.
    pub(super) fn stroke(&mut self, outline: &SvgPath, attributes: &str) {
        self.path(outline, &format!(r#"fill="none" {attributes}"#));
    }

    /// Paints an outline with the given attributes.
    pub(super) fn path(&mut self, outline: &SvgPath, attributes: &str) {
        if !outline.0.is_empty() {
            let _ = writeln!(self.0, r#"<path d="{}" {attributes}/>"#, outline.0);
        }
    }

    /// Paints a marker at each point, with a white edge that parts it from what is behind.
    pub(super) fn markers(&mut self, marker: Marker, points: &[[f64; 2]], radius: f64, colour: &str) {
        let mut outline = SvgPath::default();
        points.iter().for_each(|&point| outline.marker(marker, point, radius));
        let open = matches!(marker, Marker::Ring | Marker::OpenDiamond | Marker::OpenSquare | Marker::OpenTriangle);
        let fill = match marker {
            Marker::Cross | Marker::Plus | Marker::Target => "none",
            _ if open => "#fff",
            _ => colour,
        };
        if radius > 2.5 {
            self.stroke(&outline, r##"stroke="#fff" stroke-width="2.8""##);
        }
        self.path(&outline, &format!(r#"fill="{fill}" stroke="{colour}" stroke-width="{:.2}""#, 0.38 * radius));
    }

    /// Writes a line of text whose middle height is at `y`.
    pub(super) fn text(&mut self, [x, y]: [f64; 2], text: &str, style: TextStyle) {
        if text.is_empty() {
            return;
        }
        let TextStyle { size, anchor, .. } = style;
        let mut attributes =
            format!(r#"x="{x:.1}" y="{:.1}" font-size="{size}" text-anchor="{anchor}""#, y + 0.35 * size);
        if style.bold {
            attributes += r#" font-weight="bold""#;
        }
        if style.is_vertical {
            let _ = write!(attributes, r#" transform="rotate(-90 {x:.1} {y:.1})""#);
        }
        let _ = writeln!(self.0, r#"<text {attributes} fill="{FOREGROUND}">{}</text>"#, escaped(text));
    }
}

/// A text as XML character data. XML has no way to write most control characters, so they become spaces.
fn escaped(text: &str) -> String {
    let text = text.replace(|symbol: char| symbol.is_control() || matches!(symbol, '\u{fffe}' | '\u{ffff}'), " ");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
