//! The analysis of the cubic, by the shortcuts that its being a Liénard system allows.

mod bifurcations;
mod branches;
mod continuation;
mod cycles;
mod equilibria;
mod lienard;
mod noise;
mod plane;
mod polynomial;
mod regime;
mod shooting;

pub(super) use bifurcations::CubicSweep;
pub(super) use branches::equilibrium_branches;
pub(super) use continuation::CycleContinuation;
#[cfg(test)]
pub(super) use cycles::cycles;
pub(super) use equilibria::equilibria;
pub(super) use noise::NoiseScales;
pub(super) use plane::{knees, nullclines, threshold};
pub(super) use regime::{regime, regime_from_equilibria, stability};
