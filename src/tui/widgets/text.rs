//! A report's text as lines of a given width.

use ratatui::style::Style;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use crate::numeric::extent;
use crate::report::figure::Hue;
use crate::report::{TextBlock, TextTable, Tone};
use crate::tui::theme::{Glyphs, Theme};

/// A text cut to `width` cells, with an ellipsis so that a cut number is not misread.
pub(in crate::tui) fn shortened(text: &str, width: usize) -> String {
    if text.width() <= width {
        return text.into();
    }
    let mut kept: String = text.chars().take(width).collect();
    while kept.width() >= width && kept.pop().is_some() {}
    kept + if width > 0 { "…" } else { "" }
}

impl Theme {
    /// Mathematics in ASCII where that is all there is. One character for each would change its meaning.
    pub(in crate::tui) fn ascii_maths(&self, text: &str) -> String {
        match self.glyphs {
            Glyphs::Ascii => text.replace('³', "^3").replace('·', "*").replace('±', "+-"),
            _ => text.to_owned(),
        }
    }

    pub(in crate::tui) fn tone(&self, tone: Tone) -> Style {
        match tone {
            Tone::Plain => Style::new(),
            Tone::Heading => self.title(),
            Tone::Note => self.dim(),
            Tone::Good => self.good(),
            Tone::Warning => self.warning(),
            Tone::Bad => self.error(),
        }
    }
}

/// Paragraphs are wrapped, and so are tables.
pub(in crate::tui) fn lines(blocks: &[TextBlock], theme: &Theme, width: u16) -> Vec<Line<'static>> {
    let lines_of = |block: &TextBlock| match block {
        TextBlock::Text(tone, text) => {
            // Colour is never the only sign of a warning.
            let [first, rest] = if *tone == Tone::Warning { ["! ", "  "] } else { [""; 2] };
            let options =
                textwrap::Options::new(usize::from(width).max(4)).initial_indent(first).subsequent_indent(rest);
            // A hyphen may be that of a flag or an exponent.
            let options = options.word_splitter(textwrap::WordSplitter::NoHyphenation);
            let text = theme.ascii_maths(text);
            let lines = textwrap::wrap(&text, options);
            // A whole paragraph in bold shouts.
            let style = if *tone == Tone::Bad && lines.len() > 1 { theme.hue(Hue::Red) } else { theme.tone(*tone) };
            lines.into_iter().map(|line| Line::styled(line.into_owned(), style)).collect::<Vec<_>>()
        }
        TextBlock::Table(text_table) => {
            text_table.parts(usize::from(width)).iter().flat_map(|part| table_lines(part, &[], theme, width)).collect()
        }
    };
    blocks.iter().flat_map(lines_of).collect()
}

/// The header and the rows of a table, with as many whole columns as fit.
pub(in crate::tui) fn table_lines(
    text_table: &TextTable,
    droppable: &[&str],
    theme: &Theme,
    width: u16,
) -> Vec<Line<'static>> {
    let style = |row: usize, cell: &str| match row {
        0 => theme.dim(),
        _ if cell.starts_with("! ") => theme.warning(),
        _ => Style::new(),
    };
    let line = |(row, cells): (usize, Vec<String>)| {
        cells.into_iter().map(|cell| Span::styled(cell.clone(), style(row, &cell))).collect()
    };
    text_table.cells_within(usize::from(width), droppable).into_iter().enumerate().map(line).collect()
}

/// The last `width` values on a logarithmic scale, as bars one cell high.
pub(in crate::tui) fn sparkline(values: impl Iterator<Item = f64>, width: usize) -> String {
    let logs: Vec<f64> = values.map(f64::ln).collect();
    let logs = &logs[logs.len().saturating_sub(width)..];
    let [low, high] = extent(logs.iter().copied().filter(|log| log.is_finite()));
    let bar = |log: &f64| {
        ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'][(((log - low) / (high - low) * 7.0).round() as usize).min(7)]
    };
    logs.iter().map(|log| if log.is_nan() { ' ' } else { bar(log) }).collect()
}
