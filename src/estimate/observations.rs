//! Measured values, as estimators see them.

use std::ops::Range;

use super::sensor::{Sensor, Weights};
use crate::model::Observable;
use crate::numeric::root_mean_square;

/// A relative sd counts as no smaller than at this share of the data's size. At a zero crossing it would vanish.
const MIN_SIZE_SHARE: f64 = 0.01;

/// One measured value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Observation {
    pub(crate) time: f64,
    pub(crate) observable: Observable,
    pub(crate) value: f64,
    /// Its standard deviation; `None` leaves that to be estimated from the residuals.
    pub(crate) sd: Option<f64>,
}

/// Finite values in order of time, stored by column. Times may repeat.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Observations {
    pub(crate) times: Vec<f64>,
    pub(crate) observables: Vec<Observable>,
    pub(crate) values: Vec<f64>,
    /// One for each value, or empty if the noise is unknown. A relative one is that at the measured value.
    pub(crate) sds: Vec<f64>,
    /// Present if residuals are weighted by its sd at the prediction instead.
    pub(crate) relative_sensor: Option<Sensor>,
}

impl Observations {
    pub(crate) fn with_capacity(count: usize) -> Self {
        let (times, observables, values) =
            (Vec::with_capacity(count), Vec::with_capacity(count), Vec::with_capacity(count));
        Self { times, observables, values, sds: Vec::new(), relative_sensor: None }
    }

    /// The same, weighted as the sensor that gave their sds asks.
    pub(crate) fn measured_by(self, sensor: Option<Sensor>) -> Self {
        let relative = sensor.filter(|sensor| sensor.relative_sigma > 0.0 && sensor.weights == Weights::Predicted);
        let relative_sensor = relative.filter(|_| self.is_noise_known()).map(|sensor| {
            let least = sensor.relative_sigma * MIN_SIZE_SHARE * root_mean_square(self.values.iter().copied());
            Sensor { sigma: sensor.sigma.max(least), ..sensor }
        });
        Self { relative_sensor, ..self }
    }

    /// Adds the latest observation. Either all or none must have an sd.
    #[inline]
    pub(crate) fn push(&mut self, Observation { time, observable, value, sd }: Observation) {
        self.times.push(time);
        self.observables.push(observable);
        self.values.push(value);
        self.sds.extend(sd);
    }

    pub(crate) fn len(&self) -> usize {
        self.times.len()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.times.is_empty()
    }

    pub(crate) fn is_noise_known(&self) -> bool {
        self.sds.len() == self.len()
    }

    /// The sd of an observation for which the model has this value; 1 if the noise is unknown.
    #[inline(always)]
    pub(crate) fn sd(&self, index: usize, model: f64) -> f64 {
        self.relative_sensor.map_or_else(|| self.sds.get(index).copied().unwrap_or(1.0), |sensor| sensor.sd(model))
    }

    /// (observed − model)/sd.
    #[inline(always)]
    pub(crate) fn weighted_residual(&self, index: usize, model: f64) -> f64 {
        (self.values[index] - model) * self.sd(index, model).recip()
    }

    /// The residual whose square adds to chi2, and the weight of its sensitivities. It is the weighted residual, unless
    /// the sd follows the prediction.
    #[inline(always)]
    pub(crate) fn deviance_residual(&self, index: usize, model: f64) -> [f64; 2] {
        match self.relative_sensor {
            Some(sensor) => sensor.deviance_residual(self.values[index], model),
            None => [self.weighted_residual(index, model), self.sd(index, model).recip()],
        }
    }

    /// The observations at these indices, which rise.
    pub(crate) fn select(&self, indices: impl Iterator<Item = usize>) -> Self {
        Self { relative_sensor: self.relative_sensor, ..indices.map(|index| self.get(index)).collect() }
    }

    pub(crate) fn get(&self, index: usize) -> Observation {
        let (time, observable, value) = (self.times[index], self.observables[index], self.values[index]);
        Observation { time, observable, value, sd: self.sds.get(index).copied() }
    }

    pub(crate) fn iter(&self) -> impl DoubleEndedIterator<Item = Observation> + ExactSizeIterator + Clone {
        (0..self.len()).map(|index| self.get(index))
    }

    /// The observations of one state.
    pub(crate) fn of(&self, observable: Observable) -> impl DoubleEndedIterator<Item = Observation> + Clone {
        self.iter().filter(move |observation| observation.observable == observable)
    }

    /// The times and values of one state.
    pub(crate) fn series(&self, observable: Observable) -> (Vec<f64>, Vec<f64>) {
        self.of(observable).map(|observation| (observation.time, observation.value)).unzip()
    }

    pub(crate) fn covers(&self, observable: Observable) -> bool {
        self.observables.contains(&observable)
    }

    /// The observables that occur, in order.
    pub(crate) fn covered(&self) -> Vec<Observable> {
        let mut covered = Vec::new();
        for observable in &self.observables {
            if !covered.contains(observable) {
                covered.push(*observable);
            }
        }
        covered.sort_unstable();
        covered
    }

    /// The indices in each row of a table. Observations of different states share a row if they share a time.
    pub(crate) fn rows(&self) -> impl Iterator<Item = Range<usize>> {
        let continues_row = |next: usize| {
            self.times[next] == self.times[next - 1] && self.observables[next] > self.observables[next - 1]
        };
        let mut start = 0;
        std::iter::from_fn(move || {
            let end = (start + 1..self.len()).find(|&next| !continues_row(next)).unwrap_or(self.len());
            Some(std::mem::replace(&mut start, end)..end).filter(|row| !row.is_empty())
        })
    }

    /// The observation of one state among those of a row.
    pub(crate) fn in_row(&self, row: &Range<usize>, observable: Observable) -> Option<Observation> {
        row.clone().find(|&index| self.observables[index] == observable).map(|index| self.get(index))
    }
}

impl FromIterator<Observation> for Observations {
    /// From observations in order of time. The noise counts as known only if all of them have an sd.
    fn from_iter<I: IntoIterator<Item = Observation>>(observations: I) -> Self {
        let mut all = Self::default();
        observations.into_iter().for_each(|observation| all.push(observation));
        if !all.is_noise_known() {
            all.sds = Vec::new();
        }
        all
    }
}
