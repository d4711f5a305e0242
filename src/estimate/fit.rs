//! Driving an estimator and keeping its history.

use std::time::Instant;

use super::{Estimator, IntervalEstimates, Iterate, Method, Problem, Refusal, Settings, Status, Stop};
use crate::cancel::Cancel;

/// A fit so far, as plain data.
#[derive(Clone, Debug)]
pub(crate) struct Record {
    pub(crate) problem: Problem,
    pub(crate) method: Method,
    /// Never empty: the first is the guess.
    pub(crate) history: Vec<Iterate>,
    pub(crate) stop: Option<Stop>,
    /// The time spent in the method's steps.
    pub(crate) seconds: f64,
}

impl Record {
    /// The latest iterate, which is the result once the fit has stopped.
    pub(crate) fn last(&self) -> &Iterate {
        &self.history[self.iterations()]
    }

    pub(crate) fn iterations(&self) -> usize {
        self.history.len() - 1
    }

    /// The fit as it stood at an iteration.
    pub(crate) fn until(&self, iteration: usize) -> Self {
        let history = self.history[..=iteration.min(self.iterations())].to_vec();
        let stop = self.stop.clone().filter(|_| iteration >= self.iterations());
        Self { problem: self.problem.clone(), method: self.method, history, stop, seconds: self.seconds }
    }

    pub(crate) fn has_converged(&self) -> bool {
        self.stop.as_ref().is_some_and(|stop| stop.status == Status::Converged)
    }
}

/// A fit under way. The dashboard, the CLI and studies all drive this.
pub(crate) struct Fit {
    estimator: Box<dyn Estimator>,
    pub(crate) record: Record,
}

impl Fit {
    /// A fit paused at the guess.
    pub(crate) fn new(problem: &Problem, settings: &Settings) -> Result<Self, Refusal> {
        let started = Instant::now();
        let estimator = settings.estimator(problem)?;
        let seconds = started.elapsed().as_secs_f64();
        let guess = problem.guess();
        let chi2 = estimator.chi2_at_guess().unwrap_or_else(|| problem.chi2(&guess).unwrap_or(f64::NAN));
        let interval_estimates = (settings.method == Method::SpikeTrain).then_some(IntervalEstimates::NONE);
        let history = vec![Iterate { interval_estimates, ..Iterate::new(guess, chi2) }];
        let record = Record { problem: problem.clone(), method: settings.method, history, stop: None, seconds };
        Ok(Self { estimator, record })
    }

    /// Takes one step, unless the fit has stopped.
    pub(crate) fn step(&mut self) {
        if self.record.stop.is_some() {
            return;
        }
        let started = Instant::now();
        let step = self.estimator.step();
        self.record.seconds += started.elapsed().as_secs_f64();
        self.record.history.extend(step.iterate);
        let last = self.record.last();
        let is_sound = last.chi2.is_finite() && last.values.iter().all(|value| value.is_finite());
        self.record.stop = step.stop.map(|stop| match stop.status {
            Status::Converged if !is_sound => {
                Stop { status: Status::Diverged, reason: "the model cannot be solved at the estimate".into(), ..stop }
            }
            _ => stop,
        });
    }

    /// Steps to the end. A cancelled fit ends as stalled, with what it has.
    pub(crate) fn finish(mut self, cancel: &Cancel) -> Record {
        while self.record.stop.is_none() {
            self.step_unless(cancel);
        }
        self.record
    }

    /// Takes one step, or stops the fit if that was requested.
    pub(crate) fn step_unless(&mut self, cancel: &Cancel) {
        match cancel.is_requested() {
            true => _ = self.record.stop.get_or_insert_with(|| Stop::new(Status::Stalled, "interrupted")),
            false => self.step(),
        }
    }
}
