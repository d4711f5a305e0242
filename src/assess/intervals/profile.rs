//! Profile-likelihood intervals: the values of one parameter at which the others can still be made to fit.

use rayon::prelude::*;

use super::branch::{IntervalEnd, ProfileBranch, ProfilePoint, ProfileProblem};
use crate::cancel::Cancel;
use crate::estimate::{Coordinate, FreeParameter, Iterate, Problem, auto};
use crate::numeric::{NORMAL_95, sort_by_number};

/// The most minima whose branches are followed.
const MAX_MINIMA: usize = 6;
/// Values of the cost that differ by less than this share of the critical rise count as equal.
const EQUAL_COST_SHARE: f64 = 0.005;
/// How often to begin again because a branch led to a lower minimum.
const MAX_RESTARTS: usize = 3;
/// The threshold of a 95% interval, on the scale of [`Profile::curve`].
pub(crate) const PROFILE_THRESHOLD: f64 = NORMAL_95 * NORMAL_95;

/// The profile of one parameter.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Profile {
    /// `[value, rise of the cost]`, scaled so that intervals end at [`PROFILE_THRESHOLD`]. A NaN parts branches that do not
    /// meet.
    pub(crate) curve: Vec<[f64; 2]>,
    /// The stretches under the threshold, in order. An open end is infinite, or 0 for a positive parameter.
    pub(crate) pieces: Vec<[f64; 2]>,
    /// What ends the first piece below and the last above.
    pub(crate) ends: [IntervalEnd; 2],
}

impl Profile {
    /// From the start of the first piece to the end of the last.
    pub(crate) fn interval(&self) -> Option<[f64; 2]> {
        Some([self.pieces.first()?[0], self.pieces.last()?[1]])
    }
}

/// The profiles of all free parameters.
#[derive(Clone, Debug)]
pub(crate) struct Profiles {
    pub(crate) each: Vec<Profile>,
    /// The minimum that they rise from, if it is lower than the one nearest the estimate.
    pub(crate) lower: Option<Iterate>,
}

impl Profiles {
    /// `critical_rise` gives the rise of the cost at the end of an interval, for a minimum. `None` if cancelled, or if
    /// there is no minimum or no noise to measure the rise by.
    pub(super) fn of(
        problem: &Problem,
        values: &[f64],
        seed: u64,
        critical_rise: impl Fn(&ProfilePoint) -> f64,
        cancel: &Cancel,
    ) -> Option<Self> {
        // A filter's likelihood is smooth, and the fit has compared its few minima already.
        let found = if problem.is_filtered() { Vec::new() } else { auto::minima(problem, seed, cancel) };
        let step_limited = problem.with_step_limit(found.first().map_or(values, |best| &best.values));
        let coordinates = problem.free.iter().zip(values).map(|(free, &value)| coordinate(free, value)).collect();
        let mut profiling =
            ProfileProblem { problem: &step_limited, coordinates, min_cost: 0.0, critical_rise: 1.0, cancel };
        let own = profiling.descend(values, None);
        let mut minima = vec![own.clone()];
        minima.par_extend(found.par_iter().take(MAX_MINIMA).map(|found| profiling.descend(&found.values, None)));
        let mut branches: Vec<Vec<ProfileBranch>> = Vec::new();
        for restart in 0..=MAX_RESTARTS {
            sort_by_number(&mut minima, |minimum| minimum.cost);
            (profiling.min_cost, profiling.critical_rise) = (minima[0].cost, critical_rise(&minima[0]));
            if !(profiling.min_cost.is_finite() && profiling.critical_rise.is_normal())
                || problem.is_fitted_exactly(profiling.min_cost)
            {
                return None;
            }
            branches = (0..problem.model_parameters())
                .into_par_iter()
                .map(|index| profiling.branches(index, &minima))
                .collect();
            let points = branches.iter().flatten().flat_map(|branch| &branch.points);
            match points.min_by(|left, right| left.cost.total_cmp(&right.cost)) {
                Some(lowest) if profiling.is_lower(lowest.cost, profiling.min_cost) && restart < MAX_RESTARTS => {
                    minima.push(profiling.descend(&lowest.values, None));
                }
                _ => break,
            }
        }
        let each = branches.iter().enumerate().map(|(index, branches)| profiling.profile(index, branches)).collect();
        let lower = minima.into_iter().next().filter(|best| profiling.is_lower(best.cost, own.cost));
        let lower = lower.map(|lower| problem.iterate(&lower.values));
        (!cancel.is_requested()).then_some(Self { each, lower })
    }
}

/// The user's bounds hold. So does an end of the default range if the estimate rests on it, as the fit took it for one.
fn coordinate(free: &FreeParameter, value: f64) -> Coordinate {
    let bounds =
        [0, 1].map(|end| if value == free.search[end] && value != free.guess { value } else { free.bounds[end] });
    Coordinate { bounds, is_logarithmic: free.is_positive }
}

impl ProfileProblem<'_> {
    fn is_lower(&self, cost: f64, than: f64) -> bool {
        cost < than - EQUAL_COST_SHARE * self.critical_rise
    }

    /// The branches through the minima that fit well, but for those minima that an earlier branch has passed through.
    fn branches(&self, index: usize, minima: &[ProfilePoint]) -> Vec<ProfileBranch> {
        let mut branches: Vec<ProfileBranch> = Vec::new();
        for (place, minimum) in minima.iter().enumerate().filter(|(_, minimum)| self.root_deviance(minimum.cost) < 1.0)
        {
            let is_reached =
                branches.iter().any(|branch| self.root_deviance_on(branch, index, minimum.values[index]) < 1.0);
            let is_repeat = minima[..place].iter().any(|earlier| !self.is_lower(earlier.cost, minimum.cost));
            if !(is_reached && is_repeat) {
                branches.push(self.branch(index, minimum));
            }
        }
        branches
    }

    /// The root deviance of a branch at a value; infinite beyond its ends.
    fn root_deviance_on(&self, ProfileBranch { points, .. }: &ProfileBranch, index: usize, value: f64) -> f64 {
        let place = points.partition_point(|point| point.values[index] < value);
        let at = |place: usize| points.get(place).map(|point| (point.values[index], self.root_deviance(point.cost)));
        match (place.checked_sub(1).and_then(at), at(place)) {
            (_, Some((to, root_deviance))) if to == value => root_deviance,
            (Some((from, low)), Some((to, high))) => (low * (to - value) + high * (value - from)) / (to - from),
            _ => f64::INFINITY,
        }
    }

    /// The lowest of the branches at every value.
    fn profile(&self, index: usize, branches: &[ProfileBranch]) -> Profile {
        let lowest = |value: f64| {
            branches.iter().map(|branch| self.root_deviance_on(branch, index, value)).fold(f64::INFINITY, f64::min)
        };
        let mut values: Vec<f64> =
            branches.iter().flat_map(|branch| &branch.points).map(|at| at.values[index]).collect();
        values.sort_unstable_by(f64::total_cmp);
        values.dedup();
        let mut curve = Vec::new();
        for (place, &value) in values.iter().enumerate() {
            if place > 0 && lowest(value.midpoint(values[place - 1])).is_infinite() {
                curve.push([value, f64::NAN]);
            }
            curve.push([value, PROFILE_THRESHOLD * lowest(value).powi(2)]);
        }
        let mut stretches: Vec<_> = branches.iter().flat_map(|branch| self.stretches(index, branch)).collect();
        sort_by_number(&mut stretches, |stretch| stretch[0].0);
        let mut ends = [stretches.first().map_or(IntervalEnd::Open, |first| first[0].1), IntervalEnd::Open];
        let mut pieces: Vec<[f64; 2]> = Vec::new();
        for [(from, _), (to, end)] in stretches {
            match pieces.last_mut() {
                Some(last) if to <= last[1] => continue,
                Some(last) if from <= last[1] => last[1] = to,
                _ => pieces.push([from, to]),
            }
            ends[1] = end;
        }
        Profile { curve, pieces, ends }
    }

    /// Where one branch lies under the threshold, and what ends each stretch.
    fn stretches(&self, index: usize, ProfileBranch { points, ends }: &ProfileBranch) -> Vec<[(f64, IntervalEnd); 2]> {
        let beyond = [if self.coordinates[index].is_logarithmic { 0.0 } else { f64::NEG_INFINITY }, f64::INFINITY];
        let edge = |inside: &ProfilePoint, outside: Option<&ProfilePoint>, side: usize| match outside {
            Some(outside) => {
                let share = (1.0 - self.root_deviance(inside.cost))
                    / (self.root_deviance(outside.cost) - self.root_deviance(inside.cost));
                (inside.values[index] + share * (outside.values[index] - inside.values[index]), IntervalEnd::Closed)
            }
            None if ends[side] == IntervalEnd::Open => (beyond[side], IntervalEnd::Open),
            None => (inside.values[index], ends[side]),
        };
        let is_under = |&place: &usize| self.root_deviance(points[place].cost) < 1.0;
        let under: Vec<usize> = (0..points.len()).filter(is_under).collect();
        let stretch = |run: &[usize]| {
            let (first, last) = (run[0], run[run.len() - 1]);
            [edge(&points[first], points[..first].last(), 0), edge(&points[last], points.get(last + 1), 1)]
        };
        under.chunk_by(|place, next| place + 1 == *next).map(stretch).collect()
    }
}
