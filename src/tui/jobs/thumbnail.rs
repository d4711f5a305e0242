//! A glance at a preset or a data file, for the picker.

use std::path::PathBuf;

use super::LoadRequest;
use crate::report::figure::{Axis, Figure};
use crate::report::traces::PlotData;
use crate::report::{TextBlock, Tone};

/// In bytes. A larger file is read only when it is opened.
const MAX_SIZE: u64 = 20 << 20;

pub(in crate::tui) struct Thumbnail {
    pub(in crate::tui) path: PathBuf,
    /// The voltage against time.
    pub(in crate::tui) trace: Option<Figure>,
    pub(in crate::tui) text: Vec<TextBlock>,
}

impl Thumbnail {
    pub(in crate::tui) fn of(path: PathBuf) -> Self {
        if path.metadata().is_ok_and(|found| found.len() > MAX_SIZE) {
            return Self { path, trace: None, text: vec![TextBlock::note("It is too large for a glance.")] };
        }
        let loaded = match LoadRequest::Open(path.clone()).run() {
            Ok(loaded) => loaded,
            Err(failure) => {
                return Self { path, trace: None, text: vec![TextBlock::Text(Tone::Warning, failure.cause)] };
            }
        };
        let (experiment, preset) = (&loaded.experiment, &loaded.preset);
        let trial = loaded.trial(0).map(|(trial, measured)| (trial, measured.clone()));
        let is_chosen = preset.is_chosen();
        let mut trace = PlotData::new(experiment, trial, None, None).voltage_trace();
        (trace.title, trace.y) = (trace.y.label, Axis::default());
        // A model that was chosen for a recording is only a guess.
        trace.layers.retain(|layer| !is_chosen || layer.label.as_deref() == Some("data"));
        let about = if is_chosen { preset.all_notes(experiment).into_iter().next() } else { preset.preamble() };
        let text = [TextBlock::heading(&experiment.title)].into_iter().chain(about.map(TextBlock::plain)).collect();
        Self { path, trace: Some(trace), text }
    }
}
