//! The regime along a diagram: from its stable branches, and from orbits where those leave it open.

use rayon::prelude::*;

use super::attractors::{Attractors, Effort};
use super::branches::Branches;
use super::family::Family;
use crate::dynamics::attractor::Regime;
use crate::dynamics::branch::{Bifurcation, CycleBranch, EquilibriumBranch};
use crate::numeric::{evenly, sorted};

/// The samples of the whole range where orbits must tell the regime, and of the firing rate.
const REGIME_SAMPLES: f64 = 64.0;
const RATE_SAMPLES: usize = 101;
/// Shares this near are one cut. The end of a branch is one with a bifurcation that is as near as the second.
const SAME_CUT: [f64; 2] = [1e-7, 2e-4];
/// No orbit could tell the regime of a narrower stretch from that of its neighbours.
const MIN_SAMPLED: f64 = 1e-4;

/// The regime of each stable solution that the branches have at a value.
fn on_branches(equilibria: &[EquilibriumBranch], cycles: &[CycleBranch], value: f64) -> Vec<Regime> {
    let is_between = |one: f64, other: f64| (one <= value) != (other <= value);
    let stable = equilibria.iter().filter(|branch| branch.kind.is_stable()).map(|branch| &branch.points);
    let resting = stable.filter(|points| is_between(points[0].0, points[points.len() - 1].0)).map(|_| Regime::Resting);
    let steps = cycles.iter().filter(|branch| branch.is_stable).flat_map(|branch| branch.points.windows(2));
    resting
        .chain(steps.filter(|pair| is_between(pair[0].value, pair[1].value)).map(|pair| pair[1].spiking().regime()))
        .collect()
}

/// The stretches of the range as shares, in order, with the regime of each. Neighbours may be alike.
pub(in crate::dynamics) fn regimes(
    branches: &Branches,
    points: &[Bifurcation],
    equilibria: &[EquilibriumBranch],
    cycles: &[CycleBranch],
) -> Vec<([f64; 2], Regime)> {
    let (family, spacing) = (branches.family, branches.family.axes[0].spacing);
    let named: Vec<f64> = points.iter().map(|point| spacing.share(point.value)).chain([0.0, 1.0]).collect();
    let stable = equilibria.iter().filter(|branch| branch.kind.is_stable()).map(|branch| &branch.points);
    let resting_ends = stable.flat_map(|points| [points[0].0, points[points.len() - 1].0]);
    let stable = cycles.iter().filter(|branch| branch.is_stable).map(|branch| &branch.points);
    let alike =
        stable.flat_map(|points| points.chunk_by(|one, other| one.spiking().regime() == other.spiking().regime()));
    let ends = resting_ends.chain(alike.flat_map(|points| [points[0].value, points[points.len() - 1].value]));
    let ends =
        ends.map(|value| spacing.share(value)).filter(|end| named.iter().all(|cut| (end - cut).abs() > SAME_CUT[1]));
    let mut cuts = sorted(ends.chain(named.iter().copied()));
    cuts.dedup_by(|late, early| *late - *early < SAME_CUT[0]);
    cuts.iter_mut().rev().take(1).for_each(|last| *last = 1.0);

    let mut pieces: Vec<([f64; 2], Vec<Regime>, bool)> = Vec::new();
    for pair in cuts.windows(2) {
        let known = on_branches(equilibria, cycles, spacing.value(pair[0].midpoint(pair[1])));
        let is_open = known.is_empty()
            || family.model.description.has_resets()
            || branches.unexplained.iter().any(|share| (pair[0]..pair[1]).contains(share));
        let is_sampled = is_open && pair[1] - pair[0] > MIN_SAMPLED;
        let count = if is_sampled { ((pair[1] - pair[0]) * REGIME_SAMPLES).ceil() as usize } else { 1 };
        let edges: Vec<f64> = evenly([pair[0], pair[1]], count + 1).take(count).chain([pair[1]]).collect();
        pieces.extend(edges.windows(2).map(|edges| ([edges[0], edges[1]], known.clone(), is_sampled)));
    }
    let decide = |([from, to], known, is_sampled): &([f64; 2], Vec<Regime>, bool)| {
        let sampled =
            is_sampled.then(|| Attractors::search(&family.at(&[from.midpoint(*to)]), Effort::SAMPLE).regime());
        let sampled = sampled.filter(|&regime| known.len() < 2 && (known.is_empty() || regime != Regime::Unknown));
        sampled.or(Regime::combined(known))
    };
    let decided: Vec<Option<Regime>> = pieces.par_iter().map(decide).collect();
    let mut last = decided.iter().flatten().next().copied().unwrap_or(Regime::Unknown);
    let inherit = |((shares, ..), regime): ((_, _, _), Option<Regime>)| {
        last = regime.unwrap_or(last);
        (shares, last)
    };
    pieces.into_iter().zip(decided).map(inherit).collect()
}

/// Rows [value, rate]: the spikes per time unit in the long run, from the initial state. NaN where that is unknown.
pub(in crate::dynamics) fn rates(family: &Family) -> Vec<[f64; 2]> {
    let rate = |share: f64| {
        let (fixed, effort) = (family.at(&[share]), Effort::SAMPLE);
        let mut found = Attractors::default();
        found.follow(&fixed, &fixed.model_at(&[]), effort);
        let spiking =
            found.cycles.first().map(|own| own.cycle.spiking).or(found.aperiodic.as_ref().map(|own| own.spiking));
        let otherwise = if found.equilibria.is_empty() && found.regime() != Regime::Resting { f64::NAN } else { 0.0 };
        [family.value(share), spiking.map_or(otherwise, |spiking| spiking.rate)]
    };
    Vec::from_iter(evenly([0.0, 1.0], RATE_SAMPLES)).into_par_iter().map(rate).collect()
}
