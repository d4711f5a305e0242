//! The statistics that go with the iterate on screen, or with the bare model if nothing is fitted.

use std::sync::Arc;

use super::{FitProgress, LoadedPreset};
use crate::assess::map::{MapAxis, Overlay};
use crate::assess::quality::Verdict;
use crate::assess::summary::Summary;
use crate::cancel::Cancel;
use crate::dynamics::{Runs, Stability};
use crate::estimate::Method;
use crate::experiment::Experiment;
use crate::report::{IterateContext, TextBlock, Tone, fit, methods, spikes, stability};

/// What an assessment depends on.
#[derive(Clone, Debug, PartialEq)]
pub(in crate::tui) struct AssessmentKey {
    pub(in crate::tui) revision: u64,
    /// `None` until the fit has reported.
    pub(in crate::tui) iteration: Option<usize>,
    /// A fit can end without a further iterate.
    pub(in crate::tui) has_ended: bool,
    /// Of a map on screen.
    pub(in crate::tui) axes: Option<[MapAxis; 2]>,
    pub(in crate::tui) is_choosing_method: bool,
    /// Whether the details on screen include regimes, which a scene leaves out.
    pub(in crate::tui) shows_method_regimes: bool,
}

pub(in crate::tui) struct Assessment {
    pub(in crate::tui) key: AssessmentKey,
    /// `None` at the guess, which is no estimate.
    pub(in crate::tui) summary: Option<Summary>,
    /// `None` unless the fit has ended at this iterate.
    pub(in crate::tui) verdict: Option<Verdict>,
    /// The misfit; or what the model does.
    pub(in crate::tui) text: Vec<TextBlock>,
    pub(in crate::tui) warnings: Vec<TextBlock>,
    /// The fit in the plane of the map.
    pub(in crate::tui) overlay: Option<Overlay>,
    /// While the menu of methods is open, those that do not apply.
    pub(in crate::tui) refused: Vec<Method>,
    /// The method's own text with its regimes, while that is on screen.
    pub(in crate::tui) method_text: Option<Vec<TextBlock>>,
}

impl Assessment {
    /// Tab-separated, so that it pastes into a spreadsheet.
    pub(in crate::tui) fn estimates_text(&self) -> Option<String> {
        let rows = self.summary.as_ref()?.estimates.iter().map(|estimate| {
            let error = estimate.std_error.map(|error| error.to_string()).unwrap_or_default();
            format!("{}\t{}\t{error}\n", estimate.name, estimate.value)
        });
        Some(rows.fold("parameter\testimate\tstd_error\n".to_owned(), |text, row| text + &row))
    }
}

/// The model's long-run behaviour, and its spikes in this run.
fn behaviour(experiment: &Experiment, cancel: &Cancel) -> Vec<TextBlock> {
    let (model, end) = (&experiment.simulation.model, experiment.simulation.options.end);
    let verdict = || TextBlock::plain(stability::long_run_behaviour(model, &Stability::of(model, end)));
    model.is_autonomous().then(verdict).into_iter().chain(firing(experiment, cancel)).collect()
}

/// The firing mode, the count and the intervals of one run of the model.
pub(super) fn firing(experiment: &Experiment, cancel: &Cancel) -> impl Iterator<Item = TextBlock> + use<> {
    let runs = Runs::of(&experiment.simulation, &experiment.noise, experiment.seed, 1, cancel.into());
    let time_unit = experiment.units().time;
    headlines(runs.map(|runs| spikes::text(&runs, time_unit.as_deref())).unwrap_or_default())
}

/// The start of a report on spikes, without its remarks on method.
pub(super) fn headlines(text: Vec<TextBlock>) -> impl Iterator<Item = TextBlock> {
    text.into_iter().take(3).filter(|block| !matches!(block, TextBlock::Text(Tone::Note, _)))
}

pub(in crate::tui) fn assess(
    key: AssessmentKey,
    loaded: &LoadedPreset,
    progress: Option<Arc<FitProgress>>,
    cancel: &Cancel,
) -> Assessment {
    let experiment = &loaded.experiment;
    let path = progress
        .as_ref()
        .zip(key.iteration)
        .map(|(progress, shown)| (&progress.record.problem, &progress.record.history[..=shown]));
    let overlay = key.axes.as_ref().map(|axes| Overlay::new(axes, experiment, path));
    let method_text = path.filter(|_| key.shows_method_regimes).and_then(|(problem, history)| {
        Some(methods::report(IterateContext { experiment, problem, iterate: history.last()? }).report.text)
    });
    let mut verdict = None;
    let (summary, text, warnings) = match (progress.zip(key.iteration.filter(|&shown| shown > 0)), &loaded.problem) {
        (Some((progress, shown)), _) => {
            let record = progress.record.until(shown);
            let summary = Summary::of(experiment, &record.problem, record.last());
            let found = Verdict::of(experiment, &record, &summary);
            let (text, warnings) = (fit::misfit(experiment, &record, &summary), found.warnings().collect());
            verdict = record.stop.is_some().then_some(found);
            (Some(summary), text, warnings)
        }
        (None, Ok(_)) => (None, Vec::new(), Vec::from_iter(experiment.simulation.step_warning())),
        (None, Err(_)) => (None, behaviour(experiment, cancel), Vec::from_iter(experiment.simulation.step_warning())),
    };
    let warnings = warnings.into_iter().map(|warning| TextBlock::Text(Tone::Warning, warning)).collect();
    let problem = loaded.problem.as_ref().ok().filter(|_| key.is_choosing_method);
    let is_refused =
        |&method: &Method| problem.is_some_and(|problem| experiment.settings.with(method).estimator(problem).is_err());
    let refused = Method::ALL.into_iter().filter(is_refused).collect();
    Assessment { key, summary, verdict, text, warnings, overlay, refused, method_text }
}
