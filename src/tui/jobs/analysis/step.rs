//! The step that led to the iterate on screen.

use std::time::Instant;

use anyhow::{Context, Result};

use super::AnalysisJob;
use super::job::{PARTIAL_RESULT_DELAY, arguments};
use crate::assess::step::{CostSlice, StepAnalysis};
use crate::report::{WantedOutputs, step};

/// About how many times as long as the analysis its contours take.
const CONTOUR_COST: u32 = 100;
/// More observations would fill the memory for an export that may never come. The CSV has them.
const MAX_ROWS_IN_JSON: usize = 5000;

impl AnalysisJob<'_> {
    pub(super) fn step(&mut self) -> Result<()> {
        let (loaded, started) = (&self.inputs.loaded, Instant::now());
        loaded.problem.as_ref().map_err(Clone::clone)?;
        let shown = self.inputs.progress.as_ref().zip(self.inputs.request.iteration);
        let (progress, iteration) = shown.context("No fit is under way: view 1 says why.")?;
        self.title = format!("Step · {}", progress.record.method.name());
        self.command = arguments(["step", &format!("--iteration={iteration}")]);
        let analysis = StepAnalysis::of(&progress.record, iteration);
        let (mut slice, is_slow) =
            (CostSlice::of(&progress.record, &analysis), started.elapsed() * CONTOUR_COST > PARTIAL_RESULT_DELAY);
        let report = |slice: Option<&CostSlice>, json: bool| {
            step::report(&loaded.experiment, &progress.record, &analysis, slice, WantedOutputs { json, figures: true })
        };
        if let Some(slice) = &mut slice {
            if is_slow {
                self.show(report(Some(slice), false), Some("contours".into()));
            }
            slice.fill(&analysis, self.cancel);
        }
        self.show(report(slice.as_ref(), analysis.problem.len() <= MAX_ROWS_IN_JSON), None);
        Ok(())
    }
}
