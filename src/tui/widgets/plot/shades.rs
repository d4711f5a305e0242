//! The characters that fill areas. Their density alone tells them apart; colour only adds steps between.

use super::placement::part;
use crate::report::figure::{Hue, Role};
use crate::tui::theme::{Glyphs, Theme};

/// The shade of a heat map at a level from 0 to 1. Low is nearly bare, so that the valley of a cost has room for
/// the path and the markers that lie in it.
pub(super) fn level(theme: &Theme, level: f64) -> (char, Hue) {
    let symbols: &[char] = match theme.glyphs {
        Glyphs::Ascii => &['.', ':', '-', '=', '+', '%', '#', 'M'],
        _ if theme.colour => &['·', ':', '░', '░', '▒', '▓'],
        _ => &['·', ':', '░', '▒', '▓', '█'],
    };
    (symbols[part(level, symbols.len())], [Hue::Cyan, Hue::Blue][part(level, 2)])
}

/// The shade of a heat map's category.
pub(super) fn category(theme: &Theme, index: usize) -> (char, Hue) {
    let symbols = if theme.glyphs == Glyphs::Ascii {
        [':', '#', '/', '%', '.', '=']
    } else {
        ['░', '▒', '╱', '▓', '·', '=']
    };
    (symbols[index % symbols.len()], Role::Series(index).hue())
}
