//! The search for a model's attractors: its equilibria, and where orbits from several starts end.

use super::collocation::Collocation;
use super::coordinates::Coordinates;
use super::equilibria::{self, describe, is_same, newton};
use super::family::Family;
use super::linear::{Vector, generic_vector};
use super::lyapunov::largest_exponent;
use super::orbit::{Orbit, Outcome, Turn};
use super::periodic_solution::{closed, measure, refined, signature};
use crate::dynamics::attractor::{Aperiodic, Cycle, Regime, Search, Spiking, Stability};
use crate::dynamics::equilibrium::{Equilibrium, Kind};
use crate::model::Model;
use crate::numeric::{extent, sort_by_number, sorted};

/// How far from an unstable equilibrium orbits start.
const NUDGE: f64 = 0.02;

/// The share of its swing within which an orbit must close to be tried by collocation, and, as a multiple of the
/// solver's tolerance, to pass for a cycle without.
const ROUGH_MISMATCH: f64 = 1e-2;
const CLOSED_MISMATCH: f64 = 100.0;
/// Near misses of unstable cycles, after which an orbit is no longer tried.
const MAX_NEAR_MISSES: u32 = 6;
/// Cycles whose signatures differ by less than this share of their size are one.
const SAME_CYCLE: f64 = 5e-3;
/// A short chaotic orbit is a transient if a stable cycle covers this share of its range, as in a periodic window.
const WINDOW_SHARE: f64 = 0.8;
/// A cycle neither attracts nor repels if the logarithm of its largest multiplier is within the first of 0, or
/// the second if it was only simulated.
const NEUTRAL: [f64; 2] = [1e-5, 1e-3];
/// So many equilibria with a singular Jacobian are taken to lie on a curve of them. That is an eigenvalue below this
/// share of the largest.
const CONTINUUM: usize = 4;
const SINGULAR: f64 = 1e-12;
/// An orbit of a large model gets fewer steps: as many as take the time of a small model's, but at least this share.
const MIN_STEP_SHARE: f64 = 0.15;

/// How hard to look.
#[derive(Clone, Copy)]
pub(in crate::dynamics) struct Effort {
    newton_starts: usize,
    /// Orbits start from the initial state, on both sides of so many unstable equilibria, and at random.
    nudged: usize,
    random_orbits: usize,
    steps: usize,
    tolerance: f64,
    /// Whether cycles are made exact by collocation.
    refines: bool,
}

impl Effort {
    pub(in crate::dynamics) const THOROUGH: Self =
        Self { newton_starts: 200, nudged: 6, random_orbits: 12, steps: 60_000, tolerance: 1e-7, refines: true };
    /// For the starts of branches.
    pub(super) const SEEDS: Self =
        Self { newton_starts: 32, nudged: 3, random_orbits: 3, steps: 12_000, ..Self::THOROUGH };
    /// For each of many samples of the regime.
    pub(in crate::dynamics) const SAMPLE: Self = Self { steps: 20_000, tolerance: 1e-6, refines: false, ..Self::SEEDS };
    /// For each iterate of a fit.
    pub(in crate::dynamics) const QUICK: Self =
        Self { newton_starts: 12, nudged: 1, random_orbits: 1, steps: 8000, ..Self::SAMPLE };

    fn steps_for(self, family: &Family) -> usize {
        let operations = family.model.description.program().map_or(0, |program| program.operations());
        let cost = operations as f64 / 400.0 + (family.dimension() as f64 / 16.0).powi(3);
        (self.steps as f64 * cost.recip().clamp(MIN_STEP_SHARE, 1.0)) as usize
    }
}

pub(super) struct FoundCycle {
    pub(super) cycle: Cycle,
    /// Its unknowns for [`Collocation`]; `None` if it was only simulated.
    pub(super) solution: Option<Vector>,
    signature: Vector,
}

/// What was found in a family without axes.
#[derive(Default)]
pub(in crate::dynamics) struct Attractors {
    /// Unstable ones too.
    pub(super) equilibria: Vec<(Vector, Equilibrium)>,
    pub(super) cycles: Vec<FoundCycle>,
    pub(super) aperiodic: Option<Aperiodic>,
    /// The lowest and the highest voltage on that orbit.
    aperiodic_range: [f64; 2],
    /// Whether an orbit came to rest where the eigenvalues do not tell.
    rests_marginally: bool,
    escapes: bool,
    pub(super) search: Search,
}

impl Attractors {
    /// The equilibria alone.
    pub(in crate::dynamics) fn without_orbits(family: &Family, effort: Effort) -> Self {
        let points = equilibria::search(family, effort.newton_starts);
        let mut equilibria = family.with_field(&[], |field| {
            Vec::from_iter(points.into_iter().map(|point| (point.clone(), describe(field, point.as_slice()))))
        });
        let is_singular = |point: &Equilibrium| {
            let moduli = sorted(point.eigenvalues.iter().map(|[re, im]| re.hypot(*im)));
            moduli[family.coordinates.laws.len()] <= SINGULAR * moduli[moduli.len() - 1]
        };
        let has_continuum = equilibria.iter().filter(|(_, point)| is_singular(point)).count() >= CONTINUUM;
        equilibria.retain(|(_, point)| !(has_continuum && is_singular(point)));
        let (coordinates, starts) = (&family.coordinates, effort.newton_starts);
        let (radii, conserved) = (coordinates.radii().collect(), coordinates.laws.len());
        Self {
            equilibria,
            search: Search { radii, starts, conserved, has_continuum, ..Search::default() },
            ..Self::default()
        }
    }

    pub(in crate::dynamics) fn search(family: &Family, effort: Effort) -> Self {
        let (mut found, coordinates) = (Self::without_orbits(family, effort), &family.coordinates);
        let (mut model, mut random) = (family.model_at(&[]), Coordinates::generator());
        let nudge = generic_vector(family.dimension()) * NUDGE;
        let unstable = found.equilibria.iter().filter(|(_, point)| !point.kind.is_stable()).take(effort.nudged);
        let drawn = (0..effort.random_orbits).map(|_| coordinates.point(&coordinates.random_state(&mut random)));
        let others: Vec<Vector> =
            unstable.flat_map(|(point, _)| [point + &nudge, point - &nudge]).chain(drawn).collect();
        found.follow(family, &model, effort);
        for start in others.iter().map(|point| coordinates.state(point.as_slice())) {
            if model.reset_margin(&start) < 0.0 {
                model.set_initial_state(&start);
                found.follow(family, &model, effort);
            }
        }
        // An orbit that neither repeats nor is chaotic is most likely still creeping up on a cycle that others have reached.
        let [low, high] = found.aperiodic_range;
        let covers = |cycle: &Cycle| cycle.v_max.min(high) - cycle.v_min.max(low) > WINDOW_SHARE * (high - low);
        let is_in_window = !effort.refines && found.cycles.iter().any(|known| covers(&known.cycle));
        let is_transient = |own: &mut Aperiodic| is_in_window || !(found.cycles.is_empty() || own.lyapunov.is_positive);
        found.search.unsettled += usize::from(found.aperiodic.take_if(is_transient).is_some());
        found
    }

    /// Adds the attractor of the orbit from a model's initial state.
    pub(super) fn follow(&mut self, family: &Family, model: &Model, effort: Effort) {
        // Once an orbit has wandered for good, others that do so for a while are taken to have joined it.
        let has_wandered = self.aperiodic.is_some() || self.search.unsettled > 0;
        let steps = effort.steps_for(family) / if has_wandered { 4 } else { 1 };
        let mut orbit = Orbit::new(family, model, effort.tolerance, steps);
        let refines = effort.refines && Collocation(family).applies();
        let tight = CLOSED_MISMATCH * effort.tolerance;
        let (mut mismatch, mut near_misses) = (if refines { ROUGH_MISMATCH } else { tight }, 0);
        self.search.orbits += 1;
        loop {
            let stable = self.equilibria.iter().filter(|(_, found)| found.kind.is_stable()).map(|(point, _)| point);
            match orbit.advance(&Vec::from_iter(stable), if near_misses < MAX_NEAR_MISSES { mismatch } else { -1.0 }) {
                Outcome::Rests => return self.add_rest(family, orbit.point),
                Outcome::Escapes => return self.escapes = true,
                Outcome::Fails => return self.search.failed += 1,
                Outcome::Wanders => return self.add_wandering(family, model, &orbit, 2 * steps),
                Outcome::Repeats(periods) => {
                    for (period, gap) in periods {
                        let is_closed = gap <= 30.0 * tight && mismatch < 2.0 * tight;
                        let turn = (refines || is_closed).then(|| orbit.turn(period)).flatten();
                        if turn.is_some_and(|turn| self.add_cycle(family, &turn, refines, is_closed)) {
                            return;
                        }
                    }
                }
            }
            (mismatch, near_misses) = ((mismatch / 10.0).max(tight), near_misses + 1);
        }
    }

    fn add_rest(&mut self, family: &Family, reached: Vector) {
        let refined = family.with_field(&[], |field| {
            let point = newton(field, reached.clone()).filter(|point| (point - &reached).amax() < NUDGE)?;
            Some((describe(field, point.as_slice()), point))
        });
        match refined {
            _ if family.coordinates.remoteness(reached.as_slice()) > 1.0 && refined.is_none() => self.escapes = true,
            None => self.rests_marginally = true,
            Some((equilibrium, point)) => {
                // An orbit that starts on an equilibrium shows nothing.
                let (has_moved, is_marginal) = (self.search.orbits > 1, equilibrium.kind == Kind::NonHyperbolic);
                self.rests_marginally |= has_moved && is_marginal;
                // Of a curve of equilibria, only the end of the first orbit is listed.
                let is_listed = !(has_moved && is_marginal && self.search.has_continuum);
                if is_listed && self.equilibria.iter().all(|(known, _)| !is_same(known, &point)) {
                    self.equilibria.push((point, equilibrium));
                }
            }
        }
    }

    /// Says whether the turn is, or leads to, a cycle that does not repel.
    fn add_cycle(&mut self, family: &Family, turn: &Turn, refines: bool, is_closed: bool) -> bool {
        let (problem, simulated) = (Collocation(family), closed(family, turn));
        let identify = |solution: &Vector| {
            let swings = problem.orbit(solution).ranges().into_iter().map(|[low, high]| high - low);
            let (own, size) = (signature(problem, solution), swings.fold(0.0, f64::max).min(1.0));
            // The period, which comes first, does not count: an orbit may close only after two turns.
            let differs = |known: &FoundCycle| (&known.signature - &own).remove_row(0).amax() > SAME_CYCLE * size;
            self.cycles.iter().all(differs).then_some(own)
        };
        if identify(&simulated).is_none() {
            return true;
        }
        let refined = refines.then(|| refined(problem, simulated.clone())).flatten();
        let Some(solution) = refined.as_ref().or(is_closed.then_some(&simulated)) else { return false };
        let Some(signature) = identify(solution) else { return true };
        if refined.is_none() && self.is_spiral(&problem.orbit(solution).ranges()) {
            return false;
        }

        let mut multipliers = if problem.applies() { problem.multipliers(solution) } else { Vec::new() };
        match multipliers.first_mut() {
            // A conservative model has a cycle through every start, and one stands for all.
            Some([growth, _]) if growth.abs() < NEUTRAL[usize::from(refined.is_none())] => {
                *growth = 0.0;
                if self.cycles.iter().any(|known| known.cycle.exponent() == 0.0) {
                    return true;
                }
            }
            // The Jacobian knows nothing of jumps in the right-hand side, which are why collocation fails.
            _ if refines && refined.is_none() => multipliers.clear(),
            Some([growth, _]) if *growth > 0.0 || growth.is_nan() => return false,
            _ => {}
        }
        let cycle = measure(problem, solution, multipliers, &turn.resets);
        self.cycles.push(FoundCycle { solution: refined.filter(|_| cycle.is_stable()), cycle, signature });
        true
    }

    /// Whether an orbit with these ranges keeps so near a stable equilibrium that it may be closing in on it unnoticed.
    fn is_spiral(&self, ranges: &[[f64; 2]]) -> bool {
        let is_near =
            |point: &Vector| point.iter().zip(ranges).all(|(at, [low, high])| (high - at).max(at - low) < NUDGE);
        self.equilibria.iter().any(|(point, found)| found.kind.is_stable() && is_near(point))
    }

    fn add_wandering(&mut self, family: &Family, model: &Model, orbit: &Orbit, steps: usize) {
        if family.coordinates.remoteness(orbit.point.as_slice()) > 1.0 && orbit.is_transient() {
            self.escapes = true;
        } else if orbit.is_transient() {
            self.search.unsettled += 1;
        } else if self.aperiodic.is_none() {
            let mut from_there = model.clone();
            from_there.set_initial_state(&family.coordinates.state(orbit.point.as_slice()));
            let late = &orbit.voltages[orbit.voltages.len() / 3..];
            let spiking = Spiking::of(model, late, &orbit.resets);
            self.aperiodic_range = extent(late.iter().map(|[_, voltage]| *voltage));
            self.aperiodic = Some(Aperiodic { lyapunov: largest_exponent(family, &from_there, steps), spiking });
        }
    }

    /// That of each attractor.
    fn regimes(&self) -> Vec<Regime> {
        let resting = self.equilibria.iter().filter(|(_, point)| point.kind.is_stable()).count();
        let cycles = self.cycles.iter().map(|found| found.cycle.spiking.regime());
        let aperiodic = self.aperiodic.iter().map(Aperiodic::regime);
        std::iter::repeat_n(Regime::Resting, resting + usize::from(self.rests_marginally))
            .chain(cycles)
            .chain(aperiodic)
            .collect()
    }

    pub(in crate::dynamics) fn regime(&self) -> Regime {
        Regime::combined(&self.regimes()).unwrap_or(match (self.search.unsettled, self.escapes) {
            (0, true) => Regime::Unbounded,
            _ => Regime::Unknown,
        })
    }

    pub(in crate::dynamics) fn into_stability(self, family: &Family) -> Stability {
        let (regime, voltage) = (self.regime(), family.model.voltage());
        let mut equilibria: Vec<Equilibrium> = self.equilibria.into_iter().map(|(_, found)| found).collect();
        sort_by_number(&mut equilibria, |point| voltage.of(&point.state));
        let cycles = self.cycles.into_iter().map(|found| found.cycle).collect();
        Stability {
            equilibria,
            regime,
            cycles,
            aperiodic: self.aperiodic,
            escapes: self.escapes,
            search: Some(self.search),
        }
    }
}

/// The regime as far as the equilibria tell it. If none is stable, a short orbit tells whether the model escapes.
pub(in crate::dynamics) fn regime_from_equilibria(family: &Family) -> Regime {
    let found = Attractors::without_orbits(family, Effort { newton_starts: 20, ..Effort::QUICK });
    Regime::combined(&found.regimes()).unwrap_or_else(|| {
        match Orbit::new(family, &family.model_at(&[]), 1e-3, 200).advance(&[], -1.0) {
            Outcome::Escapes => Regime::Unbounded,
            Outcome::Fails => Regime::Unknown,
            Outcome::Rests => Regime::Resting,
            _ => Regime::Oscillating,
        }
    })
}
