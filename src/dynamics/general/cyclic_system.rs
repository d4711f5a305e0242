//! The linear system of a periodic boundary value problem: a chain of maps that closes on itself, and some dense rows.
//!
//! Householder reflections eliminate one point of the chain after another. Unlike a product of the maps, that stays
//! accurate however much a solution grows or decays in a period (Wright 1992).

use super::linear::{Linearisation, Matrix, Vector};

/// uⱼ₊₁ = Mⱼ·(uⱼ, g, 1) for j from 0 to N − 1, with u_N = u₀; and Σⱼ rⱼ·(uⱼ, g, 1) = 0 for as many rows as there are
/// global unknowns g. These are the added rows of a [`Linearisation`].
pub(super) struct CyclicSystem<'a> {
    pub(super) dimension: usize,
    pub(super) globals: usize,
    /// Each Mⱼ, row by row.
    pub(super) maps: Vec<&'a [f64]>,
    /// For each j, the rⱼ of every row.
    pub(super) rows: Vec<f64>,
}

/// Where the coefficients of a working row begin. They are those of uⱼ and uⱼ₊₁; of each dense row's sum over the later
/// points, its tail; of u₀; of g and 1; and of the right-hand side of each added row.
struct Columns {
    next: usize,
    tails: usize,
    first: usize,
    globals: usize,
    sides: usize,
    width: usize,
}

impl CyclicSystem<'_> {
    fn columns(&self) -> Columns {
        let (size, globals) = (self.dimension, self.globals);
        let [first, sides] = [2 * size + globals, 3 * size + 2 * globals + 1];
        Columns { next: size, tails: 2 * size, first, globals: first + size, sides, width: sides + globals }
    }

    fn dense_rows(&self, point: usize) -> std::slice::ChunksExact<'_, f64> {
        let width = self.dimension + self.globals + 1;
        self.rows[point * self.globals * width..][..self.globals * width].chunks_exact(width)
    }

    /// Each solution is every uⱼ and then g. The correction has 1 for the constant, and the others have 0.
    pub(super) fn solve(&self) -> Option<Linearisation> {
        let (size, columns) = (self.dimension, self.columns());
        let (pivots, closing) = self.eliminate();
        // The unknowns that are left are u₀ and g.
        let (count, closing) = (size + self.globals, Vec::from_iter(closing.chunks_exact(columns.width)));
        let entry = |row: usize, column: usize| {
            closing[row][columns.first + column] + if column < size { closing[row][column] } else { 0.0 }
        };
        let matrix = Matrix::from_fn(count, count, entry);
        let solve = |column: usize| {
            super::linear::solve(matrix.clone(), &Vector::from_fn(count, |row, _| -closing[row][column]))
        };
        let expand = |reduced: Vector, side: Option<usize>| self.substitute(&pivots, reduced.as_slice(), side);
        let solution = |side: usize| Some(expand(solve(columns.sides - 1 + side)?, Some(side)));
        Some(Linearisation {
            correction: solution(0)?,
            tangents: (1..=self.globals).map(solution).collect::<Option<_>>()?,
            null_vector: expand(super::linear::null_vector(matrix.clone())?, None),
        })
    }

    /// The triangular rows that give each uⱼ, and the rows that are left at the end.
    fn eliminate(&self) -> (Vec<f64>, Vec<f64>) {
        let (size, Columns { next, tails, first, globals, sides, width }) = (self.dimension, self.columns());
        // The first rows are filled with each map in turn, and then become the pivots.
        let (mut work, mut pivots) = (vec![0.0; (2 * size + self.globals) * width], Vec::new());
        for (index, row) in work.chunks_exact_mut(width).skip(size).enumerate() {
            match index.checked_sub(size) {
                None => (row[index], row[first + index]) = (1.0, -1.0),
                Some(dense) => {
                    row[tails + dense] = 1.0;
                    row[sides + dense] = -1.0;
                }
            }
        }
        let mut buffer = vec![0.0; width];
        for (point, map) in self.maps.iter().enumerate() {
            let (fresh, carried) = work.split_at_mut(size * width);
            for row in carried.chunks_exact_mut(width) {
                for (dense, terms) in self.dense_rows(point).enumerate() {
                    let factor = row[tails + dense];
                    add_multiple(&mut row[..size], factor, terms);
                    add_multiple(&mut row[globals..sides], factor, &terms[size..]);
                }
            }
            fresh.fill(0.0);
            for (index, (row, terms)) in
                fresh.chunks_exact_mut(width).zip(map.chunks_exact(map.len() / size)).enumerate()
            {
                row[..size].copy_from_slice(&terms[..size]);
                row[globals..sides].copy_from_slice(&terms[size..]);
                row[next + index] = -1.0;
            }
            (0..size).for_each(|column| reflect(&mut work[column * width..], column, &mut buffer));
            pivots.extend_from_slice(&work[..size * width]);
            for row in work.chunks_exact_mut(width).skip(size) {
                row.copy_within(next..tails, 0);
                row[next..tails].fill(0.0);
            }
        }
        (pivots, work.split_off(size * width))
    }

    /// All unknowns from u₀ and g. `side` is 0 for the constant 1, or counts to the added row whose right-hand side is 1.
    fn substitute(&self, pivots: &[f64], reduced: &[f64], side: Option<usize>) -> Vector {
        let (size, Columns { next, tails, first, globals, sides, width }) = (self.dimension, self.columns());
        let (mut known, mut solution) = (vec![0.0; width], vec![0.0; self.maps.len() * size]);
        known[..size].copy_from_slice(&reduced[..size]);
        known[first..][..reduced.len()].copy_from_slice(reduced);
        side.into_iter().for_each(|side| known[sides - 1 + side] = 1.0);
        for (point, rows) in pivots.chunks_exact(size * width).enumerate().rev() {
            known.copy_within(..size, next);
            for (index, row) in rows.chunks_exact(width).enumerate().rev() {
                known[index] = -dot(&row[index + 1..], &known[index + 1..]) / row[index];
            }
            solution[point * size..][..size].copy_from_slice(&known[..size]);
            for (dense, terms) in self.dense_rows(point).enumerate() {
                known[tails + dense] += dot(&terms[..size], &known) + dot(&terms[size..], &known[globals..]);
            }
        }
        solution.extend_from_slice(&reduced[size..]);
        Vector::from_vec(solution)
    }
}

/// Clears a column below the first of some rows, each as long as the buffer.
fn reflect(rows: &mut [f64], column: usize, buffer: &mut [f64]) {
    let width = buffer.len();
    let length =
        rows[column..].iter().step_by(width).map(|entry| entry * entry).sum::<f64>().sqrt().copysign(rows[column]);
    rows[column] += length;
    let (scale, sum) = (-(length * rows[column]).recip(), &mut buffer[column + 1..]);
    sum.fill(0.0);
    rows.chunks_exact(width).for_each(|row| add_multiple(sum, row[column], &row[column + 1..]));
    for row in rows.chunks_exact_mut(width) {
        let factor = std::mem::take(&mut row[column]) * scale;
        add_multiple(&mut row[column + 1..], factor, sum);
    }
    rows[column] = -length;
}

/// As far as both go.
#[inline(always)]
pub(super) fn add_multiple(target: &mut [f64], factor: f64, source: &[f64]) {
    target.iter_mut().zip(source).for_each(|(entry, source)| *entry += factor * source);
}

/// As far as both go.
#[inline(always)]
pub(super) fn dot(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(one, other)| one * other).sum()
}
