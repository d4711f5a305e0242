//! The observations exactly as they were understood.

use super::figure::Figure;
use super::serialise::NamedColumns;
use super::traces::PlotData;
use super::{Report, WantedOutputs};
use crate::estimate::{Observation, Variable};
use crate::experiment::{Experiment, Trial};

/// The table `t,v[,w]`. It has sds if the data brought their own, and a trial's number if there are several.
pub(crate) fn report(experiment: &Experiment, wants: WantedOutputs) -> Report {
    let trials = &experiment.trials;
    let is_covered = |&variable: &Variable| trials.iter().any(|trial| trial.observations.covers(variable));
    let variables: Vec<Variable> = Variable::BOTH.into_iter().filter(is_covered).collect();
    let rows =
        || trials.iter().enumerate().flat_map(|(index, trial)| trial.observations.rows().map(move |row| (index, row)));
    let column = |variable: Variable, pick: fn(Observation) -> Option<f64>| -> Vec<f64> {
        rows().map(|(_, (_, cells))| cells[variable as usize].and_then(pick).unwrap_or(f64::NAN)).collect()
    };
    let mut columns: NamedColumns = vec![("t".into(), rows().map(|(_, (time, _))| time).collect())];
    columns
        .extend(variables.iter().map(|&variable| (variable.name().into(), column(variable, |cell| Some(cell.value)))));
    if trials.iter().any(|trial| trial.sensor.is_none() && trial.observations.is_noise_known()) {
        let name =
            |variable: Variable| if variables.len() == 1 { "sd".into() } else { format!("sd_{}", variable.name()) };
        columns.extend(variables.iter().map(|&variable| (name(variable), column(variable, |cell| cell.sd))));
    }
    if trials.len() > 1 {
        columns.push(("experiment".into(), rows().map(|(index, _)| index as f64).collect()));
    }
    let warnings: Vec<String> = trials.iter().filter_map(|trial| Some(trial.failure.as_ref()?.to_string())).collect();
    let figures = trials.iter().filter(|_| wants.figures).flat_map(|trial| figures(experiment, trial)).collect();
    Report { has_failed: !warnings.is_empty(), warnings, figures, ..Report::default() }.with_columns(columns, wants)
}

fn figures(experiment: &Experiment, trial: &Trial) -> Vec<Figure> {
    let mut plot_data = PlotData::whole(experiment, Some(trial), None);
    if !trial.is_from_model() {
        plot_data.path = Default::default();
    }
    let covered = Variable::BOTH.into_iter().filter(|&variable| trial.observations.covers(variable));
    covered.map(|variable| plot_data.trace(variable)).collect()
}
