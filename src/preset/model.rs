//! Reading `[model]`: the form, its parameters and their schedules.

use std::sync::Arc;

use super::builtin::typed_forms;
use super::equations::{self, EQUATION_KEYS};
use super::files::Files;
use super::node::{Node, Reading};
use super::selection::FILE_KEYS;
use crate::model::typed::{EquationError, Program};
use crate::model::{Description, Model, Parameter, ParameterKind, Samples, Schedule, Shape, built_in};
use crate::solve::{MAX_STEPS, SolverOptions};
use crate::spelling::close_suggestion;

/// What a schedule may need to know besides its own table.
pub(super) struct ScheduleContext<'a> {
    pub(super) options: &'a SolverOptions,
    pub(super) files: &'a Files,
    /// The table of the observations, whose file a schedule reads unless it names another.
    pub(super) observations: &'a Node<'a>,
}

/// The description of the model of the preset `root`: its equations, or the form that it names.
pub(super) fn description(root: &Node, files: &Files) -> Reading<Arc<Description>> {
    let (table, cubic) = (root.get("model"), built_in().iter().map(|form| form.name.as_str()));
    let form = table.get("form").choice(&cubic.chain(typed_forms()).collect::<Vec<_>>(), |name| name)?;
    match (built_in().iter().find(|cubic| form == Some(&cubic.name)), table.get("equations").exists()) {
        (Some(_), true) => Err(table.get("form").must("cannot go with model.equations: give only one")),
        (None, true) => equations::description(root, files),
        (cubic, false) => Ok(cubic.unwrap_or(&built_in()[0]).clone()),
    }
}

/// The keys by which a table may set a model's parameters.
pub(super) fn parameter_keys(description: &Description) -> Vec<String> {
    let aliases = description.parameters().filter_map(|parameter| description.alias(parameter));
    let names = parameter_names(description).map(str::to_owned).chain(aliases);
    names.filter(|name| !name.starts_with("initial.")).chain(["initial".into()]).collect()
}

/// The names of a model's parameters.
fn parameter_names(description: &Description) -> impl Iterator<Item = &str> {
    description.parameters().map(|parameter| description.info(parameter).name.as_str())
}

/// The names of the parameters of every built-in model.
pub(super) fn known_parameter_names() -> impl Iterator<Item = &'static str> {
    built_in().iter().flat_map(|description| parameter_names(description))
}

/// The name of the parameter that is the reciprocal of this one in some built-in model.
pub(super) fn reciprocal_name(name: &str) -> Option<&'static str> {
    built_in().iter().find_map(|form| Some(form.info(form.info(form.parameter(name)?).reciprocal?).name.as_str()))
}

/// Reads `[model]`. A parameter that it leaves out may take its value from `guesses`.
pub(super) fn read(
    table: &Node,
    description: &Arc<Description>,
    guesses: &[(String, f64)],
    context: &ScheduleContext,
) -> Reading<Model> {
    if !table.exists() {
        return Err(table.fault("a preset needs a [model] table; \"fhn presets limit-cycle\" prints an example"));
    }
    let (form, keys) = (&description.name, parameter_keys(description));
    let mut known: Vec<&str> = ["form"].into_iter().chain(keys.iter().map(String::as_str)).collect();
    if let Some(program) = description.program() {
        known.extend(EQUATION_KEYS);
        check_names(table, program, guesses, &known)?;
    } else if let Some(foreign) = known_parameter_names().find(|name| !known.contains(name) && table.get(name).exists())
    {
        return Err(table.get(foreign).fault(format!("the {form} form has no {foreign}")));
    } else {
        known.push("equations");
    }
    table.only(&known)?;
    let free: Vec<_> =
        guesses.iter().filter_map(|(name, guess)| Some((description.parameter(name)?, *guess))).collect();
    let mut model = Model::new(description.clone(), &[]);
    for &(parameter, guess) in free.iter().filter(|&&(parameter, _)| description.info(parameter).default.is_none()) {
        model = model.with(parameter, Schedule::constant(guess));
    }
    (model, _) = overridden(table, &[], model, context)?;
    for &(parameter, _) in &free {
        model = in_terms_of(model, parameter);
    }
    let is_given = |parameter: Parameter| model.schedule(parameter).is_some();
    match description
        .parameters()
        .filter(|&parameter| !description.info(parameter).is_optional())
        .find(|&wanted| !is_given(wanted) && !description.info(wanted).reciprocal.is_some_and(is_given))
    {
        Some(missing) => {
            Err(table.fault(format!("the {form} form needs a value for model.{}", model.parameter_name(missing))))
        }
        None => Ok(model),
    }
}

/// Checks that every name in the equations has a value, and that no other name is given one.
fn check_names(table: &Node, program: &Program, guesses: &[(String, f64)], known: &[&str]) -> Reading<()> {
    let entries = table.entries()?;
    let has_value = |name: &str| table.get(name).exists() || guesses.iter().any(|(free, _)| free == name);
    if let Some((name, span)) = program.parameters.iter().find(|(name, _)| !has_value(name)).cloned() {
        let unused = entries.iter().map(|(key, _)| *key).filter(|key| !known.contains(key));
        let is_defined = |other: &&str| has_value(other) || program.parameters.iter().all(|(own, _)| own != other);
        let near = close_suggestion(&name, &Vec::from_iter(unused.chain(program.names().filter(is_defined))));
        let euler = (name == "e").then(|| "write exp(1) for Euler's number and exp(x) for its powers".to_owned());
        let advice: String = euler.into_iter().chain(near).map(|advice| format!(", or {advice}")).collect();
        let cause = format!("{name} has no value: give it one in [model], as {name} = 1{advice}");
        return Err(equations::fault_in(table, EquationError { span, cause }));
    }
    match entries.iter().find(|(key, _)| !known.contains(key)) {
        Some((key, node)) if program.states.iter().any(|state| state == key) => {
            Err(node.fault(format!("{key} is a state; its initial value is model.initial.{key}")))
        }
        Some((key, node)) if program.names().any(|name| name == *key) => {
            Err(node.fault(format!("{key} is defined in the equations, and cannot also have a value")))
        }
        Some((key @ ("t" | "pi"), node)) => {
            Err(node.fault(format!("{key} has a meaning of its own, and cannot be given a value")))
        }
        Some((key, node)) => {
            let advice = close_suggestion(key, known).unwrap_or_else(|| format!("the equations do not use {key}"));
            Err(node.fault(format!("unknown key {}; {advice}", node.name())))
        }
        None => Ok(()),
    }
}

/// A model with the parameters that a table sets, and a list of those. Its `other_keys` mean something else.
pub(super) fn overridden(
    table: &Node,
    other_keys: &[&str],
    mut model: Model,
    context: &ScheduleContext,
) -> Reading<(Model, Vec<Parameter>)> {
    let (description, mut given) = (model.description.clone(), Vec::new());
    table.get("initial").only(&Vec::from_iter(description.state_names()))?;
    for parameter in description.parameters() {
        let info = description.info(parameter);
        let (node, alias) = (table.at(&info.name), description.alias(parameter).map(|alias| table.at(&alias)));
        let node = match alias.filter(Node::exists) {
            Some(alias) if node.exists() => return Err(alias.must(format!("is {} again; give only one", node.name()))),
            alias => alias.unwrap_or(node),
        };
        if !node.exists() || other_keys.contains(&info.name.as_str()) {
            continue;
        } else if let Some(other) = info.reciprocal.filter(|other| given.contains(other)) {
            let other = &description.info(other).name;
            return Err(node.fault(format!("give {other} or {} = 1/{other}, not both", info.name)));
        }
        let schedule = match node.value {
            Some(toml::Value::Table(_)) if info.kind == ParameterKind::Coefficient => schedule(&node, context)?,
            _ => Schedule::constant(node.required(Node::number)?),
        };
        model = model.with(parameter, schedule);
        given.push(parameter);
    }
    // A value that stands in from the guess is checked where the guess is read.
    match model.check() {
        Err(error)
            if given.iter().any(|&parameter| error.name.split('.').next() == Some(model.parameter_name(parameter))) =>
        {
            Err(table.at(&error.name).must(error.requirement))
        }
        _ => Ok((model, given)),
    }
}

/// Turns a constant into its reciprocal, as `tau` into `epsilon`, if that is the one to be fitted.
fn in_terms_of(model: Model, free: Parameter) -> Model {
    match model.description.info(free).reciprocal.and_then(|other| model.schedule(other)) {
        Some(Schedule { shape: Shape::Constant, numbers }) => {
            let reciprocal = Schedule::constant(numbers[0].recip());
            model.with(free, reciprocal)
        }
        _ => model,
    }
}

fn schedule(table: &Node, context: &ScheduleContext) -> Reading<Schedule> {
    let kinds = ["ramp", "sine", "harmonics", "steps", "pulses", "file"];
    let kind = table.get("kind").required(|node| node.choice(&kinds, |kind| kind))?;
    let only = |keys: &[&str]| table.only(&[&["kind"], keys].concat());
    let number = |key| table.get(key).required(Node::number);
    let or = |key, default| Ok(table.get(key).number()?.unwrap_or(default));
    let SolverOptions { start, end, .. } = *context.options;
    let (shape, numbers) = match kind {
        "ramp" => {
            only(&["from", "to", "start", "end"])?;
            (Shape::Ramp, vec![number("from")?, number("to")?, or("start", start)?, or("end", end)?])
        }
        "sine" => {
            only(&["mean", "amplitude", "period", "phase"])?;
            (Shape::Sine, vec![or("mean", 0.0)?, period(table, context)?, number("amplitude")?, or("phase", 0.0)?])
        }
        "harmonics" => {
            only(&["mean", "period", "amplitudes", "phases"])?;
            let terms = pairs(&table.get("amplitudes"), &table.get("phases"), Some(0.0))?;
            (Shape::Harmonics, [vec![or("mean", 0.0)?, period(table, context)?], terms].concat())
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
                    period(table, context)?
                });
            }
            (Shape::Pulses { count: count.unwrap_or(u64::MAX) }, numbers)
        }
        _ => {
            only(&[&["file", "column", "scale", "offset", "hold"][..], &FILE_KEYS].concat())?;
            (Shape::Samples(Arc::new(samples(table, context)?)), vec![or("offset", 0.0)?, or("scale", 1.0)?])
        }
    };
    Ok(Schedule { shape, numbers })
}

/// A period that repeats few enough times in the span for a solver to follow it.
fn period(table: &Node, context: &ScheduleContext) -> Reading<f64> {
    let node = table.get("period");
    let period = node.required(Node::positive)?;
    let (repeats, limit) = (context.options.span() / period, MAX_STEPS / 100);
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

fn samples(table: &Node, ScheduleContext { files, observations, .. }: &ScheduleContext) -> Reading<Samples> {
    let (times, values) = files.schedule_column(table, observations)?;
    Ok(Samples::new(&times, &values, table.get("hold").flag()?.unwrap_or(false)))
}
