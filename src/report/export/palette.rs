//! Colours and dashes for white paper.

use crate::report::figure::{Hue, LayerRole, LineStyle};

/// Of text and axes.
pub(super) const FOREGROUND: &str = "#1a1a1a";
/// The number of shades in a heat map.
pub(super) const SHADES: usize = 64;

/// A role's colour, from Okabe and Ito's palette for colour-blind readers.
pub(super) fn colour(role: LayerRole) -> &'static str {
    match role.hue() {
        // Sky blue is too faint for the curve that matters most.
        _ if role == LayerRole::Fit => "#0072b2",
        // An equilibrium lies on or beside that curve, so it takes Tol's indigo.
        _ if role == LayerRole::Stable => "#332288",
        Hue::Foreground => FOREGROUND,
        Hue::Grey => "#8c8c8c",
        Hue::Blue => "#0072b2",
        Hue::Cyan => "#56b4e9",
        Hue::Green => "#009e73",
        Hue::Amber => "#e69f00",
        Hue::Red => "#d55e00",
        Hue::Purple => "#cc79a7",
    }
}

/// The attributes of a role's curve.
pub(super) fn pen(role: LayerRole) -> String {
    let dashes = match role.line_style() {
        // A recording has too much detail for dots; it is told apart by being thin.
        _ if role == LayerRole::Data => "none",
        LineStyle::Solid => "none",
        LineStyle::Dashed => "5 4",
        LineStyle::Dotted => "1 3",
        LineStyle::DashDot => "7 3.5 1 3.5",
        LineStyle::Long => "10 4.5",
    };
    let width = match role {
        LayerRole::Data => 0.7,
        LayerRole::Muted => 1.0,
        _ => 1.6,
    };
    format!(r#"stroke="{}" stroke-width="{width}" stroke-dasharray="{dashes}""#, colour(role))
}

/// The fill of a heat map's shade. It darkens steadily, so it also reads in grey.
pub(super) fn shade(index: usize) -> String {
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
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// The fill of a heat map's category: tints of the series' colours, unequal in lightness.
pub(super) fn category(index: usize) -> &'static str {
    const TINTS: [&str; 6] = ["#cde4f3", "#eebd55", "#c583ab", "#7fceb9", "#c9672b", "#9a9a9a"];
    TINTS[index % TINTS.len()]
}
