//! What a diagram varies: a parameter, a whole schedule, or a slow state. The last two make a fast system.

use super::sweep::{Sweep, round_outwards};
use crate::cancel::Cancel;
use crate::model::{DomainError, Model, Observable, Parameter, ParameterKey, ParameterKind};
use crate::numeric::extent;
use crate::solve::Simulation;

/// The samples of the orbit that is drawn over a fast system's diagram.
const ORBIT_SAMPLES: usize = 20_000;
/// The range of a slow state reaches this share of its orbit's beyond that.
const SLOW_MARGIN: f64 = 0.75;

/// A name to vary, with its range if that is given.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct VariedName {
    pub(crate) name: String,
    pub(crate) range: Option<[f64; 2]>,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub(crate) enum VariationError {
    #[error("this model has no parameter {name:?}; it has {known}")]
    Unknown { name: String, known: String },
    #[error("{0} is not in the equations, so it changes no equilibrium and no cycle")]
    Inert(String),
    #[error("{0} is named twice")]
    Twice(String),
    #[error("{0} is the only state, so nothing is left if it is frozen")]
    OnlyState(String),
    #[error(transparent)]
    Domain(#[from] DomainError),
}

/// One or two sweeps of one model.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Variation {
    pub(crate) sweeps: Vec<Sweep>,
    /// If something that is varied moves in the simulation, its path: the two values, or the one and the voltage.
    pub(crate) orbit: Vec<[f64; 2]>,
}

/// What a coordinate of that path is.
enum Coordinate {
    State(Observable),
    Schedule(Parameter),
    Constant(f64),
}

impl Variation {
    /// The names that can be varied: the usual one, the other parameters, and the states but the voltage.
    pub(crate) fn choices(model: &Model) -> Vec<&str> {
        let (description, given) = (&model.description, model.schedules().map(|(parameter, _)| parameter));
        let mut parameters = Vec::from_iter(given.filter(|&own| model.kind(own.into()) == ParameterKind::Coefficient));
        parameters.sort_by_key(|&own| own != description.bifurcation_parameter);
        let states =
            description.states().filter(|&state| state != model.voltage()).map(|state| description.name_of(state));
        parameters.into_iter().map(|own| model.parameter_name(own)).chain(states).collect()
    }

    /// With the schedules held at `time`.
    pub(crate) fn new(
        simulation: &Simulation,
        names: &[VariedName],
        time: f64,
        cancel: &Cancel,
    ) -> Result<Self, VariationError> {
        let (whole, mut model, mut coordinates) = (&simulation.model, simulation.model.clone(), Vec::new());
        for VariedName { name, .. } in names {
            let coordinate;
            (model, coordinate) = prepared(model, name, time)?;
            // The fast system numbers its states and parameters anew.
            coordinates.push(
                match (coordinate, whole.description.observable(name), whole.description.parameter(name)) {
                    (Coordinate::State(_), Some(state), _) => Coordinate::State(state),
                    (Coordinate::Schedule(_), _, Some(parameter)) => Coordinate::Schedule(parameter),
                    (other, ..) => other,
                },
            );
        }
        let is_moving = coordinates.iter().any(|coordinate| !matches!(coordinate, Coordinate::Constant(_)));
        let voltage = whole.description.observable(model.description.voltage_name()).unwrap_or(whole.voltage());
        let orbit = if is_moving { path(simulation, &coordinates, voltage) } else { Vec::new() };
        let mut sweeps: Vec<Sweep> = Vec::new();
        for (axis, VariedName { name, range }) in names.iter().enumerate() {
            let key = model.key(name).filter(|&key| sweeps.iter().all(|other| other.key != key));
            let key = key.ok_or_else(|| VariationError::Twice(name.clone()))?;
            let covered = matches!(coordinates[axis], Coordinate::State(_))
                .then(|| around_orbit(orbit.iter().map(|at| at[axis])));
            sweeps.push(match range.or(covered.flatten()) {
                Some(range) => Sweep::new(&model, key, time, range)?,
                None => Sweep::around(&model, key, time, cancel),
            });
        }
        Ok(Self { sweeps, orbit })
    }
}

/// The model in which a name is a parameter with one value.
fn prepared(model: Model, name: &str, time: f64) -> Result<(Model, Coordinate), VariationError> {
    let description = model.description.clone();
    let acts = |key: ParameterKey| matches!(model.kind(key), ParameterKind::Coefficient | ParameterKind::TimeScale);
    if let Some(key) = model.key(name) {
        let value = model.get(key);
        return if acts(key) {
            Ok((model, Coordinate::Constant(value)))
        } else {
            Err(VariationError::Inert(name.into()))
        };
    } else if let Some(state) = description.states().find(|&state| description.name_of(state) == name) {
        let fast = model.with_state_frozen(state).ok_or_else(|| VariationError::OnlyState(name.into()))?;
        return Ok((fast, Coordinate::State(state)));
    }
    let held = description.parameter(name).and_then(|parameter| Some((parameter, model.holding(parameter, time)?)));
    let Some((parameter, held)) = held else {
        let names =
            model.keys().filter(|&key| model.kind(key) == ParameterKind::Coefficient).map(|key| model.name(key));
        let known = Some(Vec::from_iter(names).join(", ")).filter(|known| !known.is_empty());
        return Err(VariationError::Unknown { name: name.into(), known: known.unwrap_or("none".into()) });
    };
    let value = held.constant(parameter);
    Ok((
        held,
        if model.schedule(parameter).is_some() { Coordinate::Schedule(parameter) } else { Coordinate::Constant(value) },
    ))
}

/// A varied state is in the model's own units, and the voltage in the recording's.
fn path(simulation: &Simulation, coordinates: &[Coordinate], voltage: Observable) -> Vec<[f64; 2]> {
    let (model, found) = (&simulation.model, simulation.trajectory(simulation.options.evenly_spaced(ORBIT_SAMPLES)));
    let point = |(&time, state): (&f64, &[f64])| {
        [0, 1].map(|axis| match coordinates.get(axis) {
            Some(&Coordinate::State(own)) => model.in_model_units(own, own.of(state)),
            Some(Coordinate::Schedule(parameter)) => model.value_at(parameter.index(), time, time),
            Some(&Coordinate::Constant(value)) => value,
            None => voltage.of(state),
        })
    };
    found.times.iter().zip(found.states.iter()).map(point).collect()
}

fn around_orbit(values: impl Iterator<Item = f64>) -> Option<[f64; 2]> {
    let [low, high] = extent(values);
    let pad = SLOW_MARGIN * (high - low);
    (pad > 1e-6 * high.abs() && pad.is_normal())
        .then(|| [round_outwards(low - pad, pad, -1.0), round_outwards(high + pad, pad, 1.0)])
}
