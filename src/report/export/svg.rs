//! A drawing as SVG. All text is escaped.

use std::fmt::Write;

use super::drawing::{Anchor, Drawing, Element, Fill, Pen, Segment, TextStyle};
use super::palette::FOREGROUND;

pub(super) fn svg(Drawing { size: [width, height], elements }: &Drawing) -> String {
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {width} {height}\" font-family=\"'DejaVu Sans', Helvetica, Arial, sans-serif\" \
         stroke-linejoin=\"round\" stroke-linecap=\"round\">\n\
         <rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n"
    );
    for element in elements {
        svg += &match element {
            Element::Path { segments, fill, pen } => {
                let fill = fill.map_or(r#"fill="none""#.into(), fill_attributes);
                format!("<path d=\"{}\" {fill}{}/>\n", path_data(segments), pen.map(pen_attributes).unwrap_or_default())
            }
            Element::Text { at, text, style } => {
                format!("<text {}>{}</text>\n", text_attributes(*at, *style), escaped(text))
            }
        };
    }
    svg + "</svg>\n"
}

fn path_data(segments: &[Segment]) -> String {
    let (mut data, rounded) = (String::new(), |value: f64| (value * 100.0).round() / 100.0);
    for segment in segments {
        _ = match *segment {
            Segment::Move([x, y]) => write!(data, "M{} {}", rounded(x), rounded(y)),
            Segment::Line([x, y]) => write!(data, "L{} {}", rounded(x), rounded(y)),
            Segment::Circle([x, y], radius) => {
                let (left, arc, across) = (rounded(x - radius), format!("a{radius} {radius} 0 1 0"), 2.0 * radius);
                write!(data, "M{left} {}{arc} {across} 0{arc} -{across} 0Z", rounded(y))
            }
            Segment::Close => write!(data, "Z"),
        };
    }
    data
}

fn opacity(of: &str, opacity: f32) -> String {
    if opacity < 1.0 { format!(r#" {of}-opacity="{opacity}""#) } else { String::new() }
}

fn fill_attributes(fill: Fill) -> String {
    let edges = if fill.has_crisp_edges { r#" shape-rendering="crispEdges""# } else { "" };
    format!(r#"fill="{}"{}{edges}"#, fill.colour, opacity("fill", fill.opacity))
}

fn pen_attributes(pen: Pen) -> String {
    let dashes = Vec::from_iter(pen.dashes.iter().map(f32::to_string)).join(" ");
    let dashes = if dashes.is_empty() { dashes } else { format!(r#" stroke-dasharray="{dashes}""#) };
    format!(r#" stroke="{}" stroke-width="{}"{}{dashes}"#, pen.colour, pen.width, opacity("stroke", pen.opacity))
}

fn text_attributes([x, y]: [f64; 2], style: TextStyle) -> String {
    let anchor = match style.anchor {
        Anchor::Start => "start",
        Anchor::Middle => "middle",
        Anchor::End => "end",
    };
    let weight = if style.bold { r#" font-weight="bold""# } else { "" };
    let turn = if style.is_vertical { format!(r#" transform="rotate(-90 {x:.1} {y:.1})""#) } else { String::new() };
    let (baseline, size) = (y + style.baseline(), style.size);
    format!(
        r#"x="{x:.1}" y="{baseline:.1}" font-size="{size}" text-anchor="{anchor}"{weight}{turn} fill="{FOREGROUND}""#
    )
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
