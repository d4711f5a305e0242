//! The rows of the parameter editor, and the size of a nudge.

use crate::experiment::{Experiment, Origin, Trial};
use crate::model::{ParameterKey, ParameterKind, built_in};
use crate::preset::Preset;
use crate::report::figure::number;
use crate::solve::Solver;

/// The values that a field may take.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::tui) enum FieldDomain {
    Any,
    Positive,
    NonNegative,
    Whole,
    /// Each choice as it is shown, and as TOML.
    Choice(Vec<(String, String)>),
}

/// One row of the editor.
#[derive(Clone, Debug)]
pub(in crate::tui) struct EditorField {
    pub(in crate::tui) label: String,
    /// Its dotted key in the preset.
    pub(in crate::tui) key: String,
    pub(super) domain: FieldDomain,
    /// The value in the built experiment; for a choice, its index.
    pub(super) built: f64,
    /// The name of its parameter, or `None` for a setting. A parameter's label is its name in `guess`.
    pub(super) parameter: Option<String>,
    /// Its index among the free parameters.
    pub(in crate::tui) free: Option<usize>,
    /// What a setting means, or what is used in its absence.
    pub(in crate::tui) note: String,
}

impl EditorField {
    fn setting(label: &str, key: &str, domain: FieldDomain, built: f64, note: impl Into<String>) -> Self {
        Self { label: label.into(), key: key.into(), domain, built, parameter: None, free: None, note: note.into() }
    }

    fn choice(label: &str, key: &str, names: &[&str], current: &str, note: &str) -> Self {
        let as_toml = |&name: &&str| match key {
            "observations.states" => (name.into(), format!("{:?}", name.split(", ").collect::<Vec<_>>())),
            _ => (name.into(), format!("{name:?}")),
        };
        let index = names.iter().position(|name| *name == current).unwrap_or(0);
        Self::setting(label, key, FieldDomain::Choice(names.iter().map(as_toml).collect()), index as f64, note)
    }

    pub(in crate::tui) fn is_in_model(&self) -> bool {
        self.parameter.is_some()
    }

    pub(in crate::tui) fn guess_key(&self) -> String {
        format!("fit.guess.{}", self.label)
    }

    /// The value in a preset that may be ahead of the built experiment.
    pub(in crate::tui) fn value(&self, preset: &Preset) -> f64 {
        preset.number(&self.key).unwrap_or(self.built)
    }

    pub(in crate::tui) fn text(&self, preset: &Preset) -> String {
        match (&self.domain, self.value(preset)) {
            (FieldDomain::Choice(choices), index) => choices.get(index as usize).map_or("", |choice| &choice.0).into(),
            (FieldDomain::Whole, value) => format!("{value}"),
            (_, value) if value.is_nan() => "–".into(),
            (_, value) => number(value, 4),
        }
    }

    /// A value moved by `steps` in its second significant digit, or by hundredths near 0 if it may change sign.
    pub(super) fn nudged(&self, value: f64, steps: i32) -> f64 {
        let value = if value.is_nan() { 0.0 } else { value };
        let is_shrinking = f64::from(steps) * value < 0.0;
        let size = value.abs() * if is_shrinking { 1.0 - 1e-9 } else { 1.0 + 1e-9 };
        let exponent = match self.domain {
            FieldDomain::Whole => return (value + f64::from(steps)).max(0.0),
            FieldDomain::Positive if size > 0.0 => size.log10().floor() - 1.0,
            FieldDomain::NonNegative if size > 0.0 => (size.log10().floor() - 1.0).max(size.log10().floor().min(-2.0)),
            _ => (size.log10().floor() - 1.0).max(-2.0),
        };
        // Going through text makes 0.21, where arithmetic would make 0.21000000000000002.
        let count = (value / 10_f64.powf(exponent)).round() + f64::from(steps);
        let moved = format!("{count}e{exponent}").parse().unwrap_or(value);
        match self.domain {
            FieldDomain::Positive if moved <= 0.0 => value / 2.0,
            FieldDomain::NonNegative => moved.max(0.0),
            _ => moved + 0.0,
        }
    }
}

/// The name of a key of the model. For an initial value it is the one that the fit or else `[model]` uses.
pub(super) fn spelling(preset: &Preset, experiment: &Experiment, key: ParameterKey) -> String {
    let model = &experiment.simulation.model;
    let (name, is_free) = (model.name(key), |name: &str| experiment.free.iter().any(|free| free.name == name));
    let is_used =
        |alias: &String| is_free(alias) || (!is_free(&name) && preset.get(&format!("model.{alias}")).is_some());
    model.description.alias(key.parameter).filter(is_used).unwrap_or(name)
}

/// The model's parameters, then the free parameters of single experiments, then the settings.
pub(super) fn of(preset: &Preset, experiment: &Experiment) -> Vec<EditorField> {
    let model = &experiment.simulation.model;
    let free_index = |name: &str| experiment.free.iter().position(|free| free.name == name);
    let domain = |is_positive| if is_positive { FieldDomain::Positive } else { FieldDomain::Any };
    let is_recorded = experiment.trials.iter().any(|trial| trial.file().is_some());
    let mut keys: Vec<ParameterKey> = model.keys().collect();
    if model.description.program().is_some() {
        // The equations name their parameters in no order that means anything.
        let written = preset.model_keys();
        keys.sort_by_key(|key| {
            written.iter().position(|&name| name == model.parameter_name(key.parameter)).unwrap_or(usize::MAX)
        });
    }
    let parameters = keys.into_iter().filter_map(|key| {
        let label = spelling(preset, experiment, key);
        let is_unit = !matches!(model.kind(key), ParameterKind::Coefficient | ParameterKind::Initial);
        let field =
            EditorField::setting(&label, &format!("model.{label}"), domain(model.is_positive(key)), model.get(key), "");
        let is_shown = !is_unit || is_recorded || free_index(&label).is_some() || preset.get(&field.key).is_some();
        is_shown.then(|| EditorField {
            parameter: Some(model.parameter_name(key.parameter).into()),
            free: free_index(&label),
            ..field
        })
    });
    let own = experiment.trials.iter().flat_map(|trial| {
        let model = &trial.simulation.model;
        model.keys().filter(|key| trial.own.contains(&key.parameter)).map(move |key| {
            let name = format!("{}.{}", trial.key, model.name(key));
            let field = EditorField::setting(&name, &name, domain(model.is_positive(key)), model.get(key), "");
            EditorField {
                parameter: Some(model.parameter_name(key.parameter).into()),
                free: free_index(&name),
                ..field
            }
        })
    });
    parameters.chain(own).chain(sampling(experiment)).chain(solver_settings(experiment)).collect()
}

fn sampling(experiment: &Experiment) -> Vec<EditorField> {
    let span = experiment.simulation.options.span();
    let Some(trial) = experiment.trials.first().filter(|trial| trial.key == "observations") else {
        return vec![EditorField::setting(
            "every",
            "observations.every",
            FieldDomain::Positive,
            f64::NAN,
            "no samples yet",
        )];
    };
    let sigma = trial.sensor.map_or(f64::NAN, |sensor| sensor.sigma);
    let meaning = match (trial.sensor, trial.observations.is_noise_known()) {
        (Some(_), _) => "sensor noise",
        (None, true) => "from the sd column",
        (None, false) => "from the residuals",
    };
    let mut fields =
        vec![EditorField::setting("sigma", "observations.sigma", FieldDomain::NonNegative, sigma, meaning)];
    match &trial.origin {
        Origin::File(source) => {
            let (times, trace) = (&trial.observations.times, &source.trace);
            let [from, to] = trial.window.unwrap_or([times[0], times[times.len() - 1]]);
            fields.push(EditorField::setting("from", "observations.window.0", FieldDomain::Any, from, "fit window"));
            fields.push(EditorField::setting("to", "observations.window.1", FieldDomain::Any, to, "fit window"));
            let counts = [
                ("sweep", trace.sweep, source.recording.sweeps()),
                ("channel", trace.channel, source.recording.channels().len()),
            ];
            fields.extend(counts.into_iter().filter(|(.., count)| *count > 1).map(|(name, index, count)| {
                EditorField::setting(
                    name,
                    &format!("observations.{name}"),
                    FieldDomain::Whole,
                    index as f64,
                    format!("0 to {}", count - 1),
                )
            }));
        }
        _ if trial.is_from_model() => {
            let count = trial.observations.rows().count();
            fields.push(EditorField::setting(
                "every",
                "observations.every",
                FieldDomain::Positive,
                span / count as f64,
                format!("{count} samples"),
            ));
            fields.push(observed_states(trial));
        }
        _ => {}
    }
    fields
}

/// The choice among all states, each alone, and those that are observed now.
fn observed_states(trial: &Trial) -> EditorField {
    let description = &trial.simulation.model.description;
    let observed: Vec<&str> =
        trial.observations.covered().into_iter().map(|state| description.name_of(state)).collect();
    let (all, current) = (description.state_names().collect::<Vec<_>>().join(", "), observed.join(", "));
    let mut choices: Vec<&str> = [all.as_str()].into_iter().chain(description.state_names()).collect();
    choices.dedup();
    if !observed.is_empty() && !choices.contains(&current.as_str()) {
        choices.push(&current);
    }
    EditorField::choice("states", "observations.states", &choices, &current, "observed")
}

fn solver_settings(experiment: &Experiment) -> Vec<EditorField> {
    let (options, description) = (&experiment.simulation.options, experiment.description());
    let forms: Vec<&str> = built_in().iter().map(|form| form.name.as_str()).collect();
    let mut fields =
        vec![EditorField::setting("seed", "seed", FieldDomain::Whole, experiment.seed as f64, "of all noise")];
    fields.extend(description.noise_names().zip(&experiment.noise.0).map(|(state, &intensity)| {
        let (label, key) = (format!("noise {state}"), format!("noise.{state}"));
        EditorField::setting(&label, &key, FieldDomain::NonNegative, intensity, "process noise")
    }));
    fields.extend([
        EditorField::setting("end", "time.end", FieldDomain::Any, options.end, "of the time span"),
        EditorField::setting("step", "time.step", FieldDomain::Positive, options.step, "in time"),
        EditorField::choice("solver", "time.solver", &Solver::ALL.map(Solver::name), options.solver.name(), ""),
    ]);
    if description.program().is_none() {
        fields.push(EditorField::choice("form", "model.form", &forms, &description.name, "E edits the equations"));
    }
    fields
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_nudge_suits_the_size_of_the_value() {
        let cases = [
            (FieldDomain::Any, 0.2, 1, 0.21),
            (FieldDomain::Any, 0.01, -1, 0.0),
            (FieldDomain::Any, 0.0, -10, -0.1),
            (FieldDomain::Any, 0.159077, 1, 0.17),
            (FieldDomain::Positive, 10.0, 1, 11.0),
            (FieldDomain::Positive, 10.0, -1, 9.9),
            (FieldDomain::Positive, 1e5, 10, 2e5),
            (FieldDomain::Positive, 0.001, -1, 0.00099),
            (FieldDomain::NonNegative, 0.001, 1, 0.002),
            (FieldDomain::NonNegative, 0.05, -10, 0.0),
            (FieldDomain::Whole, 0.0, -1, 0.0),
        ];
        for (domain, value, steps, expected) in cases {
            assert_eq!(
                EditorField::setting("", "", domain, 0.0, "").nudged(value, steps),
                expected,
                "{value} by {steps}"
            );
        }
    }
}
