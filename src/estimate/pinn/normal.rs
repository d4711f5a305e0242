//! Normal equations that are banded in the network's weights and dense in the few free parameters after them.

/// JᵀJ by the rows of its lower triangle, and Jᵀr.
#[derive(Clone)]
pub(super) struct NormalEquations {
    /// Each row ends on the diagonal. A weight's holds the band, and a free parameter's everything.
    rows: Vec<Vec<f64>>,
    pub(super) gradient: Vec<f64>,
    weights: usize,
}

impl NormalEquations {
    pub(super) fn new(weights: usize, bandwidth: usize, free: usize) -> Self {
        let row = |index: usize| vec![0.0; if index < weights { bandwidth.min(index + 1) } else { index + 1 }];
        Self { rows: (0..weights + free).map(row).collect(), gradient: vec![0.0; weights + free], weights }
    }

    /// Adds a residual with its derivatives by the weights from `first` on, and by the free parameters.
    pub(super) fn add(&mut self, residual: f64, first: usize, by_weight: &[f64], by_free: &[f64]) {
        for (offset, &derivative) in by_weight.iter().enumerate().filter(|(_, derivative)| **derivative != 0.0) {
            let row = &mut self.rows[first + offset];
            let start = row.len() - 1 - offset;
            add_scaled(&mut row[start..], derivative, by_weight);
            self.gradient[first + offset] += derivative * residual;
        }
        for (offset, &derivative) in by_free.iter().enumerate().filter(|(_, derivative)| **derivative != 0.0) {
            let row = &mut self.rows[self.weights + offset];
            add_scaled(&mut row[first..], derivative, by_weight);
            add_scaled(&mut row[self.weights..], derivative, by_free);
            self.gradient[self.weights + offset] += derivative * residual;
        }
    }

    pub(super) fn diagonal(&self) -> impl Iterator<Item = f64> {
        self.rows.iter().filter_map(|row| row.last().copied())
    }

    /// The δ with (JᵀJ + diag(damping))·δ = −Jᵀr, by Cholesky; `None` if that matrix is not positive definite.
    pub(super) fn step(&self, damping: &[f64]) -> Option<Vec<f64>> {
        let mut factor: Vec<Vec<f64>> = Vec::with_capacity(self.rows.len());
        let mut step: Vec<f64> = Vec::with_capacity(self.rows.len());
        for (index, row) in self.rows.iter().enumerate() {
            let (diagonal, row) = row.split_last()?;
            let mut row = row[row.iter().take_while(|&&entry| entry == 0.0).count()..].to_vec();
            let start = index - row.len();
            for (place, above) in factor[start..].iter().enumerate() {
                let (pivot, above) = above.split_last()?;
                row[place] = (row[place] - dot_of_ends(&row[..place], above)) / pivot;
            }
            let pivot =
                Some((diagonal + damping[index] - dot_of_ends(&row, &row)).sqrt()).filter(|&pivot| pivot > 0.0)?;
            step.push((-self.gradient[index] - dot_of_ends(&row, &step)) / pivot);
            row.push(pivot);
            factor.push(row);
        }
        for (index, row) in factor.iter().enumerate().rev() {
            let (pivot, row) = row.split_last()?;
            step[index] /= pivot;
            let size = -step[index];
            add_scaled(&mut step[index - row.len()..], size, row);
        }
        Some(step)
    }
}

/// Adds a multiple of `source` to `target`, as far as the shorter goes.
#[inline(always)]
fn add_scaled(target: &mut [f64], factor: f64, source: &[f64]) {
    target.iter_mut().zip(source).for_each(|(target, source)| *target += factor * source);
}

/// The dot product of two vectors that end in the same column. Four sums side by side need not wait for each other.
#[inline(always)]
fn dot_of_ends(one: &[f64], other: &[f64]) -> f64 {
    let length = one.len().min(other.len());
    let [(one, one_rest), (other, other_rest)] = [one, other].map(|all| all[all.len() - length..].as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (one, other) in one.iter().zip(other) {
        (0..4).for_each(|lane| sums[lane] += one[lane] * other[lane]);
    }
    sums.iter().sum::<f64>() + one_rest.iter().zip(other_rest).map(|(one, other)| one * other).sum::<f64>()
}
