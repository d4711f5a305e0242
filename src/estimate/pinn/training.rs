//! Levenberg-Marquardt on all weights and free parameters, in stages that give the equations ever more weight.
//!
//! With the equations weak, the network follows the data whatever the guess is, and the free parameters follow the
//! network. Raising their weight slowly then carries both to a path that solves the equations.

use super::diagnostics::Losses;
use super::loss::{Objective, ResidualWeights};
use super::normal::NormalEquations;

pub(super) const STAGES: usize = 10;
const FIRST_RESIDUAL_WEIGHT: f64 = 0.02;
const STAGE_END: StoppingRule = StoppingRule { min_gain: 2e-3, max_steps: 20 };
const LAST_STAGE_END: StoppingRule = StoppingRule { min_gain: 1e-4, max_steps: 200 };
/// Data without noise let the loss fall for ever. Gains are measured against this much at least.
const LOSS_FLOOR: f64 = 1e-5;
const MIN_DAMPING: f64 = 1e-12;
const INITIAL_DAMPING: f64 = 1e-3;
const MAX_DAMPING: f64 = 1e8;
/// The damping is multiplied by the first after a rejected step, and divided by the second after an accepted one.
const DAMPING_INCREASE: f64 = 4.0;
const DAMPING_DECREASE: f64 = 5.0;
/// No step changes a positive parameter by more than this in its logarithm.
const MAX_LOG_STEP: f64 = 0.5;

/// When a stage ends.
struct StoppingRule {
    /// The share of the loss that a step must remove.
    min_gain: f64,
    max_steps: usize,
}

/// What a step did to the stage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Progress {
    Falling,
    /// The loss has stopped falling.
    Plateau,
    OutOfSteps,

    NonFinite,
}

pub(super) struct Training {
    pub(super) objective: Objective,
    pub(super) unknowns: Vec<f64>,
    pub(super) losses: Losses,
    /// From 0, in which the free parameters stay at the guess while the network learns the voltage, and the other
    /// states from its equation.
    pub(super) stage: usize,
    steps: usize,
    last_residual_weight: f64,
    damping: f64,
}

impl Training {
    pub(super) fn new(objective: Objective, mut weights: Vec<f64>, last_residual_weight: f64) -> Self {
        weights.extend(objective.free.iter().map(|free| free.transformed(free.guess)));
        let losses = Losses::default();
        Self {
            objective,
            unknowns: weights,
            losses,
            stage: 0,
            steps: 0,
            last_residual_weight,
            damping: INITIAL_DAMPING,
        }
    }

    pub(super) fn residual_weights(&self) -> ResidualWeights {
        let share = self.stage.saturating_sub(1) as f64 / (STAGES - 1) as f64;
        let both = FIRST_RESIDUAL_WEIGHT * (self.last_residual_weight / FIRST_RESIDUAL_WEIGHT).powf(share);
        ResidualWeights { voltage: both, others: if self.stage == 0 { 0.1 * both } else { both } }
    }

    pub(super) fn next_stage(&mut self) {
        (self.stage, self.steps, self.damping) = (self.stage + 1, 0, self.damping.min(INITIAL_DAMPING));
    }

    /// Takes one step that lowers the loss, if there is one.
    pub(super) fn step(&mut self) -> Progress {
        let (weights, residual_weights) = (self.objective.layout.weights(), self.residual_weights());
        let mut normal = NormalEquations::new(weights, self.objective.layout.bandwidth(), self.objective.free.len());
        let loss;
        (loss, self.losses) = self.objective.evaluate(&self.unknowns, residual_weights, Some(&mut normal));
        let scales = self.scales(&normal);
        if !(loss + scales.iter().sum::<f64>()).is_finite() {
            return Progress::NonFinite;
        }
        let StoppingRule { min_gain, max_steps } = if self.stage == STAGES { LAST_STAGE_END } else { STAGE_END };
        self.steps += 1;
        while self.damping < MAX_DAMPING {
            let damping: Vec<f64> = scales.iter().map(|scale| scale * self.damping).collect();
            let trial = normal.step(&damping).map(|step| self.moved(&step));
            let found = trial.map(|trial| (self.objective.evaluate(&trial, residual_weights, None), trial));
            let Some(((lower, losses), trial)) = found.filter(|((lower, _), _)| *lower < loss) else {
                self.damping *= DAMPING_INCREASE;
                continue;
            };
            (self.unknowns, self.losses, self.damping) =
                (trial, losses, (self.damping / DAMPING_DECREASE).max(MIN_DAMPING));
            return match self.steps {
                3.. if loss - lower < min_gain * loss.max(LOSS_FLOOR) => Progress::Plateau,
                steps if steps >= max_steps => Progress::OutOfSteps,
                _ => Progress::Falling,
            };
        }
        Progress::Plateau
    }

    /// What the damping multiplies for each unknown. It is huge for a free parameter that may not move: in the first
    /// stage, or where it presses against a bound.
    fn scales(&self, normal: &NormalEquations) -> Vec<f64> {
        let weights = self.objective.layout.weights();
        let mut scales: Vec<f64> = normal.diagonal().collect();
        // Weights are all of order one and share a scale, so that those which hardly matter do not wander.
        let shared = scales[..weights].iter().sum::<f64>() / weights as f64;
        scales[..weights].fill(shared);
        let free = self.objective.free.iter().zip(self.objective.values(&self.unknowns));
        for ((scale, gradient), (free, value)) in scales.iter_mut().zip(&normal.gradient).skip(weights).zip(free) {
            let is_bound_active = (value - free.bounds[usize::from(*gradient < 0.0)]).abs() <= 1e-12 * value.abs();
            *scale = if self.stage == 0 || is_bound_active { 1e100 } else { scale.max(1e-6 * shared) };
        }
        scales
    }

    /// The unknowns after a step, within the bounds.
    fn moved(&self, step: &[f64]) -> Vec<f64> {
        let (weights, free) = (self.objective.layout.weights(), &self.objective.free);
        let logarithmic = step[weights..].iter().zip(free).filter(|(_, free)| free.is_positive);
        let share = logarithmic.fold(1.0, |share: f64, (step, _)| share.min(MAX_LOG_STEP / step.abs()));
        let mut moved: Vec<f64> =
            self.unknowns.iter().zip(step).map(|(unknown, step)| unknown + share * step).collect();
        let values = self.objective.values(&moved);
        for ((unknown, value), free) in moved[weights..].iter_mut().zip(values).zip(free) {
            *unknown = free.transformed(value);
        }
        moved
    }
}
