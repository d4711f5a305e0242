//! From a model to the [`Ode`] of its equations.

use super::adaptive::{self, Adaptive, Integrator};
use super::cubic::CubicOde;
use super::error::SolveError;
use super::events::Events;
use super::fixed;
use super::matrix::Matrix;
use super::ode::Ode;
use super::options::{Solver, SolverOptions};
use super::typed::TypedOde;
use super::vector::{Sink, Vector, initial_state};
use crate::model::cubic::CubicModel;
use crate::model::{Equations, Model, Observable, Real};

/// Evaluates an expression with `$ode` bound to the model's equations. It is compiled once for each kind of them.
/// `$options` are those of the solver that is to have the equations, if it is one of [`Solver`].
macro_rules! with_ode {
    ($model:expr, $options:expr, |$ode:ident| $body:expr) => {
        match &$model.description.equations {
            &$crate::model::Equations::Cubic(form) => {
                let $ode = $crate::solve::CubicOde::new($crate::model::cubic::CubicModel { form, model: $model });
                $body
            }
            $crate::model::Equations::Typed(equations) => {
                let $ode = $crate::solve::typed::TypedOde::new(equations, $model, $options);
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

    /// The value of a state or an output.
    fn observe(&self, observable: Observable, state: &[T]) -> T;
}

/// Equations at one time, seen through slices.
struct Frozen<O> {
    ode: O,
    time: f64,
}

impl<T: Real, O: Ode<T>> VectorField<T> for Frozen<O> {
    fn rhs(&self, state: &[T], rhs: &mut [T]) {
        let mut found = O::State::zeros(state.len());
        self.ode.rhs(self.time, self.time, &O::State::from_slice(state), &mut found);
        rhs.copy_from_slice(found.as_ref());
    }

    fn jacobian(&self, state: &[T], jacobian: &mut [f64]) {
        let state = O::State::from_slice(state);
        let (found, dimension) = (self.ode.jacobian(self.time, self.time, &state), state.dimension());
        for (index, entry) in jacobian[..dimension * dimension].iter_mut().enumerate() {
            *entry = found.entry(index % dimension, index / dimension).value();
        }
    }

    fn observe(&self, observable: Observable, state: &[T]) -> T {
        observable.of(self.ode.with_outputs(self.time, O::State::from_slice(state)).as_ref())
    }
}

impl<T: Real> Model<T> {
    /// The right-hand side with every schedule held at its value at `time`.
    pub(crate) fn vector_field(&self, time: f64) -> Box<dyn VectorField<T> + '_> {
        match &self.description.equations {
            // Straight from the parameters, without the search for what varies in time.
            &Equations::Cubic(form) => {
                Box::new(Frozen { ode: CubicOde::Constant(CubicModel { form, model: self }.system(time)), time })
            }
            Equations::Typed(equations) => Box::new(Frozen { ode: TypedOde::new(equations, self, None), time }),
        }
    }

    /// The value of a state or an output at a time, in the model's own units.
    #[inline]
    pub(crate) fn observe(&self, observable: Observable, time: f64, state: &[T]) -> T {
        state.get(observable.index()).copied().unwrap_or_else(|| self.vector_field(time).observe(observable, state))
    }

    /// The adaptive solver, at the initial state of a checked model.
    pub(crate) fn integrator(&self, options: &SolverOptions) -> Box<dyn Integrator<T> + '_> {
        let options = &SolverOptions { solver: Solver::Adaptive, ..*options };
        with_ode!(self, Some(options), |ode| Box::new(Adaptive::new(ode, initial_state(self), options)))
    }
}

/// Solves a checked model over any number type, and passes on the states and outputs in the recording's units. Returns
/// the times at which the voltage was reset.
///
/// `times` are sorted, may repeat, and do not precede `options.start`. The states before a failure still reach the sink.
pub(super) fn integrate<T: Real>(
    model: &Model<T>,
    options: &SolverOptions,
    times: &[f64],
    sink: Sink<T>,
) -> Result<Vec<T>, SolveError> {
    with_ode!(model, Some(options), |ode| integrate_ode(ode, model, options, times, sink))
}

fn integrate_ode<T: Real, O: Ode<T>>(
    ode: O,
    model: &Model<T>,
    options: &SolverOptions,
    times: &[f64],
    sink: Sink<T>,
) -> Result<Vec<T>, SolveError> {
    let instrument = model.instrument();
    let record = |index: usize, state: O::State| {
        let mut values = ode.with_outputs(times[index], state);
        instrument.record(values.as_mut());
        sink(index, values.as_ref());
    };
    match options.solver {
        Solver::Adaptive => adaptive::integrate(ode.clone(), initial_state(model), options, times, record)?,
        Solver::Euler | Solver::Rk4 => {
            fixed::integrate(&ode, initial_state(model), options, times, record).map_err(|error| ode.explain(error))?
        }
    }
    Ok(ode.events().map(Events::spikes).unwrap_or_default())
}
