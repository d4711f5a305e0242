//! A point of the filter's likelihood, in the user's terms.

use super::pass::run;
use crate::estimate::likelihood::NoiseUnits;
use crate::estimate::problem::Problem;
use crate::model::{Observable, StateSeries};
use crate::numeric::root_mean_square;
use crate::solve::Noise;

/// Parameters and noise, with the problem that they belong to.
#[derive(Clone, Debug)]
pub(crate) struct FilterEstimate {
    pub(crate) problem: Problem,
    pub(in crate::estimate) units: NoiseUnits,
    /// The model's free parameters, and then the variances.
    pub(crate) values: Vec<f64>,
    /// −2·ln likelihood.
    pub(crate) deviance: f64,
}

/// Each state given the observations up to each time, in the recording's units.
#[derive(Clone, Debug)]
pub(crate) struct FilteredPath {
    pub(crate) times: Vec<f64>,
    pub(crate) means: StateSeries,
    pub(crate) sds: StateSeries,
}

impl FilterEstimate {
    fn variances(&self) -> &[f64] {
        &self.values[self.problem.model_parameters()..]
    }

    /// As a preset's `[noise]` has it.
    pub(crate) fn process_noise(&self) -> Noise {
        Noise(self.units.process.iter().zip(self.variances()).map(|(unit, share)| unit * share.sqrt()).collect())
    }

    /// The sd of the noise on each observed state; its root mean square, if it varies.
    pub(crate) fn sensor_noise(&self) -> Vec<(Observable, f64)> {
        let sd = |(&(state, unit), share): (&(Observable, f64), &f64)| {
            let observed = self.problem.datasets.iter().flat_map(|dataset| dataset.observations.of(state));
            (state, unit * share.sqrt() * root_mean_square(observed.map(|found| found.sd.unwrap_or(1.0))))
        };
        self.units.sensors.iter().zip(&self.variances()[self.units.process.len()..]).map(sd).collect()
    }

    /// Through a dataset, at no more than `most` of its times within a span, and as far as it can be filtered.
    pub(crate) fn path(&self, dataset: usize, [from, to]: [f64; 2], most: usize) -> Option<FilteredPath> {
        let dataset = self.problem.datasets.get(dataset)?;
        let (all, model) = (&dataset.observations.times, dataset.at(&self.values).model);
        let shown = all.partition_point(|&time| time < from)..all.partition_point(|&time| time <= to);
        let (stride, mut next) = (shown.len().div_ceil(most), shown.start);
        let empty = StateSeries::with_capacity(model.description.observables().len(), shown.len().min(most));
        let mut path = FilteredPath { times: Vec::new(), means: empty.clone(), sds: empty };
        _ = run(dataset, &self.units, &self.values, &mut |index, _, solver| {
            if (next..shown.end).contains(&index) && all.get(index + 1) != Some(&all[index]) {
                let (means, sds): (Vec<f64>, Vec<f64>) = (model.description.observables().map(|state| {
                    let [mean, variance] = solver.marginal(state);
                    (model.recorded(state, mean), variance.max(0.0).sqrt() * model.gain(state).abs())
                }))
                .unzip();
                path.times.push(all[index]);
                path.means.push(&means);
                path.sds.push(&sds);
                next = index + stride;
            }
        });
        Some(path)
    }
}
