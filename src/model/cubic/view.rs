//! A model whose equations are known to be the cubic's, and what follows from that.

use super::form::Form;
use super::system::System;
use crate::model::equations::Equations;
use crate::model::real::Real;
use crate::model::schedule::Shape;
use crate::model::values::Model;

/// A FitzHugh-Nagumo model.
#[derive(Clone, Copy)]
pub(crate) struct CubicModel<'a, T = f64> {
    pub(crate) form: Form,
    pub(crate) model: &'a Model<T>,
}

impl<T: Real> Model<T> {
    /// `None` if the model has other equations.
    #[inline(always)]
    pub(crate) fn as_cubic(&self) -> Option<CubicModel<'_, T>> {
        match self.description.equations {
            Equations::Cubic(form) => Some(CubicModel { form, model: self }),
            Equations::Typed(_) => None,
        }
    }

    /// The cubic's coefficients at `time`; `None` if the model has other equations.
    pub(crate) fn cubic_system(&self, time: f64) -> Option<System<T>> {
        Some(self.as_cubic()?.system(time))
    }
}

impl Model {
    /// The size of a typical swing of each state at `time`, in the model's own units.
    pub(crate) fn state_scales(&self, time: f64) -> Vec<f64> {
        match self.cubic_system(time) {
            Some(system) => <[f64; 2]>::from(system.knee_separation()).into(),
            None => match &self.measured_scales {
                Some(scales) => scales.to_vec(),
                None => self.initial_state().map(|value| value.abs().max(1.0)).collect(),
            },
        }
    }

    /// The equations in the language that users type.
    pub(crate) fn equations(&self) -> String {
        match &self.description.equations {
            Equations::Cubic(form) => form.equations(|parameter| self.schedule(parameter).is_some()).join("\n"),
            Equations::Typed(equations) => equations.program.text.clone(),
        }
    }
}

impl<T: Real> CubicModel<'_, T> {
    /// The coefficients at `time`.
    pub(crate) fn system(self, time: f64) -> System<T> {
        self.system_within(time, time)
    }

    /// The coefficients at `time`, on the smooth piece of the schedules that holds the time `within`.
    ///
    /// Kept out of line: every stage of every stepper would otherwise hold a copy of all forms and shapes.
    #[inline(never)]
    pub(crate) fn system_within(self, time: f64, within: f64) -> System<T> {
        let value = |parameter| self.model.schedule(parameter).map(|schedule| schedule.at(time, within));
        self.form.system(value).scaled(self.model.time_scale())
    }

    /// The coefficients at an input of 1, if nothing but the input varies in time. See [`System::forced`].
    pub(crate) fn unit_system(self) -> Option<System<T>> {
        let (model, input) = (self.model, self.form.input());
        let mut others = model.schedules().filter(|&(parameter, _)| parameter != input);
        let value = |parameter| Some(model.schedule(parameter).filter(|_| parameter != input)?.numbers[0]);
        others
            .all(|(_, schedule)| schedule.shape == Shape::Constant)
            .then(|| self.form.system(value).scaled(model.time_scale()))
    }

    /// I at `time`, on the smooth piece that holds the time `within`.
    #[inline(never)]
    pub(crate) fn input(self, time: f64, within: f64) -> T {
        self.model.schedule(self.form.input()).map_or(T::constant(1.0), |input| input.at(time, within))
    }
}
