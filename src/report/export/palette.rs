//! Colours for white paper.

use std::fmt;

use crate::report::figure::{Hue, LayerRole};

/// 0xRRGGBB.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Colour(pub(super) u32);

impl fmt::Display for Colour {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "#{:06x}", self.0)
    }
}

pub(super) const WHITE: Colour = Colour(0xffffff);

/// Of text and axes.
pub(super) const FOREGROUND: Colour = Colour(0x1a1a1a);
/// The number of shades in a heat map.
pub(super) const SHADES: usize = 64;

/// A role's colour, from Okabe and Ito's palette for colour-blind readers.
pub(super) fn colour(role: LayerRole) -> Colour {
    match role.hue() {
        // Sky blue is too faint for the curve that matters most.
        _ if role == LayerRole::Fit => Colour(0x0072b2),
        // An equilibrium lies on or beside that curve, so it takes Tol's indigo.
        _ if role == LayerRole::Stable => Colour(0x332288),
        Hue::Foreground => FOREGROUND,
        Hue::Grey => Colour(0x8c8c8c),
        Hue::Blue => Colour(0x0072b2),
        Hue::Cyan => Colour(0x56b4e9),
        Hue::Green => Colour(0x009e73),
        Hue::Amber => Colour(0xe69f00),
        Hue::Red => Colour(0xd55e00),
        Hue::Purple => Colour(0xcc79a7),
    }
}

/// The fill of a heat map's shade. It darkens steadily, so it also reads in grey.
pub(super) fn shade(index: usize) -> Colour {
    const STOPS: [[f64; 3]; 6] = [
        [255.0, 252.0, 214.0],
        [205.0, 234.0, 180.0],
        [127.0, 203.0, 188.0],
        [62.0, 163.0, 192.0],
        [44.0, 104.0, 168.0],
        [36.0, 48.0, 118.0],
    ];
    let place = index as f64 / SHADES as f64 * (STOPS.len() - 1) as f64;
    let (from, to) = (STOPS[place as usize], STOPS[place as usize + 1]);
    let [red, green, blue] = [0, 1, 2].map(|i| (from[i] + place.fract() * (to[i] - from[i])).round() as u8);
    Colour(u32::from_be_bytes([0, red, green, blue]))
}

/// The fill of a heat map's category: tints of the series' colours, unequal in lightness.
pub(super) fn category(index: usize) -> Colour {
    const TINTS: [Colour; 6] =
        [Colour(0xcde4f3), Colour(0xeebd55), Colour(0xc583ab), Colour(0x7fceb9), Colour(0xc9672b), Colour(0x9a9a9a)];
    TINTS[index % TINTS.len()]
}
