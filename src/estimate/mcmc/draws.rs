//! The points that the chains have visited.

use super::mixture::WeightedPoint;

/// A power of two, which [`Draws::selection`] relies on.
pub(crate) const CHAINS: usize = 32;

/// The most values kept, at 8 bytes each, and the most sweeps. Beyond either, every other sweep is dropped.
const MAX_VALUES: usize = 1 << 21;
const MAX_SWEEPS: usize = 4096;

/// Draws, sweep by sweep and within a sweep chain by chain.
#[derive(Clone, Debug)]
pub(crate) struct Draws {
    dimension: usize,
    values: Vec<f64>,
    /// Sweeps offered so far, of which one in `thinning` is kept.
    offered: usize,
    thinning: usize,
}

impl Draws {
    pub(crate) fn new(dimension: usize) -> Self {
        Self { dimension, values: Vec::new(), offered: 0, thinning: 1 }
    }

    /// Takes the points of all chains after one sweep.
    pub(super) fn push(&mut self, sweep: impl Iterator<Item = f64>) {
        if self.offered.is_multiple_of(self.thinning) {
            self.values.extend(sweep);
        }
        self.offered += 1;
        if self.values.len() > MAX_VALUES || self.len() > MAX_SWEEPS * CHAINS {
            self.values = self.values.chunks(CHAINS * self.dimension).step_by(2).flatten().copied().collect();
            self.thinning *= 2;
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.values.len() / self.dimension
    }

    pub(crate) fn dimension(&self) -> usize {
        self.dimension
    }

    pub(crate) fn points(&self) -> std::slice::ChunksExact<'_, f64> {
        self.values.chunks_exact(self.dimension)
    }

    /// At most `count` points, spread over all chains and sweeps.
    pub(crate) fn selection(&self, count: usize) -> Vec<&[f64]> {
        // An odd stride visits every chain, whose number is a power of two.
        self.points().step_by(self.len().div_ceil(count) | 1).collect()
    }

    /// The first `count` coordinates of each point.
    pub(super) fn leading(&self, count: usize) -> Self {
        Self { dimension: count, values: self.points().flat_map(|point| &point[..count]).copied().collect(), ..*self }
    }

    /// The values of one coordinate.
    pub(crate) fn column(&self, axis: usize) -> Vec<f64> {
        self.points().map(|point| point[axis]).collect()
    }

    /// At most `count` of the points of the last three quarters, each once, with the number of sweeps spent on it.
    pub(super) fn distinct(&self, count: usize) -> Vec<WeightedPoint<'_>> {
        let burn_in = self.len() / CHAINS / 4 * CHAINS;
        let mut points: Vec<WeightedPoint> = Vec::new();
        for chain in 0..CHAINS {
            for point in self.points().skip(burn_in + chain).step_by(CHAINS) {
                match points.last_mut() {
                    Some((last, weight)) if *last == point => *weight += 1.0,
                    _ => points.push((point, 1.0)),
                }
            }
        }
        let stride = points.len().div_ceil(count).max(1);
        points.into_iter().step_by(stride).collect()
    }
}
