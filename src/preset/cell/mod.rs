//! Presets that fit a named model to a real cell, in mV, ms and pA and driven by its stimulus.
//!
//! A short stretch of firing is fitted for the shape of its spikes. Anything more is fitted as a whole cell.

mod best;
mod features;
mod forms;
mod recipe;
mod stimulus;

use std::fmt::Write;

use toml_edit::Value;

pub(crate) use self::best::FormSearch;
use self::features::{Features, FittedSweep};
pub(crate) use self::forms::{BEST_FORM, FORMS};
use self::forms::{SHAPE_FORMS, WHOLE_CELL_FORMS};
use self::recipe::{Recipe, recipe};
use super::node::Node;
use super::recording::{comment, significant};
use super::sweeps::{self, SweepTable};
use super::{DataChoice, Preset, PresetError, Sweeps, number_value};
use crate::estimate::Method;

/// More spikes than this drift too far apart from a model's for chi2.
const MAX_STRETCH_SPIKES: usize = 20;
const MIN_SAMPLES: usize = 100;

fn has_reset(form: &str) -> bool {
    WHOLE_CELL_FORMS.contains(&form)
}

/// A recording, with the choices that hold for every model of it.
pub(super) struct Cell {
    /// Has the `[observations]`, and keeps the file.
    reader: Preset,
    features: Features,
    method: Method,
    start: f64,
    has_stimulus: bool,
    notes: Vec<String>,
}

impl Preset {
    /// Whether `[observations]` lists several sweeps, or holds some out.
    pub(crate) fn has_several_sweeps(&self) -> bool {
        let root = self.table().map(toml::Value::Table);
        root.is_ok_and(|root| sweeps::has_several(&Node::root(&root).get("observations")))
    }

    /// The voltage and the stimulus that `[observations]` has fitted. What it holds out is never read here.
    fn fitted_sweeps(&self) -> Result<Vec<FittedSweep>, PresetError> {
        let root = toml::Value::Table(self.table()?);
        let observations = Node::root(&root).get("observations");
        let read = |SweepTable { table, .. }: &SweepTable| {
            let table = Node { value: Some(table), ..observations.clone() };
            let source =
                self.files.source(table.get("file").required(Node::text)?, &super::selection::selection(&table)?);
            let window = table.get("window").range()?.unwrap_or([f64::NEG_INFINITY, f64::INFINITY]);
            Ok(FittedSweep::new(&source.map_err(|error| table.get("file").fault(error))?.trace, window))
        };
        let tables = self.files.sweeps(&observations).and_then(|count| sweeps::tables(&observations, count));
        let sweeps = tables.and_then(|tables| tables.iter().filter(|table| !table.is_held_out).map(read).collect());
        sweeps.map_err(|fault| self.locate(fault))
    }
}

impl Cell {
    /// `stretch` finds the sweep and window of a handful of spikes, and says which they are.
    pub(super) fn new(
        empty: &Preset,
        choice: &DataChoice,
        form: &str,
        stretch: impl FnOnce() -> Result<(DataChoice, Vec<String>), PresetError>,
    ) -> Result<Self, PresetError> {
        let read = |choice: &DataChoice| {
            let mut reader = empty.clone();
            reader.set("observations.file", choice.name())?;
            reader.set("observations.convert", true)?;
            reader.use_data(&DataChoice { file: None, ..choice.clone() })?;
            let sweeps = reader.fitted_sweeps()?;
            match sweeps.iter().find(|sweep| sweep.voltage.times.len() < MIN_SAMPLES) {
                Some(FittedSweep { number, voltage, .. }) => {
                    let found = format!("sweep {number} has {} samples of the voltage to fit", voltage.times.len());
                    Err(PresetError::new(
                        &choice.name(),
                        None,
                        format!("{found}, and a cell's model needs {MIN_SAMPLES}"),
                    ))
                }
                None => Ok((reader, sweeps)),
            }
        };
        let ((mut reader, mut sweeps), mut notes) = (read(choice)?, Vec::new());
        let is_whole = has_reset(form) || reader.has_several_sweeps() || sweeps[0].has_fluctuating_stimulus();
        let is_open = !choice.has_several_sweeps() && choice.selection.sweep.is_none() && choice.window.is_none();
        if !is_whole && choice.window.is_none() {
            let (chosen, said) = stretch()?;
            ((reader, sweeps), notes) = (read(&chosen)?, said);
        } else if has_reset(form) && is_open && !sweeps[0].stimulus.is_empty() {
            (reader, sweeps) = read(&DataChoice { sweeps: Some(Sweeps::All), ..choice.clone() })?;
        }
        let has_stimulus = sweeps.iter().all(|sweep| !sweep.stimulus.is_empty());
        if !has_stimulus && sweeps.len() > 1 {
            let advice = "name its column with --stimulus-column, or fit one sweep";
            let cause = format!("the file gives no stimulus, so nothing tells a model how its sweeps differ: {advice}");
            return Err(PresetError::new(&choice.name(), None, cause));
        }
        let spikes: usize = sweeps.iter().map(|sweep| sweep.voltage.spikes.len()).sum();
        let is_whole = is_whole || !(1..=MAX_STRETCH_SPIKES).contains(&spikes);
        notes.extend(caveats(&sweeps, has_stimulus, spikes));
        Ok(Self {
            features: Features::of(&sweeps),
            method: if is_whole { Method::SpikeTrain } else { Method::Sync },
            start: sweeps.iter().map(|sweep| sweep.voltage.times[0]).fold(f64::INFINITY, f64::min),
            reader,
            has_stimulus,
            notes,
        })
    }

    /// The forms that a name stands for.
    pub(super) fn forms<'a>(&self, form: &'a str) -> Vec<&'a str> {
        match (form, self.method) {
            (BEST_FORM, Method::Sync) => SHAPE_FORMS.into(),
            (BEST_FORM, _) => WHOLE_CELL_FORMS.into(),
            _ => vec![form],
        }
    }

    pub(super) fn preset(&self, form: &str) -> Result<Preset, PresetError> {
        let name = &self.reader.name;
        let found = recipe(form, &self.features)
            .ok_or_else(|| PresetError::new(name, None, format!("there is no form {form}")))?;
        let goal = if self.method == Method::Sync {
            "the shape of the spikes"
        } else {
            "the spike trains and the voltage between spikes"
        };
        let mut notes = self.notes.clone();
        notes.push(format!(
            "fitting {form} to {goal}, with {} free parameters whose bounds come from the data",
            found.free.len()
        ));
        let comments: String = notes.iter().map(|note| comment(note)).collect();
        let (model, fit, start) = (self.model(form, &found), self.fit(&found), number_value(self.start));
        let observations = self.reader.text();
        let text = format!(
            "# Chosen from the data:\n{comments}\n{model}\n[time]\nstart = {start}\ntolerance = 1e-7\n\n{}\n\n{fit}",
            observations.trim()
        );
        let mut preset =
            Preset { original: "".into(), files: self.reader.files.clone(), notes, ..Preset::parse(name, &text)? };
        (preset.saved_files, preset.form) = ([].into(), Some(form.to_owned()));
        let voltage = preset.description().map(|description| description.voltage_name().to_owned());
        preset.set("observations.states", Value::from_iter(voltage))?;
        preset.edited.clear();
        Ok(preset)
    }

    fn model(&self, form: &str, Recipe { equations, fixed, free, spike_levels }: &Recipe) -> String {
        let mut text = match equations {
            Some(equations) => format!("[model]\nequations = \"{equations}\"\n"),
            None => format!("[model]\nform = \"{form}\"\n"),
        };
        let values = Vec::from_iter(fixed.iter().copied().chain(free.iter().map(|&(name, guess, _)| (name, guess))));
        let within = |table: &str| -> Vec<String> {
            values
                .iter()
                .filter_map(|(name, value)| Some(format!("{} = {}", name.strip_prefix(table)?, short(*value))))
                .collect()
        };
        let played = [vec!["kind = \"file\"".into(), "column = \"stimulus\"".into()], within("I.")].concat();
        _ = match self.has_stimulus {
            true => writeln!(text, "I = {{ {} }}", played.join(", ")),
            false => writeln!(
                text,
                "I = {}",
                short(values.iter().find(|(name, _)| *name == "I.offset").map_or(0.0, |found| found.1))
            ),
        };
        for (name, value) in values.iter().filter(|(name, _)| !name.contains('.')) {
            _ = writeln!(text, "{name} = {}", short(*value));
        }
        _ = writeln!(text, "initial = {{ {} }}", within("initial.").join(", "));
        spike_levels
            .iter()
            .for_each(|[fire, rearm]| _ = writeln!(text, "spike_levels = [{}, {}]", short(*fire), short(*rearm)));
        text
    }

    fn fit(&self, Recipe { free, .. }: &Recipe) -> String {
        let key = |name: &str| match name {
            "I.offset" if !self.has_stimulus => "I".into(),
            _ if name.contains('.') => format!("\"{name}\""),
            _ => name.to_owned(),
        };
        let guesses: String =
            free.iter().map(|(name, guess, _)| format!("{} = {}\n", key(name), short(*guess))).collect();
        let bounds: String = free
            .iter()
            .map(|(name, _, [low, high])| format!("{} = [{}, {}]\n", key(name), short(*low), short(*high)))
            .collect();
        let remark = "# The free parameters. Remove one to hold it at its value in [model].";
        format!(
            "[fit]\nmethod = \"{}\"\n\n{remark}\n[fit.guess]\n{guesses}\n[fit.bounds]\n{bounds}",
            self.method.name()
        )
    }
}

fn short(value: f64) -> Value {
    number_value(significant(value, 4))
}

/// What in the data no model can learn from.
fn caveats(sweeps: &[FittedSweep], has_stimulus: bool, spikes: usize) -> impl Iterator<Item = String> {
    let blocked = Vec::from_iter(sweeps.iter().filter(|sweep| sweep.is_blocked()).map(|sweep| sweep.number));
    let notes = [
        (!has_stimulus).then(|| "the file gives no stimulus, so the input is taken as steady, and the model can predict no other".into()),
        (spikes == 0).then(|| "found no spikes, so the fit describes the voltage below the threshold, and says nothing about firing".into()),
        (!blocked.is_empty()).then(|| {
            let (noun, sweeps) = (if blocked.len() == 1 { "sweep" } else { "sweeps" }, Sweeps::Listed(blocked));
            format!("the cell goes into depolarisation block in {noun} {sweeps}, which a model may not follow; --sweep can leave that out")
        }),
    ];
    notes.into_iter().flatten()
}
