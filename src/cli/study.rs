//! `fhn study`.

use std::time::Instant;

use anyhow::{Result, ensure};
use serde_json::json;

use super::choice::{MethodChoice, kind_parser};
use super::design::Rule;
use super::shard::{Part, ShardChoice, conclude};
use super::{Session, Task};
use crate::assess::design::Planner;
use crate::assess::intervals::Kind;
use crate::assess::study::{MAX_RUNS, Study, Tally};
use crate::experiment::NothingToFit;
use crate::report::{Block, Report, design, study};

#[derive(Debug, clap::Args)]
pub(super) struct Options {
    /// How often to repeat the experiment
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u32).range(1..=i64::from(MAX_RUNS)))]
    runs: u32,
    #[command(flatten)]
    method: MethodChoice,
    /// The 95% intervals whose coverage is counted [default: the method's own]
    #[arg(long, value_name = "KIND", value_parser = kind_parser())]
    intervals: Option<Kind>,
    /// Observe at the N times that "fhn design" proposes, and not at the preset's
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    points: Option<u32>,
    #[command(flatten)]
    rule: Rule,
    #[command(flatten)]
    shard: ShardChoice,
}

impl Task for Options {
    const EXAMPLES: &str = "  fhn study steady --runs 2000 --plot study.png
  fhn study ramp --runs 500 --method auto --points 5 --criterion d
  fhn study steady --runs 1000000 --shard 3/8 --output part-3.json";

    fn run(&self, session: &Session) -> Result<Report> {
        let (shard, (study, design)) = (self.shard.get(session)?, self.plan(session)?);
        let total = shard.len(self.runs as usize);
        let (cancel, progress) = (session.interruptible()?, session.progress(Some(total as u64), "runs"));
        let started = Instant::now();
        let tally = study.run(shard, cancel, &mut |tally| progress.set_position(tally.runs() as u64));
        let seconds = started.elapsed().as_secs_f64();
        let report = self.shard.part(&tally)?.unwrap_or_else(|| report(session, &study, &tally, design));
        Ok(conclude(report, seconds, [tally.runs(), total], "runs"))
    }
}

impl Options {
    /// The report of the whole study, from its parts.
    pub(super) fn merged(&self, session: &Session, parts: &[Part]) -> Result<Report> {
        let (study, design) = self.plan(session)?;
        let mut tally = study.empty();
        for part in parts {
            ensure!(study.absorb(&mut tally, part.shard, &part.content()?), part.misfit());
        }
        Ok(conclude(report(session, &study, &tally, design), Part::seconds(parts), [tally.runs(); 2], "runs"))
    }

    /// The study, and what to say of its design if that was asked for.
    fn plan(&self, session: &Session) -> Result<(Study, Report)> {
        let (mut experiment, mut said) = (session.experiment.clone(), Report::default());
        if self.points.is_some() || self.rule.is_given() {
            let planner = Planner::new(&experiment, None)?;
            let proposal = planner.propose(&self.rule.request(self.points), session.interruptible()?)?;
            ensure!(!experiment.free.is_empty(), NothingToFit::NothingFree);
            experiment = planner.applied(&experiment, &proposal.times);
            let (times, purpose) = (design::times_text(&proposal.times), design::purpose(proposal.criterion));
            said.text.push(Block::aside(format!("Observed at t = {times} ({purpose}), as designed at the truth.")));
            said.text.extend(design::assumptions(&planner).into_iter().map(Block::aside));
            said.add_json(json!({"times": proposal.times}));
        }
        let mut study = Study::new(&experiment, &self.method.settings(session), self.runs)?;
        study.intervals = self.intervals;
        Ok((study, said))
    }
}

fn report(session: &Session, study: &Study, tally: &Tally, design: Report) -> Report {
    let mut report = study::report(study, tally);
    report.append(design);
    if session.wants.figures {
        report.figures = study::figures(study, tally);
    }
    report
}
