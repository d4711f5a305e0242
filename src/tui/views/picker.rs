//! The picker: presets and files in groups, beside a glance at the selected one.

use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};

use super::Painter;
use super::layout::first_visible;
use crate::tui::app::Picker;
use crate::tui::widgets::text::shortened;

/// Where the screen allows.
const SIZE: [u16; 2] = [110, 32];
const MIN_FIGURE_HEIGHT: u16 = 9;
const MAX_FIGURE_HEIGHT: u16 = 18;

impl Painter<'_> {
    pub(super) fn picker(&mut self, picker: &Picker, screen: Rect) {
        let hints = [("type", "a name or path"), ("↑↓", "select"), ("Enter", "open"), ("Esc", "cancel")];
        let (area, inside) = self.window("Open a preset or a data file", hints, SIZE, screen);
        let [search, body] = Layout::vertical([Constraint::Length(1), Constraint::Fill(1)]).areas(inside);
        self.input(&picker.input, search);
        let [list, glance] = Layout::horizontal([Constraint::Fill(3), Constraint::Fill(5)]).spacing(1).areas(body);
        self.picker_list(picker, list, area);
        if let Some(thumbnail) = self.app.thumbnail.as_ref().filter(|_| self.app.picked_file().is_some()) {
            let lines = self.wrapped(&thumbnail.text, glance);
            let room = glance.height.saturating_sub(lines.len() as u16).clamp(MIN_FIGURE_HEIGHT, MAX_FIGURE_HEIGHT);
            let height = if thumbnail.trace.is_some() { room } else { 0 };
            let [plot, text] = Layout::vertical([Constraint::Length(height), Constraint::Fill(1)]).areas(glance);
            thumbnail.trace.iter().for_each(|trace| self.figure(None, trace, plot));
            self.lines(lines, text);
        }
    }

    fn picker_list(&mut self, picker: &Picker, area: Rect, window: Rect) {
        let rows = picker.matches().into_iter().enumerate().map(|(index, entry)| {
            let (mark, style) = self.theme.row_mark(index == picker.selected);
            let name = format!("{mark}{}", shortened(&entry.name, usize::from(area.width).saturating_sub(2)));
            let mut line = Line::from(Span::styled(name, style));
            if let Some(gap @ 1..) = usize::from(area.width).checked_sub(line.width() + entry.size.len()) {
                line.push_span(Span::styled(format!("{:gap$}{}", "", entry.size), self.theme.dim()));
            }
            (entry.group.to_owned(), line)
        });
        let (lines, selected) = self.under_headings(rows, picker.selected);
        let first = first_visible(selected, lines.len(), usize::from(area.height));
        if first + usize::from(area.height) < lines.len() {
            let has_files = picker.matches().iter().any(|entry| !entry.size.is_empty());
            self.caption(window, if has_files { "↓ files" } else { "↓ more" });
        }
        self.lines(lines.into_iter().skip(first).take(usize::from(area.height)).collect(), area);
    }
}
