//! The model between two samples and at a sample, to first order in the state and the free parameters.

use super::problem::FilterProblem;
use super::process_noise::accumulate;
use super::settings::filter::{MAX_STEPS_PER_INTERVAL, SEED};
use crate::estimate::{Dataset, FreeParameter};
use crate::model::{Dual, Model, Observable, ParameterKind, Real};
use crate::solve::{Integrator, Noise, SolveError, SolverOptions, has_blown_up};

/// The outcome of a prediction, in buffers that are used again.
pub(super) struct Prediction {
    pub(super) state: Vec<f64>,
    /// For each state, its derivatives by all the filter's variables: its row of Φ.
    pub(super) rows: Vec<Vec<f64>>,
    /// Q, by columns.
    pub(super) noise: Vec<f64>,
}

/// The model on dual numbers, with derivatives by `N` of the filter's variables.
pub(super) struct DualModel<const N: usize> {
    model: Model<Dual<N>>,
    /// The filter's variable in each slot.
    variables: Vec<usize>,
    /// The derivatives that seed each state.
    seeds: Vec<[f64; N]>,
}

/// The variables that move the state after the start: the states, and the free parameters but the initial values.
pub(super) fn active_variables(dataset: &Dataset, free: usize) -> Vec<usize> {
    let model = dataset.model();
    let parameters = dataset.keys.iter().filter(|&&(_, key)| model.kind(key) != ParameterKind::Initial);
    (free..free + model.description.dimension()).chain(parameters.map(|&(index, _)| index)).collect()
}

impl<const N: usize> DualModel<N> {
    /// As many copies of the model as it takes to cover the active variables.
    pub(super) fn all(model: &Model, dataset: &Dataset, free: &[FreeParameter]) -> Vec<Self> {
        let variables = active_variables(dataset, free.len());
        variables.chunks(N).map(|variables| Self::new(model, dataset, free, variables)).collect()
    }

    fn new(plain: &Model, dataset: &Dataset, free: &[FreeParameter], variables: &[usize]) -> Self {
        let seed = |variable, size: f64| {
            std::array::from_fn(|slot| if variables.get(slot) == Some(&variable) { SEED * size } else { 0.0 })
        };
        let mut model = plain.lift();
        for &(index, key) in &dataset.keys {
            let value = plain.get(key);
            model.set(key, Dual { value, derivatives: seed(index, if free[index].is_positive { value } else { 1.0 }) });
        }
        let seeds = (0..plain.description.dimension()).map(|state| seed(free.len() + state, 1.0)).collect();
        Self { model, variables: variables.to_vec(), seeds }
    }

    /// Writes a result's derivatives into their places in a row, and returns its value.
    fn unpack(&self, result: Dual<N>, row: &mut [f64]) -> f64 {
        for (&variable, derivative) in self.variables.iter().zip(result.derivatives) {
            row[variable] = derivative * SEED.recip();
        }
        result.value
    }

    /// What the instrument would record of a state or an output, with its derivatives in `row`.
    pub(super) fn observe(&self, time: f64, state: &[f64], observable: Observable, row: &mut [f64]) -> f64 {
        let mut seeded = state.iter().zip(&self.seeds).map(|(&value, &derivatives)| Dual { value, derivatives });
        let all = seeded.clone();
        let own = seeded
            .nth(observable.index())
            .unwrap_or_else(|| self.model.observe(observable, time, &Vec::from_iter(all)));
        self.unpack(self.model.recorded(observable, own), row)
    }
}

/// Carries the state from sample to sample. It lives as long as the free parameters stay put, and keeps its step size.
pub(super) struct Propagator<'a, const N: usize> {
    dual: &'a DualModel<N>,
    /// `None` takes one Euler step instead.
    solver: Option<Box<dyn Integrator<Dual<N>> + 'a>>,
    /// Buffers.
    state: Vec<Dual<N>>,
    rhs: Vec<Dual<N>>,
    jacobian: Vec<f64>,
}

impl<'a, const N: usize> Propagator<'a, N> {
    pub(super) fn new(dual: &'a DualModel<N>, time: f64, problem: &FilterProblem) -> Self {
        let (tolerance, max_steps, size) = (problem.tolerance, MAX_STEPS_PER_INTERVAL, dual.seeds.len());
        let options = SolverOptions { tolerance, max_steps, ..SolverOptions::adaptive(time, time) };
        let (solver, zeros) =
            ((!problem.is_euler).then(|| dual.model.integrator(&options)), vec![Dual::constant(0.0); size]);
        Self { dual, solver, state: zeros.clone(), rhs: zeros, jacobian: vec![0.0; size * size] }
    }

    /// Predicts from a state at one time to another. Of the rows of Φ, it fills the entries for its own variables.
    pub(super) fn advance(
        &mut self,
        start: &[f64],
        [from, to]: [f64; 2],
        noise: &Noise,
        prediction: &mut Prediction,
    ) -> Result<(), SolveError> {
        let Self { dual, solver, state, rhs, jacobian } = self;
        for ((entry, &value), &derivatives) in state.iter_mut().zip(start).zip(&dual.seeds) {
            *entry = Dual { value, derivatives };
        }
        let field = dual.model.vector_field(from);
        field.rhs(state, rhs);
        prediction.noise.fill(0.0);
        if let Some(solver) = solver {
            solver.restart(state, rhs);
            while solver.time() < to {
                let before = solver.time();
                solver.step(to)?;
                // The Jacobian is taken halfway through the step.
                state.iter_mut().zip(solver.state()).for_each(|(old, new)| old.value = old.value.midpoint(new.value));
                field.jacobian(state, jacobian);
                accumulate(&mut prediction.noise, jacobian, noise, solver.time() - before);
                state.copy_from_slice(solver.state());
            }
        } else {
            state.iter_mut().zip(rhs).for_each(|(value, rhs)| *value = *value + *rhs * (to - from));
            let variances = prediction.noise.iter_mut().step_by(start.len() + 1).zip(&noise.0);
            variances.for_each(|(variance, intensity)| *variance = intensity * intensity * (to - from));
        }
        if has_blown_up(state) {
            return Err(SolveError::BlowUp { time: to });
        }
        for ((value, row), &end) in prediction.state.iter_mut().zip(&mut prediction.rows).zip(state.iter()) {
            *value = dual.unpack(end, row);
        }
        Ok(())
    }
}
