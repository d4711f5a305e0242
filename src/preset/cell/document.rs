//! The TOML of one model of a cell.

use std::fmt::Write;

use toml_edit::Value;

use super::Cell;
use super::recipe::{Recipe, recipe};
use crate::estimate::Method;
use crate::numeric::significant;
use crate::preset::recording::comment;
use crate::preset::{Preset, PresetError, number_value};

impl Cell {
    pub(in crate::preset) fn preset(&self, form: &str) -> Result<Preset, PresetError> {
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
