//! From a preset's TOML to a validated experiment.

use std::sync::Arc;

use super::files::Files;
use super::model::ScheduleContext;
use super::node::{Fault, Node, Reading};
use super::selection::FILE_KEYS;
use super::sweeps::{self, SweepTable};
use super::trial::{DATA_KEYS, INHERITED_KEYS, Measurements, SOURCES, check_inherited};
use super::{FORMAT, fit, model, time};
use crate::data::printable;
use crate::experiment::{Experiment, Origin, PlotChoice, Trial};
use crate::model::{Description, Parameter};
use crate::solve::{Noise, Simulation};

const ROOT_KEYS: [&str; 11] =
    ["format", "title", "seed", "model", "time", "noise", "observations", "fit", "experiments", "validation", "plot"];

/// The first random stream of the validation sets; those of the fitted trials count from 0.
const VALIDATION_STREAMS: u64 = 1 << 32;
/// And the first of the sweeps that `[observations]` lists.
const SWEEP_STREAMS: u64 = 2 << 32;

pub(super) fn experiment(root: &Node, name: &str, files: &Files) -> Reading<Experiment> {
    if let Some(format) = root.get("format").count()?.filter(|&format| format > FORMAT) {
        return Err(root.get("format").must(format!("{format} is newer than this fhn, which reads up to {FORMAT}")));
    }
    let is_parameter =
        |key: &str| model::known_parameter_names().any(|name| name == key) || root.get("model").get(key).exists();
    if let Some((key, node)) =
        root.entries()?.into_iter().find(|(key, _)| !ROOT_KEYS.contains(key) && is_parameter(key))
    {
        return Err(node.fault(format!("unknown key {key}; did you mean \"model.{key}\"?")));
    }
    root.only(&ROOT_KEYS)?;
    let [time, noise, observations, fit] = ["time", "noise", "observations", "fit"].map(|key| root.get(key));
    let seed = root.get("seed").count()?.unwrap_or(0);
    let settings = fit::settings(&fit, seed)?;
    let description = model::description(root, files)?;
    noise.only(&Vec::from_iter(description.noise_names()))?;
    let intensities = description.noise_names().enumerate().map(|(index, name)| {
        Ok(noise.get(name).non_negative()?.unwrap_or(if index < description.dimension() { 0.0 } else { 1.0 }))
    });
    let noise = Noise(intensities.collect::<Reading<_>>()?);

    observations.only(&observation_keys())?;
    // Without a source, [observations] may hold the sensor and states for [[experiments]], or for data that come later.
    let has_source = SOURCES.into_iter().any(|key| observations.get(key).exists());
    let is_alone = !root.get("experiments").exists();
    let needs_source = observations.entries()?.iter().any(|(key, _)| !INHERITED_KEYS.contains(key));
    let is_trial = has_source || (is_alone && needs_source);
    if is_alone && !is_trial {
        check_inherited(&observations, &description)?;
    }
    let main = |table: &Node, stream| main_trial(table, is_trial.then_some(stream), root, &description, files);
    let (mut trials, mut validation) = (Vec::new(), Vec::new());
    let simulation = if observations.get("file").exists() && sweeps::has_several(&observations) {
        let tables = sweeps::tables(&observations, files.sweeps(&observations)?)?;
        for (SweepTable { name, table, is_held_out }, stream) in tables.into_iter().zip(SWEEP_STREAMS..) {
            let (_, found) = main(&Node { value: Some(&table), ..observations.clone() }, stream)?;
            let list = if is_held_out { &mut validation } else { &mut trials };
            list.extend(found.map(|trial| Trial { name, ..trial }));
        }
        let factors =
            Vec::from_iter(trials.iter().chain(&validation).filter_map(|own| own.file()?.trace.voltage_factor));
        if factors.iter().any(|&factor| factor != factors[0]) {
            let cause = "the voltage has no known unit, and the sweeps' sizes suggest different ones: give --v-unit";
            return Err(observations.get("file").fault(cause));
        }
        trials[0].simulation.clone()
    } else {
        let (simulation, found) = main(&observations, 0)?;
        trials.extend(found);
        simulation
    };
    let further = |key, streams| -> Reading<Vec<Trial>> {
        let tables = root.get(key).items()?.into_iter().zip(streams..);
        tables.map(|(table, stream)| further_trial(&table, root, &simulation, files, stream)).collect()
    };
    trials.extend(further("experiments", 1)?);
    validation.extend(further("validation", VALIDATION_STREAMS)?);
    let free = fit::free(&fit, &simulation, &trials)?;
    for trial in trials.iter_mut().chain(&mut validation).filter(|trial| matches!(trial.origin, Origin::Drawn)) {
        trial.draw(&noise, seed);
    }
    check_weights(&trials, root)?;
    let title = printable(root.get("title").text()?.unwrap_or(name));
    let plot = plot(&root.get("plot"), &description, &trials)?;
    Ok(Experiment {
        title,
        seed,
        simulation,
        noise,
        trials,
        validation,
        free,
        settings,
        plot,
        rows: time::rows(&time)?,
    })
}

/// `[model]` and `[time]` as they are for a table of observations, and its trial if it has a stream for one.
fn main_trial(
    table: &Node,
    stream: Option<u64>,
    root: &Node,
    description: &Arc<Description>,
    files: &Files,
) -> Reading<(Simulation, Option<Trial>)> {
    let measured = stream.map(|_| Measurements::read(table, root, description, files)).transpose()?;
    let (time, last) = (root.get("time"), measured.as_ref().and_then(Measurements::last_time));
    let options = time::read(&time, &time, last)?;
    let context = ScheduleContext { options: &options, files, observations: table };
    let model = model::read(&root.get("model"), description, &fit::guesses(&root.get("fit"))?, &context)?;
    let options_to_last = time::extended(options, last, &time.get("step").or(time.clone()))?;
    let to_last = Simulation { options: options_to_last, model: model.clone() };
    let found = measured.zip(stream).map(|(measured, stream)| trial(table, measured, to_last, Vec::new(), stream));
    Ok((Simulation { model, options }, found.transpose()?))
}

fn plot(table: &Node, description: &Description, trials: &[Trial]) -> Reading<PlotChoice> {
    table.only(&["traces", "plane"])?;
    let observed = trials.first().map(|trial| trial.observations.covered()).unwrap_or_default();
    let mut choice = PlotChoice::usual(description, &observed);
    for (key, list) in table.entries()? {
        let names = list.items()?.iter().map(|item| item.required(Node::text)).collect::<Reading<Vec<_>>>()?;
        let chosen = if key == "plane" { PlotChoice::with_plane } else { PlotChoice::with_traces };
        choice = chosen(choice, description, &names).map_err(|requirement| list.must(requirement))?;
    }
    Ok(choice)
}

fn observation_keys() -> Vec<&'static str> {
    [&SOURCES[..], &FILE_KEYS, &INHERITED_KEYS, &DATA_KEYS].concat()
}

/// One of `[[experiments]]` or `[[validation]]`: observations, with any values that differ from `[model]`.
fn further_trial(table: &Node, root: &Node, main: &Simulation, files: &Files, stream: u64) -> Reading<Trial> {
    let (own_keys, parameters) =
        ([observation_keys(), vec!["name", "start", "end"]].concat(), model::parameter_keys(&main.model.description));
    table.only(&Vec::from_iter(own_keys.iter().copied().chain(parameters.iter().map(String::as_str))))?;
    if table.get("hold_out").exists() {
        return Err(table.get("hold_out").must("applies only to [observations]"));
    }
    let measured = Measurements::read(table, root, &main.model.description, files)?;
    let options = time::read(&root.get("time"), table, measured.last_time())?;
    let context = ScheduleContext { options: &options, files, observations: table };
    let (model, own) = model::overridden(table, &own_keys, main.model.clone(), &context)?;
    let simulation = Simulation { model, options: time::extended(options, measured.last_time(), table)? };
    trial(table, measured, simulation, own, stream)
}

fn trial(
    table: &Node,
    mut measured: Measurements,
    simulation: Simulation,
    own: Vec<Parameter>,
    stream: u64,
) -> Reading<Trial> {
    let observations = Arc::new(measured.on(&simulation.options, table)?);
    let name = table.get("name").text()?.map_or_else(|| table.path.join(" "), printable);
    let Measurements { origin, sensor, window, .. } = measured;
    Ok(Trial { name, key: table.name(), stream, simulation, own, observations, sensor, origin, window, failure: None })
}

/// Weighted and unweighted residuals cannot share one sum.
fn check_weights(trials: &[Trial], root: &Node) -> Reading<()> {
    let with_noise = |is_known| {
        trials.iter().find(|trial| trial.failure.is_none() && trial.observations.is_noise_known() == is_known)
    };
    match (with_noise(true), with_noise(false)) {
        (Some(weighted), Some(plain)) => {
            let cause =
                format!("{} states its noise and {} does not; give both a sigma, or neither", weighted.key, plain.key);
            Err(Fault { path: plain.key.split('.').map(str::to_owned).collect(), ..root.fault(cause) })
        }
        _ => Ok(()),
    }
}
