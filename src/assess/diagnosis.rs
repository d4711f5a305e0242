//! Why a local fit failed, in plain words, and what to try. Only the data and the iterates are consulted, never the truth.

use super::goodness::{Goodness, misses_data};
use crate::dynamics::Regime;
use crate::estimate::{Dataset, Method, Problem, Record, Status};
use crate::model::ParameterKind;
use crate::numeric::extent;
use crate::solve::Solver;

/// In the order in which reports list them.
pub(crate) const REGIMES: [Regime; 6] =
    [Regime::Resting, Regime::Oscillating, Regime::Bistable, Regime::Unbounded, Regime::Bursting, Regime::Chaotic];

/// Swings of the voltage, as shares of its scale. A spike covers about twice that scale.
const RESTING_BELOW: f64 = 0.3;
const FIRING_ABOVE: f64 = 0.9;
/// No cell of a model reaches this many times the order of magnitude of its voltage.
const OTHER_UNITS_ABOVE: f64 = 15.0;

/// The explanation of a fit that failed, or that converged on something which does not explain the data.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Diagnosis {
    /// A sentence.
    pub(crate) cause: String,
    /// Completes "Try …".
    pub(crate) remedy: String,
    /// Whether the method `auto` is likely to succeed.
    pub(crate) suggests_auto: bool,
}

impl Diagnosis {
    /// `None` for a fit that is under way or has succeeded.
    pub(crate) fn of(record: &Record) -> Option<Self> {
        let stop = record.stop.as_ref()?;
        let (problem, last) = (&record.problem, record.last());
        let dataset = problem.datasets.first()?;
        let is_local = matches!(record.method, Method::Fsm | Method::Lm);
        let is_poor = match problem.is_noise_known() {
            true => misses_data(problem, last),
            false => {
                let is_converged = stop.status == Status::Converged && last.filter.is_none();
                is_local && is_converged && leaves_structure(problem, &Goodness::of(problem, &last.values))
            }
        };
        let say = |cause: &str, remedy: &str| {
            Some(Self { cause: cause.into(), remedy: remedy.into(), suggests_auto: is_local })
        };
        let guess = final_regime(dataset, &record.history[0].values);
        // With schedules the regime changes along the way, so its last one explains nothing.
        let firing = fires(dataset).filter(|_| dataset.simulation.model.is_autonomous());
        match (stop.status, guess, firing) {
            (Status::Converged, ..) if !is_poor => None,
            _ if is_in_other_units(dataset) => Some(Self {
                cause: format!(
                    "The data are far larger than the model's {}, as if they were in other units.",
                    problem.description().name_of(problem.description().voltage)
                ),
                remedy: "the data without a preset, or freeing v_scale, v_offset and t_scale".into(),
                suggests_auto: false,
            }),
            _ if !is_local || stop.reason == "interrupted" => None,
            _ if record.history[0].chi2.is_nan() || (record.method, stop.status) == (Method::Lm, Status::Diverged) => {
                match dataset.simulation.options.solver {
                    Solver::Adaptive => say("The model cannot be solved at the guess.", "another guess"),
                    _ => say("The model cannot be solved at the guess.", "another guess, or the adaptive solver"),
                }
            }
            (_, Regime::Oscillating | Regime::Bursting | Regime::Chaotic, Some(false)) => say(
                "The guess oscillates while the data rest, and local steps seldom cross that bifurcation.",
                "a guess that rests",
            ),
            (_, Regime::Resting, Some(true)) => say(
                "The guess rests while the data oscillate, and local steps seldom cross that bifurcation.",
                "a guess that oscillates",
            ),
            (Status::Converged, ..) if !problem.is_noise_known() => say(
                "This minimum leaves much of the data unexplained: it may be a local one, with spikes out of phase.",
                "a guess nearer the data's period",
            ),
            (Status::Converged, ..) => say(
                "This minimum misses the data by more than their noise: it may be a local one, with spikes out of phase.",
                "a guess nearer the data's period",
            ),
            (Status::Diverged, ..) => {
                say("A full step overshot to where the model blows up.", "the damped steps of lm")
            }
            _ if record.method == Method::Fsm && has_recent_increase(record) => {
                say("Full steps keep overshooting, so chi2 goes up and down.", "the damped steps of lm")
            }
            (Status::MaxIterations, ..) => say("chi2 is still falling, but slowly.", "a larger fit.max_iterations"),
            (Status::Stalled, ..) => say("The cost is too rough here for a local step.", "another guess"),
        }
    }
}

/// The time of the last observation, by which a ramp has brought the model to its final regime.
pub(crate) fn final_time(dataset: &Dataset) -> f64 {
    dataset.observations.times.last().copied().unwrap_or(0.0)
}

pub(super) fn final_regime(dataset: &Dataset, values: &[f64]) -> Regime {
    Regime::of(&dataset.at(values).model, final_time(dataset))
}

/// Whether the voltage still swings like a spike after the first third of the data; `None` if it is in between or
/// unobserved.
fn fires(dataset: &Dataset) -> Option<bool> {
    let observed = &dataset.observations;
    let (model, start) = (&dataset.simulation.model, dataset.simulation.options.start);
    let settled = start + (observed.times.last()? - start) / 3.0;
    let late = observed.of(model.voltage()).filter(|found| found.time >= settled);
    let [low, high] = extent(late.clone().map(|found| found.value));
    let noise = late.clone().filter_map(|found| found.sd).fold(0.0, f64::max);
    let scale = model.voltage().of(&model.state_scales(settled)) * model.gain(model.voltage()).abs();
    match (high - low - 4.0 * noise) / scale {
        swing if swing > FIRING_ABOVE => Some(true),
        swing if swing < RESTING_BELOW && late.count() >= 3 => Some(false),
        _ => None,
    }
}

/// Whether a fit to data of unknown noise leaves more than noise is likely to be.
pub(super) fn leaves_structure(problem: &Problem, goodness: &Goodness) -> bool {
    // Sparse samples of a wrong cycle look like white noise, so there only the size of the misfit can tell.
    let is_sparse = goodness.spikes.is_none() && problem.datasets.iter().any(|dataset| fires(dataset) == Some(true));
    goodness.r_squared.is_some_and(|share| match goodness.is_correlated() {
        true => share < 0.98,
        false => share < if is_sparse { 0.9 } else { -0.2 },
    })
}

/// Whether the voltage is observed beyond any size that a cell of the model reaches, and no scale is fitted.
fn is_in_other_units(dataset: &Dataset) -> bool {
    let model = &dataset.simulation.model;
    let limit =
        OTHER_UNITS_ABOVE * model.description.states[model.voltage().index()].magnitude.unwrap_or(f64::INFINITY);
    let is_far = |value: f64| model.in_model_units(model.voltage(), value).abs() > limit;
    let is_scaled = dataset
        .keys
        .iter()
        .any(|&(_, key)| matches!(model.kind(key), ParameterKind::VoltageScale | ParameterKind::VoltageOffset));
    !is_scaled && dataset.observations.of(model.voltage()).any(|found| is_far(found.value))
}

fn has_recent_increase(record: &Record) -> bool {
    record.history.windows(2).rev().take(10).any(|pair| pair[1].chi2 > pair[0].chi2)
}
