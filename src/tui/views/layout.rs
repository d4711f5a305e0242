//! Dividing the screen.

use ratatui::layout::{Constraint, Layout, Rect};

/// An area without its first column.
pub(super) fn indented(area: Rect) -> Rect {
    Rect { x: area.x + area.width.min(1), width: area.width.saturating_sub(1), ..area }
}

/// Cuts a view's body into its plots and the row of panes below them.
pub(super) fn upper_and_lower(area: Rect) -> [Rect; 2] {
    let lower = (area.height * 2 / 5).min(13 + area.height.saturating_sub(38) / 4);
    Layout::vertical([Constraint::Fill(1), Constraint::Length(lower)]).areas(area)
}

/// Cuts the lower row into the editor and what stands beside it.
pub(super) fn editor_and_rest(area: Rect) -> [Rect; 2] {
    let editor = (area.width.saturating_mul(33) / 80).min(48 + area.width.saturating_sub(120) / 8);
    Layout::horizontal([Constraint::Length(editor), Constraint::Fill(1)]).areas(area)
}

/// The first of `count` rows to show in `height` lines, so that the selected one has room around it.
pub(super) fn first_visible(selected: usize, count: usize, height: usize) -> usize {
    (selected + 1 + height / 3).saturating_sub(height).min(count.saturating_sub(height))
}
