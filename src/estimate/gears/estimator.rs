//! The five steps as an [`Estimator`].

use std::sync::Arc;

use super::cost_sampler::CostSampler;
use super::diagnostics::{BoundReduction, Diagnostics, Penalty};
use super::options::Options;
use crate::estimate::auto::{Minimum, ModelSelection, SearchSpace, search_step};
use crate::estimate::{self, Caveat, Estimator, Iterate, Problem, ProcessNoise, Refusal, Settings, Status, Step, Stop};

/// After this many widenings the reduced bounds give way to the original ones.
const MAX_WIDENINGS: usize = 5;
/// The most samples that an iterate keeps to be drawn.
const MAX_PLOTTED_SAMPLES: usize = 2000;

pub(in crate::estimate) fn start(problem: &Problem, settings: &Settings) -> Result<Box<dyn Estimator>, Refusal> {
    let (names, options) = (problem.names(), &settings.gears);
    for (key, table) in [("reference", &options.reference), ("weights", &options.weights)] {
        if let Some(name) = table.keys().find(|name| !names.contains(&name.as_str())) {
            let known = names.join(", ");
            return Err(Refusal(format!("fit.gears.{key} names \"{name}\", but the free parameters are {known}")));
        }
    }
    let search = ModelSelection::new(problem, &Settings { process_noise: ProcessNoise::Absent, ..settings.clone() });
    Ok(Box::new(Gears { problem: problem.clone(), settings: settings.clone(), search, regularisation: None }))
}

struct Gears {
    problem: Problem,
    settings: Settings,
    search: ModelSelection,
    regularisation: Option<Regularisation>,
}

/// The steps after the search.
struct Regularisation {
    sampler: CostSampler,
    diagnostics: Diagnostics,
    widenings: usize,
}

impl Estimator for Gears {
    fn step(&mut self) -> Step {
        let minima = self.search.minima();
        let Some(best) = minima.first().filter(|_| self.search.stop().is_some()) else {
            return search_step(&mut self.search);
        };
        let regularisation = self.regularisation.get_or_insert_with(|| Regularisation {
            sampler: CostSampler::new(&self.problem, best, minima, self.settings.seed),
            diagnostics: Diagnostics {
                unregularised: best.clone(),
                sampled: 0,
                samples: Arc::new([]),
                reductions: Vec::new(),
                bounds: Vec::new(),
                penalty: None,
            },
            widenings: 0,
        });
        match regularisation.diagnostics.penalty.clone() {
            None => Step { iterate: regularisation.prepare(&self.problem, &self.settings.gears), stop: None },
            Some(penalty) => regularisation.regularise(&self.problem, &penalty),
        }
    }
}

impl Regularisation {
    /// The next piece of steps 1 to 4, during which the estimate is the unregularised one.
    fn prepare(&mut self, problem: &Problem, options: &Options) -> Option<Iterate> {
        let Self { sampler, diagnostics, .. } = self;
        let Minimum { values, cost: chi2, .. } = diagnostics.unregularised.clone();
        let stage = if !sampler.is_finished() {
            sampler.advance().then_some(())?;
            diagnostics.sampled = sampler.samples.len();
            diagnostics.samples =
                sampler.samples.iter().step_by(diagnostics.sampled.div_ceil(MAX_PLOTTED_SAMPLES)).cloned().collect();
            format!("1: {} samples", diagnostics.sampled)
        } else if diagnostics.reductions.is_empty() {
            // A cut-off within the noise would only tell apart fits that the data cannot.
            let lowest = chi2 + sampler.posterior.critical_rise(chi2, 0.95).max(0.0);
            diagnostics.reductions = BoundReduction::all(&sampler.samples, &SearchSpace::new(&problem.free), lowest);
            "2: cut-offs".into()
        } else if diagnostics.bounds.is_empty() {
            diagnostics.bounds = diagnostics.reductions.iter().map(|reduction| reduction.bounds).collect();
            "3: reduced bounds".into()
        } else {
            diagnostics.penalty =
                Some(Penalty::tuned(problem, options, &diagnostics.unregularised, &diagnostics.reductions));
            "4: weights and alpha".into()
        };
        Some(self.with_diagnostics(Iterate::new(values, chi2), stage))
    }

    /// Step 5, once.
    fn regularise(&mut self, problem: &Problem, penalty: &Penalty) -> Step {
        let best = &self.diagnostics.unregularised;
        let (bounds, step_limited) =
            (SearchSpace { ranges: self.diagnostics.bounds.clone() }, problem.with_step_limit(&best.values));
        let Some((values, mut stop)) = penalty.minimise(&step_limited, &bounds, &self.sampler.samples) else {
            return Stop::new(Status::Diverged, "the model cannot be solved within the reduced bounds").into();
        };
        let chi2 = problem.chi2(&values).unwrap_or(f64::NAN);
        if chi2 > best.cost + self.sampler.posterior.critical_rise(best.cost, 0.999) {
            stop.caveats.push(Caveat::new("the penalty costs more than the noise allows", "a lower fit.gears.alpha, or the method auto").warning_with_remedy(format!(
                "the penalty raises chi² from {:.2} to {chi2:.2}, more than the noise allows: lower fit.gears.alpha, \
                 or use auto",
                best.cost
            )));
        }
        let interval_estimates = Some(penalty.interval_estimates(problem, &values, best));
        let iterate = Iterate { interval_estimates, ..Iterate::new(values, chi2) };
        let has_widened = self.widen(problem, &iterate.values);
        let stage = if has_widened { "5: bounds widened" } else { "5: regularised fit" };
        Step { iterate: Some(self.with_diagnostics(iterate, stage.into())), stop: (!has_widened).then_some(stop) }
    }

    /// Moves each reduced bound that a value rests on outwards by the width between the bounds, if there is room.
    fn widen(&mut self, problem: &Problem, values: &[f64]) -> bool {
        self.widenings += 1;
        let mut has_widened = false;
        for ((bounds, free), &value) in self.diagnostics.bounds.iter_mut().zip(&problem.free).zip(values) {
            let ([low, high], [least, most]) = (*bounds, free.search);
            let width = if self.widenings > MAX_WIDENINGS || low == high { f64::INFINITY } else { high - low };
            let below = if value <= low { (low - width).max(least) } else { low };
            *bounds = [below, if value >= high { (high + width).min(most) } else { high }];
            has_widened |= *bounds != [low, high];
        }
        has_widened
    }

    fn with_diagnostics(&self, iterate: Iterate, stage: String) -> Iterate {
        Iterate {
            stage: Some(stage),
            diagnostics: Some(Arc::new(estimate::Diagnostics::Gears(self.diagnostics.clone()))),
            ..iterate
        }
    }
}
