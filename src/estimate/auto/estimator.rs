//! A search as an [`Estimator`], and as the first stage of other methods.

use std::sync::Arc;

use super::diagnostics::Diagnostics;
use super::search::Search;
use crate::estimate::{self, Estimator, Iterate, Problem, Refusal, Settings, Step, distance};

/// A move of the leader that is shorter than this is not logged: by `auto`, and by a method that only begins with it.
const MIN_LOGGED_MOVE: f64 = 1e-4;
const MIN_LOGGED_MOVE_AS_STAGE: f64 = 1e-3;
/// A long search would fill the log with lines that change little. So one more round is skipped for every so many
/// starts, and after n times so many lines, n² steps are.
const STARTS_PER_SKIPPED_ROUND: usize = 50;
const LINES_PER_SKIPPED_STEP: usize = 12;

/// A step of a search that is the first stage of another method. It stops that only if the search ends with nothing.
pub(in crate::estimate) fn search_step(search: &mut Search, problem: &Problem) -> Step {
    let lowest = |search: &Search| search.minima().first().map(|best| best.values.clone());
    let before = lowest(search);
    let stage = format!("search, {}", search.step());
    let Some(values) = lowest(search) else { return Step { iterate: None, stop: search.stop.clone() } };
    let is_logged =
        before.is_none_or(|before| search.is_finished() || distance(&before, &values) > MIN_LOGGED_MOVE_AS_STAGE);
    let iterate = is_logged.then(|| {
        let chi2 = problem.chi2(&values).unwrap_or(f64::NAN);
        Iterate { stage: Some(stage), ..Iterate::new(values, chi2) }
    });
    Step { iterate, stop: None }
}

pub(in crate::estimate) fn start(problem: &Problem, settings: &Settings) -> Result<Box<dyn Estimator>, Refusal> {
    let search = Search::new(problem, settings.seed, &settings.auto);
    let shown = Iterate::new(problem.guess(), f64::NAN);
    Ok(Box::new(Auto { problem: problem.clone(), search, shown, skipped_rounds: 0, skipped_steps: 0, lines: 0 }))
}

/// A search whose leader is shown as it goes.
struct Auto {
    problem: Problem,
    search: Search,
    shown: Iterate,
    /// The rounds and the steps since an iterate was last shown.
    skipped_rounds: usize,
    skipped_steps: usize,
    /// The iterates shown.
    lines: usize,
}

impl Estimator for Auto {
    fn step(&mut self) -> Step {
        let stage = self.search.step();
        let (search, stop) = (&self.search, self.search.stop.clone());
        self.skipped_rounds += usize::from(search.is_between_rounds());
        self.skipped_steps += 1;
        let values = search.leader().unwrap_or_else(|| self.shown.values.clone());
        let step = distance(&self.shown.values, &values);
        let is_due = self.skipped_rounds > search.counts.starts / STARTS_PER_SKIPPED_ROUND;
        let has_moved = step >= MIN_LOGGED_MOVE && self.skipped_steps > (self.lines / LINES_PER_SKIPPED_STEP).pow(2);
        if !has_moved && !is_due && stop.is_none() {
            return Step::default();
        }
        let is_known = step == 0.0 && !self.shown.chi2.is_nan();
        let chi2 = if is_known { self.shown.chi2 } else { self.problem.chi2(&values).unwrap_or(f64::NAN) };
        let diagnostics = Diagnostics {
            counts: search.counts,
            minima: search.minima().to_vec(),
            rivals: search.rivals().len(),
            is_unconfirmed: search.is_unconfirmed(),
        };
        (self.skipped_rounds, self.skipped_steps, self.lines) = (0, 0, self.lines + 1);
        self.shown = Iterate {
            step: Some(step).filter(|&step| step > 0.0),
            stage: Some(stage),
            diagnostics: Some(Arc::new(estimate::Diagnostics::Auto(diagnostics))),
            ..Iterate::new(values, chi2)
        };
        Step { iterate: Some(self.shown.clone()), stop }
    }
}
