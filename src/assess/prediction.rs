//! What a model does under each sweep's stimulus, and how near that is to the cell. The model runs free.

use std::sync::Arc;

use rayon::prelude::*;

use crate::data::{Conversion, Trace, Units};
use crate::dynamics::Coincidences;
use crate::dynamics::detect::stimulus_levels;
use crate::estimate::{COINCIDENCE_PRECISION, RecordedVoltage, SubthresholdSums};
use crate::experiment::{Experiment, Trial};
use crate::numeric::{extent, mean};
use crate::solve::{Simulation, SolveError};

/// A level of the stimulus that lasts fewer ms gives no firing rate.
const MIN_STEP_DURATION: f64 = 50.0;

/// Sums from which the scores follow. Those of several sweeps add up.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Scores {
    pub(crate) spikes: Coincidences,
    /// Σ|model − data| over the counts of the sweeps.
    miscounted: usize,
    subthreshold: SubthresholdSums,
}

impl Scores {
    fn plus(self, other: Self) -> Self {
        Self {
            spikes: self.spikes.plus(other.spikes),
            miscounted: self.miscounted + other.miscounted,
            subthreshold: self.subthreshold.plus(other.subthreshold),
        }
    }

    /// As a share of the cell's spikes; `None` if it has none.
    pub(crate) fn count_error(&self) -> Option<f64> {
        (self.spikes.data > 0).then(|| self.miscounted as f64 / self.spikes.data as f64)
    }

    pub(crate) fn subthreshold_rmse(&self) -> Option<f64> {
        let SubthresholdSums { count, residual_squares, .. } = self.subthreshold;
        Some((residual_squares / count).sqrt()).filter(|rmse| rmse.is_finite())
    }

    /// The share of the subthreshold voltage's variance that the model leaves.
    pub(crate) fn unexplained(&self) -> Option<f64> {
        Some(self.subthreshold.residual_squares / self.subthreshold.variation()).filter(|share| share.is_finite())
    }
}

/// The first step of the stimulus that differs between sweeps: a point of the f-I curve.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct CurrentStep {
    pub(crate) amplitude: f64,
    pub(crate) span: [f64; 2],
}

/// The model beside one sweep.
#[derive(Clone, Debug)]
pub(crate) struct SweepPrediction {
    /// Its number in the file, or among the trials.
    pub(crate) sweep: usize,
    /// Counts through the fitted trials and then the validation sets.
    pub(crate) trial: usize,
    pub(crate) is_held_out: bool,
    pub(crate) trace: Option<Arc<Trace>>,
    pub(crate) times: Vec<f64>,
    /// The model's voltage, as far as it could be solved.
    pub(crate) v: Vec<f64>,
    pub(crate) failure: Option<SolveError>,
    pub(crate) spikes: Vec<f64>,
    /// The cell's spikes and the scores, if its voltage was recorded.
    pub(crate) recorded: Option<(Vec<f64>, Scores)>,
    pub(crate) step: Option<CurrentStep>,
}

/// The model beside every sweep, in the order of their numbers.
#[derive(Clone, Debug)]
pub(crate) struct Prediction {
    pub(crate) sweeps: Vec<SweepPrediction>,
    /// In the unit of the times.
    millisecond: f64,
    pub(crate) units: Units,
    pub(crate) spikes_are_resets: bool,
}

impl Prediction {
    /// With the free parameters at `values`, or else as the preset's model has them.
    pub(crate) fn of(experiment: &Experiment, values: Option<&[f64]>) -> Self {
        let file = experiment.trials.first().and_then(Trial::file);
        let millisecond = file.map_or(1.0, |file| Conversion::of(&file.trace).time.recip());
        let trials = Vec::from_iter(experiment.trials.iter().chain(&experiment.validation));
        let predict = |(index, &trial): (usize, &&Trial)| {
            let simulation =
                values.map_or_else(|| trial.simulation.clone(), |values| experiment.dataset(trial).at(values));
            let found = SweepPrediction::of(trial, simulation, index, millisecond);
            SweepPrediction { is_held_out: index >= experiment.trials.len(), ..found }
        };
        let mut sweeps: Vec<SweepPrediction> = trials.par_iter().enumerate().map(predict).collect();
        sweeps.sort_by_key(|sweep| sweep.sweep);
        let steps = current_steps(&sweeps, MIN_STEP_DURATION * millisecond);
        sweeps.iter_mut().zip(steps).for_each(|(sweep, step)| sweep.step = Some(step));
        let units = file.map(|file| file.trace.units.clone()).unwrap_or_default();
        Self { sweeps, millisecond, units, spikes_are_resets: experiment.description().spikes_are_resets() }
    }

    /// Over the sweeps that are held out, or those that are not, or all. `None` if none of them has a voltage.
    pub(crate) fn scores(&self, held_out: Option<bool>) -> Option<Scores> {
        let chosen = self.sweeps.iter().filter(|sweep| held_out.is_none_or(|wanted| sweep.is_held_out == wanted));
        chosen.filter_map(|sweep| Some(sweep.recorded.as_ref()?.1)).reduce(Scores::plus)
    }

    /// Spikes per second in a sweep's step.
    pub(crate) fn rate(&self, spikes: &[f64], CurrentStep { span: [from, to], .. }: CurrentStep) -> f64 {
        spikes.iter().filter(|time| (from..to).contains(time)).count() as f64 * 1000.0 * self.millisecond / (to - from)
    }
}

impl SweepPrediction {
    fn of(trial: &Trial, simulation: Simulation, index: usize, millisecond: f64) -> Self {
        let (voltage, trace) = (simulation.model.voltage(), trial.file().map(|file| file.trace.clone()));
        let (times, values) = trial.observations.series(voltage);
        let recorded = (!times.is_empty()).then(|| RecordedVoltage::new(times, values));
        let times = recorded.as_ref().map_or_else(|| trial.sample_times(), |recorded| recorded.times.clone());
        let [from, to] = [times.first(), times.last()].map(|end| end.copied().unwrap_or(simulation.options.end));
        let mut v = Vec::with_capacity(times.len());
        let solved = simulation.visit_spikes(&times, &mut |_, state| v.push(voltage.of(state)));
        let spikes: Vec<f64> = solved.iter().flatten().copied().filter(|&time| time >= from).collect();
        let recorded = recorded.map(|recorded| {
            let (cell, modelled) = (recorded.spike_times(), v.iter().copied().chain(std::iter::repeat(f64::NAN)));
            let samples = recorded.times.iter().zip(recorded.values.iter().copied().zip(modelled));
            let counted = samples.filter(|(time, _)| recorded.is_subthreshold(**time, millisecond));
            let subthreshold = SubthresholdSums::of(counted.map(|(_, pair)| pair));
            let coincidences = Coincidences::of(&cell, &spikes, COINCIDENCE_PRECISION * millisecond, to - from);
            let miscounted = cell.len().abs_diff(spikes.len());
            (cell, Scores { spikes: coincidences, miscounted, subthreshold })
        });
        let sweep = trace.as_ref().map_or(index, |trace| trace.sweep);
        Self {
            sweep,
            trial: index,
            is_held_out: false,
            trace,
            times,
            v,
            failure: solved.err(),
            spikes,
            recorded,
            step: None,
        }
    }
}

/// For each sweep, the first long level of the stimulus whose height differs between the sweeps. Empty if there is none.
fn current_steps(sweeps: &[SweepPrediction], min_duration: f64) -> Vec<CurrentStep> {
    let within = |sweep: &SweepPrediction, span @ [from, to]: [f64; 2]| {
        let trace = sweep.trace.as_ref()?;
        let [first, end] = span.map(|end| trace.times.partition_point(|&time| time < end));
        let is_predicted = *sweep.times.first()? <= from && *sweep.times.last()? >= to;
        let amplitude = mean(trace.stimulus.as_ref()?[first..end].iter().copied());
        (is_predicted && amplitude.is_finite()).then_some(CurrentStep { amplitude, span })
    };
    let levels = |trace: &Arc<Trace>| {
        let levels =
            trace.stimulus.as_deref().map(stimulus_levels).filter(|levels| levels.len() > 1).unwrap_or_default();
        Vec::from_iter(levels.into_iter().map(|level| [trace.times[level.start], trace.times[level.end - 1]]))
    };
    // A sweep whose step is 0 has fewer levels than the others.
    let spans =
        sweeps.iter().filter_map(|sweep| sweep.trace.as_ref()).map(levels).max_by_key(Vec::len).unwrap_or_default();
    let candidates = spans.into_iter().filter(|[from, to]| to - from >= min_duration);
    let candidates =
        candidates.filter_map(|span| sweeps.iter().map(|sweep| within(sweep, span)).collect::<Option<Vec<_>>>());
    let variation = |steps: &Vec<CurrentStep>| {
        let [low, high] = extent(steps.iter().map(|step| step.amplitude));
        high - low
    };
    let candidates: Vec<Vec<CurrentStep>> = candidates.collect();
    let largest = candidates.iter().map(variation).fold(0.0, f64::max);
    candidates.into_iter().find(|steps| variation(steps) > 0.5 * largest).unwrap_or_default()
}
