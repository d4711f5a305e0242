//! The characters that fill areas. Their density alone tells them apart; colour only adds steps between.

use super::placement::bin_index;
use crate::report::figure::{Hue, LayerRole};
use crate::tui::theme::{Glyphs, Theme};

/// The shade of a heat map at a level from 0 to 1. Low is nearly blank, so that a fit's path and markers show
/// near the minimum of a cost.
pub(super) fn level(theme: &Theme, level: f64) -> (char, Hue) {
    let symbols: &[char] = match theme.glyphs {
        Glyphs::Ascii => &['.', ':', '-', '=', '+', '%', '#', 'M'],
        _ if theme.colour => &['·', ':', '░', '░', '▒', '▓'],
        _ => &['·', ':', '░', '▒', '▓', '█'],
    };
    (symbols[bin_index(level, symbols.len())], [Hue::Cyan, Hue::Blue][bin_index(level, 2)])
}

/// The shade of a heat map's category.
pub(super) fn category(theme: &Theme, index: usize) -> (char, Hue) {
    let symbols = if theme.glyphs == Glyphs::Ascii {
        [':', '#', '/', '%', '.', '=']
    } else {
        ['░', '▒', '╱', '▓', '·', '=']
    };
    (symbols[index % symbols.len()], LayerRole::Indexed(index).hue())
}
