//! One step of a fit, worked as the forward sensitivity paper does: G·δ = Hᵀ·R⁻¹·e, with the Gramian G = Hᵀ·R⁻¹·H.

mod linear_model;
mod slice;

pub(crate) use linear_model::LinearModel;
pub(crate) use slice::CostSlice;

use crate::estimate::{FreeParameter, Method, Problem, Record};

/// The step that led to an iterate. At the guess it is the Gauss-Newton step that could be taken from there.
pub(crate) struct StepAnalysis {
    pub(crate) iteration: usize,
    /// Whose cost the step is to lower. Under process noise it has the filter's variances too.
    pub(crate) problem: Problem,
    pub(crate) from: Vec<f64>,
    pub(crate) to: Vec<f64>,
    /// At both ends; NaN where the model cannot be solved, and after a step that is not yet taken.
    pub(crate) costs: [f64; 2],
    /// `None` if the model cannot be solved at the start, or if the cost has no gradient.
    pub(crate) linear: Option<LinearModel>,
    /// The fall in the cost that the quadratic model gives the step, if that model chose it.
    pub(crate) predicted_fall: Option<f64>,
}

impl StepAnalysis {
    /// `iteration` must be in the record.
    pub(crate) fn of(record: &Record, iteration: usize) -> Self {
        let iterates = [iteration.saturating_sub(1), iteration].map(|index| &record.history[index]);
        if record.method == Method::SpikeTrain {
            let ([from, to], problem) = (iterates.map(|iterate| iterate.values.clone()), record.problem.clone());
            let costs = iterates.map(|iterate| iterate.spike_train_cost().unwrap_or(f64::NAN));
            return Self { iteration, problem, from, to, costs, linear: None, predicted_fall: None };
        }
        let (problem, [from, to]) = match iterates.map(|iterate| iterate.filter.as_ref()) {
            [Some(before), Some(after)] if before.values.len() == after.values.len() => {
                (&after.problem, [&before.values, &after.values])
            }
            _ => (&record.problem, iterates.map(|iterate| &iterate.values)),
        };
        let (linear, mut to) = (LinearModel::at(problem, from), to.clone());
        if let Some(linear) = linear.as_ref().filter(|_| iteration == 0) {
            to.iter_mut().zip(&linear.full_step).for_each(|(value, step)| *value += step);
        }
        let cost = |values: &[f64]| problem.cost(values).unwrap_or(f64::NAN);
        let costs = [cost(from), if iteration == 0 { f64::NAN } else { cost(&to) }];
        // The first step under process noise also finds the variances, and so is none of Gauss-Newton.
        let is_local = matches!(record.method, Method::Fsm | Method::Lm);
        let is_modelled = iteration == 0 || (is_local && iterates[1].filter.is_some() == problem.is_filtered());
        let moved = |(index, free): (usize, &FreeParameter)| match free.is_positive {
            // Damped steps multiply what must stay positive.
            true if record.method == Method::Lm && iteration > 0 => from[index] * (to[index] / from[index]).ln(),
            _ => to[index] - from[index],
        };
        let step = Vec::from_iter(problem.free.iter().enumerate().map(moved));
        let predicted_fall = linear.as_ref().filter(|_| is_modelled).map(|linear| linear.predicted_fall(&step));
        Self { iteration, problem: problem.clone(), from: from.clone(), to, costs, linear, predicted_fall }
    }

    pub(crate) fn step(&self) -> Vec<f64> {
        self.to.iter().zip(&self.from).map(|(to, from)| to - from).collect()
    }

    pub(crate) fn actual_fall(&self) -> f64 {
        self.costs[0] - self.costs[1]
    }
}
