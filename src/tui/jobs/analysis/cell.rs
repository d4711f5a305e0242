//! The cell's sweeps beside the model's prediction of them.

use anyhow::{Context, Result, ensure};

use super::job::arguments;
use super::{AnalysisDetail, AnalysisJob};
use crate::assess::prediction::Prediction;
use crate::report::{Report, prediction};

impl AnalysisJob<'_> {
    pub(super) fn cell(&mut self, trial: usize) -> Result<()> {
        let experiment = &self.inputs.loaded.experiment;
        ensure!(experiment.has_recording(), "This view compares a model with the sweeps of a recording: o opens one.");
        let found = Prediction::of(experiment, self.values());
        let shown = found.sweeps.iter().find(|sweep| sweep.trial == trial).or(found.sweeps.first());
        let shown = shown.context("There is no sweep.")?;
        self.title = format!("{} · {}", experiment.description().name, self.values_label());
        self.command = [arguments(["predict"]), self.set_flags()].concat();
        let mut figures = vec![prediction::sweep_trace(&found, shown)];
        figures.extend(prediction::stimulus(&found, shown));
        let (own, curves) = (figures.len(), prediction::f_i_curves(&found));
        self.detail = AnalysisDetail::Cell { curves: own..own + usize::from(curves.is_some()) };
        figures.extend(curves.into_iter().chain(prediction::rasters(&found)));
        let mut text = prediction::totals(&found);
        text.push(prediction::table(&found, Some(shown.trial)).into());
        let mut report = Report { text, figures, warnings: prediction::warnings(&found), ..Report::default() };
        report.caption = prediction::totals(&found);
        report.add_json(prediction::fields(&found, false));
        self.show(report, None);
        Ok(())
    }
}
