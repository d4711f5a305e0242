//! Each view's call into the engine, through the functions that its command uses.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};

use super::{AnalysisDetail, AnalysisJob, AnalysisKind, DesignPoint, DesignSettings};
use crate::assess::compare::{ComparisonPlan, compare};
use crate::assess::design::{Planner, Request, draws};
use crate::assess::intervals::{IntervalKind, Uncertainty};
use crate::assess::map::{Landscape, Map, MapAxis, Overlay};
use crate::assess::quality::Verdict;
use crate::assess::shard::Shard;
use crate::assess::study::{Study, StudyStatistics};
use crate::dynamics::{Diagram, Sweep};
use crate::experiment::Experiment;
use crate::model::Parameter;
use crate::report::map::MapQuantity;

use crate::report::{
    self, IterateContext, Report, TextBlock, Tone, WantedOutputs, bifurcation, design, fit, map, spikes, study,
    uncertainty,
};
use crate::reproduce::{self, PUBLICATIONS, TITLE};

use crate::tui::jobs::assessment::{firing, headlines};

/// A result that comes sooner than this is not preceded by coarse ones, which would only flicker.
const PARTIAL_RESULT_DELAY: Duration = Duration::from_millis(80);

fn arguments<const N: usize>(arguments: [&str; N]) -> Vec<String> {
    arguments.map(str::to_owned).into()
}

impl AnalysisJob<'_> {
    pub(super) fn run(&mut self) -> Result<()> {
        match self.inputs.request.kind.clone() {
            AnalysisKind::Design(choice) => self.design(choice),
            AnalysisKind::Map { axes, is_basin } => self.map(axes, is_basin),
            AnalysisKind::Dynamics { parameter, range, time } => self.dynamics(parameter, range, time),
            AnalysisKind::Uncertainty(kind) => self.uncertainty(kind),
            AnalysisKind::Study { runs } => self.study(runs),
            AnalysisKind::Compare => self.compare(),
            AnalysisKind::Reproduce => self.reproduce(),
        }
    }

    fn values(&self) -> Option<&[f64]> {
        self.inputs.iterate.as_ref().map(|iterate| iterate.values.as_slice())
    }

    /// Flags that put the values in use into `[model]`, for a command that knows nothing of this fit.
    fn set_flags(&self) -> Vec<String> {
        let free = self.inputs.loaded.experiment.free.iter().zip(self.values().unwrap_or_default());
        let shared = free.filter(|(free, _)| self.inputs.loaded.experiment.simulation.model.key(&free.name).is_some());
        shared.map(|(free, value)| format!("--set=model.{}={value}", free.name)).collect()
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
        self.title = format!("Design · {} · {place}", criterion.name());
        let (curves, now) = (planner.curves()?, planner.present()?);
        let proposal = match planner.propose(&request, cancel) {
            Ok(proposal) => proposal,
            Err(error) => {
                let text = vec![
                    design::precision_table(&planner, Some(&now), None).into(),
                    TextBlock::Text(Tone::Warning, error.to_string()),
                ];
                self.show(Report { text, figures: design::figures(&planner, &curves, &[]), ..Report::default() }, None);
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
        let figures = design::figures(&planner, &curves, &proposal.times);
        self.show(Report { text, figures, ..design::report(&planner, &now, &proposal, self.values_label()) }, None);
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
        let (boundaries, cancel) = (landscape.boundaries(), self.cancel);
        let quantity = MapQuantity::of(&landscape).into_iter().next().context("there is nothing to map")?;
        let mut show = |cells: &Map, report: Report, pending| {
            self.detail = AnalysisDetail::Map(Arc::clone(&landscape), Arc::new(cells.clone()));
            let figures = vec![map::figure(&landscape, cells, &boundaries, quantity)];
            self.show(Report { text: map::text(&landscape, cells), figures, ..report }, pending);
        };
        let cells = landscape.run(Shard::WHOLE, cancel, &mut |cells| {
            if started.elapsed() > PARTIAL_RESULT_DELAY {
                show(cells, Report::default(), Some(format!("{}%", 100 * cells.done / cells.cells.len())));
            }
        });
        let overlay = Overlay::new(&landscape.axes, experiment, None);
        show(&cells, map::report(&landscape, &cells, &overlay, WantedOutputs { json: true, figures: false }), None);
        Ok(())
    }

    fn dynamics(&mut self, name: Option<String>, range: Option<[f64; 2]>, time: Option<f64>) -> Result<()> {
        let (experiment, cancel) = (&self.inputs.loaded.experiment, self.cancel);
        let fitted = self
            .inputs
            .loaded
            .problem
            .as_ref()
            .ok()
            .zip(self.values())
            .map(|(problem, values)| problem.datasets[0].at(values));
        let simulation = fitted.unwrap_or_else(|| experiment.simulation.clone());
        simulation.model.check()?;
        let time = time.unwrap_or(simulation.options.end);
        let held = |parameter: Parameter| Some((parameter, simulation.model.holding(parameter, time)?));
        let description = &simulation.model.description;
        let chosen = name.and_then(|name| held(description.parameter(&name)?));
        let (parameter, model) =
            chosen.or_else(|| held(description.bifurcation_parameter)).context("nothing to vary")?;
        let sweep = match range {
            Some(range) => Sweep::new(&model, parameter.into(), time, range)?,
            None => Sweep::around(&model, parameter.into(), time),
        };
        let (name, [from, to]) = (model.parameter_name(parameter), sweep.range);
        self.title = format!("Dynamics of {}", self.values_label());
        self.command = [
            arguments(["bifurcation", &format!("--vary={name}={from}:{to}"), &format!("--at={time}")]),
            self.set_flags(),
        ]
        .concat();
        self.detail = AnalysisDetail::Sweep {
            range: sweep.range,
            current: sweep.current(),
            is_positive: model.is_positive(parameter.into()),
        };
        let diagram = Diagram::of(sweep, cancel);
        if cancel.is_requested() {
            return Ok(());
        }
        let mut report = match diagram {
            Some(diagram) => Report { text: bifurcation::summary(&diagram), ..bifurcation::report(&diagram) },
            None => Report {
                text: vec![TextBlock::note("The bifurcations of this model are not known.")],
                ..Report::default()
            },
        };
        // The last misfire curve keeps its place, so that the layout holds still while a key is held.
        let figures =
            report.figures.iter().chain(self.inputs.previous_figures.get(report.figures.len())).cloned().collect();
        self.show(Report { figures, ..report.clone() }, Some("noisy runs".into()));
        let misfire = spikes::misfire(&simulation, &experiment.noise, experiment.seed, cancel).unwrap_or_default();
        report.text.extend(misfire.text);
        report.figures.extend(misfire.figures);
        report.text.extend(firing(&Experiment { simulation, ..experiment.clone() }, cancel));
        if let Some(recording) = experiment.trials.first().filter(|trial| trial.file().is_some()) {
            report.text.extend(
                [TextBlock::note("In the recording:")].into_iter().chain(headlines(spikes::recorded(recording).text)),
            );
        }
        self.show(report, None);
        Ok(())
    }

    fn uncertainty(&mut self, kind: IntervalKind) -> Result<()> {
        let (experiment, problem) =
            (&self.inputs.loaded.experiment, self.inputs.loaded.problem.as_ref().map_err(Clone::clone)?);
        let Some((progress, iteration @ 1..)) = self.inputs.progress.as_ref().zip(self.inputs.request.iteration) else {
            bail!("There is no estimate yet: space runs the fit.");
        };
        let record = progress.record.until(iteration);
        let context = IterateContext { experiment, problem, iterate: record.last() };
        self.title = format!("Uncertainty · {} · iteration {iteration}", record.method.name());
        self.command = arguments(["fit", &format!("--intervals={}", kind.name())]);
        let convergence_warning = (!record.has_converged())
            .then(|| TextBlock::Text(Tone::Warning, "This is not a converged estimate.".into()));
        for step in [IntervalKind::Wald].into_iter().chain(Some(kind).filter(|&kind| kind != IntervalKind::Wald)) {
            let found = Uncertainty::of(experiment, problem, context.iterate, step, self.cancel);
            let mut whole = fit::report(experiment, &record, &found.summary);
            uncertainty::add_to_fit(&mut whole, context, &found);
            let mut report = Report { json: whole.json, table: whole.table, ..uncertainty::report(context, &found) };
            report.warnings.extend(Verdict::of(experiment, &record, &found.summary).warnings());
            report.text.splice(0..0, convergence_warning.clone());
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
