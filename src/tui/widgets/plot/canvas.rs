//! A grid of cells, each holding one symbol or several dots.

use std::cmp::Ordering;

use ratatui::buffer::Buffer;
use ratatui::style::Modifier;

use super::placement::{Placement, bin_index};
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
    Guide,
    DensePoints,
    Curve,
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
}

impl Canvas {
    pub(super) fn new(placement: Placement, theme: Theme) -> Self {
        let size = [placement.area.width, placement.area.height].map(usize::from);
        let dots_per_cell = match theme.glyphs {
            Glyphs::Braille => [2, 4],
            Glyphs::Block => [2, 2],
            Glyphs::Ascii => [2, 3],
        };
        Self { placement, theme, size, dots_per_cell, cells: vec![None; size[0] * size[1]] }
    }

    /// Columns and rows of dots.
    pub(super) fn dots(&self) -> [usize; 2] {
        [0, 1].map(|axis| self.size[axis] * self.dots_per_cell[axis])
    }

    /// The dot nearest to a place in axes coordinates.
    pub(super) fn dot_at(&self, place: [f64; 2]) -> [usize; 2] {
        [0, 1].map(|axis| bin_index(place[axis], self.dots()[axis]))
    }

    /// The cell that holds a dot.
    pub(super) fn cell_of(&self, dot: [usize; 2]) -> [usize; 2] {
        [0, 1].map(|axis| dot[axis] / self.dots_per_cell[axis])
    }

    /// The cell nearest to a place in axes coordinates.
    pub(super) fn cell_at(&self, place: [f64; 2]) -> [usize; 2] {
        [0, 1].map(|axis| bin_index(place[axis], self.size[axis]))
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
        let mut previous = [f64::NAN; 2];
        for place in places {
            let start = std::mem::replace(&mut previous, place);
            let start = if start[0].is_finite() && start[1].is_finite() { start } else { place };
            let Some([from, to]) = clip(start, place).map(|ends| ends.map(|end| self.dot_at(end))) else { continue };
            let steps = from[0].abs_diff(to[0]).max(from[1].abs_diff(to[1])).max(1);
            for step in 0..=steps {
                let dot = [0, 1].map(|axis| (from[axis] * (steps - step) + to[axis] * step + steps / 2) / steps);
                let here = *phases[dot[1] * columns + dot[0]].get_or_insert(phase);
                phase = (here + 1) % pattern.len() as u8;
                match symbol {
                    Some(symbol) => self.symbol(self.cell_of(dot), symbol, hue, z_order),
                    None if pattern[usize::from(here)] == b'#' => self.dot(dot, hue, z_order),
                    None => {}
                }
            }
        }
    }

    pub(super) fn copy_to(&self, buffer: &mut Buffer) {
        let area = self.placement.area;
        let position = |[column, row]: [usize; 2]| (area.x + column as u16, area.bottom() - 1 - row as u16);
        for (index, cell) in self.cells.iter().enumerate() {
            let Some(CanvasCell { content, hue, z_order }) = *cell else { continue };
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
            let style = self.theme.hue(hue).add_modifier(emphasis);
            buffer[position([index % self.size[0], index / self.size[0]])].set_char(symbol).set_style(style);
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
