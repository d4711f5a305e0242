//! Following a valley of chi2 along one number, with all the others fitted afresh at every step.

use crate::cancel::Cancel;
use crate::estimate::{Coordinate, Descent, DescentOptions, Problem};
use crate::solve::SolveError;

/// Heights are measured as √(rise of chi2/allowed rise), which grows in a straight line up a parabola.
/// A step aims to climb this far, is taken back if it climbs much more, and the walk ends a little above 1.
const STRIDE: f64 = 0.2;
const LONGEST_STRIDE: f64 = 0.45;
const SUMMIT: f64 = 1.25;
/// The most fits on one side of a valley.
const MOST_FITS: usize = 150;
const RULES: DescentOptions = DescentOptions { max_iterations: 60, ..DescentOptions::LM };

/// Values of the free parameters, and their chi2.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Point {
    pub(crate) values: Vec<f64>,
    pub(crate) chi2: f64,
}

/// What ends an interval on one side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum End {
    /// The data.
    Closed,
    /// A bound, at which the data are still fitted well.
    Bound,
    /// Nothing, for as far as the valley was followed.
    Open,
}

/// One valley along one number.
#[derive(Clone, Debug)]
pub(super) struct Valley {
    /// In the order of that number.
    pub(super) points: Vec<Point>,
    pub(super) ends: [End; 2],
}

/// The terrain that valleys are followed through.
pub(super) struct Terrain<'a> {
    pub(super) problem: &'a Problem,
    pub(super) coordinates: Vec<Coordinate>,
    /// The lowest chi2 known, and how far above it the data are still fitted well.
    pub(super) floor: f64,
    pub(super) allowance: f64,
    pub(super) cancel: &'a Cancel,
}

impl Terrain<'_> {
    pub(super) fn height(&self, chi2: f64) -> f64 {
        ((chi2 - self.floor).max(0.0) / self.allowance).sqrt()
    }

    /// The minimum that is reached from `start`, with the number `held` kept where it is.
    pub(super) fn descend(&self, start: &[f64], held: Option<usize>) -> Point {
        let mut coordinates = self.coordinates.clone();
        if let Some(index) = held {
            coordinates[index].bounds = [start[index]; 2];
        }
        let mut descent = Descent::new(start, coordinates, RULES);
        descent.finish(|values| match self.cancel.is_requested() {
            true => Err(SolveError::Overflow),
            false => self.problem.linearise(values),
        });
        let (values, chi2) = descent.reached().unwrap_or((start, f64::INFINITY));
        Point { values: values.to_vec(), chi2 }
    }

    /// The valley through a minimum along the number `index`.
    pub(super) fn valley(&self, index: usize, minimum: &Point) -> Valley {
        let [(mut points, low), (above, high)] = [0, 1].map(|side| self.walk(index, minimum, side));
        points.extend(above.into_iter().skip(1));
        points.sort_by(|left, right| left.values[index].total_cmp(&right.values[index]));
        Valley { points, ends: [low, high] }
    }

    /// Walks down (`side` 0) or up (1) from a minimum, which is the first point returned.
    fn walk(&self, index: usize, minimum: &Point, side: usize) -> (Vec<Point>, End) {
        let scale = |value: f64| self.scaled(index, value);
        let (limit, at_limit) = self.limit(index, minimum.values[index], side);
        let (origin, direction) = (scale(minimum.values[index]), [-1.0, 1.0][side]);
        let longest = (scale(limit) - origin).abs() / 12.0;
        let (mut slopes, width) = self.heading(index, minimum);
        let mut step = width.map_or(longest / 8.0, |width| (STRIDE * width).min(longest));
        let (mut points, mut last) = (vec![minimum.clone()], minimum.clone());
        for _ in 0..MOST_FITS {
            let (from, height) = (scale(last.values[index]), self.height(last.chi2));
            if height > SUMMIT || last.values[index] == limit || self.cancel.is_requested() {
                break;
            }
            let room = (scale(limit) - from).abs();
            step = step.min(room);
            let mut start = self.ahead(&last, &slopes, direction * step);
            if step == room {
                start[index] = limit;
            }
            let next = self.descend(&start, Some(index));
            let climb = (self.height(next.chi2) - height).abs();
            // A sudden rise may only mean that the fit has lost the valley. It is believed once the step is tiny.
            if climb > LONGEST_STRIDE && step > 1e-3 * (from - origin).abs() + 1e-9 * longest {
                step /= 3.0;
                continue;
            }
            let moved = |other| self.scaled(other, next.values[other]) - self.scaled(other, last.values[other]);
            let secants: Vec<f64> = (0..slopes.len()).map(|other| moved(other) / (direction * step)).collect();
            if height < 1.0 && (1.0..f64::INFINITY).contains(&self.height(next.chi2)) {
                let start = self.ahead(&last, &secants, direction * step * (1.0 - height) / climb);
                points.push(self.descend(&start, Some(index)));
            }
            (slopes, step) = (secants, (step * (STRIDE / climb).clamp(0.5, 2.0)).min(longest));
            points.push(next.clone());
            last = next;
        }
        let end = match self.height(last.chi2) {
            height if height >= 1.0 => End::Closed,
            _ if last.values[index] == limit => at_limit,
            _ => End::Open,
        };
        (points, end)
    }

    /// How far to walk: to the bound, or else well past the range of a global search.
    fn limit(&self, index: usize, value: f64, side: usize) -> (f64, End) {
        let free = &self.problem.free[index];
        let [low, high] = [free.search[0].min(value), free.search[1].max(value)];
        let far = if free.is_positive { [low / 100.0, high * 100.0] } else { [2.0 * low - high, 2.0 * high - low] };
        match self.coordinates[index].bounds[side] {
            bound if bound.is_finite() && (bound > 0.0 || !free.is_positive) => (bound, End::Bound),
            _ => (far[side], End::Open),
        }
    }

    /// By the Gramian: how every number moves with the number `index`, and how far that one goes to height 1.
    fn heading(&self, index: usize, Point { values, .. }: &Point) -> (Vec<f64>, Option<f64>) {
        let covariance = self.problem.linearise(values).ok().map(|linear| linear.covariance(self.allowance));
        let unit = |number: usize| if self.coordinates[number].is_logarithmic { values[number] } else { 1.0 };
        let slope = |other: usize| {
            let covariance = covariance.as_ref()?;
            let ratio =
                covariance.correlation(other, index)? * covariance.std_error(other)? / covariance.std_error(index)?;
            Some(ratio * unit(index) / unit(other))
        };
        let slopes = (0..values.len()).map(|other| if other == index { 1.0 } else { slope(other).unwrap_or(0.0) });
        (slopes.collect(), covariance.as_ref().and_then(|found| Some(found.std_error(index)? / unit(index))))
    }

    /// The point a step further along the valley's heading.
    fn ahead(&self, from: &Point, slopes: &[f64], step: f64) -> Vec<f64> {
        let moved = |((value, slope), coordinate): ((&f64, &f64), &Coordinate)| match coordinate.is_logarithmic {
            true => value * (slope * step).clamp(-20.0, 20.0).exp(),
            false => value + slope * step,
        };
        from.values.iter().zip(slopes).zip(&self.coordinates).map(moved).collect()
    }

    fn scaled(&self, index: usize, value: f64) -> f64 {
        if self.coordinates[index].is_logarithmic { value.ln() } else { value }
    }
}
