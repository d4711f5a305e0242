//! Whether residuals are independent, as standard errors assume, and what it costs if they are not.

use super::problem::Problem;

/// Shorter series say too little about their correlation.
const MIN_LENGTH: usize = 20;
/// White noise has a correlation between neighbours of this many standard errors once in 30,000 series.
const SIGNIFICANT_STD_ERRORS: f64 = 4.0;
/// A smaller factor on the variances is not worth a warning.
const MIN_NOTABLE_INFLATION: f64 = 1.5;
/// Residuals below this share of the data's size are the solver's error or the file's rounding.
const EXACT_FIT_SHARE: f64 = 1e-6;
const MAX_LAGS: usize = 16;

impl Problem {
    /// Whether the data state no noise and a fit with this chi2 leaves none, but only the error of the solver.
    pub(crate) fn is_fitted_exactly(&self, chi2: f64) -> bool {
        let squares = self.datasets.iter().flat_map(|dataset| &dataset.observations.values).map(|value| value * value);
        !self.is_noise_known() && chi2 <= EXACT_FIT_SHARE * EXACT_FIT_SHARE * squares.sum::<f64>()
    }

    /// The factor by which correlated residuals enlarge the variance of an estimate: the number of observations over
    /// their effective number. Divide differences of chi2 by it. Exactly 1 if the residuals pass for white.
    pub(crate) fn inflation(&self, values: &[f64]) -> f64 {
        let (mut inflated, mut chi2, mut size) = (0.0, 0.0, 0.0);
        for dataset in &self.datasets {
            let (observed, mut series) =
                (&dataset.observations, vec![Vec::new(); self.description().observables().len()]);
            let solved = self.visit_residuals(dataset, values, |index, model, residual| {
                series[observed.observables[index].index()].push(residual);
                size += (observed.values[index] / observed.sd(index, model)).powi(2);
            });
            if solved.is_err() {
                return 1.0;
            }
            for residuals in series {
                let squares = lagged_product(&residuals, 0);
                chi2 += squares;
                inflated += squares * if is_correlated(&residuals) { autocorrelation_time(&residuals) } else { 1.0 };
            }
        }
        // A misfit well inside the stated noise is already allowed for.
        let factor = inflated / if self.is_noise_known() { chi2.max(self.len() as f64) } else { chi2 };
        let is_notable =
            factor >= MIN_NOTABLE_INFLATION && factor.is_finite() && chi2 > EXACT_FIT_SHARE * EXACT_FIT_SHARE * size;
        if is_notable { factor.min(self.len() as f64 / (self.free.len() + 1) as f64).max(1.0) } else { 1.0 }
    }
}

/// Σ xᵢ·xᵢ₊ₗ. The mean stays in, since a residual that keeps one sign is no less systematic.
fn lagged_product(series: &[f64], lag: usize) -> f64 {
    series.iter().zip(series.iter().skip(lag)).map(|(early, late)| early * late).sum()
}

fn is_correlated(series: &[f64]) -> bool {
    let count = series.len();
    count >= MIN_LENGTH
        && lagged_product(series, 1) > SIGNIFICANT_STD_ERRORS / (count as f64).sqrt() * lagged_product(series, 0)
}

/// The integrated autocorrelation time 1 + 2·Σρ, up to the first correlation that is not positive. A long tail is
/// summed on the means of four.
fn autocorrelation_time(series: &[f64]) -> f64 {
    let squares = lagged_product(series, 0);
    let correlations: Vec<f64> =
        (1..=MAX_LAGS).map(|lag| lagged_product(series, lag) / squares).take_while(|&found| found > 0.0).collect();
    if correlations.len() < MAX_LAGS || series.len() < 4 * MIN_LENGTH {
        return 1.0 + 2.0 * correlations.iter().sum::<f64>();
    }
    let means: Vec<f64> = series.chunks_exact(4).map(|four| four.iter().sum::<f64>() / 4.0).collect();
    16.0 * lagged_product(&means, 0) / squares * autocorrelation_time(&means)
}

#[cfg(test)]
mod tests {
    use rand_distr::{Distribution, StandardNormal};

    use super::*;
    use crate::random::{Purpose, generator};

    fn autoregressive(coefficient: f64, count: usize, seed: u64) -> Vec<f64> {
        let shocks = StandardNormal.sample_iter(generator(seed, Purpose::SensorNoise, 0)).take(count);
        let step = |last: &mut f64, shock: f64| {
            *last = coefficient * *last + shock;
            Some(*last)
        };
        shocks.scan(0.0, step).collect()
    }

    #[test]
    fn autoregressive_noise_has_its_known_correlation_time() {
        for coefficient in [0.5, 0.9, 0.99] {
            let series = autoregressive(coefficient, 2_000_000, 1);
            let ratio = autocorrelation_time(&series) * (1.0 - coefficient) / (1.0 + coefficient);
            assert!(is_correlated(&series) && (0.85..1.15).contains(&ratio), "{coefficient}: {ratio}");
        }
    }

    #[test]
    fn white_noise_and_short_series_pass() {
        assert!((0..1000).all(|seed| !is_correlated(&autoregressive(0.0, 20 + seed as usize, seed))));
        assert!(!is_correlated(&[1.0; 10]));
    }
}
