//! A page of panels, as SVG.

use super::drawing::{Drawing, TextStyle};
use super::panel::Panel;
use crate::report::figure::Figure;

const MARGIN: f64 = 14.0;
const TITLE: TextStyle = TextStyle { size: 15.0, bold: true, ..TextStyle::START };

/// The figures as lettered panels in a grid on white, under a title unless that is empty.
pub(super) fn svg(title: &str, figures: &[Figure]) -> String {
    let (columns, [width, height]) = match figures.len() {
        0 | 1 => (1, [612.0, 360.0]),
        count @ 2..=4 => (if count == 3 { 3 } else { 2 }, [if count == 3 { 400.0 } else { 460.0 }, 290.0]),
        ..=9 => (3, [400.0, 260.0]),
        _ => (4, [380.0, 240.0]),
    };
    let page_width = columns as f64 * (width + MARGIN) + MARGIN;
    let mut drawing = Drawing::default();
    drawing.text([MARGIN, MARGIN + 8.0], &TITLE.truncated(title, page_width - 2.0 * MARGIN), TITLE);

    let mut letters = ('a'..='z').filter(|_| figures.len() > 1);
    let panels: Vec<_> = figures.iter().map(|figure| Panel::new(figure, letters.next(), [width, height])).collect();
    // Axes line up along each row and each column.
    let gutter = |column: usize| panels.iter().skip(column).step_by(columns).map(Panel::gutter).fold(0.0, f64::max);
    let mut top = MARGIN + if title.is_empty() { 0.0 } else { 28.0 };
    for row in panels.chunks(columns) {
        let header = row.iter().map(Panel::header).fold(0.0, f64::max);
        for (column, panel) in row.iter().enumerate() {
            panel.draw(&mut drawing, [MARGIN + column as f64 * (width + MARGIN), top], gutter(column), header);
        }
        top += header + height + MARGIN;
    }
    // An even height keeps the PNG's last row of pixels whole.
    let page_height = (top / 2.0).ceil() * 2.0;
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{page_width}\" height=\"{page_height}\" \
         viewBox=\"0 0 {page_width} {page_height}\" font-family=\"'DejaVu Sans', Helvetica, Arial, sans-serif\" \
         stroke-linejoin=\"round\" stroke-linecap=\"round\">\n\
         <rect width=\"{page_width}\" height=\"{page_height}\" fill=\"#fff\"/>\n{}</svg>\n",
        drawing.0
    )
}
