//! `fhn compare`.

use anyhow::{Result, bail};

use super::choice::method_parser;
use super::console::print_to_stderr;
use super::session::progress_bar;
use super::{PresetCommand, Session};
use crate::assess::compare::{ComparisonPlan, compare};
use crate::estimate::Method;
use crate::report::{Report, compare as report};

#[derive(Debug, clap::Args)]
pub(super) struct CompareArgs {
    /// Run only this method; may be repeated [default: all that apply]
    #[arg(long, value_parser = method_parser(), value_delimiter = ',')]
    method: Vec<Method>,
    /// Cut a method short after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds, default_value_t = ComparisonPlan::default().budget)]
    budget: f64,
}

impl PresetCommand for CompareArgs {
    const EXAMPLES: &str = "  fhn compare voltage-only
  fhn compare bursting --method fsd --method fsd-paper --method ekf
  fhn compare gears --budget 60 --plot methods.svg";

    fn run(&self, session: &Session) -> Result<Report> {
        let plan = ComparisonPlan { methods: self.method.clone(), budget: self.budget };
        let (cancel, progress) = (session.cancel_token()?, progress_bar(None, ""));
        let comparison = compare(&session.experiment, &plan, cancel, |comparison| {
            if let Some(entry) = comparison.entries.last() {
                progress.suspend(|| print_to_stderr(entry.record.method.name(), &report::line(entry)));
            }
            progress.set_message(comparison.waiting.first().map_or("", |method| method.name()));
        })?;
        if comparison.entries.is_empty() && comparison.waiting.is_empty() && !cancel.is_requested() {
            let reasons: Vec<String> = comparison.refusals.iter().map(|(_, refusal)| refusal.to_string()).collect();
            bail!("none of these methods applies: {}", reasons.join("; "));
        }
        let make = if session.wants.json { report::report } else { report::overview };
        Ok(make(&session.experiment, &comparison))
    }
}

fn seconds(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|&seconds| seconds > 0.0).ok_or("write a number of seconds above 0")
}
