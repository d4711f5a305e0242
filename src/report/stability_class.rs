//! The regime and equilibria of a fit's iterates, and the bifurcations between them.

use rayon::prelude::*;

use super::stability::eigenvalues;
use crate::assess::diagnosis::final_time;
use crate::dynamics::{Equilibrium, Regime, classify, is_dissipative};
use crate::estimate::{Iterate, Problem};

const MAX_DESCRIBED: usize = 3;

/// The stability class of an iterate, at the time of the last observation.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct StabilityClass {
    pub(crate) equilibria: Vec<Equilibrium>,
    pub(crate) regime: Regime,
    /// Whether all orbits are ultimately bounded, if known. Where that changes, equilibria arrive from infinity without any fold.
    is_dissipative: Option<bool>,
}

impl StabilityClass {
    pub(crate) fn of(problem: &Problem, iterate: &Iterate) -> Self {
        let dataset = &problem.datasets[0];
        let (model, time) = (dataset.at(&iterate.values).model, final_time(dataset));
        let (equilibria, regime) = classify(&model, time);
        Self { equilibria, regime, is_dissipative: is_dissipative(&model, time) }
    }

    /// Those of some iterates, on all threads.
    pub(crate) fn of_all(problem: &Problem, iterates: &[Iterate]) -> Vec<Self> {
        iterates.par_iter().map(|iterate| Self::of(problem, iterate)).collect()
    }

    /// The kind of the equilibrium, or how many there are.
    pub(crate) fn kinds(&self) -> String {
        match &self.equilibria[..] {
            [] => "none".into(),
            [only] => only.kind.to_string(),
            all => format!("{} equilibria", all.len()),
        }
    }

    /// The kinds of the first few equilibria, with their eigenvalues.
    pub(crate) fn sentence(&self) -> String {
        let describe = |point: &Equilibrium| format!("{}, λ = {}", point.kind, eigenvalues(point, 3));
        let listed = Vec::from_iter(self.equilibria.iter().take(MAX_DESCRIBED).map(describe)).join("; ");
        match self.equilibria.len() {
            0 => "No equilibrium.".into(),
            1 => format!("Equilibrium: {listed}."),
            count => format!("{count} equilibria: {listed}{}", if count > MAX_DESCRIBED { "; …" } else { "." }),
        }
    }

    /// The bifurcation that is known to lie between an earlier class and this one.
    pub(crate) fn crossing(&self, earlier: &Self) -> Option<&'static str> {
        let (now, before) = (&self.equilibria, &earlier.equilibria);
        let stable = |all: &[Equilibrium]| all.iter().filter(|point| point.kind.is_stable()).count();
        let are_regimes_known = ![self.regime, earlier.regime].contains(&Regime::Unknown);
        match now.len().abs_diff(before.len()) {
            _ if self.is_dissipative.zip(earlier.is_dissipative).is_some_and(|(now, before)| now != before) => {
                Some("boundedness")
            }
            1.. => Some("fold"),
            0 if stable(now) != stable(before) => Some("Hopf"),
            0 if !are_regimes_known || self.regime == earlier.regime => None,
            // Only in the cubic is a fold known to be the cause.
            0 => Some(if self.is_dissipative.is_some() { "cycle fold" } else { "change of cycles" }),
        }
    }
}
