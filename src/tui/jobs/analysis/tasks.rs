//! Each view's call into the engine, through the functions that its command uses.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};

use super::{Basis, DesignChoice, Detail, Task, Work};
use crate::assess::compare::{Plan, compare};
use crate::assess::design::{Planner, Request, draws};
use crate::assess::intervals::{Kind, Uncertainty};
use crate::assess::map::{Landscape, Map, MapAxis, Overlay};
use crate::assess::shard::Shard;
use crate::assess::study::{Study, Tally};
use crate::dynamics::{Diagram, Sweep};
use crate::experiment::Experiment;
use crate::model::Parameter;
use crate::report::map::Quantity;

use crate::report::{
    self, Block, Moment, Report, Tone, Wants, bifurcation, design, fit, map, spikes, study, uncertainty,
};
use crate::reproduce::{self, SOURCES, TITLE};

use crate::tui::jobs::assessment::{firing, headlines};

/// A result that comes sooner than this is not preceded by coarse ones, which would only flicker.
const BLINK: Duration = Duration::from_millis(80);

fn words<const N: usize>(words: [&str; N]) -> Vec<String> {
    words.map(str::to_owned).into()
}

impl Work<'_> {
    pub(super) fn run(&mut self) -> Result<()> {
        match self.inputs.request.task.clone() {
            Task::Design(choice) => self.design(choice),
            Task::Map { axes, is_basin } => self.map(axes, is_basin),
            Task::Dynamics { parameter, range, time } => self.dynamics(parameter, range, time),
            Task::Uncertainty(kind) => self.uncertainty(kind),
            Task::Study { runs } => self.study(runs),
            Task::Compare => self.compare(),
            Task::Papers => self.papers(),
        }
    }

    fn values(&self) -> Option<&[f64]> {
        self.inputs.iterate.as_ref().map(|iterate| iterate.values.as_slice())
    }

    /// Flags that put the values in use into `[model]`, for a command that knows nothing of this fit.
    fn settings(&self) -> Vec<String> {
        let free = self.inputs.loaded.experiment.free.iter().zip(self.values().unwrap_or_default());
        let shared = free.filter(|(free, _)| self.inputs.loaded.experiment.simulation.model.key(&free.name).is_some());
        shared.map(|(free, value)| format!("--set=model.{}={value}", free.name)).collect()
    }

    fn design(&mut self, DesignChoice { criterion, points, min_gap, basis }: DesignChoice) -> Result<()> {
        let (experiment, cancel) = (&self.inputs.loaded.experiment, self.cancel);
        let planner = Planner::new(experiment, self.values())?;
        let mut request = Request { points, criterion, min_gap, ..Request::default() };
        if let (Basis::Uncertainty, Ok(problem)) = (basis, &self.inputs.loaded.problem) {
            request.draws = draws(problem, &planner.values, experiment.seed);
        }
        let spread = if request.draws.is_empty() { "" } else { "'s spread" };
        self.title = format!("Design · {} · at {}{spread}", criterion.name(), self.whose());
        let (curves, now) = (planner.curves()?, planner.present()?);
        let proposal = match planner.propose(&request, cancel) {
            Ok(proposal) => proposal,
            Err(error) => {
                let text = vec![
                    design::precision_table(&planner, Some(&now), None).into(),
                    Block::Text(Tone::Warning, error.to_string()),
                ];
                self.show(Report { text, figures: design::figures(&planner, &curves, &[]), ..Report::default() }, None);
                return Ok(());
            }
        };
        let next = planner.propose(&Request { points: Some(1), is_next: true, ..request }, cancel).ok();
        let next = next.and_then(|next| next.times.first().copied());
        self.detail = Detail::Design { proposed: proposal.times.clone(), next };
        self.command = words([
            "design",
            &format!("--points={}", proposal.times.len()),
            &format!("--criterion={}", criterion.name()),
        ]);
        self.command.extend(min_gap.map(|gap| format!("--min-gap={gap}")));
        self.command.extend(if spread.is_empty() { self.settings() } else { words(["--at=uncertainty"]) });
        let mut text = vec![
            Block::plain(format!("Proposed: {}", design::times_text(&proposal.times))),
            design::precision_table(&planner, Some(&now), Some(&proposal.precision)).into(),
            Block::aside(format!("{}.", design::purpose(criterion))),
        ];
        text.extend(next.map(|next| Block::aside(format!("The best time to add is {}.", design::times_text(&[next])))));
        text.extend(design::assumptions(&planner).into_iter().map(Block::aside));
        let figures = design::figures(&planner, &curves, &proposal.times);
        self.show(Report { text, figures, ..design::report(&planner, &now, &proposal, self.whose()) }, None);
        Ok(())
    }

    fn map(&mut self, axes: [MapAxis; 2], is_basin: bool) -> Result<()> {
        let (experiment, started) = (&self.inputs.loaded.experiment, Instant::now());
        let place = format!("--at={}", self.whose().trim_start_matches("the "));
        let vary = axes
            .each_ref()
            .map(|MapAxis { name, range: [from, to], count }| format!("--vary={name}={from}:{to}:{count}"));
        self.command = [words(["map"]), vary.into(), words([if is_basin { "--basin" } else { &place }])].concat();
        let landscape =
            Arc::new(Landscape::new(experiment, axes, self.values(), is_basin.then_some(&experiment.settings))?);
        let (boundaries, cancel) = (landscape.boundaries(), self.cancel);
        let quantity = Quantity::of(&landscape).into_iter().next().context("there is nothing to map")?;
        let mut show = |cells: &Map, report: Report, pending| {
            self.detail = Detail::Map(Arc::clone(&landscape), Arc::new(cells.clone()));
            let figures = vec![map::figure(&landscape, cells, &boundaries, quantity)];
            self.show(Report { text: map::text(&landscape, cells), figures, ..report }, pending);
        };
        let cells = landscape.run(Shard::WHOLE, cancel, &mut |cells| {
            if started.elapsed() > BLINK {
                show(cells, Report::default(), Some(format!("{}%", 100 * cells.done / cells.cells.len())));
            }
        });
        let overlay = Overlay::new(&landscape.axes, experiment, None);
        show(&cells, map::report(&landscape, &cells, &overlay, Wants { json: true, figures: false }), None);
        Ok(())
    }

    fn dynamics(&mut self, parameter: Option<Parameter>, range: Option<[f64; 2]>, time: Option<f64>) -> Result<()> {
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
        let time = time.unwrap_or(simulation.clock.end);
        let held = |parameter: Parameter| Some((parameter, simulation.model.holding(parameter, time)?));
        let (parameter, model) =
            parameter.and_then(held).or_else(|| held(simulation.model.control())).context("nothing to vary")?;
        let sweep = match range {
            Some(range) => Sweep::new(&model, parameter.into(), time, range)?,
            None => Sweep::around(&model, parameter.into(), time),
        };
        let [from, to] = sweep.range;
        self.title = format!("Dynamics of {}", self.whose());
        self.command = [
            words(["bifurcation", &format!("--vary={parameter}={from}:{to}"), &format!("--at={time}")]),
            self.settings(),
        ]
        .concat();
        self.detail = Detail::Sweep {
            range: sweep.range,
            current: sweep.current(),
            is_positive: model.is_positive(parameter.into()),
        };
        let diagram = Diagram::of(sweep, cancel);
        if cancel.is_requested() {
            return Ok(());
        }
        let mut report = Report { text: bifurcation::summary(&diagram), ..bifurcation::report(&diagram) };
        // The last misfire curve keeps its place, so that the layout holds still while a key is held.
        let figures =
            report.figures.iter().chain(self.inputs.previous_figures.get(report.figures.len())).cloned().collect();
        self.show(Report { figures, ..report.clone() }, Some("noisy runs".into()));
        let misfire = spikes::misfire(&simulation, experiment.noise, experiment.seed, cancel);
        report.text.extend(misfire.text);
        report.figures.extend(misfire.figures);
        report.text.extend(firing(&Experiment { simulation, ..experiment.clone() }, cancel));
        if let Some(recording) = experiment.trials.first().filter(|trial| trial.source().is_some()) {
            report.text.extend(
                [Block::aside("In the recording:")].into_iter().chain(headlines(spikes::recorded(recording).text)),
            );
        }
        self.show(report, None);
        Ok(())
    }

    fn uncertainty(&mut self, kind: Kind) -> Result<()> {
        let (experiment, problem) =
            (&self.inputs.loaded.experiment, self.inputs.loaded.problem.as_ref().map_err(Clone::clone)?);
        let Some((progress, iteration @ 1..)) = self.inputs.progress.as_ref().zip(self.inputs.request.iteration) else {
            bail!("There is no estimate yet: space runs the fit.");
        };
        let record = progress.record.until(iteration);
        let moment = Moment { experiment, problem, iterate: record.last() };
        self.title = format!("Uncertainty · {} · iteration {iteration}", record.method.name());
        self.command = words(["fit", &format!("--intervals={}", kind.name())]);
        let doubt =
            (!record.has_converged()).then(|| Block::Text(Tone::Warning, "This is not a converged estimate.".into()));
        for step in [Kind::Wald].into_iter().chain(Some(kind).filter(|&kind| kind != Kind::Wald)) {
            let found = Uncertainty::of(experiment, problem, moment.iterate, step, self.cancel);
            let mut whole = fit::report(experiment, &record, &found.summary);
            uncertainty::add_to_fit(&mut whole, moment, &found);
            let mut report = Report { json: whole.json, table: whole.table, ..uncertainty::report(moment, &found) };
            report.text.splice(0..0, doubt.clone());
            self.show(report, (step != kind).then(|| format!("{} intervals", kind.name())));
        }
        Ok(())
    }

    fn study(&mut self, runs: u32) -> Result<()> {
        let experiment = &self.inputs.loaded.experiment;
        (self.title, self.command) = ("Study".into(), words(["study", &format!("--runs={runs}")]));
        let plan = Study::new(experiment, &experiment.settings, runs)?;
        let report = |tally: &Tally| Report { figures: study::figures(&plan, tally), ..study::report(&plan, tally) };
        let mut partial = |tally: &Tally| self.show(report(tally), Some(format!("run {} of {runs}", tally.runs())));
        partial(&plan.empty());
        self.show(report(&plan.run(Shard::WHOLE, self.cancel, &mut partial)), None);
        Ok(())
    }

    fn compare(&mut self) -> Result<()> {
        let experiment = &self.inputs.loaded.experiment;
        self.command = words(["compare"]);
        let comparison = compare(experiment, &Plan::default(), self.cancel, |so_far| {
            if let Some(method) = so_far.waiting.first() {
                self.show(report::compare::overview(experiment, so_far), Some(method.name().into()));
            }
        })?;
        self.show(report::compare::report(experiment, &comparison), None);
        Ok(())
    }

    fn papers(&mut self) -> Result<()> {
        (self.title, self.command) = (TITLE.into(), words(["reproduce"]));
        let findings = reproduce::run(&SOURCES, self.cancel, |done, next| {
            self.show(reproduce::report(&SOURCES[..done.len()], done), Some(next.name.into()));
        });
        self.show(reproduce::report(&SOURCES, &findings), None);
        Ok(())
    }
}
