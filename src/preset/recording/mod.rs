//! Presets for a user's own data: an existing one pointed at a file, or a new one chosen from the file.

mod proposal;
mod rounding;
mod stretch;

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use toml_edit::Value;

use self::proposal::Proposal;
use self::rounding::significant;
use self::stretch::Stretch;
use super::files::{Files, STANDARD_INPUT};
use super::selection::{FILE_KEYS, text_keys};
use super::store::absolute;
use super::{BUILT_IN, Preset, PresetError, number_value};
use crate::data::{DataError, Selection, Trace};
use crate::experiment::DataFile;

/// Sweeps are searched for regular firing until they add up to this many samples.
const MAX_SEARCHED: usize = 3_000_000;
/// Spikes that take up less than this share of their interval are out of the model's reach.
const NARROWEST: f64 = 0.05;
/// Intervals that vary more than this are not regular.
const IRREGULAR: f64 = 0.15;
const ALL_TIME: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

/// The data that the user asks for on the command line or in the dashboard.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct DataChoice {
    /// Relative to the working directory.
    pub(crate) file: Option<PathBuf>,
    pub(crate) selection: Selection,
    pub(crate) window: Option<[f64; 2]>,
}

impl DataChoice {
    fn name(&self) -> String {
        self.file.as_deref().unwrap_or(Path::new(STANDARD_INPUT)).display().to_string()
    }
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
            Some("toml" | "json") => false,
            None if BUILT_IN.iter().any(|(built_in, _)| Path::new(built_in) == name) => false,
            None if name == Path::new(STANDARD_INPUT) => true,
            None => name.is_file() && !has_model_table(name),
            Some(_) => !has_model_table(name),
        }
    }

    /// Points `[observations]` at the chosen data. A new file replaces all that described the old ones but their noise.
    pub(crate) fn use_data(&mut self, DataChoice { file, selection, window }: &DataChoice) -> Result<(), PresetError> {
        if let Some(file) = file {
            for key in ["states", "window"].into_iter().chain(FILE_KEYS) {
                self.remove(&format!("observations.{key}"));
            }
            let is_as_given = self.files.folder.as_os_str().is_empty() || file == Path::new(STANDARD_INPUT);
            let path = if is_as_given { file.clone() } else { absolute(file) };
            self.set("observations.file", path.display().to_string())?;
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
        window.map_or(Ok(()), |window| self.set_window("observations", window))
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
        Self::chosen(choice, Files::default())
    }

    /// A preset chosen afresh for another part of this one's recording, which is not read again.
    pub(crate) fn rechosen(&self, choice: &DataChoice) -> Result<Self, PresetError> {
        Self::chosen(choice, self.files.clone())
    }

    fn chosen(choice: &DataChoice, files: Files) -> Result<Self, PresetError> {
        let reader = Self::reading(choice, files)?;
        let DataFile { trace, recording, .. } = reader.source(choice)?;
        let (mut chosen, mut notes) = (choice.clone(), Vec::new());
        let asked = Stretch::within(&trace, choice.window.unwrap_or(ALL_TIME));
        let is_plain = Proposal::is_plain(&trace, &asked);
        let find = |trace: Arc<Trace>| {
            let stretch = choice
                .window
                .map_or_else(|| Stretch::most_regular(&trace), |window| Some(Stretch::within(&trace, window)));
            Some((stretch.filter(|stretch| !stretch.spikes.is_empty())?, trace))
        };
        let sweeps = if choice.selection.sweep.is_none() { recording.sweeps() } else { 1 };
        // From the last sweep backwards, since protocols end on their strongest stimulus.
        let others = (1..sweeps).rev().step_by((sweeps * trace.times.len()).div_ceil(MAX_SEARCHED).max(1));
        let others = others
            .filter_map(|sweep| recording.trace(&Selection { sweep: Some(sweep), ..choice.selection.clone() }).ok());
        let candidates = [trace.clone()].into_iter().chain(others.map(Arc::new)).take_while(|_| !is_plain);
        let firing = candidates.filter_map(find).min_by(|left, right| left.0.flaw.total_cmp(&right.0.flaw));
        if let Some((stretch, trace)) = &firing {
            chosen.selection.sweep = choice.selection.sweep.or((sweeps > 1).then_some(trace.sweep));
            chosen.window = choice.window.or(Some(stretch.window));
            notes.extend((chosen != *choice).then(|| choice_note(choice, &chosen, stretch, trace)));
        }
        let (stretch, trace) = firing.unwrap_or((asked, trace));
        let proposal = if is_plain { Proposal::plain(&trace, &stretch) } else { Proposal::scaled(&trace, &stretch) };
        notes.push(format!("fitting {}: {}", proposal.description(), proposal.reason));
        notes.extend(caveats(&stretch, &trace, is_plain));

        let comments: String = notes.iter().map(|note| comment(note)).collect();
        let (model, start, fit) = (proposal.model(), number_value(stretch.window[0]), proposal.fit());
        let text =
            format!("# Chosen from the data:\n{comments}\n{model}\n[time]\nstart = {start}\n\n[observations]\n\n{fit}");
        let mut preset =
            Self { original: "".into(), files: reader.files, notes, ..Self::parse(&choice.name(), &text)? };
        preset.use_data(&chosen)?;
        if !is_plain && trace.w.is_some() {
            preset.set("observations.states", Value::from_iter(["v"]))?;
            preset.notes.push("w is left out, since the model has no scale for it".into());
        }
        preset.edited.clear();
        Ok(preset)
    }

    fn source(&self, choice: &DataChoice) -> Result<DataFile, PresetError> {
        let blame = |error: DataError| PresetError::new(&error.file, error.fault.line, error.fault.cause);
        self.files.source(&choice.name(), &choice.selection).map_err(blame)
    }
}

/// Says which sweep and window were chosen, and how to choose others.
fn choice_note(asked: &DataChoice, chosen: &DataChoice, stretch: &Stretch, trace: &Trace) -> String {
    let sweep = chosen.selection.sweep.filter(|_| asked.selection.sweep.is_none());
    let [from, to] = stretch.window.map(number_value);
    let parts = [
        sweep.map(|sweep| (format!("sweep {sweep}"), "--sweep")),
        asked
            .window
            .is_none()
            .then(|| (format!("the window {from} to {}", with_unit(to, &trace.units.time)), "--window")),
    ];
    let (parts, flags): (Vec<_>, Vec<_>) = parts.into_iter().flatten().unzip();
    let firing = match stretch.intervals() {
        None => "a single spike".into(),
        Some(intervals) => format!(
            "the most regular firing, {} spikes {} apart",
            stretch.spikes.len(),
            with_unit(significant(intervals.mean, 3), &trace.units.time)
        ),
    };
    format!("chose {} for {firing}; change that with {}", parts.join(" and "), flags.join(" and "))
}

/// What in the data the model will not be able to follow.
fn caveats(stretch: &Stretch, trace: &Trace, is_plain: bool) -> Vec<String> {
    let mut notes = Vec::new();
    if let Some([low, high]) = stretch.stimulus_change(trace) {
        notes.push(format!(
            "the stimulus changes inside the window, between {} and {}, while the model's input is constant; choose a window where it is steady",
            significant(low, 4),
            with_unit(significant(high, 4), &trace.units.stimulus)
        ));
    }
    if is_plain || stretch.samples.is_empty() {
        return notes;
    } else if stretch.spikes.is_empty() {
        notes.push("found no spikes, so the fit can only describe the level and drift of the voltage, and says nothing about firing".into());
    }
    if let Some(variation) = stretch.intervals().and_then(|intervals| intervals.cv).filter(|&cv| cv > IRREGULAR) {
        notes.push(format!(
            "the intervals between spikes vary by {:.0}%, while the model fires at one steady rate, so it cannot place them all",
            100.0 * variation
        ));
    }
    if let Some(duty) = stretch.duty(trace).filter(|&duty| duty < NARROWEST) {
        notes.push(format!(
            "each spike lasts only {}% of its interval, far less than the model's do, so expect the fit to follow the voltage between spikes and to miss their peaks",
            significant(100.0 * duty, 2)
        ));
    }
    notes
}

fn with_unit(value: impl std::fmt::Display, unit: &Option<String>) -> String {
    unit.as_ref().map_or_else(|| value.to_string(), |unit| format!("{value} {unit}"))
}

/// A note as an item of a list in a TOML comment.
fn comment(note: &str) -> String {
    let (mut text, mut column) = (String::from("# -"), 0);
    for word in note.split_whitespace() {
        if column + word.len() > 100 {
            text.push_str("\n#  ");
            column = 0;
        }
        text.extend([" ", word]);
        column += word.len() + 1;
    }
    text + "\n"
}
