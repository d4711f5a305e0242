//! A grid of cells, each holding one symbol or several dots.

use std::cmp::Ordering;

use ratatui::buffer::Buffer;
use ratatui::style::Modifier;

use super::placement::{Placement, bin_index};
use super::shades::Shade;
use crate::report::figure::{Hue, LineStyle, Marker, clip};
use crate::tui::theme::{Glyphs, Theme};

/// The bit of each dot of a braille character, by row from the bottom and then by column.
const BRAILLE_BITS: [[u8; 2]; 4] = [[0x40, 0x80], [0x04, 0x20], [0x02, 0x10], [0x01, 0x08]];

/// The block for each set of four dots, whose bits run up the left column and then up the right.
const QUADRANTS: [char; 16] = [' ', '▖', '▘', '▌', '▗', '▄', '▚', '▙', '▝', '▞', '▀', '▛', '▐', '▟', '▜', '█'];

/// Where two things fall in one cell, the later variant is drawn.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum ZOrder {
    Area,
    Contour,
    Guide,
    DensePoints,
    Curve,
    Text,
    Marker,
}

#[derive(Clone, Copy)]
enum CellContent {
    Dots(u8),
    Symbol(char),
}

#[derive(Clone, Copy)]
struct CanvasCell {
    content: CellContent,
    hue: Hue,
    z_order: ZOrder,
}

/// The inside of a plot. Cells and dots are counted from the bottom left.
pub(super) struct Canvas {
    pub(super) placement: Placement,
    pub(super) theme: Theme,
    /// Columns and rows of cells.
    pub(super) size: [usize; 2],
    /// Columns and rows of dots in one cell.
    dots_per_cell: [usize; 2],
    cells: Vec<Option<CanvasCell>>,
    /// Of the lower and the upper half of each cell.
    backgrounds: Vec<[Option<Shade>; 2]>,
    pub(super) has_shades: bool,
}

impl Canvas {
    pub(super) fn new(placement: Placement, theme: Theme) -> Self {
        let size = [placement.area.width, placement.area.height].map(usize::from);
        let dots_per_cell = match theme.glyphs {
            Glyphs::Braille => [2, 4],
            Glyphs::Block => [2, 2],
            Glyphs::Ascii => [2, 3],
        };
        let (cells, backgrounds) = (vec![None; size[0] * size[1]], vec![[None; 2]; size[0] * size[1]]);
        Self { placement, theme, size, dots_per_cell, cells, backgrounds, has_shades: false }
    }

    /// Columns and rows of dots.
    pub(super) fn dots(&self) -> [usize; 2] {
        [0, 1].map(|axis| self.size[axis] * self.dots_per_cell[axis])
    }

    /// The dot nearest to a place in axes coordinates.
    pub(super) fn dot_at(&self, place: [f64; 2]) -> [usize; 2] {
        let [columns, rows] = self.dots();
        [bin_index(place[0], columns), bin_index(place[1], rows)]
    }

    /// The cell that holds a dot.
    pub(super) fn cell_of(&self, dot: [usize; 2]) -> [usize; 2] {
        [0, 1].map(|axis| dot[axis] / self.dots_per_cell[axis])
    }

    /// The cell nearest to a place in axes coordinates.
    pub(super) fn cell_at(&self, place: [f64; 2]) -> [usize; 2] {
        [0, 1].map(|axis| bin_index(place[axis], self.size[axis]))
    }

    pub(super) fn shade(&mut self, [column, row]: [usize; 2], halves: [Option<Shade>; 2]) {
        (self.backgrounds[row * self.size[0] + column], self.has_shades) = (halves, true);
    }

    /// Colours half a cell, and clears the cell of all but a marker.
    pub(super) fn shade_half(&mut self, [column, half]: [usize; 2], shade: Shade) {
        let index = half / 2 * self.size[0] + column;
        self.backgrounds[index][half % 2] = Some(shade);
        self.cells[index].take_if(|cell| cell.z_order < ZOrder::Text);
    }

    fn z_order_at(&self, [column, row]: [usize; 2]) -> Option<ZOrder> {
        self.cells[row * self.size[0] + column].map(|cell| cell.z_order)
    }

    /// Fills a cell with a symbol, unless something of a higher z-order is there.
    pub(super) fn symbol(&mut self, at: [usize; 2], symbol: char, hue: Hue, z_order: ZOrder) {
        if self.z_order_at(at) <= Some(z_order) {
            self.cells[at[1] * self.size[0] + at[0]] =
                Some(CanvasCell { content: CellContent::Symbol(symbol), hue, z_order });
        }
    }

    /// Writes a word around a place in axes coordinates, and says so, unless it would touch another or a marker.
    pub(super) fn write(&mut self, place: [f64; 2], text: &str, hue: Hue) -> bool {
        let (width, [column, row]) = (text.chars().count(), self.cell_at(place));
        let first = column.saturating_sub(width / 2).min(self.size[0].saturating_sub(width));
        let mut around = first.saturating_sub(1)..(first + width + 1).min(self.size[0]);
        let is_inside = width <= self.size[0] && place.iter().all(|share| (0.0..=1.0).contains(share));
        let is_clear = is_inside && around.all(|column| self.z_order_at([column, row]) < Some(ZOrder::Text));
        for (column, symbol) in (first..).zip(text.chars()).filter(|_| is_clear) {
            self.symbol([column, row], symbol, hue, ZOrder::Text);
        }
        is_clear
    }

    /// Sets a dot. It joins the dots of its own z-order in the cell, and clears those of a lower one.
    pub(super) fn dot(&mut self, dot: [usize; 2], hue: Hue, z_order: ZOrder) {
        let ([column, row], [x, y]) =
            (self.cell_of(dot), [dot[0] % self.dots_per_cell[0], dot[1] % self.dots_per_cell[1]]);
        let bit = if self.theme.glyphs == Glyphs::Braille {
            BRAILLE_BITS[y][x]
        } else {
            1 << (x * self.dots_per_cell[1] + y)
        };
        let cell = &mut self.cells[row * self.size[0] + column];
        let bits = match *cell {
            Some(old) if old.z_order > z_order => return,
            // A cell has one colour, so a curve that runs on dense data takes turns with them.
            Some(old) if old.z_order == ZOrder::DensePoints && z_order == ZOrder::Curve && (column + row) % 2 == 0 => {
                return;
            }
            Some(CanvasCell { content: CellContent::Dots(bits), z_order: old, .. }) if old == z_order => bits | bit,
            _ => bit,
        };
        *cell = Some(CanvasCell { content: CellContent::Dots(bits), hue, z_order });
    }

    /// Draws a curve through places in axes coordinates.
    pub(super) fn stroke(
        &mut self,
        places: impl Iterator<Item = [f64; 2]>,
        line_style: LineStyle,
        hue: Hue,
        z_order: ZOrder,
    ) {
        let pattern: &[u8] = match line_style {
            LineStyle::Solid => b"#",
            LineStyle::Dashed => b"###  ",
            LineStyle::Dotted => b"#  ",
            LineStyle::DashDot => b"#####  #  ",
            LineStyle::Long => b"#######   ",
        };
        let symbol = line_symbol(self.theme.glyphs, line_style);
        let [columns, rows] = self.dots();
        // A dot keeps its place in the pattern, or an orbit would fill its own gaps on the next turn.
        let (mut phases, mut phase) = (vec![None; columns * rows], 0_u8);
        let (mut previous, mut pen) = ([f64::NAN; 2], None);
        for place in places {
            let start = std::mem::replace(&mut previous, place);
            let start = if start[0].is_finite() && start[1].is_finite() { start } else { place };
            let Some(ends) = clip(start, place) else {
                pen = None;
                continue;
            };
            // Most segments begin on the dot that was set last, and many end there too.
            let (continued, to) = (pen.filter(|_| ends[0] == start), self.dot_at(ends[1]));
            let from = continued.unwrap_or_else(|| self.dot_at(ends[0]));
            let steps = from[0].abs_diff(to[0]).max(from[1].abs_diff(to[1]));
            pen = Some(to);
            for step in usize::from(continued.is_some())..=steps {
                let between = |axis: usize| (from[axis] * (steps - step) + to[axis] * step + steps / 2) / steps;
                let dot = if step == steps { to } else { [between(0), between(1)] };
                let here = *phases[dot[1] * columns + dot[0]].get_or_insert(phase);
                phase = (here + 1) % pattern.len() as u8;
                match symbol {
                    Some(symbol) => self.symbol(self.cell_of(dot), symbol, hue, z_order),
                    None if pattern[usize::from(here)] == b'#' => self.dot(dot, hue, z_order),
                    // A gap would otherwise show half blocks between dashes that have none.
                    None if self.has_shades && self.z_order_at(self.cell_of(dot)).is_none() => {
                        self.symbol(self.cell_of(dot), ' ', hue, ZOrder::Area);
                    }
                    None => {}
                }
            }
        }
    }

    pub(super) fn copy_to(&self, buffer: &mut Buffer) {
        let area = self.placement.area;
        let position = |[column, row]: [usize; 2]| (area.x + column as u16, area.bottom() - 1 - row as u16);
        for (index, (cell, &[lower, upper])) in self.cells.iter().zip(&self.backgrounds).enumerate() {
            let target = &mut buffer[position([index % self.size[0], index / self.size[0]])];
            let Some(CanvasCell { content, hue, z_order }) = *cell else {
                _ = match (lower, upper) {
                    (None, None) => target,
                    (None, Some(upper)) => target.set_char('▀').set_fg(upper.colour()),
                    (Some(lower), None) => target.set_char('▄').set_fg(lower.colour()),
                    (Some(lower), Some(upper)) if lower == upper => target.set_bg(upper.colour()),
                    (Some(lower), Some(upper)) => target.set_char('▄').set_fg(lower.colour()).set_bg(upper.colour()),
                };
                continue;
            };
            let symbol = match (content, self.theme.glyphs) {
                (CellContent::Symbol(symbol), _) => self.theme.symbol(symbol),
                (CellContent::Dots(bits), Glyphs::Braille) => char::from_u32(0x2800 + u32::from(bits)).unwrap_or(' '),
                (CellContent::Dots(bits), Glyphs::Block) => QUADRANTS[usize::from(bits)],
                (CellContent::Dots(bits), Glyphs::Ascii) => ascii_stroke(bits & 7, bits >> 3),
            };
            // Markers must be found at a glance, also among shades and ASCII curves, and a cursor above all.
            let emphasis = match z_order {
                ZOrder::Marker if symbol == self.theme.marker(Marker::Target) => Modifier::BOLD | Modifier::REVERSED,
                ZOrder::Marker if hue != Hue::Grey && symbol.is_ascii_graphic() => Modifier::BOLD,
                _ => Modifier::empty(),
            };
            target.set_char(symbol).set_style(self.theme.hue(hue).add_modifier(emphasis));
            if let Some(shade) = upper.or(lower) {
                target.set_fg(shade.ink(hue)).set_bg(shade.colour());
            }
        }
    }
}

/// The ASCII character nearest to two columns of three dots, whose bits run upwards.
fn ascii_stroke(left: u8, right: u8) -> char {
    // Twice the mean height of a column's dots.
    let height = |bits: u8| bits.trailing_zeros() + bits.ilog2();
    match left | right {
        0b001 => '_',
        0b010 => '-',
        0b100 => '"',
        _ if left == 0 || right == 0 || left & right == 0b111 => '|',
        _ => match height(left).cmp(&height(right)) {
            Ordering::Less => '/',
            Ordering::Equal => '-',
            Ordering::Greater => '\\',
        },
    }
}

/// The character that draws a broken line where dots are too coarse to show gaps.
pub(super) fn line_symbol(glyphs: Glyphs, line_style: LineStyle) -> Option<char> {
    match line_style {
        _ if glyphs == Glyphs::Braille => None,
        LineStyle::Solid => None,
        LineStyle::Dashed => Some('~'),
        LineStyle::Dotted => Some('·'),
        LineStyle::DashDot => Some(';'),
        LineStyle::Long => Some('='),
    }
}
