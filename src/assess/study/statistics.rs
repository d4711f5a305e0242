//! The running totals of a study. They are whole numbers, so no order of adding or merging changes a bit of them, and
//! their size does not grow with the number of runs.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// Bins of the errors for each unit of asinh(error/scale): even near 0, and even in the logarithm far from it.
const BINS_PER_UNIT: f64 = 64.0;

/// Whole numbers by key.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Bins(BTreeMap<i32, i64>);

impl Bins {
    fn add(&mut self, key: i32, amount: i64) {
        let total = self.0.entry(key).or_default();
        *total = total.saturating_add(amount);
    }

    fn merge(&mut self, other: &Self) {
        other.0.iter().for_each(|(&key, &amount)| self.add(key, amount));
    }

    /// Adds a number's leading 32 bits to the bin of its exponent, which has room for two billion of them.
    fn add_term(&mut self, term: f64) {
        if term.abs() > 1e-280 {
            let term = term.clamp(-1e280, 1e280);
            let exponent = (term.abs().to_bits() >> 52) as i32 - 1023 - 31;
            self.add(exponent, (term * 2_f64.powi(-exponent)).round() as i64);
        }
    }

    fn sum(&self) -> f64 {
        self.0.iter().fold(0.0, |sum, (&exponent, &digits)| sum + digits as f64 * 2_f64.powi(exponent))
    }
}

/// The errors of one free parameter over the runs that converged.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct ErrorStatistics {
    /// The size of error that the bins resolve best.
    scale: f64,
    count: u32,
    /// Runs whose interval holds the truth. One without an interval does not.
    covered: u32,
    sum: Bins,
    squares: Bins,
    histogram: Bins,
}

impl ErrorStatistics {
    pub(super) fn new(scale: f64) -> Self {
        Self { scale, count: 0, covered: 0, sum: Bins::default(), squares: Bins::default(), histogram: Bins::default() }
    }

    pub(super) fn add(&mut self, error: f64, is_covered: bool) {
        self.count += 1;
        self.covered += u32::from(is_covered);
        self.sum.add_term(error);
        self.squares.add_term(error * error);
        self.histogram.add(((error / self.scale).clamp(-1e12, 1e12).asinh() * BINS_PER_UNIT).floor() as i32, 1);
    }

    fn merge(&mut self, other: &Self) {
        self.count = self.count.saturating_add(other.count);
        self.covered = self.covered.saturating_add(other.covered);
        self.sum.merge(&other.sum);
        self.squares.merge(&other.squares);
        self.histogram.merge(&other.histogram);
    }

    /// The mean error. Like all that follows, NaN if no run converged.
    pub(crate) fn bias(&self) -> f64 {
        self.sum.sum() / f64::from(self.count)
    }

    pub(crate) fn rmse(&self) -> f64 {
        (self.squares.sum() / f64::from(self.count)).sqrt()
    }

    pub(crate) fn coverage(&self) -> f64 {
        f64::from(self.covered) / f64::from(self.count)
    }

    /// The share of the errors below a value, taking them to be even within each bin.
    pub(crate) fn share_below(&self, error: f64) -> f64 {
        let place = (error / self.scale).asinh() * BINS_PER_UNIT;
        let below = |(&bin, &count): (&i32, &i64)| count as f64 * (place - f64::from(bin)).clamp(0.0, 1.0);
        self.histogram.0.iter().map(below).sum::<f64>() / f64::from(self.count)
    }

    /// The size that this share of the errors stay within, as finely as the bins tell it.
    pub(crate) fn size_within(&self, share: f64) -> f64 {
        let size = |place: f64| self.scale * place.sinh();
        let halve = |[low, high]: [f64; 2], _| {
            let middle = low.midpoint(high);
            let within = self.share_below(size(middle)) - self.share_below(-size(middle));
            if within < share { [middle, high] } else { [low, middle] }
        };
        if self.count == 0 { f64::NAN } else { size((0..24).fold([0.0, 30.0], halve)[1]) }
    }
}

/// How the runs so far have ended.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct StudyStatistics {
    pub(crate) converged: u32,
    /// Those of the converged whose chi2 is too large for the noise.
    pub(crate) poor_fits: u32,
    /// Those of the converged that were fitted by the filter's likelihood.
    #[serde(default)]
    pub(crate) filtered: u32,
    /// Those of the converged that lack an interval for some parameter.
    pub(crate) without_intervals: u32,
    pub(crate) max_iterations: u32,
    pub(crate) stalled: u32,
    pub(crate) diverged: u32,
    /// Runs whose noisy path blew up, or whose data the method refused.
    pub(crate) not_fitted: u32,
    /// For each free parameter.
    pub(crate) errors: Vec<ErrorStatistics>,
}

impl StudyStatistics {
    pub(crate) fn failures(&self) -> usize {
        [self.max_iterations, self.stalled, self.diverged, self.not_fitted].iter().map(|&count| count as usize).sum()
    }

    pub(crate) fn runs(&self) -> usize {
        self.converged as usize + self.failures()
    }

    /// Whether the other counts the same parameters in the same bins, and counts each of its converged runs.
    pub(super) fn matches(&self, other: &Self) -> bool {
        let is_alike = |(own, theirs): (&ErrorStatistics, &ErrorStatistics)| {
            (own.scale / theirs.scale - 1.0).abs() < 1e-6 && theirs.count == other.converged
        };
        self.errors.len() == other.errors.len() && self.errors.iter().zip(&other.errors).all(is_alike)
    }

    pub(super) fn merge(&mut self, other: &Self) {
        for (own, theirs) in [
            (&mut self.converged, other.converged),
            (&mut self.poor_fits, other.poor_fits),
            (&mut self.filtered, other.filtered),
            (&mut self.without_intervals, other.without_intervals),
            (&mut self.max_iterations, other.max_iterations),
            (&mut self.stalled, other.stalled),
            (&mut self.diverged, other.diverged),
            (&mut self.not_fitted, other.not_fitted),
        ] {
            *own = own.saturating_add(theirs);
        }
        self.errors.iter_mut().zip(&other.errors).for_each(|(own, theirs)| own.merge(theirs));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn totals_are_accurate_and_ignore_the_order() {
        let errors: Vec<f64> = (-499..=500).map(|index| f64::from(index) / 500.0).chain([1e9, -1e9, 1e-300]).collect();
        let statistics = |errors: &mut dyn Iterator<Item = &f64>| {
            let mut statistics = ErrorStatistics::new(0.5);
            errors.for_each(|&error| statistics.add(error, error > 0.0));
            statistics
        };
        let (whole, mut merged) = (statistics(&mut errors.iter()), statistics(&mut errors[700..].iter().rev()));
        merged.merge(&statistics(&mut errors[..700].iter()));
        assert_eq!(whole, merged);
        assert!((whole.bias() - 1.0 / 1003.0).abs() < 1e-9);
        assert!((whole.rmse() / (2e18_f64 / 1003.0).sqrt() - 1.0).abs() < 1e-9);
        assert!((whole.size_within(0.5) - 0.5).abs() < 0.005);
    }
}
