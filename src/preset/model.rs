//! Reading `[model]`: the form, its parameters and their schedules.

use std::sync::Arc;

use super::files::Files;
use super::node::{Node, Reading};
use super::selection::FILE_KEYS;
use crate::model::{Form, Model, Parameter, Samples, Schedule, Shape};
use crate::solve::{Clock, MAX_STEPS};

/// What a schedule may need to know besides its own table.
pub(super) struct Surroundings<'a> {
    pub(super) clock: &'a Clock,
    pub(super) files: &'a Files,
    /// The table of the observations, whose file a schedule reads unless it names another.
    pub(super) observations: &'a Node<'a>,
}

/// Reads `[model]`. A parameter that it leaves out may take its value from `guesses`.
pub(super) fn read(table: &Node, guesses: &[(String, f64)], around: &Surroundings) -> Reading<Model> {
    if !table.exists() {
        return Err(table.fault("a preset needs a [model] table; \"fhn presets limit-cycle\" prints an example"));
    }
    let form = table.get("form").choice(&Form::ALL, Form::name)?.unwrap_or(Form::Standard);
    let known: Vec<&str> = ["form"].into_iter().chain(form.parameters().map(Parameter::name)).collect();
    if let Some(foreign) =
        Parameter::ALL.into_iter().find(|other| !known.contains(&other.name()) && table.get(other.name()).exists())
    {
        return Err(table.get(foreign.name()).fault(format!("the {} form has no {foreign}", form.name())));
    }
    table.only(&known)?;
    let free = guesses.iter().filter_map(|(name, guess)| Some((Parameter::named(name)?, *guess)));
    let free: Vec<_> = free.filter(|(parameter, _)| form.parameters().any(|known| known == *parameter)).collect();
    let required: Vec<_> =
        free.iter().copied().filter(|&(parameter, _)| form.default_of(parameter).is_none()).collect();
    let (mut model, _) = overridden(table, Model::new(form, &required), around)?;
    for &(parameter, _) in &free {
        model = in_terms_of(model, parameter);
    }
    let is_given = |parameter: Parameter| model.schedule(parameter).is_some();
    if let Some(missing) =
        form.parameters().find(|&wanted| !is_given(wanted) && !wanted.reciprocal().is_some_and(is_given))
    {
        return Err(table.fault(format!("the {} form needs a value for model.{missing}", form.name())));
    }
    Ok(model)
}

/// A model with the parameters that a table sets, and a list of those.
pub(super) fn overridden(table: &Node, mut model: Model, around: &Surroundings) -> Reading<(Model, Vec<Parameter>)> {
    let mut given = Vec::new();
    for parameter in model.form.parameters() {
        let node = table.get(parameter.name());
        if !node.exists() {
            continue;
        } else if parameter.reciprocal().is_some_and(|other| given.contains(&other)) {
            return Err(node.fault("give tau or epsilon = 1/tau, not both"));
        }
        let schedule = match node.value {
            Some(toml::Value::Table(_)) if parameter.is_in_equations() => schedule(&node, around)?,
            _ => Schedule::constant(node.required(Node::number)?),
        };
        model = model.with(parameter, schedule);
        given.push(parameter);
    }
    // A value that stands in from the guess is checked where the guess is read.
    match model.check() {
        Err(error) if given.iter().any(|parameter| error.name.split('.').next() == Some(parameter.name())) => {
            let node = error.name.split('.').fold(table.clone(), |node, key| node.get(key));
            Err(node.must(error.requirement))
        }
        _ => Ok((model, given)),
    }
}

/// Turns a constant `tau` into `epsilon` or the reverse, if that is the one to be fitted.
fn in_terms_of(model: Model, free: Parameter) -> Model {
    match free.reciprocal().and_then(|other| model.schedule(other)) {
        Some(Schedule { shape: Shape::Constant, numbers }) => {
            let reciprocal = Schedule::constant(numbers[0].recip());
            model.with(free, reciprocal)
        }
        _ => model,
    }
}

fn schedule(table: &Node, around: &Surroundings) -> Reading<Schedule> {
    let kinds = ["ramp", "sine", "harmonics", "steps", "pulses", "file"];
    let kind = table.get("kind").required(|node| node.choice(&kinds, |kind| kind))?;
    let only = |keys: &[&str]| table.only(&[&["kind"], keys].concat());
    let number = |key| table.get(key).required(Node::number);
    let or = |key, default| Ok(table.get(key).number()?.unwrap_or(default));
    let Clock { start, end, .. } = *around.clock;
    let (shape, numbers) = match kind {
        "ramp" => {
            only(&["from", "to", "start", "end"])?;
            (Shape::Ramp, vec![number("from")?, number("to")?, or("start", start)?, or("end", end)?])
        }
        "sine" => {
            only(&["mean", "amplitude", "period", "phase"])?;
            (Shape::Sine, vec![or("mean", 0.0)?, period(table, around)?, number("amplitude")?, or("phase", 0.0)?])
        }
        "harmonics" => {
            only(&["mean", "period", "amplitudes", "phases"])?;
            let terms = pairs(&table.get("amplitudes"), &table.get("phases"), Some(0.0))?;
            (Shape::Harmonics, [vec![or("mean", 0.0)?, period(table, around)?], terms].concat())
        }
        "steps" => {
            only(&["base", "times", "values"])?;
            (Shape::Steps, [vec![or("base", 0.0)?], pairs(&table.get("times"), &table.get("values"), None)?].concat())
        }
        "pulses" => {
            only(&["base", "amplitude", "start", "width", "period", "count"])?;
            let mut numbers = vec![or("base", 0.0)?, number("amplitude")?, or("start", start)?, number("width")?];
            let count = table.get("count").count()?;
            if table.get("period").exists() || count.is_some_and(|count| count > 1) {
                numbers.push(if count.is_some_and(|count| count < MAX_STEPS / 100) {
                    number("period")?
                } else {
                    period(table, around)?
                });
            }
            (Shape::Pulses { count: count.unwrap_or(u64::MAX) }, numbers)
        }
        _ => {
            only(&[&["file", "column", "scale", "offset", "hold"][..], &FILE_KEYS].concat())?;
            (Shape::Samples(Arc::new(samples(table, around)?)), vec![or("offset", 0.0)?, or("scale", 1.0)?])
        }
    };
    Ok(Schedule { shape, numbers })
}

/// A period that repeats few enough times in the span for a solver to follow it.
fn period(table: &Node, around: &Surroundings) -> Reading<f64> {
    let node = table.get("period");
    let period = node.required(Node::positive)?;
    let (repeats, limit) = (around.clock.span() / period, MAX_STEPS / 100);
    if repeats > limit as f64 {
        return Err(node.must(format!("repeats {repeats:.1e} times in the span; the limit is {limit:e}")));
    }
    Ok(period)
}

/// Two lists of equal length, interleaved. The second may be left out if it has a default.
fn pairs(first: &Node, second: &Node, default: Option<f64>) -> Reading<Vec<f64>> {
    let leading = first.numbers()?;
    let following = match default.filter(|_| !second.exists()) {
        Some(default) => vec![default; leading.len()],
        None => second.numbers()?,
    };
    if leading.is_empty() {
        return Err(first.must("must list at least one number"));
    } else if following.len() != leading.len() {
        let hint = if default.is_none() { " (the value before the first time is \"base\")" } else { "" };
        return Err(second.must(format!("must list as many numbers as {}{hint}", first.name())));
    }
    Ok(leading.into_iter().zip(following).flat_map(<[f64; 2]>::from).collect())
}

fn samples(table: &Node, Surroundings { files, observations, .. }: &Surroundings) -> Reading<Samples> {
    let (times, values) = files.schedule_column(table, observations)?;
    Ok(Samples::new(&times, &values, table.get("hold").flag()?.unwrap_or(false)))
}
