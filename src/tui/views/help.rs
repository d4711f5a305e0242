//! The help: a search in the table of keys.

use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::{Line, Span};

use super::Painter;
use crate::tui::app::Help;

const KEYS_WIDTH: usize = 10;
const COLUMN_WIDTH: u16 = 58;
const MAX_COLUMNS: u16 = 3;

impl Painter<'_> {
    /// The matches flow down as many columns as fit, on the page that holds the selected one.
    pub(super) fn help(&mut self, help: &Help, screen: Rect) {
        let columns = (screen.width.saturating_sub(4) / COLUMN_WIDTH).clamp(1, MAX_COLUMNS);
        let hints = [("type", "to search"), ("↑↓", "select"), ("Enter", "run"), ("Esc", "close")];
        let (area, inside) = self.window("Keys", hints, [columns * COLUMN_WIDTH, screen.height], screen);
        let [search, list] = Layout::vertical([Constraint::Length(1), Constraint::Fill(1)]).areas(inside);
        self.input(&help.input, search);

        let rows = help.matches().into_iter().enumerate().map(|(index, binding)| {
            let (mark, style) = self.theme.row_mark(index == help.selected);
            let keys = Span::styled(format!("{mark}{:KEYS_WIDTH$}", binding.shown), self.theme.accent());
            (binding.scope.title(), Line::from(vec![keys, Span::styled(binding.help, style)]))
        });
        let (mut lines, selected) = self.under_headings(rows, help.selected);
        lines.extend(lines.is_empty().then(|| Line::styled("No key matches.", self.theme.dim())));
        let height = usize::from(list.height).max(1);
        // Several columns on a single page are equally long.
        let height = if lines.len() > height { height.min(lines.len().div_ceil(columns.into())) } else { height };
        let page = height * usize::from(columns);
        let places = Layout::horizontal(vec![Constraint::Fill(1); usize::from(columns)]).split(list);
        for (column, place) in lines[selected / page * page..].chunks(height).zip(places.iter()) {
            self.lines(column.to_vec(), *place);
        }
        if lines.len() > page {
            self.caption(area, &format!("{}/{}", selected / page + 1, lines.len().div_ceil(page)));
        }
    }
}
