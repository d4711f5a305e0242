//! A drawing as PNG, with an embedded font.

use std::io;

use tiny_skia::{Color, FillRule, LineCap, LineJoin, Paint, Path, PathBuilder, Pixmap, Stroke, StrokeDash, Transform};
use ttf_parser::{Face, OutlineBuilder};

use super::drawing::{Anchor, Drawing, Element, Pen, Segment, TextStyle};
use super::palette::{Colour, FOREGROUND};

/// Pixels to a unit of the drawing. One panel, printed 16 cm wide, then has 250 dots to the inch.
const MAGNIFICATION: f32 = 2.5;
/// A page of very many panels is magnified less, to bound the memory it takes.
const MAX_PIXELS: f32 = 4e7;

/// The bytes of the file.
pub(super) fn png(drawing: &Drawing) -> io::Result<Vec<u8>> {
    let [width, height] = drawing.size.map(|length| length as f32);
    let scale = MAGNIFICATION.min((MAX_PIXELS / (width * height)).sqrt());
    let mut pixmap = Pixmap::new((width * scale) as u32, (height * scale) as u32)
        .ok_or_else(|| io::Error::other("the page is too large for a PNG"))?;
    pixmap.fill(Color::WHITE);
    let face = |data| Face::parse(data, 0).map_err(io::Error::other);
    let (faces, page) =
        ([face(dejavu::sans::regular())?, face(dejavu::sans::bold())?], Transform::from_scale(scale, scale));
    for element in &drawing.elements {
        match element {
            Element::Path { segments, fill, pen } => {
                let Some(path) = path(segments) else { continue };
                if let Some(fill) = fill {
                    let paint = Paint { anti_alias: !fill.has_crisp_edges, ..paint(fill.colour, fill.opacity) };
                    pixmap.fill_path(&path, &paint, FillRule::Winding, page, None);
                }
                if let Some(pen) = pen {
                    pixmap.stroke_path(&path, &paint(pen.colour, pen.opacity), &stroke(pen), page, None);
                }
            }
            Element::Text { at, text, style } => {
                if let Some(path) = lettering(&faces[usize::from(style.bold)], *at, text, *style) {
                    pixmap.fill_path(&path, &paint(FOREGROUND, 1.0), FillRule::Winding, page, None);
                }
            }
        }
    }
    pixmap.encode_png().map_err(io::Error::other)
}

fn paint(Colour(code): Colour, opacity: f32) -> Paint<'static> {
    let ([_, red, green, blue], mut paint) = (code.to_be_bytes(), Paint::default());
    paint.set_color_rgba8(red, green, blue, (opacity * 255.0).round() as u8);
    paint
}

fn stroke(pen: &Pen) -> Stroke {
    let dash = StrokeDash::new(pen.dashes.to_vec(), 0.0);
    Stroke { width: pen.width, line_cap: LineCap::Round, line_join: LineJoin::Round, dash, ..Stroke::default() }
}

fn path(segments: &[Segment]) -> Option<Path> {
    let mut path = PathBuilder::new();
    for segment in segments {
        match *segment {
            Segment::Move([x, y]) => path.move_to(x as f32, y as f32),
            Segment::Line([x, y]) => path.line_to(x as f32, y as f32),
            Segment::Circle([x, y], radius) => path.push_circle(x as f32, y as f32, radius as f32),
            Segment::Close => path.close(),
        }
    }
    path.finish()
}

/// The outlines of a line of text, in their place. A letter that the font lacks is its empty box.
fn lettering(face: &Face, [x, y]: [f64; 2], text: &str, style: TextStyle) -> Option<Path> {
    let mut line = GlyphLine { path: PathBuilder::new(), advance: 0.0 };
    for glyph in text.chars().map(|letter| face.glyph_index(letter).unwrap_or_default()) {
        face.outline_glyph(glyph, &mut line);
        line.advance += f32::from(face.glyph_hor_advance(glyph).unwrap_or(0));
    }
    let before_anchor = match style.anchor {
        Anchor::Start => 0.0,
        Anchor::Middle => line.advance / 2.0,
        Anchor::End => line.advance,
    };
    let scale = style.size as f32 / f32::from(face.units_per_em());
    let place = Transform::from_row(scale, 0.0, 0.0, -scale, -before_anchor * scale, style.baseline() as f32)
        .post_rotate(if style.is_vertical { -90.0 } else { 0.0 })
        .post_translate(x as f32, y as f32);
    line.path.finish()?.transform(place)
}

/// Glyphs side by side, in the font's units.
struct GlyphLine {
    path: PathBuilder,
    advance: f32,
}

impl OutlineBuilder for GlyphLine {
    fn move_to(&mut self, x: f32, y: f32) {
        self.path.move_to(x + self.advance, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.path.line_to(x + self.advance, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.path.quad_to(x1 + self.advance, y1, x + self.advance, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.path.cubic_to(x1 + self.advance, y1, x2 + self.advance, y2, x + self.advance, y);
    }

    fn close(&mut self) {
        self.path.close();
    }
}
