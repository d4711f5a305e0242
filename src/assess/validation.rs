//! How well an estimate predicts data that it was not fitted to.

use crate::estimate::Dataset;
use crate::experiment::Experiment;
use crate::numeric::extent;

/// Normalised root-mean-square errors: √mean(((model − data)/range of the data)²), with a range for each set and state.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Validation {
    /// Over all validation sets. NaN if one of them cannot be solved.
    pub(crate) nrmse: f64,
    /// The name and NRMSE of each.
    pub(crate) sets: Vec<(String, f64)>,
}

impl Validation {
    /// `None` if the experiment has no validation sets.
    pub(crate) fn of(experiment: &Experiment, values: &[f64]) -> Option<Self> {
        let datasets: Vec<Dataset> = experiment.validation.iter().map(|trial| experiment.dataset(trial)).collect();
        let sets = experiment.validation.iter().zip(datasets.chunks(1));
        let sets: Vec<_> = sets.map(|(trial, dataset)| (trial.name.clone(), nrmse(dataset, values))).collect();
        (!sets.is_empty()).then(|| Self { nrmse: nrmse(&datasets, values), sets })
    }
}

/// The NRMSE of some datasets together.
pub(crate) fn nrmse(datasets: &[Dataset], values: &[f64]) -> f64 {
    let (mut sum, mut count) = (0.0, 0);
    for dataset in datasets {
        let (observed, states) = (&dataset.observations, dataset.model().description.observables());
        let extents = states.map(|state| extent(observed.of(state).map(|found| found.value)));
        // A level series has no range, so its size stands in.
        let ranges: Vec<f64> = extents.map(|[low, high]| if high > low { high - low } else { high.abs() }).collect();
        let solved = dataset.predict(values, |index, model| {
            sum += ((model - observed.values[index]) / observed.observables[index].of(&ranges)).powi(2);
        });
        if solved.is_err() {
            return f64::NAN;
        }
        count += observed.len();
    }
    (sum / count as f64).sqrt()
}
