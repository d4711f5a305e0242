//! View 3's keys: the axes, the cursor, and starting a fit from it.

use crate::assess::map::{Landscape, Map, MapAxis};
use crate::preset::number_value;
use crate::report::figure::{Layer, Marker, Role, number};
use crate::report::{Block, Tone, map};
use crate::tui::app::App;
use crate::tui::keys::{FitAction, Own};
use crate::tui::navigation::{cycled, zoomed};

/// Steps of the cursor across the map.
const STEPS: f64 = 48.0;

impl App {
    /// The axes of the map, with about a cell for each character unless cells are costly.
    pub(in crate::tui) fn map_axes(&self) -> Option<[MapAxis; 2]> {
        let names = MapAxis::choices(self.experiment());
        let chosen =
            self.explorer.landscape.axes.clone().filter(|axes| axes.iter().all(|axis| names.contains(&axis.name)));
        let axes = chosen.or_else(|| Some([self.default_axis(names.first()?)?, self.default_axis(names.get(1)?)?]))?;
        let is_long = self.document.loaded.problem.as_ref().is_ok_and(|problem| problem.len() > 2000);
        let count = if self.explorer.landscape.is_basin || is_long { 33 } else { 97 };
        Some(axes.map(|axis| MapAxis { count, ..axis }))
    }

    fn default_axis(&self, name: &str) -> Option<MapAxis> {
        let ended = self.fitting.current().map(|progress| &progress.record).filter(|record| record.stop.is_some());
        let index = self.experiment().free.iter().position(|free| free.name == name);
        let estimate = ended.zip(index).map(|(record, index)| record.last().values[index]);
        MapAxis::around(self.experiment(), name, estimate.as_slice(), 2).ok()
    }

    /// The cursor, or the point from which it starts.
    fn map_cursor(&self, axes: &[MapAxis; 2]) -> [f64; 2] {
        let (experiment, model) = (self.experiment(), &self.experiment().simulation.model);
        [0, 1].map(|axis| {
            let MapAxis { name, range: [low, high], .. } = &axes[axis];
            let guess = experiment.free.iter().find(|free| free.name == *name).map(|free| free.guess);
            let start = guess.or_else(|| Some(model.get(model.key(name)?))).unwrap_or(*low);
            self.explorer.landscape.cursor.map_or(start, |cursor| cursor[axis]).clamp(*low, *high)
        })
    }

    pub(super) fn move_map_cursor(&mut self, steps: [i32; 2]) {
        let Some(axes) = self.map_axes() else { return };
        let cursor = self.map_cursor(&axes);
        // A character is about twice as high as it is wide.
        let moved = [0, 1].map(|axis| {
            cursor[axis]
                + f64::from(steps[axis] * (axis as i32 + 1)) * (axes[axis].range[1] - axes[axis].range[0]) / STEPS
        });
        self.explorer.landscape.cursor = Some(moved);
    }

    pub(super) fn survey(&mut self, action: Own) {
        let Some(mut axes) = self.map_axes() else { return };
        let (cursor, model) = (self.map_cursor(&axes), &self.experiment().simulation.model);
        match action {
            Own::Mode => return self.explorer.landscape.is_basin ^= true,
            Own::Whole => return self.explorer.landscape.axes = None,
            Own::More(steps) => {
                for (axis, centre) in axes.iter_mut().zip(cursor) {
                    let is_positive = model.key(&axis.name).is_some_and(|key| model.is_positive(key));
                    axis.range = zoomed(axis.range, centre, steps, is_positive);
                }
            }
            Own::Axis(axis) => {
                let mut names = MapAxis::choices(self.experiment());
                names.retain(|name| *name != axes[1 - axis].name);
                let now = names.iter().position(|name| *name == axes[axis].name).unwrap_or(0);
                axes[axis] = self.default_axis(&names[cycled(now, 1, names.len())]).unwrap_or(axes[axis].clone());
                self.explorer.landscape.cursor = None;
            }
            _ if self.experiment().trials.is_empty() => {
                return self.say(Tone::Aside, "There are no observations to fit.");
            }
            _ => {
                let guess = |(axis, value): (&MapAxis, f64)| {
                    (format!("fit.guess.{}", axis.name), number_value(number(value, 4).parse().unwrap_or(value)))
                };
                self.fitting.runs_when_ready = self.set(axes.iter().zip(cursor).map(guess));
                if !self.fitting.runs_when_ready {
                    [FitAction::Reset, FitAction::Run]
                        .into_iter()
                        .for_each(|action| self.fitting.act(action, self.now));
                }
            }
        }
        self.explorer.landscape.axes = Some(axes);
    }

    pub(super) fn cursor_mark(&self) -> Option<Layer> {
        Some(Layer::point(Role::Accent, Marker::Target, self.map_cursor(&self.map_axes()?)).label("cursor"))
    }

    pub(super) fn cell_under_cursor(&self, landscape: &Landscape, cells: &Map) -> Option<Block> {
        let ([across, up], [x, y]) = (&cells.axes, self.map_cursor(&cells.axes));
        Some(Block::heading(map::cell_text(landscape, cells, up.cell(y) * across.count + across.cell(x))))
    }
}
