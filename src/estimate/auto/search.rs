//! The main loop: rounds of starts until the stopping rule holds, then a line scan and the refinement.

use super::alignment::aligned_starts;
use super::context::SearchContext;
use super::diagnostics::{Minimum, StartCounts};
use super::features::DataFeatures;
use super::line_scan::line_scan;
use super::minima::Minima;
use super::options::Options;
use super::race::Race;
use super::refinement::Refinement;
use super::settings::{self, ROUNDS, RoundPlan, StartKind, filter, stopping, windows, work};
use super::starts::StartSampler;
use super::stopping::Adequacy;
use super::window::{SolveCost, SolverAccuracy, Window};
use crate::cancel::Cancel;
use crate::estimate::{Problem, Status, Stop};

/// The last stage, as the log names it.
const REFINING: &str = "polish";

/// The distinct minima of a problem, best first; those found so far if cancelled. Empty if no start can be solved.
pub(crate) fn minima(problem: &Problem, seed: u64, cancel: &Cancel) -> Vec<Minimum> {
    let mut search = Search::new(problem, seed, &Options::default());
    while !search.is_finished() && !cancel.is_requested() {
        search.step();
    }
    search.minima().to_vec()
}

enum Stage {
    BetweenRounds,
    Racing(Race),
    Refining(Refinement),
}

/// A global search under way.
pub(crate) struct Search {
    context: SearchContext,
    options: Options,
    sampler: StartSampler,
    stage: Stage,
    minima: Minima,
    adequacy: Adequacy,
    rounds: usize,
    /// The rounds since the last that made progress.
    idle_rounds: usize,
    /// Whether the lines through the best fit have been scanned since then.
    is_scanned: bool,
    /// A start from outside, for the next round.
    suggestion: Option<Vec<f64>>,
    /// The work of one solution of all the data, and the work so far.
    solve_work: f64,
    work: f64,
    pub(super) counts: StartCounts,
    /// Set once the search has finished.
    pub(super) stop: Option<Stop>,
}

impl Search {
    pub(crate) fn new(problem: &Problem, seed: u64, options: &Options) -> Self {
        let features = DataFeatures::of(problem);
        let max_steps =
            (windows::BASE_STEPS + windows::STEPS_PER_CYCLE * features.cycles as u64).min(windows::MAX_STEPS);
        // A guess that takes many steps may be a sign that the answer does, as under a finely sampled stimulus.
        let generous = SolverAccuracy { max_steps: windows::STRICT_STEP_FACTOR * max_steps, is_strict: false };
        let at_guess = SolveCost::of(&Window::new(problem, 1.0, generous).problem, &problem.guess());
        let accuracy = SolverAccuracy { max_steps: max_steps.max(2 * at_guess.steps), is_strict: false };
        Self {
            solve_work: at_guess.work.max(work::PER_CYCLE * features.cycles),
            context: SearchContext::new(problem, features, accuracy),
            options: options.clone(),
            sampler: StartSampler::new(problem.free.len(), seed),
            stage: Stage::BetweenRounds,
            minima: Minima::new(problem, Adequacy::UNKNOWN.resolution),
            adequacy: Adequacy::UNKNOWN,
            rounds: 0,
            idle_rounds: 0,
            is_scanned: false,
            suggestion: None,
            work: 0.0,
            counts: StartCounts::default(),
            stop: None,
        }
    }

    /// The distinct minima found so far, best first.
    pub(crate) fn minima(&self) -> &[Minimum] {
        &self.minima.list
    }

    /// The minima after the best that fit about as well.
    pub(crate) fn rivals(&self) -> &[Minimum] {
        self.minima.rivals()
    }

    pub(crate) fn is_finished(&self) -> bool {
        self.stop.is_some()
    }

    pub(super) fn is_unconfirmed(&self) -> bool {
        self.is_finished() && !self.adequacy.is_adequate && self.minima.agreement() == 1
    }

    /// Whether the best fit leaves no more than the sensor's noise.
    pub(super) fn is_adequate(&self) -> bool {
        self.adequacy.is_adequate
    }

    /// Whether a round has just ended, and more rounds are unlikely to make the best fit adequate.
    pub(super) fn is_stuck(&self) -> bool {
        let has_tried = self.idle_rounds >= filter::IDLE_ROUNDS || self.rounds >= filter::ROUNDS;
        self.is_between_rounds() && !self.is_adequate() && has_tried
    }

    /// How many cycles the data show.
    pub(super) fn cycles(&self) -> f64 {
        self.context.features.cycles
    }

    /// The best minima, the guess, and a new start of each kind. Drawing them leaves the search's own course as it is.
    pub(super) fn varied_starts(&self, kinds: &[StartKind]) -> Vec<Vec<f64>> {
        let (context, window) = (&self.context, &self.window_schedule(&ROUNDS[0])[0]);
        let fresh =
            self.sampler.clone().choose_starts(kinds, context, window, &self.minima, &mut StartCounts::default());
        let inherited = self.minima().iter().take(filter::INHERITED_STARTS).map(|found| found.values.clone());
        inherited.chain([context.problem.guess()]).chain(fresh).collect()
    }

    /// Has the next round descend from a point, if that is better than the best fit.
    pub(super) fn suggest(&mut self, start: Option<Vec<f64>>) {
        let limit = self.minima.best().map_or(f64::INFINITY, |best| best.cost - self.minima.resolution);
        self.suggestion = start.filter(|start| self.context.whole.chi2(start) < limit);
    }

    /// The best values so far. Until a round has ended, they are the best on part of the data.
    pub(super) fn leader(&self) -> Option<Vec<f64>> {
        let best = self.minima.best().cloned();
        let leader = match &self.stage {
            Stage::BetweenRounds => best,
            Stage::Racing(race) => best.or(race.leader().cloned()),
            Stage::Refining(refinement) => refinement.leader().or(best),
        };
        leader.map(|leader| leader.values)
    }

    /// Whether the last step ended a round.
    pub(super) fn is_between_rounds(&self) -> bool {
        matches!(self.stage, Stage::BetweenRounds)
    }

    /// Does the next short piece of work, and names it in a few words.
    pub(crate) fn step(&mut self) -> String {
        let until = self.work + work::PER_STEP;
        let mut race = match std::mem::replace(&mut self.stage, Stage::BetweenRounds) {
            _ if self.is_finished() => return REFINING.into(),
            Stage::Racing(race) => race,
            Stage::Refining(refinement) => return self.refine(refinement),
            Stage::BetweenRounds if self.suggestion.is_some() => {
                let starts = Vec::from_iter(self.suggestion.take());
                self.begin_round(vec![self.context.whole.clone()], starts, false)
            }
            Stage::BetweenRounds if self.needs_strict_solver() => self.race_with_strict_solver(),
            Stage::BetweenRounds if !self.should_stop() => self.race_new_starts(),
            Stage::BetweenRounds if self.needs_line_scan() => self.race_line_scan(),
            Stage::BetweenRounds => {
                return self.refine(Refinement::new(&self.context, &self.minima, self.adequacy, self.solve_work));
            }
        };
        while let Some(share) = race.share() {
            if self.work >= until {
                self.stage = Stage::Racing(race);
                return format!("round {}: {:.0}% of the data", self.rounds, 100.0 * share);
            }
            self.work += race.advance(&self.context, until - self.work, self.minima.best());
        }
        self.end_round(race);
        format!("round {}: {} of {} starts agree", self.rounds, self.minima.agreement(), self.counts.starts)
    }

    fn should_stop(&self) -> bool {
        match self.options.starts {
            _ if self.minima.best().is_none() && self.rounds >= ROUNDS.len() => true,
            Some(wanted) => self.counts.starts >= wanted || self.rounds >= wanted,
            None => {
                self.idle_rounds >= self.adequacy.idle_round_limit(&self.context, &self.minima)
                    || self.work + work::PER_ROUND * self.solve_work >= self.adequacy.budget(&self.context)
                    || self.rounds >= stopping::MAX_ROUNDS
            }
        }
    }

    fn race_new_starts(&mut self) -> Race {
        let plan = &ROUNDS[self.rounds % ROUNDS.len()];
        let schedule = self.window_schedule(plan);
        let count = self.options.starts.map_or(usize::MAX, |wanted| wanted - self.counts.starts).min(plan.starts.len());
        // The guess runs twice: from a short window, and from a long one as a local fit would.
        let guess = (self.rounds < 2).then(|| self.context.problem.guess());
        let kinds = &plan.starts[usize::from(guess.is_some())..count];
        let mut starts = self.sampler.choose_starts(kinds, &self.context, &schedule[0], &self.minima, &mut self.counts);
        starts.extend(guess);
        self.work += work::SCREENING * self.solve_work * schedule[0].share.max(work::MIN_SCREENING_SHARE);
        self.begin_round(schedule, starts, plan.is_robust)
    }

    fn needs_line_scan(&self) -> bool {
        !self.is_scanned && self.solve_work < settings::line_scan::MAX_SOLVE_WORK && self.options.starts.is_none()
    }

    fn race_line_scan(&mut self) -> Race {
        self.is_scanned = true;
        let starts = self.minima.best().map(|best| line_scan(&self.context, &best.values, &mut self.counts));
        let mut starts = starts.unwrap_or_default();
        if let Some(best) = self.minima.best().filter(|_| self.adequacy.is_misfit()) {
            let shapes = [self.context.problem.guess(), best.values.clone()];
            starts.extend(aligned_starts(&self.context, &shapes, &mut self.counts));
        }
        self.begin_round(vec![self.context.whole.clone()], starts, false)
    }

    fn begin_round(&mut self, schedule: Vec<Window>, starts: Vec<Vec<f64>>, is_robust: bool) -> Race {
        self.counts.starts += starts.len();
        self.rounds += 1;
        let starts = starts.into_iter().map(|values| Minimum { values, cost: f64::INFINITY, starts: 1 });
        Race::new(&self.context, schedule, starts.collect(), is_robust)
    }

    /// Whether the best fit is as good as the loose solver can make it, and not good enough.
    fn needs_strict_solver(&self) -> bool {
        let SearchContext { problem, accuracy, .. } = &self.context;
        let is_due =
            !self.adequacy.is_adequate && !accuracy.is_strict && windows::SOLVER_CHECKS.contains(&self.idle_rounds);
        self.minima.best().filter(|best| is_due && best.starts > 1).is_some_and(|best| {
            let exact = Window::new(problem, 1.0, accuracy.strict()).chi2(&best.values);
            exact.is_finite() && exact.max(best.cost) > windows::SOLVER_DISAGREEMENT * exact.min(best.cost)
        })
    }

    /// Changes to the user's solver, and takes the best minima through the windows again.
    fn race_with_strict_solver(&mut self) -> Race {
        self.context.set_accuracy(self.context.accuracy.strict());
        self.solve_work = SolveCost::of(&self.context.whole.problem, &self.minima.list[0].values).work;
        let count = ((work::PER_STEP / self.solve_work) as usize).clamp(1, ROUNDS[0].starts.len());
        let starts = self.minima.list.drain(..).take(count).collect();
        self.rounds += 1;
        Race::new(&self.context, self.window_schedule(&ROUNDS[0]), starts, true)
    }

    fn window_schedule(&self, plan: &RoundPlan) -> Vec<Window> {
        let SearchContext { problem, features, accuracy, .. } = &self.context;
        let shortest = (problem.free.len() + 2) as f64 / problem.len() as f64;
        let first = (plan.cycles / features.cycles.max(windows::MIN_CYCLES)).max(shortest).min(1.0);
        Window::schedule(problem, first, *accuracy)
    }

    fn end_round(&mut self, race: Race) {
        self.counts.blown_up += race.blown_up;
        let before = self.minima.best().map_or(f64::INFINITY, |best| best.cost);
        for end in race.ends() {
            if self.minima.best().is_none_or(|best| end.cost < best.cost - stopping::NEW_BEST * self.minima.resolution)
            {
                self.assess_new_best(&end);
            }
            self.work += self.solve_work * self.minima.insert(end, &self.context) as f64;
        }
        let Some(best) = self.minima.best() else {
            return self.raise_step_limit(4 * self.context.accuracy.max_steps);
        };
        let has_progressed = best.cost < before - stopping::PROGRESS * self.minima.resolution;
        self.idle_rounds = if has_progressed { 0 } else { self.idle_rounds + 1 };
        self.is_scanned &= !has_progressed;
    }

    /// Judges a new best fit, and learns from it what a solution costs.
    fn assess_new_best(&mut self, best: &Minimum) {
        self.adequacy = Adequacy::of(&self.context, best);
        self.minima.resolution = self.adequacy.resolution;
        let cost = SolveCost::of(&self.context.whole.problem, &best.values);
        self.solve_work = cost.work.max(work::PER_CYCLE * self.context.features.cycles).max(work::MIN_SOLVE);
        self.raise_step_limit(2 * cost.steps);
    }

    fn raise_step_limit(&mut self, steps: u64) {
        let max_steps = steps.min(windows::MAX_STEPS);
        if max_steps > self.context.accuracy.max_steps {
            self.context.set_accuracy(SolverAccuracy { max_steps, ..self.context.accuracy });
        }
    }

    fn refine(&mut self, mut refinement: Refinement) -> String {
        refinement.advance(&self.context, work::PER_STEP);
        if refinement.is_finished() {
            let (minima, stop) = refinement.outcome(&self.context);
            let unsolved = format!("the model cannot be solved at any of the {} points tried", self.counts.screened);
            (self.minima, self.stop) = (minima, Some(stop.unwrap_or(Stop::new(Status::Diverged, unsolved))));
        } else {
            self.stage = Stage::Refining(refinement);
        }
        REFINING.into()
    }
}
