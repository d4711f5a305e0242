//! The unknowns of the analysis: each state as a share of its scale, without those that a conservation law fixes.

use rand::RngExt;

use super::linear::{Vector, is_finite};
use crate::model::Model;
use crate::numeric::extent;
use crate::random::{Generator, Purpose, generator};
use crate::solve::SolverOptions;

/// The orbits that measure the states' ranges are rough and short.
const PILOT_TOLERANCE: f64 = 1e-4;
const PILOT_STEPS: usize = 300;
/// An orbit is not followed for longer than this many of its fastest time scales.
pub(super) const MAX_TIME_SCALES: f64 = 1e12;
/// Equilibria are looked for within this many times each state's scale, or 1 if that is more.
const SEARCH_RADIUS: f64 = 10.0;
/// A right-hand side is a sum of others if no more than this share of it is left over at random states.
const DEPENDENCE: f64 = 1e-11;
/// That is tried at so many more states than the model has.
const SPARE_SAMPLES: usize = 8;

/// A state that is `constant` plus multiples of the independent ones.
#[derive(Clone, Debug)]
pub(super) struct ConservationLaw {
    pub(super) state: usize,
    constant: f64,
    pub(super) weights: Vec<f64>,
}

#[derive(Clone, Debug)]
pub(super) struct Coordinates {
    /// For each state, from 0 to all that short orbits from the initial state cover.
    ranges: Vec<[f64; 2]>,
    pub(super) scales: Vec<f64>,
    /// The state of each coordinate.
    pub(super) independent: Vec<usize>,
    pub(super) laws: Vec<ConservationLaw>,
}

/// The adaptive solver from time 0, with a span that suits the fastest time scale at the initial state.
pub(super) fn solver_options(model: &Model, tolerance: f64) -> SolverOptions {
    let (state, size) = (Vec::from_iter(model.initial_state()), model.description.dimension());
    let mut jacobian = vec![0.0; size * size];
    model.vector_field(0.0).jacobian(&state, &mut jacobian);
    let own = jacobian.iter().step_by(size + 1).fold(0.0, |fastest, entry| entry.abs().max(fastest));
    let rate = Some(own.max(model.time_scales(0.0).natural_frequency)).filter(|rate| rate.is_normal()).unwrap_or(1.0);
    SolverOptions { tolerance, ..SolverOptions::adaptive(0.0, 100.0 / rate.clamp(1e-30, 1e30)) }
}

/// What the orbit from the initial state covers, unless a state runs away.
fn pilot_ranges(model: &Model) -> Vec<[f64; 2]> {
    let (options, initial) = (solver_options(model, PILOT_TOLERANCE), Vec::from_iter(model.initial_state()));
    let (mut solver, mut path) = (model.integrator(&options), vec![initial]);
    let end = MAX_TIME_SCALES * options.span();
    while path.len() < PILOT_STEPS && solver.time() < end && solver.step(end).is_ok() {
        path.push(solver.state().to_vec());
    }
    let range = |state: usize| {
        let covered = |count: usize| extent(path[..count].iter().map(|point| point[state]).chain([0.0]));
        let ([low, high], [early_low, early_high]) = (covered(path.len()), covered(path.len().div_ceil(2)));
        let is_running_away = high - low > 4.0 * (early_high - early_low).max(1.0);
        if is_running_away { covered(1) } else { [low, high] }
    };
    (0..model.description.dimension()).map(range).collect()
}

impl Coordinates {
    /// Those that suit all these autonomous models, of which there is at least one.
    pub(super) fn new(models: &[Model]) -> Self {
        let pilots: Vec<_> = models.iter().filter(|model| model.check().is_ok()).map(pilot_ranges).collect();
        let range = |state: usize| match extent(pilots.iter().flat_map(|ranges| ranges[state])) {
            [low, high] if (high - low).is_normal() => [low, high],
            _ => [-0.5, 0.5],
        };
        let ranges: Vec<[f64; 2]> = (0..models[0].description.dimension()).map(range).collect();
        let scales = ranges.iter().map(|[low, high]| high - low).collect();
        let mut own = Self { independent: (0..ranges.len()).collect(), ranges, scales, laws: Vec::new() };
        if !models[0].description.has_resets() {
            own.find_laws(models);
        }
        own
    }

    /// Finds the right-hand sides that are sums of earlier ones at any state, by Gram-Schmidt on samples of them.
    fn find_laws(&mut self, models: &[Model]) {
        let (size, mut random) = (self.ranges.len(), Self::generator());
        let fields: Vec<_> = models.iter().map(|model| model.vector_field(0.0)).collect();
        let sample = |index: usize| {
            let mut rhs = vec![0.0; size];
            fields[index % fields.len()].rhs(&self.random_state(&mut random), &mut rhs);
            let largest = rhs.iter().zip(&self.scales).fold(f64::MIN_POSITIVE, |most, (f, s)| (f / s).abs().max(most));
            Vec::from_iter(rhs.iter().map(|entry| entry / largest))
        };
        let count = size + SPARE_SAMPLES;
        let samples: Vec<Vec<f64>> = (0..4 * count).map(sample).filter(|rhs| is_finite(rhs)).take(count).collect();
        let (mut basis, mut laws) = (Vec::<(Vector, Vector)>::new(), Vec::new());
        for state in 0..size {
            let mut row = Vector::from_iterator(samples.len(), samples.iter().map(|rhs| rhs[state]));
            let (length, mut sum) = (row.norm(), super::linear::unit_vector(size, state));
            for (direction, its_sum) in basis.iter().chain(&basis) {
                let share = row.dot(direction);
                row.axpy(-share, direction, 1.0);
                sum.axpy(-share, its_sum, 1.0);
            }
            match row.norm() {
                left if left <= DEPENDENCE * length => laws.push((state, sum)),
                left => basis.push((row / left, sum / left)),
            }
        }
        if samples.len() == count && laws.len() < size {
            self.independent.retain(|state| laws.iter().all(|(fixed, _)| fixed != state));
            let law = |(state, sum): (usize, Vector)| ConservationLaw {
                state,
                constant: models[0].initial_state().zip(&sum).map(|(value, weight)| value * weight).sum(),
                weights: self.independent.iter().map(|&other| -sum[other]).collect(),
            };
            self.laws = laws.into_iter().map(law).collect();
        }
    }

    /// The same numbers every time, so that an analysis needs no seed.
    pub(super) fn generator() -> Generator {
        generator(0, Purpose::Assessment, 0)
    }

    pub(super) fn dimension(&self) -> usize {
        self.independent.len()
    }

    /// Writes the states at a point.
    #[inline]
    pub(super) fn write_state(&self, point: &[f64], state: &mut [f64]) {
        self.independent.iter().zip(point).for_each(|(&index, value)| state[index] = value * self.scales[index]);
        for law in &self.laws {
            let terms = self.independent.iter().zip(&law.weights).map(|(&index, weight)| state[index] * weight);
            state[law.state] = law.constant + terms.sum::<f64>();
        }
    }

    pub(super) fn state(&self, point: &[f64]) -> Vec<f64> {
        let mut state = vec![0.0; self.scales.len()];
        self.write_state(point, &mut state);
        state
    }

    /// The inverse of [`Self::state`].
    pub(super) fn point(&self, state: &[f64]) -> Vector {
        Vector::from_iterator(self.dimension(), self.independent.iter().map(|&index| state[index] / self.scales[index]))
    }

    /// A state somewhat beyond the ranges. One that has never been negative stays so, as a concentration must.
    pub(super) fn random_state(&self, random: &mut Generator) -> Vec<f64> {
        let draw = |&[low, high]: &[f64; 2]| match low < 0.0 {
            true => low + (high - low) * random.random_range(-0.5..1.5),
            false => high * random.random_range(0.0..1.5),
        };
        self.ranges.iter().map(draw).collect()
    }

    /// How far from 0 each state is searched.
    pub(super) fn radii(&self) -> impl Iterator<Item = f64> {
        self.scales.iter().map(|scale| SEARCH_RADIUS * scale.max(1.0))
    }

    /// The largest coordinate of a point or a step, as a multiple of its radius.
    pub(super) fn remoteness(&self, point: &[f64]) -> f64 {
        let share = |(&index, value): (&usize, &f64)| value.abs() * self.scales[index].min(1.0) / SEARCH_RADIUS;
        self.independent.iter().zip(point).map(share).fold(0.0, f64::max)
    }
}
