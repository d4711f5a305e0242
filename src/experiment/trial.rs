//! One run of the cell, real or simulated, and what was measured in it.

use std::path::PathBuf;
use std::sync::Arc;

use crate::data::{Recording, Trace, Units};
use crate::estimate::{Observation, Observations, Sensor};
use crate::model::{Description, Observable, Parameter, ParameterKey};
use crate::random::{Purpose, generator, normal};
use crate::solve::{Noise, Simulation, SolveError};

/// A data file, and the sweep of it that is in use.
#[derive(Clone, Debug)]
pub(crate) struct DataFile {
    pub(crate) path: PathBuf,
    pub(crate) recording: Arc<Recording>,
    /// The whole sweep, also outside the window.
    pub(crate) trace: Arc<Trace>,
}

/// The values of a state or an output in a trace, and their sds. Its column v is the voltage, whatever the model calls that.
pub(crate) fn column_of<'a>(
    trace: &'a Trace,
    description: &Description,
    observable: Observable,
) -> (Option<&'a [f64]>, Option<&'a [f64]>) {
    let name = description.name_of(observable);
    if let Some(named) = trace.named.iter().find(|series| series.name == name) {
        return (Some(&named.values), named.sds.as_deref());
    }
    match name {
        _ if observable == description.voltage => (trace.v.as_deref(), trace.sd_v.as_deref()),
        "w" => (trace.w.as_deref(), trace.sd_w.as_deref()),
        _ => (None, None),
    }
}

/// Where observations come from.
#[derive(Clone, Debug)]
pub(crate) enum Origin {
    /// Drawn from the model under the seed.
    Drawn,
    /// Listed in the preset, which may state that its model made them.
    Rows {
        from_model: bool,
    },
    File(DataFile),
}

/// The conditions of one run and its observations.
#[derive(Clone, Debug)]
pub(crate) struct Trial {
    /// What to call it in reports.
    pub(crate) name: String,
    /// Its table in the preset: `observations`, `experiments.0`, `validation.1`.
    pub(crate) key: String,
    /// Its stream of random numbers, which stays the same when other trials are added.
    pub(crate) stream: u64,
    /// The preset's model with this trial's own values.
    pub(crate) simulation: Simulation,
    /// The parameters that it sets for itself, and so does not share with the others.
    pub(crate) own: Vec<Parameter>,
    pub(crate) observations: Arc<Observations>,
    /// `None` if the noise comes from an sd column or is unknown.
    pub(crate) sensor: Option<Sensor>,
    pub(crate) origin: Origin,
    /// The stretch of the data that is in use.
    pub(crate) window: Option<[f64; 2]>,
    /// Why synthetic observations stop short.
    pub(crate) failure: Option<SolveError>,
}

impl Trial {
    /// Where a free parameter acts in this trial: a plain name unless the trial sets that parameter itself, or one that
    /// starts with the trial's key, as `experiments.1.v0` does.
    pub(crate) fn key(&self, name: &str) -> Option<ParameterKey> {
        let model = &self.simulation.model;
        match name.strip_prefix(&self.key).and_then(|rest| rest.strip_prefix('.')) {
            Some(own) => model.key(own).filter(|key| self.own.contains(&key.parameter)),
            None => model.key(name).filter(|key| !self.own.contains(&key.parameter)),
        }
    }

    pub(crate) fn is_from_model(&self) -> bool {
        matches!(self.origin, Origin::Drawn | Origin::Rows { from_model: true })
    }

    pub(crate) fn file(&self) -> Option<&DataFile> {
        match &self.origin {
            Origin::File(file) => Some(file),
            _ => None,
        }
    }

    /// The times of its file within the window, or else the steps of its simulation.
    pub(crate) fn sample_times(&self) -> Vec<f64> {
        let Some(file) = self.file() else { return self.simulation.options.grid() };
        let [from, to] = self.window.unwrap_or([f64::NEG_INFINITY, f64::INFINITY]);
        file.trace.times.iter().copied().filter(|time| (from..=to).contains(time)).collect()
    }

    /// The units that its file states.
    pub(crate) fn units(&self) -> Units {
        self.file().map(|file| file.trace.units.clone()).unwrap_or_default()
    }

    /// Replaces the observed values by new ones from the model, at the same times.
    pub(crate) fn draw(&mut self, noise: &Noise, seed: u64) {
        let (plan, mut exact) = (&self.observations, Vec::with_capacity(self.observations.len()));
        let mut process = generator(seed, Purpose::ProcessNoise, self.stream);
        let mut note = |index: usize, state: &[f64]| exact.push(plan.observables[index].of(state));
        self.failure = self.simulation.visit_noisy(noise, &mut process, &plan.times, &mut note).err();
        self.observations = Arc::new(self.measured(&exact, seed));
        self.origin = Origin::Drawn;
    }

    /// What the sensor reports, under a seed, for the exact value of each observation.
    pub(crate) fn measured(&self, exact: &[f64], seed: u64) -> Observations {
        let mut generator = generator(seed, Purpose::SensorNoise, self.stream);
        let measure = |(planned, &exact): (Observation, &f64)| {
            let sd = self.sensor.map(|sensor| sensor.sd(exact)).or(planned.sd).unwrap_or(0.0);
            let value = exact + sd * normal(&mut generator);
            Observation { value, sd: self.sensor.map_or(planned.sd, |sensor| sensor.stated_sd(value)), ..planned }
        };
        self.observations.iter().zip(exact).map(measure).collect::<Observations>().measured_by(self.sensor)
    }
}
