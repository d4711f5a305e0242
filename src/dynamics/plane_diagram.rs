//! The bifurcation diagram in two parameters.

use super::attractor::Regime;
use super::branch::PlaneCurves;
use super::general::{Attractors, Axis, Effort, Family, Regions, plane_curves, regime_from_equilibria};
use super::sweep::{Spacing, Sweep};
use crate::cancel::Cancel;
use crate::model::{Model, ParameterKey};

/// Two parameters of a model running over their ranges, with every schedule held at one time.
pub(crate) struct ParameterPlane {
    family: Family,
    spacings: [Spacing; 2],
}

/// What exists in such a plane.
#[derive(Clone, Debug)]
pub(crate) struct PlaneDiagram {
    pub(crate) sweeps: [Sweep; 2],
    pub(crate) curves: PlaneCurves,
    /// They come last.
    pub(crate) regions: Option<Regions>,
}

impl PlaneDiagram {
    /// From two sweeps of one model, while `progress` sees the curves arrive. If cancelled, it has those found by then.
    pub(crate) fn streamed(sweeps: [Sweep; 2], cancel: &Cancel, progress: &mut dyn FnMut(Self)) -> Self {
        let family = Family::new(&sweeps[0].model, sweeps[0].time, sweeps.iter().map(Sweep::axis).collect(), cancel);
        let plane = ParameterPlane { family, spacings: sweeps.each_ref().map(Sweep::spacing) };
        let so_far = |curves: &PlaneCurves| Self { sweeps: sweeps.clone(), curves: curves.clone(), regions: None };
        let curves = plane_curves(&plane.family, true, &mut |curves| progress(so_far(curves)));
        progress(so_far(&curves));
        let regions = plane.regions(&curves, |family, shares| match family.model_at(shares) {
            model if model.as_cubic().is_some() => Regime::of(&model, 0.0),
            _ => Attractors::search(&family.at(shares), Effort::QUICK).regime(),
        });
        Self { sweeps, curves, regions: (!cancel.is_requested()).then_some(regions) }
    }
}

impl ParameterPlane {
    /// Each key comes with the axis that sets it.
    pub(crate) fn new(
        model: &Model,
        keys: &[(usize, ParameterKey)],
        time: f64,
        ranges: [[f64; 2]; 2],
        cancel: &Cancel,
    ) -> Self {
        let spacings = ranges.map(|range| Spacing { range, is_logarithmic: false });
        let own_keys = |axis: usize| keys.iter().filter(|(own, _)| *own == axis).map(|(_, key)| *key).collect();
        let axes = (0..2).map(|axis| Axis { keys: own_keys(axis), spacing: spacings[axis] }).collect();
        Self { family: Family::new(model, time, axes, cancel), spacings }
    }

    /// Those of folds of cycles take many times longer than the others.
    pub(crate) fn curves(&self, has_cycles: bool) -> PlaneCurves {
        plane_curves(&self.family, has_cycles, &mut |_| ())
    }

    /// The regime between the curves, as far as the equilibria tell it.
    pub(crate) fn regions_from_equilibria(&self, curves: &PlaneCurves) -> Regions {
        self.regions(curves, |family, shares| regime_from_equilibria(&family.at(shares)))
    }

    fn regions(&self, found: &PlaneCurves, regime: fn(&Family, &[f64]) -> Regime) -> Regions {
        let curves = found.curves.iter().map(|(_, points)| &points[..]);
        Regions::new(self.spacings, curves, &|shares| regime(&self.family, &shares))
    }
}
