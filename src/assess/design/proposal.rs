//! Asking for a design.

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::candidates::Spacing;
use super::criterion::Criterion;
use super::exchange::{ExchangeSearch, Information};
use super::{DesignError, Planner, Precision, SensitivityCurves};
use crate::cancel::Cancel;
use crate::estimate::Problem;
use crate::random::{Purpose, generator, normal};
use crate::solve::SolveError;

/// The most times in one design.
pub(crate) const MAX_POINTS: usize = 1000;

/// How many settings stand for an estimate's uncertainty.
const DRAWS: usize = 32;

/// The design that is wanted.
#[derive(Clone, Debug, Default)]
pub(crate) struct Request {
    /// By default 1 for the next observation, and otherwise as many as now if those are 20 at most, or else 5.
    pub(crate) points: Option<usize>,
    pub(crate) criterion: Criterion,
    /// By default a hundredth of the span.
    pub(crate) min_gap: Option<f64>,
    /// Whether the times add to those already taken, and keep the gap from them too.
    pub(crate) is_next: bool,
    /// Further settings of the free parameters to average the criterion over; see [`draws`].
    pub(crate) draws: Vec<Vec<f64>>,
}

/// Times at which to measure.
#[derive(Clone, Debug)]
pub(crate) struct ProposedDesign {
    /// Sorted. Only the new ones, if they add to those taken.
    pub(crate) times: Vec<f64>,
    pub(crate) criterion: Criterion,
    pub(crate) min_gap: f64,
    pub(crate) is_next: bool,
    /// How many settings of the free parameters the criterion was averaged over.
    pub(crate) settings: usize,
    /// At the planner's values, and with all observations that stay.
    pub(crate) precision: Precision,
}

impl Planner {
    /// The best times found. If cancelled, the best so far.
    pub(crate) fn propose(&self, request: &Request, cancel: &Cancel) -> Result<ProposedDesign, DesignError> {
        let &Request { criterion, is_next, .. } = request;
        let (points, kept) = (self.points(request)?, self.kept(is_next));
        let min_gap = request.min_gap.unwrap_or((self.span[1] - self.span[0]) / 100.0);
        if !(min_gap >= 0.0 && min_gap.is_finite()) {
            return Err(DesignError::BadGap);
        }
        // 16.1 − 15.1 must count as a gap of 1.
        let gap = min_gap * (1.0 - 1e-9);
        let taken = if is_next { self.times() } else { Vec::new() };
        let setting = |values: &[f64]| -> Result<_, SolveError> {
            let factor = kept.linearise(values)?.factor;
            Ok((self.curves_at(values)?.away_from(&taken, gap), factor.tr_mul(&factor)))
        };
        let mut settings = vec![setting(&self.values)?];
        let drawn = request.draws.par_iter().filter(|draw| draw.len() == self.values.len() && !cancel.is_requested());
        settings.par_extend(drawn.filter_map(|draw| setting(draw).ok()));

        let candidates = &settings[0].0.times;
        let spacing = Spacing::new(candidates, gap);
        if let room = spacing.room(points)
            && room < points
        {
            return Err(DesignError::NoRoom { points, room, gap: min_gap });
        }
        let diagonal = |free| {
            let entries = settings.iter().map(|(curves, _)| DVector::from_vec(curves.gramian(free)));
            entries.fold(DVector::zeros(candidates.len()), |sum, entry| sum + entry)
        };
        let mut design = spacing.peaks(&(0..self.values.len()).map(diagonal).collect::<Vec<_>>(), points);
        if criterion != Criterion::Gramian {
            let settings: Vec<_> = settings.iter().map(|(curves, kept)| Information::new(curves, kept)).collect();
            design = ExchangeSearch { settings: &settings, spacing: &spacing, criterion, cancel, effort: 0.into() }
                .run(design);
        }
        let times: Vec<f64> = design.into_iter().map(|index| candidates[index]).collect();
        let precision = self.precision(&times, is_next)?;
        Ok(ProposedDesign { times, criterion, min_gap, is_next, settings: settings.len(), precision })
    }

    fn points(&self, request: &Request) -> Result<usize, DesignError> {
        let (free, now) = (self.values.len(), self.times().len());
        let needed = free.saturating_sub(self.kept(request.is_next).len()).div_ceil(self.sensors.len()).max(1);
        let default_count = if (1..=20).contains(&now) { now } else { 5 };
        match request.points.unwrap_or(if request.is_next { 1 } else { default_count }.max(needed)) {
            _ if request.is_next && now == 0 => Err(DesignError::NothingTaken),
            points if points < needed => Err(DesignError::TooFew { points, free, needed }),
            points if points > MAX_POINTS => Err(DesignError::TooMany),
            points => Ok(points),
        }
    }
}

impl SensitivityCurves {
    /// Without the times that are nearer than `gap` to one of the sorted `taken`.
    fn away_from(self, taken: &[f64], gap: f64) -> Self {
        let is_clear = |time: f64| {
            taken.get(taken.partition_point(|&other| other <= time - gap)).is_none_or(|next| next - time >= gap)
        };
        let clear: Vec<usize> = (0..self.times.len()).filter(|&index| is_clear(self.times[index])).collect();
        let pick = |all: &[f64]| clear.iter().map(|&index| all[index]).collect();
        Self {
            times: pick(&self.times),
            sensitivities: self.sensitivities.iter().map(|all| all.select(&clear)).collect(),
            weights: self.weights.iter().map(|(observable, weights)| (*observable, pick(weights))).collect(),
        }
    }
}

/// Settings of the free parameters from the normal approximation around an estimate, in mirrored pairs and within the
/// bounds. There are none if the estimate has no covariance.
pub(crate) fn draws(problem: &Problem, estimate: &[f64], seed: u64) -> Vec<Vec<f64>> {
    let Ok(linear) = problem.linearise(estimate) else { return Vec::new() };
    let mut covariance = linear.covariance(problem.widened_variance(estimate, linear.cost)).matrix;
    // A covariance with confounded parameters is singular.
    covariance += DMatrix::from_diagonal(&covariance.diagonal().map(|variance| 1e-9 * variance + f64::MIN_POSITIVE));
    let Some(root) = covariance.cholesky().map(|found| found.unpack()) else { return Vec::new() };
    let mut random = generator(seed, Purpose::Assessment, 0);
    let pair = |_| {
        let shift = &root * DVector::from_fn(estimate.len(), |_, _| normal(&mut random));
        [1.0, -1.0].map(|sign| {
            let moved = estimate.iter().zip(&shift).map(|(value, shift)| value + sign * shift);
            moved.zip(&problem.free).map(|(value, free)| value.max(free.bounds[0]).min(free.bounds[1])).collect()
        })
    };
    (0..DRAWS / 2).flat_map(pair).collect()
}
