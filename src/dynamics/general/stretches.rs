//! The branches of a diagram in the model's own units, cut into stretches of one stability.

use super::branches::{Branches, CyclePath, Origin};
use super::continuation::{End, Path};
use super::cycle_curve::MULTIPLIER_NOISE;
use super::equilibria::kind;
use super::equilibrium_curve::EquilibriumCurve;
use crate::dynamics::branch::{
    Bifurcation, BranchKind, CycleBranch, CyclePoint, EquilibriumBranch, Event, Obstacle, Unfinished,
};
use crate::numeric::sort_by_number;

/// Cuts a path wherever its class changes. A point without a class is a bifurcation, and belongs to both sides.
fn stretches<P: Clone, K: Copy + PartialEq>(points: &[(P, Option<K>)]) -> Vec<(K, Vec<P>)> {
    let (mut found, first) = (Vec::<(K, Vec<P>)>::new(), points.iter().find_map(|point| point.1));
    for pair in points.windows(2) {
        let Some(class) = pair[1].1.or(pair[0].1).or(found.last().map(|last| last.0)).or(first) else { break };
        match found.last_mut() {
            Some((last, points)) if *last == class => points.push(pair[1].0.clone()),
            _ => found.push((class, vec![pair[0].0.clone(), pair[1].0.clone()])),
        }
    }
    found
}

impl Branches<'_> {
    /// By rising value.
    pub(in crate::dynamics) fn points(&self) -> Vec<Bifurcation> {
        let family = self.family;
        let local = self.local.iter().map(|point| {
            let voltage = family.model.voltage().of(&point.sample.state);
            Bifurcation { value: family.value(point.sample.share), event: point.event, v: [voltage; 2] }
        });
        let global = self.global.iter().map(|(point, _)| {
            let cycle = &point.sample.cycle;
            Bifurcation { value: family.value(point.sample.share), event: point.event, v: [cycle.v_min, cycle.v_max] }
        });
        let ends = self.cycles.iter().flat_map(|own| [0, 1].map(|end| self.end_point(own, end))).flatten();
        let mut points: Vec<Bifurcation> = local.chain(global).chain(ends).collect();
        sort_by_number(&mut points, |point| point.value);
        points
    }

    /// The bifurcation at one end of a branch, unless it is a special point of another.
    fn end_point(&self, CyclePath { path, .. }: &CyclePath, end: usize) -> Option<Bifurcation> {
        let (sample, _) = &path.samples[end * (path.samples.len() - 1)];
        let (share, event) = match path.ends[end] {
            End::Homoclinic => (sample.share, Event::Homoclinic),
            End::OnFold(index) => (self.folds().nth(index)?.sample.share, Event::Snic),
            _ => return None,
        };
        Some(Bifurcation { value: self.family.value(share), event, v: [sample.cycle.v_min, sample.cycle.v_max] })
    }

    pub(in crate::dynamics) fn equilibrium_branches(&self) -> Vec<EquilibriumBranch> {
        let of_path = |path: &Path<EquilibriumCurve>| {
            let classed = path.samples.iter().map(|(sample, event)| {
                (
                    (self.family.value(sample.share), sample.state.clone()),
                    event.is_none().then(|| kind(&sample.eigenvalues)),
                )
            });
            stretches(&Vec::from_iter(classed))
        };
        let mut branches = Vec::new();
        for (kind, points) in self.equilibria.iter().flat_map(of_path) {
            // Each goes one way, also through the vertex of a pitchfork.
            let direction = |index: usize| Some(index > 0 && points[index].0 > points[index - 1].0);
            let directed =
                Vec::from_iter(points.iter().cloned().enumerate().map(|(index, point)| (point, direction(index))));
            for (is_rising, mut points) in stretches(&directed) {
                if !is_rising {
                    points.reverse();
                }
                branches.push(EquilibriumBranch { kind, points });
            }
        }
        branches
    }

    pub(in crate::dynamics) fn cycle_branches(&self) -> Vec<CycleBranch> {
        let of_path = |CyclePath { path, origins }: &CyclePath| {
            let inner = path.samples.iter().map(|(sample, event)| {
                let point = CyclePoint::new(self.family.value(sample.share), sample.cycle.clone());
                let is_clear = event.is_none() && sample.cycle.exponent().abs() > MULTIPLIER_NOISE;
                (point, is_clear.then(|| sample.cycle.is_stable()))
            });
            let [first, last] = origins.map(|origin| Some((self.origin_point(origin?)?, None)));
            stretches(&Vec::from_iter(first.into_iter().chain(inner).chain(last)))
        };
        self.cycles.iter().flat_map(of_path).map(|(is_stable, points)| CycleBranch { is_stable, points }).collect()
    }

    fn origin_point(&self, origin: Origin) -> Option<CyclePoint> {
        match origin {
            Origin::Hopf(index) => {
                let point = &self.local[index];
                let (value, voltage) =
                    (self.family.value(point.sample.share), self.family.model.voltage().of(&point.sample.state));
                CyclePoint::at_hopf(&Bifurcation { value, event: point.event, v: [voltage; 2] })
            }
            Origin::Doubling(index) => {
                let sample = &self.global[index].0.sample;
                let single = CyclePoint::new(self.family.value(sample.share), sample.cycle.clone());
                Some(CyclePoint { period: 2.0 * single.period, ..single })
            }
        }
    }

    pub(in crate::dynamics) fn unfinished(&self) -> Vec<Unfinished> {
        let lost = |kind, share: f64, obstacle| Unfinished { kind, values: vec![self.family.value(share)], obstacle };
        let mut found = Vec::new();
        for end in 0..2 {
            for path in &self.equilibria {
                let End::Lost(obstacle) = path.ends[end] else { continue };
                found.push(lost(
                    BranchKind::Equilibria,
                    path.samples[end * (path.samples.len() - 1)].0.share,
                    obstacle,
                ));
            }
            for CyclePath { path, origins } in &self.cycles {
                let obstacle = match path.ends[end] {
                    End::Lost(obstacle) => obstacle,
                    End::Shrunk if origins[end].is_none() => Obstacle::UnknownBranch,
                    _ => continue,
                };
                found.push(lost(BranchKind::Cycles, path.samples[end * (path.samples.len() - 1)].0.share, obstacle));
            }
        }
        found.extend(self.unstarted.iter().map(|&(share, obstacle)| lost(BranchKind::Cycles, share, obstacle)));
        found.extend(self.continuum.map(|share| lost(BranchKind::Equilibria, share, Obstacle::Continuum)));
        sort_by_number(&mut found, |own| own.values[0]);
        found
    }
}
