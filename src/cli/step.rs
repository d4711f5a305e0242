//! `fhn step`.

use anyhow::{Result, ensure};

use super::choice::MethodArgs;
use super::{PresetCommand, Session};
use crate::assess::step::{CostSlice, StepAnalysis};
use crate::report::{Report, step};

#[derive(Debug, clap::Args)]
pub(super) struct StepArgs {
    /// The row of the fit's log to which the step led; 0 is the step that could be taken from the guess
    #[arg(long, value_name = "N", default_value_t = 1)]
    iteration: usize,
    #[command(flatten)]
    method: MethodArgs,
}

impl PresetCommand for StepArgs {
    const EXAMPLES: &str = "  fhn step steady-wrong-guess
  fhn step limit-cycle --iteration 2 --plot step.png
  fhn step morris-lecar --method lm --iteration 3 --json";

    fn run(&self, session: &Session) -> Result<Report> {
        let record = self.method.fit_until(session, self.iteration)?;
        let last = record.iterations();
        ensure!(self.iteration <= last, "there is no iteration {}: the fit ends at iteration {last}", self.iteration);
        let analysis = StepAnalysis::of(&record, self.iteration);
        let mut slice = CostSlice::of(&record, &analysis);
        if let Some(slice) = slice.as_mut().filter(|_| session.wants.figures) {
            slice.fill(&analysis, session.cancel_token()?);
        }
        Ok(step::report(&session.experiment, &record, &analysis, slice.as_ref(), session.wants))
    }
}
