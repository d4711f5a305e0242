//! Multistart on the filter's likelihood. That is smooth, since the data keep the filter in phase, so few starts will do.

use rayon::prelude::*;

use super::diagnostics::Minimum;
use super::settings::filter::*;
use super::settings::minima::RIVAL_MARGIN;
use super::space::SearchSpace;
use super::window::excerpt;
use crate::estimate::filter::FilterDescent;
use crate::estimate::{Problem, Status, Stop};
use crate::numeric::sort_by_number;

/// The data on which the starts descend, in the order in which they are used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Extent {
    /// The first few cycles.
    Opening,
    /// Enough to test whether process noise is needed.
    Sample,
    All,
}

impl Extent {
    /// That part of a problem whose data show so many cycles.
    pub(super) fn of(self, problem: &Problem, cycles: f64) -> Problem {
        let Excerpt { cycles: spanned, observations } = match self {
            Self::Opening => OPENING,
            Self::Sample => SAMPLE,
            Self::All => return problem.clone(),
        };
        let share = (spanned / cycles).max(observations as f64 / problem.len() as f64);
        excerpt(problem, share.min(1.0), observations).0
    }
}

/// Descents on one extent of the data after another.
pub(super) struct FilterSearch {
    /// With all the data.
    pub(super) whole: Problem,
    cycles: f64,
    pub(super) extent: Extent,
    /// With the data of that extent.
    pub(super) problem: Problem,
    /// Each with the number of starts that it stands for.
    descents: Vec<(FilterDescent, usize)>,
    pub(super) starts: usize,
    /// The calls of [`FilterSearch::advance`] on this extent.
    pub(super) steps: usize,
    /// Where they have got to, best first, and with those that have met as one.
    pub(super) minima: Vec<Minimum>,
}

impl FilterSearch {
    /// The first start sets the units of the noise.
    pub(super) fn new(posed: &Problem, cycles: f64, starts: &[Vec<f64>]) -> Self {
        let whole = posed.with_process_noise(&starts[0]);
        let coordinates = SearchSpace::new(&whole.free).coordinates(&whole.free);
        let descents = starts.iter().map(|start| (FilterDescent::approach(&whole, start, coordinates.clone()), 1));
        let (extent, descents) = (Extent::Opening, descents.collect());
        Self {
            problem: extent.of(&whole, cycles),
            whole,
            cycles,
            extent,
            descents,
            starts: starts.len(),
            steps: 0,
            minima: Vec::new(),
        }
    }

    /// Whether the descents have ended on the present extent. On the opening they need only approach.
    pub(super) fn has_settled(&self) -> bool {
        self.descents.iter().all(|(descent, _)| !Self::is_running(self.extent, descent))
    }

    fn is_running(extent: Extent, descent: &FilterDescent) -> bool {
        if extent == Extent::Opening { descent.is_approaching() } else { descent.stop.is_none() }
    }

    /// A few steps of each descent on the opening, and one on more data.
    pub(super) fn advance(&mut self) {
        let Self { problem, extent, descents, .. } = self;
        let steps = if *extent == Extent::Opening { STEPS_AT_A_TIME } else { 1 };
        descents.par_iter_mut().for_each(|(descent, _)| {
            for _ in 0..steps {
                if Self::is_running(*extent, descent) {
                    descent.advance(problem);
                }
            }
        });
        let cost = |descent: &FilterDescent| descent.reached().map_or(f64::INFINITY, |(_, cost)| cost);
        sort_by_number(descents, |descent| cost(&descent.0));
        (self.minima, self.steps) = (self.distinct_ends(), self.steps + 1);
    }

    fn distinct_ends(&self) -> Vec<Minimum> {
        let (space, count) = (SearchSpace::usual(&self.whole), self.whole.model_parameters());
        let mut distinct: Vec<Minimum> = Vec::new();
        for (descent, starts) in &self.descents {
            let Some((values, cost)) = descent.reached() else { continue };
            let is_same = |known: &&mut Minimum| {
                cost - known.cost < SAME_COST
                    || space.gaps(&known.values, values)[..count].iter().all(|&gap| gap < SAME_DISTANCE)
            };
            match distinct.iter_mut().find(is_same) {
                Some(known) => known.starts += starts,
                None => distinct.push(Minimum { values: values.to_vec(), cost, starts: *starts }),
            }
        }
        distinct
    }

    /// Takes the best minima on to an extent. Where that adds no data, ended descents stay as they are.
    pub(super) fn extend(&mut self, extent: Extent) {
        let (problem, best) = (extent.of(&self.whole, self.cycles), self.minima.first().map_or(0.0, |best| best.cost));
        if self.extent == Extent::Opening || problem.len() > self.problem.len() {
            let coordinates = SearchSpace::new(&problem.free).coordinates(&problem.free);
            let kept = self.minima.iter().take(MAX_KEPT).filter(|found| found.cost < best + LAG);
            self.descents =
                kept.map(|found| (FilterDescent::refine(&found.values, coordinates.clone()), found.starts)).collect();
        }
        (self.problem, self.extent, self.steps) = (problem, extent, 0);
    }

    /// How many minima after the best fit about as well.
    pub(super) fn rivals(&self) -> usize {
        self.minima.iter().skip(1).filter(|other| other.cost <= self.minima[0].cost + RIVAL_MARGIN).count()
    }

    /// How the best descent ended.
    pub(super) fn stop(&self) -> Stop {
        let best = self.descents.first().filter(|_| !self.minima.is_empty()).and_then(|(best, _)| best.stop.clone());
        best.unwrap_or_else(|| {
            Stop::new(
                Status::Diverged,
                "the filter cannot follow the data from any start: the model may be too stiff for it",
            )
        })
    }
}
