//! Dense linear algebra on matrices whose rows differ widely in size.

use nalgebra::{DMatrix, DVector};

use crate::numeric::sort_by_number;

pub(super) type Vector = DVector<f64>;
pub(super) type Matrix = DMatrix<f64>;

/// QR iterations for each eigenvalue after which they are given up.
const MAX_SCHUR_ITERATIONS: usize = 60;
/// Balancing a larger matrix would overflow.
const MAX_ENTRY: f64 = 1e100;
/// A row counts as at least this share of the largest, so that one of zeros stays the weakest.
const MIN_ROW: f64 = 1e-30;

/// A unit vector that no symmetry of a model is likely to single out.
pub(super) fn generic_vector(size: usize) -> Vector {
    Vector::from_fn(size, |index, _| (1.0 + 2.4 * index as f64).sin() + 0.1).normalize()
}

/// The rows divided by their largest entries, and those divisors.
fn equilibrated(mut matrix: Matrix) -> (Matrix, Vec<f64>) {
    let floor = (MIN_ROW * matrix.amax()).max(MAX_ENTRY.recip());
    let sizes: Vec<f64> = matrix.row_iter().map(|row| row.amax().max(floor)).collect();
    matrix.row_iter_mut().zip(&sizes).for_each(|(mut row, &size)| row /= size);
    (matrix, sizes)
}

/// Solves A·X = B. A column of `None` asks for one step of inverse iteration, which gives the null vector of a
/// singular A. `None` unless all is finite.
fn solve_columns(matrix: Matrix, columns: &[Option<&Vector>]) -> Option<Vec<Vector>> {
    let (matrix, sizes) = equilibrated(matrix);
    let size = matrix.nrows();
    let mut factors = matrix.clone().lu();
    if !factors.is_invertible() {
        factors = (matrix + Matrix::from_diagonal(&generic_vector(size)) * (16.0 * f64::EPSILON)).lu();
    }
    let solve = |column: &Option<&Vector>| {
        let mut solution = column.map_or_else(|| generic_vector(size), Vector::clone);
        solution.iter_mut().zip(&sizes).for_each(|(entry, size)| *entry /= size);
        (factors.solve_mut(&mut solution) && is_finite(solution.as_slice())).then_some(solution)
    };
    columns.iter().map(solve).collect()
}

pub(super) fn solve(matrix: Matrix, rhs: &Vector) -> Option<Vector> {
    solve_columns(matrix, &[Some(rhs)])?.pop()
}

/// The unit vector that a nearly singular matrix sends to 0.
pub(super) fn null_vector(matrix: Matrix) -> Option<Vector> {
    solve_columns(matrix, &[None])?.pop().map(|vector| vector.normalize())
}

pub(super) fn is_finite(numbers: &[f64]) -> bool {
    numbers.iter().all(|number| number.is_finite())
}

/// What Newton's method needs of equations F(z) = 0 that some rows r complete to a square system.
pub(super) struct Linearisation {
    /// F'·δ = −F, and every r·δ = 0.
    pub(super) correction: Vector,
    /// For each row, F'·t = 0 with r·t = 1 for that row and 0 for the others.
    pub(super) tangents: Vec<Vector>,
    /// Where the system is singular, its null vector.
    pub(super) null_vector: Vector,
}

impl Linearisation {
    /// From the square matrix, whose last `rows` are the added ones, and its residual, which may leave those out.
    pub(super) fn new(matrix: Matrix, residual: &[f64], rows: usize) -> Option<Self> {
        let size = matrix.nrows();
        let negated = Vector::from_fn(size, |row, _| residual.get(row).map_or(0.0, |entry| -entry));
        let units: Vec<Vector> = (size - rows..size).map(|row| unit_vector(size, row)).collect();
        let columns: Vec<_> = units.iter().map(Some).chain([None, Some(&negated)]).collect();
        let mut tangents = solve_columns(matrix, &columns)?;
        Some(Self { correction: tangents.pop()?, null_vector: tangents.pop()?, tangents })
    }

    /// From the columns of F', and one row.
    pub(super) fn bordered(columns: &[Vector], residual: &Vector, row: &Vector) -> Option<Self> {
        let entry = |index: usize, column: usize| columns[column].get(index).copied().unwrap_or(row[column]);
        Self::new(Matrix::from_fn(row.len(), row.len(), entry), residual.as_slice(), 1)
    }
}

pub(super) fn unit_vector(size: usize, index: usize) -> Vector {
    Vector::from_fn(size, |row, _| f64::from(u8::from(row == index)))
}

/// Some entries, and then zeros.
pub(super) fn padded(entries: impl Iterator<Item = f64>, size: usize) -> Vector {
    Vector::from_iterator(size, entries.chain(std::iter::repeat(0.0)).take(size))
}

/// 0 for a coordinate that is only what Newton's method left of 0, and would distract.
pub(super) fn without_residue(point: &[f64]) -> Vec<f64> {
    point.iter().map(|&value| if value.abs() < 1e-12 { 0.0 } else { value }).collect()
}

/// One vector after another.
pub(super) fn joined(parts: &[&[f64]]) -> Vector {
    Vector::from_vec(parts.concat())
}

/// As [re, im]. The larger real part, or the positive imaginary part, comes first. NaN if they cannot be computed.
pub(super) fn eigenvalues(mut matrix: Matrix) -> Vec<[f64; 2]> {
    let size = matrix.nrows();
    let found = match *matrix.as_slice() {
        _ if !is_finite(matrix.as_slice()) || matrix.amax() > MAX_ENTRY => None,
        _ if matrix.amax() == 0.0 => Some(vec![[0.0; 2]; size]),
        [only] => Some(vec![[only, 0.0]]),
        [a, c, b, d] => Some(planar_eigenvalues(0.5 * (a + d), a * d - b * c).into()),
        _ => {
            nalgebra::linalg::balancing::balance_parlett_reinsch(&mut matrix);
            // The QR algorithm can stall on a symmetry, which a reflection breaks.
            schur_eigenvalues(matrix.clone()).or_else(|| {
                let normal = generic_vector(size);
                let mirror = Matrix::identity(size, size) - &normal * normal.transpose() * 2.0;
                schur_eigenvalues(&mirror * matrix * &mirror)
            })
        }
    };
    let mut found = found.unwrap_or_else(|| vec![[f64::NAN; 2]; size]);
    sort_by_number(&mut found, |own| -own[0]);
    found
}

/// The smaller of two real ones comes from the determinant, so that it keeps its digits.
fn planar_eigenvalues(mean: f64, determinant: f64) -> [[f64; 2]; 2] {
    let discriminant = mean * mean - determinant;
    let half_gap = discriminant.abs().sqrt();
    let fast = mean + half_gap.copysign(mean);
    match discriminant < 0.0 {
        true => [[mean, half_gap], [mean, -half_gap]],
        false => [[fast, 0.0], [if fast == 0.0 { 0.0 } else { determinant / fast }, 0.0]],
    }
}

fn schur_eigenvalues(matrix: Matrix) -> Option<Vec<[f64; 2]>> {
    let size = matrix.nrows();
    let (_, blocks) = matrix.try_schur(f64::EPSILON, MAX_SCHUR_ITERATIONS * size)?.unpack();
    let mut found = Vec::with_capacity(size);
    while let (at, true) = (found.len(), found.len() < size) {
        if at + 1 < size && blocks[(at + 1, at)] != 0.0 {
            let [a, b, c, d] = [(at, at), (at, at + 1), (at + 1, at), (at + 1, at + 1)].map(|place| blocks[place]);
            found.extend(planar_eigenvalues(0.5 * (a + d), a * d - b * c));
        } else {
            found.push([blocks[(at, at)], 0.0]);
        }
    }
    Some(found)
}
