//! Process noise by the Euler-Maruyama scheme.

use rand::Rng;

use super::dispatch::with_ode;
use super::error::{SolveError, has_blown_up};
use super::ode::Ode;
use super::options::{MAX_STEPS, Solver};
use super::piece::Piece;
use super::simulation::Simulation;
use super::vector::{Sink, Vector, initial_state};
use crate::model::Observable;
use crate::random::normal;

/// The intensity k of the white noise on each state: a step of Δt adds k·√Δt·N(0, 1).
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
        if noise.is_zero() {
            return self.visit(times, sink);
        }
        self.model.check()?;
        with_ode!(&self.model, |ode| self.euler_maruyama(&ode, noise, generator, times, sink))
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
        let intensities = O::State::from_slice(intensities);
        let mut piece = Piece::starting_at(ode, options.start);
        let (mut now, mut state) = (options.start, initial_state::<f64, O::State>(model));
        let (mut before, mut previous, mut rhs, mut output) = (now, state.clone(), state.clone(), state.clone());
        let (mut draws, mut taken) = (state.clone(), 0);
        for (index, &time) in times.iter().enumerate() {
            while now < time {
                if now >= piece.end {
                    piece = Piece::starting_at(ode, now);
                }
                draws.update(|index, _| if intensities[index] > 0.0 { normal(generator) } else { 0.0 });
                let frozen = ode.frozen(now, piece.within);
                let step = match options.solver {
                    Solver::Adaptive => max_step.min(frozen.max_stochastic_step(now, piece.within, &state)),
                    Solver::Euler | Solver::Rk4 => max_step,
                };
                frozen.rhs(now, piece.within, &state, &mut rhs);
                previous.assign(&state);
                (before, now) = (now, (now + step).min(piece.end));
                let size = now - before;
                state
                    .update(|index, value| value + rhs[index] * size + intensities[index] * size.sqrt() * draws[index]);
                taken += 1;
                if has_blown_up(state.as_ref()) || size <= 0.0 {
                    return Err(SolveError::BlowUp { time: now });
                } else if taken > MAX_STEPS {
                    return Err(SolveError::TooManySteps { time: now, limit: MAX_STEPS });
                }
            }
            let share = if now > before { (time - before) / (now - before) } else { 0.0 };
            output.update(|index, _| previous[index] + (state[index] - previous[index]) * share);
            instrument.record(output.as_mut());
            sink(index, output.as_ref());
        }
        Ok(())
    }
}
