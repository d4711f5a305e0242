//! From a model to the [`Ode`] of its equations. No other file in `solve` asks which equations a model has, apart from
//! the choice of a kernel in `batch`.

use super::adaptive::{self, Adaptive, Integrator};
use super::cubic::CubicOde;
use super::error::SolveError;
use super::fixed;
use super::matrix::Matrix;
use super::ode::Ode;
use super::options::{Solver, SolverOptions};
use super::vector::{Sink, Vector, initial_state};
use crate::model::cubic::CubicModel;
use crate::model::{Equations, Model, Real};

/// Evaluates an expression with `$ode` bound to the model's equations. It is compiled once for each kind of them.
macro_rules! with_ode {
    ($model:expr, |$ode:ident| $body:expr) => {
        match $model.description.equations {
            $crate::model::Equations::Cubic(form) => {
                let $ode = $crate::solve::CubicOde::new($crate::model::cubic::CubicModel { form, model: $model });
                $body
            }
            #[cfg(test)]
            $crate::model::Equations::Rossler => {
                let $ode = $crate::solve::rossler::Rossler::new($model);
                $body
            }
        }
    };
}
pub(super) use with_ode;

/// A model's right-hand side at one time, in its own units.
pub(crate) trait VectorField<T> {
    fn rhs(&self, state: &[T], rhs: &mut [T]);

    /// Writes the plain values of ∂f/∂y, column by column.
    fn jacobian(&self, state: &[T], jacobian: &mut [f64]);
}

/// Autonomous equations, seen through slices.
struct Frozen<O>(O);

impl<T: Real, O: Ode<T>> VectorField<T> for Frozen<O> {
    fn rhs(&self, state: &[T], rhs: &mut [T]) {
        let mut found = O::State::zeros(state.len());
        self.0.rhs(0.0, 0.0, &O::State::from_slice(state), &mut found);
        rhs.copy_from_slice(found.as_ref());
    }

    fn jacobian(&self, state: &[T], jacobian: &mut [f64]) {
        let state = O::State::from_slice(state);
        let (found, dimension) = (self.0.jacobian(0.0, 0.0, &state), state.dimension());
        for (index, entry) in jacobian[..dimension * dimension].iter_mut().enumerate() {
            *entry = found.entry(index % dimension, index / dimension).value();
        }
    }
}

impl<T: Real> Model<T> {
    /// The right-hand side with every schedule held at its value at `time`.
    pub(crate) fn vector_field(&self, time: f64) -> Box<dyn VectorField<T> + '_> {
        match self.description.equations {
            // Straight from the parameters, without the search for what varies in time.
            Equations::Cubic(form) => {
                Box::new(Frozen(CubicOde::Constant(CubicModel { form, model: self }.system(time))))
            }
            #[cfg(test)]
            Equations::Rossler => Box::new(Frozen(super::rossler::Rossler::new(self).frozen(time, time))),
        }
    }

    /// The adaptive solver, at the initial state of a checked model.
    pub(crate) fn integrator(&self, options: &SolverOptions) -> Box<dyn Integrator<T> + '_> {
        with_ode!(self, |ode| Box::new(Adaptive::new(ode, initial_state(self), options)))
    }
}

/// Solves a checked model over any number type, and passes on the states in the recording's units.
///
/// `times` are sorted, may repeat, and do not precede `options.start`. The states before a failure still reach the sink.
pub(super) fn integrate<T: Real>(
    model: &Model<T>,
    options: &SolverOptions,
    times: &[f64],
    sink: Sink<T>,
) -> Result<(), SolveError> {
    with_ode!(model, |ode| integrate_ode(ode, model, options, times, sink))
}

fn integrate_ode<T: Real, O: Ode<T>>(
    ode: O,
    model: &Model<T>,
    options: &SolverOptions,
    times: &[f64],
    sink: Sink<T>,
) -> Result<(), SolveError> {
    let instrument = model.instrument();
    let record = |index, mut state: O::State| {
        instrument.record(state.as_mut());
        sink(index, state.as_ref());
    };
    match options.solver {
        Solver::Adaptive => adaptive::integrate(ode, initial_state(model), options, times, record),
        Solver::Euler | Solver::Rk4 => fixed::integrate(&ode, initial_state(model), options, times, record),
    }
}
