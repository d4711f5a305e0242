//! What fills areas: xterm's 256 colours, or else characters.

use ratatui::style::Color;

use super::placement::bin_index;
use crate::report::figure::{Hue, LayerRole};
use crate::tui::theme::{Glyphs, Theme};

/// From light to dark, like viridis reversed, so that the eye goes to the minimum of a cost.
const LEVELS: [u8; 9] = [229, 186, 149, 78, 72, 30, 24, 18, 17];
/// They differ in lightness too.
const CATEGORIES: [u8; 6] = [17, 179, 96, 250, 22, 88];

/// One of xterm's colours beyond the first 16.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Shade(u8);

impl Shade {
    /// That of a path across a map, which no level is like.
    pub(super) const PATH: Self = Self(203);

    /// That of a heat map at a level from 0 to 1.
    pub(super) fn of_level(level: f64) -> Self {
        Self(LEVELS[bin_index(level, LEVELS.len())])
    }

    pub(super) fn of_category(index: usize) -> Self {
        Self(CATEGORIES[index % CATEGORIES.len()])
    }

    pub(super) fn colour(self) -> Color {
        Color::Indexed(self.0)
    }

    /// From 0 to 1.
    fn luminance(self) -> f64 {
        let of_cube = |step: u8| if step == 0 { 0 } else { 55 + 40 * step };
        let channels = match self.0.saturating_sub(16) {
            grey @ 216.. => [8 + 10 * (grey - 216); 3],
            cube => [cube / 36, cube / 6 % 6, cube % 6].map(of_cube),
        };
        let linear = channels.map(|channel| (f64::from(channel) / 255.0).powf(2.2));
        0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]
    }

    /// A hue, dark or light enough to be seen on this shade.
    pub(super) fn ink(self, hue: Hue) -> Color {
        let [light, dark] = match hue {
            Hue::Foreground => [231, 16],
            Hue::Grey => [246, 241],
            Hue::Blue => [117, 19],
            Hue::Cyan => [51, 21],
            Hue::Green => [120, 22],
            Hue::Amber => [220, 130],
            Hue::Red => [210, 160],
            Hue::Purple => [213, 127],
        };
        Color::Indexed(if self.luminance() > 0.25 { dark } else { light })
    }
}

/// The character of a heat map's category, which tells it apart without colour.
pub(super) fn category(theme: &Theme, index: usize) -> (char, Hue) {
    let symbols = if theme.glyphs == Glyphs::Ascii {
        [':', '#', '/', '%', '.', '=']
    } else {
        ['░', '▒', '╱', '▓', '·', '=']
    };
    (symbols[index % symbols.len()], LayerRole::Indexed(index).hue())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_levels_darken_steadily() {
        assert!(LEVELS.map(|index| Shade(index).luminance()).is_sorted_by(|lighter, darker| *lighter > 1.1 * darker));
    }
}
