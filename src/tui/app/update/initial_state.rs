//! Moving the initial state about the phase plane.

use crate::preset::number_value;
use crate::report::figure::number;
use crate::tui::app::App;
use crate::tui::app::fields::spelling;

/// Steps of an arrow across the phase plane.
const PLANE_STEPS: f64 = 60.0;

impl App {
    pub(super) fn move_initial_state(&mut self, steps: [i32; 2]) {
        let Some(scene) = &self.scene else { return };
        let model = &scene.plot_data.simulation.model;
        let (states, keys, scales) =
            (scene.plot_data.plot.plane, self.initial_state_keys(), scene.stability.phase.scales());
        self.set_initial_state([0, 1].map(|axis| {
            let size = (scales[axis].high - scales[axis].low) / model.gain(states[axis]);
            let built = model.constant(model.description.initial(states[axis]));
            let now = self.document.preset.number(&keys[axis].0).unwrap_or(built);
            (steps[axis] != 0).then(|| now + f64::from(steps[axis]) * size / PLANE_STEPS)
        }));
    }

    /// Moves the initial state to a point of the phase plane, in the recording's units.
    pub(super) fn place_initial_state(&mut self, point: [f64; 2]) {
        let Some(scene) = &self.scene else { return };
        let model = &scene.plot_data.simulation.model;
        let states = scene.plot_data.plot.plane;
        self.set_initial_state([0, 1].map(|axis| Some(model.in_model_units(states[axis], point[axis]))));
    }

    fn set_initial_state(&mut self, [x, y]: [Option<f64>; 2]) {
        // A phase line has no second state.
        let point = [x, y.filter(|_| self.experiment().description().dimension() > 1)];
        let values = self.initial_state_keys().into_iter().zip(point).filter_map(|((key, bounds), value)| {
            Some((key, number_value(number(value?, 4).parse::<f64>().ok()?.clamp(bounds[0], bounds[1]))))
        });
        self.set(values.collect::<Vec<_>>());
    }

    /// The keys and bounds of the initial state on screen: its guess where that is free, and otherwise its value.
    fn initial_state_keys(&self) -> [(String, [f64; 2]); 2] {
        let table = self.trial().map(|trial| trial.key.as_str()).filter(|&key| key != "observations");
        let description = self.experiment().description();
        self.timeline.plot.unwrap_or(self.experiment().plot).plane.map(|state| {
            let name = &spelling(&self.document.preset, self.experiment(), description.initial(state).into());
            let own =
                table.map(|table| format!("{table}.{name}")).filter(|key| self.document.preset.get(key).is_some());
            match self.experiment().free.iter().find(|free| free.name == own.as_deref().unwrap_or(name)) {
                Some(free) => (format!("fit.guess.{}", free.name), free.bounds),
                None => (own.unwrap_or(format!("model.{name}")), [f64::NEG_INFINITY, f64::INFINITY]),
            }
        })
    }
}
