//! How far to trust an estimate: intervals of three kinds, a verdict on each parameter, and the residuals.

mod branch;
pub(crate) mod prediction;
mod profile;
#[cfg(test)]
mod tests;
mod verdict;

pub(crate) use branch::IntervalEnd;
use branch::ProfilePoint;
use nalgebra::DMatrix;
pub(crate) use profile::{PROFILE_THRESHOLD, Profile, Profiles};
pub(crate) use verdict::{Determined, Identifiability};

use super::summary::{Summary, wald};
use crate::cancel::Cancel;
use crate::estimate::{
    Covariance, Diagnostics, Fit, IntervalEstimates, Iterate, Method, Problem, ProcessNoise, Settings, Stop,
};
use crate::experiment::Experiment;

/// A way to find 95% intervals.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum IntervalKind {
    /// From the curvature of chi2 at the estimate. Instant.
    Wald,
    /// From the rise of chi2 as one parameter is moved and the others are fitted again.
    Profile,
    /// From draws under a flat prior.
    Posterior,
}

impl IntervalKind {
    pub(crate) const ALL: [Self; 3] = [Self::Wald, Self::Profile, Self::Posterior];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Wald => "wald",
            Self::Profile => "profile",
            Self::Posterior => "posterior",
        }
    }
}

/// The work behind intervals of one kind.
#[derive(Clone, Debug)]
pub(crate) enum IntervalSource {
    Wald,
    Profile(Profiles),
    /// The last iterate of `mcmc`, and why it stopped unless the estimate is that very iterate.
    Posterior(Iterate, Option<Stop>),
    /// Why intervals of the kind that was asked for could not be found. Wald's stand in.
    Missing(String),
}

impl IntervalSource {
    fn of(problem: &Problem, settings: &Settings, iterate: &Iterate, kind: IntervalKind, cancel: &Cancel) -> Self {
        let is_sampled = |iterate: &Iterate| matches!(iterate.diagnostics.as_deref(), Some(Diagnostics::Mcmc(run)) if run.round.is_last);
        let missing = |reason: &str| {
            let reason = if cancel.is_requested() { "interrupted" } else { reason };
            Self::Missing(format!("there are no {} intervals, so Wald's are given: {reason}", kind.name()))
        };
        match kind {
            IntervalKind::Wald => Self::Wald,
            IntervalKind::Profile => {
                let (problem, point) = iterate.objective(problem);
                Profiles::of(problem, point, settings.seed, |minimum| critical_rise(problem, minimum), cancel)
                    .map_or_else(
                        || missing("the model cannot be solved, or the fit leaves no noise to measure by"),
                        Self::Profile,
                    )
            }
            IntervalKind::Posterior if is_sampled(iterate) => Self::Posterior(iterate.clone(), None),
            IntervalKind::Posterior => {
                // The search for modes then starts from the estimate too. The prior stays as it is.
                let mut problem = problem.clone();
                for (free, value) in problem.free.iter_mut().zip(&iterate.values) {
                    free.guess = value.max(free.search[0]).min(free.search[1]);
                }
                let process_noise = if iterate.filter.is_some() { ProcessNoise::Present } else { ProcessNoise::Absent };
                match Fit::new(&problem, &Settings { process_noise, ..settings.with(Method::Mcmc) })
                    .map(|fit| fit.finish(cancel))
                {
                    Ok(record) if is_sampled(record.last()) => Self::Posterior(record.last().clone(), record.stop),
                    Ok(record) => missing(&record.stop.map(|stop| stop.reason).unwrap_or_default()),
                    Err(refusal) => missing(&refusal.0),
                }
            }
        }
    }

    /// Its intervals. Profiles keep Wald's standard errors.
    fn interval_estimates(&self, wald: &IntervalEstimates) -> IntervalEstimates {
        match self {
            Self::Profile(profiles) => IntervalEstimates {
                basis: IntervalKind::Profile.name(),
                std_errors: wald.std_errors.clone(),
                intervals: profiles.each.iter().map(Profile::interval).collect(),
            },
            Self::Posterior(Iterate { interval_estimates: Some(interval_estimates), .. }, _) => {
                interval_estimates.clone()
            }
            _ => wald.clone(),
        }
    }

    /// Whether the intervals are of the kind that was asked for, and their computation converged.
    pub(crate) fn is_sound(&self) -> bool {
        match self {
            Self::Wald | Self::Profile(_) => true,
            Self::Posterior(Iterate { diagnostics, .. }, _) => {
                matches!(diagnostics.as_deref(), Some(Diagnostics::Mcmc(run)) if run.round.has_converged())
            }
            Self::Missing(_) => false,
        }
    }
}

/// Only the intervals of one kind for an iterate, as studies need them. `None` if they are not sound.
pub(crate) fn interval_estimates(
    experiment: &Experiment,
    problem: &Problem,
    iterate: &Iterate,
    kind: IntervalKind,
    cancel: &Cancel,
) -> Option<IntervalEstimates> {
    let source = IntervalSource::of(problem, &experiment.settings, iterate, kind, cancel);
    let (objective, point) = iterate.objective(problem);
    source.is_sound().then(|| source.interval_estimates(&objective.wald_intervals(point)))
}

/// All that is known of an iterate's uncertainty.
#[derive(Clone, Debug)]
pub(crate) struct Uncertainty {
    /// With the intervals of the source, whatever the iterate's own were.
    pub(crate) summary: Summary,
    pub(crate) wald: IntervalEstimates,
    pub(crate) source: IntervalSource,
    /// For each free parameter.
    pub(crate) identifiabilities: Vec<Identifiability>,
    /// Of the draws for a posterior, and otherwise from the Gramian.
    pub(crate) covariance: Option<Covariance>,
    /// For each dataset, (observed - predicted)/sd, with an sd of 1 if the noise is unknown; as far as it can be solved.
    pub(crate) residuals: Vec<Vec<f64>>,
}

impl Uncertainty {
    pub(crate) fn of(
        experiment: &Experiment,
        problem: &Problem,
        iterate: &Iterate,
        kind: IntervalKind,
        cancel: &Cancel,
    ) -> Self {
        let mut summary = Summary::of(experiment, problem, &Iterate { interval_estimates: None, ..iterate.clone() });
        let (objective, point) = iterate.objective(problem);
        let wald = wald(objective, &iterate.values, summary.covariance.as_ref());
        let source = IntervalSource::of(problem, &experiment.settings, iterate, kind, cancel);
        let IntervalEstimates { basis, std_errors, intervals } = source.interval_estimates(&wald);
        summary.basis = basis;
        for (estimate, (std_error, interval)) in summary.estimates.iter_mut().zip(std_errors.into_iter().zip(intervals))
        {
            (estimate.std_error, estimate.interval) = (std_error, interval);
        }
        let covariance = match &source {
            IntervalSource::Posterior(sampled, _) => sample_covariance(sampled),
            _ => summary.covariance.clone(),
        };
        let identifiabilities =
            (0..problem.free.len()).map(|index| identifiability(problem, &summary, &source, index)).collect();
        let residuals = objective.datasets.iter().map(|dataset| {
            let mut residuals = Vec::new();
            _ = objective.visit_residuals(dataset, point, |_, _, residual| residuals.push(residual));
            residuals
        });
        Self { summary, wald, source, identifiabilities, covariance, residuals: residuals.collect() }
    }
}

/// The rise of chi2 at which a parabola would give Wald's interval.
fn critical_rise(problem: &Problem, minimum: &ProfilePoint) -> f64 {
    let matrix = DMatrix::from_element(1, 1, problem.widened_variance(&minimum.values, minimum.cost));
    let unit = Covariance { matrix, confounded: Vec::new() };
    wald(problem, &[0.0], Some(&unit)).intervals[0].map_or(f64::NAN, |[_, half_width]| half_width * half_width)
}

fn identifiability(problem: &Problem, summary: &Summary, source: &IntervalSource, index: usize) -> Identifiability {
    let (free, estimate) = (&problem.free[index], &summary.estimates[index]);
    let group = summary.covariance.iter().flat_map(|found| &found.confounded).find(|group| group.contains(&index));
    let confined = match source {
        IntervalSource::Posterior(..) => free.search,
        _ if free.is_positive => [free.bounds[0].max(0.0), free.bounds[1]],
        _ => free.bounds,
    };
    match (group, estimate.interval) {
        (Some(group), _) => {
            Identifiability::Confounded(group.iter().copied().filter(|&other| other != index).collect())
        }
        _ if estimate.is_held => Identifiability::HeldByBound,
        (None, Some(interval)) => {
            let by_width = Identifiability::of(problem, index, estimate.value, interval, confined);
            match source {
                IntervalSource::Profile(profiles) => by_width.with_ends(profiles.each[index].ends),
                _ => by_width,
            }
        }
        (None, None) => Identifiability::Unknown,
    }
}

fn sample_covariance(sampled: &Iterate) -> Option<Covariance> {
    let Diagnostics::Mcmc(run) = sampled.diagnostics.as_deref()? else { return None };
    let draws = &run.round.draws;
    let mut points = DMatrix::from_iterator(draws.dimension(), draws.len(), draws.points().flatten().copied());
    let mean = points.column_mean();
    points.column_iter_mut().for_each(|mut point| point -= &mean);
    Some(Covariance { matrix: &points * points.transpose() / draws.len() as f64, confounded: Vec::new() })
}
