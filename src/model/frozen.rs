//! Models in which the time, or one of the states, stands still.

use std::sync::Arc;

use super::description::Description;
use super::equations::Equations;
use super::schedule::Schedule;
use super::state::Observable;
use super::typed::{Dialect, Program, TypedEquations};
use super::values::Model;

impl Model {
    /// With a number for the `t` in its equations. Its schedules stay.
    pub(crate) fn with_time_held(&self, time: f64) -> Self {
        let mut held = self.clone();
        if let Some(program) = self.description.program().filter(|program| program.uses_time()) {
            let description = Arc::make_mut(&mut held.description);
            let outputs = description.outputs.iter().map(|output| output.name.as_str());
            description.equations = Equations::Typed(Arc::new(TypedEquations::new(program.at_time(time), outputs)));
        }
        held
    }

    /// The fast system, in which a state is a parameter of that name, at its initial value. `None` if it is the only one.
    pub(crate) fn with_state_frozen(&self, state: Observable) -> Option<Self> {
        let whole = Some(&self.description).filter(|description| description.dimension() > 1)?;
        let program =
            whole.program().cloned().or_else(|| Program::parse(&self.equations(), Dialect::default()).ok())?;
        let mut fast = Description::typed(&whole.name, program.without_state(state.index()), Vec::new());
        if let Some(voltage) = fast.observable(whole.voltage_name()) {
            (fast.voltage, fast.spike_levels) = (voltage, whole.spike_levels);
        }
        let value = Schedule::constant(self.constant(whole.initial(state)));
        let model = Self::new(fast, &[]).with_named(whole.name_of(state), value);
        let units = [whole.voltage_scale(), whole.voltage_offset()];
        let kept = self.schedules().filter(|(parameter, _)| state != whole.voltage || !units.contains(parameter));
        Some(kept.fold(model, |model, (parameter, own)| model.with_named(self.parameter_name(parameter), own.clone())))
    }
}
