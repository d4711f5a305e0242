//! Descending on a chi2 that jumps whenever a reset of the voltage passes a sample.
//!
//! Sensitivities know nothing of those jumps. So a sample on the wrong side of a reset gets the slope of the secant
//! across the jump, and a step that would put one on the wrong side is held back along that direction alone.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use super::settings::resets::*;
use crate::estimate::{Dataset, Linearisation, Problem};
use crate::model::{Dual, ParameterKey};
use crate::numeric::extent;
use crate::solve::{SensitivitySink, SolveError};

/// The time of a reset, and its derivatives by the free parameters.
struct ResetTime {
    time: f64,
    gradient: DVector<f64>,
}

struct ResetTimes<'a> {
    dataset: &'a Dataset,
    free: usize,
    found: Vec<ResetTime>,
}

impl SensitivitySink for ResetTimes<'_> {
    fn receive<const N: usize>(&mut self, _: usize, _: Range<usize>, _: &[Dual<N>]) {}

    fn receive_resets<const N: usize>(&mut self, keys: Range<usize>, times: &[Dual<N>]) {
        self.found.resize_with(times.len(), || ResetTime { time: 0.0, gradient: DVector::zeros(self.free) });
        for (reset, time) in self.found.iter_mut().zip(times) {
            reset.time = time.value;
            for (&(column, _), derivative) in self.dataset.keys[keys.clone()].iter().zip(time.derivatives) {
                reset.gradient[column] = derivative;
            }
        }
    }
}

/// The linearisation of [H | e], with the jumps allowed for.
pub(super) fn linearise(
    problem: &Problem,
    values: &[f64],
    mut matrix: DMatrix<f64>,
) -> Result<Linearisation, SolveError> {
    let (free, mut first_row, mut barriers) = (values.len(), 0, Vec::new());
    for dataset in &problem.datasets {
        let (observed, keys) =
            (&dataset.observations, Vec::<ParameterKey>::from_iter(dataset.keys.iter().map(|key| key.1)));
        let mut resets = ResetTimes { dataset, free, found: Vec::new() };
        dataset.at(values).differentiate(&keys, &observed.times[observed.len() - 1..], &mut resets)?;
        let rows: Vec<usize> =
            (0..observed.len()).filter(|&row| observed.observables[row] == dataset.model().voltage()).collect();
        let [low, high] = extent(rows.iter().map(|&row| observed.values[row]));
        let miss = |&row: &usize| {
            matrix[(first_row + row, free)].abs() * observed.sd(row, observed.values[row]) / (high - low)
        };
        let misses: Vec<f64> = rows.iter().map(miss).collect();
        for ResetTime { time, gradient } in resets.found {
            let after = rows.partition_point(|&row| observed.times[row] <= time);
            for place in after.saturating_sub(1)..rows.len().min(after + 1) {
                let (row, gap) = (first_row + rows[place], observed.times[rows[place]] - time);
                let neighbours =
                    [place.wrapping_sub(1), place + 1].map(|other| misses.get(other).copied().unwrap_or(0.0));
                if gap != 0.0 && misses[place] > WRONG_SIDE && neighbours.iter().all(|&miss| miss < IN_PHASE) {
                    let secant = &gradient * (matrix[(row, free)] / (OVERSHOOT * gap));
                    matrix.view_mut((row, 0), (1, free)).copy_from(&secant.transpose());
                } else if gap != 0.0 && misses[place] < IN_PHASE {
                    barriers.push((&gradient / gap, 0.0));
                }
            }
        }
        first_row += observed.len();
    }
    with_barriers(Linearisation::new(matrix)?, barriers)
}

/// Damps the step along each direction in which it would close a whole gap, until it closes none. A barrier holds the
/// derivatives of the share of its gap that is closed, and its weight.
fn with_barriers(plain: Linearisation, mut barriers: Vec<(DVector<f64>, f64)>) -> Result<Linearisation, SolveError> {
    let (free, mut linear) = (plain.target.len(), plain.clone());
    for _ in 0..BARRIER_ROUNDS {
        let Some(step) = linear.factor.solve_upper_triangular(&linear.target) else { break };
        // Only the nearest: a step that is held back there may not reach the others.
        let closed = |barrier: &(DVector<f64>, f64)| barrier.0.dot(&step);
        let nearest = barriers.iter_mut().max_by(|one, other| closed(one).total_cmp(&closed(other)));
        let Some((_, weight)) = nearest.filter(|barrier| closed(barrier) >= 1.0) else { break };
        *weight = (*weight * BARRIER_GROWTH).max(FIRST_BARRIER);
        let active: Vec<_> = barriers.iter().filter(|(_, weight)| *weight > 0.0).collect();
        let matrix = DMatrix::from_fn(free + active.len(), free + 1, |row, column| {
            match (row.checked_sub(free), column < free) {
                (None, true) => plain.factor[(row, column)],
                (None, false) => plain.target[row],
                (Some(index), true) => active[index].1 * active[index].0[column],
                (Some(_), false) => 0.0,
            }
        });
        linear = Linearisation { cost: plain.cost, ..Linearisation::new(matrix)? };
    }
    Ok(linear)
}
