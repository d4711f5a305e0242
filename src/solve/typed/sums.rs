//! The weighted sums of the stages of a Dormand-Prince attempt.

use crate::model::Real;
use crate::solve::dormand_prince::TABLEAU;

/// The index of the last stage, and of the estimate of the error among the sums.
pub(super) const LAST: usize = TABLEAU.rows.len();
pub(super) const WIDTH: usize = (LAST + 1).next_power_of_two();

/// For one state: its value at each stage after the first, and the estimate of its error.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Sums<T>(pub(super) [T; WIDTH]);

/// The weights of each stage in the sums.
pub(super) const COLUMNS: [[f64; WIDTH]; LAST + 1] = {
    let (mut columns, mut place) = ([[0.0; WIDTH]; LAST + 1], 0);
    while place < columns.len() * columns.len() {
        let (row, stage) = (place / columns.len(), place % columns.len());
        let weights = if row == LAST { TABLEAU.error } else { TABLEAU.rows[row].1 };
        if stage < weights.len() {
            columns[stage][row] = weights[stage];
        }
        place += 1;
    }
    columns
};

impl<T: Real> Sums<T> {
    #[inline(always)]
    pub(super) fn plus(mut self, stage: T, weights: [f64; WIDTH]) -> Self {
        self.0.iter_mut().zip(weights).for_each(|(sum, weight)| *sum = *sum + stage * weight);
        self
    }
}
