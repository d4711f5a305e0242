//! The residuals of a model that is coupled to the data, on steps that are short only around the data's spikes.

use nalgebra::DMatrix;

use crate::estimate::lane_descent::stacked;
use crate::estimate::{Dataset, Problem, RecordedVoltage};
use crate::numeric::extent;
use crate::solve::{ExponentialSolver, Guidance};

/// Steps in the rise time of a spike, and how many times longer they are between spikes.
const STEPS_PER_RISE: f64 = 6.0;
const COARSENING: f64 = 6.0;
/// Steps are short from so many rise times before a peak to so many after it.
const SPIKE_EXTENT: [f64; 2] = [6.0, 10.0];
/// The limits on the number of short steps that would cover a sweep.
const STEP_COUNTS: [f64; 2] = [400.0, 200_000.0];

/// One dataset on its steps.
struct Sweep {
    dataset: Dataset,
    solver: ExponentialSolver,
    /// At each of the solver's times: the recorded voltage, and the root of its share of the time.
    voltage: Vec<f64>,
    weights: Vec<f64>,
}

pub(super) struct CoupledCost {
    sweeps: Vec<Sweep>,
    /// The time in which the steepest slope of the data would cover their range.
    pub(super) rise_time: f64,
}

fn rise_time(RecordedVoltage { times, values, .. }: &RecordedVoltage) -> f64 {
    let slopes = times.windows(3).zip(values.windows(3)).map(|(t, v)| (v[2] - v[0]).abs() / (t[2] - t[0]));
    let [low, high] = extent(values.iter().copied());
    (high - low) / slopes.filter(|slope| slope.is_finite()).fold(0.0, f64::max)
}

impl CoupledCost {
    /// Each step is divided by `refinement`.
    pub(super) fn new(problem: &Problem, refinement: f64) -> Self {
        let recorded = Vec::from_iter(problem.datasets.iter().map(RecordedVoltage::of));
        let spans = problem
            .datasets
            .iter()
            .zip(&recorded)
            .map(|(dataset, own)| own.span()[1] - dataset.simulation.options.start);
        let duration: f64 = spans.sum();
        let spiking = recorded.iter().filter(|own| !own.spikes.is_empty());
        let [longest, shortest] = STEP_COUNTS.map(|count| STEPS_PER_RISE * duration / count);
        let rise_time = spiking.map(rise_time).fold(longest, f64::min).max(shortest);
        let short = rise_time / STEPS_PER_RISE / refinement;
        let sweep = |(dataset, recorded): (&Dataset, &RecordedVoltage)| {
            let ([first, end], [before, after]) = (recorded.span(), SPIKE_EXTENT.map(|count| count * rise_time));
            let step_at = |time: f64| {
                let next = recorded.spikes.partition_point(|spike| spike.time < time - after);
                let is_near = recorded.spikes.get(next).is_some_and(|spike| spike.time < time + before);
                if is_near { short } else { COARSENING * short }
            };
            let next = |&time: &f64| Some((time + step_at(time)).min(end)).filter(|&next| next > time);
            let times: Vec<f64> = std::iter::successors(Some(dataset.simulation.options.start), next).collect();
            let weight = |&time: &f64| if time < first { 0.0 } else { (step_at(time) / duration).sqrt() };
            Some(Sweep {
                dataset: dataset.clone(),
                voltage: times.iter().map(|&time| recorded.at(time)).collect(),
                weights: times.iter().map(weight).collect(),
                solver: ExponentialSolver::new(dataset.model(), times)?,
            })
        };
        Self { sweeps: problem.datasets.iter().zip(&recorded).filter_map(sweep).collect(), rise_time }
    }

    pub(super) fn work(&self) -> usize {
        self.sweeps.iter().map(|sweep| sweep.solver.work()).sum()
    }

    /// A row of model − data for each point, whose squares add up to their mean. That of a failed point is not finite.
    pub(super) fn residuals(&self, points: &[Vec<f64>], gain: f64) -> DMatrix<f64> {
        let columns = self.sweeps.iter().map(|sweep| sweep.weights.len()).sum();
        stacked(points, |batch| {
            let mut entries = Vec::with_capacity(batch.len() * columns);
            for Sweep { dataset, solver, voltage, weights } in &self.sweeps {
                let models = Vec::from_iter(batch.iter().map(|values| dataset.at(values).model));
                let guidance = if gain > 0.0 { Guidance::Coupling { gain, target: voltage } } else { Guidance::None };
                let solved = solver.solve(&models, guidance, &mut |index, modelled, _| {
                    entries
                        .extend(modelled[..batch.len()].iter().map(|model| (model - voltage[index]) * weights[index]));
                });
                entries
                    .iter_mut()
                    .zip(solved)
                    .filter(|(_, spikes)| spikes.is_none())
                    .for_each(|(entry, _)| *entry = f64::NAN);
            }
            DMatrix::from_vec(batch.len(), columns, entries)
        })
    }
}
