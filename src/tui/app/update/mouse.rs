//! Clicks, drags and the wheel.

use crossterm::event::{MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::{Position, Rect};

use crate::tui::app::App;
use crate::tui::keys::{Action, TimeAction};
use crate::tui::navigation::Pane;

fn hit_test<T: Copy>(areas: &[(T, Rect)], at: Position) -> Option<T> {
    areas.iter().find(|(_, area)| area.contains(at)).map(|(thing, _)| *thing)
}

impl App {
    pub(super) fn handle_mouse(&mut self, event: MouseEvent) {
        let at = Position::new(event.column, event.row);
        let pane = hit_test(&self.hit_map.panes, at);
        let wheel = if event.kind == MouseEventKind::ScrollUp { -1 } else { 1 };
        match (event.kind, pane) {
            (MouseEventKind::Down(MouseButton::Left), None) => {
                hit_test(&self.hit_map.tabs, at).into_iter().for_each(|view| self.act(Action::Show(view)));
            }
            (MouseEventKind::Down(MouseButton::Left), Some(pane)) => {
                self.status = None;
                // The first click on a pane only focuses it, so that it cannot move the initial state.
                let was_focused = std::mem::replace(&mut self.pane, pane) == pane;
                if was_focused || pane != Pane::Phase {
                    self.click_at(at);
                }
            }
            (MouseEventKind::Drag(MouseButton::Left), Some(pane)) if pane == self.pane => self.click_at(at),
            (MouseEventKind::ScrollUp | MouseEventKind::ScrollDown, Some(pane)) => match pane {
                Pane::Log => self.step_within_log(wheel),
                Pane::Parameters => self.editor.select(wheel),
                Pane::Traces => self.handle_time_action(TimeAction::Zoom(-wheel)),
                Pane::Text => self.scroll_text(wheel),
                _ => {}
            },
            _ => {}
        }
    }

    /// Acts on the row or the point of a plot under the pointer.
    fn click_at(&mut self, at: Position) {
        // The figures beside a diagram have other axes.
        let count = if self.pane == Pane::Diagram { usize::from(self.hit_map.first_figure == 0) } else { usize::MAX };
        let mut plots = self.hit_map.plots.iter().filter(|(pane, _)| *pane == self.pane).take(count);
        let point = plots.find_map(|(_, plot)| plot.value_at(at));
        match (self.pane, hit_test(&self.hit_map.rows, at), point) {
            (Pane::Parameters, Some(row), _) => self.editor.selected = row.min(self.editor.fields.len() - 1),
            (Pane::Log, Some(row), _) => self.step_within_log(row as i32 - self.playback.shown() as i32),
            (Pane::Traces, _, Some([time, _])) => self.place_cursor(time),
            (Pane::Map, _, Some(point)) => self.view_settings.landscape.cursor = Some(point),
            (Pane::Diagram, _, Some(point)) => self.view_settings.diagram.cursor = Some(point),
            (Pane::Phase, _, Some(point)) => self.place_initial_state(point),
            _ => {}
        }
    }
}
