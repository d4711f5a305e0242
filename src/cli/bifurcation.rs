//! `fhn bifurcation`.

use anyhow::{Context, Result, anyhow, ensure};

use super::stability::AnalysisTimeArgs;
use super::vary::varied_parameter;
use super::{PresetCommand, Session, VaryRange};
use crate::dynamics::{Diagram, Sweep};
use crate::model::ParameterKind;
use crate::report::{Report, bifurcation, stability};

#[derive(Debug, clap::Args)]
pub(super) struct BifurcationArgs {
    /// The parameter to vary. Without a range, one is chosen around its bifurcations. COUNT adds a table of the regime
    /// and the rate at that many values [default: I, or b in the threshold form]
    #[arg(long, value_name = "NAME[=FROM:TO[:COUNT]]")]
    vary: Option<String>,
    #[command(flatten)]
    analysis_time: AnalysisTimeArgs,
}

impl PresetCommand for BifurcationArgs {
    const EXAMPLES: &str = "  fhn bifurcation classic --vary I=0:2 --plot diagram.svg
  fhn bifurcation classic --vary epsilon
  fhn bifurcation tonic --vary b=0:1:21 --output rates.csv";

    fn run(&self, session: &Session) -> Result<Report> {
        let simulation = &session.experiment.simulation;
        let (model, time) = (&simulation.model, self.analysis_time.time(simulation)?);
        let text = self.vary.as_deref().unwrap_or(model.parameter_name(model.description.bifurcation_parameter));
        let vary = text
            .contains('=')
            .then(|| text.parse::<VaryRange>())
            .transpose()
            .map_err(|usage| anyhow!("--vary {text}: {usage}"))?;
        let name = vary.as_ref().map_or(text.trim_start_matches("model."), |vary| &vary.name);
        let (model, key) = varied_parameter(model, name, time, &[])?;
        let is_dynamic = matches!(model.kind(key), ParameterKind::Coefficient | ParameterKind::TimeScale);
        ensure!(is_dynamic, "--vary: {name} is not in the equations, so it changes no equilibrium and no cycle");
        let sweep = match &vary {
            Some(vary) => Sweep::new(&model, key, time, vary.range).with_context(|| format!("--vary {text}"))?,
            None => Sweep::around(&model, key, time),
        };
        let cancel = session.cancel_token()?;
        let diagram = Diagram::of(sweep, cancel).context(stability::UNKNOWN)?;
        let mut report = bifurcation::report(&diagram);
        if let Some(count) = vary.and_then(|vary| vary.count) {
            bifurcation::add_samples(&mut report, &diagram.sweep, count as u32, cancel);
        }
        Ok(report)
    }
}
