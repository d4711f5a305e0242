//! Figures for the tests of both renderers.

use super::{Axis, Figure, HeatMap, Layer, LayerRole, Marker};

/// A figure with every kind of mark, whose coordinates are these three numbers.
pub(crate) fn every_mark([a, b, c]: [f64; 3]) -> Figure {
    let rows = [[a, b, c], [b, a, c], [c, a, b]];
    let layers = [
        Layer::heat(HeatMap::new("cost", [a, c], [b, c], 2, vec![a, b, c, a, b])),
        Layer::heat(HeatMap::new("basin", [a, b], [a, b], 1, vec![a, b, c]).categories(["found", "lost"])),
        Layer::heat(HeatMap::new("empty", [a, b], [a, b], 0, vec![a]).log()),
        Layer::line(LayerRole::Truth, [[a, b], [c, a], [b, c]]),
        Layer::line(
            LayerRole::Fit,
            (0..700).map(|i| [f64::from(i) * b, [a, b, c][i as usize % 3]]).collect::<Vec<_>>(),
        ),
        Layer::points(LayerRole::Data, Marker::Dot, [[a, a], [b, c]]),
        Layer::points(LayerRole::Data, Marker::Ring, vec![[b, c]; 700]),
        Layer::band(LayerRole::Fit, rows),
        Layer::error_bars(LayerRole::Data, rows),
        Layer::intervals(LayerRole::Data, rows),
        Layer::bars(LayerRole::Indexed(7), rows),
        Layer::histogram(LayerRole::Indexed(0), &[a, b, c], 3),
        Layer::arrows(LayerRole::Muted, [[a, b, c, a], [b, b, a, a]]),
        Layer::vertical(LayerRole::Accent, b),
        Layer::horizontal(LayerRole::Warning, c),
        Layer::span(LayerRole::Muted, a, b),
    ];
    let named = layers.into_iter().enumerate().map(|(index, layer)| layer.label(format!("layer {index}")));
    Figure::new("Everything", "time (ms)", "v").with_all(named)
}

/// Figures with numbers, ranges and labels that could break a renderer.
pub(crate) fn edge_cases() -> Vec<Figure> {
    let numbers = [
        [0.0, 1.0, 2.0],
        [0.0; 3],
        [f64::NAN; 3],
        [f64::NEG_INFINITY, 1.0, f64::INFINITY],
        [f64::MIN, 5e-324, f64::MAX],
        [3.0, -2.0, f64::NAN],
        [1.0, 1.0 + 1e-11, 1.0],
    ];
    let axes = [
        Axis::new("v"),
        Axis::new("a label far too long for any gutter, 神経").log(),
        Axis::new("").range(2.0, -1.0),
        Axis::new("\x1b[2J").range(f64::NAN, 0.0).count(),
        Axis::new("method").categories(["fsm", "a method with a long name", "神経"]),
    ];
    let with_axes = |numbers| axes.clone().map(|axis| Figure { x: axis.clone(), y: axis, ..every_mark(numbers) });
    numbers.into_iter().flat_map(with_axes).chain([Figure::default()]).collect()
}
