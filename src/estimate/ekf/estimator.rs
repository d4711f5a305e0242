//! The passes as an [`Estimator`].

use std::sync::Arc;

use super::diagnostics::Diagnostics;
use super::pass::{Innovations, Pass};
use super::problem::FilterProblem;
use super::schedule::{PassPurpose, PassSchedule, Termination};
use super::settings::report::*;
use crate::estimate::{self, Caveat, Estimator, IntervalEstimates, Iterate, Method, Problem, Refusal, Settings};
use crate::estimate::{Status, Step, Stop};

struct Kalman {
    filter: FilterProblem,
    schedule: PassSchedule,
    pass: Pass,
    passes: usize,
    /// The samples of this pass that the last iterate had seen.
    shown: usize,
}

pub(in crate::estimate) fn start(problem: &Problem, settings: &Settings) -> Result<Box<dyn Estimator>, Refusal> {
    let filter = FilterProblem::new(problem, &settings.ekf, settings.method == Method::EkfEuler)
        .map_err(|reason| Refusal(format!("{} {reason}", settings.method.name())))?;
    let schedule = PassSchedule::new(&filter);
    Ok(Box::new(Kalman { pass: schedule.next_pass(&filter), filter, schedule, passes: 1, shown: 0 }))
}

impl Estimator for Kalman {
    fn step(&mut self) -> Step {
        let samples_per_iterate = match self.schedule.purpose {
            PassPurpose::Final => self.filter.problem.len().div_ceil(ITERATES_PER_FINAL_PASS),
            _ => usize::MAX,
        };
        let count = (samples_per_iterate - (self.pass.innovations.count - self.shown)).min(OBSERVATIONS_PER_STEP);
        let is_finished = self.pass.advance(&self.filter, count);
        if is_finished == Ok(false) && self.pass.innovations.count - self.shown < samples_per_iterate {
            return Step::default();
        }
        self.shown = self.pass.innovations.count;
        let iterate = Some(self.iterate());
        let stop = match is_finished {
            Ok(false) => return Step { iterate, stop: None },
            Ok(true) if self.filter.is_euler => Some(self.stop(Termination::Settled)),
            Ok(true) => self.schedule.after_pass(&self.pass).map(|termination| self.stop(termination)),
            Err(_) if !self.filter.is_euler && self.schedule.after_blow_up() => None,
            Err(error) => Some(self.failure(Status::Diverged, format!("in the filter, {error}"))),
        };
        if stop.is_none() {
            (self.pass, self.passes, self.shown) = (self.schedule.next_pass(&self.filter), self.passes + 1, 0);
        }
        Step { iterate, stop }
    }
}

impl Kalman {
    fn iterate(&self) -> Iterate {
        let Pass { levels, track, innovations, .. } = &self.pass;
        let problem = &self.filter.problem;
        let estimates = self.pass.posterior.estimates(problem);
        let values: Vec<f64> = estimates.iter().map(|[value, _]| *value).collect();
        let errors = estimates.iter().map(|[_, sd]| Some(*sd).filter(|sd| sd.is_finite())).collect();
        let purpose = match self.schedule.purpose {
            PassPurpose::Approach => format!("approach on {:.0}%", 100.0 * self.schedule.share),
            PassPurpose::Tuning => {
                let intensities: Vec<_> = levels.process.0.iter().map(|intensity| format!("{intensity:.0e}")).collect();
                format!("noise {}", intensities.join(", "))
            }
            PassPurpose::Final => format!("{}% of all", 100 * innovations.count / problem.len()),
        };
        let diagnostics = Diagnostics {
            pass: self.passes,
            levels: levels.clone(),
            track: track.clone(),
            samples: innovations.count,
            misses: innovations.misses,
            innovation: innovations.root_mean_square(),
            drifts: self.filter.drifts(),
        };
        Iterate {
            stage: Some(format!("pass {}: {purpose}", self.passes)),
            interval_estimates: Some(IntervalEstimates::around("filter", &values, errors, None)),
            diagnostics: Some(Arc::new(estimate::Diagnostics::Ekf(diagnostics))),
            ..Iterate::new(values.clone(), problem.chi2(&values).unwrap_or(f64::NAN))
        }
    }

    fn stop(&self, termination: Termination) -> Stop {
        let innovations @ Innovations { count, misses, overshoots, worst, .. } = self.pass.innovations;
        let [missed, unstable] = [misses, overshoots].map(|part| 100 * part / count.max(1));
        let mut stop = match termination {
            // The samples may hold such a filter finite, but its covariance no longer describes its errors.
            _ if unstable >= FAILURE_PERCENT => {
                let reason =
                    format!("{unstable}% of the Euler steps are unstable, and predictions are up to {worst:.2} off");
                return self.failure(Status::Diverged, reason);
            }
            _ if innovations.is_lost() => {
                let reason = format!("the filter lost the track, and missed {missed}% of the samples");
                return self.failure(if self.filter.is_euler { Status::Diverged } else { Status::Stalled }, reason);
            }
            Termination::MaxPasses => {
                self.failure(Status::MaxIterations, format!("still moving after {} passes", self.passes))
            }
            Termination::Settled if self.filter.is_euler => Stop::new(Status::Converged, "the filter kept the track"),
            Termination::Settled => {
                Stop::new(Status::Converged, format!("pass {} confirmed the estimate", self.passes))
            }
        };
        if innovations.root_mean_square() > OVERCONFIDENT {
            stop.caveats.push(Caveat::new("the filter's errors are larger than it expects", "the method auto").warning(format!(
                "the filter's errors are {:.1} times what it expects, so its intervals are too narrow: the noise may be \
                 larger than stated, or the estimate wrong",
                innovations.root_mean_square()
            )));
        }
        stop
    }

    fn failure(&self, status: Status, reason: String) -> Stop {
        let advice = match self.filter.is_euler {
            true => {
                "Euler steps must be shorter than the model's fastest time scale, and one pass needs a near guess. \
                     Try --method ekf, which solves the model between samples."
            }
            false => {
                "The filter needs a model that can follow the data from the guess. Try a nearer guess, more \
                      process noise in [fit.ekf], or --method auto."
            }
        };
        let remedy = if self.filter.is_euler { "the method ekf" } else { "the method auto" };
        Stop { caveats: vec![Caveat::new(&reason, remedy).warning_with_remedy(advice)], ..Stop::new(status, reason) }
    }
}
