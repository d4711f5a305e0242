//! The computations behind all views but the first. Each reports early and often, and stops when its view is left.

mod cell;
mod dynamics;
mod job;
mod request;
mod result;
mod step;
mod tasks;

use std::sync::OnceLock;

pub(in crate::tui) use job::AnalysisInputs;
use job::AnalysisJob;
use rayon::{ThreadPool, ThreadPoolBuilder};
pub(in crate::tui) use request::{AnalysisKind, AnalysisRequest, DesignPoint, DesignSettings};
pub(in crate::tui) use result::{Analysis, AnalysisDetail};

use crate::cancel::Cancel;
use crate::report::{Report, TextBlock, Tone};

/// Publishes partial results, and then the whole one or the reason why there is none.
pub(in crate::tui) fn analyse(inputs: &AnalysisInputs, cancel: &Cancel, publish: &(dyn Fn(Analysis) + Sync)) {
    let title = inputs.request.view().name().into();
    let mut job = AnalysisJob { inputs, cancel, publish, title, command: Vec::new(), detail: AnalysisDetail::None };
    let outcome = match pool() {
        Some(pool) => pool.install(|| job.run()),
        None => job.run(),
    };
    if let Err(error) = outcome {
        let text = vec![TextBlock::Text(Tone::Warning, format!("{error:#}"))];
        job.show(Report { text, has_failed: true, ..Report::default() }, None);
    }
}

/// Threads of their own, as many as the user allows, so that a long map or study never makes a fit or a load wait.
fn pool() -> Option<&'static ThreadPool> {
    static POOL: OnceLock<Option<ThreadPool>> = OnceLock::new();
    POOL.get_or_init(|| ThreadPoolBuilder::new().num_threads(rayon::current_num_threads()).build().ok()).as_ref()
}
