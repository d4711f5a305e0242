//! `fhn study`.

use std::time::Instant;

use anyhow::{Result, ensure};
use serde_json::json;

use super::choice::{MethodArgs, interval_kind_parser};
use super::design::CriterionArgs;
use super::session::progress_bar;
use super::shard::{ShardArgs, ShardFile, with_timing};
use super::{PresetCommand, Session};
use crate::assess::design::Planner;
use crate::assess::intervals::IntervalKind;
use crate::assess::study::{MAX_RUNS, Study, StudyStatistics};
use crate::experiment::NothingToFit;
use crate::report::{Report, TextBlock, design, study};

#[derive(Debug, clap::Args)]
pub(super) struct StudyArgs {
    /// How often to repeat the experiment
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u32).range(1..=i64::from(MAX_RUNS)))]
    runs: u32,
    #[command(flatten)]
    method: MethodArgs,
    /// The 95% intervals whose coverage is counted [default: the method's own]
    #[arg(long, value_name = "KIND", value_parser = interval_kind_parser())]
    intervals: Option<IntervalKind>,
    /// Observe at the N times that "fhn design" proposes, and not at the preset's
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    points: Option<u32>,
    #[command(flatten)]
    criterion_args: CriterionArgs,
    #[command(flatten)]
    shard: ShardArgs,
}

impl PresetCommand for StudyArgs {
    const EXAMPLES: &str = "  fhn study steady --runs 2000 --plot study.png
  fhn study ramp --runs 500 --method auto --points 5 --criterion d
  fhn study steady --runs 1000000 --shard 3/8 --output part-3.json";

    fn run(&self, session: &Session) -> Result<Report> {
        let (shard, (study, design)) = (self.shard.get(session)?, self.plan(session)?);
        let total = shard.len(self.runs as usize);
        let (cancel, progress) = (session.cancel_token()?, progress_bar(Some(total as u64), "runs"));
        let started = Instant::now();
        let statistics = study.run(shard, cancel, &mut |statistics| progress.set_position(statistics.runs() as u64));
        let seconds = started.elapsed().as_secs_f64();
        let report = self.shard.part(&statistics)?.unwrap_or_else(|| report(session, &study, &statistics, design));
        Ok(with_timing(report, seconds, [statistics.runs(), total], "runs"))
    }
}

impl StudyArgs {
    /// The report of the whole study, from its parts.
    pub(super) fn merged(&self, session: &Session, parts: &[ShardFile]) -> Result<Report> {
        let (study, design) = self.plan(session)?;
        let mut statistics = study.empty();
        for part in parts {
            ensure!(study.merge_part(&mut statistics, part.shard, &part.content()?), part.mismatch_message());
        }
        Ok(with_timing(
            report(session, &study, &statistics, design),
            ShardFile::seconds(parts),
            [statistics.runs(); 2],
            "runs",
        ))
    }

    /// The study, and the report on its design if one was asked for.
    fn plan(&self, session: &Session) -> Result<(Study, Report)> {
        let (mut experiment, mut design_report) = (session.experiment.clone(), Report::default());
        if self.points.is_some() || self.criterion_args.is_given() {
            let planner = Planner::new(&experiment, None)?;
            let proposal = planner.propose(&self.criterion_args.request(self.points), session.cancel_token()?)?;
            ensure!(!experiment.free.is_empty(), NothingToFit::NothingFree);
            experiment = planner.applied(&experiment, &proposal.times);
            let (times, criterion_summary) =
                (design::times_text(&proposal.times), design::criterion_summary(proposal.criterion));
            design_report.text.push(TextBlock::note(format!(
                "Observed at t = {times} ({criterion_summary}), as designed at the truth."
            )));
            design_report.text.extend(design::assumptions(&planner).into_iter().map(TextBlock::note));
            design_report.warnings.extend(design::shortfall(&planner, &planner.present()?, &proposal));
            design_report.add_json(json!({"times": proposal.times}));
        }
        let mut study = Study::new(&experiment, &self.method.settings(session), self.runs)?;
        study.intervals = self.intervals;
        Ok((study, design_report))
    }
}

fn report(session: &Session, study: &Study, statistics: &StudyStatistics, design: Report) -> Report {
    let mut report = study::report(study, statistics);
    report.append(design);
    if session.wants.figures {
        report.figures = study::figures(study, statistics);
    }
    report
}
