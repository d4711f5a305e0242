//! The collocation equations of each interval, linearised and solved for all but its start (Doedel 1981).
//!
//! The durations h of the intervals are unknowns too. They change as little as keeps each interval's chord c alike:
//! Σ (δ ln h)² + |δc|²/|c|² is least. A shift in time of the node between two intervals, where the velocity is f, must
//! then gain nothing. So both have the same δ(ln h)/h + f·δc/|c|² there, which is carried along as a costate.

use super::cyclic_system::add_multiple;
use super::family::{Family, Field};
use super::linear::is_finite;
use super::mesh::{DEGREE, PeriodicFunction, basis, basis_slopes};

/// The Gauss points of an interval, and their weights.
const GAUSS: [(f64, f64); DEGREE] = [
    (0.069_431_844_202_973_71, 0.173_927_422_568_726_92),
    (0.330_009_478_207_571_87, 0.326_072_577_431_273_07),
    (0.669_990_521_792_428_1, 0.326_072_577_431_273_07),
    (0.930_568_155_797_026_3, 0.173_927_422_568_726_92),
];
/// The interval of the forward difference by a parameter, as a share of its range.
const SHARE_DIFFERENCE: f64 = 1e-7;
/// A chord counts as no shorter than this share of what the mean speed would cover, so that a cycle may linger freely.
const MIN_CHORD: f64 = 0.1;
/// h times the velocity at the start of an interval, from its nodes.
const START_SLOPE: [f64; DEGREE + 1] = [-25.0 / 3.0, 16.0, -12.0, 16.0 / 3.0, -1.0];

/// For each interval, the changes of its inner nodes, of its end and of the logarithm of its duration. They are given
/// in terms of the change of its start, of h times the costate there, of the parameters, and of 1.
pub(super) struct Condensed {
    /// Row by row.
    entries: Vec<f64>,
    dimension: usize,
    pub(super) width: usize,
    /// ∮ trace dt.
    pub(super) divergence: f64,
}

/// The rows of one interval.
pub(super) struct IntervalMap<'a> {
    pub(super) inner: &'a [f64],
    /// The states, and then the next interval's costate.
    pub(super) end: &'a [f64],
    pub(super) duration: &'a [f64],
}

impl Condensed {
    /// Unless `is_whole`, the durations and the parameters stay fixed, and only the starts' terms are kept.
    pub(super) fn new(family: &Family, orbit: &PeriodicFunction, shares: &[f64], is_whole: bool) -> Option<Self> {
        let shifts = Vec::from_iter(shares.iter().map(|&share| SHARE_DIFFERENCE.copysign(0.5 - share)));
        let shifted = |axis: usize| {
            let mut moved = shares.to_vec();
            moved[axis] += shifts[axis];
            family.model_at(&moved)
        };
        let varied = 0..if is_whole { shares.len() } else { 0 };
        let models = Vec::from_iter([family.model_at(shares)].into_iter().chain(varied.map(shifted)));
        let fields: Vec<Field> = models.iter().map(|model| family.field(model)).collect();

        let (size, mesh, perimeter) = (family.dimension(), &orbit.mesh, orbit.perimeter());
        let (inner, width) = (DEGREE * size, if is_whole { size + shares.len() + 2 } else { size });
        let bases = GAUSS.map(|(share, weight)| (basis(share), basis_slopes(share), weight));
        let entries = Vec::with_capacity(mesh.intervals() * (inner + 2) * width);
        let mut own = Self { entries, dimension: size, width, divergence: 0.0 };
        let (mut block, mut jacobian) = (vec![0.0; inner * (inner + width)], vec![0.0; size * size]);
        let [mut point, mut slope, mut rhs, mut moved] = [(); 4].map(|()| vec![0.0; size]);
        for interval in 0..mesh.intervals() {
            let duration = mesh.width(interval) * mesh.period;
            for (rows, (values, slopes, weight)) in block.chunks_exact_mut(size * (inner + width)).zip(&bases) {
                orbit.combine(interval, values, &mut point);
                fields[0].write_jacobian(&point, &mut jacobian);
                own.divergence += weight * duration * jacobian.iter().step_by(size + 1).sum::<f64>();
                for (state, row) in rows.chunks_exact_mut(inner + width).enumerate() {
                    // The start's columns follow those of the other nodes.
                    for (terms, node) in row.chunks_exact_mut(size).zip((1..=DEGREE).chain([0])) {
                        let entries = jacobian[state..].iter().step_by(size);
                        terms
                            .iter_mut()
                            .zip(entries)
                            .for_each(|(term, entry)| *term = -duration * values[node] * entry);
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
            block
                .chunks_exact(inner + width)
                .for_each(|row| own.entries.extend(row[inner..].iter().map(|entry| -entry)));
            own.entries.extend(std::iter::repeat_n(0.0, 2 * width));
            if is_whole {
                let next = (interval + 1) % mesh.intervals();
                orbit.combine(interval, &START_SLOPE, &mut slope);
                orbit.combine(next, &START_SLOPE, &mut moved);
                let floor = MIN_CHORD * perimeter * mesh.width(interval);
                let weight = (orbit.chord_length(interval).powi(2) + floor * floor).recip();
                own.free_last_duration([&slope, &moved], weight, mesh.width(next) / mesh.width(interval));
            }
        }
        is_finite(&own.entries).then_some(own)
    }

    /// Puts the costate in place of the last interval's duration. `slopes` are h·f at its start and at the next one's,
    /// `weight` is 1/|c|², and the next interval is `ratio` times as long.
    fn free_last_duration(&mut self, slopes: [&[f64]; 2], weight: f64, ratio: f64) {
        let (size, width, count) = (self.dimension, self.width, self.entries.len());
        let (rows, duration) =
            self.entries[count - (DEGREE * size + 2) * width..].split_at_mut((DEGREE * size + 1) * width);
        let (ends, costate) = rows[(DEGREE - 1) * size * width..].split_at_mut(size * width);
        for (sum, slope, factor) in [(&mut *duration, slopes[0], -weight), (&mut *costate, slopes[1], weight)] {
            ends.chunks_exact(width).zip(slope).for_each(|(end, part)| add_multiple(sum, factor * part, end));
            add_multiple(sum, -factor, slope);
        }
        costate[size] += ratio;
        // In a corner, a longer duration may even shorten the chord.
        let response = (1.0 - std::mem::replace(&mut duration[size], 1.0)).max(1.0);
        duration.iter_mut().for_each(|entry| *entry /= response);
        for row in rows.chunks_exact_mut(width) {
            let by_duration = std::mem::take(&mut row[size]);
            add_multiple(row, by_duration, duration);
        }
    }

    pub(super) fn intervals(&self) -> impl ExactSizeIterator<Item = IntervalMap<'_>> {
        let rows = self.dimension * self.width;
        self.entries.chunks_exact(DEGREE * rows + 2 * self.width).map(move |interval| {
            let (inner, rest) = interval.split_at((DEGREE - 1) * rows);
            let (end, duration) = rest.split_at(rows + self.width);
            IntervalMap { inner, end, duration }
        })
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
