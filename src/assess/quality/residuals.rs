//! What the residuals say against a fit.

use super::concern::{Concern, Quality};
use crate::assess::diagnosis::leaves_structure;
use crate::assess::goodness::{Goodness, misses_data};
use crate::assess::summary::Summary;
use crate::estimate::{Caveat, Diagnostics, Method, NoiseTest, Record};

/// A fit of unknown noise should explain this share of the data's variance.
pub(super) const MIN_EXPLAINED: f64 = 0.5;
/// A trajectory that explains this share follows the data, although its spikes may be slightly out of phase.
const IN_PHASE_EXPLAINED: f64 = 0.9;

const LOOSER_MODEL: &str = "more free parameters, wider bounds, another form or a shorter window";

pub(super) fn concerns(record: &Record, summary: &Summary) -> Vec<Concern> {
    let goodness = &summary.goodness;
    match record.method {
        Method::Ekf | Method::EkfEuler => return Vec::from_iter(of_ekf(record, goodness)),
        // Its estimate rests on the heights of the spikes. In so stiff a model the least error in b moves them in time.
        Method::Fsd | Method::FsdPaper => return Vec::from_iter(unmatched_spikes(goodness).map(Concern::doubtful)),
        _ => {}
    }
    let (objective, _) = record.last().objective(&record.problem);
    let is_known = objective.is_noise_known();
    let mut concerns = Vec::from_iter(misfit(record, summary));
    if let Some(share) = goodness.r_squared.filter(|&share| share < MIN_EXPLAINED && !is_known) {
        let explained = if share < 0.005 { "none".into() } else { format!("only {:.0}%", 100.0 * share) };
        let reason = format!("the fit explains {explained} of the data's variance");
        let warning = format!("{reason}: unless the rest is noise, the estimates mean little");
        let quality = if goodness.is_correlated() { Quality::Poor } else { Quality::Doubtful };
        concerns.push(Concern::new(quality, Caveat::new(reason, "stating observations.sigma").warning(warning)));
    }
    concerns.extend(unmatched_spikes(goodness).map(Concern::poor));
    concerns.extend(goodness.is_correlated().then(|| Concern::doubtful(correlation(record, summary))));
    if !is_known && objective.degrees_of_freedom() == 0 {
        let caveat = Caveat::new("there are too few observations to estimate the noise", "stating observations.sigma");
        let warning = format!("{}; give observations.sigma", caveat.reason);
        concerns.push(Concern::poor(caveat.warning_with_remedy(warning)));
    }
    concerns
}

/// A fit that leaves more than noise, with the cause that the test for process noise has found.
fn misfit(record: &Record, Summary { goodness, estimates, .. }: &Summary) -> Option<Concern> {
    let (problem, last) = (&record.problem, record.last());
    let is_global = matches!(record.method, Method::Auto | Method::Mcmc | Method::Gears);
    let is_too_large = misses_data(problem, last);
    let is_local_minimum =
        !is_global && !problem.is_noise_known() && last.filter.is_none() && leaves_structure(problem, goodness);
    let has_misfit = is_too_large || is_local_minimum || goodness.is_correlated() || last.filter.is_some();
    let held = estimates.iter().find(|estimate| estimate.is_held).map(|estimate| estimate.name.as_str());
    let release = |suspect: &Option<String>| {
        let name = suspect.as_deref()?;
        Some(if problem.names().contains(&name) {
            format!("wider bounds for {name}")
        } else {
            format!("freeing {name}")
        })
    };
    let caveat = match &last.noise_test {
        _ if !has_misfit || !record.has_converged() => return None,
        Some(NoiseTest::Misfit(suspect)) => Caveat::new(
            "the model cannot make the data's shape: this is a misfit, not noise",
            release(suspect)
                .map_or(LOOSER_MODEL.into(), |release| format!("{release}, another form or a shorter window")),
        ),
        Some(NoiseTest::Constrained(suspect)) => Caveat::new(
            "a fixed value or a bound keeps the model from the data: this is a misfit, not noise",
            release(suspect).unwrap_or("more free parameters, or wider bounds".into()),
        ),
        Some(NoiseTest::Needed { suspect: suspect @ Some(name), .. }) => {
            let reason = format!("the data contradict the value at which {name} is held");
            let warning = format!("{reason}, which overstates the process noise and may bias the estimates");
            return Some(Concern::doubtful(Caveat::new(reason, release(suspect)?).warning(warning)));
        }
        _ if !is_too_large && !is_local_minimum => return None,
        _ if !is_global => {
            let caveat = Caveat::new("the fit misses the data by more than their noise", "the method auto");
            let warning = format!("{}: try --method auto", caveat.reason);
            return Some(match record.method {
                Method::Pinn => Concern::poor(caveat.warning_with_remedy(warning)),
                // A local method's diagnosis says more.
                _ => Concern::poor(caveat).reported(),
            });
        }
        found => {
            let remedy = match (held, found) {
                (Some(name), _) => format!("wider bounds for {name}"),
                (_, Some(NoiseTest::TooSparse)) => {
                    "a larger sigma, more free parameters, wider bounds, or fit.process_noise = true if the cell is noisy".into()
                }
                _ if !goodness.is_correlated() => "a larger sigma, more free parameters, or wider bounds".into(),
                (_, None) => "the method auto with fit.process_noise left to it, in case the cell is noisy".into(),
                _ => format!("a larger sigma, {LOOSER_MODEL}"),
            };
            Caveat::new("even the best fit misses the data by more than their stated noise", remedy)
        }
    };
    let warning = format!("{}; try {}", caveat.reason, caveat.remedy);
    Some(Concern::poor(caveat.warning_with_remedy(warning)))
}

/// The trajectory at the estimate of a filter that never looked at it.
fn of_ekf(record: &Record, goodness: &Goodness) -> Option<Concern> {
    let (problem, last) = (&record.problem, record.last());
    if matches!(last.diagnostics.as_deref(), Some(Diagnostics::Ekf(run)) if run.drifts.contains(&true)) {
        return None;
    }
    (misses_data(problem, last) || goodness.is_correlated()).then(|| {
        let reason = "the model solved with the estimate misses the data";
        let figures = format!("chi² {:.0} on {} degrees of freedom", last.chi2, problem.degrees_of_freedom());
        let (cause, quality) = match record.method {
            Method::EkfEuler if goodness.r_squared.is_none_or(|share| share < IN_PHASE_EXPLAINED) => {
                ("Euler steps bias the estimate", Quality::Poor)
            }
            _ => ("if process noise is the cause, this filter's intervals are too narrow", Quality::Doubtful),
        };
        let warning = format!("{reason} ({figures}): {cause}. Try --method auto");
        Concern::new(quality, Caveat::new(reason, "the method auto").warning_with_remedy(warning))
    })
}

/// With nothing but noise left, a difference is a marginal spike that the detector may or may not count.
pub(super) fn unmatched_spikes(goodness: &Goodness) -> Option<Caveat> {
    let spikes = goodness.spikes.filter(|spikes| !spikes.is_complete() && goodness.is_correlated())?;
    let reason = "the model does not fire as the data do";
    Some(Caveat::new(reason, LOOSER_MODEL).warning(format!(
        "{reason}: it has {} spikes and the data {}, with {} in the same place",
        spikes.model, spikes.data, spikes.matched
    )))
}

fn correlation(record: &Record, Summary { goodness, is_widened, .. }: &Summary) -> Caveat {
    let (count, factor) = (record.problem.len(), goodness.inflation.sqrt());
    let consequence = match is_widened {
        true => format!("standard errors and intervals are widened {factor:.1} times, and are still only a guide"),
        false => format!("intervals that assume independent noise are about {factor:.1} times too narrow"),
    };
    let remedy = match &record.last().noise_test {
        None => "the method auto with fit.process_noise left to it, in case the cell is noisy",
        Some(NoiseTest::CorrelatedSensor | NoiseTest::Needed { .. }) => "samples that are further apart",
        Some(_) => LOOSER_MODEL,
    };
    Caveat::new("the residuals are correlated", remedy).warning(format!(
        "the residuals are correlated, so the model misses part of the data's shape or the noise is not white: \
         the {count} observations count as about {:.0} independent ones, and {consequence}",
        count as f64 / goodness.inflation
    ))
}
