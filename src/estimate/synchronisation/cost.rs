//! The residuals of a model that is coupled to the data, on steps that are short only around the data's spikes.

use std::iter::repeat;

use nalgebra::DMatrix;

use super::alignment::{Upstroke, delays, rises, warped};
use crate::dynamics::detect::Spike;
use crate::estimate::lane_descent::stacked;
use crate::estimate::{Dataset, Problem, RecordedVoltage};
use crate::numeric::extent;
use crate::solve::{ExponentialSolver, Guidance};

/// Steps in the rise time of a spike, and how many times longer they are between spikes.
const STEPS_PER_RISE: f64 = 6.0;
const COARSENING: f64 = 6.0;
/// Steps are short from so many rise times before a peak to so many after it.
const SPIKE_EXTENT: [f64; 2] = [6.0, 10.0];
/// The model runs free where samples are so many times further apart than usual.
const GAP: f64 = 8.0;
/// A model's spike stands for one of the data's within this share of the time to the nearest other.
const MAX_DELAY_SHARE: f64 = 0.3;
/// The limits on the number of short steps that would cover a sweep.
const STEP_COUNTS: [f64; 2] = [400.0, 200_000.0];

/// One dataset on its steps.
struct Sweep {
    dataset: Dataset,
    solver: ExponentialSolver,
    /// At each of the solver's times: the recorded voltage or NaN, and the root of its share of the time.
    voltage: Vec<f64>,
    weights: Vec<f64>,
    upstrokes: Vec<Upstroke>,
}

pub(super) struct CoupledCost {
    sweeps: Vec<Sweep>,
    /// The time in which the steepest slope of the data would cover their range.
    pub(super) rise_time: f64,
    /// The residual of a unit of delay that costs about as much as it would without the warp.
    delay_weight: f64,
}

fn rise_time(RecordedVoltage { times, values, .. }: &RecordedVoltage) -> f64 {
    let slopes = times.windows(3).zip(values.windows(3)).map(|(t, v)| (v[2] - v[0]).abs() / (t[2] - t[0]));
    let [low, high] = extent(values.iter().copied());
    (high - low) / slopes.filter(|slope| slope.is_finite()).fold(0.0, f64::max)
}

fn upstrokes(recorded: &RecordedVoltage) -> Vec<Upstroke> {
    let RecordedVoltage { times, values, spikes } = recorded;
    let upstroke = |(place, spike): (usize, &Spike)| {
        let first = place.checked_sub(1).map_or(0, |last| spikes[last].index);
        let level = extent(values[first..=spike.index].iter().copied())[0].midpoint(spike.peak);
        let time = rises(&times[first..=spike.index], &values[first..=spike.index], level).last()?;
        let room = spikes.get(place + 1).map_or(f64::INFINITY, |next| next.time - time).min(time - times[first]);
        Some(Upstroke { time, level, max_delay: MAX_DELAY_SHARE * room })
    };
    spikes.iter().enumerate().filter_map(upstroke).collect()
}

impl CoupledCost {
    /// Each step is divided by `subdivision`.
    pub(super) fn new(problem: &Problem, subdivision: f64) -> Self {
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
        let short = (rise_time / subdivision).max(shortest) / STEPS_PER_RISE;
        let sweep = |(dataset, recorded): (&Dataset, &RecordedVoltage)| {
            let gaps = recorded.gaps(GAP * recorded.interval());
            let is_unseen =
                |time: f64| gaps.get(gaps.partition_point(|gap| gap.end <= time)).is_some_and(|gap| gap.start <= time);
            let ([_, end], [before, after]) = (recorded.span(), SPIKE_EXTENT.map(|count| count * rise_time));
            let step_at = |time: f64| {
                let next = recorded.spikes.partition_point(|spike| spike.time < time - after);
                let is_near = recorded.spikes.get(next).is_some_and(|spike| spike.time < time + before);
                if is_near || is_unseen(time) { short } else { COARSENING * short }
            };
            let next = |&time: &f64| Some((time + step_at(time)).min(end)).filter(|&next| next > time);
            let times: Vec<f64> = std::iter::successors(Some(dataset.simulation.options.start), next).collect();
            let weight = |&time: &f64| if is_unseen(time) { 0.0 } else { (step_at(time) / duration).sqrt() };
            Some(Sweep {
                dataset: dataset.clone(),
                voltage: times.iter().map(|&time| if is_unseen(time) { f64::NAN } else { recorded.at(time) }).collect(),
                weights: times.iter().map(weight).collect(),
                upstrokes: upstrokes(recorded),
                solver: ExponentialSolver::new(dataset.model(), times)?,
            })
        };
        let [low, high] = extent(recorded.iter().flat_map(|own| own.values.iter().copied()));
        let sweeps = problem.datasets.iter().zip(&recorded).filter_map(sweep).collect();
        Self { sweeps, rise_time, delay_weight: (high - low) / (rise_time * duration).sqrt() }
    }

    pub(super) fn work(&self) -> usize {
        self.sweeps.iter().map(|sweep| sweep.solver.work()).sum()
    }

    /// How much later each spike of a free model comes on these steps than by the preset's own solver. A slow approach to
    /// the threshold turns the least error of a step into one of milliseconds.
    pub(super) fn timing_errors(&self, values: &[f64]) -> Vec<f64> {
        let errors = |Sweep { dataset, solver, upstrokes, .. }: &Sweep| {
            let (simulation, times, mut own) = (dataset.at(values), solver.times(), Vec::new());
            solver.solve(std::slice::from_ref(&simulation.model), Guidance::None, &mut |_, modelled, _| {
                own.push(modelled[0])
            });
            let exact = simulation
                .states(times)
                .map_or_else(|_| own.clone(), |states| states.of(simulation.model.voltage()).collect());
            let [own, exact] = [own, exact].map(|trace| delays(upstrokes, times, &trace));
            own.into_iter().zip(exact).map(|(own, exact)| own - exact)
        };
        self.sweeps.iter().flat_map(errors).collect()
    }

    /// A row of model − data for each point, whose squares add up to their mean. That of a failed point is not finite.
    ///
    /// With a `delay_price` below 1 the spikes are aligned, and a small delay costs that share of what it would without.
    /// Any `timing_errors` are taken off the delays.
    pub(super) fn residuals(
        &self,
        points: &[Vec<f64>],
        gain: f64,
        delay_price: f64,
        timing_errors: &[f64],
    ) -> DMatrix<f64> {
        stacked(points, |batch| {
            let (mut rows, mut errors) =
                (vec![Vec::new(); batch.len()], timing_errors.iter().copied().chain(repeat(0.0)));
            for Sweep { dataset, solver, voltage, weights, upstrokes } in &self.sweeps {
                let models = Vec::from_iter(batch.iter().map(|values| dataset.at(values).model));
                let guidance = if gain > 0.0 { Guidance::Coupling { gain, target: voltage } } else { Guidance::None };
                let mut traces = Vec::from_iter(batch.iter().map(|_| Vec::with_capacity(voltage.len())));
                let solved = solver.solve(&models, guidance, &mut |_, modelled, _| {
                    traces.iter_mut().zip(modelled).for_each(|(trace, &value)| trace.push(value));
                });
                let upstrokes = if delay_price < 1.0 { &upstrokes[..] } else { &[] };
                let errors = Vec::from_iter(errors.by_ref().take(upstrokes.len()));
                for ((row, trace), spikes) in rows.iter_mut().zip(&traces).zip(solved) {
                    let delays = delays(upstrokes, solver.times(), trace);
                    let residuals = warped(upstrokes, &delays, solver.times(), trace).zip(voltage).zip(weights);
                    row.extend(
                        residuals
                            .map(|((model, data), weight)| if data.is_nan() { 0.0 } else { (model - data) * weight }),
                    );
                    row.extend(
                        delays
                            .iter()
                            .zip(&errors)
                            .map(|(delay, error)| (delay - error) * self.delay_weight * delay_price.sqrt()),
                    );
                    row.push(if spikes.is_some() { 0.0 } else { f64::NAN });
                }
            }
            DMatrix::from_fn(rows.len(), rows[0].len(), |point, column| rows[point][column])
        })
    }
}
