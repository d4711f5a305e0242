//! Matching a start to the data's own period, phase and amplitude, as far as the free parameters allow.

use super::context::SearchContext;
use super::features::{Oscillation, upcrossings};
use super::settings::starts::*;
use super::space::SearchSpace;
use crate::estimate::Dataset;
use crate::model::{Model, Observable, Parameter, StateSeries};
use crate::solve::SolverOptions;

/// The samples of a cycle from which its mean and sd are taken.
const CYCLE_SAMPLES: u32 = 64;
/// A solution that gets this far in time has come to rest.
const FOREVER: f64 = 1e12;

/// Gives a start the data's mean and amplitude, and if both oscillate, their period and phase.
pub(super) fn match_features(context: &SearchContext, values: &mut [f64]) {
    // The first dataset comes last, so that it decides what they share.
    for (dataset, voltage) in context.whole.problem.datasets.iter().zip(&context.features.voltages).rev() {
        match_oscillation(context, dataset, voltage, values);
    }
}

/// The same for one dataset and any oscillation of its voltage.
pub(super) fn match_oscillation(context: &SearchContext, dataset: &Dataset, voltage: &Oscillation, values: &mut [f64]) {
    if voltage.sd != 0.0 {
        let matcher = Matcher { dataset, voltage, space: &context.space };
        let orbit = matcher.match_period(values);
        matcher.match_amplitude(values, orbit.as_ref());
        matcher.match_phase(values, orbit.as_ref());
    }
}

/// Sets the free parameters that act on one dataset.
struct Matcher<'a> {
    dataset: &'a Dataset,
    /// As observed.
    voltage: &'a Oscillation,
    space: &'a SearchSpace,
}

impl Matcher<'_> {
    /// The start's cycle, after its period has been set to the data's.
    fn match_period(&self, values: &mut [f64]) -> Option<Orbit> {
        let description = &self.dataset.model().description;
        let mut exponents = [(description.time_scale(), -1.0)].into_iter().chain(description.period_exponents.clone());
        let adjustable = exponents.find(|&(parameter, _)| self.place(parameter).is_some()).zip(self.voltage.period());
        let &time = self.voltage.upcrossings.first().filter(|_| adjustable.is_some() || self.can_set_phase())?;
        let orbit = |values: &[f64]| Orbit::of(&self.dataset.at(values).model.frozen(time));
        let mut found = orbit(values)?;
        let Some(((parameter, exponent), period)) = adjustable else { return Some(found) };
        for _ in 0..PERIOD_CORRECTIONS {
            let ratio = period / found.period;
            if ratio.ln().abs() > PERIOD_TOLERANCE {
                self.set(values, parameter, values[self.place(parameter)?] * ratio.powf(exponent.recip()));
                found = orbit(values)?;
            }
        }
        Some(found)
    }

    /// Matches the mean and sd of the voltage: on the cycle if there is one, and otherwise at the observed times.
    fn match_amplitude(&self, values: &mut [f64], orbit: Option<&Orbit>) {
        let (model, voltage) = (self.dataset.model(), self.dataset.model().voltage());
        let (scale, offset) = (model.description.voltage_scale(), model.description.voltage_offset());
        if self.place(scale).or(self.place(offset)).is_none() {
            return;
        }
        let samples: Vec<f64> = match orbit {
            Some(orbit) => (0..CYCLE_SAMPLES)
                .map(|index| orbit.at(voltage, orbit.period * f64::from(index) / f64::from(CYCLE_SAMPLES)))
                .collect(),
            None => {
                let simulation = self.dataset.at(values);
                let states = simulation.states(&self.dataset.observations.times);
                let recorded = states.iter().flat_map(|states| states.of(voltage));
                recorded.map(|value| simulation.model.in_model_units(voltage, value)).collect()
            }
        };
        let (own, guess) = (Oscillation::of(&[], &samples), model.constant(scale));
        self.set(values, scale, (self.voltage.sd / own.sd).copysign(guess));
        let gain = self.place(scale).map_or(guess, |index| values[index]);
        self.set(values, offset, self.voltage.mean - gain * own.mean);
    }

    /// Puts the initial state on the cycle, in step with the data.
    fn match_phase(&self, values: &mut [f64], orbit: Option<&Orbit>) {
        if let Some((orbit, upcrossing)) = orbit.zip(self.voltage.upcrossings.first()).filter(|_| self.can_set_phase())
        {
            let (description, start) = (&self.dataset.model().description, self.dataset.simulation.options.start);
            for state in description.states() {
                self.set(values, description.initial(state), orbit.at(state, start - upcrossing));
            }
        }
    }

    /// Whether the initial values of all states but the voltage are free.
    fn can_set_phase(&self) -> bool {
        let description = &self.dataset.model().description;
        let mut others = description.states().filter(|&state| state != description.voltage);
        others.all(|state| self.place(description.initial(state)).is_some())
    }

    /// Where a parameter stands among the values, if it is free and constant in time.
    fn place(&self, parameter: Parameter) -> Option<usize> {
        let is_constant = self.dataset.model().schedule(parameter)?.numbers.len() == 1;
        self.dataset.keys.iter().find(|(_, key)| is_constant && key.parameter == parameter).map(|&(index, _)| index)
    }

    fn set(&self, values: &mut [f64], parameter: Parameter, value: f64) {
        if let Some(index) = self.place(parameter).filter(|_| value.is_finite()) {
            let [low, high] = self.space.ranges[index];
            values[index] = value.max(low).min(high);
        }
    }
}

/// A stretch of a solution that has nearly settled on a cycle.
struct Orbit {
    times: Vec<f64>,
    states: StateSeries,
    /// When the voltage rises through the middle of its range. The path goes on for a period from there.
    upcrossing: f64,
    period: f64,
}

impl Orbit {
    /// Follows an autonomous model from the second trough of its voltage to the fourth.
    fn of(model: &Model) -> Option<Self> {
        let options =
            SolverOptions { tolerance: ORBIT_TOLERANCE, max_steps: ORBIT_STEPS, ..SolverOptions::adaptive(0.0, 1.0) };
        let (mut solver, voltage) = (model.integrator(&options), model.voltage());
        let (mut times, mut states) = (Vec::new(), StateSeries::with_capacity(model.description.dimension(), 0));
        let (mut troughs, mut was_falling) = (0, voltage.of(solver.rhs()) < 0.0);
        while troughs < 4 {
            solver.step(FOREVER).ok()?;
            let (time, slope) = (solver.time(), voltage.of(solver.rhs()));
            troughs += usize::from(was_falling && slope >= 0.0);
            was_falling = slope < 0.0;
            if time >= FOREVER {
                return None;
            } else if troughs >= 2 {
                times.push(time);
                states.push(solver.state());
            }
        }
        let curve: Vec<[f64; 2]> = times.iter().zip(states.of(voltage)).map(|(&time, value)| [time, value]).collect();
        let [upcrossing, next] = upcrossings(&curve)[..] else { return None };
        Some(Self { times, states, upcrossing, period: next - upcrossing })
    }

    /// A state at a time after the upcrossing.
    fn at(&self, state: Observable, time: f64) -> f64 {
        let time = self.upcrossing + time.rem_euclid(self.period);
        let next = self.times.partition_point(|&known| known < time).clamp(1, self.times.len() - 1);
        let [from, to] = [next - 1, next].map(|index| state.of(&self.states[index]));
        from + (to - from) * ((time - self.times[next - 1]) / (self.times[next] - self.times[next - 1]))
    }
}
