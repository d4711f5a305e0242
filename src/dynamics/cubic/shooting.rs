//! Shooting for periodic orbits: the defect by which the orbit through a point fails to close.
//!
//! An orbit starts at an extreme of v and is followed both forwards and backwards to the line of constant v through an
//! equilibrium, which the flow crosses everywhere. The two halves meet if the orbit is a cycle. Each half follows only
//! slow branches that attract in its own direction of time, so unstable cycles and canards are as easy as stable ones.

use super::equilibria::{PlanarEquilibrium, equilibria};
use super::polynomial::Cubic;
use crate::dynamics::attractor::{Cycle, Spiking};
use crate::dynamics::root::crossing;
use crate::dynamics::spike_rule::SpikeLevels;
use crate::model::StateSeries;
use crate::model::cubic::{State, System};
use crate::solve::{Adaptive, CubicOde, DenseOutput, Integrator, SolverOptions};

const TOLERANCE: f64 = 1e-8;
/// Attempted steps for half an orbit. The stiffest that can be resolved need about a third of this.
const MAX_STEPS: u64 = 4000;
/// The tolerance of a first look at a system that is not stiff.
const ROUGH_TOLERANCE: f64 = 1e-5;
/// Distances below this many tolerances may be the solver's error.
const ERROR_MARGIN: f64 = 100.0;
/// An orbit this many half-widths of the trace from the equilibrium has escaped.
const ESCAPE_DISTANCE: f64 = 20.0;
/// Points drawn for each solver step.
const POINTS_PER_STEP: u32 = 3;

/// A solver for the orbit from `start`, with no end in time and a limit on its work.
pub(super) fn orbit_solver(system: System, start: State, tolerance: f64) -> Adaptive<f64, CubicOde<'static, f64>> {
    let options = SolverOptions { tolerance, max_steps: MAX_STEPS, ..SolverOptions::adaptive(0.0, f64::MAX) };
    Adaptive::new(CubicOde::Constant(system), start.into(), &options)
}

/// The cycles around one equilibrium, each named by its amplitude: the distance in v to its extreme on one side.
pub(super) struct ShootingProblem {
    system: System,
    pub(super) centre: State,
    /// 1 if orbits start at their largest v, -1 if at their smallest.
    pub(super) side: f64,
    /// The distance from the inflection to the roots of the trace. Cycles span about four of these at most.
    pub(super) trace_half_width: f64,
    pub(super) equilibria: Vec<PlanarEquilibrium>,
    /// The unit of rates. It is negative if the cubic repels, so that it always attracts in local time.
    rate_scale: f64,
}

/// A system moved to an equilibrium and scaled to the size of an orbit, which makes the tolerance relative.
struct LocalSystem {
    system: System,
    /// The size of the local units of v and w.
    unit: State,
    start: State,
    tolerance: f64,
}

impl ShootingProblem {
    /// The problem whose orbits start on `side`, around the equilibrium farthest on the other side that can have one.
    pub(super) fn new(system: &System, side: f64) -> Option<Self> {
        let equilibria = equilibria(system);
        let mut candidates = equilibria.iter().filter(|point| point.is_encircled(system));
        let centre = if side > 0.0 { candidates.next() } else { candidates.next_back() }?.state;
        let gain = system.trace().at(system.inflection());
        let rate_scale = gain.abs().max(system.natural_frequency()).copysign(-system.cubic[3]);
        let trace_half_width = system.squared_trace_half_width().abs().sqrt();
        Some(Self { system: *system, centre, side, trace_half_width, equilibria, rate_scale })
    }

    /// The side to start from for a cycle that holds the given values of v: away from the outermost equilibrium in it.
    pub(super) fn side_for(system: &System, [low, high]: [f64; 2]) -> f64 {
        let inside = system.force().roots().into_iter().filter(|v| (low..=high).contains(v));
        let offset = |v: &f64| (v - system.inflection()).abs();
        inside.max_by(|left, right| offset(left).total_cmp(&offset(right))).map_or(1.0, |v| Self::side_of(system, v))
    }

    /// The side to start from for a cycle around the equilibrium at `v` alone.
    pub(super) fn side_of(system: &System, v: f64) -> f64 {
        if v > system.inflection() { -1.0 } else { 1.0 }
    }

    /// How far the orbit of this amplitude is from closing, in [-1, 1]. Positive if it spirals outwards.
    pub(super) fn defect(&self, amplitude: f64) -> f64 {
        self.defect_of(&self.local(amplitude))
    }

    /// The defect with a sure sign, but few digits where it is large. It costs a third as much.
    pub(super) fn rough_defect(&self, amplitude: f64) -> f64 {
        let local = self.local(amplitude);
        // Along a slow branch, speeds are as small as the feedback on w.
        let tolerance = (1e-4 * local.system.line[1].abs()).clamp(TOLERANCE, ROUGH_TOLERANCE);
        let defect = self.defect_of(&LocalSystem { tolerance, ..local });
        if defect.abs() > 1e3 * tolerance { defect } else { self.defect_of(&local) }
    }

    fn defect_of(&self, local: &LocalSystem) -> f64 {
        let [forward, backward] = [1.0, -1.0].map(|direction| self.half_orbit(local, direction, |_, _| ()));
        let defect = match forward {
            0.0 => -1.0,
            f64::INFINITY => 1.0,
            _ => 2.0 * forward / (forward + backward) - 1.0,
        };
        defect * self.rate_scale.signum()
    }

    /// Measures the orbit at an amplitude where the defect is zero.
    pub(super) fn cycle(&self, amplitude: f64) -> Cycle {
        let local = self.local(amplitude);
        let trace = local.system.trace();
        let (mut period, mut exponent, mut lowest) = (0.0, 0.0, 0.0_f64);
        let [forward, backward] = [1.0, -1.0].map(|direction| {
            let mut path = vec![local.start];
            self.half_orbit(&local, direction, |dense, end| {
                let length = end - dense.start;
                let at = |share: f64| State::from(dense.at(dense.start + share * length));
                let node = 0.15_f64.sqrt();
                let gauss = [(0.5 - node, 5.0), (0.5, 8.0), (0.5 + node, 5.0)];
                exponent += length / 18.0 * gauss.iter().map(|&(x, weight)| weight * trace.at(at(x).v)).sum::<f64>();
                period += length;
                let slope = |share| local.system.rhs(at(share)).v;
                if slope(0.0) < 0.0 && slope(1.0) > 0.0 {
                    lowest = lowest.min(at(crossing(slope, [0.0, 1.0], 1e-6)).v);
                }
                lowest = lowest.min(at(1.0).v);
                path.extend((1..=POINTS_PER_STEP).map(|index| at(f64::from(index) / f64::from(POINTS_PER_STEP))));
            });
            path
        });
        let global = |point: State| self.centre + State { v: point.v * local.unit.v, w: point.w * local.unit.w };
        let mut points: Vec<State> = forward.into_iter().chain(backward.into_iter().rev()).map(global).collect();
        if self.rate_scale < 0.0 {
            points.reverse();
        }
        let mut orbit = StateSeries::with_capacity(2, points.len());
        points.iter().for_each(|point| orbit.push(&[point.v, point.w]));
        let (near, far) = (global(local.start).v, self.centre.v + lowest * local.unit.v);
        let (period, exponent) = (period / self.rate_scale.abs(), exponent * self.rate_scale.signum());
        let ([fire, rearm], [v_min, v_max]) = (self.system.spike_levels(), [near.min(far), near.max(far)]);
        let rate = if (SpikeLevels { fire, rearm }).are_within([v_min, v_max]) { period.recip() } else { 0.0 };
        let spiking = Spiking { rate, is_bursting: false };
        Cycle { period, v_min, v_max, multipliers: vec![[exponent, 0.0]], spiking, orbit }
    }

    /// The local system has v' = cubic(v) + w with no constant terms, and the orbit starts at v = 1.
    fn local(&self, amplitude: f64) -> LocalSystem {
        let Self { system, centre, rate_scale, .. } = self;
        let size = self.side * amplitude;
        let slope = Cubic(system.cubic).derivative();
        let bend = 0.5 * slope.derivative().at(centre.v);
        let cubic = [0.0, slope.at(centre.v), bend * size, system.cubic[3] * size * size].map(|term| term / rate_scale);
        let line = [0.0, system.coupling * system.line[1] / (rate_scale * rate_scale), system.line[2] / rate_scale];
        LocalSystem {
            system: System { cubic, coupling: 1.0, line },
            unit: State { v: size, w: size * rate_scale / system.coupling },
            start: State { v: 1.0, w: -Cubic(cubic).at(1.0) },
            tolerance: TOLERANCE,
        }
    }

    /// The speed at which half an orbit crosses v = 0 upwards: 0 if it never gets there, infinite if it escapes.
    ///
    /// `visit` receives each step and the time up to which it counts.
    fn half_orbit(
        &self,
        local: &LocalSystem,
        direction: f64,
        mut visit: impl FnMut(&DenseOutput<[f64; 2]>, f64),
    ) -> f64 {
        let is_sink =
            |point: &&PlanarEquilibrium| point.eigenvalues.iter().all(|[re, _]| re * self.rate_scale * direction < 0.0);
        let sinks = self.equilibria.iter().filter(is_sink).map(|point| point.state - self.centre);
        let sinks: Vec<State> =
            sinks.map(|sink| State { v: sink.v / local.unit.v, w: sink.w / local.unit.w }).collect();
        let escape = ESCAPE_DISTANCE * (self.trace_half_width / local.unit.v.abs()).max(1.0);
        let mut solver = orbit_solver(local.system.scaled(direction), local.start, local.tolerance);
        let (mut lowest, margin) = (local.start.v, ERROR_MARGIN * local.tolerance);
        while solver.step(f64::MAX).is_ok() {
            let [v, w] = solver.state;
            let dense = solver.dense_output();
            let has_arrived = if direction > 0.0 { lowest < 0.0 && v >= 0.0 } else { v <= 0.0 };
            if has_arrived {
                let end = crossing(|time| dense.at(time)[0], [dense.start, dense.end], 1e-10);
                visit(&dense, end);
                return dense.at(end)[1].max(0.0);
            }
            visit(&dense, dense.end);
            lowest = lowest.min(v);
            let has_turned_short = lowest > 0.0 && v > lowest + margin;
            if has_turned_short || sinks.iter().any(|sink| (v - sink.v).abs() + (w - sink.w).abs() < margin) {
                return 0.0;
            } else if v < -escape {
                return f64::INFINITY;
            }
        }
        0.0
    }
}
