//! A search as an [`Estimator`], and as the first stage of other methods.

use std::sync::Arc;

use super::model_selection::ModelSelection;
use crate::estimate::{self, Estimator, Iterate, Problem, Refusal, Settings, Step, distance};

/// A move of the leader that is shorter than this is not logged: by `auto`, and by a method that only begins with it.
const MIN_LOGGED_MOVE: f64 = 1e-4;
const MIN_LOGGED_MOVE_AS_STAGE: f64 = 1e-3;
/// A long search would fill the log with lines that change little. So one more round is skipped for every so many
/// starts, and after n times so many lines, n² steps are.
const STARTS_PER_SKIPPED_ROUND: usize = 50;
const LINES_PER_SKIPPED_STEP: usize = 12;

/// A step of a search that is the first stage of another method. It stops that only if the search ends with nothing.
pub(in crate::estimate) fn search_step(search: &mut ModelSelection) -> Step {
    let lowest = |search: &ModelSelection| search.minima().first().map(|best| best.values.clone());
    let before = lowest(search);
    let stage = format!("search, {}", search.step());
    let Some(values) = lowest(search) else { return Step { iterate: None, stop: search.stop() } };
    let is_logged =
        before.is_none_or(|before| search.stop().is_some() || distance(&before, &values) > MIN_LOGGED_MOVE_AS_STAGE);
    Step { iterate: is_logged.then(|| search.iterate(&values, stage)), stop: None }
}

pub(in crate::estimate) fn start(problem: &Problem, settings: &Settings) -> Result<Box<dyn Estimator>, Refusal> {
    let (search, shown) = (ModelSelection::new(problem, settings), Iterate::new(problem.guess(), f64::NAN));
    Ok(Box::new(Auto { search, shown, skipped_rounds: 0, skipped_steps: 0, lines: 0 }))
}

/// A search whose leader is shown as it goes.
struct Auto {
    search: ModelSelection,
    shown: Iterate,
    /// The rounds and the steps since an iterate was last shown.
    skipped_rounds: usize,
    skipped_steps: usize,
    /// The iterates shown.
    lines: usize,
}

impl Estimator for Auto {
    fn step(&mut self) -> Step {
        let was_filtered = self.search.objective().is_filtered();
        let stage = self.search.step();
        let (search, stop) = (&self.search, self.search.stop());
        self.skipped_rounds += usize::from(search.has_ended_round());
        self.skipped_steps += 1;
        let is_filtered = search.objective().is_filtered();
        let Some(values) = search.leader().or_else(|| (!is_filtered).then(|| self.shown.values.clone())) else {
            return Step { iterate: None, stop };
        };
        let step = distance(&self.shown.values, &values);
        let is_due = (was_filtered && !is_filtered) || self.skipped_rounds > search.starts() / STARTS_PER_SKIPPED_ROUND;
        let has_moved = step >= MIN_LOGGED_MOVE && self.skipped_steps > (self.lines / LINES_PER_SKIPPED_STEP).pow(2);
        if !has_moved && !is_due && stop.is_none() {
            return Step::default();
        }
        let iterate = match step == 0.0 && !was_filtered && !self.shown.chi2.is_nan() {
            true => Iterate { stage: Some(stage), noise_test: search.noise_test(), ..self.shown.clone() },
            false => search.iterate(&values, stage),
        };
        (self.skipped_rounds, self.skipped_steps, self.lines) = (0, 0, self.lines + 1);
        self.shown = Iterate {
            step: Some(step).filter(|&step| step > 0.0),
            diagnostics: Some(Arc::new(estimate::Diagnostics::Auto(search.diagnostics()))),
            ..iterate
        };
        Step { iterate: Some(self.shown.clone()), stop }
    }
}
