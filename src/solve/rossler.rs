//! Rössler's system as an [`Ode`] that is sized at run time and has no kernel of its own.

use super::ode::Ode;
use crate::model::{Model, Real};

pub(super) struct Rossler<'a, T> {
    model: &'a Model<T>,
    /// The `time` and `within` at which the schedules are held.
    frozen_at: Option<[f64; 2]>,
}

impl<'a, T: Real> Rossler<'a, T> {
    pub(super) fn new(model: &'a Model<T>) -> Self {
        Self { model, frozen_at: None }
    }

    /// a, b and c.
    fn coefficients(&self, time: f64, within: f64) -> [T; 3] {
        let ([time, within], mut schedules) = (self.frozen_at.unwrap_or([time, within]), self.model.schedules());
        std::array::from_fn(|_| schedules.next().unwrap().1.at(time, within))
    }
}

impl<T: Real> Ode<T> for Rossler<'_, T> {
    type State = Vec<T>;

    fn rhs(&self, time: f64, within: f64, state: &Vec<T>, rhs: &mut Vec<T>) {
        let ([a, b, c], [x, y, z]) = (self.coefficients(time, within), [state[0], state[1], state[2]]);
        rhs.copy_from_slice(&[-y - z, x + a * y, b + z * (x - c)].map(|entry| entry * self.model.time_scale()));
    }

    fn jacobian(&self, time: f64, within: f64, state: &Vec<T>) -> Vec<Vec<T>> {
        let ([a, _, c], [zero, one]) = (self.coefficients(time, within), [0.0, 1.0].map(T::constant));
        let rows = [[zero, -one, -one], [one, a, zero], [state[2], zero, state[0] - c]];
        rows.map(|row| row.map(|entry| entry * self.model.time_scale()).into()).into()
    }

    fn is_autonomous(&self) -> bool {
        self.frozen_at.is_some() || self.model.is_autonomous()
    }

    fn frozen(&self, time: f64, within: f64) -> Self {
        Self { model: self.model, frozen_at: self.frozen_at.or(Some([time, within])) }
    }

    fn next_discontinuity(&self, time: f64) -> Option<T> {
        self.model.next_discontinuity(time).filter(|_| self.frozen_at.is_none())
    }
}
