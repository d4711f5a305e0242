//! The search under the likelihood that the data need: the trajectory's, unless a test finds process noise.

use super::diagnostics::{Diagnostics, Minimum, StartCounts};
use super::filter_search::{Extent, FilterSearch};
use super::search::Search;
use super::settings::filter::{FRESH_STARTS, STEPS_BEFORE_TEST};
use crate::estimate::filter::{hints_at_process_noise, is_gross_misfit, test_for_process_noise};
use crate::estimate::{Iterate, NoiseTest, Problem, ProcessNoise, Settings, Stop};

/// A search of the trajectory, which gives way to one of the filter while that is tested, and for good if it wins.
pub(crate) struct ModelSelection {
    problem: Problem,
    process_noise: ProcessNoise,
    search: Search,
    filter: Option<FilterSearch>,
    noise_test: Option<NoiseTest>,
}

impl ModelSelection {
    pub(in crate::estimate) fn new(problem: &Problem, settings: &Settings) -> Self {
        let search = Search::new(problem, settings.seed, &settings.auto);
        Self { problem: problem.clone(), process_noise: settings.process_noise, search, filter: None, noise_test: None }
    }

    /// The problem that is being searched.
    pub(in crate::estimate) fn objective(&self) -> &Problem {
        self.filter.as_ref().map_or(&self.problem, |filter| &filter.whole)
    }

    /// Its distinct minima so far, best first.
    pub(in crate::estimate) fn minima(&self) -> &[Minimum] {
        self.filter.as_ref().map_or(self.search.minima(), |filter| &filter.minima)
    }

    pub(in crate::estimate) fn noise_test(&self) -> Option<NoiseTest> {
        self.noise_test.clone()
    }

    /// Set once it has finished.
    pub(in crate::estimate) fn stop(&self) -> Option<Stop> {
        match &self.filter {
            Some(filter) => (filter.extent == Extent::All && filter.has_settled()).then(|| filter.stop()),
            None => self.search.stop.clone(),
        }
    }

    /// The best point of the objective so far. It may be the best on part of the data.
    pub(super) fn leader(&self) -> Option<Vec<f64>> {
        match &self.filter {
            Some(filter) => filter.minima.first().map(|best| best.values.clone()),
            None => self.search.leader(),
        }
    }

    /// The starts of the trajectory's search so far.
    pub(super) fn starts(&self) -> usize {
        self.search.counts.starts
    }

    /// Whether the last step ended a round of the trajectory's search.
    pub(super) fn has_ended_round(&self) -> bool {
        self.filter.is_none() && self.search.is_between_rounds()
    }

    /// The iterate at a point of the objective.
    pub(super) fn iterate(&self, values: &[f64], stage: String) -> Iterate {
        Iterate { stage: Some(stage), noise_test: self.noise_test(), ..self.objective().iterate(values) }
    }

    pub(super) fn diagnostics(&self) -> Diagnostics {
        let (search, count) = (&self.search, self.problem.free.len());
        let Some(filter) = &self.filter else {
            let (minima, rivals) = (search.minima().to_vec(), search.rivals().len());
            return Diagnostics { counts: search.counts, minima, rivals, is_unconfirmed: search.is_unconfirmed() };
        };
        let listed = |found: &Minimum| {
            let deviance = filter.whole.iterate(&found.values).filter.map_or(f64::NAN, |estimate| estimate.deviance);
            Minimum { values: found.values[..count].to_vec(), cost: deviance, ..*found }
        };
        let is_final = filter.extent == Extent::All;
        let minima: Vec<Minimum> = filter.minima.iter().filter(|_| is_final).map(listed).collect();
        let counts = StartCounts { starts: filter.starts, ..search.counts };
        Diagnostics { counts, rivals: if is_final { filter.rivals() } else { 0 }, minima, is_unconfirmed: false }
    }

    /// Does the next short piece of work, and names it in a few words.
    pub(in crate::estimate) fn step(&mut self) -> String {
        let Some(filter) = &mut self.filter else {
            let stage = self.search.step();
            if self.is_test_due() {
                self.begin_test();
            }
            return stage;
        };
        filter.advance();
        let stage = match filter.extent {
            Extent::Opening => format!("filter: {} starts", filter.starts),
            _ => "filter: scoring".into(),
        };
        let is_hopeless = |filter: &FilterSearch| {
            let best = filter.minima.first().filter(|_| self.process_noise == ProcessNoise::Auto);
            best.is_some_and(|best| is_gross_misfit(&filter.problem, &best.values))
        };
        match filter.extent {
            Extent::Opening if filter.has_settled() && !is_hopeless(filter) => filter.extend(Extent::Sample),
            Extent::Opening if filter.has_settled() => return self.end_test(),
            Extent::Sample if filter.has_settled() || filter.steps >= STEPS_BEFORE_TEST => return self.end_test(),
            _ => {}
        }
        stage
    }

    fn is_test_due(&self) -> bool {
        let is_wanted = match self.process_noise {
            ProcessNoise::Absent => false,
            ProcessNoise::Auto => self.search.is_stuck() || self.search.is_finished(),
            ProcessNoise::Present => self.search.is_between_rounds(),
        };
        is_wanted && self.noise_test.is_none() && !self.search.minima().is_empty()
    }

    /// Starts the filter's search, unless the answer is plain without it.
    fn begin_test(&mut self) {
        let (best, cycles) = (&self.search.minima()[0], self.search.cycles());
        if self.process_noise == ProcessNoise::Auto {
            let is_plain = || {
                self.problem.is_fitted_exactly(best.cost)
                    || !hints_at_process_noise(&Extent::Sample.of(&self.problem, cycles), &best.values)
            };
            self.noise_test = match self.is_sparse() {
                _ if self.problem.filter_obstacle(false).is_some() => Some(NoiseTest::Unavailable),
                true => Some(NoiseTest::TooSparse),
                false => (self.search.is_adequate() && is_plain()).then_some(NoiseTest::NotNeeded),
            };
        }
        if self.noise_test.is_none() {
            self.filter = Some(FilterSearch::new(&self.problem, cycles, &self.search.varied_starts(&FRESH_STARTS)));
        }
    }

    fn is_sparse(&self) -> bool {
        self.problem.datasets.iter().any(|dataset| dataset.too_sparse().is_some())
    }

    /// Takes the filter on to all the data, or goes back to the trajectory.
    fn end_test(&mut self) -> String {
        let Some(mut filter) = self.filter.take() else { return String::new() };
        let sample = filter.extent.of(&self.problem, self.search.cycles());
        let (found, nearest) = match filter.minima.first().filter(|_| !self.is_sparse()) {
            Some(point) => {
                test_for_process_noise((&sample, &self.search.minima()[0].values), (&filter.problem, &point.values))
            }
            None => (NoiseTest::TooSparse, None),
        };
        let is_kept = matches!(found, NoiseTest::Needed { .. }) || self.process_noise == ProcessNoise::Present;
        self.noise_test = Some(found);
        if !is_kept {
            self.search.suggest(nearest);
            return "filter: not needed".into();
        }
        filter.extend(Extent::All);
        self.filter = Some(filter);
        "filter: chosen".into()
    }
}
