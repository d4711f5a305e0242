//! The parameter editor's keys.

use toml_edit::Value;

use crate::model::{Description, Model, ParameterKind, Shape, built_in};
use crate::preset::{Preset, PresetError, number_value, parse_value};
use crate::report::Tone;
use crate::report::figure::number;
use crate::solve::Simulation;
use crate::tui::app::fields::{EditorField, FieldDomain};
use crate::tui::app::{App, Popup, Prompt};
use crate::tui::keys::EditAction;
use crate::tui::navigation::wrapping_offset;

/// The observations that a preset without any gets when `every` is first nudged.
const DEFAULT_SAMPLE_COUNT: f64 = 20.0;
/// For a parameter that a new form has and the old one lacked, as far as its bounds allow. It is the usual `tau`.
const NEW_PARAMETER_VALUE: f64 = 12.5;

impl App {
    pub(super) fn nudge(&mut self, steps: i32) {
        let (field, preset) = (self.editor.field(), &self.document.preset);
        let value = match (&field.domain, field.free.filter(|_| self.editor.edits_guess)) {
            (FieldDomain::Choice(choices), _) => {
                let (_, toml) = &choices[wrapping_offset(field.built as usize, steps.signum(), choices.len())];
                parse_value(toml).unwrap_or_else(|_| toml.into())
            }
            (_, Some(index)) => {
                let free = &self.experiment().free[index];
                let guess = preset.number(&field.guess_key()).unwrap_or(free.guess);
                number_value(field.nudged(guess, steps).clamp(free.bounds[0], free.bounds[1]))
            }
            _ if field.key == "observations.every" && field.built.is_nan() => {
                number_value(self.experiment().simulation.options.span() / DEFAULT_SAMPLE_COUNT)
            }
            _ => number_value(field.nudged(field.value(preset), steps)),
        };
        self.enter_value(value);
    }

    /// Puts a value into the selected cell.
    pub(super) fn enter_value(&mut self, value: Value) {
        let key = self.editor.key();
        let amount = value.as_float().or(value.as_integer().map(|whole| whole as f64));
        let window = || {
            ["observations.window.0", "observations.window.1"].map(|end| {
                let built =
                    self.editor.fields.iter().find(|field| field.key == end).map_or(f64::NAN, |field| field.built);
                amount.filter(|_| key == end).unwrap_or(built)
            })
        };
        match (key.as_str(), amount) {
            ("observations.window.0" | "observations.window.1", Some(_)) => self.set_window(window()),
            ("observations.sweep", Some(sweep @ 0.0..)) => self.choose_sweep(Some(sweep as usize), None),
            ("observations.channel", Some(channel @ 0.0..)) => self.choose_sweep(None, Some(channel as usize)),
            ("model.form", _) => self.choose_form(value),
            _ => {
                // A list such as `phases` may be left out of a preset, and then has no item to set.
                let list = key
                    .rsplit_once('.')
                    .filter(|(list, _)| list.ends_with(".phases") && self.document.preset.get(list).is_none());
                let zeros = list.map(|(list, _)| {
                    let count = self.editor.fields.iter().filter(|field| field.key.starts_with(list)).count();
                    (list.to_owned(), Value::from_iter(vec![0_i64; count]))
                });
                self.set(zeros.into_iter().chain([(key, value)]));
            }
        }
    }

    pub(super) fn edit(&mut self, action: EditAction) {
        let field = self.editor.field().clone();
        match action {
            EditAction::Type => {
                let (key, preset) = (self.editor.key(), &self.document.preset);
                let now = preset.number(&key).map_or_else(|| field.text(preset), |value| value.to_string());
                let what = if self.editor.is_on_guess() { format!("Guess for {}", field.label) } else { key };
                self.popup = Some(Popup::prompt(Prompt::Value, format!("{what}, now {now}"), ""));
            }
            EditAction::Column if self.experiment().free.is_empty() => {
                self.set_status(Tone::Note, format!("{} is fixed, so it has no guess; f frees it.", field.label));
            }
            EditAction::Column => {
                self.editor.edits_guess ^= true;
                if field.free.is_none() {
                    let column = if self.editor.edits_guess { "guesses" } else { "values in the model" };
                    self.set_status(
                        Tone::Note,
                        format!("The free parameters' {column} are now edited, and shown in view 4."),
                    );
                }
            }
            EditAction::Free | EditAction::Bounds | EditAction::Schedule if !field.is_in_model() => {
                self.set_status(Tone::Note, format!("{} is a setting, not a parameter of the model.", field.label));
            }
            EditAction::Free => self.toggle_free(&field),
            EditAction::Bounds => {
                let value = field.value(&self.document.preset);
                let around = [value - value.abs().max(1.0), value + value.abs().max(1.0)];
                let [low, high] = field.free.map_or(around, |index| self.experiment().free[index].search);
                let ends = format!("{}, {}", number(low, 4), number(high, 4));
                self.popup =
                    Some(Popup::prompt(Prompt::Assignment, "Bounds", format!("fit.bounds.{}=[{ends}]", field.label)));
            }
            EditAction::Schedule => self.next_schedule(&field),
            EditAction::Adopt => {
                let (estimate, loaded) = (self.playback.iterate().cloned(), self.document.loaded.clone());
                if self.change(|preset| {
                    estimate.iter().try_for_each(|estimate| preset.adopt(&loaded.experiment, estimate))
                }) {
                    self.set_status(Tone::Note, "The estimate is now the guess.");
                }
            }
            EditAction::Assign => self.popup = Some(Popup::prompt(Prompt::Assignment, "Set KEY=VALUE", "")),
            EditAction::Undo | EditAction::Redo => {
                if !self.document.step_history(action == EditAction::Redo) {
                    self.set_status(
                        Tone::Note,
                        if action == EditAction::Redo { "Nothing to redo." } else { "Nothing to undo." },
                    );
                }
            }
        }
    }

    fn toggle_free(&mut self, field: &EditorField) {
        let value = field.value(&self.document.preset);
        self.change(|preset| {
            if field.free.is_none() {
                return preset.set_number(&field.guess_key(), value);
            }
            preset.remove(&field.guess_key());
            // A free parameter need not stand in [model], but a fixed one must.
            if preset.get(&field.key).is_none() && (!field.label.contains('.') || field.label.starts_with("initial.")) {
                preset.set_number(&field.key, value)?;
            }
            Ok(())
        });
    }

    /// Gives the selected parameter the next kind of schedule, around its present value.
    fn next_schedule(&mut self, field: &EditorField) {
        let Simulation { model, options } = &self.experiment().simulation;
        let parameter = field.parameter.as_ref().and_then(|name| model.description.parameter(name));
        let parameter = parameter.filter(|&parameter| model.kind(parameter.into()) == ParameterKind::Coefficient);
        let Some((parameter, schedule)) = parameter.and_then(|parameter| Some((parameter, model.schedule(parameter)?)))
        else {
            return self.set_status(Tone::Note, format!("{} cannot vary in time.", field.label));
        };
        let level = schedule.numbers[0];
        let amplitude = if level == 0.0 { 0.5 } else { level.abs() / 2.0 };
        let [raised, amplitude, middle, quarter, brief] = [
            level + amplitude,
            amplitude,
            options.start + options.span() / 2.0,
            options.span() / 4.0,
            options.span() / 50.0,
        ]
        .map(|value| number(value, 4));
        let toml = match schedule.shape {
            Shape::Constant => format!("{{ kind = \"ramp\", from = {level}, to = {raised} }}"),
            Shape::Ramp => {
                format!("{{ kind = \"sine\", mean = {level}, amplitude = {amplitude}, period = {quarter} }}")
            }
            Shape::Sine => format!("{{ kind = \"steps\", base = {level}, times = [{middle}], values = [{raised}] }}"),
            Shape::Steps => {
                format!(
                    "{{ kind = \"pulses\", base = {level}, amplitude = {amplitude}, width = {brief}, period = {quarter} }}"
                )
            }
            _ => level.to_string(),
        };
        let names: Vec<String> =
            model.keys().filter(|key| key.parameter == parameter).map(|key| model.name(key)).collect();
        let assignment = format!("model.{}={toml}", model.parameter_name(parameter));
        self.change_data(true, |preset| {
            names.iter().for_each(|name| remove_from_fit(preset, name));
            preset.assign(&assignment)
        });
    }

    /// Changes the form, drops what the new one lacks, and gives what it needs a value.
    fn choose_form(&mut self, name: Value) {
        let form = built_in().iter().find(|form| name.as_str() == Some(&form.name));
        let model = self.experiment().simulation.model.clone();
        self.change_data(true, |preset| {
            preset.set("model.form", name)?;
            let Some(form) = form else { return Ok(()) };
            let names = model.schedules().map(|(parameter, _)| model.parameter_name(parameter));
            for name in names.filter(|name| form.parameter(name).is_none()) {
                preset.remove(&format!("model.{name}"));
                remove_from_fit(preset, name);
            }
            state_form_dependent_values(preset, &model, form)
        });
    }
}

/// Writes the model's value of each parameter of a new form that the preset leaves out, unless all forms agree on what
/// its absence means.
fn state_form_dependent_values(preset: &mut Preset, model: &Model, form: &Description) -> Result<(), PresetError> {
    let key = |parameter| format!("model.{}", form.info(parameter).name);
    let (paired, single): (Vec<_>, Vec<_>) = form.parameters().partition(|&each| form.info(each).reciprocal.is_some());
    for parameter in paired.into_iter().chain(single) {
        let info = form.info(parameter);
        let is_stated = [parameter].into_iter().chain(info.reciprocal).any(|each| preset.get(&key(each)).is_some());
        let default_in = |other: &Description| other.parameter(&info.name).map(|same| other.info(same).default);
        if !is_stated && built_in().iter().any(|other| default_in(other) != Some(info.default)) {
            let own = model.description.parameter(&info.name).and_then(|same| model.schedule(same));
            let value = own.map_or(NEW_PARAMETER_VALUE.clamp(info.bounds[0], info.bounds[1]), |own| own.numbers[0]);
            preset.set_number(&key(parameter), value)?;
        }
    }
    Ok(())
}

/// Removes its guess and its bounds.
fn remove_from_fit(preset: &mut Preset, name: &str) {
    preset.remove(&format!("fit.guess.{name}"));
    preset.remove(&format!("fit.bounds.{name}"));
}
