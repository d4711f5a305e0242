//! Local descent: the plain Gauss-Newton steps of the forward sensitivity method, and Levenberg-Marquardt.
//!
//! A [`Descent`] never evaluates anything. It has an ask-and-tell interface, so one fit, a penalised fit and a batch
//! of fits in SIMD lanes all run the same steps.

use nalgebra::DVector;

use super::linear::Decomposition;
use super::{FreeParameter, Iterate, Linearisation, Status, Step, Stop};
use crate::solve::SolveError;

/// A full step that promises less than this share of the cost is below the solver's own error.
const NEGLIGIBLE_REDUCTION: f64 = 1e-11;
/// No step of a logarithmic coordinate is longer: a factor of about 20.
const MAX_LOG_STEP: f64 = 3.0;
const INITIAL_DAMPING: f64 = 1e-3;
const MAX_DAMPING: f64 = 1e12;
const MIN_DAMPING_AT_REJECTION: f64 = 1e-9;
/// An accepted step multiplies the damping by no less.
const MIN_DAMPING_FACTOR: f64 = 0.1;
/// The scale of a column falls by no more than this factor in one step.
const SCALE_DECAY: f64 = 0.5;
/// A rejected step shorter than this share of the tolerance ends the descent.
const MIN_STEP_SHARE: f64 = 1e-3;
/// The gradient counts as zero if a step of unit damping promises less than this share of the cost.
const STATIONARY_REDUCTION: f64 = 1e-6;
/// Steps of larger unknowns are measured relative to their size.
const RELATIVE_ABOVE: f64 = 100.0;

/// How one unknown may move.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Coordinate {
    pub(crate) bounds: [f64; 2],
    /// Whether steps multiply the value, which then stays positive.
    pub(crate) is_logarithmic: bool,
}

/// What kind of steps to take, and when to stop.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct DescentOptions {
    /// Levenberg-Marquardt, which only accepts steps that lower the cost. Otherwise every full step is taken.
    pub(crate) is_damped: bool,
    /// Converged once a full step is no longer than this. Unknowns above 100 are measured relative to their size.
    pub(crate) tolerance: f64,
    pub(crate) max_iterations: usize,
    /// A damped descent has also converged once a full step promises no larger fall in the cost.
    pub(crate) min_reduction: f64,
}

impl DescentOptions {
    /// Those of Ahmed, San and Lakshmivarahan.
    pub(super) const FSM: Self = Self { is_damped: false, tolerance: 1e-6, max_iterations: 50, min_reduction: 0.0 };
    pub(crate) const LM: Self = Self { is_damped: true, max_iterations: 200, ..Self::FSM };

    /// The coordinates of a local fit: the user's bounds, and logarithms for what must stay positive under damping.
    pub(crate) fn coordinates(&self, free: &[FreeParameter]) -> Vec<Coordinate> {
        let coordinate = |free: &FreeParameter| Coordinate {
            bounds: free.bounds,
            is_logarithmic: self.is_damped && free.is_positive,
        };
        free.iter().map(coordinate).collect()
    }
}

/// The last accepted point, linearised in the descent's coordinates.
#[derive(Clone, Debug)]
struct AcceptedIterate {
    values: Vec<f64>,
    linear: Linearisation,
    /// With the unknowns that press against a bound held fixed.
    decomposition: Decomposition,
    scales: Vec<f64>,
}

/// A descent under way.
#[derive(Clone, Debug)]
pub(crate) struct Descent {
    options: DescentOptions,
    coordinates: Vec<Coordinate>,
    /// The point to linearise next.
    trial: Vec<f64>,
    accepted: Option<AcceptedIterate>,
    iterations: usize,
    damping: f64,
    /// The factor on the damping at the next rejection.
    damping_growth: f64,
}

impl Descent {
    pub(crate) fn new(start: &[f64], coordinates: Vec<Coordinate>, options: DescentOptions) -> Self {
        let trial =
            start.iter().zip(&coordinates).map(|(value, at)| value.max(at.bounds[0]).min(at.bounds[1])).collect();
        let damping = if options.is_damped { INITIAL_DAMPING } else { 0.0 };
        Self { options, coordinates, trial, accepted: None, iterations: 0, damping, damping_growth: 2.0 }
    }

    /// The point to linearise next.
    pub(crate) fn ask(&self) -> &[f64] {
        &self.trial
    }

    /// The last accepted point and its cost; `None` if even the start failed.
    pub(crate) fn reached(&self) -> Option<(&[f64], f64)> {
        self.accepted.as_ref().map(|accepted| (accepted.values.as_slice(), accepted.linear.cost))
    }

    /// Whether a full step from the last accepted point promises less than this share of its cost.
    pub(crate) fn is_within(&self, share: f64) -> bool {
        self.accepted.as_ref().is_some_and(|AcceptedIterate { linear, decomposition, .. }| {
            linear.predicted_reduction(&decomposition.step(0.0)) <= share * linear.cost
        })
    }

    /// Takes the linearisation at [`Descent::ask`], and accepts or rejects the step to there.
    ///
    /// The start and rejected trials yield no iterate.
    pub(crate) fn tell(&mut self, found: Result<Linearisation, SolveError>) -> Step {
        let Some(accepted) = &self.accepted else {
            return match found {
                Ok(linear) => Step { iterate: None, stop: self.accept_step(linear) },
                Err(error) => Stop::new(Status::Diverged, format!("at the guess, {error}")).into(),
            };
        };
        let taken = self.between(&accepted.values, &self.trial);
        let length = distance(&accepted.values, &self.trial);
        let reduction = found.as_ref().map_or(f64::NEG_INFINITY, |linear| accepted.linear.cost - linear.cost);
        if self.options.is_damped {
            if reduction <= 0.0 {
                return Step { iterate: None, stop: self.reject_step(length) };
            }
            // Nielsen's rule: the better the linear model predicted the reduction, the less damping.
            let gain_ratio = (reduction / accepted.linear.predicted_reduction(&taken)).clamp(0.0, 1.0);
            self.damping *= (1.0 - (2.0 * gain_ratio - 1.0).powi(3)).max(MIN_DAMPING_FACTOR);
            self.damping_growth = 2.0;
        }
        let linear = match found {
            Ok(linear) => linear,
            Err(error) => {
                return Stop::new(Status::Diverged, format!("after step {}, {error}", self.iterations + 1)).into();
            }
        };
        self.iterations += 1;
        let iterate = Iterate { step: Some(length), ..Iterate::new(self.trial.clone(), linear.cost) };
        let stop = self.accept_step(linear).or_else(|| match self.options {
            DescentOptions { is_damped: false, tolerance, .. } if length <= tolerance => Some(self.short_step()),
            DescentOptions { max_iterations, .. } if self.iterations >= max_iterations => {
                Some(Stop::new(Status::MaxIterations, format!("still moving after {max_iterations} steps")))
            }
            _ => None,
        });
        Step { iterate: Some(iterate), stop }
    }

    /// Evaluates until there is an iterate or a reason to stop.
    pub(crate) fn advance(&mut self, mut linearise: impl FnMut(&[f64]) -> Result<Linearisation, SolveError>) -> Step {
        loop {
            let step = self.tell(linearise(&self.trial));
            if step.iterate.is_some() || step.stop.is_some() {
                return step;
            }
        }
    }

    /// Runs to the end. [`Descent::reached`] then has the result.
    pub(crate) fn finish(&mut self, mut linearise: impl FnMut(&[f64]) -> Result<Linearisation, SolveError>) -> Stop {
        loop {
            if let Some(stop) = self.tell(linearise(&self.trial)).stop {
                return stop;
            }
        }
    }

    /// Accepts the trial point, and proposes the next step from it.
    fn accept_step(&mut self, mut linear: Linearisation) -> Option<Stop> {
        let values = std::mem::take(&mut self.trial);
        for (index, coordinate) in self.coordinates.iter().enumerate() {
            if coordinate.is_logarithmic {
                linear.factor.column_mut(index).scale_mut(values[index]);
            }
        }
        // Moré's scaling: a column's scale follows its norm down only slowly, so that an unknown does not run off to
        // where it has no effect.
        let mut scales = linear.column_norms();
        if let Some(last) = self.accepted.as_ref().filter(|_| self.options.is_damped) {
            scales.iter_mut().zip(&last.scales).for_each(|(scale, last)| *scale = scale.max(SCALE_DECAY * last));
        }
        let decomposition = self.decompose_within_bounds(&linear, &values, &scales);
        let full = decomposition.step(0.0);
        let is_short = distance(&values, &self.moved(&values, &full, false)) <= self.options.tolerance;
        let is_flat =
            linear.predicted_reduction(&full) <= (NEGLIGIBLE_REDUCTION * linear.cost).max(self.options.min_reduction);
        self.trial = self.moved(&values, &decomposition.step(self.damping), true);
        self.accepted = Some(AcceptedIterate { values, linear, decomposition, scales });
        match (self.options.is_damped, is_short, is_flat) {
            (true, true, _) => Some(self.short_step()),
            (true, _, true) => Some(Stop::new(Status::Converged, "chi2 has stopped falling")),
            _ => None,
        }
    }

    /// Holds fixed each unknown that sits on a bound and that the gradient, or the step of the rest, pushes outwards.
    fn decompose_within_bounds(&self, linear: &Linearisation, values: &[f64], scales: &[f64]) -> Decomposition {
        let mut scales = scales.to_vec();
        let hold = |scales: &mut [f64], push: DVector<f64>| {
            let mut has_changed = false;
            for (index, Coordinate { bounds: [low, high], .. }) in self.coordinates.iter().enumerate() {
                if (values[index] <= *low && push[index] < 0.0) || (values[index] >= *high && push[index] > 0.0) {
                    has_changed |= std::mem::replace(&mut scales[index], 0.0) > 0.0;
                }
            }
            has_changed
        };
        hold(&mut scales, linear.negative_half_gradient());
        loop {
            let decomposition = linear.decompose(&scales);
            if !hold(&mut scales, decomposition.step(self.damping)) {
                return decomposition;
            }
        }
    }

    /// After a trial that did not lower the cost: damps harder, or stops if no shorter step is worth trying.
    fn reject_step(&mut self, length: f64) -> Option<Stop> {
        let AcceptedIterate { values, linear, decomposition, .. } = self.accepted.as_ref()?;
        self.damping = self.damping.max(MIN_DAMPING_AT_REJECTION) * self.damping_growth;
        self.damping_growth *= 2.0;
        if self.damping < MAX_DAMPING && length > MIN_STEP_SHARE * self.options.tolerance {
            self.trial = self.moved(values, &decomposition.step(self.damping), true);
            return None;
        }
        // At a minimum the gradient vanishes, even where a nearly singular Gramian still promises much from a full
        // step.
        let is_stationary = linear.predicted_reduction(&decomposition.step(1.0)) <= STATIONARY_REDUCTION * linear.cost;
        Some(match is_stationary {
            true => Stop::new(Status::Converged, "chi2 has stopped falling"),
            false => Stop::new(Status::Stalled, "no step lowers chi2, although its gradient is not zero"),
        })
    }

    fn short_step(&self) -> Stop {
        Stop::new(Status::Converged, format!("the step fell below {:e}", self.options.tolerance))
    }

    /// The point after a step, if asked within the bounds.
    fn moved(&self, values: &[f64], step: &DVector<f64>, is_bounded: bool) -> Vec<f64> {
        let logarithmic = step.iter().zip(&self.coordinates).filter(|(_, coordinate)| coordinate.is_logarithmic);
        let share = logarithmic.fold(1.0, |share: f64, (step, _)| share.min(MAX_LOG_STEP / step.abs()));
        let shift = |((value, step), coordinate): ((&f64, &f64), &Coordinate)| {
            let moved = if coordinate.is_logarithmic { value * (share * step).exp() } else { value + share * step };
            if is_bounded { moved.max(coordinate.bounds[0]).min(coordinate.bounds[1]) } else { moved }
        };
        values.iter().zip(step).zip(&self.coordinates).map(shift).collect()
    }

    /// The step that leads from one point to another.
    fn between(&self, from: &[f64], to: &[f64]) -> DVector<f64> {
        DVector::from_fn(from.len(), |index, _| match self.coordinates[index].is_logarithmic {
            true => (to[index] / from[index]).ln(),
            false => to[index] - from[index],
        })
    }
}

/// ‖δ‖, with unknowns above 100 measured relative to their size: a = 1e5 cannot be pinned to 1e-6.
pub(crate) fn distance(from: &[f64], to: &[f64]) -> f64 {
    from.iter()
        .zip(to)
        .map(|(from, to)| ((to - from) / (from.abs() / RELATIVE_ABOVE).max(1.0)).powi(2))
        .sum::<f64>()
        .sqrt()
}
