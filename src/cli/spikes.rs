//! `fhn spikes`.

use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::session::progress_bar;
use super::vary::varied_parameter;
use super::{DataPurpose, PresetCommand, Session, VaryRange};
use crate::dynamics::{Protocol, RunMonitor, Runs, Sweep, Varied};
use crate::experiment::Experiment;
use crate::preset::Preset;
use crate::report::{Report, spikes};
use crate::solve::{Noise, Simulation};

const DEFAULT_CURVE_POINTS: usize = 11;
const DEFAULT_CURVE_RUNS: u64 = 20;
/// Over all points of a curve. It bounds memory, as the spike times of every run are kept.
const MAX_RUNS: u64 = 1_000_000;

#[derive(Debug, clap::Args)]
pub(super) struct SpikesArgs {
    /// Repeat a noisy simulation this many times [default: 1, or 20 with --vary]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=MAX_RUNS))]
    runs: Option<u64>,
    /// Give the rate against noise (both intensities), noise.v, noise.w or a parameter of the model [default COUNT: 11]
    #[arg(long, value_name = "NAME=FROM:TO[:COUNT]")]
    vary: Option<VaryRange>,
    /// Count the model's spikes even though the preset reads a data file
    #[arg(long)]
    model: bool,
    /// Count the spikes in the observations even though they come from no file
    #[arg(long, conflicts_with_all = ["runs", "vary", "model"])]
    observed: bool,
}

impl PresetCommand for SpikesArgs {
    const DATA_PURPOSE: DataPurpose = DataPurpose::Read;
    const EXAMPLES: &str = "  fhn spikes bursting --plot bursts.svg
  fhn spikes misfire --runs 50 --vary noise=0:0.5:21 --plot misfires.svg
  fhn spikes --data cell.abf --sweep 16";

    fn run(&self, session: &Session) -> Result<Report> {
        let Session { preset, experiment, .. } = session;
        let Some(trial) = experiment.trials.first().filter(|trial| self.observed || trial.file().is_some()) else {
            ensure!(!self.observed, "{} has no [observations]; add them, or give --data FILE", preset.name);
            return self.simulate(session);
        };
        if self.asks_for_model() {
            let has_model = !Preset::is_data(Path::new(&preset.name));
            ensure!(has_model, "--runs, --vary and --model need a model to simulate: name a preset");
            return self.simulate(session);
        }
        ensure!(
            !experiment.has_several_sweeps(),
            "spikes takes one sweep; \"fhn predict\" and \"fhn fit\" count those of several"
        );
        let description = experiment.description();
        let (count, voltage) = (trial.observations.of(description.voltage).count(), description.voltage_name());
        ensure!(count >= 3, "{} has {count} values of {voltage}, too few to find spikes in", trial.name);
        Ok(spikes::recorded(trial))
    }

    /// A result keeps standard input as rows, which alone would leave the model to be counted.
    fn implied_flag(&self, session: &Session) -> Option<String> {
        (session.preset.reads_standard_input() && !self.observed && !self.asks_for_model()).then(|| "--observed".into())
    }
}

impl SpikesArgs {
    fn asks_for_model(&self) -> bool {
        self.model || self.runs.is_some() || self.vary.is_some()
    }

    fn simulate(&self, session: &Session) -> Result<Report> {
        let Session { experiment, wants, .. } = session;
        let Experiment { simulation, noise, seed, .. } = experiment;
        let runs = self.runs.unwrap_or(if self.vary.is_some() { DEFAULT_CURVE_RUNS } else { 1 });
        let protocol = self.vary.as_ref().map(|vary| protocol(experiment, vary, runs)).transpose()?;
        let total = runs * (1 + protocol.as_ref().map_or(0, |protocol| protocol.values.len() as u64));
        let (cancel, bar) = (session.cancel_token()?, progress_bar(Some(total), "runs"));
        let monitor = RunMonitor { cancel, finished: &|count| bar.inc(count) };

        let own = Runs::of(simulation, noise, *seed, runs, monitor);
        let mut report = match own {
            Ok(own) => spikes::simulated(experiment, &own, wants.figures && protocol.is_none()),
            Err(error) => spikes::failed(error.to_string()),
        };
        if let Some(protocol) = &protocol {
            // The curve is the result. Scripts still get the statistics of the preset as it is.
            let own = std::mem::replace(
                &mut report,
                spikes::curve(protocol, &protocol.run(monitor), experiment.units().time.as_deref()),
            );
            report.json.extend(own.json);
        }
        let is_noisy =
            !noise.is_zero() || protocol.is_some_and(|protocol| matches!(protocol.varied, Varied::Noise { .. }));
        if !is_noisy {
            report.warnings.extend(simulation.step_warning());
            let voltage = experiment.description().voltage_name();
            let advice =
                format!("without noise all runs are alike, so one was made; add some with --set noise.{voltage}=0.1");
            report.warnings.extend(self.runs.filter(|&runs| runs > 1).map(|_| advice));
        }
        Ok(report)
    }
}

fn protocol(
    experiment: &Experiment,
    VaryRange { name, range: [from, to], count }: &VaryRange,
    runs: u64,
) -> Result<Protocol> {
    let Experiment { simulation: Simulation { model, options }, noise, seed, .. } = experiment;
    let last = count.unwrap_or(DEFAULT_CURVE_POINTS) - 1;
    ensure!(runs * (last as u64 + 1) <= MAX_RUNS, "--runs times COUNT may not exceed {MAX_RUNS}");
    let values = (0..=last).map(|index| (from * (last - index) as f64 + to * index as f64) / last as f64).collect();
    let each = model.description.noise_names().map(|state| format!("noise.{state}"));
    let names: Vec<String> = ["noise".into()].into_iter().chain(each).collect();
    let (model, varied) = match names.contains(name) {
        true => {
            ensure!(*from >= 0.0, "--vary: {name} must not be negative");
            let unit: Vec<f64> = names[1..].iter().map(|each| f64::from(name == "noise" || name == each)).collect();
            let fixed = noise.0.iter().zip(&unit).map(|(intensity, unit)| intensity * (1.0 - unit)).collect();
            (model.clone(), Varied::Noise { unit: Noise(unit), fixed: Noise(fixed) })
        }
        false => {
            let (model, key) = varied_parameter(model, name, options.start, &names)?;
            Sweep::new(&model, key, options.start, [*from, *to]).context("--vary")?;
            (model, Varied::Parameter(key))
        }
    };
    Ok(Protocol {
        simulation: Simulation { model, options: *options },
        noise: noise.clone(),
        varied,
        values,
        runs,
        seed: *seed,
    })
}
