//! Numerical continuation of branches of cycles along a sweep.
//!
//! A branch is a curve on which the shooting defect is zero, in the plane of the parameter and the amplitude. Each step
//! looks for the change of sign on a circle around the last point. That turns folds, and the corners of a canard
//! explosion, without derivatives.

use std::f64::consts::{FRAC_PI_2, PI};

use super::bifurcations::CubicSweep;
use super::cycles::{DEFECT_TOLERANCE, cycles};
use super::equilibria::{PlanarEquilibrium, equilibria};
use super::shooting::ShootingProblem;
use crate::cancel::Cancel;
use crate::dynamics::branch::{Bifurcation, CycleBranch, CyclePoint, Event};
use crate::dynamics::equilibrium::Kind;
use crate::dynamics::root::{brackets_root, crossing, find_root};

/// Step lengths, in a plane where the range and the widest cycle each measure 1. A step no longer than `CORNER_STEP`
/// may turn a corner, and a branch is given up at `MIN_STEP`.
const MAX_STEP: f64 = 0.025;
const CORNER_STEP: f64 = MAX_STEP / 16.0;
const MIN_STEP: f64 = 2e-7;
/// The turn, in radians, that a step longer than `CORNER_STEP` may take, and that any step may.
const MAX_SMOOTH_TURN: f64 = 0.3;
const MAX_CORNER_TURN: f64 = 2.7;
/// The defect to which a point is solved, and the most that rounding may leave of it in a stiff system.
const CORRECTOR_TOLERANCE: f64 = 1e-6;
const MAX_DEFECT: f64 = 1e-3;
/// Beside a saddle a larger one is a jump at its separatrix, which would carry a branch past its homoclinic end.
const SEPARATRIX_DEFECT: f64 = 1e-5;
/// Steps tried for the whole diagram.
const MAX_ATTEMPTS: u32 = 6000;
/// The factor on the step after one that hardly turned.
const STEP_GROWTH: f64 = 1.6;

/// [share of the range, amplitude as a share of the widest cycle]
type ScaledPoint = [f64; 2];

/// The direction of a branch.
#[derive(Clone, Copy)]
struct Tangent {
    /// In radians, from the axis of the parameter.
    angle: f64,
    /// The sign of the defect to the left.
    left_sign: f64,
    /// The size of the defect's gradient at the last point.
    gradient_norm: f64,
}

/// The cycles of a sweep, as far as they have been traced.
pub(in crate::dynamics) struct CycleContinuation<'a> {
    sweep: CubicSweep<'a>,
    cancel: &'a Cancel,
    /// The span in v of the widest cycle.
    scale: f64,
    steps_left: u32,
    /// The Hopf points that no branch has reached yet.
    unvisited: Vec<CyclePoint>,
    pub(in crate::dynamics) points: Vec<Bifurcation>,
    pub(in crate::dynamics) branches: Vec<CycleBranch>,
    pub(in crate::dynamics) lost: Vec<f64>,
}

impl<'a> CycleContinuation<'a> {
    /// Traces the branches that start at Hopf points, then any other that a search at a few values finds.
    pub(in crate::dynamics) fn run(sweep: CubicSweep<'a>, points: Vec<Bifurcation>, cancel: &'a Cancel) -> Self {
        let cuts: Vec<f64> =
            [0.0].into_iter().chain(points.iter().map(|point| sweep.share(point.value))).chain([1.0]).collect();
        let between =
            cuts.windows(2).filter(|pair| pair[1] - pair[0] > 1e-9).map(|pair| sweep.value(pair[0].midpoint(pair[1])));
        let current = Some(sweep.current()).filter(|value| (sweep.range[0]..=sweep.range[1]).contains(value));
        // Saddle loops can bound a branch at both ends, so that no Hopf point leads to it.
        let with_saddle = sweep.grid(49).filter(|&value| sweep.system(value).force().roots().len() == 3);
        let values =
            sweep.grid(6).chain(between).chain(current).chain(with_saddle).take_while(|_| !cancel.is_requested());
        let at =
            |value| cycles(&sweep.system(value)).into_iter().map(move |cycle| CyclePoint::new(value, cycle.into()));
        let seeds: Vec<CyclePoint> = values.flat_map(at).collect();
        let unvisited: Vec<_> = points.iter().rev().filter_map(CyclePoint::at_hopf).collect();

        let widths =
            unvisited.iter().map(|hopf| 4.0 * sweep.system(hopf.value).squared_trace_half_width().abs().sqrt());
        let largest = widths.fold(0.0, f64::max);
        let scale = seeds.iter().map(CyclePoint::size).reduce(f64::max).unwrap_or(largest).max(0.02 * largest);
        let (branches, lost) = (Vec::new(), Vec::new());
        let mut continuation =
            Self { sweep, cancel, scale, steps_left: MAX_ATTEMPTS, unvisited, points, branches, lost };
        while let Some(hopf) = continuation.unvisited.pop() {
            let path = continuation.follow(&hopf, FRAC_PI_2, continuation.trace_sign_below(&hopf));
            continuation.store_branches(&path);
        }
        for seed in seeds {
            if !continuation.has_traced(&seed) {
                let outside = seed.exponent.signum();
                let mut path = continuation.follow(&seed, PI, -outside);
                path.reverse();
                let is_loop = path.len() > 2 && path[0] == seed;
                if !is_loop {
                    path.extend_from_slice(&continuation.follow(&seed, 0.0, outside)[1..]);
                }
                // A step from the edge of the range outwards finds the seed again.
                path.dedup_by(|late, early| continuation.distance(late, early) < MIN_STEP / 2.0);
                continuation.store_branches(&path);
            }
        }
        continuation
    }

    /// The sign of the trace at the equilibrium of a Hopf point, just below its value.
    fn trace_sign_below(&self, hopf: &CyclePoint) -> f64 {
        let trace = |offset: f64| {
            let system = self.sweep.system(self.sweep.value(self.sweep.share(hopf.value) + offset));
            let distance = |v: &f64| (v - hopf.v[0]).abs();
            let nearest = system.force().roots().into_iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
            nearest.map_or(0.0, |v| system.trace().at(v))
        };
        (trace(-1e-9) - trace(1e-9)).signum()
    }

    fn has_traced(&self, seed: &CyclePoint) -> bool {
        let alike = self.branches.iter().filter(|branch| branch.is_stable == (seed.exponent < 0.0));
        alike.flat_map(|branch| &branch.points).any(|point| self.distance(point, seed) < 2.0 * MAX_STEP)
    }

    fn distance(&self, first: &CyclePoint, second: &CyclePoint) -> f64 {
        let rise = (first.v[0] - second.v[0]).abs().max((first.v[1] - second.v[1]).abs());
        (self.sweep.share(first.value) - self.sweep.share(second.value)).hypot(rise / self.scale)
    }

    /// The points from `start` to the end of its branch: a Hopf point, the edge of the range, a saddle or `start`
    /// again.
    fn follow(&mut self, start: &CyclePoint, angle: f64, left_sign: f64) -> Vec<CyclePoint> {
        let mut tangent = Tangent { angle, left_sign, gradient_norm: f64::NAN };
        let (mut path, mut last, mut step) = (vec![start.clone()], start.clone(), CORNER_STEP);
        let (mut last_side, mut has_failed) = (self.side(start), false);
        while !self.cancel.is_requested() {
            if step < MIN_STEP || self.steps_left == 0 {
                // The cycles of a Hopf point on the edge of the range may all lie outside it.
                if last.size() > 0.0 || (MIN_STEP..1.0 - MIN_STEP).contains(&self.sweep.share(last.value)) {
                    self.record_end(&last);
                }
                break;
            }
            self.steps_left -= 1;
            let side = self.side(&last);
            let here = self.position(&last, side);
            if let (true, [.., before, _]) = (side != last_side, &path[..]) {
                let there = self.position(before, side);
                tangent.angle = (here[1] - there[1]).atan2(here[0] - there[0]);
            }
            last_side = side;
            step = step.min(CORNER_STEP.max(0.7 * here[1]));
            let is_smooth = |next: &CyclePoint| {
                let slack = (4.0 * step).clamp(MAX_STEP, 2.0 * MAX_STEP);
                self.distance(&last, next) < slack
                    && (step <= CORNER_STEP || (next.period / last.period).ln().abs() < 0.1)
            };
            let corrected = self.corrector_step(here, side, tangent, step);
            let found =
                corrected.and_then(|(position, tangent)| Some((position, tangent, self.measure(position, side)?)));
            let Some((position, turned, next)) =
                found.filter(|(.., next)| step < CORNER_STEP / 64.0 || is_smooth(next))
            else {
                (step, has_failed) = (step / 2.0, true);
                continue;
            };
            path.push(next.clone());
            let is_end =
                |hopf: &CyclePoint| next.size() < last.size() && self.distance(hopf, &next) < 2.0 * CORNER_STEP;
            if let Some(index) = self.unvisited.iter().position(is_end) {
                path.push(self.unvisited.remove(index));
                break;
            } else if self.closes(&path) {
                path.push(start.clone());
                break;
            } else if !(0.0..=1.0).contains(&position[0]) {
                break;
            }

            let is_easy =
                !std::mem::take(&mut has_failed) && (turned.angle - tangent.angle).abs() < MAX_SMOOTH_TURN / 2.0;
            let growth = if is_easy { STEP_GROWTH } else { 1.0 };
            (last, tangent, step) = (next, turned, (step * growth).min(MAX_STEP));
        }
        path
    }

    /// Whether a path has been away, and its last step has come back to its first point.
    fn closes(&self, path: &[CyclePoint]) -> bool {
        let [start, between @ .., last, next] = path else { return false };
        let step = self.distance(last, next);
        let is_back = start.exponent * next.exponent > 0.0 && self.distance(start, next) <= step;
        is_back && between.iter().any(|point| self.distance(start, point) > 2.0 * step)
    }

    /// The point of the branch one step from `here`, and the tangent that leads to it.
    fn corrector_step(
        &self,
        here: ScaledPoint,
        side: f64,
        tangent: Tangent,
        step: f64,
    ) -> Option<(ScaledPoint, Tangent)> {
        let position = |angle: f64| [here[0] + step * angle.cos(), here[1] + step * angle.sin()];
        let defect = |angle| self.defect(position(angle), side);
        let limit = if step > CORNER_STEP { MAX_SMOOTH_TURN } else { MAX_CORNER_TURN };
        let mut near = (tangent.angle, defect(tangent.angle));
        if near.1.abs() <= CORRECTOR_TOLERANCE.min(1e-3 * step * tangent.gradient_norm)
            && tangent.gradient_norm.is_finite()
        {
            return Some((position(near.0), tangent));
        }
        let direction = if near.1 * tangent.left_sign > 0.0 { -1.0 } else { 1.0 };
        let estimate = 1.2 * near.1.abs() / (step * tangent.gradient_norm);
        let mut turn = if estimate.is_nan() { 1e-3 } else { estimate.clamp(1e-10, MAX_SMOOTH_TURN) };
        let far = loop {
            let angle = tangent.angle + direction * turn;
            let evaluation = (angle, defect(angle));
            if brackets_root(near, evaluation) {
                break evaluation;
            } else if turn >= limit || evaluation.1.is_nan() {
                return None;
            }
            (near, turn) = (evaluation, (4.0 * turn).min(turn + 0.6).min(limit));
        };
        let gradient_norm = ((far.1 - near.1) / (far.0 - near.0) / step).abs();
        let (angle, residual) =
            find_root(defect, [near, far], 1e-13 / step, CORRECTOR_TOLERANCE.min(1e-3 * step * gradient_norm));
        let has_saddle =
            self.shooting_problem(here[0], side)?.equilibria.iter().any(|point| point.kind == Kind::Saddle);
        let allowed = if has_saddle { SEPARATRIX_DEFECT } else { MAX_DEFECT };
        (residual.abs() < allowed).then(|| (position(angle), Tangent { angle, gradient_norm, ..tangent }))
    }

    fn side(&self, point: &CyclePoint) -> f64 {
        let system = self.sweep.system(point.value);
        match point.size() > 0.0 {
            true => ShootingProblem::side_for(&system, point.v),
            false => ShootingProblem::side_of(&system, point.v[0]),
        }
    }

    fn position(&self, point: &CyclePoint, side: f64) -> ScaledPoint {
        let share = self.sweep.share(point.value);
        let extreme = point.v[usize::from(side > 0.0)];
        [
            share,
            self.shooting_problem(share, side).map_or(0.0, |problem| (extreme - problem.centre.v).abs() / self.scale),
        ]
    }

    /// Beyond the range the system stays as at its end, so a step over the edge finds the cycle exactly on it.
    fn shooting_problem(&self, share: f64, side: f64) -> Option<ShootingProblem> {
        ShootingProblem::new(&self.sweep.system(self.sweep.value(share)), side)
    }

    fn defect(&self, [share, amplitude]: ScaledPoint, side: f64) -> f64 {
        self.shooting_problem(share, side)
            .map_or(f64::NAN, |problem| problem.defect(amplitude.abs().max(MIN_STEP) * self.scale))
    }

    fn measure(&self, [share, amplitude]: ScaledPoint, side: f64) -> Option<CyclePoint> {
        let shooting_problem = self.shooting_problem(share, side).filter(|_| amplitude > 0.0)?;
        let start = shooting_problem.centre.v + side * amplitude * self.scale;
        // Just past a homoclinic value, the orbit from the saddle itself almost closes, but it is no cycle.
        let is_start =
            |point: &PlanarEquilibrium| point.kind == Kind::Saddle && (point.state.v - start).abs() < 1e-6 * self.scale;
        let is_cycle = !shooting_problem.equilibria.iter().any(is_start);
        is_cycle
            .then(|| CyclePoint::new(self.sweep.value(share), shooting_problem.cycle(amplitude * self.scale).into()))
    }

    /// Records why a branch ends at `last`.
    fn record_end(&mut self, last: &CyclePoint) {
        let is_near = |v: f64| (last.v[0] - 0.05 * self.scale..=last.v[1] + 0.05 * self.scale).contains(&v);
        let share = self.sweep.share(last.value);
        // The saddle may be one that a fold is about to create on the cycle.
        let nearby = [-1e-5, 0.0, 1e-5].map(|offset| equilibria(&self.sweep.system(self.sweep.value(share + offset))));
        let has_saddle = nearby.map(|all| all.iter().any(|point| point.kind == Kind::Saddle && is_near(point.state.v)));
        let event = if has_saddle.contains(&false) { Event::Snic } else { Event::Homoclinic };
        match has_saddle.contains(&true) && self.steps_left > 0 {
            true => self.points.push(Bifurcation { value: last.value, event, v: last.v }),
            false => self.lost.push(last.value),
        }
    }

    /// Stores a path as branches, cut at its folds.
    fn store_branches(&mut self, path: &[CyclePoint]) {
        let Some(first) = path.iter().find(|point| point.exponent != 0.0) else { return };
        let mut branch = CycleBranch { is_stable: first.exponent < 0.0, points: Vec::new() };
        for point in path {
            if let Some(last) = branch.points.last()
                && point.exponent != 0.0
                && (point.exponent < 0.0) != branch.is_stable
            {
                let fold =
                    CyclePoint { exponent: 0.0, ..self.fold_between(last, point).unwrap_or_else(|| last.clone()) };
                self.points.push(Bifurcation {
                    value: fold.value,
                    event: Event::CycleFold { period: fold.period },
                    v: fold.v,
                });
                branch.points.push(fold.clone());
                let next = CycleBranch { is_stable: !branch.is_stable, points: vec![fold] };
                self.branches.push(std::mem::replace(&mut branch, next));
            }
            branch.points.push(point.clone());
        }
        self.branches.push(branch);
    }

    /// The cycle with a Floquet multiplier of 1. At a fold the parameter is a smooth function of the amplitude.
    fn fold_between(&self, first: &CyclePoint, second: &CyclePoint) -> Option<CyclePoint> {
        let side = self.side(first);
        let (from, to) = (self.position(first, side), self.position(second, side));
        let at = |amplitude: f64| {
            let defect = |share| self.defect([share, amplitude], side);
            let middle = from[0].midpoint(to[0]);
            let widths = std::iter::successors(Some((to[0] - from[0]).abs().max(1e-10)), |width| Some(4.0 * width));
            let mut brackets = widths
                .take_while(|&width| width < 4.0 * MAX_STEP)
                .map(|width| [middle - width, middle + width].map(|share| (share, defect(share))));
            let (share, residual) =
                find_root(defect, brackets.find(|ends| brackets_root(ends[0], ends[1]))?, 1e-14, DEFECT_TOLERANCE);
            self.measure([share, amplitude], side).filter(|_| residual.abs() < MAX_DEFECT)
        };
        at(crossing(|amplitude| at(amplitude).map_or(0.0, |point| point.exponent), [from[1], to[1]], 1e-6))
    }
}
