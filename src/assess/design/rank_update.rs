//! What the observations at one more time do to a Gramian G, for all candidate times at once.
//!
//! With X the rows of a candidate, A = I + X·G⁻¹·Xᵀ and B = X·G⁻²·Xᵀ, the determinant grows by the factor det A (the
//! matrix determinant lemma) and the summed variances fall by trace(A⁻¹·B) (Woodbury's identity).

/// A symmetric matrix for each candidate: for each entry of the lower triangle, row by row, its values.
type Matrices = Vec<Vec<f64>>;

/// For each candidate.
pub(super) struct RankUpdate {
    pub(super) determinant_factors: Vec<f64>,
    /// All 0 without B.
    pub(super) variance_reductions: Vec<f64>,
}

pub(super) fn lower_triangle(size: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..size).flat_map(|row| (0..=row).map(move |column| (row, column)))
}

/// Takes in one row of X after another, which is Gaussian elimination on both matrices. `a` lacks the identity.
pub(super) fn rank_update(size: usize, mut a: Matrices, mut b: Option<Matrices>) -> RankUpdate {
    let (count, at) = (a[0].len(), |row: usize, column: usize| row * (row + 1) / 2 + column);
    let mut update = RankUpdate { determinant_factors: vec![1.0; count], variance_reductions: vec![0.0; count] };
    for k in 0..size {
        let pivots: Vec<f64> = a[at(k, k)].iter().map(|entry| 1.0 + entry).collect();
        update.determinant_factors.iter_mut().zip(&pivots).for_each(|(factor, pivot)| *factor *= pivot);
        if let Some(b) = &b {
            let terms = b[at(k, k)].iter().zip(&pivots).map(|(entry, pivot)| entry / pivot);
            update.variance_reductions.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        }
        for (i, j) in lower_triangle(size).filter(|&(_, column)| column > k) {
            for (c, pivot) in pivots.iter().enumerate() {
                let (of_i, of_j) = (a[at(i, k)][c] / pivot, a[at(j, k)][c] / pivot);
                a[at(i, j)][c] -= of_i * a[at(j, k)][c];
                if let Some(b) = &mut b {
                    b[at(i, j)][c] += of_i * of_j * b[at(k, k)][c] - of_i * b[at(j, k)][c] - of_j * b[at(i, k)][c];
                }
            }
        }
    }
    update
}

#[cfg(test)]
mod tests {
    use nalgebra::DMatrix;

    use super::*;

    #[test]
    fn the_update_is_that_of_the_gramian_itself() {
        let gramian = DMatrix::from_row_slice(2, 2, &[2.0, 0.5, 0.5, 1.0]);
        let inverse = gramian.clone().try_inverse().unwrap();
        for size in 1..=3 {
            let rows = DMatrix::from_row_slice(size, 2, &[0.3, -1.2, 2.0, 0.4, -0.7, 0.9][..2 * size]);
            let pack = |matrix: DMatrix<f64>| lower_triangle(size).map(|entry| vec![matrix[entry]]).collect();
            let (a, b) = (&rows * &inverse * rows.transpose(), &rows * &inverse * &inverse * rows.transpose());
            let found = rank_update(size, pack(a), Some(pack(b)));
            let updated = &gramian + rows.tr_mul(&rows);
            assert!((found.determinant_factors[0] - updated.determinant() / gramian.determinant()).abs() < 1e-12);
            let reduction = inverse.trace() - updated.try_inverse().unwrap().trace();
            assert!((found.variance_reductions[0] - reduction).abs() < 1e-12);
        }
    }
}
