//! Fitting the schedule of b to the cycles' estimates.

use std::f64::consts::TAU;

use nalgebra::DMatrix;

use super::diagnostics::CycleEstimate;
use crate::estimate::{Descent, DescentOptions, IntervalEstimates, Linearisation, Problem};
use crate::model::cubic::Form;
use crate::model::{Dual, Schedule, Shape};
use crate::numeric::median;

/// The period is scanned on this many cycles at most, and then refined on three times as many at a time.
const SCANNED_CYCLES: usize = 200;
const MAX_FREQUENCIES: f64 = 6000.0;
/// The positions of the mean and the period among a periodic schedule's parameters. Amplitudes and phases follow in
/// pairs.
const MEAN: usize = 0;
const PERIOD: usize = 1;

pub(super) struct ScheduleFit {
    pub(super) values: Vec<f64>,
    pub(super) interval_estimates: IntervalEstimates,
    /// Each cycle's estimate less the fitted b.
    pub(super) residuals: Vec<f64>,
}

/// The schedule of b, and which of its parameters are free.
struct ScheduleRegression<'a> {
    problem: &'a Problem,
    schedule: &'a Schedule,
    /// For each free parameter of the problem, its position in the schedule.
    indices: Vec<usize>,
}

/// The least-squares values of the free parameters; `None` if an estimate is not finite.
/// A `pooled` estimate of a constant b takes the place of the cycles' mean.
pub(super) fn fit(problem: &Problem, cycles: &[CycleEstimate], pooled: Option<f64>) -> Option<ScheduleFit> {
    let dataset = &problem.datasets[0];
    let schedule = dataset.simulation.model.schedule(Form::B)?;
    let regression =
        ScheduleRegression { problem, schedule, indices: dataset.keys.iter().map(|(_, key)| key.index).collect() };
    let mut count = cycles.len().min(SCANNED_CYCLES);
    // Every other shape is linear in what may be free, so the start does not matter.
    let is_periodic = matches!(schedule.shape, Shape::Sine | Shape::Harmonics);
    let mut values = if is_periodic { regression.scan(&cycles[..count])? } else { problem.guess() };
    loop {
        let options = DescentOptions { tolerance: 1e-9, ..DescentOptions::LM };
        let mut descent = Descent::new(&values, options.coordinates(&problem.free), options);
        descent.finish(|values| Linearisation::new(regression.augmented_jacobian(values, &cycles[..count])));
        values = descent.reached()?.0.to_vec();
        if count == cycles.len() {
            break;
        }
        count = cycles.len().min(3 * count);
    }
    if let Some(b) = pooled {
        values[0] = problem.free[0].bounded(b);
    }
    let linear = Linearisation::new(regression.augmented_jacobian(&values, cycles)).ok()?;
    let degrees_of_freedom = cycles.len().saturating_sub(values.len());
    let covariance = linear.covariance(linear.cost / degrees_of_freedom as f64);
    let errors = (0..values.len()).map(|index| covariance.std_error(index)).collect();
    let residuals = residuals(&regression.at(&values), cycles).collect();
    Some(ScheduleFit {
        interval_estimates: IntervalEstimates::around("cycles", &values, errors, Some(degrees_of_freedom)),
        values,
        residuals,
    })
}

fn residuals(schedule: &Schedule, cycles: &[CycleEstimate]) -> impl Iterator<Item = f64> {
    cycles.iter().map(|cycle| cycle.b - schedule.at(cycle.time, cycle.time))
}

impl ScheduleRegression<'_> {
    fn at(&self, values: &[f64]) -> Schedule {
        let mut schedule = self.schedule.clone();
        self.indices.iter().zip(values).for_each(|(&position, &value)| schedule.numbers[position] = value);
        schedule
    }

    fn is_free(&self, position: usize) -> bool {
        self.indices.contains(&position)
    }

    /// The matrix [H | e] of the regression.
    fn augmented_jacobian(&self, values: &[f64], cycles: &[CycleEstimate]) -> DMatrix<f64> {
        let schedule = self.at(values);
        let derivatives = self.indices.iter().flat_map(|&free| {
            let seeded = |(position, &value): (usize, &f64)| Dual {
                value,
                derivatives: [f64::from(u8::from(position == free))],
            };
            let numbers = schedule.numbers.iter().enumerate().map(seeded).collect();
            let varied = Schedule { shape: schedule.shape.clone(), numbers };
            cycles.iter().map(move |cycle| varied.at(cycle.time, cycle.time).derivatives[0])
        });
        DMatrix::from_iterator(cycles.len(), values.len() + 1, derivatives.chain(residuals(&schedule, cycles)))
    }

    /// The best values over all periods that the cycles can resolve, without regard to the guess.
    fn scan(&self, cycles: &[CycleEstimate]) -> Option<Vec<f64>> {
        let periods = if self.is_free(PERIOD) { self.periods(cycles)? } else { vec![self.schedule.numbers[PERIOD]] };
        let trials = periods.into_iter().filter_map(|period| {
            let values = self.regress(cycles, period)?;
            Some((residuals(&self.at(&values), cycles).map(|residual| residual * residual).sum::<f64>(), values))
        });
        trials.min_by(|one, other| one.0.total_cmp(&other.0)).map(|(_, values)| values)
    }

    /// Periods at evenly spaced frequencies, up to where the highest harmonic would span two and a half cycles.
    fn periods(&self, cycles: &[CycleEstimate]) -> Option<Vec<f64>> {
        let harmonics = (self.schedule.numbers.len() / 2 - 1).max(1) as f64;
        let spacing = median(cycles.windows(2).map(|pair| pair[1].time - pair[0].time));
        let (first, last) = (cycles.first()?.time, cycles.last()?.time);
        let highest = 1.0 / (2.5 * harmonics * spacing.unwrap_or(last.abs()));
        // A fixed phase holds at t = 0, so the period must then be resolved over the way from there.
        let is_anchored = (3..self.schedule.numbers.len()).step_by(2).any(|phase| !self.is_free(phase));
        let baseline = if is_anchored { last.max(0.0) - first.min(0.0) } else { last - first };
        let count = (16.0 * harmonics * baseline * highest).clamp(16.0, MAX_FREQUENCIES).ceil();
        let free = self.indices.iter().zip(&self.problem.free).find(|(position, _)| **position == PERIOD)?.1;
        let period = |step: usize| free.bounded(count / (highest * step as f64));
        let mut periods: Vec<f64> = (1..=count as usize).map(period).collect();
        periods.dedup();
        Some(periods)
    }

    /// Multiple regression at one period, by A·sin(θ + φ) = A·cos φ·sin θ + A·sin φ·cos θ.
    fn regress(&self, cycles: &[CycleEstimate], period: f64) -> Option<Vec<f64>> {
        let mut schedule = self.schedule.clone();
        schedule.numbers[PERIOD] = period;
        let mut known = schedule.clone();
        // Each regressor is sin(order·θ + shift), and belongs to the parameter at `position`.
        let mut regressors: Vec<(usize, f64, f64)> = Vec::new();
        if self.is_free(MEAN) {
            regressors.push((MEAN, 0.0, TAU / 4.0));
        }
        for amplitude in (2..schedule.numbers.len()).step_by(2) {
            let (order, phase) = ((amplitude / 2) as f64, amplitude + 1);
            if self.is_free(phase) {
                regressors.extend([(amplitude, order, 0.0), (phase, order, TAU / 4.0)]);
            } else if self.is_free(amplitude) {
                regressors.push((amplitude, order, schedule.numbers[phase]));
            }
        }
        regressors.iter().for_each(|&(position, ..)| known.numbers[position] = 0.0);
        if !regressors.is_empty() {
            let columns = regressors.iter().flat_map(|&(_, order, shift)| {
                cycles.iter().map(move |cycle| (order * TAU * cycle.time / period + shift).sin())
            });
            let entries = columns.chain(residuals(&known, cycles));
            let linear =
                Linearisation::new(DMatrix::from_iterator(cycles.len(), regressors.len() + 1, entries)).ok()?;
            let weights = linear.decompose(&linear.column_norms()).step(0.0);
            regressors.iter().zip(&weights).for_each(|(&(position, ..), &weight)| schedule.numbers[position] = weight);
        }
        for phase in (3..schedule.numbers.len()).step_by(2).filter(|&phase| self.is_free(phase)) {
            let is_inverted = !self.is_free(phase - 1) && self.schedule.numbers[phase - 1] < 0.0;
            let [sine, cosine] =
                [phase - 1, phase].map(|at| schedule.numbers[at] * if is_inverted { -1.0 } else { 1.0 });
            (schedule.numbers[phase - 1], schedule.numbers[phase]) = (sine.hypot(cosine), cosine.atan2(sine));
        }
        let free = self.indices.iter().zip(&self.problem.free);
        Some(free.map(|(&position, free)| free.bounded(schedule.numbers[position])).collect())
    }
}
