//! Steps 2 and 3: the sampled values of a parameter narrow as chi2 falls, which gives its cut-off and reduced bounds.

use super::diagnostics::{BoundReduction, CostSample};
use crate::estimate::auto::SearchSpace;
use crate::numeric::{quantile, sorted};

/// The samples are cut into this many bands of chi2, with the same number in each.
const BANDS: usize = 24;
/// The share of the samples that a band's width, and a reduced bound, covers.
const COVERED_SHARE: f64 = 0.9;

impl BoundReduction {
    /// One for each parameter, from some samples in order of chi2. No cut-off is below `lowest`.
    pub(super) fn all(samples: &[CostSample], space: &SearchSpace, lowest: f64) -> Vec<Self> {
        let units: Vec<Vec<f64>> = samples.iter().map(|sample| space.unit(&sample.values)).collect();
        let band = samples.len().div_ceil(BANDS).max(1);
        let reduction = |index: usize| {
            let (mut widest, mut sharpest, mut cut_off) = (0.0_f64, 0.0, lowest);
            for (samples, units) in samples.chunks(band).zip(units.chunks(band)) {
                let [low, _, high] = central_quantiles(units.iter().map(|unit| unit[index]));
                if samples[0].chi2 >= lowest && high - low - widest > sharpest {
                    (sharpest, cut_off) = (high - low - widest, samples[0].chi2);
                }
                widest = widest.max(high - low);
            }
            let under = samples.partition_point(|sample| sample.chi2 < cut_off).max(1);
            let [low, median, high] = central_quantiles(samples.iter().take(under).map(|sample| sample.values[index]));
            Self { cut_off, bounds: [low, high], median }
        };
        (0..space.ranges.len()).map(reduction).collect()
    }
}

/// The low end of the covered share, the median, and the high end.
pub(super) fn central_quantiles(values: impl Iterator<Item = f64>) -> [f64; 3] {
    let sorted = sorted(values);
    [0.5 - COVERED_SHARE / 2.0, 0.5, 0.5 + COVERED_SHARE / 2.0].map(|share| quantile(&sorted, share))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cut_off_lies_where_the_values_narrow() {
        // Below chi2 = 50 the first value keeps to [4, 5]; the second does so below 25.
        let sample = |index: u32| {
            let (chi2, share) = (f64::from(index) / 24.0, (f64::from(index) * 0.618_034).fract());
            let value = |cut_off: f64| if chi2 < cut_off { 4.0 + share } else { 10.0 * share };
            CostSample { values: vec![value(50.0), value(25.0)], chi2 }
        };
        let samples: Vec<CostSample> = (0..2400).map(sample).collect();
        let reductions = BoundReduction::all(&samples, &SearchSpace { ranges: vec![[0.0, 10.0]; 2] }, 5.0);
        assert_eq!([reductions[0].cut_off, reductions[1].cut_off], [50.0, 25.0]);
        for BoundReduction { bounds: [low, high], median, .. } in reductions {
            assert!((low - 4.05).abs() < 0.01 && (high - 4.95).abs() < 0.01 && (median - 4.5).abs() < 0.01);
        }
    }
}
