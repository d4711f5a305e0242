//! Profile-likelihood intervals: the values of one number at which the others can still be made to fit.

use rayon::prelude::*;

use super::valley::{End, Point, Terrain, Valley};
use crate::cancel::Cancel;
use crate::estimate::{Coordinate, FreeParameter, Problem, auto};
use crate::numeric::NORMAL_95;

/// The most minima whose valleys are followed.
const MOST_MINIMA: usize = 6;
/// Values of chi2 that differ by less than this share of the allowed rise count as equal.
const SAME: f64 = 0.005;
/// How often to begin again because a valley led to a lower minimum.
const RESTARTS: usize = 3;
/// The threshold of a 95% interval, on the scale of [`Profile::curve`].
pub(crate) const THRESHOLD: f64 = NORMAL_95 * NORMAL_95;

/// The profile of one number.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Profile {
    /// `[value, rise of chi2]`, scaled so that intervals end at [`THRESHOLD`]. A NaN parts valleys that do not meet.
    pub(crate) curve: Vec<[f64; 2]>,
    /// The stretches under the threshold, in order. An open end is infinite, or 0 for a positive number.
    pub(crate) pieces: Vec<[f64; 2]>,
    /// What ends the first piece below and the last above.
    pub(crate) ends: [End; 2],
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
    pub(crate) lower: Option<Point>,
}

impl Profiles {
    /// `allowance` gives the rise of chi2 at the end of an interval, for a minimum. `None` if cancelled, or if there is
    /// no minimum or no noise to measure the rise by.
    pub(super) fn of(
        problem: &Problem,
        values: &[f64],
        seed: u64,
        allowance: impl Fn(&Point) -> f64,
        cancel: &Cancel,
    ) -> Option<Self> {
        let found = auto::minima(problem, seed, cancel);
        let patient = problem.with_step_limit(found.first().map_or(values, |best| &best.values));
        let coordinates = problem.free.iter().zip(values).map(|(free, &value)| coordinate(free, value)).collect();
        let mut terrain = Terrain { problem: &patient, coordinates, floor: 0.0, allowance: 1.0, cancel };
        let own = terrain.descend(values, None);
        let mut minima = vec![own.clone()];
        minima.par_extend(found.par_iter().take(MOST_MINIMA).map(|found| terrain.descend(&found.values, None)));
        let mut valleys: Vec<Vec<Valley>> = Vec::new();
        for restart in 0..=RESTARTS {
            minima.sort_by(|left, right| left.chi2.total_cmp(&right.chi2));
            (terrain.floor, terrain.allowance) = (minima[0].chi2, allowance(&minima[0]));
            if !(terrain.floor.is_finite() && terrain.allowance.is_normal()) || problem.is_fitted_exactly(terrain.floor)
            {
                return None;
            }
            valleys = (0..values.len()).into_par_iter().map(|index| terrain.valleys(index, &minima)).collect();
            let points = valleys.iter().flatten().flat_map(|valley| &valley.points);
            match points.min_by(|left, right| left.chi2.total_cmp(&right.chi2)) {
                Some(lowest) if terrain.is_lower(lowest.chi2, terrain.floor) && restart < RESTARTS => {
                    minima.push(terrain.descend(&lowest.values, None));
                }
                _ => break,
            }
        }
        let each = valleys.iter().enumerate().map(|(index, valleys)| terrain.profile(index, valleys)).collect();
        let lower = minima.into_iter().next().filter(|best| terrain.is_lower(best.chi2, own.chi2));
        (!cancel.is_requested()).then_some(Self { each, lower })
    }
}

/// The user's bounds hold. So does an end of the default range if the estimate rests on it, as the fit took it for one.
fn coordinate(free: &FreeParameter, value: f64) -> Coordinate {
    let bounds =
        [0, 1].map(|end| if value == free.search[end] && value != free.guess { value } else { free.bounds[end] });
    Coordinate { bounds, is_logarithmic: free.is_positive }
}

impl Terrain<'_> {
    fn is_lower(&self, chi2: f64, than: f64) -> bool {
        chi2 < than - SAME * self.allowance
    }

    /// The valleys through the minima that fit well, but for those minima that an earlier valley has passed through.
    fn valleys(&self, index: usize, minima: &[Point]) -> Vec<Valley> {
        let mut valleys: Vec<Valley> = Vec::new();
        for (place, minimum) in minima.iter().enumerate().filter(|(_, minimum)| self.height(minimum.chi2) < 1.0) {
            let is_reached = valleys.iter().any(|valley| self.height_in(valley, index, minimum.values[index]) < 1.0);
            let is_repeat = minima[..place].iter().any(|earlier| !self.is_lower(earlier.chi2, minimum.chi2));
            if !(is_reached && is_repeat) {
                valleys.push(self.valley(index, minimum));
            }
        }
        valleys
    }

    /// The height of a valley at a value; infinite beyond its ends.
    fn height_in(&self, Valley { points, .. }: &Valley, index: usize, value: f64) -> f64 {
        let place = points.partition_point(|point| point.values[index] < value);
        let at = |place: usize| points.get(place).map(|point| (point.values[index], self.height(point.chi2)));
        match (place.checked_sub(1).and_then(at), at(place)) {
            (_, Some((to, height))) if to == value => height,
            (Some((from, low)), Some((to, high))) => (low * (to - value) + high * (value - from)) / (to - from),
            _ => f64::INFINITY,
        }
    }

    /// The lowest of the valleys at every value.
    fn profile(&self, index: usize, valleys: &[Valley]) -> Profile {
        let lowest = |value: f64| {
            valleys.iter().map(|valley| self.height_in(valley, index, value)).fold(f64::INFINITY, f64::min)
        };
        let mut values: Vec<f64> =
            valleys.iter().flat_map(|valley| &valley.points).map(|at| at.values[index]).collect();
        values.sort_unstable_by(f64::total_cmp);
        values.dedup();
        let mut curve = Vec::new();
        for (place, &value) in values.iter().enumerate() {
            if place > 0 && lowest(value.midpoint(values[place - 1])).is_infinite() {
                curve.push([value, f64::NAN]);
            }
            curve.push([value, THRESHOLD * lowest(value).powi(2)]);
        }
        let mut stretches: Vec<_> = valleys.iter().flat_map(|valley| self.stretches(index, valley)).collect();
        stretches.sort_by(|left, right| left[0].0.total_cmp(&right[0].0));
        let mut ends = [stretches.first().map_or(End::Open, |first| first[0].1), End::Open];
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

    /// Where one valley lies under the threshold, and what ends each stretch.
    fn stretches(&self, index: usize, Valley { points, ends }: &Valley) -> Vec<[(f64, End); 2]> {
        let beyond = [if self.coordinates[index].is_logarithmic { 0.0 } else { f64::NEG_INFINITY }, f64::INFINITY];
        let edge = |inside: &Point, outside: Option<&Point>, side: usize| match outside {
            Some(outside) => {
                let share = (1.0 - self.height(inside.chi2)) / (self.height(outside.chi2) - self.height(inside.chi2));
                (inside.values[index] + share * (outside.values[index] - inside.values[index]), End::Closed)
            }
            None if ends[side] == End::Open => (beyond[side], End::Open),
            None => (inside.values[index], ends[side]),
        };
        let is_under = |&place: &usize| self.height(points[place].chi2) < 1.0;
        let under: Vec<usize> = (0..points.len()).filter(is_under).collect();
        let stretch = |run: &[usize]| {
            let (first, last) = (run[0], run[run.len() - 1]);
            [edge(&points[first], points[..first].last(), 0), edge(&points[last], points.get(last + 1), 1)]
        };
        under.chunk_by(|place, next| place + 1 == *next).map(stretch).collect()
    }
}
