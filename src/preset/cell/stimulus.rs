//! Driving any preset's model by a recorded stimulus, to fit it to a whole cell or to predict one.

use toml_edit::Value;

use crate::data::Selection;
use crate::estimate::Method;
use crate::model::INPUT_NAMES;
use crate::preset::recording::blame;
use crate::preset::{DataChoice, Preset, PresetError, Sweeps};

impl Preset {
    /// [`Preset::use_data`]. Several sweeps also drive the model, and typed equations are fitted to them as a whole cell.
    pub(crate) fn take_data(&mut self, choice: &DataChoice) -> Result<(), PresetError> {
        if choice.has_several_sweeps() {
            self.drive_by_stimulus()?;
            let method = self.get("fit.method").and_then(Value::as_str);
            if self.is_typed() && method.is_none_or(|method| method == Method::Auto.name()) {
                self.set("fit.method", Method::SpikeTrain.name())?;
                self.set("observations.convert", true)?;
            }
            self.remove("time.end");
        }
        self.use_data(choice)
    }

    /// Plays the chosen sweeps to the model, or all of a new file. Each is played from its start, whatever the window,
    /// unless the model was fitted from the start of that window.
    pub(crate) fn prepare_prediction(&mut self, choice: &DataChoice) -> Result<(), PresetError> {
        let (has_file, fitted_start) = (self.get("observations.file").is_some(), self.number("time.start"));
        if choice.file.is_none() && !has_file {
            return Err(PresetError::new(&self.name, None, "there is no stimulus to play: give --data FILE"));
        } else if self.is_typed() && !has_file {
            self.set("observations.convert", true)?;
        }
        self.drive_by_stimulus()?;
        if *choice == DataChoice::default() {
            return Ok(());
        }
        let is_whole_file = choice.file.is_some() && choice.selection.sweep.is_none();
        let sweeps = choice.sweeps.clone().or(is_whole_file.then_some(Sweeps::All));
        for key in [
            "experiments",
            "validation",
            "time.end",
            "observations.hold_out",
            "observations.sigma",
            "observations.relative_sigma",
        ] {
            self.remove(key);
        }
        self.use_data(&DataChoice { sweeps, ..choice.clone() })?;
        let Some(DataChoice { selection, .. }) = self.data_choice() else { return Ok(()) };
        let file = self.get("observations.file").and_then(Value::as_str).unwrap_or_default().to_owned();
        let read = |stimulus_only| {
            self.files.source(&file, &Selection { stimulus_only, convert: self.converts(), ..selection.clone() })
        };
        // A file without a voltage is read for its stimulus. A bad line is an error either way, as scores would be lost.
        let (source, stimulus_only) = match read(false) {
            Ok(source) => (source, false),
            Err(error) if error.fault.line.is_some() => return Err(blame(error)),
            Err(_) => (read(true).map_err(blame)?, true),
        };
        if stimulus_only {
            self.remove("observations.states");
            self.set("observations.stimulus_only", true)?;
        }
        let (first, from) = (source.trace.times.first().copied().unwrap_or(0.0), self.number("observations.window.0"));
        self.set_number("time.start", fitted_start.filter(|&start| from == Some(start)).unwrap_or(first))
    }

    fn is_typed(&self) -> bool {
        self.description().is_some_and(|description| description.program().is_some())
    }

    /// Makes the recorded stimulus the model's input, unless one of its parameters already follows a file.
    fn drive_by_stimulus(&mut self) -> Result<(), PresetError> {
        let is_played = |key: &&str| self.get(&format!("model.{key}.kind")).and_then(Value::as_str) == Some("file");
        let Some(description) = self.description().filter(|_| !self.model_keys().iter().any(is_played)) else {
            return Ok(());
        };
        let Some(input) = INPUT_NAMES.into_iter().find(|name| description.parameter(name).is_some()) else {
            let advice =
                "give the parameter that stands for it the schedule { kind = \"file\", column = \"stimulus\" }";
            return Err(PresetError::new(
                &self.name,
                None,
                format!("the model has no input I for the stimulus: {advice}"),
            ));
        };
        for table in ["guess", "bounds"] {
            self.remove(&format!("fit.{table}.{input}"));
        }
        self.notes.push(format!(
            "{input} takes the values of the recorded stimulus; if it is in another unit, set model.{input}.scale"
        ));
        self.set(&format!("model.{input}"), Value::from_iter([("kind", "file"), ("column", "stimulus")]))
    }
}
