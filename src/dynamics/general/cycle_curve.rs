//! A branch of cycles: its starts, its bifurcations and its ends.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use super::collocation::Collocation;
use super::continuation::{
    Curve, End, Located, Point, Step, branch_off, correct_holding, correct_in_place, crossing_direction, remote_end,
};
use super::equilibria::{kind, newton};
use super::family::Family;
use super::hopf::NormalForm;
use super::linear::{Linearisation, Vector, eigenvalues, joined, padded};
use super::mesh::Mesh;
use super::periodic_solution::{measure, signature};
use super::spectrum::{cautious_step, crossings};
use crate::dynamics::attractor::Cycle;
use crate::dynamics::branch::{Event, Obstacle};
use crate::dynamics::equilibrium::Kind;

const MAX_STEP: f64 = 0.03;
/// The distances from a Hopf point or a period doubling at which a first cycle is looked for.
const FIRST_DISTANCES: [f64; 4] = [5e-4, 5e-5, 5e-6, 5e-3];
/// A step may change the half-period gap by this share, so that it never passes through 0.
const MAX_GAP_CHANGE: f64 = 0.6;
/// A cycle has shrunk away once that gap is below the first, and below the second's share of its largest.
const SHRUNK: [f64; 2] = [2e-3, 0.05];
/// If it still swings so many times as far as that gap, it is two turns of another cycle.
const MIN_HALVED: f64 = 10.0;
/// If a new mesh moves the parameter by this share of its range, meshes get finer, up to the factor.
const MAX_MESH_SHIFT: f64 = 2e-7;
const MAX_REFINEMENT: f64 = 4.0;
/// The error in the logarithm of a multiplier.
pub(super) const MULTIPLIER_NOISE: f64 = 1e-7;
/// That of one which has been located on the unit circle.
pub(super) const ON_CIRCLE: f64 = 1e-3;
/// A branch is vertical where the parameter makes up less of its tangent than this.
const VERTICAL: f64 = 1e-3;
/// A cycle is homoclinic if it passes this near a saddle, and its period grew by the factor while the parameter moved
/// by less than the share of its range.
const NEAR_SADDLE: f64 = 1e-3;
const HOMOCLINIC_GROWTH: f64 = 1.2;
const HOMOCLINIC_SHIFT: f64 = 1e-6;
/// It ends on a fold if it lingers this near, and within this share of the range its period follows the inverse
/// square root of the distance to within the last number.
const NEAR_FOLD: [f64; 3] = [0.02, 1e-4, 0.15];
/// A branch is given up once its period has grown by this factor.
const MAX_PERIOD_GROWTH: f64 = 1e4;

#[derive(Clone)]
pub(super) struct CycleCurve<'a> {
    pub(super) problem: Collocation<'a>,
    /// The factor on the usual number of intervals.
    pub(super) refinement: f64,
    /// The unknowns at each fold of equilibria, on which the branch may end.
    pub(super) folds: Arc<[Vector]>,
}

#[derive(Clone)]
pub(super) struct CycleSample {
    pub(super) share: f64,
    pub(super) cycle: Arc<Cycle>,
    gap: f64,
    signature: Vector,
}

/// The cycle of no size at a Hopf point, and the direction in which cycles grow from it.
pub(super) fn small_cycle(family: &Family, point: &[f64], shares: &[f64], period: f64) -> Option<[Vector; 2]> {
    let [real, imaginary] = family.with_field(shares, |field| NormalForm::at(field, point, TAU / period))?.eigenvector;
    let mesh = Mesh::even(period);
    let wave = (0..mesh.nodes()).flat_map(|node| {
        let (sine, cosine) = (TAU * mesh.phase(node)).sin_cos();
        real.iter().zip(&imaginary).map(move |(real, imaginary)| real * cosine - imaginary * sine)
    });
    let start = Collocation::unknowns(&mesh, &point.repeat(mesh.nodes()), shares);
    let direction = padded(wave, start.len());
    Some([start, direction])
}

/// The longest step from a cycle with this half-period gap.
pub(super) fn max_step(problem: Collocation, point: &Point, gap: f64) -> f64 {
    let probe = MAX_STEP.min(gap) / 10.0;
    let change = problem.orbit(&(&point.unknowns + &point.tangent * probe)).half_period_gap() - gap;
    MAX_STEP.min(MAX_GAP_CHANGE * gap * probe / change.abs())
}

/// Gives a point of a curve of cycles a new mesh if it needs one. Says whether it did.
pub(super) fn remesh(
    problem: Collocation,
    refinement: f64,
    point: &mut Point,
    across: Option<&mut Vector>,
) -> Result<bool, Obstacle> {
    let orbit = problem.orbit(&point.unknowns);
    if orbit.suits_mesh(refinement) {
        return Ok(false);
    }
    let mesh = orbit.fitting_mesh(refinement).ok_or(Obstacle::Mesh)?;
    problem.remesh(&mesh, &mut point.unknowns, &mut Vec::from_iter([&mut point.tangent].into_iter().chain(across)));
    Ok(true)
}

/// The ends that any curve of cycles may have, from the half-period gap and the period of each sample.
pub(super) fn common_end(problem: Collocation, point: &Point, sizes: &[[f64; 2]]) -> Option<End> {
    let [.., [before, _], [gap, period]] = *sizes else { return None };
    let (largest, shortest) =
        sizes.iter().fold((0.0, period), |(most, least), own| (own[0].max(most), own[1].min(least)));
    if gap < before && gap < SHRUNK[0].min(SHRUNK[1] * largest) {
        Some(End::Shrunk)
    } else if period > MAX_PERIOD_GROWTH * shortest {
        Some(End::Lost(Obstacle::Period))
    } else {
        remote_end(problem.0, point, problem.orbit(&point.unknowns).nodes())
    }
}

/// The point at which a cycle is slowest, and whether a saddle lies just there.
pub(super) fn slowest_point(problem: Collocation, unknowns: &Vector) -> (Vector, bool) {
    problem.0.with_field(problem.0.shares(unknowns), |field| {
        let orbit = problem.orbit(unknowns);
        let speeds = orbit.nodes().map(|node| (field.rhs(node).norm(), node));
        let slowest = speeds.min_by(|one, other| one.0.total_cmp(&other.0)).map_or(orbit.node(0), |(_, node)| node);
        let slowest = Vector::from_column_slice(slowest);
        let is_saddle = |found: Vector| {
            (&found - &slowest).amax() < NEAR_SADDLE * orbit.half_period_gap()
                && kind(&eigenvalues(field.jacobian(found.as_slice()))) == Kind::Saddle
        };
        (slowest.clone(), newton(field, slowest.clone()).is_some_and(is_saddle))
    })
}

impl CycleCurve<'_> {
    /// A first cycle beside a singular one.
    pub(super) fn leaving(self, [from, direction]: &[Vector; 2]) -> Option<(Self, Point)> {
        branch_off(&self, from, direction, &FIRST_DISTANCES).map(|point| (self, point))
    }

    /// A first cycle of twice the period, beside a period doubling.
    pub(super) fn doubled(&self, point: &Point) -> Option<(Self, Point)> {
        let twice = |vector: &Vector| {
            let [nodes, durations, shares] = self.problem.split(vector);
            joined(&[nodes, nodes, durations, durations, shares])
        };
        let twice = Point { unknowns: twice(&point.unknowns), tangent: twice(&point.tangent) };
        let direction = crossing_direction(self, &twice)?;
        self.clone().leaving(&[twice.unknowns, direction])
    }

    /// The cycle of half the period, beside one that has shrunk to two turns of it.
    pub(super) fn halved(&self, unknowns: &Vector) -> Option<Point> {
        let orbit = self.problem.orbit(unknowns);
        let is_large = orbit.ranges().iter().any(|[low, high]| high - low > MIN_HALVED * orbit.half_period_gap());
        let (mesh, nodes) = is_large.then(|| orbit.first_half())?;
        correct_holding(self, Collocation::unknowns(&mesh, &nodes, self.problem.0.shares(unknowns)), 0)
    }

    /// Whether the period grows without bound as the branch nears a saddle or a fold.
    fn infinite_period(&self, point: &Point, samples: &[CycleSample]) -> Option<End> {
        let (last, earlier) = samples.split_last()?;
        let base = earlier.iter().rposition(|own| own.cycle.period * HOMOCLINIC_GROWTH < last.cycle.period)?;
        let shift = earlier[base..].iter().map(|own| (own.share - last.share).abs()).fold(0.0, f64::max);
        let (slowest, is_at_saddle) = (shift < NEAR_FOLD[1]).then(|| slowest_point(self.problem, &point.unknowns))?;
        let is_ghost = |fold: &Vector| {
            let [then, now] = [&earlier[base], last].map(|own| own.share - fold[slowest.len()]);
            let power = (last.cycle.period / earlier[base].cycle.period).ln() / (then / now).ln();
            let is_near = slowest.iter().zip(fold).all(|(own, other)| (own - other).abs() < NEAR_FOLD[0]);
            is_near && now.abs() < NEAR_FOLD[1] && (2.0 * power - 1.0).abs() < NEAR_FOLD[2]
        };
        let homoclinic = (is_at_saddle && shift < HOMOCLINIC_SHIFT).then_some(End::Homoclinic);
        homoclinic.or(self.folds.iter().position(is_ghost).map(End::OnFold))
    }
}

impl Curve for CycleCurve<'_> {
    type Sample = CycleSample;
    type Event = Event;

    const TOLERANCE: f64 = 1e-6;

    fn family(&self) -> &Family {
        self.problem.0
    }

    fn weights(&self, unknowns: &Vector) -> Vector {
        self.problem.weights(unknowns)
    }

    fn linearise(&self, unknowns: &Vector, row: &Vector) -> Option<Linearisation> {
        self.problem.linearise(unknowns, &[row])
    }

    fn work(&self, unknowns: &Vector) -> f64 {
        self.problem.work(unknowns)
    }

    fn adapt(&mut self, point: &mut Point) -> Result<bool, Obstacle> {
        // The parameter of a canard is far less exact than its shape, and a new mesh shows by how much.
        while remesh(self.problem, self.refinement, point, None)? {
            let share = |point: &Point| point.unknowns[point.unknowns.len() - 1];
            let Some(corrected) = correct_in_place(self, point) else { break };
            let shift = (share(&corrected) - share(point)).abs();
            *point = corrected;
            if shift < MAX_MESH_SHIFT || self.refinement >= MAX_REFINEMENT {
                break;
            }
            self.refinement *= 2.0;
        }
        Ok(false)
    }

    fn max_step(&self, point: &Point, samples: &[CycleSample]) -> f64 {
        let longest = max_step(self.problem, point, samples[samples.len() - 1].gap);
        let [.., before, now] = samples else { return longest };
        let multipliers = [before, now].map(|sample| &sample.cycle.multipliers[..]);
        longest.min(cautious_step(MAX_STEP, multipliers, (&now.signature - &before.signature).norm()))
    }

    fn sample(&self, Point { unknowns, .. }: &Point) -> CycleSample {
        CycleSample {
            share: unknowns[unknowns.len() - 1],
            cycle: Arc::new(measure(self.problem, unknowns, self.problem.multipliers(unknowns), &[])),
            gap: self.problem.orbit(unknowns).half_period_gap(),
            signature: signature(self.problem, unknowns),
        }
    }

    fn signature(sample: &CycleSample) -> &Vector {
        &sample.signature
    }

    fn special_points(&self, step: &Step<Self>, ends: [&CycleSample; 2]) -> Vec<(Located, Event)> {
        let is_sloped = [step.from, step.to].iter().all(|end| end.tangent[end.tangent.len() - 1].abs() > VERTICAL);
        let name = |(located, angle): (Located, f64)| {
            let period = self.problem.orbit(&located.point.unknowns).mesh.period;
            let event = match angle {
                PI => Event::PeriodDoubling { period },
                0.0 if is_sloped && !step.turns_back() => Event::CycleBranchPoint { period },
                0.0 => Event::CycleFold { period },
                _ => Event::Torus { period },
            };
            (located, event)
        };
        let (spectra, multipliers) = (ends.map(|sample| &sample.cycle.multipliers[..]), |point: &Point| {
            self.problem.multipliers(&point.unknowns)
        });
        let found = crossings(step, spectra, &[0.0, PI], MULTIPLIER_NOISE, multipliers).into_iter();
        // On a stiff canard, a multiplier that is far from the unit circle may seem to jump across it.
        let is_on_circle = |point: &Point| multipliers(point).iter().any(|[growth, _]| growth.abs() < ON_CIRCLE);
        let [before, after] = spectra.map(|own| own.iter().filter(|[growth, _]| *growth > 0.0).count());
        found
            .filter(|(located, angle)| (*angle == 0.0 && before != after) || is_on_circle(&located.point))
            .map(name)
            .collect()
    }

    fn end(&self, point: &Point, samples: &[CycleSample]) -> Option<End> {
        let sizes: Vec<[f64; 2]> = samples.iter().map(|sample| [sample.gap, sample.cycle.period]).collect();
        self.infinite_period(point, samples).or_else(|| common_end(self.problem, point, &sizes))
    }
}
