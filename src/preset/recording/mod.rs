//! Presets for a user's own data: an existing one pointed at a file, or a new one chosen from the file.

mod candidates;
mod canonical;
mod constraints;
mod excerpt;
mod first_guess;
mod notes;
mod proposal;
mod rounding;
mod stretch;

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use toml_edit::Value;

pub(super) use self::constraints::Constraints;
pub(super) use self::notes::comment;
use self::notes::{caveats, choice_note};
use self::stretch::Stretch;
use super::files::{Files, STANDARD_INPUT};
use super::selection::{FILE_KEYS, text_keys};
use super::store::absolute;
use super::trial::SOURCES;
use super::{BUILT_IN, HoldOut, Preset, PresetError, Sweeps, number_value};
use crate::data::{Conversion, DataError, Selection, Trace};
use crate::dynamics::detect::stimulus_levels;
use crate::experiment::DataFile;
use crate::numeric::significant;
use crate::spelling::eq_ignore_case;

/// Sweeps are searched for regular firing until they add up to this many samples.
const MAX_SEARCHED: usize = 3_000_000;
const ALL_TIME: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

/// The data that the user asks for on the command line or in the dashboard.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct DataChoice {
    /// Relative to the working directory.
    pub(crate) file: Option<PathBuf>,
    pub(crate) selection: Selection,
    /// In the file's own unit, as is a time that is held out.
    pub(crate) window: Option<[f64; 2]>,
    /// In place of the selection's one sweep.
    pub(crate) sweeps: Option<Sweeps>,
    pub(crate) hold_out: Option<HoldOut>,
}

impl DataChoice {
    pub(crate) fn has_several_sweeps(&self) -> bool {
        self.sweeps.is_some() || self.hold_out.is_some()
    }

    pub(super) fn name(&self) -> String {
        self.file.as_deref().unwrap_or(Path::new(STANDARD_INPUT)).display().to_string()
    }
}

/// The part of a recording that is fitted.
pub(super) struct FoundStretch {
    pub(super) chosen: DataChoice,
    /// What was chosen.
    pub(super) notes: Vec<String>,
    stretch: Stretch,
    trace: Arc<Trace>,
    /// Whether the data look to be in the model's own units.
    is_plain: bool,
}

pub(super) fn blame(error: DataError) -> PresetError {
    PresetError::new(&error.file, error.fault.line, error.fault.cause)
}

/// A time in another unit, without the digits that only rounding adds.
pub(super) fn scaled(time: f64, factor: f64) -> f64 {
    if factor == 1.0 || !time.is_finite() { time } else { significant(time * factor, 14) }
}

/// Whether a file opens like a preset. A pipe is not looked into, since that would use it up.
fn has_model_table(path: &Path) -> bool {
    let mut opening = Vec::new();
    let is_read = path.is_file()
        && std::fs::File::open(path).and_then(|file| file.take(1 << 16).read_to_end(&mut opening)).is_ok();
    is_read && String::from_utf8_lossy(&opening).lines().any(|line| line.trim_start().starts_with("[model]"))
}

impl Preset {
    /// Whether a name stands for a data file, and not for a preset or a result.
    pub(crate) fn is_data(name: &Path) -> bool {
        let extension = name.extension().map(|extension| extension.to_string_lossy().to_lowercase());
        match extension.as_deref() {
            Some("toml" | "json" | "ode") => false,
            None if BUILT_IN.iter().any(|(built_in, _)| Path::new(built_in) == name) => false,
            None if name == Path::new(STANDARD_INPUT) => true,
            None => name.is_file() && !has_model_table(name),
            Some(_) => !has_model_table(name),
        }
    }

    /// Points `[observations]` at the chosen data. A new file replaces all that described the old ones but their noise.
    ///
    /// `states` stay if there were no old data, or if typed equations need them to tell what the columns hold.
    pub(crate) fn use_data(&mut self, choice: &DataChoice) -> Result<(), PresetError> {
        let DataChoice { file, selection, .. } = choice;
        let has = |key| self.item_at(&format!("observations.{key}")).is_some();
        let are_states_old = has("states") && (SOURCES.into_iter().any(has) || self.item_at("experiments").is_some());
        if let Some(file) = file {
            for key in ["window"].into_iter().chain(FILE_KEYS).filter(|&key| key != "convert") {
                self.remove(&format!("observations.{key}"));
            }
            let is_as_given = self.files.folder.as_os_str().is_empty() || file == Path::new(STANDARD_INPUT);
            let path = if is_as_given { file.clone() } else { absolute(file) };
            let name = path.display().to_string();
            self.set("observations.file", &name)?;
            if are_states_old && !self.needs_states(&name, selection)? {
                self.remove("observations.states");
            }
        }
        for (key, index) in [("sweep", selection.sweep), ("channel", selection.channel)] {
            if let Some(index) = index {
                self.set(&format!("observations.{key}"), i64::try_from(index).unwrap_or(i64::MAX))?;
            }
        }
        for (role, column) in selection.columns.by_role() {
            if let Some(column) = column {
                self.set(&format!("observations.columns.{role}"), column)?;
            }
        }
        text_keys(selection).try_for_each(|(key, value)| self.set(&format!("observations.{key}"), value))?;
        choice.sweeps.iter().try_for_each(|sweeps| self.set("observations.sweep", sweeps.to_string()))?;
        let factor = self.time_factor(selection);
        match &choice.hold_out {
            Some(HoldOut::From(time)) => {
                self.set("observations.hold_out", HoldOut::From(scaled(*time, factor)).to_string())?
            }
            other => other.iter().try_for_each(|held| self.set("observations.hold_out", held.to_string()))?,
        }
        choice.window.map_or(Ok(()), |window| self.set_window("observations", window.map(|end| scaled(end, factor))))
    }

    /// What turns a time in the unit of the file into one of the preset. A fault of the file is reported when it is built.
    pub(crate) fn time_factor(&self, selection: &Selection) -> f64 {
        let file = self.get("observations.file").and_then(Value::as_str).filter(|_| self.converts());
        let source = file.and_then(|file| self.files.source(file, selection).ok());
        source.map_or(1.0, |source| Conversion::of(&source.trace).time)
    }

    /// Whether the data are put into ms, mV and pA.
    pub(crate) fn converts(&self) -> bool {
        self.get("observations.convert").and_then(Value::as_bool) == Some(true)
    }

    /// Whether the model is typed, and no column of a file bears the name of one of its states or quantities.
    fn needs_states(&self, file: &str, selection: &Selection) -> Result<bool, PresetError> {
        let Some(description) = self.description() else { return Ok(false) };
        let Some(program) = description.program() else { return Ok(false) };
        let columns = self.files.recording(file).map_err(blame)?.column_names(selection);
        let mut names = description.observables().map(|each| description.name_of(each)).chain(program.quantity_names());
        Ok(!names.any(|name| columns.iter().any(|column| eq_ignore_case(column, name))))
    }

    /// A preset that only reads the chosen data, all of them, for commands that fit nothing.
    pub(crate) fn for_reading(choice: &DataChoice) -> Result<Self, PresetError> {
        Self::reading(choice, Files::default())
    }

    fn reading(choice: &DataChoice, files: Files) -> Result<Self, PresetError> {
        let text = "[model]\na = 0.7\nb = 0.8\ntau = 12.5\n";
        let mut preset = Self { original: "".into(), files, ..Self::parse(&choice.name(), text)? };
        let source = preset.source(choice)?;
        preset.use_data(choice)?;
        preset.set_number("time.start", source.trace.times.first().copied().unwrap_or(0.0))?;
        preset.edited.clear();
        Ok(preset)
    }

    /// A preset whose model, free parameters and window are chosen from the data. Its notes say what was chosen.
    pub(crate) fn for_recording(choice: &DataChoice) -> Result<Self, PresetError> {
        Self::chosen(choice, Constraints::default(), Files::default())
    }

    /// A preset chosen afresh for another part of this one's recording, which is not read again.
    pub(crate) fn rechosen(&self, choice: &DataChoice) -> Result<Self, PresetError> {
        self.request(choice.clone(), self.form.clone()).preset()
    }

    /// The sweep and the window to fit, wherever the choice leaves them open.
    pub(super) fn find_stretch(
        &self,
        choice: &DataChoice,
        constraints: Constraints,
    ) -> Result<FoundStretch, PresetError> {
        let DataFile { trace, recording, .. } = self.source(choice)?;
        let (mut chosen, mut notes) = (choice.clone(), Vec::new());
        let within = |trace: &Trace| Stretch::within(trace, choice.window.unwrap_or(ALL_TIME));
        let asked = within(&trace);
        let is_plain = first_guess::looks_unscaled(&trace, &asked);
        let find = |(whole, trace): (Stretch, Arc<Trace>)| {
            let stimulus = trace.stimulus.as_deref().filter(|_| !constraints.is_input_scheduled);
            let all_samples = std::slice::from_ref(&whole.samples);
            let levels = stimulus.map_or_else(|| all_samples.to_vec(), stimulus_levels);
            let stretch = match choice.window {
                Some(_) => Some(whole),
                None if is_plain && levels.len() == 1 => None,
                None => whole
                    .most_regular(&trace, &levels)
                    .or_else(|| whole.most_regular(&trace, all_samples).filter(|_| !is_plain)),
            };
            Some((stretch.filter(|stretch| !stretch.spikes.is_empty())?, trace))
        };
        let sweeps = if choice.selection.sweep.is_none() && !is_plain { recording.sweeps() } else { 1 };
        // From the last sweep backwards, since protocols end on their strongest stimulus.
        let others = (1..sweeps).rev().step_by((sweeps * trace.times.len()).div_ceil(MAX_SEARCHED).max(1));
        let others = others
            .filter_map(|sweep| recording.trace(&Selection { sweep: Some(sweep), ..choice.selection.clone() }).ok());
        let searched =
            [(asked.clone(), trace.clone())].into_iter().chain(others.map(|other| (within(&other), Arc::new(other))));
        let firing = searched.filter_map(find).min_by(|left, right| left.0.flaw.total_cmp(&right.0.flaw));
        if let Some((stretch, trace)) = &firing {
            let sweep = (sweeps > 1).then_some(trace.sweep);
            chosen.selection.sweep = choice.selection.sweep.or(sweep);
            chosen.window = choice.window.or(Some(stretch.window));
            notes.extend((chosen != *choice).then(|| choice_note(sweep, choice.window.is_none(), stretch, trace)));
        }
        let (stretch, trace) = firing.unwrap_or((asked, trace));
        Ok(FoundStretch { chosen, notes, stretch, trace, is_plain })
    }

    pub(super) fn chosen(choice: &DataChoice, constraints: Constraints, files: Files) -> Result<Self, PresetError> {
        let reader = Self::reading(choice, files)?;
        let FoundStretch { chosen, mut notes, stretch, trace, is_plain } = reader.find_stretch(choice, constraints)?;
        let proposal = candidates::simplest(&trace, &stretch, is_plain, constraints);
        notes.push(format!("fitting {}: {}", proposal.description(), proposal.reason));
        notes.extend(caveats(&stretch, &trace, is_plain || proposal.is_fitted, !constraints.is_input_scheduled));

        let comments: String = notes.iter().map(|note| comment(note)).collect();
        let (model, start, fit) = (proposal.model(), number_value(stretch.window[0]), proposal.fit());
        let text =
            format!("# Chosen from the data:\n{comments}\n{model}\n[time]\nstart = {start}\n\n[observations]\n\n{fit}");
        let mut preset =
            Self { original: "".into(), files: reader.files, notes, ..Self::parse(&choice.name(), &text)? };
        preset.use_data(&chosen)?;
        if !proposal.uses_w && trace.w.is_some() {
            preset.set("observations.states", Value::from_iter(["v"]))?;
            preset.notes.push("w is left out, since no model was found that follows both it and v".into());
        }
        preset.edited.clear();
        Ok(preset)
    }

    fn source(&self, choice: &DataChoice) -> Result<DataFile, PresetError> {
        self.files.source(&choice.name(), &choice.selection).map_err(blame)
    }
}
