//! Reading `[fit]`: the method, its options, and the free parameters.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::node::{Node, Reading};
use crate::estimate::{
    BadOption, FreeParameter, Method, ProcessNoise, SearchOptions, Settings, auto, ekf, fsd, gears, mcmc, pinn,
};
use crate::experiment::Trial;
use crate::model::ParameterKey;
use crate::solve::Simulation;
use crate::spelling::suggestion;

/// More free parameters than any data can determine.
const MAX_FREE: usize = 100;

pub(super) fn settings(table: &Node, seed: u64) -> Reading<Settings> {
    let options = ["auto", "gears", "mcmc", "fsd", "ekf", "pinn", "sync", "spike-train"];
    table.only(
        &[&["method", "guess", "bounds", "process_noise", "max_iterations", "tolerance"][..], &options].concat(),
    )?;
    let max_iterations = table.get("max_iterations");
    Ok(Settings {
        method: table.get("method").choice(&Method::ALL, Method::name)?.unwrap_or_default(),
        seed,
        process_noise: process_noise(&table.get("process_noise"))?,
        max_iterations: match max_iterations.count()? {
            Some(count @ 1..=100_000) => Some(count as usize),
            Some(_) => return Err(max_iterations.must("must lie between 1 and 100000")),
            None => None,
        },
        tolerance: table.get("tolerance").positive()?,
        auto: method_options(&table.get("auto"), auto::Options::check)?,
        gears: method_options(&table.get("gears"), gears::Options::check)?,
        mcmc: method_options(&table.get("mcmc"), mcmc::Options::check)?,
        fsd: method_options(&table.get("fsd"), fsd::Options::check)?,
        ekf: method_options(&table.get("ekf"), ekf::Options::check)?,
        pinn: method_options(&table.get("pinn"), pinn::Options::check)?,
        sync: method_options(&table.get("sync"), SearchOptions::check)?,
        spike_train: method_options(&table.get("spike-train"), SearchOptions::check)?,
    })
}

fn process_noise(node: &Node) -> Reading<ProcessNoise> {
    match node.value {
        Some(toml::Value::Boolean(true)) => Ok(ProcessNoise::Present),
        Some(toml::Value::Boolean(false)) => Ok(ProcessNoise::Absent),
        Some(other) if other.as_str() != Some("auto") => Err(node.must("must be \"auto\", true or false")),
        _ => Ok(ProcessNoise::Auto),
    }
}

/// Reads a struct whose fields all have defaults. Each key is first tried alone, so that an error has its line.
fn method_options<T>(table: &Node, check: fn(&T) -> Result<(), BadOption>) -> Reading<T>
where
    T: Default + Serialize + DeserializeOwned,
{
    let Some(value) = table.value else { return Ok(T::default()) };
    let fields = serde_json::to_value(T::default()).unwrap_or_default();
    table.only(
        &fields.as_object().into_iter().flat_map(|fields| fields.keys().map(String::as_str)).collect::<Vec<_>>(),
    )?;
    for (key, node) in table.entries()? {
        let alone: toml::Table = node.value.map(|value| (key.to_owned(), value.clone())).into_iter().collect();
        alone.try_into::<T>().map_err(|error| node.fault(format!("{}: {}", node.name(), error.message())))?;
    }
    let options = value.clone().try_into::<T>().map_err(|error| table.fault(error.message()))?;
    check(&options).map_err(|(key, requirement)| table.get(key).must(requirement))?;
    Ok(options)
}

/// The name and guess of each free parameter.
pub(super) fn guesses(table: &Node) -> Reading<Vec<(String, f64)>> {
    table.get("guess").leaves()?.into_iter().map(|(name, node)| Ok((name, node.required(Node::number)?))).collect()
}

/// The free parameters, each found in the first trial that it acts on.
pub(super) fn free(table: &Node, main: &Simulation, trials: &[Trial]) -> Reading<Vec<FreeParameter>> {
    let (guesses, bounds) = (table.get("guess").leaves()?, table.get("bounds").leaves()?);
    if guesses.len() > MAX_FREE {
        return Err(table.get("guess").must(format!("frees {} parameters; the limit is {MAX_FREE}", guesses.len())));
    }
    for (name, node) in &bounds {
        locate(name, node, main, trials)?;
        node.range()?;
    }
    let names: Vec<String> = guesses.iter().map(|(name, _)| name.clone()).collect();
    let read = |(name, node): (String, Node)| {
        let (simulation, key) = locate(&name, &node, main, trials)?;
        let guess = node.required(if simulation.model.is_positive(key) { Node::positive } else { Node::number })?;
        let is_alias = |other: &String| {
            *other != name && [other, &name].iter().all(|each| simulation.model.key(each) == Some(key))
        };
        if let Some(other) = names.iter().find(|other| is_alias(other)) {
            return Err(node.fault(format!("{name} and {other} are one parameter; free only one")));
        }
        let stated =
            bounds.iter().find(|(bounded, _)| *bounded == name || is_alias(bounded)).map(|(_, node)| node.range());
        let [low, high] = stated.transpose()?.flatten().unwrap_or([f64::NEG_INFINITY, f64::INFINITY]);
        if !(low..=high).contains(&guess) {
            return Err(node.fault(format!("the guess {name} = {guess} lies outside its bounds [{low}, {high}]")));
        }
        Ok(FreeParameter::new(name, guess, [low, high], simulation, key))
    };
    guesses.into_iter().map(read).collect()
}

fn locate<'a>(
    name: &str,
    node: &Node,
    main: &'a Simulation,
    trials: &'a [Trial],
) -> Reading<(&'a Simulation, ParameterKey)> {
    let found = match trials {
        [] => main.model.key(name).map(|key| (main, key)),
        _ => trials.iter().find_map(|trial| Some((&trial.simulation, trial.key(name)?))),
    };
    found.ok_or_else(|| {
        let mut known: Vec<String> = main.model.keys().map(|key| main.model.name(key)).collect();
        known.retain(|name| trials.is_empty() || trials.iter().any(|trial| trial.key(name).is_some()));
        for Trial { key: prefix, simulation: Simulation { model, .. }, own, .. } in trials {
            let keys = model.keys().filter(|key| own.contains(&key.parameter));
            known.extend(keys.map(|key| format!("{prefix}.{}", model.name(key))));
        }
        let description = &main.model.description;
        let advice = match description.states().find(|&state| description.name_of(state) == name) {
            Some(state) => format!(
                "it is a state, whose initial value is \"{}\"",
                description.info(description.initial(state)).name
            ),
            None => suggestion(name, &known),
        };
        node.fault(format!("the model has no parameter \"{name}\" to fit; {advice}"))
    })
}
