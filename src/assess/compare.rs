//! Every applicable method on the same data.

use super::quality::{Quality, Verdict};
use super::summary::Summary;
use crate::cancel::Cancel;
use crate::estimate::{Fit, Method, Record, Refusal, Status, Stop};
use crate::experiment::{Experiment, NothingToFit};

/// The order of running: the quick methods come first, so that there is soon something to see.
const ORDER: [Method; Method::ALL.len()] = [
    Method::FsdPaper,
    Method::Fsd,
    Method::EkfEuler,
    Method::Ekf,
    Method::Fsm,
    Method::Lm,
    Method::Pinn,
    Method::Auto,
    Method::Gears,
    Method::Mcmc,
    Method::Sync,
    Method::SpikeTrain,
];

/// What to compare, and for how long.
#[derive(Clone, Debug)]
pub(crate) struct ComparisonPlan {
    /// In any order. Empty for the preset's own and all that are not meant for real cells alone.
    pub(crate) methods: Vec<Method>,
    /// The seconds after which a method takes no further step.
    pub(crate) budget: f64,
}

impl Default for ComparisonPlan {
    fn default() -> Self {
        Self { methods: Vec::new(), budget: 10.0 }
    }
}

/// One method's result.
#[derive(Clone, Debug)]
pub(crate) struct MethodResult {
    pub(crate) record: Record,
    pub(crate) summary: Summary,
    /// Whether the budget or an interruption ended it.
    pub(crate) is_cut_short: bool,
    pub(crate) quality: Quality,
}

impl MethodResult {
    pub(crate) fn has_succeeded(&self) -> bool {
        self.quality != Quality::Poor
    }
}

/// A comparison, finished or under way.
#[derive(Clone, Debug, Default)]
pub(crate) struct Comparison {
    /// In the order in which they ran.
    pub(crate) entries: Vec<MethodResult>,
    pub(crate) refusals: Vec<(Method, Refusal)>,
    /// The methods that apply but have not finished. The first is at work.
    pub(crate) waiting: Vec<Method>,
}

/// Runs the methods one at a time, so that their times are fair.
///
/// `progress` is called once the refusals are known, and again as each method finishes.
pub(crate) fn compare(
    experiment: &Experiment,
    plan: &ComparisonPlan,
    cancel: &Cancel,
    mut progress: impl FnMut(&Comparison),
) -> Result<Comparison, NothingToFit> {
    let problem = experiment.problem()?;
    let (mut comparison, mut fits) = (Comparison::default(), Vec::new());
    let is_usual = |method: Method| !method.is_for_cells() || method == experiment.settings.method;
    let is_chosen = |method: &Method| (plan.methods.is_empty() && is_usual(*method)) || plan.methods.contains(method);
    let chosen = ORDER.into_iter().filter(is_chosen);
    for method in chosen.take_while(|_| !cancel.is_requested()) {
        match Fit::new(&problem, &experiment.settings.with(method)) {
            Ok(fit) => fits.push(fit),
            Err(refusal) => comparison.refusals.push((method, refusal)),
        }
    }
    comparison.waiting = fits.iter().map(|fit| fit.record.method).collect();
    progress(&comparison);
    for mut fit in fits.into_iter().take_while(|_| !cancel.is_requested()) {
        while fit.record.stop.is_none() && fit.record.seconds < plan.budget && !cancel.is_requested() {
            fit.step();
        }
        let mut record = fit.record;
        let is_cut_short = record.stop.is_none();
        record.stop.get_or_insert_with(|| match cancel.is_requested() {
            true => Stop::new(Status::Stalled, "interrupted"),
            false => Stop::new(Status::MaxIterations, format!("cut short after its {} s", plan.budget)),
        });
        let summary = Summary::of(experiment, &problem, record.last());
        let quality = Verdict::of(experiment, &record, &summary).quality();
        comparison.waiting.remove(0);
        comparison.entries.push(MethodResult { record, summary, is_cut_short, quality });
        progress(&comparison);
    }
    Ok(comparison)
}
