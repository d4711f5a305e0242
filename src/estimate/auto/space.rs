//! The box in which a search looks, as the image of the unit cube.

use crate::estimate::{Coordinate, FreeParameter, Problem};

/// A positive range whose ends differ by at least this factor is searched by its logarithm.
const LOGARITHMIC_RATIO: f64 = 30.0;

/// A finite range for each free parameter.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct SearchSpace {
    pub(crate) ranges: Vec<[f64; 2]>,
}

impl SearchSpace {
    /// The search ranges of the free parameters.
    pub(crate) fn new(free: &[FreeParameter]) -> Self {
        Self { ranges: free.iter().map(|free| free.search).collect() }
    }

    /// The part of the search ranges that is usual for the model. Bounds of [1e-5, 1e5] hold little else of interest.
    pub(super) fn usual(problem: &Problem) -> Self {
        let range = |(index, free): (usize, &FreeParameter)| {
            let [low, high] = problem.usual_range(index).unwrap_or(free.search);
            let shared = [low.max(free.search[0]), high.min(free.search[1])];
            if shared[0] < shared[1] { shared } else { free.search }
        };
        Self { ranges: problem.free.iter().enumerate().map(range).collect() }
    }

    /// Whether a parameter is spaced by its logarithm.
    pub(crate) fn is_logarithmic(&self, index: usize) -> bool {
        is_logarithmic(self.ranges[index])
    }

    /// The values at a point of the unit cube.
    pub(crate) fn values(&self, unit: &[f64]) -> Vec<f64> {
        let values = self.unbounded_values(unit).into_iter().zip(&self.ranges);
        values.map(|(value, &[low, high])| value.max(low).min(high)).collect()
    }

    /// The same mapping, carried on beyond the cube.
    pub(super) fn unbounded_values(&self, unit: &[f64]) -> Vec<f64> {
        let value = |(&share, &[low, high]): (&f64, &[f64; 2])| match is_logarithmic([low, high]) {
            true => (low.ln() + share * (high.ln() - low.ln())).exp(),
            false => low * (1.0 - share) + high * share,
        };
        unit.iter().zip(&self.ranges).map(value).collect()
    }

    /// The inverse of [`SearchSpace::values`].
    pub(crate) fn unit(&self, values: &[f64]) -> Vec<f64> {
        let share = |(&value, &[low, high]): (&f64, &[f64; 2])| match is_logarithmic([low, high]) {
            true => (value.max(f64::MIN_POSITIVE).ln() - low.ln()) / (high.ln() - low.ln()),
            false => (value - low) / (high - low),
        };
        values.iter().zip(&self.ranges).map(share).collect()
    }

    /// How far apart two points are along each axis of the unit cube.
    pub(super) fn gaps(&self, one: &[f64], other: &[f64]) -> Vec<f64> {
        self.unit(one).iter().zip(self.unit(other)).map(|(one, other)| (one - other).abs()).collect()
    }

    pub(super) fn is_on_boundary(&self, values: &[f64]) -> bool {
        values.iter().zip(&self.ranges).any(|(value, ends)| ends.contains(value))
    }

    /// The coordinates of a descent that stays in the box.
    pub(crate) fn coordinates(&self, free: &[FreeParameter]) -> Vec<Coordinate> {
        let coordinate = |(&bounds, free): (_, &FreeParameter)| Coordinate { bounds, is_logarithmic: free.is_positive };
        self.ranges.iter().zip(free).map(coordinate).collect()
    }
}

fn is_logarithmic([low, high]: [f64; 2]) -> bool {
    low > 0.0 && high >= LOGARITHMIC_RATIO * low
}
