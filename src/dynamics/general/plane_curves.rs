//! Choosing the curves of a diagram in two parameters, so that each is followed once.
//!
//! They start at the bifurcations along some lines across the plane. Hopf curves also start at Bogdanov-Takens points,
//! and folds of cycles at Bautin points.

use std::f64::consts::TAU;

use rayon::prelude::*;

use super::branches::{Branches, Scope};
use super::collocation::Collocation;
use super::continuation::{Curve, End, Path, Point, SpecialPoint, branch_off, correct_holding};
use super::cycle_curve::small_cycle;
use super::cycle_fold_curve::CycleFoldCurve;
use super::family::Family;
use super::linear::{Vector, joined};
use super::local_curve::LocalCurve;
use crate::dynamics::branch::{BranchKind, CodimensionTwo, Event, Obstacle, PlaneCurves, Unfinished};

/// The lines across each axis. Cycles are followed along the first three.
const LINE_SHARES: [f64; 5] = [0.487, 0.0043, 0.9957, 0.243, 0.751];
const CYCLE_LINES: usize = 3;
/// The sizes of the first cycle that are tried beside a Bautin point.
const FIRST_DISTANCES: [f64; 3] = [5e-3, 2e-2, 1e-3];
/// Points of one kind whose signatures are this near are one.
const SAME_POINT: f64 = 1e-4;
/// A cycle that has shrunk away ends at a Bautin point within this share of the ranges.
const NEAR_BAUTIN: f64 = 1e-2;
/// No more curves of a kind are started after so many, or after so many microseconds of work.
const MAX_CURVES: usize = 40;
const MAX_WORK: f64 = 1e7;

/// A line across the plane, on which the parameter `held` stays at a share.
struct Line {
    held: usize,
    share: f64,
    family: Family,
}

impl Line {
    /// The unknowns or a tangent of the line's, with an entry for the held parameter.
    fn widened(&self, vector: &Vector, entry: f64) -> Vector {
        let (others, own) = vector.as_slice().split_at(vector.len() - 1);
        joined(&[others, &if self.held == 0 { [entry, own[0]] } else { [own[0], entry] }])
    }
}

struct Tracer<'a> {
    family: &'a Family,
    local: Vec<(BranchKind, Path<LocalCurve<'a>>)>,
    special: Vec<SpecialPoint<LocalCurve<'a>>>,
    cycle_folds: Vec<Path<CycleFoldCurve<'a>>>,
    found: PlaneCurves,
    progress: &'a mut dyn FnMut(&PlaneCurves),
}

/// The curves of folds and Hopf points, and with `has_cycles` those of folds of cycles. `progress` sees each arrive.
pub(in crate::dynamics) fn plane_curves(
    family: &Family,
    has_cycles: bool,
    progress: &mut dyn FnMut(&PlaneCurves),
) -> PlaneCurves {
    let line = |share: f64| [0, 1].map(|held| Line { held, share, family: family.slice(held, share) });
    let lines: Vec<Line> = LINE_SHARES.into_iter().flat_map(line).collect();
    let (local, special, cycle_folds, found) = Default::default();
    let mut tracer = Tracer { family, local, special, cycle_folds, found, progress: &mut |found| progress(found) };
    let along = |count: usize, scope| -> Vec<Branches> {
        lines[..count].par_iter().map(|line| Branches::of(&line.family, scope, &mut |_| ())).collect()
    };
    lines.iter().zip(along(lines.len(), Scope::Local)).for_each(|(line, branches)| tracer.add_local(line, &branches));
    tracer.leave_bogdanov_takens_points();
    if has_cycles && Collocation(family).applies() {
        tracer.leave_bautin_points();
        for (line, branches) in lines.iter().zip(along(2 * CYCLE_LINES, Scope::Cycles)) {
            tracer.add_local(line, &branches);
            tracer.add_cycle_folds(line, &branches);
        }
    }
    tracer.found
}

impl<'a> Tracer<'a> {
    fn values(&self, shares: &[f64]) -> [f64; 2] {
        [0, 1].map(|axis| self.family.axes[axis].spacing.value(shares[axis]))
    }

    fn note(&mut self, kind: BranchKind, shares: &[f64], obstacle: Obstacle) {
        if !self.family.cancel.is_requested() {
            self.found.unfinished.push(Unfinished { kind, values: self.values(shares).into(), obstacle });
        }
    }

    /// Whether another curve may be started after these. If not, that is noted.
    fn may_start(&mut self, kind: BranchKind, shares: &[f64], works: &[f64]) -> bool {
        let may = works.len() < MAX_CURVES && works.iter().sum::<f64>() < MAX_WORK;
        if !may {
            self.note(kind, shares, Obstacle::Work);
        }
        may
    }

    /// Adds a path to the results. `origins` are the shares of points that its ends stop short of.
    fn record<C: Curve>(&mut self, kind: BranchKind, path: &Path<C>, [first, last]: [Option<[f64; 2]>; 2]) {
        let inner = path.samples.iter().map(|(sample, _)| [0, 1].map(|axis| C::signature(sample)[axis]));
        let shares: Vec<[f64; 2]> = first.into_iter().chain(inner).chain(last).collect();
        for (end, shares) in path.ends.into_iter().zip([shares[0], shares[shares.len() - 1]]) {
            if let End::Lost(obstacle) = end {
                self.note(kind, &shares, obstacle);
            }
        }
        if shares.len() > 1 {
            self.found.curves.push((kind, shares.iter().map(|shares| self.values(shares)).collect()));
            (self.progress)(&self.found);
        }
    }

    fn is_on_local(&self, curve: &LocalCurve<'a>, point: &Point) -> bool {
        let sample = curve.sample(point);
        self.local.iter().any(|(kind, path)| *kind == curve.kind() && path.passes(&sample))
    }

    fn add_local(&mut self, line: &Line, branches: &Branches) {
        for special in &branches.local {
            let unknowns = line.widened(&special.point.unknowns, line.share);
            let ((point, shares), held) = (unknowns.as_slice().split_at(self.family.dimension()), 1 - line.held);
            let (kind, start) = match special.event {
                Event::Fold => (BranchKind::Folds, LocalCurve::through_fold(self.family, point, shares, held)),
                Event::Hopf { period, .. } => {
                    (BranchKind::HopfPoints, LocalCurve::through_hopf(self.family, point, shares, TAU / period, held))
                }
                _ => continue,
            };
            let works = Vec::from_iter(self.local.iter().map(|(_, path)| path.work));
            match start {
                Some((curve, start)) if self.is_on_local(&curve, &start) => {}
                Some((curve, start)) if self.may_start(kind, shares, &works) => {
                    self.add_path(kind, Path::through(curve, start))
                }
                Some(_) => {}
                None => self.note(kind, shares, Obstacle::Divergence),
            }
        }
    }

    fn add_path(&mut self, kind: BranchKind, mut path: Path<LocalCurve<'a>>) {
        for special in std::mem::take(&mut path.special) {
            let own = LocalCurve::signature(&special.sample);
            let is_same = |known: &SpecialPoint<LocalCurve>| {
                known.event == special.event && (LocalCurve::signature(&known.sample) - own).amax() < SAME_POINT
            };
            if !self.special.iter().any(is_same) {
                self.found.points.push((special.event, self.values(own.as_slice())));
                self.special.push(special);
            }
        }
        self.record(kind, &path, [None; 2]);
        self.local.push((kind, path));
    }

    fn leave_bogdanov_takens_points(&mut self) {
        for index in 0..self.special.len() {
            let SpecialPoint { event, curve, point, .. } = &self.special[index];
            if *event == CodimensionTwo::BogdanovTakens && curve.kind() == BranchKind::Folds {
                let shares = self.family.shares(&point.unknowns).to_vec();
                match curve.hopf_curve(&point.unknowns) {
                    Some((curve, start)) if self.is_on_local(&curve, &start) => {}
                    Some((curve, start)) => self.add_path(BranchKind::HopfPoints, Path::from(curve, start)),
                    None => self.note(BranchKind::HopfPoints, &shares, Obstacle::Divergence),
                }
            }
        }
    }

    fn bautin_points(&self) -> impl Iterator<Item = &SpecialPoint<LocalCurve<'a>>> {
        self.special.iter().filter(|point| point.event == CodimensionTwo::Bautin)
    }

    fn leave_bautin_points(&mut self) {
        let (family, mut visited) = (self.family, Vec::new());
        let starts = Vec::from_iter(self.bautin_points().map(|special| (special.curve.clone(), special.point.clone())));
        for (hopf, Point { unknowns, tangent }) in starts {
            let (point, _, shares) = hopf.split(&unknowns);
            let (origin, period) = ([shares[0], shares[1]], TAU / hopf.squared_frequency(&unknowns).sqrt());
            let works = Vec::from_iter(self.cycle_folds.iter().map(|path| path.work));
            if visited.contains(&origin) || !self.may_start(BranchKind::CycleFolds, shares, &works) {
                continue;
            }
            let start = small_cycle(family, point, shares, period).and_then(|[from, direction]| {
                let across = joined(&[&vec![0.0; from.len() - 2], family.shares(&tangent)]);
                let curve = CycleFoldCurve { problem: Collocation(family), across };
                branch_off(&curve, &from, &direction, &FIRST_DISTANCES).map(|start| Path::from(curve, start))
            });
            match start {
                Some(path) => visited.extend(self.add_cycle_fold_path(path, Some(origin))),
                None => self.note(BranchKind::CycleFolds, shares, Obstacle::Divergence),
            }
        }
    }

    fn add_cycle_folds(&mut self, line: &Line, branches: &Branches) {
        for (special, _) in branches.global.iter().filter(|(point, _)| matches!(point.event, Event::CycleFold { .. })) {
            let problem = Collocation(self.family);
            let curve = CycleFoldCurve { problem, across: line.widened(&special.point.tangent, 0.0) };
            let guess =
                Point { unknowns: line.widened(&special.point.unknowns, line.share), tangent: curve.across.clone() };
            let (shares, sample) = (self.family.shares(&guess.unknowns), curve.sample(&guess));
            let works = Vec::from_iter(self.cycle_folds.iter().map(|path| path.work));
            if !self.cycle_folds.iter().any(|path| path.passes(&sample))
                && self.may_start(BranchKind::CycleFolds, shares, &works)
            {
                match correct_holding(&curve, guess.unknowns.clone(), 1 - line.held) {
                    Some(start) => _ = self.add_cycle_fold_path(Path::through(curve, start), None),
                    None => self.note(BranchKind::CycleFolds, shares, Obstacle::Divergence),
                }
            }
        }
        // A fold may lie on what a line's own branches did not reach.
        for lost in branches.unfinished().into_iter().filter(|lost| lost.kind == BranchKind::Cycles) {
            let shares = line.widened(&joined(&[&[line.family.axes[0].spacing.share(lost.values[0])]]), line.share);
            self.note(BranchKind::Cycles, shares.as_slice(), lost.obstacle);
        }
    }

    /// Returns the Bautin point at which it ends, if any.
    fn add_cycle_fold_path(&mut self, path: Path<CycleFoldCurve<'a>>, start: Option<[f64; 2]>) -> Option<[f64; 2]> {
        let [first, last] = [0, 1].map(|end| {
            let own = CycleFoldCurve::signature(&path.samples[end * (path.samples.len() - 1)].0);
            let all = self.bautin_points().map(|point| [0, 1].map(|axis| LocalCurve::signature(&point.sample)[axis]));
            let miss = |shares: &[f64; 2]| (shares[0] - own[0]).hypot(shares[1] - own[1]);
            all.min_by(|a, b| miss(a).total_cmp(&miss(b)))
                .filter(|at| path.ends[end] == End::Shrunk && miss(at) < NEAR_BAUTIN)
        });
        // A curve that could not be started from a Bautin point may yet arrive there.
        let reached = Vec::from_iter([first, last].iter().flatten().map(|shares| self.values(shares)));
        self.found.unfinished.retain(|lost| reached.iter().all(|values| lost.values != values));
        self.record(BranchKind::CycleFolds, &path, [start.or(first), last]);
        self.cycle_folds.push(path);
        last
    }
}
