//! The bifurcation diagram: every equilibrium and cycle along a sweep.

use super::attractor::Regime;
use super::branch::{Bifurcation, CycleBranch, EquilibriumBranch};
use super::cubic::{CubicSweep, CycleContinuation, equilibrium_branches};
use super::sweep::{Sweep, round_outwards};
use crate::cancel::Cancel;
use crate::model::{Model, ParameterKey};
use crate::numeric::{extent, sorted};

/// What exists along a sweep, in the model's own units.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Diagram {
    pub(crate) sweep: Sweep,
    /// By rising value.
    pub(crate) points: Vec<Bifurcation>,
    pub(crate) equilibria: Vec<EquilibriumBranch>,
    pub(crate) cycles: Vec<CycleBranch>,
    /// The stretches of the range, in order, with what the model does in each.
    pub(crate) regimes: Vec<([f64; 2], Regime)>,
    /// The values at which a branch of cycles could not be followed further.
    pub(crate) lost: Vec<f64>,
}

impl Diagram {
    /// Computes the diagram. If cancelled, it lacks cycles. `None` if the model's equations cannot be analysed.
    pub(crate) fn of(sweep: Sweep, cancel: &Cancel) -> Option<Self> {
        let cubic = CubicSweep::of(&sweep)?;
        let local = cubic.local_bifurcations();
        let equilibria = equilibrium_branches(cubic, &local);
        let CycleContinuation { branches: cycles, mut points, lost, .. } = CycleContinuation::run(cubic, local, cancel);
        points.sort_by(|left, right| left.value.total_cmp(&right.value));
        let regimes = regimes(&sweep, &points);
        Some(Self { sweep, points, equilibria, cycles, regimes, lost })
    }
}

impl Sweep {
    /// A sweep over the current value and the Hopf points and folds near it. Its ends are round, so they stay put while
    /// the model is edited a little.
    pub(crate) fn around(model: &Model, key: ParameterKey, time: f64) -> Self {
        let (current, is_positive) = (model.get(key), model.is_positive(key));
        let is_constant = model.name(key) == model.parameter_name(key.parameter);
        let usual = match model.description.info(key.parameter).bounds {
            bounds if is_constant && bounds[1].is_finite() => extent([bounds[0], bounds[1], current]),
            _ if is_positive => [current / 4.0, current * 4.0],
            _ => [current - current.abs().max(1.0), current + current.abs().max(1.0)],
        };
        let width = usual[1] - usual[0];
        let sweep = Self { model: model.clone(), key, time, range: usual };
        // The few bifurcations along a parameter that only shifts a nullcline always matter, wherever they are.
        let is_shift = is_constant && !is_positive && CubicSweep::of(&sweep).is_some_and(|cubic| cubic.is_shift());
        let margin = if is_shift { 100.0 * width } else { 0.0 };
        let wide = Self { range: [usual[0] - margin, usual[1] + margin], ..sweep };
        let points = CubicSweep::of(&wide).map(|cubic| cubic.local_bifurcations()).unwrap_or_default();
        let values: Vec<f64> = points.iter().map(|point| point.value).collect();
        let [low, high] = extent(values.iter().copied().chain([current]));
        let range = if is_positive {
            let factor = if values.is_empty() { 4.0 } else { 2.0 };
            [round_outwards(low / factor, low / factor, -1.0), round_outwards(high * factor, high * factor, 1.0)]
        } else {
            // The fewer points there are to go by, the more of the usual range is shown.
            let min_pad = [0.5, 0.3, 0.01][values.len().min(2)];
            let pad = (0.25 * (high - low)).max(width * min_pad);
            let floor = if usual[0] >= 0.0 { 0.0 } else { f64::NEG_INFINITY };
            [round_outwards(low - pad, pad, -1.0).max(floor), round_outwards(high + pad, pad, 1.0)]
        };
        Self { range, ..wide }
    }
}

fn regimes(sweep: &Sweep, points: &[Bifurcation]) -> Vec<([f64; 2], Regime)> {
    let mut cuts = sorted(points.iter().map(|point| point.value).chain(sweep.range));
    cuts.dedup_by(|late, early| {
        *late - *early <= 1e-10 * late.abs().max(early.abs()).min(sweep.range[1] - sweep.range[0])
    });
    let middle = |pair: &[f64]| pair[0].midpoint(pair[1]);
    let stretches: Vec<_> = cuts
        .windows(2)
        .map(|pair| ([pair[0], pair[1]], Regime::of(&sweep.model_at(middle(pair)), sweep.time)))
        .collect();
    let alike = stretches.chunk_by(|left, right| left.1 == right.1);
    alike.map(|run| ([run[0].0[0], run[run.len() - 1].0[1]], run[0].1)).collect()
}
