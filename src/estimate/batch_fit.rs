//! Many independent fits on all threads. Local descents run side by side, and a lane that finishes takes the next fit.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::{Descent, Fit, Iterate, Linearisation, Method, Problem, ProcessNoise, Settings, Status};
use crate::cancel::Cancel;
use crate::solve::SolveError;

/// How one fit of many ended.
#[derive(Clone, Debug)]
pub(crate) struct FitOutcome {
    pub(crate) problem: Problem,
    /// With the fit's own seed.
    pub(crate) settings: Settings,
    pub(crate) status: Status,
    pub(crate) iterate: Iterate,
    /// At the iterate, if the method had it at hand.
    pub(crate) linear: Option<Linearisation>,
}

/// Fits that share a method, and whose problems differ only in their guesses and in their observed values and sds.
pub(crate) struct BatchFit<'a> {
    /// Stands for all the problems.
    pub(crate) template: &'a Problem,
    pub(crate) settings: &'a Settings,
    pub(crate) count: usize,
    /// Makes a fit's problem and its seed, if it can.
    pub(crate) problem_of: &'a (dyn Fn(usize) -> Option<(Problem, u64)> + Sync),
    /// Receives each fit as it ends, in any order; `None` if it has no problem or the method refused it.
    pub(crate) receive: &'a (dyn Fn(usize, Option<FitOutcome>) + Sync),
}

/// A descent in a lane.
struct LaneFit {
    index: usize,
    descent: Descent,
    outcome: FitOutcome,
}

impl BatchFit<'_> {
    /// Runs the fits, starting them in order. Each ends as it would alone. A cancelled one is dropped.
    pub(crate) fn run(&self, cancel: &Cancel) {
        let (threads, next) = (rayon::current_num_threads(), AtomicUsize::new(0));
        let width = self.template.lanes().min(self.count.div_ceil(threads));
        (0..threads).into_par_iter().with_max_len(1).for_each(|_| {
            let take =
                || Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&at| at < self.count && !cancel.is_requested());
            let mut jobs = std::iter::from_fn(take).filter_map(|index| {
                let found = (self.problem_of)(index)
                    .map(|(problem, seed)| (index, problem, Settings { seed, ..self.settings.clone() }));
                if found.is_none() {
                    (self.receive)(index, None);
                }
                found
            });
            match self.settings.method {
                Method::Fsm | Method::Lm if self.settings.process_noise != ProcessNoise::Present => {
                    self.descend(&mut jobs, width, cancel)
                }
                _ => jobs.for_each(|(index, problem, settings)| self.fit_alone(index, problem, settings, cancel)),
            }
        });
    }

    fn fit_alone(&self, index: usize, problem: Problem, settings: Settings, cancel: &Cancel) {
        let outcome = Fit::new(&problem, &settings).ok().map(|fit| fit.finish(cancel)).and_then(|mut record| {
            Some(FitOutcome {
                problem,
                settings,
                status: record.stop?.status,
                iterate: record.history.pop()?,
                linear: None,
            })
        });
        if !cancel.is_requested() {
            (self.receive)(index, outcome);
        }
    }

    fn descend(&self, jobs: &mut dyn Iterator<Item = (usize, Problem, Settings)>, width: usize, cancel: &Cancel) {
        let (options, mut lanes) = (self.settings.descent_options(), Vec::with_capacity(width));
        while !cancel.is_requested() {
            for (index, problem, settings) in jobs.take(width - lanes.len()) {
                let descent = Descent::new(&problem.guess(), options.coordinates(&problem.free), options);
                let iterate = Iterate::new(problem.guess(), f64::NAN);
                let outcome = FitOutcome { problem, settings, status: Status::Diverged, iterate, linear: None };
                lanes.push(Some(Box::new(LaneFit { index, descent, outcome })));
            }
            let requests: Vec<_> =
                lanes.iter().flatten().map(|lane| (&lane.outcome.problem, lane.descent.ask())).collect();
            if requests.is_empty() {
                return;
            }
            for (found, slot) in Problem::linearise_each(&requests).into_iter().zip(&mut lanes) {
                if let Some(lane) = slot.take_if(|lane| lane.tell(found)) {
                    (self.receive)(lane.index, Some(lane.outcome));
                }
            }
            lanes.retain(Option::is_some);
        }
    }
}

impl LaneFit {
    /// Passes a linearisation on, and says whether the descent has ended.
    fn tell(&mut self, found: Result<Linearisation, SolveError>) -> bool {
        let (linear, is_start) = (found.as_ref().ok().cloned(), self.descent.reached().is_none());
        let step = self.descent.tell(found);
        if is_start || step.iterate.is_some() {
            self.outcome.linear = linear;
        }
        let Some(stop) = step.stop else { return false };
        self.outcome.status = stop.status;
        if let Some((values, chi2)) = self.descent.reached() {
            self.outcome.iterate = Iterate::new(values.to_vec(), chi2);
        }
        true
    }
}
