//! A cycle as a boundary value problem, by orthogonal collocation at four Gauss points (Doedel 1981).
//!
//! The unknowns are the points at the nodes of a mesh, the logarithm of the period, and the family's parameters. The
//! phase is fixed by keeping every change orthogonal to the flow.

use super::cyclic_system::{CyclicSystem, add_multiple, dot};
use super::family::{Family, Field};
use super::floquet::multipliers;
use super::linear::{Linearisation, Matrix, Vector, is_finite, joined};
use super::mesh::{DEGREE, Mesh, PeriodicFunction, basis, basis_slopes};

/// The work of a linearisation grows as the cube of the number of states. With more, cycles are only simulated.
pub(super) const MAX_STATES: usize = 40;

/// The Gauss points of an interval, and their weights.
const GAUSS: [(f64, f64); DEGREE] = [
    (0.069_431_844_202_973_71, 0.173_927_422_568_726_92),
    (0.330_009_478_207_571_87, 0.326_072_577_431_273_07),
    (0.669_990_521_792_428_1, 0.326_072_577_431_273_07),
    (0.930_568_155_797_026_3, 0.173_927_422_568_726_92),
];
/// The interval of the forward difference by a parameter, as a share of its range.
const SHARE_DIFFERENCE: f64 = 1e-7;
/// The weight of the logarithm of the period in the length of a step.
const PERIOD_WEIGHT: f64 = 0.15;

#[derive(Clone)]
pub(super) struct Collocation<'a> {
    pub(super) family: &'a Family,
    pub(super) mesh: Mesh,
}

/// For each interval, the changes of its later nodes and of its end, in terms of those of its start, of the global
/// unknowns, and of 1.
struct Condensed {
    /// Row by row.
    entries: Vec<f64>,
    dimension: usize,
    width: usize,
    /// ∮ trace dt.
    divergence: f64,
}

impl Condensed {
    fn intervals(&self) -> impl Iterator<Item = (&[f64], &[f64])> {
        let rows = self.dimension * self.width;
        self.entries.chunks_exact(DEGREE * rows).map(move |interval| interval.split_at((DEGREE - 1) * rows))
    }
}

impl Collocation<'_> {
    pub(super) fn orbit<'a>(&'a self, unknowns: &'a Vector) -> PeriodicFunction<'a> {
        self.mesh.function(self.family.dimension(), unknowns.as_slice())
    }

    /// The logarithm of the period, and the parameters.
    pub(super) fn globals<'a>(&self, unknowns: &'a Vector) -> &'a [f64] {
        &unknowns.as_slice()[self.mesh.nodes() * self.family.dimension()..]
    }

    pub(super) fn period(&self, unknowns: &Vector) -> f64 {
        self.globals(unknowns)[0].exp()
    }

    /// Of the squares in a length: a mean over the period, with each state relative to its size if that is large.
    pub(super) fn weights(&self, unknowns: &Vector) -> Vector {
        let units = self.orbit(unknowns).ranges().into_iter().map(|[low, high]| high.max(-low).max(1.0).powi(-2));
        let (units, mesh) = (Vec::from_iter(units), &self.mesh);
        let at_node = |node: usize| units.iter().map(move |unit| unit * mesh.width(node / DEGREE) / DEGREE as f64);
        let globals = [PERIOD_WEIGHT.powi(2)].into_iter().chain(self.family.axes.iter().map(|_| 1.0));
        Vector::from_iterator(unknowns.len(), (0..mesh.nodes()).flat_map(at_node).chain(globals))
    }

    /// Takes the mesh that suits the first vector, and carries all of them over. False if that mesh is too large.
    pub(super) fn adapt(&mut self, vectors: &mut [&mut Vector]) -> bool {
        let Some(mesh) = self.orbit(vectors[0]).fitting_mesh() else { return false };
        for vector in vectors {
            **vector = joined(&[&self.orbit(vector).on(&mesh), self.globals(vector)]);
        }
        self.mesh = mesh;
        true
    }

    /// In about microseconds, for one linearisation.
    pub(super) fn work(&self) -> f64 {
        let size = self.family.dimension() as f64;
        self.mesh.intervals() as f64 * (1.0 + 0.3 * size * size + 0.02 * size.powi(3))
    }

    /// With one added row for each parameter.
    pub(super) fn linearise(&self, unknowns: &Vector, added: &[&Vector]) -> Option<Linearisation> {
        let (size, orbit, condensed) = (self.family.dimension(), self.orbit(unknowns), self.condense(unknowns, true)?);
        let (width, count) = (condensed.width, self.mesh.nodes());
        let flow = (0..count).flat_map(|node| orbit.node(node + 1).iter().zip(orbit.node(node + count - 1)));
        let phase = Vector::from_iterator(unknowns.len(), flow.map(|(after, before)| after - before).chain([0.0; 3]));
        let dense: Vec<&Vector> = [&phase].into_iter().chain(added.iter().copied()).collect();
        // The rows take the size of the chain's, whose entries are near 1.
        let factors: Vec<f64> = dense.iter().map(|row| row.amax().recip()).collect();
        let mut rows = vec![0.0; self.mesh.intervals() * dense.len() * width];
        let parts = rows.chunks_exact_mut(dense.len() * width).zip(condensed.intervals());
        for (interval, (part, (inner, _))) in parts.enumerate() {
            for ((reduced, row), &factor) in part.chunks_exact_mut(width).zip(&dense).zip(&factors) {
                let own = &row.as_slice()[interval * DEGREE * size..];
                add_multiple(&mut reduced[..size], factor, own);
                inner
                    .chunks_exact(width)
                    .zip(&own[size..])
                    .for_each(|(terms, r)| add_multiple(reduced, factor * r, terms));
                if interval == 0 {
                    add_multiple(&mut reduced[size..], factor, self.globals(row));
                }
            }
        }
        let maps = condensed.intervals().map(|(_, end)| end).collect();
        let found = CyclicSystem { dimension: size, globals: dense.len(), maps, rows }.solve()?;
        let expand = |chain: &Vector, constant: f64| {
            let (starts, globals) = chain.as_slice().split_at(self.mesh.intervals() * size);
            let (mut all, mut known) =
                (Vec::with_capacity(unknowns.len()), [&starts[..size], globals, &[constant]].concat());
            for (start, (inner, _)) in starts.chunks_exact(size).zip(condensed.intervals()) {
                known[..size].copy_from_slice(start);
                all.extend(start.iter().copied().chain(inner.chunks_exact(width).map(|terms| dot(terms, &known))));
            }
            all.extend_from_slice(globals);
            Vector::from_vec(all)
        };
        Some(Linearisation {
            correction: expand(&found.correction, 1.0),
            tangents: found.tangents.iter().zip(&factors[1..]).map(|(chain, &by)| expand(chain, 0.0) * by).collect(),
            null_vector: expand(&found.null_vector, 0.0),
        })
    }

    /// The Floquet multipliers but the trivial one, as [ln |μ|, arg μ], the largest first.
    pub(super) fn multipliers(&self, unknowns: &Vector) -> Vec<[f64; 2]> {
        let (size, orbit) = (self.family.dimension(), self.orbit(unknowns));
        let Some(condensed) = self.condense(unknowns, false) else { return vec![[f64::NAN; 2]; size - 1] };
        let maps: Vec<Matrix> = condensed.intervals().map(|(_, end)| Matrix::from_row_slice(size, size, end)).collect();
        let flows = self.family.with_field(self.family.shares(unknowns), |field| {
            Vec::from_iter(orbit.nodes().step_by(DEGREE).map(|node| field.rhs(node).normalize()))
        });
        multipliers(&maps, &flows, condensed.divergence)
    }

    /// Eliminates the inner nodes of every interval. Unless `is_whole`, only the starts' own terms are kept.
    fn condense(&self, unknowns: &Vector, is_whole: bool) -> Option<Condensed> {
        let (family, shares) = (self.family, self.family.shares(unknowns));
        let shifts = Vec::from_iter(shares.iter().map(|&share| SHARE_DIFFERENCE.copysign(0.5 - share)));
        let shifted = |axis: usize| {
            let mut moved = shares.to_vec();
            moved[axis] += shifts[axis];
            family.model_at(&moved)
        };
        let varied = 0..if is_whole { shares.len() } else { 0 };
        let models = Vec::from_iter([family.model_at(shares)].into_iter().chain(varied.map(shifted)));
        let fields: Vec<Field> = models.iter().map(|model| family.field(model)).collect();

        let (size, orbit, period) = (family.dimension(), self.orbit(unknowns), self.period(unknowns));
        let (inner, width) = (DEGREE * size, if is_whole { size + shares.len() + 2 } else { size });
        let bases = GAUSS.map(|(share, weight)| (basis(share), basis_slopes(share), weight));
        let mut found = Condensed { entries: Vec::new(), dimension: size, width, divergence: 0.0 };
        let (mut block, mut jacobian) = (vec![0.0; inner * (inner + width)], vec![0.0; size * size]);
        let [mut point, mut slope, mut rhs, mut moved] = [(); 4].map(|()| vec![0.0; size]);
        for interval in 0..self.mesh.intervals() {
            let duration = self.mesh.width(interval) * period;
            for (rows, (values, slopes, weight)) in block.chunks_exact_mut(size * (inner + width)).zip(&bases) {
                orbit.combine(interval, values, &mut point);
                fields[0].write_jacobian(&point, &mut jacobian);
                found.divergence += weight * duration * jacobian.iter().step_by(size + 1).sum::<f64>();
                for (state, row) in rows.chunks_exact_mut(inner + width).enumerate() {
                    // The start's columns follow those of the other nodes.
                    for (terms, node) in row.chunks_exact_mut(size).zip((1..=DEGREE).chain([0])) {
                        let own = jacobian[state..].iter().step_by(size);
                        terms.iter_mut().zip(own).for_each(|(term, entry)| *term = -duration * values[node] * entry);
                        terms[state] += slopes[node];
                    }
                }
                if is_whole {
                    orbit.combine(interval, slopes, &mut slope);
                    fields[0].write_rhs(&point, &mut rhs);
                    let mut set = |column: usize, entry: &dyn Fn(usize) -> f64| {
                        (0..size).for_each(|state| rows[state * (inner + width) + inner + column] = entry(state));
                    };
                    set(size, &|state| -duration * rhs[state]);
                    set(width - 1, &|state| slope[state] - duration * rhs[state]);
                    for (axis, field) in fields[1..].iter().enumerate() {
                        field.write_rhs(&point, &mut moved);
                        set(size + 1 + axis, &|state| -duration * (moved[state] - rhs[state]) / shifts[axis]);
                    }
                }
            }
            solve_in_place(&mut block, inner);
            found.entries.extend(block.chunks_exact(inner + width).flat_map(|row| &row[inner..]).map(|entry| -entry));
        }
        is_finite(&found.entries).then_some(found)
    }
}

/// Gaussian elimination with partial pivoting on `size` rows [A | B], which leaves A⁻¹·B in place of B.
fn solve_in_place(rows: &mut [f64], size: usize) {
    let width = rows.len() / size;
    for step in 0..size {
        let magnitude = |row: usize| rows[row * width + step].abs();
        let best = (step + 1..size).fold(step, |best, row| if magnitude(row) > magnitude(best) { row } else { best });
        let (pivot, below) = rows[step * width..].split_at_mut(width);
        if best != step {
            pivot.swap_with_slice(&mut below[(best - step - 1) * width..][..width]);
        }
        let reciprocal = pivot[step].recip();
        pivot[step + 1..].iter_mut().for_each(|entry| *entry *= reciprocal);
        for row in below.chunks_exact_mut(width).filter(|row| row[step] != 0.0) {
            let factor = -row[step];
            add_multiple(&mut row[step + 1..], factor, &pivot[step + 1..]);
        }
    }
    for step in (1..size).rev() {
        let (above, pivot) = rows.split_at_mut(step * width);
        for row in above.chunks_exact_mut(width) {
            let factor = -row[step];
            add_multiple(&mut row[size..], factor, &pivot[size..]);
        }
    }
}
