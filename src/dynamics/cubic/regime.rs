//! The cubic's regime, by the theory of planar systems.

use super::cycles::cycles;
use super::equilibria::{PlanarEquilibrium, equilibria};
use crate::dynamics::attractor::{Cycle, Regime, Stability};
use crate::model::cubic::System;

/// The regime, with no integration unless a cycle could change it.
pub(in crate::dynamics) fn regime(system: &System) -> Regime {
    match count_attracting(system, &equilibria(system)) {
        0 if system.is_dissipative() => Regime::Oscillating,
        2.. => Regime::Bistable,
        attracting => classify(system, attracting, &cycles(system)),
    }
}

/// The regime as far as the equilibria tell it.
///
/// Where far orbits escape, it takes an unstable equilibrium to have a cycle around it if theory leaves room for one.
pub(in crate::dynamics) fn regime_from_equilibria(system: &System) -> Regime {
    let equilibria = equilibria(system);
    let has_source = || equilibria.iter().any(|point| point.is_encircled(system));
    match count_attracting(system, &equilibria) {
        0 if system.cubic[3] < 0.0 && has_source() && system.may_cycle() => Regime::Oscillating,
        attracting => classify(system, attracting, &[]),
    }
}

pub(in crate::dynamics) fn stability(system: &System) -> Stability {
    let (equilibria, mut cycles) = (equilibria(system), cycles(system));
    let regime = classify(system, count_attracting(system, &equilibria), &cycles);
    cycles.sort_by_key(|cycle| !cycle.is_stable());
    Stability {
        equilibria: equilibria.into_iter().map(Into::into).collect(),
        regime,
        cycles,
        aperiodic: None,
        escapes: !system.is_dissipative(),
        search: None,
    }
}

fn classify(system: &System, attracting_equilibria: usize, cycles: &[Cycle]) -> Regime {
    match (attracting_equilibria, cycles.iter().filter(|cycle| cycle.is_stable()).count()) {
        // Bounded orbits with nowhere to rest must circle (Poincaré-Bendixson).
        (0, _) if system.is_dissipative() => Regime::Oscillating,
        (0, 0) => Regime::Unbounded,
        (0, _) => Regime::Oscillating,
        (1, 0) => Regime::Resting,
        _ => Regime::Bistable,
    }
}

fn count_attracting(system: &System, equilibria: &[PlanarEquilibrium]) -> usize {
    equilibria.iter().filter(|point| point.attracts(system)).count()
}
