//! The preview of an ambiguous file: why it did not open, its first rows under their roles, and what to do next.

use ratatui::layout::{Constraint, Layout, Margin, Rect};
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use unicode_width::UnicodeWidthStr;

use super::Painter;
use super::layout::indented;
use crate::data::ColumnPreview;
use crate::report::{TextBlock, Tone};
use crate::tui::app::Preview;
use crate::tui::keys::{self, Action, Binding, PreviewAction};
use crate::tui::widgets::text::shortened;

/// The narrowest column holds `‹stimulus›`, so that none moves when its role changes.
const COLUMN_WIDTHS: [usize; 2] = [10, 24];
const GAP: usize = 2;
/// The titles of the rows above the cells.
const ROW_TITLES: [&str; 3] = ["Read as", "Column", "Name"];
const TITLE_WIDTH: u16 = 7;
const REFUSAL_LINES: u16 = 3;

impl Painter<'_> {
    pub(super) fn preview(&mut self, preview: &Preview, screen: Rect) {
        let (table, footer) = (preview.table(), self.preview_footer(preview, screen.width));
        let [body, keys] =
            Layout::vertical([Constraint::Fill(1), Constraint::Length(footer.len() as u16)]).areas(screen);
        self.lines(footer, indented(keys));
        let name = preview.file.refusal.file.rsplit('/').next().unwrap_or_default();
        let title = format!("{name}: what do its columns hold?");
        let inside = self.border(None, body, &title, Line::default()).inner(Margin::new(1, 0));

        let refusal =
            preview.refusal.iter().map(|cause| TextBlock::Text(Tone::Warning, format!("Not opened: {cause}")));
        let refusal = self.wrapped(&refusal.collect::<Vec<_>>(), inside);
        let next = self.wrapped(&[self.next_step(preview)], inside);
        let settings = self.preview_settings(preview);
        // The table keeps its place when the refusal goes.
        let heights = [(refusal.len() as u16).max(REFUSAL_LINES), next.len() as u16 + 1, settings.len() as u16 + 1];
        let [top, step, middle, rows] =
            Layout::vertical(heights.map(Constraint::Length).into_iter().chain([Constraint::Fill(1)])).areas(inside);
        self.lines(refusal, top);
        self.lines(next, step);
        self.lines(settings, middle);
        let [first, last] = self.preview_table(preview, rows);
        let columns = match table.columns.len() {
            all if last + 1 - first < all => format!("← → columns {first} to {last} of {all} · "),
            _ => String::new(),
        };
        let shown = table.columns[0].cells.len().min(usize::from(rows.height).saturating_sub(ROW_TITLES.len()));
        self.caption(body, &format!("{columns}{shown} of {} rows", table.rows));
    }

    fn next_step(&self, preview: &Preview) -> TextBlock {
        let text = match preview.missing() {
            _ if self.app.document.pending.is_some() => "Reading …",
            _ if preview.file.tables.len() > 1 && preview.missing().is_none() => {
                "Press Enter to open this sheet as shown, or Tab for the next."
            }
            Some((_, remedy)) => remedy,
            None if preview.refusal.is_some() => "Change what is wrong with the keys below, then press Enter.",
            None => "Press Enter to open the file as shown.",
        };
        TextBlock::heading(text)
    }

    fn preview_settings(&self, preview: &Preview) -> Vec<Line<'static>> {
        let (selection, table) = (preview.selection(), preview.table());
        let has_times = table.columns.iter().any(|column| column.role == Some("time"));
        let interval = match selection.sample_interval {
            _ if has_times => "from the time column".to_owned(),
            Some(interval) => interval.to_string(),
            None => "not given".to_owned(),
        };
        let sheet = table.sheet.as_ref().map(|name| match preview.file.tables.len() {
            1 => name.clone(),
            all => format!("{name} (one of {all})"),
        });
        let settings = [
            ("Sheet", sheet),
            ("Sample interval", Some(interval)),
            ("Voltage unit", Some(selection.v_unit.unwrap_or("as in the file").to_owned())),
        ];
        let line = |(title, value): (&str, Option<String>)| {
            Some(Line::from(vec![Span::styled(format!("{title:17}"), self.theme.dim()), Span::raw(value?)]))
        };
        settings.into_iter().filter_map(line).collect()
    }

    /// Draws the page of columns that holds the selected one. Returns its first and last column.
    fn preview_table(&mut self, preview: &Preview, area: Rect) -> [usize; 2] {
        let (columns, theme) = (&preview.table().columns, self.theme);
        let [titles, mut rest] = Layout::horizontal([Constraint::Length(TITLE_WIDTH), Constraint::Fill(1)]).areas(area);
        self.lines(ROW_TITLES.map(|title| Line::styled(title, theme.dim())).into(), titles);
        let [first, last] = page(columns, preview.column, usize::from(rest.width));
        for (index, column) in columns.iter().enumerate().take(last + 1).skip(first) {
            let (role, role_style) = match (column.role, preview.possible_role(index)) {
                (Some(role), _) => (role.to_owned(), theme.good()),
                (None, Some(role)) => (format!("{role}?"), theme.warning()),
                (None, None) => ("none".to_owned(), theme.dim()),
            };
            let is_selected = index == preview.column;
            let style = if is_selected { theme.accent() } else { Style::new() };
            let width = width(column);
            let cell = |text: &str, style| Line::styled(format!("{} ", shortened(text, width - 1)), style);
            let role = if is_selected { Line::styled(format!("‹{role}›"), style) } else { cell(&role, role_style) };
            let head = [role, cell(&index.to_string(), theme.dim()), cell(&column.name, theme.title())];
            let lines = head.into_iter().chain(column.cells.iter().map(|text| cell(text, style)));
            let own = Rect { width: rest.width.min((width + GAP) as u16), ..rest };
            self.lines(lines.map(Line::right_aligned).collect(), own);
            rest = Rect { x: own.right(), width: rest.width - own.width, ..rest };
        }
        [first, last]
    }

    /// All keys of the preview, on as many lines as they need.
    fn preview_footer(&self, preview: &Preview, width: u16) -> Vec<Line<'static>> {
        let mut lines: Vec<Line> = Vec::new();
        let is_for_sheets =
            |binding: &Binding| matches!(binding.action(), Some(Action::Preview(PreviewAction::Sheet(_))));
        for binding in keys::in_preview().filter(|binding| !is_for_sheets(binding) || preview.file.tables.len() > 1) {
            let hint = self.hints([(binding.shown, binding.hint)]);
            match lines.last_mut().filter(|line| line.width() + hint.width() <= usize::from(width)) {
                Some(line) => line.spans.extend(hint.spans),
                None => lines.push(hint),
            }
        }
        lines
    }
}

fn width(column: &ColumnPreview) -> usize {
    let widest = column.cells.iter().chain([&column.name]).map(|text| text.width() + 1).max();
    widest.unwrap_or(0).clamp(COLUMN_WIDTHS[0], COLUMN_WIDTHS[1])
}

/// The first and last of the columns that share a screen of width `room` with the selected one.
fn page(columns: &[ColumnPreview], selected: usize, room: usize) -> [usize; 2] {
    let (mut first, mut filled) = (0, 0);
    for (index, column) in columns.iter().enumerate() {
        filled += width(column) + GAP;
        if filled > room && index > selected {
            return [first, index - 1];
        } else if filled > room {
            (first, filled) = (index, width(column) + GAP);
        }
    }
    [first, columns.len() - 1]
}
