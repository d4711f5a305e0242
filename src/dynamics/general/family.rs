//! A model along none, one or two of its parameters, and its vector field in scaled coordinates.

use std::cell::RefCell;

use super::coordinates::Coordinates;
use super::linear::{Matrix, Vector};
use crate::cancel::Cancel;
use crate::dynamics::sweep::Spacing;
use crate::model::{Model, ParameterKey};
use crate::solve::VectorField;

/// Half the interval of the central difference by a parameter, as a share of its range.
const SHARE_DIFFERENCE: f64 = 1e-6;
/// Where along two axes the states' ranges are measured.
const PILOT_SHARES: [[f64; 2]; 3] = [[0.52, 0.47], [0.17, 0.81], [0.83, 0.19]];

/// A parameter that varies. The analysis sees its share of the range, from 0 to 1.
#[derive(Clone, Debug)]
pub(in crate::dynamics) struct Axis {
    /// All that take its value.
    pub(in crate::dynamics) keys: Vec<ParameterKey>,
    pub(in crate::dynamics) spacing: Spacing,
}

#[derive(Clone, Debug)]
pub(in crate::dynamics) struct Family {
    pub(super) model: Model,
    time: f64,
    pub(super) axes: Vec<Axis>,
    pub(super) coordinates: Coordinates,
    pub(super) cancel: Cancel,
}

fn set_shares(mut model: Model, axes: &[Axis], shares: &[f64], time: f64) -> Model {
    for (axis, &share) in axes.iter().zip(shares) {
        axis.keys.iter().for_each(|&key| model.set(key, axis.spacing.value(share)));
    }
    model.frozen(time)
}

impl Family {
    /// With the schedules, and `t` in the equations, held at `time`.
    pub(in crate::dynamics) fn new(model: &Model, time: f64, axes: Vec<Axis>, cancel: &Cancel) -> Self {
        let model = model.with_time_held(time);
        let pilots = PILOT_SHARES.iter().take(if axes.is_empty() { 1 } else { PILOT_SHARES.len() });
        let pilots: Vec<Model> = pilots.map(|shares| set_shares(model.clone(), &axes, shares, time)).collect();
        Self { coordinates: Coordinates::new(&pilots), model, time, axes, cancel: cancel.clone() }
    }

    /// The same with one axis fixed.
    pub(super) fn slice(&self, axis: usize, share: f64) -> Self {
        let mut slice = self.clone();
        let Axis { keys, spacing } = slice.axes.remove(axis);
        keys.into_iter().for_each(|key| slice.model.set(key, spacing.value(share)));
        slice
    }

    /// The same with every axis fixed.
    pub(in crate::dynamics) fn at(&self, shares: &[f64]) -> Self {
        Self { model: self.model_at(shares), axes: Vec::new(), ..self.clone() }
    }

    /// An autonomous model.
    pub(in crate::dynamics) fn model_at(&self, shares: &[f64]) -> Model {
        set_shares(self.model.clone(), &self.axes, shares, self.time)
    }

    /// The value of the first parameter.
    pub(super) fn value(&self, share: f64) -> f64 {
        self.axes[0].spacing.value(share)
    }

    pub(super) fn dimension(&self) -> usize {
        self.coordinates.dimension()
    }

    /// The parameters, which are the last unknowns of every curve.
    pub(super) fn shares<'a>(&self, unknowns: &'a Vector) -> &'a [f64] {
        &unknowns.as_slice()[unknowns.len() - self.axes.len()..]
    }

    pub(super) fn voltage(&self, point: &[f64]) -> f64 {
        self.model.voltage().of(&self.coordinates.state(point))
    }

    /// That of one of the family's models.
    pub(super) fn field<'a>(&'a self, model: &'a Model) -> Field<'a> {
        let size = model.description.dimension();
        let buffers = RefCell::new([vec![0.0; size], vec![0.0; size * size]]);
        Field { equations: model.vector_field(0.0), coordinates: &self.coordinates, buffers }
    }

    pub(super) fn with_field<R>(&self, shares: &[f64], work: impl FnOnce(&Field) -> R) -> R {
        work(&self.field(&self.model_at(shares)))
    }

    /// The derivative of a function of the field by each parameter. The model may mean nothing beyond their ranges.
    pub(super) fn parameter_slopes(&self, shares: &[f64], function: impl Fn(&Field) -> Vector) -> Vec<Vector> {
        let slope = |(axis, &share): (usize, &f64)| {
            let ends = [(share - SHARE_DIFFERENCE).max(share.min(0.0)), (share + SHARE_DIFFERENCE).min(share.max(1.0))];
            let [below, above] = ends.map(|end| {
                let mut moved = shares.to_vec();
                moved[axis] = end;
                self.with_field(&moved, &function)
            });
            (above - below) / (ends[1] - ends[0])
        };
        shares.iter().enumerate().map(slope).collect()
    }
}

/// A right-hand side in [`Coordinates`].
pub(super) struct Field<'a> {
    equations: Box<dyn VectorField<f64> + 'a>,
    pub(super) coordinates: &'a Coordinates,
    /// For the states, and for a result in terms of them.
    buffers: RefCell<[Vec<f64>; 2]>,
}

impl Field<'_> {
    pub(super) fn write_rhs(&self, point: &[f64], rhs: &mut [f64]) {
        let (Coordinates { independent, scales, .. }, [state, own]) =
            (self.coordinates, &mut *self.buffers.borrow_mut());
        self.coordinates.write_state(point, state);
        self.equations.rhs(state, &mut own[..scales.len()]);
        rhs.iter_mut().zip(independent).for_each(|(entry, &index)| *entry = own[index] / scales[index]);
    }

    /// Column by column.
    pub(super) fn write_jacobian(&self, point: &[f64], jacobian: &mut [f64]) {
        let (Coordinates { independent, scales, laws, .. }, [state, own]) =
            (self.coordinates, &mut *self.buffers.borrow_mut());
        self.coordinates.write_state(point, state);
        self.equations.jacobian(state, own);
        for (place, (column, &by)) in jacobian.chunks_exact_mut(independent.len()).zip(independent).enumerate() {
            for (entry, &of) in column.iter_mut().zip(independent) {
                let through_laws = laws.iter().map(|law| own[law.state * scales.len() + of] * law.weights[place]);
                *entry = (own[by * scales.len() + of] + through_laws.sum::<f64>()) * scales[by] / scales[of];
            }
        }
    }

    pub(super) fn rhs(&self, point: &[f64]) -> Vector {
        let mut rhs = Vector::zeros(point.len());
        self.write_rhs(point, rhs.as_mut_slice());
        rhs
    }

    pub(super) fn jacobian(&self, point: &[f64]) -> Matrix {
        let mut jacobian = Matrix::zeros(point.len(), point.len());
        self.write_jacobian(point, jacobian.as_mut_slice());
        jacobian
    }

    /// The Jacobians a step before and after a point.
    pub(super) fn jacobians_around(&self, point: &[f64], step: &Vector) -> [Matrix; 2] {
        [-1.0, 1.0].map(|sign| self.jacobian((Vector::from_column_slice(point) + step * sign).as_slice()))
    }
}
