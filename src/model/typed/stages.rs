//! A whole step of an explicit Runge-Kutta method as one expression, so that a tape can take it in one run.

use super::function::Operation;
use super::graph::{Graph, Id, Node};
use super::input::Input;

/// The times that the classical method sees: the start, the middle and the end.
pub(crate) const RK4_TIMES: usize = 3;

/// An embedded pair whose last stage is the right-hand side at the end of the step.
#[derive(Debug)]
pub(crate) struct ButcherTableau {
    /// For each stage after the first, the index of its time and the weights of the earlier ones.
    pub(crate) rows: &'static [(usize, &'static [f64])],
    /// The weights of the estimate of the error.
    pub(crate) error: &'static [f64],
}

impl Graph {
    /// The state after one step of Euler's method.
    pub(super) fn euler_step(&mut self, rhs: &[Id]) -> Vec<Id> {
        let start = self.states(rhs.len(), Input::State);
        self.advanced(&start, rhs, 1.0)
    }

    /// The state after one step of the classical Runge-Kutta method.
    pub(super) fn rk4_step(&mut self, rhs: &[Id]) -> Vec<Id> {
        let (start, mut latest, mut sum) = (self.states(rhs.len(), Input::State), rhs.to_vec(), rhs.to_vec());
        for (time, share, weight) in [(1, 0.5, 2.0), (1, 0.5, 2.0), (2, 1.0, 1.0)] {
            let (state, weight) = (self.advanced(&start, &latest, share), self.number(weight));
            latest = self.stage(rhs, time, &state);
            sum = sum.iter().zip(&latest).map(|(&sum, &stage)| self.add_product(sum, stage, weight)).collect();
        }
        self.advanced(&start, &sum, 1.0 / 6.0)
    }

    /// From the state and its right-hand side: the stages after the first, the new state, and the estimate of its
    /// error. The sums are rounded as the solver's own are.
    pub(super) fn embedded_step(&mut self, rhs: &[Id], tableau: &ButcherTableau) -> Vec<Id> {
        let start = self.states(rhs.len(), Input::State);
        let (mut stages, mut state) = (vec![self.states(rhs.len(), Input::Rhs)], start.clone());
        for &(time, weights) in tableau.rows {
            state = self.combined(start.clone(), &stages, weights);
            stages.push(self.stage(rhs, time, &state));
        }
        let error = self.combined(vec![Id::ZERO; rhs.len()], &stages, tableau.error);
        [stages[1..].concat(), state, error].concat()
    }

    fn states(&mut self, count: usize, input: fn(usize) -> Input) -> Vec<Id> {
        (0..count).map(|index| self.input(input(index))).collect()
    }

    fn combined(&mut self, base: Vec<Id>, stages: &[Vec<Id>], weights: &[f64]) -> Vec<Id> {
        let terms = stages.iter().zip(weights).filter(|(_, weight)| **weight != 0.0);
        terms.fold(base, |sum, (stage, &weight)| self.advanced(&sum, stage, weight))
    }

    /// base + slopes·(share·size), in just this order of operations.
    fn advanced(&mut self, base: &[Id], derivatives: &[Id], share: f64) -> Vec<Id> {
        let size = self.input(Input::StepSize);
        let length = self.affine(size, share, 0.0);
        let advance = |(&base, &derivative)| {
            let change = self.insert(Node::Binary(Operation::Multiply, derivative, length));
            self.insert(Node::Binary(Operation::Add, base, change))
        };
        base.iter().zip(derivatives).map(advance).collect()
    }

    /// The right-hand side at the time of this index and at a state, by the very operations that it has alone.
    fn stage(&mut self, rhs: &[Id], time: usize, state: &[Id]) -> Vec<Id> {
        self.rewrite(rhs, |graph, node| {
            Some(match node {
                Node::Input(Input::State(index)) => state[index],
                Node::Input(Input::Time(_)) => graph.input(Input::Time(time)),
                Node::Input(Input::Scheduled(parameter, _)) => graph.input(Input::Scheduled(parameter, time)),
                _ => graph.insert(node),
            })
        })
    }
}
