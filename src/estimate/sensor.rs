//! The noise of the instrument, and the residual that suits noise which grows with the signal.

/// Below this change of the sd, as a share of it, the closed form of the deviance loses its digits.
const SERIES_BELOW: f64 = 1e-4;

/// The value from which a relative sd is taken.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Weights {
    /// The model's.
    #[default]
    Predicted,
    /// The measured one. A value that noise has made small then counts for more, which biases the fit.
    Measured,
}

impl Weights {
    pub(crate) const ALL: [Self; 2] = [Self::Predicted, Self::Measured];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Predicted => "predicted",
            Self::Measured => "measured",
        }
    }
}

/// The noise of the instrument.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Sensor {
    pub(crate) sigma: f64,
    pub(crate) relative_sigma: f64,
    pub(crate) weights: Weights,
}

impl Sensor {
    /// Noise of the same size at every value.
    pub(crate) fn absolute(sigma: f64) -> Self {
        Self { sigma, relative_sigma: 0.0, weights: Weights::default() }
    }

    /// √((relative_sigma·value)² + sigma²).
    pub(crate) fn sd(self, value: f64) -> f64 {
        (self.relative_sigma * value).hypot(self.sigma)
    }

    /// Whether it adds no noise at all.
    pub(crate) fn is_exact(self) -> bool {
        self.sd(1.0) == 0.0
    }

    /// The sd at a measured value; `None` if it is exact. The true value is not the estimator's to know.
    pub(crate) fn stated_sd(self, measured: f64) -> Option<f64> {
        Some(self.sd(measured)).filter(|&sd| sd > 0.0)
    }

    /// The deviance residual r, with r² = 2∫(measured − x)/sd(x)² dx from `model` to `measured`, and −∂r/∂model.
    ///
    /// Least squares on these weights each residual by the sd of its prediction, without the bias that would come from
    /// minimising through the weights: Wedderburn's (1974) quasi-likelihood. Both sigmas must be above 0.
    pub(super) fn deviance_residual(self, measured: f64, model: f64) -> [f64; 2] {
        let (difference, sd) = (measured - model, self.sd(model));
        let effective_sd = if (self.relative_sigma * difference).abs() < SERIES_BELOW * sd {
            self.sd(model + difference / 3.0)
        } else {
            let [end, start, gap] = [measured, model, difference].map(|value| value * self.relative_sigma / self.sigma);
            let integral =
                end * gap.atan2(1.0 + end * start) - 0.5 * (gap * (end + start) / (1.0 + start * start)).ln_1p();
            (difference * self.relative_sigma).abs() / (2.0 * integral).sqrt()
        };
        [difference / effective_sd, effective_sd / (sd * sd)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_deviance_is_its_integral_and_has_the_derivative_that_it_states() {
        let sensor = Sensor { relative_sigma: 0.2, ..Sensor::absolute(0.05) };
        for (measured, model) in [(1.0, 1.3), (-2.0, 1.5), (0.0, -0.4), (1.0, 1.0 + 2e-4), (1.0, 1.0 - 5e-5)] {
            let step = (measured - model) / 1e4;
            let nodes = (0..10_000).map(|node| model + (f64::from(node) + 0.5) * step);
            let integral: f64 = nodes.map(|x| 2.0 * (measured - x) / sensor.sd(x).powi(2) * step).sum();
            let [residual, weight] = sensor.deviance_residual(measured, model);
            assert!((residual * residual / integral - 1.0).abs() < 1e-6, "{measured} {model}");
            let [below, above] = [-1e-6, 1e-6].map(|shift| sensor.deviance_residual(measured, model + shift)[0]);
            assert!(((below - above) / 2e-6 / weight - 1.0).abs() < 1e-5, "{measured} {model}");
        }
        assert_eq!(sensor.deviance_residual(1.0, 1.0)[0], 0.0);
    }
}
