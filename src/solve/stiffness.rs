//! Watching the stiffness of equations whose eigenvalues cost more than a step.
//!
//! Explicit steps estimate the dominant eigenvalue from their own stages. The eigenvalues themselves are computed only
//! to confirm that, and now and then during implicit steps.

use super::matrix::SpectralBounds;
use super::step_size::StepController;

/// An explicit step of this size times the decay rate is held back by stability.
const STABILITY_LIMIT: f64 = 2.5;
/// Below the first, the estimate is made only once in the second number of steps.
const FAR_FROM_LIMIT: f64 = 1.0;
const UNWATCHED_STEPS: u32 = 4;
/// The controller's thresholds suit an implicit step that costs little more than an explicit one. It is told this
/// share of the decay rate.
const DECAY_SHARE: f64 = 0.6;
/// The cost of an implicit step in explicit ones: the first, and one more for each of the second squared states.
const IMPLICIT_COST: f64 = 2.5;
const STATES_PER_COST: f64 = 30.0;
/// Implicit steps get this many tries to pay for themselves. If they do not, explicit ones of the second number times
/// their cost come before the next.
const TRIAL_STEPS: u32 = 8;
const PAUSE: f64 = 30.0;

#[derive(Default)]
pub(super) struct StiffnessMonitor {
    /// The last that were computed, and for how many more steps they count.
    known: Option<SpectralBounds>,
    valid_for: usize,
    /// Implicit steps in a row that have cost more than explicit ones would have.
    costly_steps: u32,
    /// Steps that must be explicit from now on.
    pause: u32,
}

impl StiffnessMonitor {
    /// What the controller should take the spectrum to be, before a step that is not the first.
    pub(super) fn bounds(
        &mut self,
        controller: &StepController,
        dimension: usize,
        estimate: impl FnOnce() -> f64,
        compute: impl FnOnce() -> SpectralBounds,
    ) -> SpectralBounds {
        (self.valid_for, self.pause) = (self.valid_for.saturating_sub(1), self.pause.saturating_sub(1));
        if !controller.is_stiff && (self.pause > 0 || self.is_stable(controller.size * estimate())) {
            return SpectralBounds { decay: 0.0, growth: 0.0 };
        }
        let SpectralBounds { decay, growth } = self.known.filter(|_| self.valid_for > 0).unwrap_or_else(|| {
            self.valid_for = if dimension <= 2 { 1 } else { dimension };
            *self.known.insert(compute())
        });
        let cost = IMPLICIT_COST + (dimension as f64 / STATES_PER_COST).powi(2);
        let is_costly = controller.is_stiff && controller.size * decay < cost * STABILITY_LIMIT;
        self.costly_steps = if is_costly { self.costly_steps + 1 } else { 0 };
        if self.costly_steps == TRIAL_STEPS {
            self.pause = (PAUSE * cost) as u32;
        }
        SpectralBounds { decay: if self.pause > 0 { 0.0 } else { DECAY_SHARE * decay }, growth }
    }

    /// From an explicit step's size times the dominant rate.
    fn is_stable(&mut self, stiffness: f64) -> bool {
        if stiffness < FAR_FROM_LIMIT {
            self.pause = UNWATCHED_STEPS;
        }
        stiffness < STABILITY_LIMIT
    }
}
