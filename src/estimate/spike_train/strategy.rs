//! CMA-ES, the evolution strategy that adapts its covariance matrix, in the unit cube.
//!
//! The constants are the defaults of Hansen (2016), "The CMA evolution strategy: a tutorial". A point outside the cube is
//! mirrored into it.

use nalgebra::{DMatrix, DVector};

use crate::numeric::sort_by_number;
use crate::random::{Generator, normal};

/// A wider distribution would only be mirrored to and fro.
const MAX_STEP_SIZE: f64 = 0.5;
const MIN_EIGENVALUE: f64 = 1e-14;

pub(super) struct EvolutionStrategy {
    mean: DVector<f64>,
    step_size: f64,
    covariance: DMatrix<f64>,
    /// Its symmetric square root.
    root: DMatrix<f64>,
    step_size_path: DVector<f64>,
    covariance_path: DVector<f64>,
    /// Of the better half of a generation, the best first.
    weights: Vec<f64>,
    /// The standard normal draws behind the present generation.
    draws: Vec<DVector<f64>>,
    generator: Generator,
}

fn mirrored(point: &DVector<f64>) -> Vec<f64> {
    point.iter().map(|share| 1.0 - (share.rem_euclid(2.0) - 1.0).abs()).collect()
}

impl EvolutionStrategy {
    /// The first generation has the covariance if one is given, and otherwise the step size as the sd of each coordinate.
    pub(super) fn new(
        mean: &[f64],
        step_size: f64,
        covariance: Option<DMatrix<f64>>,
        population: usize,
        generator: Generator,
    ) -> Self {
        let size = mean.len();
        let weights = (1..=population / 2).map(|rank| ((population as f64 + 1.0) / 2.0 / rank as f64).ln());
        let total: f64 = weights.clone().sum();
        let mut strategy = Self {
            mean: DVector::from_column_slice(mean),
            step_size,
            covariance: covariance.map_or_else(|| DMatrix::identity(size, size), |own| own / step_size.powi(2)),
            root: DMatrix::identity(size, size),
            step_size_path: DVector::zeros(size),
            covariance_path: DVector::zeros(size),
            weights: weights.map(|weight| weight / total).collect(),
            draws: Vec::new(),
            generator,
        };
        strategy.decompose();
        strategy
    }

    /// The largest sd of a coordinate.
    pub(super) fn spread(&self) -> f64 {
        self.step_size * self.covariance.diagonal().max().sqrt()
    }

    /// The next generation.
    pub(super) fn ask(&mut self) -> Vec<Vec<f64>> {
        let draw = |_| DVector::from_fn(self.mean.len(), |_, _| normal(&mut self.generator));
        self.draws = (0..2 * self.weights.len()).map(draw).collect();
        self.draws.iter().map(|draw| mirrored(&(&self.mean + self.step_size * &self.root * draw))).collect()
    }

    /// Takes the cost of each point of that generation.
    pub(super) fn tell(&mut self, costs: &[f64]) {
        let size = self.mean.len() as f64;
        let parents = self.weights.iter().map(|weight| weight * weight).sum::<f64>().recip();
        let step_size_rate = (parents + 2.0) / (size + parents + 5.0);
        let damping = 1.0 + step_size_rate + 2.0 * (((parents - 1.0) / (size + 1.0)).sqrt() - 1.0).max(0.0);
        let path_rate = (4.0 + parents / size) / (size + 4.0 + 2.0 * parents / size);
        let rank_one_rate = 2.0 / ((size + 1.3).powi(2) + parents);
        let rank_mu_rate =
            (2.0 * (parents - 1.75 + parents.recip()) / ((size + 2.0).powi(2) + parents)).min(1.0 - rank_one_rate);
        let expected_length = size.sqrt() * (1.0 - 1.0 / (4.0 * size) + 1.0 / (21.0 * size * size));

        let mut order: Vec<usize> = (0..costs.len()).collect();
        sort_by_number(&mut order, |&index| costs[index]);
        self.covariance *= 1.0 - rank_one_rate - rank_mu_rate;
        let mut mean_draw = DVector::zeros(self.mean.len());
        for (&index, &weight) in order.iter().zip(&self.weights) {
            let step = &self.root * &self.draws[index];
            self.covariance.ger(rank_mu_rate * weight, &step, &step, 1.0);
            mean_draw.axpy(weight, &self.draws[index], 1.0);
        }
        let mean_step = &self.root * &mean_draw;
        self.mean.axpy(self.step_size, &mean_step, 1.0);
        let gain = |rate: f64| (rate * (2.0 - rate) * parents).sqrt();
        self.step_size_path.axpy(gain(step_size_rate), &mean_draw, 1.0 - step_size_rate);
        let relative_length = self.step_size_path.norm() / expected_length;
        let is_steady = relative_length < 1.4 + 2.0 / (size + 1.0);
        self.covariance_path.axpy(if is_steady { gain(path_rate) } else { 0.0 }, &mean_step, 1.0 - path_rate);
        self.covariance.ger(rank_one_rate, &self.covariance_path, &self.covariance_path, 1.0);
        self.step_size *= (step_size_rate / damping * (relative_length - 1.0)).exp();
        self.step_size *= (MAX_STEP_SIZE / self.spread()).min(1.0);
        self.decompose();
    }

    fn decompose(&mut self) {
        if let Some(mut eigen) = self.covariance.clone().try_symmetric_eigen(f64::EPSILON, 1000) {
            eigen.eigenvalues.apply(|value| *value = value.max(MIN_EIGENVALUE).sqrt());
            self.root = eigen.recompose();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{Purpose, generator};

    #[test]
    fn it_follows_rosenbrocks_valley_and_stays_in_the_cube() {
        let cost = |point: &Vec<f64>| {
            assert!(point.iter().all(|share| (0.0..=1.0).contains(share)));
            let x: Vec<f64> = point.iter().map(|share| 4.0 * share - 2.0).collect();
            x.windows(2).map(|pair| 100.0 * (pair[1] - pair[0] * pair[0]).powi(2) + (1.0 - pair[0]).powi(2)).sum()
        };
        let mut strategy = EvolutionStrategy::new(&[0.4; 8], 0.15, None, 32, generator(0, Purpose::Estimation, 0));
        for _ in 0..400 {
            let costs: Vec<f64> = strategy.ask().iter().map(cost).collect();
            strategy.tell(&costs);
        }
        assert!(mirrored(&strategy.mean).iter().all(|share| (share - 0.75).abs() < 1e-6), "{:?}", strategy.mean);
    }
}
