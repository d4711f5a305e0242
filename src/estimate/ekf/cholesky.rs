//! A covariance kept as its Cholesky factor. Only rotations change it, so rounding cannot make it indefinite.

/// The lower triangular L with P = L·Lᵀ. The last variables are the states.
#[derive(Clone, Debug)]
pub(super) struct CholeskyFactor {
    size: usize,
    /// Column by column.
    entries: Vec<f64>,
}

impl CholeskyFactor {
    /// Of independent variables with these sds.
    pub(super) fn diagonal(sds: &[f64]) -> Self {
        let size = sds.len();
        let mut entries = vec![0.0; size * size];
        entries.iter_mut().step_by(size + 1).zip(sds).for_each(|(entry, sd)| *entry = *sd);
        Self { size, entries }
    }

    pub(super) fn variance(&self, index: usize) -> f64 {
        self.columns().map(|column| column[index] * column[index]).sum()
    }

    /// The variance of the sum of the variables with these weights.
    pub(super) fn variance_along(&self, weights: &[f64]) -> f64 {
        self.columns().map(|column| dot(column, weights).powi(2)).sum()
    }

    /// The sd of a variable once those before it are known. The product of these is √det P.
    pub(super) fn pivot(&self, index: usize) -> f64 {
        self.entries[index * (self.size + 1)].abs()
    }

    /// Replaces the last variables by sums of all variables with these rows of weights: P ← ΦPΦᵀ. `buffer` has room for
    /// a column.
    pub(super) fn transform(&mut self, rows: &[Vec<f64>], buffer: &mut [f64]) {
        let (size, first) = (self.size, self.size - rows.len());
        for column in self.entries.chunks_exact_mut(size) {
            buffer.iter_mut().zip(rows).for_each(|(entry, row)| *entry = dot(column, row));
            column[first..].iter_mut().zip(&*buffer).for_each(|(entry, new)| *entry = *new);
        }
        // Only the block of the replaced variables has stopped being triangular.
        for row in first..size {
            let (before, later) = self.entries.split_at_mut(size * (row + 1));
            let kept = &mut before[size * row + row..];
            for column in later.chunks_exact_mut(size) {
                rotate([kept[0], column[row]], kept, &mut column[row..]);
            }
        }
    }

    /// Multiplies a variable's deviations by a factor.
    pub(super) fn scale(&mut self, index: usize, factor: f64) {
        self.entries.chunks_exact_mut(self.size).for_each(|column| column[index] *= factor);
    }

    /// P ← P + uuᵀ. This leaves `u` zero, up to rounding.
    pub(super) fn add(&mut self, u: &mut [f64]) {
        for (index, column) in self.entries.chunks_exact_mut(self.size).enumerate() {
            rotate([column[index], u[index]], &mut column[index..], &mut u[index..]);
        }
    }

    /// Learns from a measurement of a weighted sum with noise `sd`, and returns the sd of its innovation.
    /// `gain` receives the change of the mean for an innovation of that size.
    pub(super) fn measure(&mut self, weights: &[f64], mut sd: f64, gain: &mut [f64]) -> f64 {
        gain.fill(0.0);
        for (index, column) in self.entries.chunks_exact_mut(self.size).enumerate().rev() {
            let seen = dot(column, weights);
            sd = rotate([sd, seen], &mut gain[index..], &mut column[index..]);
        }
        sd
    }

    fn columns(&self) -> impl Iterator<Item = &[f64]> {
        self.entries.chunks_exact(self.size)
    }
}

#[inline(always)]
fn dot(one: &[f64], other: &[f64]) -> f64 {
    one.iter().zip(other).map(|(one, other)| one * other).sum()
}

/// Applies to two vectors the Givens rotation that turns (x, y) into (length, 0), and returns that length.
#[inline(always)]
fn rotate([x, y]: [f64; 2], kept: &mut [f64], cleared: &mut [f64]) -> f64 {
    let length = if y == 0.0 { return x.abs() } else { (x * x + y * y).sqrt() };
    if length != 0.0 {
        let (cosine, sine) = (x / length, y / length);
        for (kept, cleared) in kept.iter_mut().zip(cleared) {
            (*kept, *cleared) = (cosine * *kept + sine * *cleared, cosine * *cleared - sine * *kept);
        }
    }
    length
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::*;

    #[test]
    fn the_factor_follows_the_textbook_equations() {
        let rows = [vec![1.0, 0.0, 0.0], vec![0.3, -1.2, 0.7], vec![2.0, 0.4, 0.9]];
        check(&rows, 2);
        check(&[vec![0.6, 0.1, -0.8], rows[1].clone(), rows[2].clone()], 3);
    }

    /// With a transition of which the last rows, for the states, differ from the identity's.
    fn check(rows: &[Vec<f64>; 3], states: usize) {
        let mut cholesky = CholeskyFactor::diagonal(&[0.5, 2.0, 0.0]);
        let (noise, weights) = ([0.1, 0.2, -0.3], [0.5, 1.5, 0.25]);
        let mut gain = [0.0; 3];
        cholesky.add(&mut noise.clone());
        cholesky.transform(&rows[3 - states..], &mut [0.0; 3]);
        let sd = cholesky.measure(&weights, 0.2, &mut gain);

        let transition = DMatrix::from_row_slice(3, 3, &rows.concat());
        let [noise, weights, variances] = [noise, weights, [0.25, 4.0, 0.0]].map(|row| DVector::from_row_slice(&row));
        let prior =
            &transition * (DMatrix::from_diagonal(&variances) + &noise * noise.transpose()) * transition.transpose();
        let shared = &prior * &weights;
        let variance = weights.dot(&shared) + 0.04;
        let factor = DMatrix::from_column_slice(3, 3, &cholesky.entries);
        assert!((sd * sd - variance).abs() < 1e-12);
        assert!((DVector::from_row_slice(&gain) - &shared / sd).amax() < 1e-12);
        assert!((&factor * factor.transpose() - (prior - &shared * shared.transpose() / variance)).amax() < 1e-12);
        assert!((factor.lower_triangle() - factor).amax() < 1e-12);
    }
}
