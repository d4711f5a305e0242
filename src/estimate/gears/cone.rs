//! Steps 2 and 3. Plotted against chi2, the sampled values of a parameter form a cone that narrows towards the best fit.

use crate::estimate::auto::SearchSpace;
use crate::numeric::{quantile, sorted};

/// The samples are cut into this many bands of chi2, with the same number in each.
const BANDS: usize = 24;
/// The share of the samples that a band's width, and a reduced bound, covers.
const COVERED: f64 = 0.9;

/// A point at which the model was solved.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sample {
    pub(crate) values: Vec<f64>,
    pub(crate) chi2: f64,
}

/// What the samples say about one parameter.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Cone {
    /// The chi2 below which its values narrow most sharply.
    pub(crate) cut_off: f64,
    /// The range of 90% of the samples under the cut-off, and their median.
    pub(crate) bounds: [f64; 2],
    pub(crate) median: f64,
}

impl Cone {
    /// One for each parameter, from some samples in order of chi2. No cut-off is below `lowest`.
    pub(super) fn all(samples: &[Sample], space: &SearchSpace, lowest: f64) -> Vec<Self> {
        let units: Vec<Vec<f64>> = samples.iter().map(|sample| space.unit(&sample.values)).collect();
        let band = samples.len().div_ceil(BANDS).max(1);
        let cone = |index: usize| {
            let (mut widest, mut sharpest, mut cut_off) = (0.0_f64, 0.0, lowest);
            for (samples, units) in samples.chunks(band).zip(units.chunks(band)) {
                let [low, _, high] = summarise(units.iter().map(|unit| unit[index]));
                if samples[0].chi2 >= lowest && high - low - widest > sharpest {
                    (sharpest, cut_off) = (high - low - widest, samples[0].chi2);
                }
                widest = widest.max(high - low);
            }
            let under = samples.partition_point(|sample| sample.chi2 < cut_off).max(1);
            let [low, median, high] = summarise(samples.iter().take(under).map(|sample| sample.values[index]));
            Self { cut_off, bounds: [low, high], median }
        };
        (0..space.ranges.len()).map(cone).collect()
    }
}

/// The low end of the covered share, the median, and the high end.
pub(super) fn summarise(values: impl Iterator<Item = f64>) -> [f64; 3] {
    let sorted = sorted(values);
    [0.5 - COVERED / 2.0, 0.5, 0.5 + COVERED / 2.0].map(|share| quantile(&sorted, share))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cut_off_lies_where_the_values_narrow() {
        // Below chi2 = 50 the first value keeps to [4, 5]; the second does so below 25.
        let sample = |index: u32| {
            let (chi2, share) = (f64::from(index) / 24.0, (f64::from(index) * 0.618_034).fract());
            let value = |neck: f64| if chi2 < neck { 4.0 + share } else { 10.0 * share };
            Sample { values: vec![value(50.0), value(25.0)], chi2 }
        };
        let samples: Vec<Sample> = (0..2400).map(sample).collect();
        let cones = Cone::all(&samples, &SearchSpace { ranges: vec![[0.0, 10.0]; 2] }, 5.0);
        assert_eq!([cones[0].cut_off, cones[1].cut_off], [50.0, 25.0]);
        for Cone { bounds: [low, high], median, .. } in cones {
            assert!((low - 4.05).abs() < 0.01 && (high - 4.95).abs() < 0.01 && (median - 4.5).abs() < 0.01);
        }
    }
}
