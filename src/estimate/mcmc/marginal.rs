//! What the draws say about one coordinate, and whether they can be believed.
//!
//! R-hat and the effective sample size follow Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021): each chain is
//! split in two, and ranks are replaced by normal scores so that heavy tails do no harm.

use statrs::distribution::{ContinuousCDF, Normal};

use super::draws::{CHAINS, Draws};
use crate::numeric::{moments, quantile, sorted};

/// Ranks are rounded to this many levels, each with its normal score.
const RANK_LEVELS: usize = 1024;
/// Autocorrelations are summed no further. Chains that slow fail by R-hat anyway.
const MAX_LAG: usize = 400;

/// The distribution of one coordinate.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Marginal {
    pub(crate) median: f64,
    pub(crate) sd: f64,
    /// From the 2.5% to the 97.5% quantile.
    pub(crate) interval: [f64; 2],
    /// The larger of the split R-hats of location and of spread: 1 if all chains agree, infinite if none has moved.
    pub(crate) r_hat: f64,
    /// The number of independent draws that would be as informative.
    pub(crate) ess: f64,
}

impl Marginal {
    /// One for each coordinate.
    pub(crate) fn all(draws: &Draws) -> Vec<Self> {
        let score = |level: usize| Normal::standard().inverse_cdf((level as f64 + 0.5) / RANK_LEVELS as f64);
        let scores: Vec<f64> = (0..RANK_LEVELS).map(score).collect();
        (0..draws.dimension()).map(|axis| Self::of(&draws.column(axis), &scores)).collect()
    }

    /// From values in the order of [`Draws`].
    fn of(values: &[f64], scores: &[f64]) -> Self {
        let sorted = sorted(values.iter().copied());
        let edges: Vec<f64> =
            (1..RANK_LEVELS).map(|level| quantile(&sorted, level as f64 / RANK_LEVELS as f64)).collect();
        let scored: Vec<f64> = values.iter().map(|value| scores[edges.partition_point(|edge| edge < value)]).collect();
        let folded: Vec<f64> = scored.iter().map(|score| score.abs()).collect();
        let location = SplitChains::of(&scored);
        Self {
            median: quantile(&sorted, 0.5),
            sd: moments(values).1.sqrt(),
            interval: [quantile(&sorted, 0.025), quantile(&sorted, 0.975)],
            r_hat: location.r_hat().max(SplitChains::of(&folded).r_hat()),
            ess: location.ess(),
        }
    }
}

/// The two halves of every chain.
struct SplitChains {
    /// Each less its own mean.
    centred: Vec<Vec<f64>>,
    length: usize,
    /// The mean variance within a half, and the estimate of the variance that includes the differences between them.
    within: f64,
    pooled: f64,
}

impl SplitChains {
    fn of(values: &[f64]) -> Self {
        let length = values.len() / CHAINS / 2;
        let half = |index: usize| -> Vec<f64> {
            let first = index % CHAINS + index / CHAINS * length * CHAINS;
            values.iter().skip(first).step_by(CHAINS).take(length).copied().collect()
        };
        let mut centred: Vec<Vec<f64>> = (0..2 * CHAINS).map(half).collect();
        let (means, variances): (Vec<f64>, Vec<f64>) = centred.iter().map(|half| moments(half)).unzip();
        centred.iter_mut().zip(&means).for_each(|(half, mean)| half.iter_mut().for_each(|value| *value -= mean));
        let within = moments(&variances).0;
        Self { centred, length, within, pooled: within * (1.0 - 1.0 / length as f64) + moments(&means).1 }
    }

    fn has_moved(&self) -> bool {
        self.within > 1e-12
    }

    fn r_hat(&self) -> f64 {
        if self.has_moved() { (self.pooled / self.within).sqrt() } else { f64::INFINITY }
    }

    /// Sums autocorrelations in pairs for as long as these are positive, and keeps them from rising (Geyer).
    fn ess(&self) -> f64 {
        if !self.has_moved() {
            return 0.0;
        }
        let count = (self.length * self.centred.len()) as f64;
        let correlation = |lag: usize| {
            let products =
                self.centred.iter().map(|half| half.iter().zip(&half[lag..]).map(|(x, y)| x * y).sum::<f64>());
            if lag == 0 { 1.0 } else { 1.0 - (self.within - products.sum::<f64>() / count) / self.pooled }
        };
        let pairs = (0..self.length.min(MAX_LAG) / 2).map(|pair| correlation(2 * pair) + correlation(2 * pair + 1));
        let (sum, _) = pairs
            .take_while(|&pair| pair > 0.0)
            .fold((0.0, f64::INFINITY), |(sum, least), pair| (sum + pair.min(least), pair.min(least)));
        count / (2.0 * sum - 1.0).max(1.0)
    }
}
