//! A cycle as a boundary value problem, by orthogonal collocation at four Gauss points on a moving mesh.
//!
//! The unknowns are the points at the nodes, the logarithm of each interval's duration, and the family's parameters.
//! The durations change so that each interval keeps its shape, which also fixes the phase. So the mesh moves with each
//! spike. On a fixed mesh, a step could shift a spike by no more than its width.

use super::condensation::Condensed;
use super::cyclic_system::{CyclicSystem, add_multiple, dot};
use super::family::Family;
use super::floquet::multipliers;
use super::linear::{Linearisation, Matrix, Vector, joined};
use super::mesh::{DEGREE, Mesh, PeriodicFunction};

/// The work of a linearisation grows as the cube of the number of states. With more, cycles are only simulated.
const MAX_STATES: usize = 40;
/// The weight of the logarithm of the period in the length of a step.
const PERIOD_WEIGHT: f64 = 0.15;

/// The cycles of a family.
#[derive(Clone, Copy)]
pub(super) struct Collocation<'a>(pub(super) &'a Family);

impl Collocation<'_> {
    pub(super) fn applies(self) -> bool {
        (2..=MAX_STATES).contains(&self.0.dimension()) && !self.0.model.description.has_resets()
    }

    /// From the points at the nodes of a mesh.
    pub(super) fn unknowns(mesh: &Mesh, nodes: &[f64], shares: &[f64]) -> Vector {
        let durations = (0..mesh.intervals()).map(|interval| (mesh.width(interval) * mesh.period).ln());
        joined(&[nodes, &Vec::from_iter(durations), shares])
    }

    /// The parts of the unknowns, or of a change of them: for the nodes, the durations and the parameters.
    pub(super) fn split(self, vector: &Vector) -> [&[f64]; 3] {
        let intervals = (vector.len() - self.0.axes.len()) / (DEGREE * self.0.dimension() + 1);
        let (nodes, rest) = vector.as_slice().split_at(intervals * DEGREE * self.0.dimension());
        [nodes, &rest[..intervals], &rest[intervals..]]
    }

    pub(super) fn orbit(self, unknowns: &Vector) -> PeriodicFunction<'_> {
        let [values, durations, _] = self.split(unknowns);
        PeriodicFunction {
            mesh: Mesh::new(durations.iter().map(|own| own.exp())),
            dimension: self.0.dimension(),
            values,
        }
    }

    /// Of the squares in a length: a mean over time and distance, with each state relative to its size if that is large.
    pub(super) fn weights(self, unknowns: &Vector) -> Vector {
        let orbit = self.orbit(unknowns);
        let units = Vec::from_iter(orbit.ranges().into_iter().map(|[low, high]| high.max(-low).max(1.0).powi(-2)));
        let (mesh, perimeter) = (&orbit.mesh, orbit.perimeter().max(f64::MIN_POSITIVE));
        let mut weights = Vec::with_capacity(unknowns.len());
        for interval in 0..mesh.intervals() {
            let share = mesh.width(interval).midpoint(orbit.chord_length(interval) / perimeter) / DEGREE as f64;
            (0..DEGREE).for_each(|_| weights.extend(units.iter().map(|unit| unit * share)));
        }
        weights.extend((0..mesh.intervals()).map(|interval| PERIOD_WEIGHT.powi(2) * mesh.width(interval)));
        weights.resize(unknowns.len(), 1.0);
        Vector::from_vec(weights)
    }

    /// Carries the unknowns over to another mesh, and some changes of them roughly.
    pub(super) fn remesh(self, mesh: &Mesh, unknowns: &mut Vector, changes: &mut [&mut Vector]) {
        let orbit = self.orbit(unknowns);
        for change in changes {
            let [values, durations, shares] = self.split(change);
            let middles = (0..mesh.intervals()).map(|interval| mesh.phase(interval * DEGREE + DEGREE / 2));
            let durations = Vec::from_iter(middles.map(|phase| durations[orbit.mesh.interval_at(phase)]));
            **change = joined(&[&PeriodicFunction { values, ..orbit.clone() }.on(mesh), &durations, shares]);
        }
        *unknowns = Self::unknowns(mesh, &orbit.on(mesh), self.0.shares(unknowns));
    }

    /// In about microseconds, for one linearisation.
    pub(super) fn work(self, unknowns: &Vector) -> f64 {
        let size = self.0.dimension() as f64;
        self.split(unknowns)[1].len() as f64 * (1.0 + 0.3 * size * size + 0.02 * size.powi(3))
    }

    /// With one added row for each parameter.
    pub(super) fn linearise(self, unknowns: &Vector, added: &[&Vector]) -> Option<Linearisation> {
        let (size, orbit) = (self.0.dimension(), self.orbit(unknowns));
        let condensed = Condensed::new(self.0, &orbit, self.0.shares(unknowns), true)?;
        // The rows take the size of the chain's, whose entries are near 1.
        let factors: Vec<f64> = added.iter().map(|row| row.amax().recip()).collect();
        let (maps, rows) =
            (condensed.intervals().map(|map| map.end).collect(), self.reduced(&condensed, added, &factors));
        let found = CyclicSystem { dimension: size + 1, globals: added.len(), maps, rows }.solve()?;
        let expand = |chain: &Vector, constant: f64| self.expanded(&condensed, chain, constant);
        Some(Linearisation {
            correction: expand(&found.correction, 1.0),
            tangents: found.tangents.iter().zip(&factors).map(|(chain, &by)| expand(chain, 0.0) * by).collect(),
            null_vector: expand(&found.null_vector, 0.0),
        })
    }

    /// For each interval, what multiples of some rows are in terms of its start, its costate and the parameters.
    fn reduced(self, condensed: &Condensed, dense: &[&Vector], factors: &[f64]) -> Vec<f64> {
        let (size, width) = (self.0.dimension(), condensed.width);
        let parts: Vec<[&[f64]; 3]> = dense.iter().map(|row| self.split(row)).collect();
        let mut rows = vec![0.0; condensed.intervals().len() * dense.len() * width];
        let mut unfilled = rows.chunks_exact_mut(width);
        for (interval, map) in condensed.intervals().enumerate() {
            for (([nodes, durations, shares], &factor), reduced) in parts.iter().zip(factors).zip(&mut unfilled) {
                let nodes = &nodes[interval * DEGREE * size..];
                add_multiple(&mut reduced[..size], factor, nodes);
                for (terms, entry) in map.inner.chunks_exact(width).zip(&nodes[size..]) {
                    add_multiple(reduced, factor * entry, terms);
                }
                add_multiple(reduced, factor * durations[interval], map.duration);
                add_multiple(&mut reduced[size + 1..], if interval == 0 { factor } else { 0.0 }, shares);
            }
        }
        rows
    }

    /// The change of all unknowns, from the chain's.
    fn expanded(self, condensed: &Condensed, chain: &Vector, constant: f64) -> Vector {
        let size = self.0.dimension();
        let (starts, globals) = chain.as_slice().split_at(chain.len() - self.0.axes.len());
        let mut known = [&starts[..=size], globals, &[constant]].concat();
        let (mut nodes, mut durations) = (Vec::with_capacity(DEGREE * starts.len()), Vec::new());
        for (start, map) in starts.chunks_exact(size + 1).zip(condensed.intervals()) {
            known[..=size].copy_from_slice(start);
            nodes.extend_from_slice(&start[..size]);
            nodes.extend(map.inner.chunks_exact(condensed.width).map(|terms| dot(terms, &known)));
            durations.push(dot(map.duration, &known));
        }
        joined(&[&nodes, &durations, globals])
    }

    /// The Floquet multipliers but the trivial one, as [ln |μ|, arg μ], the largest first.
    pub(super) fn multipliers(self, unknowns: &Vector) -> Vec<[f64; 2]> {
        let (size, orbit, shares) = (self.0.dimension(), self.orbit(unknowns), self.0.shares(unknowns));
        let Some(condensed) = Condensed::new(self.0, &orbit, shares, false) else {
            return vec![[f64::NAN; 2]; size - 1];
        };
        if size == 2 {
            return vec![[condensed.divergence, 0.0]];
        }
        let maps: Vec<Matrix> =
            condensed.intervals().map(|map| Matrix::from_row_slice(size, size, &map.end[..size * size])).collect();
        let flows = self.0.with_field(shares, |field| {
            Vec::from_iter(orbit.nodes().step_by(DEGREE).map(|node| field.rhs(node).normalize()))
        });
        multipliers(&maps, &flows, condensed.divergence)
    }
}
