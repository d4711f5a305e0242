//! Tracing one branch of a profile likelihood by predictor-corrector steps: one parameter moves, and all the others are
//! fitted again.

use crate::cancel::Cancel;
use crate::estimate::{Coordinate, Descent, DescentOptions, Problem, filter};
use crate::numeric::sort_by_number;
use crate::solve::SolveError;

/// A step aims to change the root deviance by the first, and is rejected if it changes by more than the second.
const TARGET_CHANGE: f64 = 0.2;
const MAX_CHANGE: f64 = 0.45;
/// A branch ends a little beyond the interval.
const MAX_ROOT_DEVIANCE: f64 = 1.25;
/// The most fits on one side of a branch.
const MAX_FITS: usize = 150;
/// No step is longer than the way to the limit over this.
const MIN_STEPS_TO_LIMIT: f64 = 12.0;
const DESCENT: DescentOptions = DescentOptions { max_iterations: 60, ..DescentOptions::LM };

/// Values of the free parameters, and their cost.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ProfilePoint {
    pub(crate) values: Vec<f64>,
    pub(crate) cost: f64,
}

/// What ends an interval on one side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum IntervalEnd {
    /// The data.
    Closed,
    /// A bound, at which the data are still fitted well.
    Bound,
    /// Nothing, for as far as the branch was followed.
    Open,
}

/// A continuous curve of constrained minima along one parameter.
#[derive(Clone, Debug)]
pub(super) struct ProfileBranch {
    /// In the order of that parameter.
    pub(super) points: Vec<ProfilePoint>,
    pub(super) ends: [IntervalEnd; 2],
}

/// The least-squares problem whose profiles are traced.
pub(super) struct ProfileProblem<'a> {
    pub(super) problem: &'a Problem,
    pub(super) coordinates: Vec<Coordinate>,
    /// The lowest cost known, and how far above it an interval ends.
    pub(super) min_cost: f64,
    pub(super) critical_rise: f64,
    pub(super) cancel: &'a Cancel,
}

impl ProfileProblem<'_> {
    /// √(rise/critical rise): linear in the parameter where the cost is a parabola, and 1 at the end of an interval.
    pub(super) fn root_deviance(&self, cost: f64) -> f64 {
        ((cost - self.min_cost).max(0.0) / self.critical_rise).sqrt()
    }

    /// The minimum that is reached from `start`, with the parameter `held` kept where it is.
    pub(super) fn descend(&self, start: &[f64], held: Option<usize>) -> ProfilePoint {
        let mut coordinates = self.coordinates.clone();
        if let Some(index) = held {
            coordinates[index].bounds = [start[index]; 2];
        }
        let min_reduction = if self.problem.is_filtered() { filter::MIN_REDUCTION } else { 0.0 };
        let mut descent = Descent::new(start, coordinates, DescentOptions { min_reduction, ..DESCENT });
        descent.finish(|values| match self.cancel.is_requested() {
            true => Err(SolveError::Overflow),
            false => self.problem.linearise(values),
        });
        let (values, cost) = descent.reached().unwrap_or((start, f64::INFINITY));
        ProfilePoint { values: values.to_vec(), cost }
    }

    /// The branch through a minimum along the parameter `index`.
    pub(super) fn branch(&self, index: usize, minimum: &ProfilePoint) -> ProfileBranch {
        let [(mut points, low), (above, high)] = [0, 1].map(|side| self.trace_side(index, minimum, side));
        points.extend(above.into_iter().skip(1));
        sort_by_number(&mut points, |point| point.values[index]);
        ProfileBranch { points, ends: [low, high] }
    }

    /// Traces downwards (`side` 0) or upwards (1) from a minimum, which is the first point returned.
    fn trace_side(&self, index: usize, minimum: &ProfilePoint, side: usize) -> (Vec<ProfilePoint>, IntervalEnd) {
        let scale = |value: f64| self.scaled(index, value);
        let (limit, at_limit) = self.limit(index, minimum.values[index], side);
        let (origin, direction) = (scale(minimum.values[index]), [-1.0, 1.0][side]);
        let longest = (scale(limit) - origin).abs() / MIN_STEPS_TO_LIMIT;
        let (mut tangent, width) = self.initial_tangent(index, minimum);
        let mut step = width.map_or(longest / 8.0, |width| (TARGET_CHANGE * width).min(longest));
        let (mut points, mut last) = (vec![minimum.clone()], minimum.clone());
        for _ in 0..MAX_FITS {
            let (from, root_deviance) = (scale(last.values[index]), self.root_deviance(last.cost));
            if root_deviance > MAX_ROOT_DEVIANCE || last.values[index] == limit || self.cancel.is_requested() {
                break;
            }
            let room = (scale(limit) - from).abs();
            step = step.min(room);
            let mut start = self.predict(&last, &tangent, direction * step);
            if step == room {
                start[index] = limit;
            }
            let next = self.descend(&start, Some(index));
            let change = (self.root_deviance(next.cost) - root_deviance).abs();
            // A sudden rise may only mean that the fit has lost the branch. It is believed once the step is tiny.
            if change > MAX_CHANGE && step > 1e-3 * (from - origin).abs() + 1e-9 * longest {
                step /= 3.0;
                continue;
            }
            let moved = |other| self.scaled(other, next.values[other]) - self.scaled(other, last.values[other]);
            let secants: Vec<f64> = (0..tangent.len()).map(|other| moved(other) / (direction * step)).collect();
            if root_deviance < 1.0 && (1.0..f64::INFINITY).contains(&self.root_deviance(next.cost)) {
                let start = self.predict(&last, &secants, direction * step * (1.0 - root_deviance) / change);
                points.push(self.descend(&start, Some(index)));
            }
            (tangent, step) = (secants, (step * (TARGET_CHANGE / change).clamp(0.5, 2.0)).min(longest));
            points.push(next.clone());
            last = next;
        }
        let end = match self.root_deviance(last.cost) {
            root_deviance if root_deviance >= 1.0 => IntervalEnd::Closed,
            _ if last.values[index] == limit => at_limit,
            _ => IntervalEnd::Open,
        };
        (points, end)
    }

    /// How far to trace: to the bound, or else well past the range of a global search.
    fn limit(&self, index: usize, value: f64, side: usize) -> (f64, IntervalEnd) {
        let free = &self.problem.free[index];
        let [low, high] = [free.search[0].min(value), free.search[1].max(value)];
        let far = if free.is_positive { [low / 100.0, high * 100.0] } else { [2.0 * low - high, 2.0 * high - low] };
        match self.coordinates[index].bounds[side] {
            bound if bound.is_finite() && (bound > 0.0 || !free.is_positive) => (bound, IntervalEnd::Bound),
            _ => (far[side], IntervalEnd::Open),
        }
    }

    /// By the Gramian: the derivative of every parameter by the parameter `index`, and how far that one goes to a root
    /// deviance of 1.
    fn initial_tangent(&self, index: usize, ProfilePoint { values, .. }: &ProfilePoint) -> (Vec<f64>, Option<f64>) {
        let covariance = self.problem.linearise(values).ok().map(|linear| linear.covariance(self.critical_rise));
        let unit = |parameter: usize| if self.coordinates[parameter].is_logarithmic { values[parameter] } else { 1.0 };
        let derivative = |other: usize| {
            let covariance = covariance.as_ref()?;
            let ratio =
                covariance.correlation(other, index)? * covariance.std_error(other)? / covariance.std_error(index)?;
            Some(ratio * unit(index) / unit(other))
        };
        let tangent =
            (0..values.len()).map(|other| if other == index { 1.0 } else { derivative(other).unwrap_or(0.0) });
        (tangent.collect(), covariance.as_ref().and_then(|found| Some(found.std_error(index)? / unit(index))))
    }

    /// The point a step further along the tangent.
    fn predict(&self, from: &ProfilePoint, tangent: &[f64], step: f64) -> Vec<f64> {
        let moved = |((value, derivative), coordinate): ((&f64, &f64), &Coordinate)| match coordinate.is_logarithmic {
            true => value * (derivative * step).clamp(-20.0, 20.0).exp(),
            false => value + derivative * step,
        };
        from.values.iter().zip(tangent).zip(&self.coordinates).map(moved).collect()
    }

    fn scaled(&self, index: usize, value: f64) -> f64 {
        if self.coordinates[index].is_logarithmic { value.ln() } else { value }
    }
}
