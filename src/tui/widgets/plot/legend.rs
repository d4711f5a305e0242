//! A figure's legend.

use ratatui::style::Style;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use super::canvas::line_symbol;
use super::marks::{Density, band_hue, vertical_symbol};
use super::shades;
use crate::report::figure::{Direction, Figure, Hue, Layer, LayerMark, LineStyle, Marker, Shading};
use crate::tui::theme::{Glyphs, Theme};
use crate::tui::widgets::text::shortened;

/// A sample of a layer in its colour, and its name.
type LegendEntry<'a> = (String, Hue, &'a str);

/// The legend in at most `width` cells. If it is too long, it is set closer, and then entries go from the end.
pub(crate) fn legend(figure: &Figure, theme: &Theme, width: u16) -> Line<'static> {
    legend_rows(figure, theme, width, 1).pop().unwrap_or_default()
}

/// The legend on as many lines as it needs, up to `most`. The last is shortened as [`legend`] is.
pub(crate) fn legend_rows(figure: &Figure, theme: &Theme, width: u16, max_rows: usize) -> Vec<Line<'static>> {
    let width = usize::from(width);
    let entries = entries(figure, theme, width);
    let (mut rest, mut rows) = (entries.as_slice(), Vec::new());
    while !rest.is_empty() && rows.len() < max_rows {
        let fits = |&count: &usize| line(&rest[..count], "  ", false, theme).width() <= width;
        let count = if rows.len() + 1 == max_rows { rest.len() } else { 1 + (2..=rest.len()).take_while(fits).count() };
        rows.push(squeezed(&rest[..count], theme, width));
        rest = &rest[count..];
    }
    rows
}

fn entries<'a>(figure: &'a Figure, theme: &Theme, width: usize) -> Vec<LegendEntry<'a>> {
    let mut entries: Vec<LegendEntry> = figure.heat_map().map_or(Vec::new(), |map| match &map.shading {
        Shading::Categories(names) => {
            let shades = names.iter().enumerate().filter(|(index, _)| map.has_category(*index));
            let shades = shades.map(|(index, name)| (shades::category(theme, index), name));
            shades.map(|((symbol, hue), name)| (String::from_iter([symbol; 2]), hue, name.as_str())).collect()
        }
        _ => {
            let (symbol, hue) = shades::level(theme, 0.35);
            vec![(String::from_iter([symbol; 2]), hue, map.label.as_str())]
        }
    });
    entries.extend(figure.legend().into_iter().map(|(label, layer)| {
        let hue = if matches!(layer.mark, LayerMark::Band(_)) { band_hue(layer.role) } else { layer.role.hue() };
        (swatch(layer, theme, width), hue, label)
    }));
    entries.retain(|(swatch, _, label)| !swatch.is_empty() && !label.is_empty());
    entries
}

fn squeezed(entries: &[LegendEntry], theme: &Theme, width: usize) -> Line<'static> {
    let count = entries.len();
    let choices = [(count, "  ")].into_iter().chain((1..=count).rev().map(|shown| (shown, " ")));
    let mut lines = choices.map(|(shown, gap)| line(&entries[..shown], gap, shown < count, theme));
    lines.find(|line| line.width() <= width).unwrap_or_else(|| match entries.first() {
        Some((swatch, hue, label)) if width > swatch.width() + 3 => {
            line(&[(swatch.clone(), *hue, &shortened(label, width - swatch.width() - 1))], "", false, theme)
        }
        _ => Line::default(),
    })
}

fn line(entries: &[LegendEntry], gap: &str, cut: bool, theme: &Theme) -> Line<'static> {
    // The line may lie in a title, whose weight it should not take.
    let styled = |text: String, hue: Hue| {
        let text: String = text.chars().map(|symbol| theme.symbol(symbol)).collect();
        Span::styled(text, Style::reset().patch(theme.hue(hue)))
    };
    let mut spans = Vec::new();
    for (swatch, hue, label) in entries {
        let gap = if spans.is_empty() { "" } else { gap };
        spans.extend([styled(format!("{gap}{swatch}"), *hue), styled(format!(" {label}"), Hue::Foreground)]);
    }
    spans.extend(cut.then(|| styled(" …".into(), Hue::Grey)));
    Line::from(spans)
}

/// A few cells of a layer, as a plot about `width` wide draws it.
fn swatch(layer: &Layer, theme: &Theme, width: usize) -> String {
    let line_style = layer.role.line_style();
    match &layer.mark {
        LayerMark::Line(_) | LayerMark::Rule(Direction::Horizontal, _) => {
            match (line_symbol(theme.glyphs, line_style), theme.glyphs) {
                (Some(symbol), _) => String::from_iter([symbol; 2]),
                (None, Glyphs::Block) => "▄▄".into(),
                (None, Glyphs::Ascii) => "--".into(),
                (None, Glyphs::Braille) => match line_style {
                    LineStyle::Solid => "⠒⠒⠒",
                    LineStyle::Dashed => "⠒⠀⠒",
                    LineStyle::Dotted => "⠂⠂⠂",
                    LineStyle::DashDot => "⠒⠂⠐",
                    LineStyle::Long => "⠒⠒⠐",
                }
                .into(),
            }
        }
        // The plot's own width is not known here, and a small dot can stand for all but the extremes.
        LayerMark::Points(marker, series) => match (Density::of(*marker, series.len(), width), marker) {
            (Density::Solid, _) if theme.glyphs == Glyphs::Braille => "⠶".into(),
            (Density::Solid, _) if theme.glyphs == Glyphs::Ascii => ".".into(),
            (Density::Solid, _) | (Density::Close | Density::Dense, Marker::Dot) => "•".into(),
            _ => theme.marker(*marker).into(),
        },
        LayerMark::Band(_) if theme.glyphs == Glyphs::Braille => "⡪⡪".into(),
        LayerMark::Band(_) => "░░".into(),
        LayerMark::Span(_) => "╎·╎".into(),
        LayerMark::ErrorBars(Direction::Vertical, _) => "│".into(),
        LayerMark::ErrorBars(Direction::Horizontal, _) => "├┤".into(),
        LayerMark::Bars(_) => "┌┐".into(),
        LayerMark::Arrows(_) => "→".into(),
        LayerMark::Rule(Direction::Vertical, _) => vertical_symbol(line_style).into(),
        LayerMark::Heat(_) => String::new(),
    }
}
