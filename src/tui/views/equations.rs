//! The equation editor, which takes the place of the log while the plots follow it.

use ratatui::layout::{Constraint, Layout, Position, Rect};
use ratatui::style::{Modifier, Style};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Paragraph, Widget};
use unicode_width::UnicodeWidthStr;

use super::Painter;
use super::layout::{editor_and_rest, first_visible, upper_and_lower};
use crate::data::printable;
use crate::report::{TextBlock, Tone};
use crate::tui::app::EquationEditor;

/// On a narrower screen the editor covers the parameters too.
const MIN_WIDTH: u16 = 44;
/// The column in which a line at fault is marked, and a space.
const GUTTER: u16 = 2;

impl Painter<'_> {
    pub(super) fn equation_editor(&mut self, editor: &EquationEditor, screen: Rect) {
        let [_, body, _] =
            Layout::vertical([Constraint::Length(1), Constraint::Fill(1), Constraint::Length(1)]).areas(screen);
        let [_, lower] = upper_and_lower(body);
        let area = Some(editor_and_rest(lower)[1]).filter(|rest| rest.width >= MIN_WIDTH).unwrap_or(lower);
        let leave = if editor.is_leaving { "give up this text" } else { "done" };
        let inside = self.frame("Equations", [("Esc", leave), ("^X", "clear"), ("^R", "revert")], area);

        let fault = editor.fault.as_ref().map(|(cause, _)| TextBlock::Text(Tone::Bad, cause.clone()));
        let mut remark = self.wrapped(&Vec::from_iter(fault), inside);
        remark.truncate(usize::from(inside.height / 2));
        let [text, below] =
            Layout::vertical([Constraint::Fill(1), Constraint::Length(remark.len() as u16)]).areas(inside);
        self.lines(remark, below);
        if text.width <= GUTTER + 1 || text.height == 0 {
            return;
        }
        let [gutter, text] = Layout::horizontal([Constraint::Length(GUTTER), Constraint::Fill(1)]).areas(text);
        let first = first_visible(editor.row, editor.lines.len(), usize::from(text.height));
        let rows = first..editor.lines.len().min(first + usize::from(text.height));
        self.caption(area, if rows.end < editor.lines.len() { "↓ more" } else { "" });
        let bad = self.theme.tone(Tone::Bad);
        self.lines(
            rows.clone().map(|row| Line::styled(editor.fault_in(row).map_or("", |_| "!"), bad)).collect(),
            gutter,
        );
        let cursor = printable(&editor.lines[editor.row][..editor.offset()]).width();
        let scroll = (cursor + 1).saturating_sub(usize::from(text.width));
        for (row, area) in rows.zip(text.rows()) {
            let scroll = if row == editor.row { u16::try_from(scroll).unwrap_or(u16::MAX) } else { 0 };
            Paragraph::new(self.equation_line(editor, row)).scroll((0, scroll)).render(area, self.buffer);
        }
        self.caret = Some(Position::new(text.x + (cursor - scroll) as u16, text.y + (editor.row - first) as u16));
    }

    /// With its fault underlined, or else its comment dimmed.
    fn equation_line(&self, editor: &EquationEditor, row: usize) -> Line<'static> {
        let line = &editor.lines[row];
        let (marked, style) = match editor.fault_in(row).filter(|span| line.get(span.clone()).is_some()) {
            Some(span) => (span, self.theme.tone(Tone::Bad).add_modifier(Modifier::UNDERLINED)),
            None => (line.find('#').unwrap_or(line.len())..line.len(), self.theme.dim()),
        };
        let parts = [
            (&line[..marked.start], Style::new()),
            (&line[marked.clone()], style),
            (&line[marked.end..], Style::new()),
        ];
        parts.into_iter().map(|(text, style)| Span::styled(printable(text), style)).collect()
    }
}
