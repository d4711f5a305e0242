//! Stepping through a fit: which iteration is shown, and when the next is due.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::assess::diagnosis::Diagnosis;
use crate::estimate::Iterate;
use crate::report::StabilityClass;
use crate::tui::jobs::{Classification, FitProgress};
use crate::tui::keys::FitAction;

/// Steps that were asked for and not yet computed expire this long after the key, so a held key leaves no backlog.
const STEP_REQUEST_TIMEOUT: Duration = Duration::from_millis(400);

/// So many iterates fade behind the one on screen, if a value differs by this share.
const EARLIER_ITERATES: usize = 3;
const VISIBLE_CHANGE: f64 = 1e-3;

pub(in crate::tui) struct FitPlayback {
    /// The fit so far, or why there is none. It may belong to the last revision until the new one reports.
    pub(in crate::tui) progress: Option<Result<Arc<FitProgress>, String>>,
    /// Of the first iterates of `progress`. Those of the others are late.
    pub(in crate::tui) classes: Vec<StabilityClass>,
    /// Why `progress` failed, once that is known.
    pub(in crate::tui) diagnosis: Option<Diagnosis>,
    is_current: bool,
    /// The iteration to show, which may not be computed yet.
    target: usize,
    pub(in crate::tui) is_running: bool,
    /// Whether the next experiment starts running by itself.
    pub(super) runs_when_ready: bool,
    target_changed_at: Instant,
}

impl FitPlayback {
    pub(super) fn new(now: Instant) -> Self {
        Self {
            progress: None,
            classes: Vec::new(),
            diagnosis: None,
            is_current: false,
            target: 0,
            is_running: false,
            runs_when_ready: false,
            target_changed_at: now,
        }
    }

    pub(super) fn restart(&mut self, now: Instant) {
        let Self { progress, classes, diagnosis, runs_when_ready, .. } = std::mem::replace(self, Self::new(now));
        *self = Self { progress, classes, diagnosis, is_running: runs_when_ready, ..Self::new(now) };
    }

    /// The fit of the current experiment.
    pub(in crate::tui) fn current(&self) -> Option<&Arc<FitProgress>> {
        self.progress.as_ref().filter(|_| self.is_current)?.as_ref().ok()
    }

    /// Whether the worker has yet to report on the current experiment, or on a step that was asked for.
    pub(in crate::tui) fn is_waiting(&self) -> bool {
        !self.is_current || self.wanted_step().is_some()
    }

    /// The number of the iteration on screen.
    pub(in crate::tui) fn shown(&self) -> usize {
        self.current().map_or(0, |progress| self.target.min(progress.record.iterations()))
    }

    pub(in crate::tui) fn iterate(&self) -> Option<&Iterate> {
        self.current()?.record.history.get(self.shown())
    }

    /// The values of the last few iterates before the one on screen that differ visibly from it, the latest first.
    pub(in crate::tui) fn earlier_values(&self) -> Vec<Vec<f64>> {
        let Some((progress, now)) = self.current().zip(self.iterate()) else { return Vec::new() };
        let differs = |iterate: &&Iterate| {
            iterate.values.iter().zip(&now.values).any(|(then, now)| (then - now).abs() > VISIBLE_CHANGE * now.abs())
        };
        let earlier = progress.record.history[..self.shown()].iter().rev().take(EARLIER_ITERATES);
        earlier.filter(|_| now.filter.is_none()).filter(differs).map(|iterate| iterate.values.clone()).collect()
    }

    /// The number of the worker's next step, if one is needed.
    pub(in crate::tui) fn wanted_step(&self) -> Option<usize> {
        let progress = self.current().filter(|progress| progress.record.stop.is_none())?;
        (self.target > progress.record.iterations()).then_some(progress.steps + 1)
    }

    /// When a running fit shows its next iteration. The first ones, in which most happens, stay longest.
    pub(in crate::tui) fn deadline(&self) -> Option<Instant> {
        let milliseconds = match self.target {
            0..8 => 130,
            8..16 => 60,
            16..60 => 25,
            _ => 10,
        };
        (self.is_running && !self.is_waiting()).then(|| self.target_changed_at + Duration::from_millis(milliseconds))
    }

    pub(super) fn tick(&mut self, now: Instant) {
        if self.deadline().is_some_and(|deadline| deadline <= now) {
            self.go_to(self.target + 1, now);
        }
    }

    pub(super) fn receive(&mut self, progress: Result<Arc<FitProgress>, String>, now: Instant) {
        let latest = progress.as_ref().map_or(0, |progress| progress.record.iterations());
        self.is_running &= progress.is_ok();
        if !self.is_current {
            (self.classes, self.diagnosis) = (Vec::new(), None);
        }
        (self.progress, self.is_current) = (Some(progress), true);
        let has_expired = now > self.target_changed_at + STEP_REQUEST_TIMEOUT && latest > 0;
        self.go_to(if has_expired { self.target.min(latest) } else { self.target }, self.target_changed_at);
    }

    pub(super) fn classify(&mut self, Classification { classes, diagnosis }: Classification) {
        self.classes.extend(classes);
        self.diagnosis = diagnosis;
    }

    /// The bifurcation that the step to an iterate crossed.
    pub(in crate::tui) fn crossing(&self, iteration: usize) -> Option<&'static str> {
        self.classes.get(iteration)?.crossing(self.classes.get(iteration.checked_sub(1)?)?)
    }

    pub(super) fn act(&mut self, action: FitAction, now: Instant) {
        let was_running = std::mem::take(&mut self.is_running);
        let latest = self.current().map_or(0, |progress| progress.record.iterations());
        match action {
            FitAction::Step(steps @ 1..) => self.go_to(self.target.saturating_add_signed(steps), now),
            FitAction::Step(steps) => self.go_to(self.shown().saturating_add_signed(steps), now),
            FitAction::Reset => self.go_to(0, now),
            FitAction::Latest => {
                self.is_running = was_running;
                self.go_to(if was_running { self.target.max(latest) } else { latest }, now);
            }
            FitAction::Run if was_running => self.pause(),
            FitAction::Run => {
                self.is_running = !matches!((&self.progress, self.is_current), (Some(Err(_)), true));
                self.go_to(self.target + 1, now);
            }
        }
    }

    pub(super) fn pause(&mut self) {
        (self.is_running, self.target) = (false, self.shown());
    }

    /// Shows an iteration. A fit that has stopped goes no further than its last.
    pub(super) fn go_to(&mut self, iteration: usize, now: Instant) {
        let stopped = self.current().filter(|progress| progress.record.stop.is_some());
        let last = stopped.map_or(usize::MAX, |progress| progress.record.iterations());
        (self.target, self.target_changed_at) = (iteration.min(last), now);
        self.is_running &= self.target < last;
    }
}
