//! A continuous stand-in for a chi2 that jumps whenever a reset of the voltage passes a sample.
//!
//! The data say between which two samples a reset belongs. Samples on its wrong side lose their residuals, and the
//! reset gets one that grows with its distance from that place (an exterior penalty). That begins at a margin from each
//! of the two, so that a minimum lies clear of the jump. As the margin shrinks, it becomes one of chi2.

use std::ops::Range;

use nalgebra::{DMatrix, RowDVector};

use super::settings::resets::*;
use crate::estimate::problem::JacobianRows;
use crate::estimate::{Dataset, Problem};
use crate::model::{Dual, ParameterKey};
use crate::numeric::extent;
use crate::solve::{SensitivitySink, SolveError};

/// The time of a reset, and its derivatives by the free parameters.
struct ResetTime {
    time: f64,
    gradient: RowDVector<f64>,
}

struct RowsAndResets<'a> {
    rows: JacobianRows<'a>,
    resets: Vec<ResetTime>,
}

impl SensitivitySink for RowsAndResets<'_> {
    fn receive<const N: usize>(&mut self, index: usize, keys: Range<usize>, state: &[Dual<N>]) {
        self.rows.receive(index, keys, state);
    }

    fn receive_resets<const N: usize>(&mut self, keys: Range<usize>, times: &[Dual<N>]) {
        let gradient = RowDVector::zeros(self.rows.matrix.ncols());
        self.resets.resize_with(times.len(), || ResetTime { time: 0.0, gradient: gradient.clone() });
        for (reset, time) in self.resets.iter_mut().zip(times) {
            reset.time = time.value;
            for (&(column, _), derivative) in self.rows.dataset.keys[keys.clone()].iter().zip(time.derivatives) {
                reset.gradient[column] = derivative;
            }
        }
    }
}

pub(super) fn has_jumps(problem: &Problem) -> bool {
    problem.description().spike_reset().is_some()
}

/// The samples of the voltage that follow a jump in the data, by their place among those.
pub(super) fn jumps(dataset: &Dataset) -> Vec<usize> {
    let observed = Vec::from_iter(dataset.observations.of(dataset.model().voltage()));
    let change = |place: usize| observed[place].value - observed[place - 1].value;
    let ([low, high], [fall, rise]) =
        (extent(observed.iter().map(|found| found.value)), extent((1..observed.len()).map(change)));
    // An upstroke may be as steep as a reset, and resets mostly fall.
    let direction = if rise > -2.0 * fall { 1.0 } else { -1.0 };
    let least = |place: usize| (JUMP_SHARE * (high - low)).max(JUMP_SDS * observed[place].sd.unwrap_or(0.0));
    (1..observed.len()).filter(|&place| direction * change(place) > least(place)).collect()
}

/// The matrix [H | e] of the stand-in, at a margin in mean intervals between samples. Without resets, that of chi2.
pub(super) fn augmented_jacobian(problem: &Problem, values: &[f64], margin: f64) -> Result<DMatrix<f64>, SolveError> {
    if !has_jumps(problem) {
        return problem.augmented_jacobian(values);
    }
    let (mut matrix, mut first_row, mut added) = (DMatrix::zeros(problem.len(), values.len() + 1), 0, Vec::new());
    for dataset in &problem.datasets {
        let keys: Vec<ParameterKey> = dataset.keys.iter().map(|&(_, key)| key).collect();
        let mut sink =
            RowsAndResets { rows: JacobianRows { dataset, first_row, matrix: &mut matrix }, resets: Vec::new() };
        dataset.at(values).differentiate(&keys, &dataset.observations.times, &mut sink)?;
        let resets = sink.resets;
        added.extend(Samples::of(dataset, &matrix, first_row).penalties(&resets, margin, &mut matrix));
        first_row += dataset.observations.len();
    }
    let mut matrix = matrix.resize_vertically(first_row + added.len(), 0.0);
    added.iter().zip(first_row..).for_each(|(penalty, row)| matrix.set_row(row, penalty));
    Ok(matrix)
}

/// The samples of the voltage in one dataset. A reset's place among them is the number of those before it.
struct Samples {
    /// In [H | e].
    rows: Vec<usize>,
    times: Vec<f64>,
    /// The size of each residual, as a share of the data's range.
    misses: Vec<f64>,
    /// The places at which the data jump.
    jumps: Vec<usize>,
    /// The mean time between two.
    interval: f64,
    /// The size of a weighted residual that is noise.
    noise: f64,
}

impl Samples {
    fn of(dataset: &Dataset, matrix: &DMatrix<f64>, first_row: usize) -> Self {
        let (observed, voltage) = (&dataset.observations, dataset.model().voltage());
        let own: Vec<usize> = (0..observed.len()).filter(|&row| observed.observables[row] == voltage).collect();
        let (times, values) = observed.series(voltage);
        let [range, span] = [&values, &times].map(|all| extent(all.iter().copied())).map(|[low, high]| high - low);
        let sd = |place: usize| observed.sd(own[place], values[place]);
        let miss =
            |(place, row): (usize, &usize)| matrix[(first_row + row, matrix.ncols() - 1)].abs() * sd(place) / range;
        Self {
            rows: own.iter().map(|row| first_row + row).collect(),
            misses: own.iter().enumerate().map(miss).collect(),
            jumps: jumps(dataset),
            interval: span / own.len() as f64,
            times,
            noise: if observed.is_noise_known() { 1.0 } else { NOISE_SHARE * range },
        }
    }

    /// Where the data want a reset that has a `place`: at their nearest jump within half_width of its time, or else past a
    /// sample beside it that is missed by about a whole jump.
    fn wanted_place(&self, place: usize, time: f64, half_width: f64) -> usize {
        let distance = |&jump: &usize| (self.times[jump - 1] - time).max(time - self.times[jump]);
        let next = self.jumps.partition_point(|&jump| jump < place);
        let near =
            self.jumps[next.saturating_sub(1)..].iter().take(2).copied().filter(|jump| distance(jump) < half_width);
        let [before, after] =
            [place.wrapping_sub(1), place].map(|sample| self.misses.get(sample).copied().unwrap_or(0.0));
        near.min_by(|one, other| distance(one).total_cmp(&distance(other))).unwrap_or(match (before, after) {
            (WRONG_SIDE.., ..IN_PHASE) => place - 1,
            (..IN_PHASE, WRONG_SIDE..) => place + 1,
            _ => place,
        })
    }

    /// The rows of [H | e] for the resets. It clears the rows of the samples that they stand in for.
    fn penalties(&self, resets: &[ResetTime], margin: f64, matrix: &mut DMatrix<f64>) -> Vec<RowDVector<f64>> {
        let (width, last, mut added) = (margin * self.interval, matrix.ncols() - 1, Vec::new());
        for (index, ResetTime { time, gradient }) in resets.iter().enumerate().filter(|_| width > 0.0) {
            let others = [index.wrapping_sub(1), index + 1].into_iter().filter_map(|other| resets.get(other));
            let half_width = others
                .map(|other| HALF_WIDTH_SHARE * (other.time - time).abs())
                .fold(MAX_HALF_WIDTH * self.interval, f64::min);
            let place = self.times.partition_point(|sample| sample <= time);
            let wanted = self.wanted_place(place, *time, half_width);
            for &row in &self.rows[place.min(wanted)..place.max(wanted)] {
                matrix.row_mut(row).fill(0.0);
                matrix[(row, last)] = if margin < MARGINS[0] { WRONG_SIDE_SDS * self.noise } else { 0.0 };
            }
            // The sample before the wanted place, and that after it, with the sign that its time less the reset's should have.
            for (sample, sign) in [(wanted.wrapping_sub(1), -1.0), (wanted, 1.0)] {
                let shortfall = self.times.get(sample).map_or(0.0, |sample| width - sign * (sample - time));
                if shortfall > 0.0 {
                    // Beyond one interval the cost grows as the number of samples on the wrong side does (Huber's loss).
                    let inner = shortfall.min(self.interval);
                    let (size, weight) = ((inner * (2.0 * shortfall - inner)).sqrt(), PENALTY * self.noise / width);
                    let mut penalty = gradient * (-sign * weight * inner / size);
                    penalty[last] = weight * size;
                    added.push(penalty);
                }
            }
        }
        added
    }
}
