//! What speaks against the model of a real cell. Its parameters have no intervals, so it is judged by what it does.

use super::concern::Concern;
use super::residuals::{MIN_EXPLAINED, unmatched_spikes};
use crate::assess::goodness::Goodness;
use crate::assess::prediction::Prediction;
use crate::estimate::{Caveat, Method, Record, is_in_millivolts};
use crate::experiment::Experiment;

/// The count errors above which a model is doubtful, and poor.
const COUNT_ERRORS: [f64; 2] = [0.15, 0.35];
/// Likewise, the shares of the subthreshold voltage's variance that it leaves.
const UNEXPLAINED: [f64; 2] = [0.25, 0.5];

const OTHER_MODEL: &str = "another --seed, or --form best (M in the dashboard)";

pub(super) fn of_whole_cell(prediction: &Prediction) -> Vec<Concern> {
    let (held_out, mut concerns) = (prediction.scores(Some(true)), Vec::new());
    if let Some(sweep) = prediction.sweeps.iter().find(|sweep| sweep.failure.is_some()) {
        return vec![Concern::poor(Caveat::new(
            format!("the model cannot be solved in sweep {}", sweep.sweep),
            OTHER_MODEL,
        ))];
    }
    let Some((fitted, scores)) = prediction.scores(Some(false)).map(|fitted| (fitted, held_out.unwrap_or(fitted)))
    else {
        return concerns;
    };
    let data = if held_out.is_some() { "held-out" } else { "fitted" };
    let mut judge = |error: Option<f64>, [doubtful, poor]: [f64; 2], reason: &dyn Fn(f64) -> String| {
        let concern = if error > Some(poor) { Concern::poor } else { Concern::doubtful };
        concerns.extend(
            error
                .filter(|&error| error > doubtful)
                .map(|error| concern(Caveat::new(reason(100.0 * error), OTHER_MODEL))),
        );
    };
    let miscounted = scores.count_error().or((scores.spikes.model > 0).then_some(1.0));
    judge(miscounted, COUNT_ERRORS, &|percent| format!("it miscounts the {data} spikes by {percent:.0}%"));
    judge(scores.unexplained(), UNEXPLAINED, &|percent| {
        format!("it leaves {percent:.0}% of the variance of the {data} voltage between spikes")
    });
    if fitted.spikes.data == 0 {
        concerns.push(Concern::doubtful(Caveat::new(
            "the fitted data have no spikes to set its threshold",
            "sweeps in which the cell fires",
        )));
    } else if held_out.is_none() {
        concerns.push(Concern::doubtful(Caveat::new("nothing was held out to show that it predicts", "--hold-out")));
    }
    concerns
}

/// Of a fit to the shape of spikes whose residuals are correlated.
pub(super) fn of_shape(goodness: &Goodness) -> Vec<Concern> {
    let is_far = goodness.r_squared.is_none_or(|share| share < MIN_EXPLAINED);
    let far = is_far.then(|| Caveat::new("the fit leaves most of the data's variance", OTHER_MODEL));
    let unmatched = unmatched_spikes(goodness).map(|caveat| Caveat { remedy: OTHER_MODEL.into(), ..caveat });
    let reason = "the residuals are correlated, so there are no intervals, and other values may give the same trace";
    let loose =
        Concern::doubtful(Caveat::new(reason, "--sweep all with --hold-out, for a model that is tested by prediction"));
    far.into_iter().chain(unmatched).map(Concern::poor).chain([loose]).collect()
}

/// The remedy if FitzHugh-Nagumo has missed the spikes of a membrane potential.
pub(super) fn other_model(experiment: &Experiment, record: &Record, goodness: &Goodness) -> Option<&'static str> {
    let trace = &experiment.trials.first()?.file()?.trace;
    let is_cell = trace.units.v.is_some() || trace.v.as_deref().is_some_and(is_in_millivolts);
    let is_best_cubic =
        experiment.description().program().is_none() && record.method == Method::Auto && record.has_converged();
    let has_missed = goodness.is_correlated() && goodness.spikes.is_some_and(|spikes| spikes.data > 0);
    (is_cell && is_best_cubic && has_missed)
        .then_some("--form best (M in the dashboard), for a model that can make a real cell's spikes")
}
