//! The verdict on a fit by any method: good, doubtful or poor, with the reasons and the next thing to try.
//!
//! Only the data and the iterates are consulted, never the truth.

mod cell;
mod concern;
mod method;
mod parameters;
mod residuals;

pub(crate) use concern::Concern;
pub use concern::Quality;

use super::diagnosis::Diagnosis;
use super::summary::Summary;
use crate::estimate::{Caveat, Method, Record, Status};
use crate::experiment::Experiment;

/// All that speaks against the last iterate of a fit.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Verdict {
    /// The worst first.
    concerns: Vec<Concern>,
    /// It takes the place of their remedies.
    other_model: Option<&'static str>,
}

/// What is shown along with a verdict, and so need not be said in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Beside {
    Nothing,
    /// How the fit ended, its diagnosis, and its method's own warnings.
    Outcome,
    /// All that, and the [warnings](Verdict::warnings).
    Warnings,
}

impl Verdict {
    /// `summary` is that of the last iterate. This needs no stability analysis.
    pub(crate) fn of(experiment: &Experiment, record: &Record, summary: &Summary) -> Self {
        let mut concerns = Vec::from_iter(unfinished(record));
        match &summary.prediction {
            Some(prediction) if record.method == Method::SpikeTrain => concerns.extend(cell::of_whole_cell(prediction)),
            _ if !summary.has_intervals() => concerns.extend(cell::of_shape(&summary.goodness)),
            _ => {
                concerns.extend(residuals::concerns(record, summary));
                concerns.extend(parameters::concerns(&record.problem, summary));
            }
        }
        concerns.extend(method::concerns(experiment, record, summary));
        concerns.sort_by_key(|concern| std::cmp::Reverse(concern.quality));
        Self { concerns, other_model: cell::other_model(experiment, record, &summary.goodness) }
    }

    pub(crate) fn quality(&self) -> Quality {
        self.concerns.first().map_or(Quality::Good, |worst| worst.quality)
    }

    /// Short clauses, the worst first.
    pub(crate) fn reasons(&self) -> Vec<&str> {
        self.reasons_beside(Beside::Nothing)
    }

    /// Those that the text around the verdict does not give.
    pub(crate) fn reasons_beside(&self, beside: Beside) -> Vec<&str> {
        let is_new = |concern: &&Concern| match beside {
            Beside::Nothing => true,
            Beside::Outcome => !concern.is_reported,
            Beside::Warnings => !concern.is_reported && concern.caveat.warning.is_none(),
        };
        let mut reasons =
            Vec::from_iter(self.concerns.iter().filter(is_new).map(|concern| concern.caveat.reason.as_str()));
        reasons.dedup();
        reasons
    }

    /// The worst concern's remedy, unless the text around the verdict gives that.
    pub(crate) fn remedy_beside(&self, beside: Beside) -> Option<&str> {
        let remedy = &self.concerns.first()?.caveat.remedy;
        let gives_it = |Concern { caveat, .. }: &Concern| {
            // A caveat without a warning has it among the method's own.
            let is_shown =
                if caveat.warning.is_some() { beside == Beside::Warnings } else { beside != Beside::Nothing };
            is_shown && caveat.warning_has_remedy && caveat.remedy == *remedy
        };
        self.other_model.or((!self.concerns.iter().any(gives_it)).then_some(remedy))
    }

    /// Completes "Try …". A diagnosis, where there is one, knows best.
    pub(crate) fn next_step(&self, diagnosis: Option<&Diagnosis>) -> Option<String> {
        match diagnosis {
            Some(Diagnosis { remedy, suggests_auto: true, .. }) => Some(format!("the method auto, or {remedy}")),
            Some(Diagnosis { remedy, .. }) => Some(remedy.clone()),
            None => Some(self.other_model.unwrap_or(&self.concerns.first()?.caveat.remedy).to_owned()),
        }
    }

    /// The reasons at length.
    pub(crate) fn warnings(&self) -> impl Iterator<Item = String> {
        self.concerns.iter().filter_map(|concern| concern.caveat.warning.clone())
    }
}

fn unfinished(record: &Record) -> Option<Concern> {
    let Some(stop) = record.stop.as_ref().filter(|stop| stop.reason != "interrupted") else {
        return Some(Concern::poor(Caveat::new("the fit has not ended", "running it to its end")));
    };
    let remedy = match (stop.caveats.first(), record.method) {
        _ if stop.status == Status::Converged => return None,
        (_, Method::Mcmc) => "a larger fit.mcmc.max_evaluations, or fewer free parameters",
        (_, Method::Auto) => "narrower bounds, fewer free parameters or a shorter window",
        (_, Method::Sync | Method::SpikeTrain) => "another seed, or narrower bounds",
        (Some(caveat), _) => &caveat.remedy,
        (None, _) => "the method auto",
    };
    Some(Concern::poor(Caveat::new(format!("the fit {}", stop.status), remedy)).reported())
}
