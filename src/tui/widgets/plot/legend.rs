//! A figure's legend.

use ratatui::style::Style;
use ratatui::text::{Line, Span};

use super::canvas::line_symbol;
use super::heat::contour_look;
use super::marks::{Density, band_hue, vertical_symbol};
use super::shades::{self, Shade};
use crate::report::figure::{Direction, Figure, Hue, Layer, LayerMark, LayerRole, LineStyle, Marker, Shading};
use crate::tui::theme::{Glyphs, Theme};

/// A sample of a layer, its style, and its name.
type LegendEntry<'a> = (String, Style, &'a str);

/// The legend in at most `width` cells. If it is too long, it is set closer, and then entries go from the end.
pub(crate) fn legend(figure: &Figure, theme: &Theme, width: u16) -> Line<'static> {
    legend_rows(figure, theme, &[width]).pop().unwrap_or_default()
}

/// The legend on as few lines of these widths as hold it. If none do, the last is shortened as [`legend`] is.
pub(crate) fn legend_rows(figure: &Figure, theme: &Theme, widths: &[u16]) -> Vec<Line<'static>> {
    let full = entries(figure, theme, widths.iter().copied().max().map_or(0, usize::from));
    let short = Vec::from_iter(full.iter().map(|(swatch, style, label)| (narrowed(swatch), *style, *label)));
    let choices = (1..=widths.len()).flat_map(|rows| [(&full, "  ", rows), (&short, " ", rows)]);
    let mut last = Vec::new();
    for (entries, gap, rows) in choices.filter(|_| !full.is_empty()) {
        let is_whole;
        (last, is_whole) = wrapped(entries, gap, &widths[..rows], theme);
        if is_whole {
            break;
        }
    }
    last
}

/// Two of three cells still tell the dashes apart.
fn narrowed(swatch: &str) -> String {
    match Vec::from_iter(swatch.chars())[..] {
        [first, second, third] => String::from_iter([first, if first == second { third } else { second }]),
        _ => swatch.into(),
    }
}

fn entries<'a>(figure: &'a Figure, theme: &Theme, width: usize) -> Vec<LegendEntry<'a>> {
    let mut entries: Vec<LegendEntry> = figure.heat_map().map_or(Vec::new(), |map| match &map.shading {
        Shading::Categories(names) => {
            let entry =
                |(index, name): (usize, &'a String)| match (theme.has_colour_maps(), shades::category(theme, index)) {
                    (true, _) => ("██".into(), Style::new().fg(Shade::of_category(index).colour()), name.as_str()),
                    (false, (symbol, hue)) => (String::from_iter([symbol; 2]), theme.hue(hue), name.as_str()),
                };
            names.iter().enumerate().filter(|(index, _)| map.has_category(*index)).map(entry).collect()
        }
        _ if theme.has_colour_maps() => {
            let [low, high] = [0.3, 0.55].map(|level| Shade::of_level(level).colour());
            vec![("▄▄".into(), Style::new().fg(low).bg(high), map.label.as_str())]
        }
        _ => {
            let (line_style, hue) = contour_look(theme);
            vec![(line_swatch(line_style, theme), theme.hue(hue), map.label.as_str())]
        }
    });
    entries.extend(figure.legend().into_iter().map(|(label, layer)| {
        let hue = if matches!(layer.mark, LayerMark::Band(_)) { band_hue(layer.role) } else { layer.role.hue() };
        match layer.role == LayerRole::Path && theme.has_colour_maps() && figure.heat_map().is_some() {
            true => ("▄▄".into(), Style::new().fg(Shade::PATH.colour()), label),
            false => (swatch(layer, theme, width), theme.hue(hue), label),
        }
    }));
    entries.retain(|(swatch, _, label)| !swatch.is_empty() && !label.is_empty());
    entries
}

/// A line for each width, and whether they hold all entries.
fn wrapped(mut rest: &[LegendEntry], gap: &str, widths: &[u16], theme: &Theme) -> (Vec<Line<'static>>, bool) {
    let mut rows = Vec::new();
    for (row, &width) in widths.iter().enumerate() {
        let fitting = |is_cut: bool| {
            let fits = |&count: &usize| line(&rest[..count], gap, is_cut, theme).width() <= usize::from(width);
            (1..=rest.len()).take_while(fits).count()
        };
        let is_cut = row + 1 == widths.len() && fitting(false) < rest.len();
        let count = fitting(is_cut);
        rows.push(line(&rest[..count], gap, is_cut && width > 1, theme));
        rest = &rest[count..];
    }
    (rows, rest.is_empty())
}

fn line(entries: &[LegendEntry], gap: &str, cut: bool, theme: &Theme) -> Line<'static> {
    // The line may lie in a title, whose weight it should not take.
    let styled = |text: &str, style: Style| {
        let text: String = text.chars().map(|symbol| theme.symbol(symbol)).collect();
        Span::styled(text, Style::reset().patch(style))
    };
    let (mut spans, plain) = (Vec::new(), theme.hue(Hue::Foreground));
    for (swatch, style, label) in entries {
        let gap = if spans.is_empty() { "" } else { gap };
        spans.extend([styled(gap, plain), styled(swatch, *style), styled(&format!(" {label}"), plain)]);
    }
    spans.extend(cut.then(|| styled(" …", theme.dim())));
    Line::from(spans)
}

fn line_swatch(line_style: LineStyle, theme: &Theme) -> String {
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

/// A few cells of a layer, as a plot about `width` wide draws it.
fn swatch(layer: &Layer, theme: &Theme, width: usize) -> String {
    let line_style = layer.role.line_style();
    match &layer.mark {
        LayerMark::Line(_) | LayerMark::Rule(Direction::Horizontal, _) => line_swatch(line_style, theme),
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
        LayerMark::Heat(_) | LayerMark::Text(..) => String::new(),
    }
}
