//! The method `gears`: the regularised global estimation of Pitt and Banga (2019).
//!
//! 1. Search globally, and keep the points that were tried.
//! 2. For each parameter, find the cut-off in chi2 below which its values narrow most sharply.
//! 3. Reduce its bounds to cover 90% of the values under the cut-off. Their median is the reference.
//! 4. Choose the weights and the strength α of a pull towards the reference.
//! 5. Fit under that penalty, and widen any reduced bound that is in the way.

mod cone;
mod penalty;
mod survey;

use std::collections::BTreeMap;
use std::sync::Arc;

pub(crate) use cone::{Cone, Sample};
pub(crate) use penalty::Penalty;
use serde::{Deserialize, Serialize};
use survey::Survey;

use super::auto::{Minimum, Search, SearchSpace, search_step};
use super::{BadOption, Estimator, Iterate, Problem, Refusal, Settings, Status, Step, Stop};

/// After this many widenings the reduced bounds give way to the original ones.
const MOST_WIDENINGS: usize = 5;
/// The most samples that an iterate keeps to be drawn.
const SHOWN: usize = 2000;

/// A preset's `[fit.gears]`. Whatever is not given is chosen by the method.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(default)]
pub(crate) struct Options {
    /// The value that each parameter is pulled to.
    pub(crate) reference: BTreeMap<String, f64>,
    /// The diagonal of W. For a parameter with a given reference it defaults to 1/|reference|.
    pub(crate) weights: BTreeMap<String, f64>,
    pub(crate) alpha: Option<f64>,
}

impl Options {
    pub(crate) fn check(&self) -> Result<(), BadOption> {
        let is_size = |number: &f64| (0.0..=1e30).contains(number);
        if !self.reference.values().all(|value| is_size(&value.abs())) {
            Err(("reference", "must hold numbers between -1e30 and 1e30".into()))
        } else if !self.weights.values().all(is_size) {
            Err(("weights", "must hold numbers between 0 and 1e30".into()))
        } else if !self.alpha.iter().all(is_size) {
            Err(("alpha", "must lie between 0 and 1e30".into()))
        } else {
            Ok(())
        }
    }
}

/// What the method shows of its work. Each part appears with the step that makes it.
#[derive(Clone, Debug)]
pub(crate) struct Diagnostics {
    pub(crate) unregularised: Minimum,
    /// How many samples there are, and an even selection of them.
    pub(crate) sampled: usize,
    pub(crate) samples: Arc<[Sample]>,
    pub(crate) cones: Vec<Cone>,
    /// The reduced bounds, after any widening.
    pub(crate) bounds: Vec<[f64; 2]>,
    pub(crate) penalty: Option<Penalty>,
}

pub(super) fn start(problem: &Problem, settings: &Settings) -> Result<Box<dyn Estimator>, Refusal> {
    let (names, options) = (problem.names(), &settings.gears);
    for (key, table) in [("reference", &options.reference), ("weights", &options.weights)] {
        if let Some(name) = table.keys().find(|name| !names.contains(&name.as_str())) {
            let known = names.join(", ");
            return Err(Refusal(format!("fit.gears.{key} names \"{name}\", but the free parameters are {known}")));
        }
    }
    let search = Search::new(problem, settings.seed, &settings.auto);
    Ok(Box::new(Gears { problem: problem.clone(), settings: settings.clone(), search, later: None }))
}

struct Gears {
    problem: Problem,
    settings: Settings,
    search: Search,
    later: Option<Later>,
}

/// All that follows the search.
struct Later {
    survey: Survey,
    diagnostics: Diagnostics,
    widenings: usize,
}

impl Estimator for Gears {
    fn step(&mut self) -> Step {
        let minima = self.search.minima();
        let Some(best) = minima.first().filter(|_| self.search.is_finished()) else {
            return search_step(&mut self.search, &self.problem);
        };
        let later = self.later.get_or_insert_with(|| Later {
            survey: Survey::new(&self.problem, best, minima, self.settings.seed),
            diagnostics: Diagnostics {
                unregularised: best.clone(),
                sampled: 0,
                samples: Arc::new([]),
                cones: Vec::new(),
                bounds: Vec::new(),
                penalty: None,
            },
            widenings: 0,
        });
        match later.diagnostics.penalty.clone() {
            None => Step { iterate: later.prepare(&self.problem, &self.settings.gears), stop: None },
            Some(penalty) => later.regularise(&self.problem, &penalty),
        }
    }
}

impl Later {
    /// The next piece of steps 1 to 4, during which the estimate is the unregularised one.
    fn prepare(&mut self, problem: &Problem, options: &Options) -> Option<Iterate> {
        let Self { survey, diagnostics, .. } = self;
        let Minimum { values, chi2, .. } = diagnostics.unregularised.clone();
        let stage = if !survey.is_finished() {
            survey.advance().then_some(())?;
            diagnostics.sampled = survey.samples.len();
            diagnostics.samples = survey.samples.iter().step_by(diagnostics.sampled.div_ceil(SHOWN)).cloned().collect();
            format!("1: {} samples", diagnostics.sampled)
        } else if diagnostics.cones.is_empty() {
            // A cut-off within the noise would only tell apart fits that the data cannot.
            let lowest = chi2 + survey.likelihood.plausible_rise(chi2, 0.95).max(0.0);
            diagnostics.cones = Cone::all(&survey.samples, &SearchSpace::new(&problem.free), lowest);
            "2: cut-offs".into()
        } else if diagnostics.bounds.is_empty() {
            diagnostics.bounds = diagnostics.cones.iter().map(|cone| cone.bounds).collect();
            "3: reduced bounds".into()
        } else {
            diagnostics.penalty =
                Some(Penalty::tuned(problem, options, &diagnostics.unregularised, &diagnostics.cones));
            "4: weights and alpha".into()
        };
        Some(self.shown(Iterate::new(values, chi2), stage))
    }

    /// Step 5, once.
    fn regularise(&mut self, problem: &Problem, penalty: &Penalty) -> Step {
        let best = &self.diagnostics.unregularised;
        let (bounds, patient) =
            (SearchSpace { ranges: self.diagnostics.bounds.clone() }, problem.with_step_limit(&best.values));
        let Some((values, mut stop)) = penalty.minimise(&patient, &bounds, &self.survey.samples) else {
            return Stop::new(Status::Diverged, "the model cannot be solved within the reduced bounds").into();
        };
        let chi2 = problem.chi2(&values).unwrap_or(f64::NAN);
        if chi2 > best.chi2 + self.survey.likelihood.plausible_rise(best.chi2, 0.999) {
            stop.warnings.push(format!(
                "the penalty raises chi² from {:.2} to {chi2:.2}, more than the noise allows: lower fit.gears.alpha, \
                 or use auto",
                best.chi2
            ));
        }
        let interval_estimates = Some(penalty.interval_estimates(problem, &values, best));
        let iterate = Iterate { interval_estimates, ..Iterate::new(values, chi2) };
        let has_widened = self.widen(problem, &iterate.values);
        let stage = if has_widened { "5: bounds widened" } else { "5: regularised fit" };
        Step { iterate: Some(self.shown(iterate, stage.into())), stop: (!has_widened).then_some(stop) }
    }

    /// Moves each reduced bound that a value rests on outwards by the width between the bounds, if there is room.
    fn widen(&mut self, problem: &Problem, values: &[f64]) -> bool {
        self.widenings += 1;
        let mut has_widened = false;
        for ((bounds, free), &value) in self.diagnostics.bounds.iter_mut().zip(&problem.free).zip(values) {
            let ([low, high], [least, most]) = (*bounds, free.search);
            let width = if self.widenings > MOST_WIDENINGS || low == high { f64::INFINITY } else { high - low };
            let below = if value <= low { (low - width).max(least) } else { low };
            *bounds = [below, if value >= high { (high + width).min(most) } else { high }];
            has_widened |= *bounds != [low, high];
        }
        has_widened
    }

    fn shown(&self, iterate: Iterate, stage: String) -> Iterate {
        Iterate {
            stage: Some(stage),
            diagnostics: Some(Arc::new(super::Diagnostics::Gears(self.diagnostics.clone()))),
            ..iterate
        }
    }
}
