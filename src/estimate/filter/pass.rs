//! One run of the filter through a dataset.

use crate::estimate::likelihood::NoiseUnits;
use crate::estimate::problem::Dataset;
use crate::model::{Model, Real};
use crate::solve::{MomentSolver, SolveError};

/// An observation against its prediction from the earlier ones, in the recording's units.
#[derive(Clone, Copy, Debug)]
pub(in crate::estimate) struct Innovation<T = f64> {
    pub(in crate::estimate) prediction: T,
    /// Observed − predicted.
    pub(in crate::estimate) value: T,
    pub(in crate::estimate) variance: T,
}

/// Receives the index of each observation, its innovation, and the state once it has been taken in.
pub(in crate::estimate) type InnovationSink<'a, T> = &'a mut dyn FnMut(usize, Innovation<T>, &dyn MomentSolver<T>);

/// Filters a dataset. `values` end with the variances of the noise.
pub(in crate::estimate) fn run(
    dataset: &Dataset,
    units: &NoiseUnits,
    values: &[f64],
    sink: InnovationSink<f64>,
) -> Result<(), SolveError> {
    let model = dataset.at(values).model;
    run_over(dataset, units, &model, &model, &values[values.len() - units.len()..], sink)
}

/// The same over any number type. `model` is `plain` with its derivatives.
pub(super) fn run_over<T: Real>(
    Dataset { simulation, observations, .. }: &Dataset,
    units: &NoiseUnits,
    plain: &Model,
    model: &Model<T>,
    variances: &[T],
    sink: InnovationSink<T>,
) -> Result<(), SolveError> {
    plain.check()?;
    let (process, sensors) = variances.split_at(units.process.len());
    let diffusion: Vec<T> = process.iter().zip(&units.process).map(|(&share, unit)| share * (unit * unit)).collect();
    let mut sensor_variances = vec![T::constant(0.0); plain.description.observables().len()];
    for (&share, &(state, unit)) in sensors.iter().zip(&units.sensors) {
        sensor_variances[state.index()] = share * (unit * unit);
    }
    let (instrument, scales) = (model.instrument(), plain.state_scales(simulation.options.start));
    let mut solver = model.moment_solver(&simulation.options, &diffusion, &scales);
    for (index, observation) in observations.iter().enumerate() {
        solver.predict(observation.time)?;
        let state = observation.observable;
        let ([mean, variance], gain) = (solver.marginal(state), instrument.gain(state));
        let (prediction, spread) = (instrument.read(state, mean), gain * gain * variance);
        let stated = match observations.relative_sensor {
            Some(sensor) => (prediction * prediction + spread) * sensor.relative_sigma.powi(2) + sensor.sigma.powi(2),
            None => T::constant(observation.sd.map_or(1.0, |sd| sd * sd)),
        };
        let (value, variance) = (-prediction + observation.value, spread + state.of(&sensor_variances) * stated);
        if !(variance.value() > 0.0 && variance.value().is_finite()) {
            return Err(SolveError::BlowUp { time: observation.time });
        }
        solver.update(state, gain, value, variance);
        sink(index, Innovation { prediction, value, variance }, solver.as_ref());
    }
    Ok(())
}
