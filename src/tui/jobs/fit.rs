//! The fit, stepped on request.

use std::sync::Arc;
use std::sync::mpsc::Receiver;

use super::LoadedPreset;
use crate::assess::diagnosis::Diagnosis;
use crate::estimate::{Fit, Record};
use crate::report::fit::StabilityClass;

pub(in crate::tui) struct FitProgress {
    pub(in crate::tui) record: Record,
    /// One for each iterate.
    pub(in crate::tui) classes: Vec<StabilityClass>,
    pub(in crate::tui) diagnosis: Option<Diagnosis>,
    /// The steps taken, not all of which need yield an iterate.
    pub(in crate::tui) steps: usize,
}

/// Reports the guess, and then takes a step for each request until their sender is dropped.
pub(in crate::tui) fn run_fit(
    loaded: &LoadedPreset,
    requests: &Receiver<()>,
    publish: impl Fn(Result<Arc<FitProgress>, String>),
) {
    let problem = loaded.problem.clone().map_err(|reason| format!("{:#}", anyhow::Error::new(reason)));
    let started =
        problem.and_then(|problem| Fit::new(&problem, &loaded.experiment.settings).map_err(|refusal| refusal.0));
    let mut fit = match started {
        Ok(fit) => fit,
        Err(reason) => return publish(Err(reason)),
    };
    let mut classes = Vec::new();
    for steps in 0.. {
        let record = fit.record.clone();
        classes
            .extend(record.history[classes.len()..].iter().map(|iterate| StabilityClass::of(&record.problem, iterate)));
        let progress = FitProgress { diagnosis: Diagnosis::of(&record), record, classes: classes.clone(), steps };
        publish(Ok(Arc::new(progress)));
        if requests.recv().is_err() {
            break;
        }
        fit.step();
    }
}
