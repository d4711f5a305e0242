//! The observations exactly as they were understood.

use super::figure::Figure;
use super::serialise::NamedColumns;
use super::traces::PlotData;
use super::{Report, WantedOutputs};
use crate::estimate::Observation;
use crate::experiment::{Experiment, Trial};
use crate::model::{Observable, StateSeries};
use crate::solve::Trajectory;

/// A table of the times and each observed state. It has sds if the data brought their own, and a trial's number if there are several.
pub(crate) fn report(experiment: &Experiment, wants: WantedOutputs) -> Report {
    let (trials, description) = (&experiment.trials, experiment.description());
    let is_covered = |&observable: &Observable| trials.iter().any(|trial| trial.observations.covers(observable));
    let observables: Vec<Observable> = description.observables().filter(is_covered).collect();
    let rows =
        || trials.iter().enumerate().flat_map(|(index, trial)| trial.observations.rows().map(move |row| (index, row)));
    let column = |observable: Observable, pick: fn(Observation) -> Option<f64>| -> Vec<f64> {
        let cells = rows().map(|(index, row)| trials[index].observations.in_row(&row, observable));
        cells.map(|cell| cell.and_then(pick).unwrap_or(f64::NAN)).collect()
    };
    let times = rows().map(|(index, row)| trials[index].observations.times[row.start]);
    let mut columns: NamedColumns = vec![("t".into(), times.collect())];
    columns.extend(
        observables
            .iter()
            .map(|&observable| (description.name_of(observable).into(), column(observable, |cell| Some(cell.value)))),
    );
    if trials.iter().any(|trial| trial.sensor.is_none() && trial.observations.is_noise_known()) {
        let name = |observable: Observable| {
            if observables.len() == 1 { "sd".into() } else { format!("sd_{}", description.name_of(observable)) }
        };
        columns.extend(observables.iter().map(|&observable| (name(observable), column(observable, |cell| cell.sd))));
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
        let states = StateSeries::zeros(experiment.description().observables().len(), 0);
        plot_data.path = Trajectory { times: Vec::new(), states, failure: None };
    }
    trial.observations.covered().into_iter().map(|observable| plot_data.trace(observable)).collect()
}
