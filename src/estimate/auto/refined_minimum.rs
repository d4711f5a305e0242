//! One minimum's last descent, on all the data and with the user's solver.

use super::context::SearchContext;
use super::diagnostics::Minimum;
use super::minima::variance;
use super::multiple_shooting::MultipleShooting;
use super::resets;
use super::robust::{self, RobustLoss};
use super::settings::refinement::*;
use super::settings::resets::MARGINS;
use super::settings::shooting::{MAX_ATTEMPTS, MIN_PROMISE};
use crate::estimate::{Descent, DescentOptions, Status, Stop};

/// The length of a step says little here: a sample on a steep spike can fix a parameter to nine digits.
const DESCENT: DescentOptions = DescentOptions { tolerance: 1e-11, max_iterations: usize::MAX, ..DescentOptions::LM };

/// What is done with a minimum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum RefinementMode {
    /// Its chi2 is made exact.
    Evaluate,
    Descend,
    /// It first descends under the robust loss, which lines up jumps that the loose solver had slightly out of place.
    RobustFirst,
}

pub(super) struct RefinedMinimum {
    mode: RefinementMode,
    /// The factor on a residual's variance that allows for their correlation.
    inflation: f64,
    starts: usize,
    descent: Descent,
    loss: Option<RobustLoss>,
    solves: usize,
    /// chi2 after each solution without the robust loss.
    history: Vec<f64>,
    /// Present while the descent has given way to multiple shooting.
    shooting: Option<MultipleShooting>,
    /// Where and how the descent had ended before that.
    before_shooting: Option<(Descent, Stop)>,
    shooting_attempts: i32,
    /// The index of the margin that resets keep from samples.
    margin: usize,
    pub(super) stop: Option<Stop>,
}

impl RefinedMinimum {
    pub(super) fn new(context: &SearchContext, rough: &Minimum, mode: RefinementMode, inflation: f64) -> Self {
        let descent = context.descent(&rough.values, DESCENT);
        let loss = (mode == RefinementMode::RobustFirst).then(RobustLoss::default);
        Self {
            mode,
            inflation,
            starts: rough.starts,
            descent,
            loss,
            solves: 0,
            history: Vec::new(),
            shooting: None,
            before_shooting: None,
            shooting_attempts: 0,
            margin: 0,
            stop: None,
        }
    }

    /// Lets a minimum that has only been evaluated descend.
    pub(super) fn descend_after_all(&mut self) {
        if self.mode == RefinementMode::Evaluate {
            (self.mode, self.stop) = (RefinementMode::Descend, None);
        }
    }

    /// Takes up to `solves` solutions, and stops for good after `max_solves` in all.
    pub(super) fn advance(&mut self, context: &SearchContext, solves: usize, max_solves: usize) {
        for _ in 0..solves {
            if let Some(shooting) = &mut self.shooting {
                if shooting.advance(context) {
                    self.descent = context.descent(shooting.values(), DESCENT);
                    (self.shooting, self.solves, self.history) = (None, 0, Vec::new());
                }
            } else if self.stop.is_none() {
                let too_slow = || Stop::new(Status::MaxIterations, "chi2 is still falling, but slowly");
                let ended = self.solve(context).or_else(|| (self.solves >= max_solves).then(too_slow));
                self.stop = ended.and_then(|stop| self.after_descent(context, stop));
            }
        }
    }

    /// Goes on to the next margin, if the voltage is reset.
    ///
    /// Turns to multiple shooting if a misfit's descent has ended short of a minimum. If that ends higher, the trajectory
    /// has leant on gaps that could not be closed, and it starts over with smaller ones.
    fn after_descent(&mut self, context: &SearchContext, mut stop: Stop) -> Option<Stop> {
        let is_tightened = resets::has_jumps(&context.problem)
            && self.mode != RefinementMode::Evaluate
            && self.margin + 1 < MARGINS.len();
        if let Some((values, _)) = self.descent.reached().filter(|_| is_tightened) {
            self.descent = context.descent(values, DESCENT);
            (self.margin, self.solves, self.history) = (self.margin + 1, 0, Vec::new());
            return None;
        }
        match self.before_shooting.take() {
            Some((earlier, _)) if chi2_of(&self.descent) <= chi2_of(&earlier) => return Some(stop),
            Some(earlier) => (self.descent, stop) = earlier,
            None => {}
        }
        let is_stalled_misfit = self.inflation > 1.0 && !self.descent.is_within(MIN_PROMISE);
        if is_stalled_misfit && self.mode != RefinementMode::Evaluate && self.shooting_attempts < MAX_ATTEMPTS {
            let stage = self.shooting_attempts;
            self.shooting_attempts += 1;
            self.shooting =
                self.descent.reached().and_then(|(values, _)| MultipleShooting::new(context, values, stage));
            if self.shooting.is_some() {
                self.before_shooting = Some((self.descent.clone(), stop));
                return None;
            }
        }
        Some(stop)
    }

    fn solve(&mut self, context: &SearchContext) -> Option<Stop> {
        let matrix = resets::augmented_jacobian(&context.problem, self.descent.ask(), MARGINS[self.margin]);
        let linear = matrix.and_then(|matrix| robust::linearise(matrix, self.loss.as_mut(), |matrix| matrix));
        let stop = self.descent.tell(linear).stop;
        self.solves += 1;
        let Some((values, chi2)) = self.descent.reached() else { return stop };
        let resolution = variance(&context.problem, chi2) * self.inflation;
        if let Some(loss) = self.loss {
            let has_settled = stop.is_some() || self.descent.is_within(ROBUST_SETTLED * resolution / chi2);
            if has_settled || loss.needs_rescaling || self.solves >= ROBUST_SOLVES {
                self.loss = (loss.needs_rescaling && self.solves < ROBUST_SOLVES).then(RobustLoss::default);
                self.descent = context.descent(values, DESCENT);
            }
            return None;
        }
        let variances = if self.inflation > 1.0 { STALL_IF_MISFIT } else { STALL };
        let negligible = variances * resolution;
        // Where spikes are as good as jumps, chi2 has corners, and the gradient does not vanish at a minimum in one.
        let has_stalled =
            self.history.iter().rev().nth(STALL_SOLVES).is_some_and(|earlier| earlier - chi2 <= negligible);
        self.history.push(chi2);
        let has_settled = stop.is_some() || self.descent.is_within(SETTLED * resolution / chi2);
        (has_stalled || has_settled || self.mode == RefinementMode::Evaluate)
            .then(|| Stop::new(Status::Converged, "no step lowers chi2 any further"))
    }

    /// `None` before the first solution without the robust loss, or if that failed.
    pub(super) fn reached(&self) -> Option<Minimum> {
        let earlier = self.before_shooting.as_ref().map(|(earlier, _)| earlier);
        let descent = earlier.filter(|earlier| chi2_of(earlier) < chi2_of(&self.descent)).unwrap_or(&self.descent);
        let (values, cost) = descent.reached().filter(|_| self.loss.is_none())?;
        Some(Minimum { values: values.to_vec(), cost, starts: self.starts })
    }
}

fn chi2_of(descent: &Descent) -> f64 {
    descent.reached().map_or(f64::INFINITY, |(_, chi2)| chi2)
}
