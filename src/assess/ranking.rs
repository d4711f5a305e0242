//! Several models of one recording, ranked on data that are held out from the fitted ones.

use std::sync::Arc;

use crate::estimate::spike_train::{Misfit, SweepTarget};
use crate::estimate::{Dataset, Fit, Method, Problem, RecordedVoltage, Refusal, Settings};
use crate::numeric::{evenly, mean, min_or};

/// With this many sweeps, every third is held out. With fewer, the last third of each is.
const MIN_SWEEPS: usize = 4;
/// The share of its usual effort that a method spends on each model.
const EFFORT: f64 = 0.5;
/// The number of shifts in time that are tried on the end of a stretch.
const SHIFTS: usize = 2001;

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
    pub(crate) holds_out_sweeps: bool,
}

impl Ranking {
    /// Places in `standings`: by their error on the held-out data, and then those that have none yet.
    pub(crate) fn order(&self) -> Vec<usize> {
        let error = |index: usize| self.standings[index].errors.map_or(f64::NAN, |[_, held_out]| held_out);
        let mut order = Vec::from_iter(0..self.standings.len());
        order.sort_by(|&one, &other| error(one).total_cmp(&error(other)));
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
        let holds_out_sweeps = models[0].1.datasets.len() >= MIN_SWEEPS;
        let start = |(_, problem, settings): &(String, Problem, Settings)| {
            let (fitted, held_out) =
                if holds_out_sweeps { by_sweep(problem) } else { problem.datasets.iter().map(by_time).unzip() };
            let mut settings = settings.clone();
            settings.sync.effort *= EFFORT;
            settings.spike_train.effort *= EFFORT;
            Ok((Fit::new(&problem.with_datasets(fitted), &settings)?, held_out))
        };
        let standing = |(form, problem, _): &(String, Problem, Settings)| Standing {
            form: form.clone(),
            free: problem.free.len(),
            values: None,
            stage: None,
            errors: None,
        };
        let ranking =
            Ranking { standings: models.iter().map(standing).collect(), method: models[0].2.method, holds_out_sweeps };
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

fn by_sweep(problem: &Problem) -> (Vec<Dataset>, Vec<Dataset>) {
    let part = |is_held_out: bool| {
        let chosen = problem.datasets.iter().enumerate().filter(|(index, _)| (index % 3 == 1) == is_held_out);
        chosen.map(|(_, dataset)| dataset.clone()).collect()
    };
    (part(false), part(true))
}

/// Cuts between the spikes at two thirds of their number, or else at two thirds of the time.
fn by_time(dataset: &Dataset) -> (Dataset, Dataset) {
    let (recorded, observed) = (RecordedVoltage::of(dataset), &dataset.observations);
    let ([from, to], spikes) = (recorded.span(), recorded.spike_times());
    let cut = match spikes.get((2 * spikes.len() / 3).max(1) - 1..) {
        Some([last, next, ..]) => last.midpoint(*next),
        _ => (from + 2.0 * (to - from) / 3.0).max(spikes.first().map_or(from, |only| only.midpoint(to))),
    };
    let first = observed.times.partition_point(|&time| time < cut);
    let part = |rows| Dataset { observations: Arc::new(observed.select(rows)), ..dataset.clone() };
    let mut fitted = part(0..first);
    fitted.simulation.options.end = cut;
    (fitted, part(first..observed.len()))
}

fn train_cost(datasets: &[Dataset], values: &[f64]) -> f64 {
    let misfits = SweepTarget::all(datasets).into_iter().map(|target| target.exact_misfit(values));
    misfits.sum::<Misfit>().cost()
}

/// The RMSE of the model running free, once it is shifted in time by up to half an interval, since spike times drift.
fn shifted_rmse(datasets: &[Dataset], values: &[f64]) -> f64 {
    let mean_square = |dataset: &Dataset| {
        let (recorded, mut simulation) = (RecordedVoltage::of(dataset), dataset.at(values));
        let [from, to] = recorded.span();
        let reach = 0.5 * (to - from) / recorded.spikes.len().max(1) as f64;
        simulation.options.end = to + reach;
        let count = (simulation.options.span() / recorded.interval()) as usize;
        let times = simulation.options.evenly_spaced(2 * count.min(1 << 20) + 2);
        let Ok(states) = simulation.states(&times) else { return f64::INFINITY };
        let model =
            RecordedVoltage { values: states.of(simulation.model.voltage()).collect(), times, spikes: Vec::new() };
        let samples = recorded.times.iter().zip(&recorded.values).step_by(recorded.times.len() / 3000 + 1);
        let at = |shift: f64| mean(samples.clone().map(|(&time, value)| (model.at(time + shift) - value).powi(2)));
        evenly([-reach, reach], SHIFTS).map(at).fold(f64::INFINITY, f64::min)
    };
    mean(datasets.iter().map(mean_square)).sqrt()
}
