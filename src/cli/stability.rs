//! `fhn stability`.

use anyhow::{Result, ensure};

use super::{PresetCommand, Session};
use crate::dynamics::Stability;
use crate::report::traces::PlotData;
use crate::report::{Report, stability};
use crate::solve::Simulation;

#[derive(Debug, clap::Args)]
pub(super) struct StabilityArgs {
    #[command(flatten)]
    analysis_time: AnalysisTimeArgs,
}

/// The time at which a model with schedules is analysed.
#[derive(Debug, clap::Args)]
pub(super) struct AnalysisTimeArgs {
    /// Hold the schedules, and t in the equations, at this time [default: the start]
    #[arg(long, value_name = "TIME", allow_negative_numbers = true)]
    at: Option<f64>,
}

impl AnalysisTimeArgs {
    pub(super) fn time(&self, simulation: &Simulation) -> Result<f64> {
        let time = self.at.unwrap_or(simulation.options.start);
        ensure!(time.is_finite(), "--at must be a finite time");
        Ok(time)
    }
}

impl PresetCommand for StabilityArgs {
    const EXAMPLES: &str = "  fhn stability classic --set model.I=0.33 --plot plane.svg
  fhn stability bursting --at 3
  fhn stability hindmarsh-rose --set model.I=3.25";

    fn run(&self, Session { experiment, wants, .. }: &Session) -> Result<Report> {
        let (model, time) = (&experiment.simulation.model, self.analysis_time.time(&experiment.simulation)?);
        let found = Stability::of(model, time);
        let figure = wants.figures.then(|| PlotData::whole(experiment, None, None).phase_plane(time, Some(&found)));
        Ok(Report { figures: figure.into_iter().collect(), ..stability::report(model, time, &found) })
    }
}
