//! Reading a preset or a recording, and building its experiment.

use std::path::PathBuf;
use std::sync::Arc;

use crate::estimate::{Iterate, Problem};
use crate::experiment::{Experiment, NothingToFit, Trial};
use crate::preset::{DataChoice, DataRequest, FilePreview, Preset, PresetError};
use crate::report::traces::ObservedSeries;

/// A request for a new experiment, which a worker carries out.
#[derive(Clone, Debug)]
pub(in crate::tui) enum LoadRequest {
    /// The preset as edited.
    Edit(Preset),
    /// The preset's file as it now reads.
    Disk(Preset),
    /// A preset proposed anew for another sweep, channel or window of the same recording.
    Reselect(Preset, DataChoice),
    /// Another model of the same recording.
    Remodel(DataRequest),
    /// The model that has won a ranking.
    Winner(Preset),
    /// Another preset or data file.
    Open(PathBuf),
    /// The file in the preview, with the columns that the user has assigned.
    Previewed(DataRequest),
}

/// Why a load failed.
pub(in crate::tui) struct LoadFailure {
    pub(in crate::tui) cause: String,
    /// Present if the user can settle it by assigning columns or choosing a sheet.
    pub(in crate::tui) preview: Option<Box<FilePreview>>,
}

pub(in crate::tui) type LoadResult = Result<Arc<LoadedPreset>, LoadFailure>;

impl LoadRequest {
    pub(in crate::tui) fn run(self) -> LoadResult {
        let is_edit = matches!(self, Self::Edit(_));
        let (mut opened, mut previewed) = (None, None);
        let preset = match self {
            Self::Edit(preset) | Self::Disk(preset) | Self::Winner(preset) => Ok(preset),
            Self::Remodel(request) => request.preset(),
            Self::Reselect(old, choice) => old.rechosen(&choice).and_then(|mut new| {
                // The method of a cell's model follows from its data.
                let method = old.get("fit.method").filter(|_| new.form.is_none());
                method.map_or(Ok(()), |method| new.set("fit.method", method.clone())).map(|()| new)
            }),
            Self::Open(path) if Preset::is_data(&path) => {
                DataRequest::new(None, DataChoice { file: Some(path), ..DataChoice::default() })
                    .and_then(|request| opened.insert(request).preset())
            }
            Self::Open(path) => Preset::load(&path),
            Self::Previewed(request) => previewed.insert(request).preset(),
        };
        let describe = |error: PresetError| LoadFailure {
            cause: match previewed.and_then(|request| request.refusal()) {
                Some(refusal) => refusal.fault.to_string(),
                None if is_edit => error.cause,
                None => error.to_string(),
            },
            preview: opened.and_then(|request| request.preview()).map(Box::new),
        };
        preset.and_then(LoadedPreset::new).map(Arc::new).map_err(describe)
    }
}

/// A preset that has been built.
pub(in crate::tui) struct LoadedPreset {
    pub(in crate::tui) preset: Preset,
    pub(in crate::tui) experiment: Experiment,
    pub(in crate::tui) problem: Result<Problem, NothingToFit>,
    /// For each fitted trial and then each validation set.
    pub(in crate::tui) measured: Vec<ObservedSeries>,
}

impl LoadedPreset {
    pub(in crate::tui) fn new(preset: Preset) -> Result<Self, PresetError> {
        let experiment = preset.build()?;
        let measured = experiment
            .trials
            .iter()
            .chain(&experiment.validation)
            .map(|trial| ObservedSeries::of(trial, experiment.plot.plane))
            .collect();
        Ok(Self { preset, problem: experiment.problem(), experiment, measured })
    }

    /// The trial with this number, or the first if there are not that many.
    pub(in crate::tui) fn trial(&self, index: usize) -> Option<(&Trial, &ObservedSeries)> {
        let all = || self.experiment.trials.iter().chain(&self.experiment.validation).zip(&self.measured);
        all().nth(index).or_else(|| all().next())
    }

    /// The iterate on screen, or the guess while the fit has yet to report. `None` if there is nothing to fit.
    pub(in crate::tui) fn iterate(&self, shown: Option<&Iterate>) -> Option<Iterate> {
        let problem = self.problem.as_ref().ok()?;
        Some(shown.cloned().unwrap_or_else(|| Iterate::new(problem.guess(), f64::NAN)))
    }
}
