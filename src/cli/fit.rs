//! `fhn fit`.

use std::time::Duration;

use anyhow::{Result, ensure};

use super::choice::{MethodArgs, interval_kind_parser};
use super::session::progress_bar;
use super::{PresetCommand, Session};
use crate::assess::intervals::{IntervalKind, IntervalSource, Uncertainty};
use crate::assess::summary::Summary;
use crate::estimate::{Iterate, Method};

use crate::report::{IterateContext, Report, fit, methods, prediction, process_noise, ranking, uncertainty};

const SPINNER_INTERVAL: Duration = Duration::from_millis(100);

#[derive(Debug, clap::Args)]
pub(super) struct FitArgs {
    #[command(flatten)]
    method: MethodArgs,
    /// Give 95% intervals of this kind, with a verdict on each parameter, correlations and residuals
    #[arg(long, value_name = "KIND", value_parser = interval_kind_parser())]
    intervals: Option<IntervalKind>,
    /// Give the posterior draws as the CSV; needs --method mcmc or --intervals posterior
    #[arg(long)]
    samples: bool,
    /// Give the method's own table as the CSV: fsd's cycles, the filter's states, the network's solution
    #[arg(long)]
    working: bool,
}

impl PresetCommand for FitArgs {
    const EXAMPLES: &str = "  fhn fit limit-cycle
  fhn fit steady-wrong-guess --method auto --json
  fhn fit limit-cycle --data my.csv --set fit.guess.tau=8
  fhn fit steady --intervals profile --plot profiles.png
  fhn fit gears --method mcmc --samples --output draws.csv
  fhn fit --data cell.abf --sweep 16 --window 400:450 --form best --plot fit.png
  fhn fit cell.abf --sweep all --hold-out 1,3,5 --form best --output cell.toml";

    fn run(&self, session: &Session) -> Result<Report> {
        let experiment = &session.experiment;
        let is_sampled =
            self.method.settings(session).method == Method::Mcmc || self.intervals == Some(IntervalKind::Posterior);
        ensure!(is_sampled || !self.samples, "--samples needs --method mcmc or --intervals posterior");
        let cancel = session.cancel_token()?;
        let record = self.method.fit(session)?;
        let (problem, iterate) = (&record.problem, record.last());
        let context = IterateContext { experiment, problem, iterate };
        let obstacle = self.intervals.and_then(|_| uncertainty::obstacle(experiment, &record));
        let assessed = self.intervals.filter(|_| obstacle.is_none()).map(|kind| {
            let progress = progress_bar(None, "finding the intervals");
            progress.enable_steady_tick(SPINNER_INTERVAL);
            Uncertainty::of(experiment, problem, iterate, kind, cancel)
        });
        let summary =
            assessed.as_ref().map_or_else(|| Summary::of(experiment, problem, iterate), |found| found.summary.clone());
        let mut report = fit::report(experiment, &record, &summary);
        report.warnings.extend(obstacle.map(str::to_owned));
        if let Some(found) = &session.preset.ranking {
            let Report { text, json, .. } = ranking::report(found);
            report.text.splice(0..0, text);
            report.json.extend(json);
        }
        if session.preset.keeps_rows {
            let advice = "to draw new ones from the model and the seed, add --set observations.every=N";
            report
                .warnings
                .insert(0, format!("the preset lists its observations, and they stay as they are; {advice}"));
        }
        assessed.iter().for_each(|found| uncertainty::add_to_fit(&mut report, context, found));
        // The estimate, with the draws and the band of the posterior if one was sampled for it.
        let shown = match assessed.map(|found| found.source) {
            Some(IntervalSource::Posterior(sampled, _)) => {
                Iterate { diagnostics: sampled.diagnostics, ..iterate.clone() }
            }
            _ => iterate.clone(),
        };
        let shown = IterateContext { iterate: &shown, ..context };
        if session.wants.figures {
            report
                .figures
                .splice(0..0, summary.prediction.as_ref().map_or_else(|| fit::figures(shown), prediction::page));
        }
        if self.samples || self.working {
            let filtered = self.working.then(|| process_noise::filtered_states(iterate)).flatten();
            match filtered.or_else(|| methods::report_without_regimes(shown).report.table) {
                Some(table) => (report.table, report.text) = (Some(table), Vec::new()),
                None => report.warnings.push(format!("{} has no table of its own to give", record.method.name())),
            }
        }
        Ok(report)
    }
}
