//! Process noise by the Euler-Maruyama scheme.

use rand::Rng;

use super::dispatch::{integrate, with_ode};
use super::error::{SolveError, check_wanted, has_blown_up};
use super::events::{Events, StepEnd};
use super::ode::Ode;
use super::options::{MAX_STEPS, Solver};
use super::piece::Piece;
use super::simulation::Simulation;
use super::vector::{Sink, Vector, initial_state};
use crate::model::Observable;
use crate::random::normal;

/// The intensity k of the white noise on each state: a step of Δt adds k·√Δt·N(0, 1). Then come those
/// of any white noise that the equations name.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Noise(pub(crate) Vec<f64>);

impl Noise {
    pub(crate) fn zero(dimension: usize) -> Self {
        Self(vec![0.0; dimension])
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.0.iter().all(|&intensity| intensity == 0.0)
    }

    pub(crate) fn on(&self, state: Observable) -> f64 {
        state.of(&self.0)
    }

    pub(crate) fn largest(&self) -> f64 {
        self.0.iter().copied().fold(0.0, f64::max)
    }
}

impl Simulation {
    /// Passes one noisy path at the sorted `times` to the sink; with no noise, the solution itself.
    ///
    /// The path depends on the generator alone, not on the times, which are interpolated between its steps.
    pub(crate) fn visit_noisy(
        &self,
        noise: &Noise,
        generator: &mut impl Rng,
        times: &[f64],
        sink: Sink<f64>,
    ) -> Result<(), SolveError> {
        self.run_noisy(noise, generator, times, sink).map(drop)
    }

    /// The times at which the voltage is reset on one noisy path.
    pub(crate) fn reset_times(&self, noise: &Noise, generator: &mut impl Rng) -> Result<Vec<f64>, SolveError> {
        self.run_noisy(noise, generator, &[self.options.end], &mut |_, _| ())
    }

    fn run_noisy(
        &self,
        noise: &Noise,
        generator: &mut impl Rng,
        times: &[f64],
        sink: Sink<f64>,
    ) -> Result<Vec<f64>, SolveError> {
        self.model.check()?;
        if noise.is_zero() {
            return integrate(&self.model, &self.options, times, sink);
        }
        with_ode!(&self.model, None, |ode| {
            self.euler_maruyama(&ode, noise, generator, times, sink).map_err(|error| ode.explain(error))?;
            Ok(ode.events().map(Events::spikes).unwrap_or_default())
        })
    }

    /// A fixed solver's own step is taken as it is. Under the adaptive one, the equations limit it.
    #[inline(never)] // Inlined into the dispatch, this loop is a third slower.
    fn euler_maruyama<O: Ode<f64>>(
        &self,
        ode: &O,
        Noise(intensities): &Noise,
        generator: &mut impl Rng,
        times: &[f64],
        sink: Sink<f64>,
    ) -> Result<(), SolveError> {
        let Self { model, options } = self;
        let (instrument, max_step) = (model.instrument(), options.step.min(ode.max_step()));
        let (intensities, named) = intensities.split_at(model.description.dimension());
        let (intensities, mut named_draws) = (O::State::from_slice(intensities), named.to_vec());
        let (mut now, mut state) = (options.start, initial_state::<f64, O::State>(model));
        let mut piece = Piece::first(ode, options.start, &mut state);
        let (mut before, mut previous, mut rhs) = (now, state.clone(), state.clone());
        let (mut draws, mut taken, mut event) = (state.clone(), 0, None);
        for (index, &time) in times.iter().enumerate() {
            while now < time {
                event.take().into_iter().for_each(|crossing| piece.pass(ode, &crossing, &mut state));
                if now >= piece.end {
                    piece.cross(ode, &mut state);
                }
                let is_noisy =
                    |index| intensities[index] > 0.0 && ode.events().is_none_or(|events| !events.is_held(index));
                draws.update(|index, _| if is_noisy(index) { normal(generator) } else { 0.0 });
                let frozen = ode.frozen(now, piece.within);
                let step = match options.solver {
                    Solver::Adaptive => max_step.min(frozen.max_stochastic_step(now, piece.within, &state)),
                    Solver::Euler | Solver::Rk4 => max_step,
                };
                previous.assign(&state);
                (before, now) = (now, (now + step).min(piece.end));
                let size = now - before;
                if !named.is_empty() {
                    named_draws.iter_mut().zip(named).for_each(|(draw, k)| *draw = k * normal(generator) / size.sqrt());
                    ode.set_noise(&named_draws);
                }
                if !named.is_empty() && options.solver == Solver::Rk4 {
                    // Named noise is an input that is held through the step, as in XPPAUT.
                    ode.fixed_step(options, [before, now], piece.within, &mut state);
                } else {
                    frozen.rhs(before, piece.within, &state, &mut rhs);
                    state.update(|index, value| value + rhs[index] * size);
                }
                state.update(|index, value| value + intensities[index] * size.sqrt() * draws[index]);
                if let Some(events) = ode.events() {
                    let path = |time| between(&previous, &state, (time - before) / size);
                    let end =
                        StepEnd { start: before, time: now, within: piece.within, state: state.as_ref(), rhs: None };
                    event = events.find(end, &|time| path(time).as_ref().to_vec())?;
                    if let Some(crossing) = event.as_ref().filter(|crossing| crossing.time < now) {
                        (now, state) = (crossing.time, path(crossing.time));
                    }
                }
                taken += 1;
                check_wanted(taken)?;
                if has_blown_up(state.as_ref()) || size <= 0.0 {
                    return Err(SolveError::BlowUp { time: now });
                } else if taken > MAX_STEPS {
                    return Err(SolveError::TooManySteps { time: now, limit: MAX_STEPS });
                }
            }
            let share = if now > before { (time - before) / (now - before) } else { 0.0 };
            let mut values = ode.with_outputs(time, between(&previous, &state, share));
            instrument.record(values.as_mut());
            sink(index, values.as_ref());
        }
        Ok(())
    }
}

#[inline(always)]
fn between<S: Vector<f64>>(from: &S, to: &S, share: f64) -> S {
    S::from_fn(from.dimension(), |index| from[index] + (to[index] - from[index]) * share)
}
