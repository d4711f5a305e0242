//! The mean and the covariance of a state under process noise, and their update by an observation.
//!
//! The state is taken to stay normal (Gaussian closure), which gives m' = E f and P' = E J·P + P·E Jᵀ + Q. With f and J
//! at the mean in place of their expectations, these would be the extended Kalman filter's equations, and biased.

use super::dispatch::with_ode;
use super::error::{SolveError, has_blown_up};
use super::matrix::Matrix;
use super::ode::Ode;
use super::options::SolverOptions;
use super::piece::Piece;
use super::vector::{Vector, initial_state};
use crate::model::{Model, Observable, Real};

/// A Runge-Kutta step takes about this share of the fastest time scale, or moves a state by this share of its scale.
/// Its size varies smoothly with the state, as error control would not, so that a likelihood has no jumps.
const TIME_SCALE_SHARE: f64 = 0.5;
const STATE_SCALE_SHARE: f64 = 0.15;

/// The distribution of a model's state, in its own units, on its way through time.
pub(crate) trait MomentSolver<T> {
    /// Carries the distribution on to a time. An earlier one leaves it as it is.
    fn predict(&mut self, time: f64) -> Result<(), SolveError>;

    /// The mean and the variance of a state, or to first order of an output.
    fn marginal(&self, state: Observable) -> [T; 2];

    /// Kalman's update by an observation of `gain` times either, which has this innovation and innovation variance.
    fn update(&mut self, state: Observable, gain: T, innovation: T, variance: T);
}

impl<T: Real> Model<T> {
    /// Starts from the initial state of a checked model, taken as exact. `diffusion` holds the squared intensity of the
    /// noise on each state, and `scales` the size of its swings.
    pub(crate) fn moment_solver<'a>(
        &'a self,
        options: &SolverOptions,
        diffusion: &[T],
        scales: &'a [f64],
    ) -> Box<dyn MomentSolver<T> + 'a> {
        with_ode!(self, None, |ode| Box::new(GaussianClosure::new(
            ode,
            initial_state(self),
            options,
            diffusion,
            scales
        )))
    }
}

/// A mean and a covariance, or their derivatives in time.
struct Moments<T: Real, S: Vector<T>> {
    mean: S,
    covariance: S::Matrix,
}

impl<T: Real, S: Vector<T>> Moments<T, S> {
    /// self + factor·other.
    #[inline(always)]
    fn plus<F: Copy>(&self, other: &Self, factor: F) -> Self
    where
        T: std::ops::Mul<F, Output = T>,
    {
        let size = self.mean.dimension();
        Self {
            mean: S::from_fn(
                size,
                #[inline(always)]
                |index| self.mean[index] + other.mean[index] * factor,
            ),
            covariance: S::Matrix::symmetric(
                size,
                #[inline(always)]
                |row, column| self.covariance.entry(row, column) + other.covariance.entry(row, column) * factor,
            ),
        }
    }
}

struct GaussianClosure<'a, T: Real, O: Ode<T>> {
    ode: O,
    piece: Piece<T>,
    time: f64,
    moments: Moments<T, O::State>,
    diffusion: O::State,
    scales: &'a [f64],
    steps: u64,
    max_steps: u64,
}

impl<'a, T: Real, O: Ode<T>> GaussianClosure<'a, T, O> {
    fn new(ode: O, mean: O::State, options: &SolverOptions, diffusion: &[T], scales: &'a [f64]) -> Self {
        let covariance = Matrix::symmetric(mean.dimension(), |_, _| T::constant(0.0));
        Self {
            piece: Piece::starting_at(&ode, options.start),
            ode,
            time: options.start,
            moments: Moments { mean, covariance },
            diffusion: O::State::from_slice(diffusion),
            scales,
            steps: 0,
            max_steps: options.max_steps,
        }
    }

    /// (m', P'), and E J.
    #[inline(always)]
    fn rhs(
        &self,
        time: f64,
        within: f64,
        Moments { mean, covariance }: &Moments<T, O::State>,
    ) -> (Moments<T, O::State>, <O::State as Vector<T>>::Matrix) {
        let (drift, jacobian) = self.ode.expectations(time, within, mean, covariance);
        let covariance = Matrix::symmetric(
            mean.dimension(),
            #[inline(always)]
            |row, column| {
                let product = jacobian.product_entry(covariance, row, column);
                match row == column {
                    true => product * 2.0 + self.diffusion[row],
                    false => product + jacobian.product_entry(covariance, column, row),
                }
            },
        );
        (Moments { mean: drift, covariance }, jacobian)
    }

    /// One step of the classical Runge-Kutta method, which ends at `limit` or before.
    fn step(&mut self, limit: f64) {
        let (start, within, moments) = (self.time, self.piece.within, &self.moments);
        let (first, jacobian) = self.rhs(start, within, moments);
        let speeds = self.scales.iter().enumerate().map(|(state, scale)| first.mean[state].value().abs() / scale);
        let rate = (jacobian.fastest_rate() / TIME_SCALE_SHARE).max(speeds.sum::<f64>() / STATE_SCALE_SHARE);
        let end = limit.min(start + rate.recip().min(self.ode.max_step()));
        let (size, middle) = (end - start, start.midpoint(end));
        let second = self.rhs(middle, within, &moments.plus(&first, size / 2.0)).0;
        let third = self.rhs(middle, within, &moments.plus(&second, size / 2.0)).0;
        let fourth = self.rhs(end, within, &moments.plus(&third, size)).0;
        self.moments = moments.plus(&first.plus(&fourth, 1.0).plus(&second.plus(&third, 1.0), 2.0), size / 6.0);
        self.time = end;
    }

    /// The gradient of an output at the mean, and its covariance with each state. `None` for a state.
    #[inline(always)]
    fn linearised(&self, observable: Observable) -> Option<(O::State, O::State)> {
        let Moments { mean, covariance } = &self.moments;
        let gradient = self.ode.output_gradient(observable.index().checked_sub(mean.dimension())?, self.time, mean);
        let cross = O::State::from_fn(mean.dimension(), |row| dot(&gradient, |column| covariance.entry(row, column)));
        Some((gradient, cross))
    }

    /// As [`Piece::cross`] does for a state.
    fn cross(&mut self) {
        let within = self.piece.within;
        let Some(shift) = self.piece.advance(&self.ode) else { return };
        let [before, after] = [within, self.piece.within].map(|within| self.rhs(self.time, within, &self.moments).0);
        self.moments = self.moments.plus::<T>(&before.plus(&after, -1.0), shift);
    }
}

fn dot<T: Real>(vector: &impl Vector<T>, other: impl Fn(usize) -> T) -> T {
    (0..vector.dimension()).fold(T::constant(0.0), |sum, index| sum + vector[index] * other(index))
}

impl<T: Real, O: Ode<T>> MomentSolver<T> for GaussianClosure<'_, T, O> {
    fn predict(&mut self, time: f64) -> Result<(), SolveError> {
        while self.time < time {
            if self.time >= self.piece.end {
                self.cross();
            }
            self.step(time.min(self.piece.end));
            self.steps += 1;
            if has_blown_up(self.moments.mean.as_ref()) {
                return Err(SolveError::BlowUp { time: self.time });
            } else if self.steps > self.max_steps {
                return Err(SolveError::TooManySteps { time: self.time, limit: self.max_steps });
            }
        }
        Ok(())
    }

    fn marginal(&self, state: Observable) -> [T; 2] {
        let Moments { mean, covariance } = &self.moments;
        let Some((gradient, cross)) = self.linearised(state) else {
            return [mean[state.index()], covariance.entry(state.index(), state.index())];
        };
        [self.ode.with_outputs(self.time, mean.clone())[state.index()], dot(&gradient, |row| cross[row])]
    }

    fn update(&mut self, state: Observable, gain: T, innovation: T, variance: T) {
        let (of_output, Moments { mean, covariance }) = (self.linearised(state), &mut self.moments);
        let size = mean.dimension();
        let cross = match of_output {
            Some((_, cross)) => O::State::from_fn(size, |row| cross[row] * gain),
            None => O::State::from_fn(size, |row| covariance.entry(row, state.index()) * gain),
        };
        let kalman_gain = O::State::from_fn(size, |row| cross[row] / variance);
        mean.update(|row, value| value + kalman_gain[row] * innovation);
        *covariance =
            Matrix::symmetric(size, |row, column| covariance.entry(row, column) - kalman_gain[row] * cross[column]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::cubic::Form;
    use crate::numeric::moments;
    use crate::random::{Purpose, generator};
    use crate::solve::{Noise, Simulation};

    fn cell() -> Model {
        Model::new(Form::Standard, &[("a", 0.7), ("b", 0.8), ("tau", 12.5), ("I", 0.5), ("v0", 1.2), ("w0", 0.1)])
    }

    #[test]
    fn the_moments_are_those_of_many_noisy_paths_and_not_of_the_path_without_noise() {
        let options = SolverOptions { step: 1e-3, ..SolverOptions::adaptive(0.0, 3.0) };
        let (simulation, noise) = (Simulation { model: cell(), options }, Noise(vec![0.4, 0.1]));
        let end = |run| simulation.noisy_trajectory(&noise, &mut generator(0, Purpose::ProcessNoise, run), vec![3.0]);
        let ends: Vec<_> = (0..4000).map(end).collect();
        let mut solver = simulation.model.moment_solver(&options, &[0.16, 0.01], &[2.0, 1.3]);
        solver.predict(3.0).unwrap();
        for state in Observable::BOTH {
            let (mean, variance) = moments(&ends.iter().map(|end| state.of(&end.states[0])).collect::<Vec<_>>());
            let found = solver.marginal(state);
            // The paths are skewed under so much noise, and a normal distribution has 12% less variance in v.
            assert!(
                (found[0] - mean).abs() < 0.01 && (found[1] / variance - 1.0).abs() < 0.15,
                "{found:?} {mean} {variance}"
            );
        }
        assert!(simulation.states(&[3.0]).unwrap()[0][0] - solver.marginal(Observable::V)[0] > 0.025);
    }
}
