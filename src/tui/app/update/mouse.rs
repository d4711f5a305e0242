//! Clicks, drags and the wheel.

use crossterm::event::{MouseButton, MouseEvent, MouseEventKind};
use ratatui::layout::{Position, Rect};

use crate::model::State;
use crate::tui::app::App;
use crate::tui::keys::{Action, TimeAction};
use crate::tui::navigation::Pane;

fn found<T: Copy>(areas: &[(T, Rect)], at: Position) -> Option<T> {
    areas.iter().find(|(_, area)| area.contains(at)).map(|(thing, _)| *thing)
}

impl App {
    pub(super) fn point(&mut self, event: MouseEvent) {
        let at = Position::new(event.column, event.row);
        let pane = found(&self.hits.panes, at);
        let turn = if event.kind == MouseEventKind::ScrollUp { -1 } else { 1 };
        match (event.kind, pane) {
            (MouseEventKind::Down(MouseButton::Left), None) => {
                found(&self.hits.tabs, at).into_iter().for_each(|view| self.act(Action::Show(view)));
            }
            (MouseEventKind::Down(MouseButton::Left), Some(pane)) => {
                self.status = None;
                // The first click on a pane only gives it the arrows, so that it cannot move the initial state.
                let was_focused = std::mem::replace(&mut self.pane, pane) == pane;
                if was_focused || pane != Pane::Phase {
                    self.touch(at);
                }
            }
            (MouseEventKind::Drag(MouseButton::Left), Some(pane)) if pane == self.pane => self.touch(at),
            (MouseEventKind::ScrollUp | MouseEventKind::ScrollDown, Some(pane)) => match pane {
                Pane::Log => self.step_within_log(turn),
                Pane::Parameters => self.editor.select(turn),
                Pane::Traces => self.navigate(TimeAction::Zoom(-turn)),
                Pane::Text => self.scroll_text(turn),
                _ => {}
            },
            _ => {}
        }
    }

    /// Acts on the row or the point of a plot under the pointer.
    fn touch(&mut self, at: Position) {
        let point =
            self.hits.plots.iter().filter(|(pane, _)| *pane == self.pane).find_map(|(_, plot)| plot.value_at(at));
        match (self.pane, found(&self.hits.rows, at), point) {
            (Pane::Parameters, Some(row), _) => self.editor.selected = row.min(self.editor.fields.len() - 1),
            (Pane::Log, Some(row), _) => self.step_within_log(row as i32 - self.fitting.shown() as i32),
            (Pane::Traces, _, Some([time, _])) => self.place_cursor(time),
            (Pane::Map, _, Some(point)) => self.explorer.landscape.cursor = Some(point),
            (Pane::Phase, _, Some([v, w])) => {
                let Some(scene) = &self.scene else { return };
                let State { v, w } = scene.picture.simulation.model.unrecorded(State { v, w });
                self.place_start([v, w].map(Some));
            }
            _ => {}
        }
    }
}
