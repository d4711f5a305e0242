//! Choosing the branches of a diagram in one parameter, so that each is followed once.
//!
//! Equilibria come from searches across the range, and from the branch points of those. Cycles come from the Hopf
//! points, then from orbits across the range, and from the branch points and period doublings of those, either way.

use std::collections::VecDeque;
use std::mem::discriminant;

use rayon::prelude::*;

use super::attractors::{Attractors, Effort};
use super::collocation::Collocation;
use super::continuation::{
    Curve, End, Path, Point, SpecialPoint, branch_off, correct_holding, crossing_direction, is_in_range,
};
use super::cycle_curve::{CycleCurve, ON_CIRCLE, small_cycle};
use super::equilibrium_curve::EquilibriumCurve;
use super::family::Family;
use super::linear::{Vector, joined};
use crate::dynamics::branch::{Event, Obstacle};
use crate::numeric::sorted;

/// Where branches are looked for. They avoid round values, at which bifurcations tend to lie.
const SEARCH_SHARES: [f64; 9] = [0.503, 0.0031, 0.9971, 0.252, 0.747, 0.127, 0.378, 0.623, 0.872];
/// So are the middles of as many stretches between bifurcations, at most.
const MAX_MIDDLES: usize = 12;
/// The distances from a branch point at which the other branch is looked for.
const SWITCH_DISTANCES: [f64; 3] = [1e-2, 1e-3, 1e-4];
/// Branches of cycles are switched so many times in a row: up to eight times the period.
const MAX_SWITCHES: u32 = 3;
/// But not at a point within this share of the range of one of another kind.
const MIN_WINDOW: f64 = 1e-5;
/// No more branches of either kind are started after so many, or after so many microseconds of work.
const MAX_BRANCHES: usize = 60;
const MAX_WORK: f64 = 8e6;
/// Special points of one kind whose signatures are this near are one.
const SAME_POINT: f64 = 2e-4;
/// A cycle that has shrunk away ends at a special point within these: of the share, and of the period's logarithm.
const SAME_END: [f64; 2] = [5e-3, 0.05];

/// How much of a diagram is wanted.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::dynamics) enum Scope {
    /// The bifurcations of equilibria, on coarse branches.
    Local,
    /// And cycles, but none that branches off another.
    Cycles,
    Whole,
}

/// A branch of cycles, with the special points on which it ends, as [`Branches::origin`] numbers them.
pub(super) struct CyclePath<'a> {
    pub(super) path: Path<CycleCurve<'a>>,
    pub(super) origins: [Option<Origin>; 2],
}

/// A Hopf point or a period doubling, by its index among the special points of its kind of branch.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    Hopf(usize),
    Doubling(usize),
}

/// All that has been followed so far.
pub(in crate::dynamics) struct Branches<'a> {
    pub(super) family: &'a Family,
    scope: Scope,
    pub(super) equilibria: Vec<Path<EquilibriumCurve<'a>>>,
    pub(super) cycles: Vec<CyclePath<'a>>,
    /// The distinct special points of the equilibria, and of the cycles with the switches that led to each.
    pub(super) local: Vec<SpecialPoint<EquilibriumCurve<'a>>>,
    pub(super) global: Vec<(SpecialPoint<CycleCurve<'a>>, u32)>,
    /// The shares at which a branch of cycles was not started, and why.
    pub(super) unstarted: Vec<(f64, Obstacle)>,
    /// The shares at which orbits ended on something that no branch holds.
    pub(super) unexplained: Vec<f64>,
    /// A share at which the equilibria are not isolated.
    pub(super) continuum: Option<f64>,
}

fn is_new<'p, C: Curve + 'p>(point: &SpecialPoint<C>, mut known: impl Iterator<Item = &'p SpecialPoint<C>>) -> bool {
    !known.any(|other| {
        discriminant(&other.event) == discriminant(&point.event)
            && (C::signature(&other.sample) - C::signature(&point.sample)).amax() < SAME_POINT
    })
}

impl<'a> Branches<'a> {
    /// `progress` sees them after each kind of equilibria and each branch of cycles.
    pub(in crate::dynamics) fn of(family: &'a Family, scope: Scope, progress: &mut dyn FnMut(&Self)) -> Self {
        let (equilibria, cycles, local, global, unstarted, unexplained) = Default::default();
        let mut own =
            Self { family, scope, equilibria, cycles, local, global, unstarted, unexplained, continuum: None };
        let shares = &SEARCH_SHARES[..if scope == Scope::Local { 3 } else { SEARCH_SHARES.len() }];
        let search = |&share: &f64| Attractors::without_orbits(&family.at(&[share]), Effort::SEEDS);
        for (&share, found) in shares.iter().zip(shares.par_iter().map(search).collect::<Vec<_>>()) {
            own.add_equilibria(share, &found);
        }
        progress(&own);
        if scope > Scope::Local && !family.model.description.has_resets() && family.dimension() > 1 {
            own.add_cycles(progress);
        }
        own
    }

    fn add_equilibria(&mut self, share: f64, found: &Attractors) {
        let curve =
            EquilibriumCurve { family: self.family, max_step: if self.scope == Scope::Whole { 0.01 } else { 0.04 } };
        self.continuum = self.continuum.or(found.search.has_continuum.then_some(share));
        let start = |(point, _): &(Vector, _)| correct_holding(&curve, joined(&[point.as_slice(), &[share]]), 0);
        let mut starts: VecDeque<Point> = found.equilibria.iter().filter_map(start).collect();
        while let Some(start) = starts.pop_front().filter(|_| self.equilibria.len() < MAX_BRANCHES) {
            let sample = curve.sample(&start);
            if !is_in_range(self.family, &start) || self.equilibria.iter().any(|path| path.passes(&sample)) {
                continue;
            }
            let mut path = Path::through(curve.clone(), start);
            for special in std::mem::take(&mut path.special) {
                if is_new(&special, self.local.iter()) {
                    let across =
                        (special.event == Event::BranchPoint).then(|| crossing_direction(&curve, &special.point));
                    for direction in across.flatten().into_iter().flat_map(|direction| [-&direction, direction]) {
                        starts.extend(branch_off(&curve, &special.point.unknowns, &direction, &SWITCH_DISTANCES));
                    }
                    self.local.push(special);
                }
            }
            self.equilibria.push(path);
        }
    }

    fn add_cycles(&mut self, progress: &mut dyn FnMut(&Self)) {
        let (family, known) = (self.family, self.local.len());
        self.leave_hopf_points(0, progress);
        let shares = self.search_shares();
        let search = |&share: &f64| Attractors::search(&family.at(&[share]), Effort::SEEDS);
        let searches: Vec<Attractors> = shares.par_iter().map(search).collect();
        shares.iter().zip(&searches).for_each(|(&share, found)| self.add_equilibria(share, found));
        self.leave_hopf_points(known, progress);
        for (&share, found) in shares.iter().zip(&searches) {
            if found.aperiodic.is_some() || found.cycles.iter().any(|cycle| cycle.solution.is_none()) {
                self.unexplained.push(share);
            }
            for solution in found.cycles.iter().filter_map(|cycle| cycle.solution.as_ref()) {
                let curve = self.cycle_curve();
                let start = correct_holding(&curve, joined(&[solution.as_slice(), &[share]]), 0);
                if !start.is_some_and(|start| self.follow_through(curve, start, 0, progress)) {
                    self.unexplained.push(share);
                }
            }
        }
        let mut next = 0;
        while next < self.cycles.len() {
            self.halve(next, progress);
            next += 1;
        }
        let mut next = 0;
        while self.scope == Scope::Whole && next < self.global.len() {
            self.switch_at(next, progress);
            next += 1;
        }
    }

    /// The usual ones, the model's own value, and the middles between the bifurcations so far.
    fn search_shares(&self) -> Vec<f64> {
        let cuts =
            self.local.iter().map(|point| point.sample.share).chain(self.global.iter().map(|(at, _)| at.sample.share));
        let cuts = sorted(cuts);
        let middles = cuts.windows(2).filter(|pair| pair[1] - pair[0] > 1e-4).map(|pair| pair[0].midpoint(pair[1]));
        let axis = &self.family.axes[0];
        let own = axis.keys.first().map(|&key| axis.spacing.share(self.family.model.get(key)));
        let usual = SEARCH_SHARES.into_iter().take(if self.scope == Scope::Whole { SEARCH_SHARES.len() } else { 5 });
        own.filter(|share| (0.0..=1.0).contains(share))
            .into_iter()
            .chain(usual)
            .chain(middles.take(MAX_MIDDLES))
            .collect()
    }

    fn cycle_curve(&self) -> CycleCurve<'a> {
        CycleCurve {
            problem: Collocation(self.family),
            refinement: 1.0,
            folds: self.folds().map(|fold| fold.point.unknowns.clone()).collect(),
        }
    }

    pub(super) fn folds(&self) -> impl Iterator<Item = &SpecialPoint<EquilibriumCurve<'a>>> {
        self.local.iter().filter(|point| point.event == Event::Fold)
    }

    fn is_visited(&self, origin: Origin) -> bool {
        self.cycles.iter().any(|cycles| cycles.origins.contains(&Some(origin)))
    }

    /// Whether another branch of cycles may be started at a share. If not, that is noted.
    fn may_start(&mut self, share: f64) -> bool {
        let is_spent =
            self.cycles.len() >= MAX_BRANCHES || self.cycles.iter().map(|own| own.path.work).sum::<f64>() > MAX_WORK;
        let obstacle = if Collocation(self.family).applies() {
            is_spent.then_some(Obstacle::Work)
        } else {
            Some(Obstacle::States)
        };
        self.unstarted.extend(obstacle.map(|obstacle| (share, obstacle)));
        obstacle.is_none() && !self.family.cancel.is_requested()
    }

    fn leave_hopf_points(&mut self, first: usize, progress: &mut dyn FnMut(&Self)) {
        for index in first..self.local.len() {
            let (Event::Hopf { period, .. }, share) = (self.local[index].event, self.local[index].sample.share) else {
                continue;
            };
            if !self.is_visited(Origin::Hopf(index)) && self.may_start(share) {
                let (point, shares) = self.local[index].curve.split(&self.local[index].point.unknowns);
                let start = small_cycle(self.family, point, shares, period);
                let start = start.and_then(|vectors| self.cycle_curve().leaving(&vectors));
                self.follow_from(Origin::Hopf(index), share, start, 0, progress);
            }
        }
    }

    /// Follows the cycles of half the period, where a branch has shrunk onto some that no other holds.
    fn halve(&mut self, index: usize, progress: &mut dyn FnMut(&Self)) {
        for end in 0..2 {
            let (CyclePath { path, origins }, curve) = (&self.cycles[index], self.cycle_curve());
            let is_open = path.ends[end] == End::Shrunk && origins[end].is_none();
            if let Some(start) = is_open.then(|| curve.halved(&path.end_unknowns[end])).flatten() {
                self.follow_through(curve, start, 0, progress);
            }
        }
    }

    fn switch_at(&mut self, index: usize, progress: &mut dyn FnMut(&Self)) {
        let (SpecialPoint { event, sample, .. }, switches) = &self.global[index];
        let (is_doubling, share, switches) =
            (matches!(event, Event::PeriodDoubling { .. }), sample.share, switches + 1);
        // Beside a cycle that is unstable either way, or stable only for an instant, there is no attractor to be found.
        let is_crowded = self.global.iter().any(|(other, _)| {
            discriminant(&other.event) != discriminant(event) && (other.sample.share - share).abs() < MIN_WINDOW
        });
        let matters = sample.cycle.exponent() < ON_CIRCLE && !is_crowded;
        if !(matters && (is_doubling || matches!(event, Event::CycleBranchPoint { .. })))
            || self.is_visited(Origin::Doubling(index))
        {
            return;
        } else if switches > MAX_SWITCHES {
            return self.unstarted.push((share, Obstacle::Cascade));
        }
        if is_doubling && self.may_start(share) {
            let (SpecialPoint { curve, point, .. }, _) = &self.global[index];
            self.follow_from(Origin::Doubling(index), share, curve.doubled(point), switches, progress);
        } else if !is_doubling {
            let (curve, point) = (self.global[index].0.curve.clone(), &self.global[index].0.point);
            let direction = crossing_direction(&curve, point);
            match direction.and_then(|direction| branch_off(&curve, &point.unknowns, &direction, &SWITCH_DISTANCES)) {
                Some(start) => _ = self.follow_through(curve, start, switches, progress),
                None => self.unstarted.push((share, Obstacle::Divergence)),
            }
        }
    }

    fn follow_from(
        &mut self,
        origin: Origin,
        share: f64,
        start: Option<(CycleCurve<'a>, Point)>,
        switches: u32,
        progress: &mut dyn FnMut(&Self),
    ) {
        match start {
            Some((curve, point)) if is_in_range(self.family, &point) => {
                self.add_path(Path::from(curve, point), Some(origin), switches)
            }
            Some(_) => return,
            None => self.unstarted.push((share, Obstacle::Divergence)),
        }
        progress(self);
    }

    /// Says whether a branch now holds the start.
    fn follow_through(
        &mut self,
        curve: CycleCurve<'a>,
        start: Point,
        switches: u32,
        progress: &mut dyn FnMut(&Self),
    ) -> bool {
        let sample = curve.sample(&start);
        if is_in_range(self.family, &start) && !self.cycles.iter().any(|known| known.path.passes(&sample)) {
            if !self.may_start(sample.share) {
                return false;
            }
            self.add_path(Path::through(curve, start), None, switches);
            progress(self);
        }
        true
    }

    fn add_path(&mut self, mut path: Path<CycleCurve<'a>>, start: Option<Origin>, switches: u32) {
        for special in std::mem::take(&mut path.special) {
            if is_new(&special, self.global.iter().map(|(known, _)| known)) {
                self.global.push((special, switches));
            }
        }
        self.cycles.push(CyclePath { path, origins: [start, None] });
        // An earlier branch may end on a point of this one.
        for (index, end) in (0..self.cycles.len()).flat_map(|index| [(index, 0), (index, 1)]) {
            let CyclePath { path, origins } = &self.cycles[index];
            if path.ends[end] == End::Shrunk && origins[end].is_none() {
                let (sample, _) = &path.samples[end * (path.samples.len() - 1)];
                self.cycles[index].origins[end] =
                    self.origin(sample.share, sample.cycle.period, &sample.cycle.orbit[0]);
            }
        }
    }

    /// The special point from which cycles grow that are like one that has shrunk away.
    fn origin(&self, share: f64, period: f64, state: &[f64]) -> Option<Origin> {
        let coordinates = &self.family.coordinates;
        let hopf = self.local.iter().enumerate().filter_map(|(index, SpecialPoint { event, sample, .. })| {
            let offset = (coordinates.point(&sample.state) - coordinates.point(state)).amax();
            let Event::Hopf { period, .. } = *event else { return None };
            (offset < SAME_END[1]).then_some((Origin::Hopf(index), sample.share, period))
        });
        let doublings =
            self.global.iter().enumerate().filter_map(|(index, (SpecialPoint { event, sample, .. }, _))| {
                let Event::PeriodDoubling { period } = *event else { return None };
                Some((Origin::Doubling(index), sample.share, 2.0 * period))
            });
        let miss =
            |&(_, at, own): &(Origin, f64, f64)| ((at - share) / SAME_END[0]).hypot((own / period).ln() / SAME_END[1]);
        let nearest = hopf.chain(doublings).min_by(|one, other| miss(one).total_cmp(&miss(other)))?;
        (miss(&nearest) < 1.0).then_some(nearest.0)
    }
}
