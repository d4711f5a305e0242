//! `fhn bifurcation`.

use anyhow::{Context, Result, anyhow, ensure};

use super::choice::MethodArgs;
use super::stability::AnalysisTimeArgs;
use super::{PresetCommand, Session, VaryRange};
use crate::dynamics::{Diagram, PlaneDiagram, Sweep, Variation, VariedName};
use crate::report::{Report, bifurcation};

#[derive(Debug, clap::Args)]
pub(super) struct BifurcationArgs {
    /// The parameter to vary, or a slow state to freeze; given twice, a plane of two. Without a range, one is chosen
    /// around its bifurcations. COUNT adds a table of the regime and the rate at that many values [default: I, or b in
    /// the threshold form]
    #[arg(long, value_name = "NAME[=FROM:TO[:COUNT]]")]
    vary: Vec<String>,
    /// Run the preset's fit, and draw its iterates on the diagram
    #[arg(long)]
    iterates: bool,
    #[command(flatten)]
    method: MethodArgs,
    #[command(flatten)]
    analysis_time: AnalysisTimeArgs,
}

/// The name with its range, and the count.
fn parse(text: &str) -> Result<(VariedName, Option<usize>)> {
    if !text.contains('=') {
        return Ok((VariedName { name: text.trim_start_matches("model.").into(), range: None }, None));
    }
    let VaryRange { name, range, count } = text.parse().map_err(|usage| anyhow!("--vary {text}: {usage}"))?;
    Ok((VariedName { name, range: Some(range) }, count))
}

impl PresetCommand for BifurcationArgs {
    const EXAMPLES: &str = "  fhn bifurcation classic --vary I=0:2 --plot diagram.svg
  fhn bifurcation tonic --vary b=0:1:21 --output rates.csv
  fhn bifurcation morris-lecar --vary I=0:300 --vary V3=-10:30 --plot plane.svg
  fhn bifurcation hindmarsh-rose --vary z --plot fast.svg";

    fn run(&self, session: &Session) -> Result<Report> {
        let (simulation, cancel) = (&session.experiment.simulation, session.cancel_token()?);
        ensure!(
            self.vary.len() <= 2,
            "a diagram has one parameter or two, but --vary is given {} times",
            self.vary.len()
        );
        let usual = Variation::choices(&simulation.model).first().map(|&name| name.to_owned());
        let texts = if self.vary.is_empty() {
            vec![usual.context("this model has no parameter to vary")?]
        } else {
            self.vary.clone()
        };
        let (names, counts): (Vec<_>, Vec<_>) = texts.iter().map(|text| parse(text)).collect::<Result<_>>()?;
        let time = self.analysis_time.time(simulation)?;
        let Variation { sweeps, orbit } = Variation::new(simulation, &names, time, cancel)
            .with_context(|| format!("--vary {}", texts.join(" --vary ")))?;
        let names: Vec<String> = sweeps.iter().map(Sweep::name).collect();
        let currents: Vec<f64> = sweeps.iter().map(Sweep::current).collect();
        let mut report = match <[Sweep; 2]>::try_from(sweeps) {
            Ok(sweeps) => {
                ensure!(counts == [None; 2], "--vary: a plane of two parameters takes no COUNT; fhn map makes a grid");
                bifurcation::plane_report(&PlaneDiagram::streamed(sweeps, cancel, &mut |_| ()), &orbit)
            }
            Err(mut sweeps) => {
                let diagram = Diagram::of(sweeps.remove(0), cancel);
                let mut report = bifurcation::report(&diagram, &orbit, session.experiment.units().time.as_deref());
                counts[0]
                    .into_iter()
                    .for_each(|count| bifurcation::add_samples(&mut report, &diagram.sweep, count as u32, cancel));
                report
            }
        };
        if self.iterates {
            let fit = self.method.fit(session)?;
            let path = bifurcation::iterates(&fit.problem, &fit.history, &names, &currents);
            ensure!(!path.is_empty(), "--iterates: the fit does not free {}", names.join(" or "));
            report.figures[0] = bifurcation::with_iterates(report.figures[0].clone(), &path);
            report.json.insert("iterates".into(), path.into());
        }
        Ok(report)
    }
}
