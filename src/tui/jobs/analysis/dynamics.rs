//! View 4's call into the engine: a diagram in one parameter or two, shown as its branches arrive.

use std::sync::Arc;
use std::time::Instant;

use anyhow::{Result, ensure};

use super::job::{PARTIAL_RESULT_DELAY, arguments};
use super::{AnalysisDetail, AnalysisJob};
use crate::dynamics::{Diagram, PlaneDiagram, Sweep, Variation, VariedName};
use crate::experiment::Experiment;
use crate::report::{Report, TextBlock, bifurcation, spikes};
use crate::solve::Simulation;
use crate::tui::jobs::assessment::{firing, headlines};

impl AnalysisJob<'_> {
    pub(super) fn dynamics(&mut self, varied: &[VariedName], time: Option<f64>) -> Result<()> {
        let (loaded, started) = (&self.inputs.loaded, Instant::now());
        let fitted =
            loaded.problem.as_ref().ok().zip(self.values()).map(|(problem, values)| problem.datasets[0].at(values));
        let simulation = fitted.unwrap_or_else(|| loaded.experiment.simulation.clone());
        simulation.model.check()?;
        ensure!(!varied.is_empty(), "This model has no parameter to vary.");
        let time = time.unwrap_or(simulation.options.end);
        let Variation { sweeps, orbit } = Variation::new(&simulation, varied, time, self.cancel)?;
        self.title = format!("Dynamics of {}", self.subject());
        let vary = sweeps.iter().map(|sweep| format!("--vary={}={}:{}", sweep.name(), sweep.range[0], sweep.range[1]));
        self.command =
            [arguments(["bifurcation"]), vary.collect(), vec![format!("--at={time}")], self.set_flags()].concat();
        match <[Sweep; 2]>::try_from(sweeps) {
            Ok(sweeps) => self.plane(sweeps, &orbit, started),
            Err(mut sweeps) => self.line(sweeps.remove(0), &orbit, simulation, started),
        }
        Ok(())
    }

    /// Whose values the diagram has.
    fn subject(&self) -> String {
        let experiment = &self.inputs.loaded.experiment;
        let has_ended = |iteration| {
            self.inputs.progress.iter().any(|fit| fit.record.stop.is_some() && fit.record.iterations() == iteration)
        };
        match self.inputs.request.iteration {
            Some(iteration @ 1..) if !has_ended(iteration) => format!("iterate {iteration}"),
            None if experiment.is_truth_known() && !experiment.free.is_empty() => "the truth".into(),
            _ => self.values_label().into(),
        }
    }

    /// The report with its diagram named after the subject.
    fn named(&self, mut report: Report) -> Report {
        if let Some(diagram) = report.figures.first_mut() {
            diagram.title = format!("Bifurcations of {}", self.subject());
        }
        report
    }

    fn plane(&mut self, sweeps: [Sweep; 2], orbit: &[[f64; 2]], started: Instant) {
        let cancel = self.cancel;
        let mut show = |diagram: PlaneDiagram, pending: Option<&str>| {
            let report = self.named(bifurcation::plane_report(&diagram, orbit));
            self.detail = AnalysisDetail::Plane(Arc::new(diagram));
            self.show(report, pending.map(String::from));
        };
        let whole = PlaneDiagram::streamed(sweeps, cancel, &mut |part| {
            if started.elapsed() > PARTIAL_RESULT_DELAY && !cancel.is_requested() {
                show(part, Some("curves and regions"));
            }
        });
        show(whole, None);
    }

    fn line(&mut self, sweep: Sweep, orbit: &[[f64; 2]], simulation: Simulation, started: Instant) {
        let (experiment, cancel) = (&self.inputs.loaded.experiment, self.cancel);
        let units = experiment.units();
        let time_unit = units.time.as_deref();
        let mut show = |diagram: Diagram, pending: &str| {
            let report = self.named(bifurcation::summary(&diagram, orbit, time_unit));
            // The last misfire curve keeps its place, so that the layout holds still while a key is held.
            let figures =
                report.figures.iter().chain(self.inputs.previous_figures.get(report.figures.len())).cloned().collect();
            self.detail = AnalysisDetail::Diagram(Arc::new(diagram));
            self.show(Report { figures, ..report.clone() }, Some(pending.into()));
            report
        };
        let whole = Diagram::streamed(sweep, cancel, &mut |part| {
            if started.elapsed() > PARTIAL_RESULT_DELAY && !cancel.is_requested() {
                show(part, "branches");
            }
        });
        if cancel.is_requested() {
            return;
        }
        let mut report = show(whole, "noisy runs");
        let misfire =
            spikes::misfire(&simulation, &experiment.noise, experiment.seed, time_unit, cancel).unwrap_or_default();
        report.text.extend(misfire.text);
        report.figures.extend(misfire.figures);
        report.text.extend(firing(&Experiment { simulation, ..experiment.clone() }, cancel));
        if let Some(recording) = experiment.trials.first().filter(|trial| trial.file().is_some()) {
            report.text.extend(
                [TextBlock::note("In the recording:")].into_iter().chain(headlines(spikes::recorded(recording).text)),
            );
        }
        self.show(report, None);
    }
}
