//! What the publications share: setting up a preset, fitting it, and keeping what was found.

use anyhow::{Context, Result, ensure};

use super::verdict::CheckRow;
use crate::cancel::Cancel;
use crate::dynamics::{Equilibrium, equilibria};
use crate::estimate::{Fit, Method, Record, Status};
use crate::experiment::Experiment;
use crate::model::Observable;
use crate::preset::Preset;
use crate::report::figure::Figure;
use crate::report::traces::PlotData;

/// The results so far for one publication.
pub(super) struct Reproduction<'a> {
    pub(super) cancel: &'a Cancel,
    pub(super) rows: Vec<CheckRow>,
    pub(super) figures: Vec<Figure>,
}

impl Reproduction<'_> {
    /// Fails after a request to stop, so that work which was cut short is never judged.
    pub(super) fn check_cancelled(&self) -> Result<()> {
        ensure!(!self.cancel.is_requested(), "interrupted");
        Ok(())
    }

    /// Fits from the preset's guess, to the end.
    pub(super) fn fit(&self, experiment: &Experiment, method: Method) -> Result<Record> {
        self.check_cancelled()?;
        let record = Fit::new(&experiment.problem()?, &experiment.settings.with(method))?.finish(self.cancel);
        self.check_cancelled()?;
        Ok(record)
    }
}

/// A built-in preset with changes, written as for `--set`.
pub(super) fn build(name: &str, changes: &[&str]) -> Result<Experiment> {
    let mut preset = Preset::built_in(name)?;
    for change in changes {
        preset.assign(change)?;
    }
    Ok(preset.build()?)
}

/// The only equilibrium of the experiment's model.
pub(super) fn equilibrium(experiment: &Experiment) -> Result<Equilibrium> {
    let found = equilibria(&experiment.simulation.model, 0.0);
    found.first().cloned().filter(|_| found.len() == 1).context("the model should have one equilibrium")
}

/// The estimate of a free parameter; NaN unless the fit converged.
pub(super) fn estimate(record: &Record, name: &str) -> f64 {
    let index = record.problem.names().iter().position(|&free| free == name);
    index.filter(|_| record.has_converged()).map_or(f64::NAN, |index| record.last().values[index])
}

pub(super) fn status(record: &Record) -> Status {
    record.stop.as_ref().map_or(Status::Stalled, |stop| stop.status)
}

/// [`state_trace`] of the voltage.
pub(super) fn trace(title: &str, experiment: &Experiment, record: Option<&Record>) -> Figure {
    state_trace(title, experiment, record, experiment.description().voltage)
}

/// One state against time: the truth, the data and the fit, or without a fit the model alone.
pub(super) fn state_trace(
    title: &str,
    experiment: &Experiment,
    record: Option<&Record>,
    observable: Observable,
) -> Figure {
    let trial = record.and(experiment.trials.first());
    let plot_data = PlotData::whole(experiment, trial, record.map(|record| &record.last().values[..]));
    Figure { title: title.into(), ..plot_data.trace(observable) }
}
