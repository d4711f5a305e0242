//! A step in sentences.

use crate::assess::step::{CostSlice, LinearModel, StepAnalysis};
use crate::estimate::{Method, Record};
use crate::report::figure::number;
use crate::report::formatting::rounded_chi2;
use crate::report::{TextBlock, Tone};

/// Limits, as for trust regions, on the actual fall as a share of the predicted one.
const GOOD_GAIN: f64 = 0.75;
const POOR_GAIN: f64 = 0.25;
const EXCESS_GAIN: f64 = 1.5;
/// A fall below this share of the cost is the solver's error.
const NEGLIGIBLE_FALL: f64 = 1e-9;
/// A step lies along the weakest direction if its cosine with that is larger, in a Gramian of at least this condition.
const ALONG: f64 = 0.9;
const ILL_CONDITIONED: f64 = 30.0;
/// A step that differs from the full one by this share of that was damped or cut.
const SHORTENED: f64 = 0.05;

/// How a method comes to its next iterate.
fn rule(method: Method) -> &'static str {
    match method {
        Method::Fsm | Method::Lm => "This step also estimated the noise, by several Gauss-Newton steps.",
        Method::Auto => "auto descends from many starts at once, and each iterate is the best of them so far.",
        Method::Gears => {
            "gears searches widely, narrows the bounds, and then fits with a penalty on the size of the estimate."
        }
        Method::Mcmc => {
            "mcmc searches and then samples, so an iterate sums up the draws so far and need not lower the cost."
        }
        Method::Fsd | Method::FsdPaper => {
            "fsd reads the threshold from the extremes of v in more and more cycles, and never uses the cost."
        }
        Method::Ekf | Method::EkfEuler => {
            "Each iterate of the filter ends a pass through the data, in which every sample corrects the parameters."
        }
        Method::Sync => {
            "sync descends while a pull towards the data fades. An iterate is the best so far, running free."
        }
        Method::SpikeTrain => {
            "spike-train has no gradient. It evolves a population of models, and each iterate is the best so far."
        }
        Method::Pinn => {
            "pinn trains a network on the data and the equations together, so its own loss falls and not this cost."
        }
    }
}

/// The heading, and what came of the step.
pub(super) fn story(record: &Record, analysis: &StepAnalysis) -> Vec<TextBlock> {
    let (iteration, actual, has_own_cost) =
        (analysis.iteration, analysis.actual_fall(), record.method == Method::SpikeTrain);
    let cost = if has_own_cost { "cost" } else { analysis.problem.cost_name() };
    let stage = record.history[iteration].stage.as_ref().map(|stage| format!(", {stage}")).unwrap_or_default();
    let [before, after] = analysis.costs.map(|cost| rounded_chi2(cost, 5));
    let heading = match iteration {
        0 if has_own_cost => "At the guess".into(),
        1 if has_own_cost => format!("Step 1{stage}: cost {after}"),
        0 => format!("At the guess: {cost} {before}"),
        // A filter's cost has an arbitrary constant.
        _ if analysis.problem.is_filtered() => format!("Step {iteration}{stage}"),
        _ => format!("Step {iteration}{stage}: {cost} {before} to {after}"),
    };
    let change = format!("{cost} {} by {}", if actual < 0.0 { "rose" } else { "fell" }, number(actual.abs(), 4));
    let outcome = match (analysis.predicted_fall, iteration) {
        (None, 0) if !has_own_cost => {
            TextBlock::Text(Tone::Bad, "The model cannot be solved here, so there is no step.".into())
        }
        (Some(predicted), 0) => TextBlock::plain(format!(
            "The quadratic model predicts that a full Gauss-Newton step lowers {cost} by {}.",
            number(predicted, 4)
        )),
        (None, _) if actual.is_nan() => TextBlock::plain(rule(record.method)),
        (None, _) => TextBlock::plain(format!("{change}. {}", rule(record.method))),
        (Some(predicted), _) => {
            let (tone, verdict) = match actual / predicted {
                _ if predicted.abs() < NEGLIGIBLE_FALL * analysis.costs[0] => (Tone::Good, "nothing is left to gain"),
                _ if predicted < 0.0 => (Tone::Warning, "a bound turned the step aside"),
                EXCESS_GAIN.. => (Tone::Plain, "that is far more than the quadratic model foresaw"),
                GOOD_GAIN.. => (Tone::Good, "the quadratic model holds over the step"),
                POOR_GAIN.. => (Tone::Plain, "the quadratic model holds only roughly"),
                _ => (Tone::Warning, "the step overshot the region in which the quadratic model holds"),
            };
            TextBlock::Text(tone, format!("{change}, against a predicted fall of {}: {verdict}.", number(predicted, 4)))
        }
    };
    vec![TextBlock::heading(heading), outcome]
}

/// What gave a Gauss-Newton step its direction and its length.
pub(super) fn causes(analysis: &StepAnalysis, linear: &LinearModel) -> Vec<String> {
    if analysis.predicted_fall.is_none() {
        return Vec::new();
    }
    let (step, problem) = (analysis.step(), &analysis.problem);
    let [taken, full] = [&step, &linear.full_step].map(|own| linear.scaled_length(own));
    let shortened = (taken < (1.0 - SHORTENED) * full)
        .then(|| format!("Damping or a bound cut the step to {}% of the full one.", number(100.0 * taken / full, 2)));
    let length = step.iter().map(|entry| entry * entry).sum::<f64>().sqrt();
    let cosine = step.iter().zip(&linear.weakest_direction).map(|(step, weakest)| step * weakest).sum::<f64>() / length;
    let along = (cosine.abs() > ALONG && linear.condition > ILL_CONDITIONED).then(|| {
        let ratio = number(linear.condition.sqrt(), 2);
        format!("The step runs along the weakest direction, to which the data are {ratio} times less sensitive than to the strongest.")
    });
    let strengths = problem.observations().enumerate().map(|(row, (_, found))| (linear.strength(row), row, found));
    let hardest =
        strengths.filter(|own| own.0 > 0.0).max_by(|one, other| one.0.total_cmp(&other.0)).map(|(_, row, found)| {
            let (state, time) = (problem.description().name_of(found.observable), number(found.time, 5));
            format!("{state} at t = {time} pulls hardest, with a residual of {}.", number(linear.residuals[row], 3))
        });
    shortened.into_iter().chain(along).chain(hardest).collect()
}

pub(super) fn slice_note(analysis: &StepAnalysis, slice: &CostSlice) -> Option<TextBlock> {
    (slice.axes.len() < analysis.from.len())
        .then(|| TextBlock::note("The step is drawn in the parameters that move most. The others move along with it."))
}
