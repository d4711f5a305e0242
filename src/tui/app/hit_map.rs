//! The positions of things on screen, for hit testing.

use ratatui::layout::Rect;

use crate::tui::navigation::{Pane, View};
use crate::tui::widgets::plot::Placement;

/// Filled in while a frame is drawn.
#[derive(Clone, Debug, Default)]
pub(in crate::tui) struct HitMap {
    pub(in crate::tui) tabs: Vec<(View, Rect)>,
    pub(in crate::tui) panes: Vec<(Pane, Rect)>,
    pub(in crate::tui) plots: Vec<(Pane, Placement)>,
    /// The rows of the editor and of the log, by their index.
    pub(in crate::tui) rows: Vec<(usize, Rect)>,
    /// How far the topmost text can scroll.
    pub(in crate::tui) max_scroll: usize,
    /// The index of the first figure on the page.
    pub(in crate::tui) first_figure: usize,
}
