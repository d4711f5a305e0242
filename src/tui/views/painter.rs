//! The drawing that all panes share: borders, captions, text and figures.

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Position, Rect};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, BorderType, Paragraph, Widget};

use super::layout::indented;
use crate::report::TextBlock;
use crate::report::figure::Figure;
use crate::tui::app::{App, HitMap};
use crate::tui::navigation::Pane;
use crate::tui::theme::Theme;
use crate::tui::widgets::plot::{Plot, legend_rows};
use crate::tui::widgets::text;

/// A frame being drawn.
pub(super) struct Painter<'a> {
    pub(super) app: &'a App,
    pub(super) theme: Theme,
    pub(super) buffer: &'a mut Buffer,
    pub(super) hit_map: HitMap,
    /// Where the terminal's cursor goes, if text is being typed.
    pub(super) caret: Option<Position>,
}

impl Painter<'_> {
    /// Whether keys go to this pane, and not to another or to a popup.
    pub(super) fn has_focus(&self, pane: Pane) -> bool {
        self.app.pane == pane && self.app.popup.is_none()
    }

    /// Draws a border with a title, and a note on the right if there is room. Returns the inside.
    pub(super) fn border(&mut self, pane: Option<Pane>, area: Rect, title: &str, note: Line) -> Rect {
        let is_focused = pane.is_some_and(|pane| self.has_focus(pane));
        let (style, mark) = if is_focused { (self.theme.focused_border(), "▸") } else { (self.theme.border(), "") };
        let title = Line::from(vec![
            Span::styled(mark, self.theme.accent()),
            Span::styled(format!(" {title} "), self.theme.title()),
        ]);
        let has_room = note.width() > 0 && title.width() + note.width() + 4 <= usize::from(area.width);
        let mut border = Block::bordered().border_type(BorderType::Rounded).border_style(style).title(title);
        if has_room {
            let spans = [Span::raw(" ")].into_iter().chain(note.spans).chain([Span::raw(" ")]);
            border = border.title(Line::from_iter(spans).style(note.style).right_aligned());
        }
        let inside = border.inner(area);
        border.render(area, self.buffer);
        self.hit_map.panes.extend(pane.map(|pane| (pane, area)));
        inside
    }

    /// Writes a line into the bottom border of a pane, on the right.
    pub(super) fn caption(&mut self, area: Rect, text: &str) {
        let line = Line::styled(format!(" {text} "), self.theme.dim());
        if area.height >= 2 && !text.is_empty() && line.width() + 4 <= usize::from(area.width) {
            let width = line.width() as u16;
            line.render(Rect::new(area.right() - 2 - width, area.bottom() - 1, width, 1), self.buffer);
        }
    }

    pub(super) fn lines(&mut self, lines: Vec<Line>, area: Rect) {
        Paragraph::new(lines).render(area, self.buffer);
    }

    /// Draws wrapped text from the line `scroll` on inside a bordered `area`, and notes how far it can scroll.
    pub(super) fn scrolled(&mut self, lines: Vec<Line>, scroll: usize, area: Rect, inside: Rect) {
        self.hit_map.max_scroll = lines.len().saturating_sub(usize::from(inside.height));
        let scroll = scroll.min(self.hit_map.max_scroll);
        self.lines(lines.into_iter().skip(scroll).collect(), inside);
        if self.hit_map.max_scroll > 0 {
            self.caption(area, if scroll < self.hit_map.max_scroll { "↓ more" } else { "↑ more" });
        }
    }

    /// Rows with a heading above each run that shares one, and the line of the row `selected`.
    pub(super) fn under_headings(
        &self,
        rows: impl Iterator<Item = (String, Line<'static>)>,
        selected: usize,
    ) -> (Vec<Line<'static>>, usize) {
        let (mut lines, mut selected_line, mut last_heading) = (Vec::new(), 0, String::new());
        for (index, (heading, row)) in rows.enumerate() {
            if heading != last_heading {
                lines.push(Line::styled(heading.clone(), self.theme.title()));
                last_heading = heading;
            }
            if index == selected {
                selected_line = lines.len();
            }
            lines.push(row);
        }
        (lines, selected_line)
    }

    pub(super) fn wrapped(&self, blocks: &[TextBlock], area: Rect) -> Vec<Line<'static>> {
        text::lines(blocks, &self.theme, area.width)
    }

    /// Draws a figure in a border of its own. Its legend begins in the border, and goes on below it.
    pub(super) fn figure(&mut self, pane: Option<Pane>, figure: &Figure, area: Rect) {
        // A long label would cost the plot a row, so it joins the title.
        let mut figure = figure.clone();
        let title = match (figure.y.label.chars().count() > 2).then(|| std::mem::take(&mut figure.y.label)) {
            Some(label) if !figure.title.contains(&label) => format!("{} · {label}", figure.title),
            _ => figure.title.clone(),
        };
        let figure = &figure;
        let room = area.width.saturating_sub(title.chars().count() as u16 + 7);
        let below = std::iter::repeat_n(area.width.saturating_sub(3), usize::from(area.height / 5).min(3));
        let mut legend = legend_rows(figure, &self.theme, &Vec::from_iter([room].into_iter().chain(below))).into_iter();
        let inside = self.border(pane, area, &title, legend.next().unwrap_or_default());
        let legend = Vec::from_iter(legend);
        let [above, plot] =
            Layout::vertical([Constraint::Length(legend.len() as u16), Constraint::Fill(1)]).areas(inside);
        self.lines(legend, indented(above));
        let placement = Plot::new(figure, &self.theme).draw(plot, self.buffer);
        self.hit_map.plots.extend(pane.map(|pane| (pane, placement)));
    }
}
