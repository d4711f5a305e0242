//! The shape of narrow spikes, by a synchronisation to the data that fades (Abarbanel and others 2009).
//!
//! A term k·(data − v) in the equation of the voltage makes the model fire when the cell does, so that its cost can be
//! descended from far away. Many starts descend (`lane_descent`) while k falls to 0 in stages, and the worse ones drop out.
//! While k is small, their spikes are moved onto the data's at a price (`alignment`).
//! That runs on the exponential solver (`cost`). The best is then refined on chi2 itself, by the preset's own solver.

mod alignment;
mod cost;
mod estimator;

pub(super) use estimator::start;
