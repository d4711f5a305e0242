//! Each view's call into the engine, through the functions that its command uses.

use std::sync::Arc;
use std::time::Instant;

use anyhow::{Context, Result, anyhow, bail};

use super::job::{PARTIAL_RESULT_DELAY, arguments};
use super::{AnalysisDetail, AnalysisJob, AnalysisKind, DesignPoint, DesignSettings};
use crate::assess::compare::{ComparisonPlan, compare};
use crate::assess::design::{Planner, Request, draws};
use crate::assess::intervals::{IntervalKind, Uncertainty};
use crate::assess::map::{Landscape, Map, MapAxis, Overlay};
use crate::assess::quality::{Beside, Quality, Verdict};
use crate::assess::shard::Shard;
use crate::assess::study::{Study, StudyStatistics};
use crate::dynamics::PlaneCurves;
use crate::report::map::MapQuantity;
use crate::report::traces::with_unit;
use crate::report::{
    self, IterateContext, Report, TextBlock, Tone, WantedOutputs, design, fit, map, study, uncertainty,
};
use crate::reproduce::{self, PUBLICATIONS, TITLE};

impl AnalysisJob<'_> {
    pub(super) fn run(&mut self) -> Result<()> {
        match self.inputs.request.kind.clone() {
            AnalysisKind::Design(choice) => self.design(choice),
            AnalysisKind::Map { axes, is_basin } => self.map(axes, is_basin),
            AnalysisKind::Dynamics { varied, time } => self.dynamics(&varied, time),
            AnalysisKind::Uncertainty(kind) => self.uncertainty(kind),
            AnalysisKind::Study { runs } => self.study(runs),
            AnalysisKind::Compare => self.compare(),
            AnalysisKind::Reproduce => self.reproduce(),
            AnalysisKind::Cell { trial } => self.cell(trial),
            AnalysisKind::Step => self.step(),
        }
    }

    fn design(&mut self, DesignSettings { criterion, points, min_gap, design_point }: DesignSettings) -> Result<()> {
        let (experiment, cancel) = (&self.inputs.loaded.experiment, self.cancel);
        let planner = Planner::new(experiment, self.values())?;
        let mut request = Request { points, criterion, min_gap, ..Request::default() };
        if let (DesignPoint::Uncertainty, Ok(problem)) = (design_point, &self.inputs.loaded.problem) {
            request.draws = draws(problem, &planner.values, experiment.seed);
        }
        let is_averaged = !request.draws.is_empty();
        let place = if is_averaged { "over the uncertainty".into() } else { format!("at {}", self.values_label()) };
        self.title = format!("Design · criterion {} · {place}", criterion.name());
        let (curves, now) = (planner.curves()?, planner.present()?);
        let time_unit = experiment.units().time;
        let figures = |proposed: &[f64]| {
            let mut figures = design::figures(&planner, &curves, proposed);
            figures.iter_mut().for_each(|figure| figure.x.label = with_unit("t", time_unit.as_deref()));
            figures
        };
        let proposal = match planner.propose(&request, cancel) {
            Ok(proposal) => proposal,
            Err(error) => {
                let text = vec![
                    design::precision_table(&planner, Some(&now), None).into(),
                    TextBlock::Text(Tone::Warning, error.to_string()),
                ];
                self.show(Report { text, figures: figures(&[]), ..Report::default() }, None);
                return Ok(());
            }
        };
        let next = planner.propose(&Request { points: Some(1), is_next: true, ..request }, cancel).ok();
        let next = next.and_then(|next| next.times.first().copied());
        self.detail = AnalysisDetail::Design { proposed: proposal.times.clone(), next };
        self.command = arguments([
            "design",
            &format!("--points={}", proposal.times.len()),
            &format!("--criterion={}", criterion.name()),
        ]);
        self.command.extend(min_gap.map(|gap| format!("--min-gap={gap}")));
        self.command.extend(if is_averaged { arguments(["--at=uncertainty"]) } else { self.set_flags() });
        let mut text = vec![
            TextBlock::plain(format!("Proposed: {}", design::times_text(&proposal.times))),
            design::precision_table(&planner, Some(&now), Some(&proposal.precision)).into(),
            TextBlock::note(format!("{}.", design::criterion_summary(criterion))),
        ];
        text.extend(
            next.map(|next| TextBlock::note(format!("The best time to add is {}.", design::times_text(&[next])))),
        );
        text.extend(design::assumptions(&planner).into_iter().map(TextBlock::note));
        let figures = figures(&proposal.times);
        let mut report = Report { text, figures, ..design::report(&planner, &now, &proposal, self.values_label()) };
        // They must be seen before the proposal is accepted.
        report.text.splice(0..0, report.warnings.iter().map(|warning| TextBlock::Text(Tone::Warning, warning.clone())));
        self.show(report, None);
        Ok(())
    }

    fn map(&mut self, axes: [MapAxis; 2], is_basin: bool) -> Result<()> {
        let (experiment, started) = (&self.inputs.loaded.experiment, Instant::now());
        let held_at = format!("--at={}", self.values_label().trim_start_matches("the "));
        let vary = axes
            .each_ref()
            .map(|MapAxis { name, range: [from, to], count }| format!("--vary={name}={from}:{to}:{count}"));
        self.command =
            [arguments(["map"]), vary.into(), arguments([if is_basin { "--basin" } else { &held_at }])].concat();
        let landscape =
            Arc::new(Landscape::new(experiment, axes, self.values(), is_basin.then_some(&experiment.settings))?);
        let (local, cancel) = (landscape.local_curves(self.cancel), self.cancel);
        let quantity = MapQuantity::of(&landscape).into_iter().next().context("there is nothing to map")?;
        let mut show = |cells: &Map, curves: &PlaneCurves, report: Report, pending| {
            self.detail = AnalysisDetail::Map(Arc::clone(&landscape), Arc::new(cells.clone()));
            let figures = vec![map::figure(&landscape, cells, curves, quantity)];
            let mut text = map::text(&landscape, cells);
            // The cursor's cell is the heading here, and the axes show the ranges.
            if let Some(TextBlock::Text(tone @ Tone::Heading, _)) = text.first_mut() {
                *tone = Tone::Note;
                text.rotate_left(1);
            }
            self.show(Report { text, figures, ..report }, pending);
        };
        let cells = landscape.run(Shard::WHOLE, cancel, &mut |cells| {
            if started.elapsed() > PARTIAL_RESULT_DELAY {
                show(cells, &local, Report::default(), Some(format!("{}%", 100 * cells.done / cells.cells.len())));
            }
        });
        let overlay = Overlay::new(&landscape.axes, experiment, None);
        let report = map::report(&landscape, &cells, &overlay, WantedOutputs { json: true, figures: false }, cancel);
        if !cancel.is_requested() {
            show(&cells, &local, report.clone(), Some("folds of cycles".into()));
        }
        show(&cells, &landscape.all_curves(cancel), report, None);
        Ok(())
    }

    fn uncertainty(&mut self, kind: IntervalKind) -> Result<()> {
        let (experiment, problem) =
            (&self.inputs.loaded.experiment, self.inputs.loaded.problem.as_ref().map_err(Clone::clone)?);
        let Some((progress, iteration @ 1..)) = self.inputs.progress.as_ref().zip(self.inputs.request.iteration) else {
            bail!("There is no estimate yet: space runs the fit.");
        };
        let record = progress.record.until(iteration);
        uncertainty::obstacle(experiment, &record)
            .map_or(Ok(()), |reason| Err(anyhow!("There are none, as {reason}.")))?;
        let context = IterateContext { experiment, problem, iterate: record.last() };
        self.title = format!("Uncertainty · {} · iteration {iteration}", record.method.name());
        self.command = arguments(["fit", &format!("--intervals={}", kind.name())]);
        for step in [IntervalKind::Wald].into_iter().chain(Some(kind).filter(|&kind| kind != IntervalKind::Wald)) {
            let found = Uncertainty::of(experiment, problem, context.iterate, step, self.cancel);
            let mut whole = fit::report(experiment, &record, &found.summary);
            uncertainty::add_to_fit(&mut whole, context, &found);
            let mut report = Report { json: whole.json, table: whole.table, ..uncertainty::report(context, &found) };
            let verdict = Verdict::of(experiment, &record, &found.summary);
            report.summarised_warnings.extend(verdict.warnings());
            // The intervals hold only as far as the fit does.
            let doubt = (verdict.quality() != Quality::Good).then(|| fit::quality(&verdict, Beside::Nothing, None));
            report.text.splice(0..0, doubt);
            self.show(report, (step != kind).then(|| format!("{} intervals", kind.name())));
        }
        Ok(())
    }

    fn study(&mut self, runs: u32) -> Result<()> {
        let experiment = &self.inputs.loaded.experiment;
        (self.title, self.command) = ("Study".into(), arguments(["study", &format!("--runs={runs}")]));
        let plan = Study::new(experiment, &experiment.settings, runs)?;
        let report = |statistics: &StudyStatistics| Report {
            figures: study::figures(&plan, statistics),
            ..study::report(&plan, statistics)
        };
        let mut partial = |statistics: &StudyStatistics| {
            self.show(report(statistics), Some(format!("run {} of {runs}", statistics.runs())))
        };
        partial(&plan.empty());
        self.show(report(&plan.run(Shard::WHOLE, self.cancel, &mut partial)), None);
        Ok(())
    }

    fn compare(&mut self) -> Result<()> {
        let experiment = &self.inputs.loaded.experiment;
        self.command = arguments(["compare"]);
        let comparison = compare(experiment, &ComparisonPlan::default(), self.cancel, |so_far| {
            if let Some(method) = so_far.waiting.first() {
                self.show(report::compare::overview(experiment, so_far), Some(method.name().into()));
            }
        })?;
        self.show(report::compare::report(experiment, &comparison), None);
        Ok(())
    }

    fn reproduce(&mut self) -> Result<()> {
        (self.title, self.command) = (TITLE.into(), arguments(["reproduce"]));
        let findings = reproduce::run(&PUBLICATIONS, self.cancel, |done, next| {
            self.show(reproduce::report(&PUBLICATIONS[..done.len()], done), Some(next.name.into()));
        });
        self.show(reproduce::report(&PUBLICATIONS, &findings), None);
        Ok(())
    }
}
