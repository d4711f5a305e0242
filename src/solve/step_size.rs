//! Step size control, and the switch between the explicit and the implicit method.
//!
//! The controller is that of Hairer and Wanner (Solving Ordinary Differential Equations II, IV.8), with Gustafsson's
//! prediction. Stiffness is read off the Jacobian's eigenvalues.

use super::matrix::SpectralBounds;
use crate::numeric::{max_or, min_or};

const SAFETY_FACTOR: f64 = 0.9;
/// Limits on the ratio of one step size to the last.
const MIN_FACTOR: f64 = 0.2;
const MAX_FACTOR: f64 = 6.0;
/// The first step, as a share of the fastest time scale.
const FIRST_STEP: f64 = 0.05;
/// Step × decay rate above which stability, not accuracy, limits explicit steps; and below which they pay again.
const STIFF_ABOVE: f64 = 1.5;
const EXPLICIT_BELOW: f64 = 0.8;
/// Steps in a row that must call for the other method before it takes over.
const STEPS_BEFORE_SWITCH: u8 = 3;

/// Chooses the size and the method of each attempt. Errors are multiples of what is allowed.
pub(super) struct StepController {
    /// The size to try next; 0 before the first step.
    pub(super) size: f64,
    pub(super) is_stiff: bool,
    pub(super) was_rejected: bool,
    pub(super) last: AcceptedStep,
    max_size: f64,
    /// The steps in a row that have called for the other method.
    steps_against_method: u8,
}

/// All 0 before the first step.
#[derive(Clone, Copy, Default)]
pub(super) struct AcceptedStep {
    pub(super) size: f64,
    pub(super) was_stiff: bool,
    error: f64,
}

impl StepController {
    pub(super) fn new(max_size: f64) -> Self {
        let last = AcceptedStep::default();
        Self { size: 0.0, is_stiff: false, was_rejected: false, last, max_size, steps_against_method: 0 }
    }

    /// Forgets the steps so far.
    pub(super) fn restart(&mut self) {
        *self = Self::new(self.max_size);
    }

    /// Limits the size and chooses the method, for a step from a state with this spectrum.
    #[inline(always)]
    pub(super) fn prepare(&mut self, SpectralBounds { decay, growth }: SpectralBounds) {
        if self.size == 0.0 {
            self.size = FIRST_STEP / decay.max(growth).max(1e-3);
        }
        // A long implicit step would damp a growing mode, and so hold the solution on an unstable branch.
        self.size = min_or(1.0 / growth, min_or(self.size, self.max_size));
        let stiffness = self.size * decay;
        let calls_for_other = if self.is_stiff { stiffness < EXPLICIT_BELOW } else { stiffness > STIFF_ABOVE };
        self.steps_against_method = if calls_for_other { self.steps_against_method + 1 } else { 0 };
        if self.steps_against_method == STEPS_BEFORE_SWITCH {
            (self.is_stiff, self.steps_against_method) = (!self.is_stiff, 0);
        }
    }

    #[inline(always)]
    pub(super) fn reject(&mut self, size: f64, error: f64) {
        (self.size, self.was_rejected) = (min_or(size, self.size) * factor(error), true);
    }

    /// `is_cut_short` marks a step that ended at a discontinuity or at the end, and so says little about the next.
    #[inline(always)]
    pub(super) fn accept(&mut self, size: f64, error: f64, is_cut_short: bool) {
        let factor = factor(error);
        if !is_cut_short || factor < 1.0 {
            let limit = if self.was_rejected { 1.0 } else { MAX_FACTOR };
            self.size = size * min_or(self.predictive_factor(factor, size, error), limit);
        }
        (self.last, self.was_rejected) = (AcceptedStep { size, was_stiff: self.is_stiff, error }, false);
    }

    /// Gustafsson's predictive control: steps that have been shrinking, as before each spike, go on shrinking.
    #[inline(always)]
    fn predictive_factor(&self, factor: f64, size: f64, error: f64) -> f64 {
        if self.last.error == 0.0 || self.last.was_stiff != self.is_stiff {
            return factor;
        }
        let trend = size / self.last.size * fifth_root(max_or(self.last.error, 1e-2) / error);
        max_or(factor * min_or(trend, 1.0), MIN_FACTOR)
    }
}

/// The factor on the step size that would just meet the tolerance, for methods whose error estimate is of order 5.
#[inline(always)]
fn factor(error: f64) -> f64 {
    (SAFETY_FACTOR * fifth_root(1.0 / error)).clamp(MIN_FACTOR, MAX_FACTOR)
}

/// x^(1/5) within 5%, from the bits of x, which are nearly its logarithm. `powf` would cost as much as a step.
#[inline(always)]
fn fifth_root(x: f64) -> f64 {
    const ONE: u64 = 1.0_f64.to_bits();
    f64::from_bits(x.to_bits() / 5 + ONE / 5 * 4)
}
