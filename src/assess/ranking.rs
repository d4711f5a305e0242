//! Several models of one recording, ranked on data that are held out from the fitted ones.

use std::ops::RangeInclusive;
use std::sync::Arc;

use crate::estimate::spike_train::{Misfit, SweepTarget};
use crate::estimate::{Dataset, Fit, Method, Problem, RecordedVoltage, Refusal, Settings};
use crate::numeric::{evenly, mean, min_or, sort_by_number};

/// With this many sweeps, every third is held out.
const MIN_SWEEPS: usize = 4;
/// The shares of their usual efforts that the methods spend on each model.
const SYNC_EFFORT: f64 = 0.5;
const SPIKE_TRAIN_EFFORT: f64 = 1.0 / 3.0;
/// A spike is held out with this share of the intervals on either side.
const SPIKE_MARGIN: f64 = 0.25;
/// The number of shifts in time that are tried on it.
const SHIFTS: usize = 2001;

/// The part of the fitted data that no model sees.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum HeldOut {
    EveryThirdSweep,
    LastThird,
    /// Of a stretch. Its end would only show how a model drifts, and not the shape of its spikes.
    EveryThirdSpike,
}

/// One model, and how it has fared.
#[derive(Clone, Debug)]
pub(crate) struct Standing {
    pub(crate) form: String,
    pub(crate) free: usize,
    /// Its best so far; `None` until it has begun.
    pub(crate) values: Option<Vec<f64>>,
    /// What its fit is doing.
    pub(crate) stage: Option<String>,
    /// Its error on the fitted data and on those held out, once its fit has ended.
    pub(crate) errors: Option<[f64; 2]>,
}

/// A ranking so far, as plain data.
#[derive(Clone, Debug)]
pub(crate) struct Ranking {
    /// In the order in which they are fitted.
    pub(crate) standings: Vec<Standing>,
    pub(crate) method: Method,
    pub(crate) held_out: HeldOut,
}

impl Ranking {
    /// What a model is ranked by: its error on the held-out data. A shift in time can hide that a model has lost the
    /// times of its spikes, so on a stretch it is no less than its error on the fitted data.
    pub(crate) fn error(&self, standing: &Standing) -> Option<f64> {
        let [fitted, held_out] = standing.errors?;
        Some(if self.held_out == HeldOut::EveryThirdSpike { held_out.max(fitted) } else { held_out })
    }

    /// Places in `standings`: by their errors, and then those that have none yet.
    pub(crate) fn order(&self) -> Vec<usize> {
        let error = |index: usize| self.error(&self.standings[index]).unwrap_or(f64::NAN);
        let mut order = Vec::from_iter(0..self.standings.len());
        sort_by_number(&mut order, |&index| error(index));
        order
    }

    pub(crate) fn is_finished(&self) -> bool {
        self.standings.iter().all(|standing| standing.errors.is_some())
    }
}

/// A ranking under way. The dashboard and the CLI both drive this.
pub(crate) struct Contest {
    /// Of each model, with the datasets that it does not see.
    fits: Vec<(Fit, Vec<Dataset>)>,
    pub(crate) ranking: Ranking,
}

impl Contest {
    /// There must be a model, and all must share their data and their method.
    pub(crate) fn new(models: Vec<(String, Problem, Settings)>) -> Result<Self, Refusal> {
        let method = models[0].2.method;
        let part = match models[0].1.datasets.len() {
            _ if method != Method::SpikeTrain => HeldOut::EveryThirdSpike,
            MIN_SWEEPS.. => HeldOut::EveryThirdSweep,
            _ => HeldOut::LastThird,
        };
        let start = |(_, problem, settings): &(String, Problem, Settings)| {
            let (fitted, held_out) = part.split(&problem.datasets);
            let mut settings = settings.clone();
            settings.sync.effort *= SYNC_EFFORT;
            settings.spike_train.effort *= SPIKE_TRAIN_EFFORT;
            Ok((Fit::new(&problem.with_datasets(fitted), &settings)?, held_out))
        };
        let standing = |(form, problem, _): &(String, Problem, Settings)| Standing {
            form: form.clone(),
            free: problem.free.len(),
            values: None,
            stage: None,
            errors: None,
        };
        let ranking = Ranking { standings: models.iter().map(standing).collect(), method, held_out: part };
        Ok(Self { fits: models.iter().map(start).collect::<Result<_, _>>()?, ranking })
    }

    /// Takes one step of the first fit that has not ended.
    pub(crate) fn step(&mut self) {
        let mut all = self.fits.iter_mut().zip(&mut self.ranking.standings);
        let Some(((fit, held_out), standing)) = all.find(|(_, standing)| standing.errors.is_none()) else { return };
        fit.step();
        let (record, last) = (&fit.record, fit.record.last());
        (standing.values, standing.stage) = (Some(last.values.clone()), last.stage.clone().or(Some("starting".into())));
        if record.stop.is_some() {
            let error = if record.method == Method::SpikeTrain { train_cost } else { shifted_rmse };
            standing.errors = Some(
                [&record.problem.datasets, &*held_out]
                    .map(|datasets| min_or(error(datasets, &last.values), f64::INFINITY)),
            );
        }
    }
}

impl HeldOut {
    /// The datasets that are fitted, and those that are not.
    fn split(self, datasets: &[Dataset]) -> (Vec<Dataset>, Vec<Dataset>) {
        let (mut fitted, mut held_out) = (Vec::new(), Vec::new());
        for (index, dataset) in datasets.iter().enumerate() {
            if self == Self::EveryThirdSweep {
                if index % 3 == 1 { &mut held_out } else { &mut fitted }.push(dataset.clone());
                continue;
            }
            let (observed, spans) = (&dataset.observations, self.spans(&RecordedVoltage::of(dataset)));
            let part = |is_kept: &dyn Fn(f64) -> bool| {
                let rows = (0..observed.len()).filter(|&row| is_kept(observed.times[row]));
                Dataset { observations: Arc::new(observed.select(rows)), ..dataset.clone() }
            };
            fitted.push(part(&|time| spans.iter().all(|span| !span.contains(&time))));
            held_out.extend(spans.iter().map(|span| part(&|time| span.contains(&time))));
        }
        (fitted, held_out)
    }

    /// The times of one sweep. With fewer than two spikes they are its end, after any spike.
    fn spans(self, recorded: &RecordedVoltage) -> Vec<RangeInclusive<f64>> {
        let ([from, to], spikes) = (recorded.span(), recorded.spike_times());
        let around = |index: usize| {
            let (spike, before) = (spikes[index], spikes[index] - spikes[index - 1]);
            spike - SPIKE_MARGIN * before
                ..=spike + SPIKE_MARGIN * spikes.get(index + 1).map_or(before, |next| next - spike)
        };
        match (self, &spikes[(2 * spikes.len() / 3).max(1) - 1..]) {
            (Self::EveryThirdSpike, [_, _, ..]) => (1..spikes.len()).step_by(3).map(around).collect(),
            (_, [last, next, ..]) => vec![last.midpoint(*next)..=to],
            _ => vec![(from + 2.0 * (to - from) / 3.0).max(spikes.first().map_or(from, |only| only.midpoint(to)))..=to],
        }
    }
}

fn train_cost(datasets: &[Dataset], values: &[f64]) -> f64 {
    let misfits = SweepTarget::all(datasets).into_iter().map(|target| target.exact_misfit(values));
    misfits.sum::<Misfit>().cost()
}

/// The RMSE of the model running free, once it is shifted in time by up to half its span or its interval, since spike times drift.
fn shifted_rmse(datasets: &[Dataset], values: &[f64]) -> f64 {
    let mean_square = |dataset: &Dataset| {
        let (recorded, mut simulation) = (RecordedVoltage::of(dataset), dataset.at(values));
        let [from, to] = recorded.span();
        let max_shift = 0.5 * (to - from) / recorded.spikes.len().max(1) as f64;
        simulation.options.end = to + max_shift;
        let count = (simulation.options.span() / recorded.interval()) as usize;
        let times = simulation.options.evenly_spaced(2 * count.min(1 << 20) + 2);
        let Ok(states) = simulation.states(&times) else { return f64::INFINITY };
        let model =
            RecordedVoltage { values: states.of(simulation.model.voltage()).collect(), times, spikes: Vec::new() };
        let samples = recorded.times.iter().zip(&recorded.values).step_by(recorded.times.len() / 3000 + 1);
        let at = |shift: f64| mean(samples.clone().map(|(&time, value)| (model.at(time + shift) - value).powi(2)));
        evenly([-max_shift, max_shift], SHIFTS).map(at).fold(f64::INFINITY, f64::min)
    };
    mean(datasets.iter().map(mean_square)).sqrt()
}
