//! What a method, its weights or its solver cannot vouch for.

use super::concern::Concern;
use crate::assess::summary::Summary;
use crate::estimate::{Caveat, Diagnostics, Method, NoiseTest, Record, Weights};
use crate::experiment::{Experiment, Trial};

/// An error of this many standard errors lowers the coverage of a 95% interval to 83%.
const NOTABLE_STD_ERRORS: f64 = 1.0;

pub(super) fn concerns(experiment: &Experiment, record: &Record, summary: &Summary) -> Vec<Concern> {
    let (problem, last) = (&record.problem, record.last());
    let mut concerns = Vec::new();
    if let Some(stop) = &record.stop {
        let concern = |caveat: &Caveat| Concern {
            is_reported: caveat.reason == stop.reason,
            ..Concern::doubtful(caveat.clone())
        };
        concerns.extend(stop.caveats.iter().map(concern));
    }
    if let Some(Diagnostics::Auto(search)) = last.diagnostics.as_deref() {
        let rival = (search.rivals > 0).then(|| Caveat::new("another minimum fits about as well", "the method mcmc"));
        let unconfirmed = search.is_unconfirmed.then(|| Caveat {
            warning_has_remedy: true,
            ..Caveat::new("only one start reached this fit", "a larger fit.auto.starts")
        });
        concerns.extend(rival.into_iter().chain(unconfirmed).map(|caveat| Concern::doubtful(caveat).reported()));
    }
    let mut caveats = Vec::from_iter(intervals(record, summary));
    caveats.extend(measured_weights(&experiment.trials));
    if last.filter.is_some() && last.noise_test == Some(NoiseTest::TooSparse) {
        let reason = "the samples are too few or too far apart for the filter";
        let warning = format!("{reason}, whose normal approximation may then bias the estimates");
        caveats.push(Caveat::new(reason, "denser samples").warning(warning));
    }
    if let Some(warning) = problem.datasets.iter().find_map(|dataset| dataset.at(&last.values).step_warning()) {
        caveats.push(Caveat::new("the solver's step is too long", "the adaptive solver").warning(warning));
    }
    concerns.extend(caveats.into_iter().map(Concern::doubtful));
    concerns
}

/// Intervals of a kind that does not hold its coverage.
fn intervals(record: &Record, summary: &Summary) -> Option<Caveat> {
    let is_off_centre = || {
        let linear = summary.linear.as_ref();
        linear.is_some_and(|linear| {
            let variance = record.problem.variance(linear.cost) * summary.goodness.inflation;
            linear.full_reduction(|index| !summary.estimates[index].at_bound) > NOTABLE_STD_ERRORS.powi(2) * variance
        })
    };
    let (reason, remedy) = match (summary.basis, record.method) {
        ("penalised", _) => {
            return Some(Caveat::new("the penalty narrows the intervals", "profile or posterior intervals"));
        }
        ("cycles", _) => ("the intervals leave out the method's own error", "the method auto, from this estimate"),
        ("filter", Method::EkfEuler) => {
            ("the intervals leave out the error of the Euler steps", "the method ekf or auto")
        }
        ("filter", Method::Ekf) => {
            return Some(Caveat::new("a first-order filter's intervals are often too narrow", "the method auto"));
        }
        ("wald", Method::Pinn) if is_off_centre() => {
            ("the estimate is more than a standard error from the best fit", "the method lm, from this estimate")
        }
        _ => return None,
    };
    Some(Caveat::new(reason, remedy).warning(format!("{reason}, and so may well miss the truth")))
}

/// Weights from the measured values shrink each of them by about twice its squared relative sd.
fn measured_weights(trials: &[Trial]) -> Option<Caveat> {
    let squared_bias = trials.iter().filter_map(|trial| {
        let sensor =
            trial.sensor.filter(|sensor| sensor.weights == Weights::Measured && sensor.relative_sigma > 0.0)?;
        let in_sds = |&value: &f64| 2.0 * sensor.relative_sigma.powi(2) * value / sensor.sd(value);
        Some(trial.observations.values.iter().map(|value| in_sds(value).powi(2)).sum::<f64>())
    });
    (squared_bias.sum::<f64>() > NOTABLE_STD_ERRORS.powi(2)).then(|| {
        let (reason, remedy) =
            ("weights from the measured values bias the fit", "observations.weights = \"predicted\"");
        Caveat::new(reason, remedy).warning_with_remedy(format!("{reason}: set {remedy}"))
    })
}
