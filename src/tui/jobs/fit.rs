//! The fit, stepped on request.

use std::sync::Arc;
use std::sync::mpsc::Receiver;

use super::LoadedPreset;
use crate::assess::diagnosis::Diagnosis;
use crate::estimate::{Fit, Record};
use crate::report::StabilityClass;

pub(in crate::tui) struct FitProgress {
    pub(in crate::tui) record: Record,
    /// The steps taken, not all of which need yield an iterate.
    pub(in crate::tui) steps: usize,
}

/// What a stability analysis adds to one step of a fit.
pub(in crate::tui) struct Classification {
    /// One for each new iterate.
    pub(in crate::tui) classes: Vec<StabilityClass>,
    /// It depends on the regime of the guess.
    pub(in crate::tui) diagnosis: Option<Diagnosis>,
}

impl Classification {
    /// For the iterates from number `first` on.
    pub(in crate::tui) fn of(record: &Record, first: usize) -> Self {
        // On one thread, which leaves the others to the fit.
        let classes = record.history[first..].iter().map(|iterate| StabilityClass::of(&record.problem, iterate));
        Self { classes: classes.collect(), diagnosis: Diagnosis::of(record) }
    }
}

/// Reports the guess, and then takes a step for each request until their sender is dropped.
pub(in crate::tui) fn run_fit(
    loaded: &LoadedPreset,
    requests: &Receiver<()>,
    mut publish: impl FnMut(Result<Arc<FitProgress>, String>),
) {
    let problem = loaded.problem.clone().map_err(|reason| format!("{:#}", anyhow::Error::new(reason)));
    let started =
        problem.and_then(|problem| Fit::new(&problem, &loaded.experiment.settings).map_err(|refusal| refusal.0));
    let mut fit = match started {
        Ok(fit) => fit,
        Err(reason) => return publish(Err(reason)),
    };
    for steps in 0.. {
        publish(Ok(Arc::new(FitProgress { record: fit.record.clone(), steps })));
        if requests.recv().is_err() {
            break;
        }
        fit.step();
    }
}
