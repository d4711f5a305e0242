//! Following one orbit until it rests, repeats or escapes.
//!
//! The Poincaré section is where a fixed weighted sum of the states peaks, or where a reset acts.

use super::coordinates::{MAX_TIME_SCALES, solver_options};
use super::family::{Family, Field};
use super::linear::Vector;
use super::mesh::{DEGREE, Mesh};
use crate::dynamics::root::crossing;
use crate::model::Model;
use crate::solve::{Integrator, SolveError};

/// An orbit this near a stable equilibrium has come to rest.
const CAPTURE: f64 = 1e-4;
/// So has one that would move less than this in as long again as it has run.
const STANDSTILL: f64 = 1e-8;
/// One has escaped so many radii of the search out.
const ESCAPE: f64 = 1e5;
/// The most returns to the section in one period, and the least swing of a cycle.
const MAX_LAG: usize = 400;
const MIN_SWING: f64 = 1e-4;
/// Returns that differ by this many times the solver's tolerance are equal.
const RETURN_NOISE: f64 = 30.0;
/// A whole fraction of a period is worth a try if its returns differ by less than this share of the swing.
const FRACTION_MISMATCH: f64 = 0.2;
/// A share of the period at which no reset is likely to lie.
const ODD_PHASE: f64 = 0.381_966;

pub(super) enum Outcome {
    Rests,
    /// Likely periods, the shortest first, each with the share of its swing by which the orbit fails to close.
    Repeats(Vec<(f64, f64)>),
    Escapes,
    /// The steps are used up.
    Wanders,
    /// The equations are undefined on the way.
    Fails,
}

struct Return {
    time: f64,
    point: Vector,
    /// How far each coordinate strayed from the last return on the way here.
    swing: Vector,
}

/// One period of an orbit, with an interval of the mesh for each step.
pub(super) struct Turn {
    pub(super) mesh: Mesh,
    /// The points at the mesh's nodes, and then the last.
    pub(super) nodes: Vec<f64>,
    /// The times at which the voltage was reset.
    pub(super) resets: Vec<f64>,
}

pub(super) struct Orbit<'a> {
    family: &'a Family,
    field: Field<'a>,
    solver: Box<dyn Integrator<f64> + 'a>,
    /// The solver's tolerance, and the span in which the fastest motion is long over.
    tolerance: f64,
    span: f64,
    steps_left: usize,
    /// The periods that it must be seen to repeat: more where no multipliers can show that a cycle is unstable.
    turns: usize,
    /// The section's weights.
    weights: Vector,
    returns: Vec<Return>,
    swing: Vector,
    pub(super) point: Vector,
    velocity: Vector,
    /// The time and the voltage at the end of each step.
    pub(super) voltages: Vec<[f64; 2]>,
    /// The times at which the voltage was reset.
    pub(super) resets: Vec<f64>,
}

impl<'a> Orbit<'a> {
    /// From the initial state of one of the family's models.
    pub(super) fn new(family: &'a Family, model: &'a Model, tolerance: f64, steps: usize) -> Self {
        let (options, coordinates) = (solver_options(model, tolerance), &family.coordinates);
        let solver = model.integrator(&options);
        let weight = |place: usize, _| match coordinates.independent[place] == model.voltage().index() {
            true => 1.0,
            false => 0.1 / (place as f64 + 1.3).sqrt(),
        };
        Self {
            field: family.field(model),
            weights: Vector::from_fn(family.dimension(), weight),
            swing: Vector::zeros(family.dimension()),
            point: coordinates.point(solver.state()),
            velocity: coordinates.point(solver.rhs()),
            span: options.span(),
            steps_left: steps,
            turns: if model.description.has_resets() { 5 } else { 2 },
            returns: Vec::new(),
            voltages: Vec::new(),
            resets: Vec::new(),
            family,
            solver,
            tolerance,
        }
    }

    /// Goes on until it nears one of the `stable` equilibria, or repeats within a share `mismatch` of its swing.
    pub(super) fn advance(&mut self, stable: &[&Vector], mismatch: f64) -> Outcome {
        let end = MAX_TIME_SCALES * self.span;
        while self.steps_left > 0 && !self.family.cancel.is_requested() {
            let known = self.returns.len();
            match self.step(end) {
                Ok(()) => {}
                Err(SolveError::BlowUp { .. }) => return Outcome::Escapes,
                Err(_) => return Outcome::Fails,
            }
            let (time, is_near) = (self.solver.time(), |other: &&Vector| distance(other, &self.point) < CAPTURE);
            let is_still = time > self.span && self.velocity.amax() * time < STANDSTILL * (1.0 + self.point.amax());
            if self.family.coordinates.remoteness(self.point.as_slice()) > ESCAPE {
                return Outcome::Escapes;
            } else if stable.iter().any(is_near) || is_still || time >= end {
                return Outcome::Rests;
            } else if let Some(periods) = (self.returns.len() > known).then(|| self.periods(mismatch)).flatten() {
                return Outcome::Repeats(periods);
            }
        }
        Outcome::Wanders
    }

    /// Takes a step, and notes any return to the section in it.
    fn step(&mut self, until: f64) -> Result<(), SolveError> {
        let (coordinates, voltage) = (&self.family.coordinates, self.family.model.voltage());
        let (before, was_rising) = (self.solver.time(), self.velocity.dot(&self.weights) > 0.0);
        let last_voltage = voltage.of(self.solver.state());
        self.steps_left = self.steps_left.saturating_sub(1);
        self.solver.step(until)?;
        let (time, at) = (self.solver.time(), |time| coordinates.point(&self.solver.interpolate(time)));
        self.velocity = coordinates.point(self.solver.rhs());
        let may_jump = self.family.model.description.has_resets() && time > before;
        let found = if may_jump && distance(&at(before), &self.point) > self.tolerance {
            self.resets.extend((voltage.of(&self.solver.interpolate(before)) != last_voltage).then_some(before));
            Some((before, self.point.clone()))
        } else if was_rising && self.velocity.dot(&self.weights) < 0.0 {
            let slope = |time| self.field.rhs(at(time).as_slice()).dot(&self.weights);
            let peak = crossing(slope, [before, time], 1e-9);
            Some((peak, at(peak)))
        } else {
            None
        };
        if let Some((time, point)) = found {
            let swing = std::mem::replace(&mut self.swing, Vector::zeros(point.len()));
            self.returns.push(Return { time, point, swing });
        }
        self.point = coordinates.point(self.solver.state());
        self.voltages.push([time, voltage.of(self.solver.state())]);
        if let Some(last) = self.returns.last() {
            self.swing
                .zip_zip_apply(&self.point, &last.point, |swing, now, then| *swing = swing.max((now - then).abs()));
        }
        Ok(())
    }

    /// The least number of returns after which the orbit has come back each time, and no farther off the last
    /// time, as it would near an unstable cycle. Each state counts by its own swing, lest a slow drift pass for a cycle.
    fn periods(&self, allowed: f64) -> Option<Vec<(f64, f64)>> {
        let (last, noise) = (self.returns.len() - 1, RETURN_NOISE * self.tolerance);
        let (mut swing, mut tried) = (Vector::zeros(self.point.len()), Vec::new());
        for lag in 1..=(last / self.turns).min(MAX_LAG) {
            swing.zip_apply(&self.returns[last + 1 - lag].swing, |all, own| *all = all.max(own));
            let mismatch = |late: usize| {
                let gaps = self.returns[late].point.iter().zip(&self.returns[late - lag].point).zip(&swing);
                gaps.map(|((now, then), swing)| ((now - then).abs() - noise) / (swing + noise)).fold(0.0, f64::max)
            };
            let now = mismatch(last);
            if now < FRACTION_MISMATCH && swing.amax() > MIN_SWING {
                tried.push((lag, (self.returns[last].time - self.returns[last - lag].time, now)));
                let is_closing =
                    |turns: usize| (now..=10.0 * allowed * turns as f64).contains(&mismatch(last - turns * lag));
                if now <= allowed && (1..self.turns).all(is_closing) {
                    return Some(tried.into_iter().filter(|(own, _)| lag % own == 0).map(|(_, found)| found).collect());
                }
            }
        }
        None
    }

    /// Goes on for one period.
    pub(super) fn turn(&mut self, period: f64) -> Option<Turn> {
        // Away from the section, lest a reset at either end be missed or counted twice.
        let start =
            self.solver.time() + if self.family.model.description.has_resets() { ODD_PHASE * period } else { 0.0 };
        while self.solver.time() < start {
            self.step(start).ok()?;
        }
        let (known_resets, coordinates) = (self.resets.len(), &self.family.coordinates);
        let (mut durations, mut nodes) = (Vec::new(), Vec::new());
        while let Some(before) = Some(self.solver.time()).filter(|&time| time < start + period) {
            let last = self.point.clone();
            self.step(start + period).ok()?;
            let length = self.solver.time() - before;
            if length > 0.0 {
                let at = |node: usize| {
                    coordinates.point(&self.solver.interpolate(before + length * node as f64 / DEGREE as f64))
                };
                // The first two nodes hold both sides of a reset.
                let second = usize::from(distance(&at(0), &last) <= self.tolerance);
                nodes.extend(&last);
                [second].into_iter().chain(2..DEGREE).for_each(|node| nodes.extend(&at(node)));
                durations.push(length);
            }
        }
        nodes.extend(&self.point);

        let resets = self.resets[known_resets..].iter().map(|time| time - start).collect();
        (durations.len() > 1).then(|| Turn { mesh: Mesh::new(durations.into_iter()), nodes, resets })
    }

    /// Whether the swings of the later half of its returns only shrink or only grow. Then it is still on its way.
    pub(super) fn is_transient(&self) -> bool {
        let swings: Vec<f64> = self.returns[self.returns.len() / 2..].iter().map(|one| one.swing.amax()).collect();
        let coarse: Vec<f64> =
            swings.chunks_exact((swings.len() / 8).max(1)).map(|run| run.iter().copied().fold(0.0, f64::max)).collect();
        coarse.len() < 4 || coarse.is_sorted() || coarse.iter().rev().is_sorted()
    }
}

fn distance(one: &Vector, other: &Vector) -> f64 {
    one.iter().zip(other).map(|(one, other)| (one - other).abs()).fold(0.0, f64::max)
}
