//! A page of panels.

use super::drawing::{Drawing, TextStyle};
use super::panel::Panel;
use crate::report::TextBlock;
use crate::report::figure::Figure;

const MARGIN: f64 = 14.0;
const LINE_HEIGHT: f64 = 17.0;
const TITLE: TextStyle = TextStyle { size: 15.0, bold: true, ..TextStyle::START };

/// What goes on a page. Any part may be empty.
#[derive(Clone, Copy, Default)]
pub(crate) struct Page<'a> {
    pub(crate) title: &'a str,
    pub(crate) figures: &'a [Figure],
    /// Set below the figures.
    pub(crate) caption: &'a [TextBlock],
}

/// Draws text from a height down, and returns the height below it.
fn write_caption(drawing: &mut Drawing, blocks: &[TextBlock], mut top: f64, width: f64) -> f64 {
    for block in blocks {
        let rows = match block {
            TextBlock::Table(text_table) => text_table.cells_within(usize::MAX, &[]),
            TextBlock::Text(_, text) => {
                let lines = textwrap::wrap(text, (width / TextStyle::START.width("n")) as usize);
                lines.into_iter().map(|line| vec![line.into_owned()]).collect()
            }
        };
        let mut left = MARGIN;
        for column in 0..rows.first().map_or(0, Vec::len) {
            let mut widest = 0.0_f64;
            for (row, cells) in rows.iter().enumerate() {
                let style = TextStyle { bold: row == 0 && matches!(block, TextBlock::Table(_)), ..TextStyle::START };
                drawing.text([left, top + (row as f64 + 0.5) * LINE_HEIGHT], cells[column].trim_end(), style);
                widest = widest.max(style.width(cells[column].trim_end()));
            }
            left += widest + MARGIN;
        }
        top += (rows.len() as f64 + 0.4) * LINE_HEIGHT;
    }
    top + if blocks.is_empty() { 0.0 } else { MARGIN / 2.0 }
}

/// The figures as lettered panels in a grid on white.
pub(super) fn drawn(Page { title, figures, caption }: Page) -> Drawing {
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
    let top = write_caption(&mut drawing, caption, top, page_width - 2.0 * MARGIN);
    // An even height keeps the PNG's last row of pixels whole.
    Drawing { size: [page_width, (top / 2.0).ceil() * 2.0], ..drawing }
}
