//! The cost of a model on some sweeps.

use std::iter::Sum;

use rayon::prelude::*;

use crate::dynamics::{SchmittTrigger, SpikeLevels, exponential_overlap};
use crate::estimate::{Dataset, RecordedVoltage, SubthresholdSums};
use crate::model::Model;
use crate::numeric::{evenly, extent, mean, min_or};
use crate::solve::{ExponentialSolver, Guidance, LANES};

/// The solver's step in ms shares the data among this many, within limits. Where a spike must be followed it is fixed.
const STEPS: f64 = 20_000.0;
const STEP_LIMITS: [f64; 2] = [0.25, 1.0];
const SPIKE_STEP: f64 = 0.1;
/// The time constants of the van Rossum distances in ms: for timing, for intervals and for the rate.
const TIME_SCALES: [f64; 3] = [4.0, 30.0, 200.0];
/// In a sweep without spikes, the ceiling on the voltage lies so many mV above the data.
const QUIET_CEILING: f64 = 40.0;
/// The weights of the relative errors: of the subthreshold voltage, of the counts, and of each distance.
const VOLTAGE_WEIGHT: f64 = 4.0;
const COUNT_WEIGHT: f64 = 2.5;
const DISTANCE_WEIGHT: f64 = 0.3;

/// Sums over sweeps, from which the cost follows.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Misfit {
    subthreshold: SubthresholdSums,
    /// The square root of the cell's count, and the model's distance from it. Roots have one variance at any rate.
    root_count: f64,
    root_count_error: f64,
    /// At each time scale, the squared distance between the trains, and the sum of their squared norms.
    distances: [f64; TIME_SCALES.len()],
    norms: [f64; TIME_SCALES.len()],
}

impl Sum for Misfit {
    fn sum<I: Iterator<Item = Self>>(all: I) -> Self {
        all.fold(Self::default(), Self::plus)
    }
}

impl Misfit {
    fn plus(self, other: Self) -> Self {
        Self {
            subthreshold: self.subthreshold.plus(other.subthreshold),
            root_count: self.root_count + other.root_count,
            root_count_error: self.root_count_error + other.root_count_error,
            distances: std::array::from_fn(|scale| self.distances[scale] + other.distances[scale]),
            norms: std::array::from_fn(|scale| self.norms[scale] + other.norms[scale]),
        }
    }

    /// Of the subthreshold data. It is never 0.
    pub(super) fn voltage_sd(&self) -> f64 {
        let sums = &self.subthreshold;
        (sums.variation().max(f64::EPSILON * sums.squares) / sums.count.max(1.0)).sqrt().max(f64::EPSILON)
    }

    /// The weighted relative errors that [`COST_TERMS`](super::COST_TERMS) names.
    pub(super) fn terms(&self) -> [f64; 3] {
        let SubthresholdSums { count, residual_squares, .. } = self.subthreshold;
        let trains =
            self.distances.iter().zip(self.norms).map(|(distance, norm)| (distance.max(0.0) / norm.max(1.0)).sqrt());
        [
            VOLTAGE_WEIGHT * ((residual_squares / count.max(1.0)).sqrt() / self.voltage_sd()),
            COUNT_WEIGHT * self.root_count_error / self.root_count.max(1.0),
            DISTANCE_WEIGHT * trains.sum::<f64>(),
        ]
    }

    /// Their sum, which is 0 for a perfect model and infinite for one that fails.
    pub(crate) fn cost(&self) -> f64 {
        min_or(self.terms().into_iter().sum(), f64::INFINITY)
    }
}

/// Counts the spikes of a model that states its levels.
struct LevelCounter {
    /// In the recording's units.
    levels: SpikeLevels,
    trigger: SchmittTrigger,
    spikes: Vec<f64>,
}

impl LevelCounter {
    fn new(model: &Model, start: f64) -> Option<Self> {
        let recorded = |value: f64| model.recorded(model.voltage(), value);
        let [fire, rearm] = model.description.spike_levels?.map(recorded);
        let (levels, initial) =
            (SpikeLevels { fire, rearm }, model.constant(model.description.initial(model.voltage())));
        Some(Self { levels, trigger: SchmittTrigger::new(start, levels.height(recorded(initial))), spikes: Vec::new() })
    }
}

/// What a model should do in one sweep, at evenly spaced times.
pub(crate) struct SweepTarget {
    dataset: Dataset,
    pub(super) solver: ExponentialSolver,
    /// At each of the solver's times; NaN where it does not count.
    pub(super) voltage: Vec<f64>,
    /// A model's voltage counts as no higher, so that a spike out of place is charged once, in the train.
    pub(super) ceiling: f64,
    span: [f64; 2],
    pub(super) spikes: Vec<f64>,
    /// Of a model that neither fires nor errs in its voltage, without the distances.
    pub(super) of_data: Misfit,
}

impl SweepTarget {
    /// Empty unless the equations are typed.
    pub(crate) fn all(datasets: &[Dataset]) -> Vec<Self> {
        let duration: f64 =
            datasets.iter().filter_map(|own| Some(own.observations.times.last()? - own.simulation.options.start)).sum();
        let step = |own: &Dataset| match own.model().description.spike_reset() {
            Some(_) => (duration / STEPS).clamp(STEP_LIMITS[0], STEP_LIMITS[1]),
            None => SPIKE_STEP,
        };
        datasets.par_iter().filter_map(|dataset| Self::new(dataset, step(dataset))).collect()
    }

    fn new(dataset: &Dataset, step: f64) -> Option<Self> {
        let recorded = RecordedVoltage::of(dataset);
        let (model, span, start) = (dataset.model(), recorded.span(), dataset.simulation.options.start);
        let count = ((span[1] - start) / step).ceil().max(1.0);
        let times = Vec::from_iter(evenly([start, span[1]], count as usize + 1));
        let counts = |time: f64| time >= span[0] && recorded.is_subthreshold(time, 1.0);
        let voltage = Vec::from_iter(times.iter().map(|&time| if counts(time) { recorded.at(time) } else { f64::NAN }));
        let (known, spikes) = (voltage.iter().copied().filter(|value| !value.is_nan()), recorded.spike_times());
        let of_data = Misfit {
            subthreshold: SubthresholdSums::of(known.clone().map(|value| (value, value))),
            root_count: (spikes.len() as f64).sqrt(),
            norms: TIME_SCALES.map(|tau| exponential_overlap(&spikes, &spikes, tau)),
            ..Misfit::default()
        };
        let ([low, high], peak) = (extent(known), mean(recorded.spikes.iter().map(|spike| spike.peak)));
        let ceiling = if spikes.is_empty() { high + QUIET_CEILING } else { high.max(low.midpoint(peak)) };
        let solver = ExponentialSolver::new(model, times)?;
        Some(Self { dataset: dataset.clone(), solver, voltage, ceiling, span, spikes, of_data })
    }

    pub(super) fn work(&self) -> usize {
        self.solver.work()
    }

    pub(super) fn models(&self, points: &[Vec<f64>]) -> Vec<Model> {
        points.iter().map(|values| self.dataset.at(values).model).collect()
    }

    /// At each of up to [`LANES`] points, by the exponential solver.
    pub(super) fn misfits(&self, points: &[Vec<f64>]) -> Vec<Misfit> {
        let models = self.models(points);
        let (times, mut squares) = (self.solver.times(), [0.0; LANES]);
        let mut counters = Vec::from_iter(models.iter().filter_map(|model| LevelCounter::new(model, times[0])));
        let resets = self.solver.solve(&models, Guidance::None, &mut |index, voltages, _| {
            let target = self.voltage[index];
            if !target.is_nan() {
                for (sum, &voltage) in squares.iter_mut().zip(voltages) {
                    *sum += (min_or(voltage, self.ceiling) - target).powi(2);
                }
            }
            for (LevelCounter { levels, trigger, spikes }, &voltage) in counters.iter_mut().zip(voltages) {
                spikes.extend(trigger.feed(times[index], levels.height(voltage)));
            }
        });
        let misfit = |(lane, resets): (usize, &Option<Vec<f64>>)| match resets {
            Some(resets) => self.misfit(squares[lane], counters.get(lane).map_or(resets, |counter| &counter.spikes)),
            None => self.misfit(f64::INFINITY, &[]),
        };
        resets.iter().enumerate().map(misfit).collect()
    }

    /// By the preset's own solver.
    pub(crate) fn exact_misfit(&self, values: &[f64]) -> Misfit {
        let (simulation, mut squares) = (self.dataset.at(values), 0.0);
        let voltage = simulation.model.voltage();
        let solved = simulation.visit_spikes(self.solver.times(), &mut |index, state| {
            let residual = voltage.of(state).min(self.ceiling) - self.voltage[index];
            squares += if self.voltage[index].is_nan() { 0.0 } else { residual * residual };
        });
        match solved {
            Ok(spikes) => self.misfit(squares, &spikes),
            Err(_) => self.misfit(f64::INFINITY, &[]),
        }
    }

    fn misfit(&self, residual_squares: f64, spikes: &[f64]) -> Misfit {
        let [first, last] = self.span.map(|end| spikes.partition_point(|&time| time < end));
        let (spikes, mut misfit) = (&spikes[first..last], self.of_data);
        misfit.subthreshold.residual_squares = residual_squares;
        misfit.root_count_error = ((spikes.len() as f64).sqrt() - misfit.root_count).abs();
        for (scale, tau) in TIME_SCALES.into_iter().enumerate() {
            misfit.norms[scale] += exponential_overlap(spikes, spikes, tau);
            misfit.distances[scale] = misfit.norms[scale] - 2.0 * exponential_overlap(spikes, &self.spikes, tau);
        }
        misfit
    }
}
