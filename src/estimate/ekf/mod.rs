//! The methods `ekf` and `ekf-euler`: an extended Kalman filter on the state augmented with the free parameters.
//!
//! One pass (`pass`) repeats two steps for each observation:
//!
//! 1. **Predict.** Solve the model to its time. Dual numbers give the transition matrix Φ (`propagator`), and
//!    P ← ΦPΦᵀ + Q, where Q is the process noise that builds up on the way (`process_noise`).
//! 2. **Update.** Move the mean by the Kalman gain times the innovation. An innovation beyond the gate is put down to
//!    the state, not the parameters.
//!
//! P is kept as its Cholesky factor (`cholesky`). A filter never takes back what it learnt while it was far off, so `ekf`
//! makes many passes (`schedule`):
//!
//! 1. **Approach** from the guess, with much process noise and a growing share of the data.
//! 2. **Tune** the noise levels, by the likelihood of the innovations.
//! 3. **Finish** on all the data, until the estimate stays put.
//!
//! `ekf-euler` is one pass with one Euler step a sample, and no gate. `settings` holds the tuning constants.
//!
//! Sources: Jazwinski (1970) for the continuous-discrete filter; Kailath, Sayed and Hassibi (2000) for its square-root
//! form; Van Loan (1978) for Q; Faghih, Savla, Dahleh and Brown (2010) for `ekf-euler`.

mod cholesky;
mod diagnostics;
mod estimator;
mod gaussian;
mod options;
mod pass;
mod problem;
mod process_noise;
mod propagator;
mod schedule;
mod settings;

pub(crate) use diagnostics::{Diagnostics, FilteredPoint};
pub(super) use estimator::start;
pub(crate) use options::Options;
