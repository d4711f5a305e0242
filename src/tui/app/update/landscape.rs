//! View 3's keys: the axes, the cursor, and starting a fit from it.

use crate::assess::map::{Landscape, Map, MapAxis, needs_coarse_grid};
use crate::preset::number_value;
use crate::report::figure::{Layer, LayerRole, Marker, number};
use crate::report::{TextBlock, Tone, map};
use crate::tui::app::App;
use crate::tui::keys::{FitAction, ViewAction};
use crate::tui::navigation::{wrapping_offset, zoomed};

/// Steps of the cursor across the map.
const CURSOR_STEPS: f64 = 48.0;
/// Along each axis.
const FINE_CELLS: usize = 97;
const COARSE_CELLS: usize = 33;
/// An iterate that has run off further, in widths of the range of a search, does not widen the map.
const MAX_PATH_DISTANCE: f64 = 10.0;

impl App {
    /// The axes of the map, with about a cell for each character unless cells are costly.
    pub(in crate::tui) fn map_axes(&self) -> Option<[MapAxis; 2]> {
        let names = MapAxis::choices(self.experiment());
        let chosen =
            self.view_settings.landscape.axes.clone().filter(|axes| axes.iter().all(|axis| names.contains(&axis.name)));
        let axes = chosen.or_else(|| Some([self.default_axis(names.first()?)?, self.default_axis(names.get(1)?)?]))?;
        let is_long = self.document.loaded.problem.as_ref().is_ok_and(needs_coarse_grid);
        let count = if self.view_settings.landscape.is_basin || is_long { COARSE_CELLS } else { FINE_CELLS };
        Some(axes.map(|axis| MapAxis { count, ..axis }))
    }

    /// Its range holds the fit's path and estimate.
    fn default_axis(&self, name: &str) -> Option<MapAxis> {
        let index = self.experiment().free.iter().position(|free| free.name == name);
        let path = self.playback.current().zip(index).map_or(Vec::new(), |(progress, index)| {
            let (record, [low, high]) = (&progress.record, self.experiment().free[index].search);
            let is_near = |value: &f64| (value - low.midpoint(high)).abs() < MAX_PATH_DISTANCE * (high - low);
            let values = record.history.iter().map(|iterate| iterate.values[index]).filter(is_near);
            values.chain(record.has_converged().then(|| record.last().values[index])).collect()
        });
        MapAxis::around(self.experiment(), name, &path, 2).ok()
    }

    /// The cursor, or the point from which it starts.
    fn map_cursor(&self, axes: &[MapAxis; 2]) -> [f64; 2] {
        let (experiment, model) = (self.experiment(), &self.experiment().simulation.model);
        [0, 1].map(|axis| {
            let MapAxis { name, range: [low, high], .. } = &axes[axis];
            let guess = experiment.free.iter().find(|free| free.name == *name).map(|free| free.guess);
            let start = guess.or_else(|| Some(model.get(model.key(name)?))).unwrap_or(*low);
            self.view_settings.landscape.cursor.map_or(start, |cursor| cursor[axis]).clamp(*low, *high)
        })
    }

    pub(super) fn move_map_cursor(&mut self, steps: [i32; 2]) {
        let Some(axes) = self.map_axes() else { return };
        let cursor = self.map_cursor(&axes);
        // A character is about twice as high as it is wide.
        let moved = [0, 1].map(|axis| {
            cursor[axis]
                + f64::from(steps[axis] * (axis as i32 + 1)) * (axes[axis].range[1] - axes[axis].range[0])
                    / CURSOR_STEPS
        });
        self.view_settings.landscape.cursor = Some(moved);
    }

    pub(super) fn handle_landscape_action(&mut self, action: ViewAction) {
        let Some(mut axes) = self.map_axes() else { return };
        let (cursor, model) = (self.map_cursor(&axes), &self.experiment().simulation.model);
        match action {
            ViewAction::ToggleMode => return self.view_settings.landscape.is_basin ^= true,
            ViewAction::FullRange => return self.view_settings.landscape.axes = None,
            ViewAction::Adjust(steps) => {
                for (axis, centre) in axes.iter_mut().zip(cursor) {
                    let is_positive = model.key(&axis.name).is_some_and(|key| model.is_positive(key));
                    axis.range = zoomed(axis.range, centre, steps, is_positive);
                }
            }
            ViewAction::Axis(axis) => {
                let mut names = MapAxis::choices(self.experiment());
                names.retain(|name| *name != axes[1 - axis].name);
                let now = names.iter().position(|name| *name == axes[axis].name).unwrap_or(0);
                axes[axis] =
                    self.default_axis(&names[wrapping_offset(now, 1, names.len())]).unwrap_or(axes[axis].clone());
                self.view_settings.landscape.cursor = None;
            }
            _ if self.experiment().trials.is_empty() => {
                return self.set_status(Tone::Note, "There are no observations to fit.");
            }
            _ => {
                let guess = |(axis, value): (&MapAxis, f64)| {
                    (format!("fit.guess.{}", axis.name), number_value(number(value, 4).parse().unwrap_or(value)))
                };
                self.playback.runs_when_ready = self.set(axes.iter().zip(cursor).map(guess));
                if !self.playback.runs_when_ready {
                    [FitAction::Reset, FitAction::Run]
                        .into_iter()
                        .for_each(|action| self.playback.act(action, self.now));
                }
            }
        }
        self.view_settings.landscape.axes = Some(axes);
    }

    pub(super) fn cursor_mark(&self) -> Option<Layer> {
        Some(Layer::point(LayerRole::Accent, Marker::Target, self.map_cursor(&self.map_axes()?)).label("cursor"))
    }

    pub(super) fn cell_under_cursor(&self, landscape: &Landscape, cells: &Map) -> Option<TextBlock> {
        let ([across, up], [x, y]) = (&cells.axes, self.map_cursor(&cells.axes));
        Some(TextBlock::heading(map::cell_text(landscape, cells, up.cell(y) * across.count + across.cell(x))))
    }
}
