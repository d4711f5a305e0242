//! What all passes of the filter share, and what the first starts from.

use std::collections::BTreeMap;

use super::diagnostics::NoiseLevels;
use super::gaussian::Gaussian;
use super::options::Options;
use super::settings::filter::{TOLERANCE_SHARE, TOLERANCES};
use super::settings::prior::*;
use crate::estimate::{Dataset, FreeParameter, Problem};
use crate::model::ParameterKind;
use crate::numeric::extent;
use crate::solve::Noise;

/// A problem, prepared for the filter.
pub(super) struct FilterProblem {
    pub(super) problem: Problem,
    /// The paper's filter: one Euler step a sample, and no gate.
    pub(super) is_euler: bool,
    /// The solver's error per step.
    pub(super) tolerance: f64,
    /// The scale of each state, at the guess.
    pub(super) scales: Vec<f64>,
    /// The intensity of each free parameter's random walk.
    pub(super) drift: Vec<f64>,
    pub(super) guess: Gaussian,
    pub(super) first_levels: NoiseLevels,
    /// Whether the process noise of each state is to be found from the data.
    pub(super) is_noise_free: Vec<bool>,
}

impl FilterProblem {
    /// An error continues a sentence that starts with the method's name.
    pub(super) fn new(problem: &Problem, options: &Options, is_euler: bool) -> Result<Self, String> {
        check(problem, options)?;
        if problem.description().has_resets() {
            return Err("linearises the model between samples, which a reset defeats: use auto".into());
        }
        let Dataset { simulation, observations, .. } = &problem.datasets[0];
        let (model, description) = (&simulation.model, problem.description());
        let scales = model.state_scales(simulation.options.start);
        let stated: Vec<_> = description.states.iter().map(|state| options.noise_on(&state.name)).collect();
        let share = if is_euler { EULER_NOISE_SHARE } else { 1.0 };
        let usual = model.noticeable_noise(simulation.options.start).0.into_iter().map(|usual| usual * share);
        let process = Noise(stated.iter().zip(usual).map(|(stated, usual)| stated.unwrap_or(usual)).collect());

        let estimates = description.observables().map(|state| observations.noise_estimate(state));
        let estimate = estimates.fold(MIN_SENSOR_NOISE, f64::max);
        let (sensor, finest) = match problem.is_noise_known() {
            true => (1.0, extent(observations.sds.iter().copied())[0]),
            false => (estimate, estimate),
        };
        let tolerance = TOLERANCE_SHARE * finest / model.gain(description.voltage).abs();

        let means: Vec<f64> = problem.free.iter().map(|free| free.transformed(free.guess)).collect();
        let sds: Vec<f64> =
            problem.free.iter().map(|free| stated_sd(&options.prior, free).unwrap_or_else(|| prior_sd(free))).collect();
        Ok(Self {
            problem: problem.clone(),
            is_euler,
            tolerance: tolerance.clamp(TOLERANCES[0], TOLERANCES[1]),
            scales,
            drift: problem.free.iter().map(|free| stated_sd(&options.drift, free).unwrap_or(0.0)).collect(),
            guess: Gaussian::new(&means, &sds, description.dimension()),
            first_levels: NoiseLevels { process, sensor },
            is_noise_free: stated.iter().map(Option::is_none).collect(),
        })
    }

    /// Whether each free parameter drifts.
    pub(super) fn drifts(&self) -> Vec<bool> {
        self.drift.iter().map(|&intensity| intensity > 0.0).collect()
    }
}

fn check(problem: &Problem, options: &Options) -> Result<(), String> {
    let names = problem.names();
    if let Some(name) = options.prior.keys().chain(options.drift.keys()).find(|name| !names.contains(&name.as_str())) {
        return Err(format!("has an option for {name}, which is not free: add it to fit.guess, or remove the option"));
    }
    if let Some(name) =
        options.noise.keys().find(|name| problem.description().state_names().all(|state| state != *name))
    {
        return Err(format!("has an option for the noise on {name}, which is no state: remove it from fit.ekf.noise"));
    }
    for dataset in &problem.datasets {
        if let Some(&(index, _)) = dataset.keys.iter().find(|&&(_, key)| dataset.model().moves_a_jump(key)) {
            return Err(format!("passes a jump only once, and so cannot place {}: fix it, or use auto", names[index]));
        }
    }
    let is_initial = |dataset: &Dataset, name: &String| {
        let mut keys = dataset.keys.iter().filter(|(index, _)| names[*index] == name);
        keys.any(|&(_, key)| dataset.model().kind(key) == ParameterKind::Initial)
    };
    match options.drift.keys().find(|name| problem.datasets.iter().any(|dataset| is_initial(dataset, name))) {
        Some(name) => Err(format!("cannot let the initial state {name} drift: remove it from fit.ekf.drift")),
        None => problem.datasets.iter().find_map(Dataset::too_sparse).map_or(Ok(()), Err),
    }
}

/// A parameter's entry in a table of sds, for its transformed value.
fn stated_sd(table: &BTreeMap<String, f64>, free: &FreeParameter) -> Option<f64> {
    table.get(&free.name).map(|sd| if free.is_positive { sd / free.guess } else { *sd })
}

/// The default sd of a transformed guess.
fn prior_sd(free: &FreeParameter) -> f64 {
    let [low, high] = free.search.map(|end| free.transformed(end));
    match free.is_positive {
        true => ((high - low) / SDS_IN_LOG_RANGE).min(MAX_LOG_SD),
        false => ((high - low) / SDS_IN_RANGE).min(free.guess.abs().max(MIN_SIZE)),
    }
}
