//! The order of the passes, and the search for the noise levels that predict the samples best.
//!
//! Much process noise lets the filter follow the data whatever the free parameters are, so the first passes have much.
//! Later passes try other levels and keep those that raise the likelihood of the innovations.

use super::diagnostics::NoiseLevels;
use super::gaussian::Gaussian;
use super::pass::Pass;
use super::problem::FilterProblem;
use super::settings::NoiseFactors;
use super::settings::passes::*;
use crate::model::Observable;
use crate::solve::Noise;

/// What a pass is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum PassPurpose {
    /// Getting near from the guess.
    Approach,
    /// Trying other noise levels.
    Tuning,
    /// Estimating from all the data.
    Final,
}

/// How the passes ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Termination {
    Settled,
    MaxPasses,
}

/// Noise levels, with the −2·ln likelihood that they gave.
#[derive(Clone)]
struct ScoredLevels {
    levels: NoiseLevels,
    deviance: f64,
}

/// Which noise levels may change, and how far.
struct NoiseRange {
    first: NoiseLevels,
    voltage: Observable,
    is_process_free: Vec<bool>,
    is_sensor_free: bool,
}

impl NoiseRange {
    fn scaled(&self, levels: &NoiseLevels, process: NoiseFactors, sensor: f64) -> NoiseLevels {
        let scale = |is_free: bool, level: f64, factor: f64, first: f64| match is_free {
            true => (level * factor).max(NOISE_FLOOR * first),
            false => level,
        };
        let intensities = levels.process.0.iter().enumerate().map(|(state, &level)| {
            let factor = if state == self.voltage.index() { process.voltage } else { process.others };
            scale(self.is_process_free[state], level, factor, self.first.process.0[state])
        });
        let sensor = scale(self.is_sensor_free, levels.sensor, sensor, self.first.sensor);
        NoiseLevels { process: Noise(intensities.collect()), sensor }
    }
}

fn uniformly(factor: f64) -> NoiseFactors {
    NoiseFactors { voltage: factor, others: factor }
}

/// Decides the prior, the noise levels and the data of each pass.
pub(super) struct PassSchedule {
    pub(super) purpose: PassPurpose,
    /// The passes for this purpose so far.
    passes: usize,
    /// The share of the data for the next pass, and the least that is worth one.
    pub(super) share: f64,
    min_share: f64,
    guess: Gaussian,
    /// What the next pass starts from.
    prior: Gaussian,
    /// Which free parameters drift. Their value at the end of the data says nothing of their start.
    drifts: Vec<bool>,
    noise_range: NoiseRange,
    best: ScoredLevels,
    /// Where each approach that lost the track ended.
    failed_approaches: Vec<(Gaussian, ScoredLevels)>,
    /// The index of the noise trial under way, and how many have failed in a row.
    trial: usize,
    failed_trials: usize,
    blow_ups: usize,
}

impl PassSchedule {
    pub(super) fn new(filter: &FilterProblem) -> Self {
        let min_share = (MIN_OBSERVATIONS / filter.problem.datasets[0].observations.len() as f64).min(1.0);
        Self {
            purpose: if filter.is_euler { PassPurpose::Final } else { PassPurpose::Approach },
            passes: 0,
            share: if filter.is_euler { 1.0 } else { min_share.max(APPROACHES[0].share) },
            min_share,
            guess: filter.guess.clone(),
            prior: filter.guess.clone(),
            drifts: filter.drifts(),
            noise_range: NoiseRange {
                first: filter.first_levels.clone(),
                voltage: filter.problem.description().voltage,
                is_process_free: filter.is_noise_free.clone(),
                is_sensor_free: !filter.problem.is_noise_known(),
            },
            best: ScoredLevels { levels: filter.first_levels.clone(), deviance: f64::INFINITY },
            failed_approaches: Vec::new(),
            trial: 0,
            failed_trials: 0,
            blow_ups: 0,
        }
    }

    pub(super) fn next_pass(&self, FilterProblem { problem, .. }: &FilterProblem) -> Pass {
        let stride =
            if self.purpose == PassPurpose::Final { 1 } else { problem.len().div_ceil(THINNED).min(MAX_STRIDE) };
        Pass::new(problem, self.prior.clone(), self.next_levels(), stride, self.share)
    }

    fn next_levels(&self) -> NoiseLevels {
        let factors = if self.purpose == PassPurpose::Tuning { NOISE_TRIALS[self.trial] } else { uniformly(1.0) };
        self.noise_range.scaled(&self.best.levels, factors, 1.0)
    }

    /// Learns from a finished pass, and says if it was the last.
    pub(super) fn after_pass(&mut self, pass: &Pass) -> Option<Termination> {
        let (scored, moved, is_lost) = (self.score(pass), self.largest_move(pass), pass.innovations.is_lost());
        let improvement = self.best.deviance - scored.deviance;
        // Less noise is taken on any improvement, and more only on evidence.
        let NoiseFactors { voltage, others } = NOISE_TRIALS[self.trial];
        if self.purpose != PassPurpose::Tuning || improvement > if voltage.min(others) < 1.0 { 0.0 } else { EVIDENCE } {
            (self.best, self.prior) = (scored, self.next_prior(&pass.posterior));
        }
        self.passes += 1;
        match self.purpose {
            PassPurpose::Approach if self.share < 1.0 => {
                (self.share, self.passes) = ((GROWTH * self.share).min(1.0), 0)
            }
            PassPurpose::Approach if is_lost && self.passes >= MAX_LOST_PASSES => self.next_approach(),
            PassPurpose::Approach if is_lost => {}
            PassPurpose::Approach if moved < APPROACH_SETTLED || self.passes >= MAX_APPROACH_PASSES => {
                self.begin(PassPurpose::Tuning);
            }
            PassPurpose::Approach => {}
            PassPurpose::Tuning if improvement > EVIDENCE => self.failed_trials = 0,
            PassPurpose::Tuning => self.next_trial(),
            PassPurpose::Final if moved < FINAL_SETTLED => return Some(Termination::Settled),
            PassPurpose::Final => return (self.passes >= MAX_FINAL_PASSES).then_some(Termination::MaxPasses),
        }
        self.skip_idle_trials();
        None
    }

    /// Learns from a pass that blew up, and says whether another is worth trying.
    pub(super) fn after_blow_up(&mut self) -> bool {
        self.passes += 1;
        match self.purpose {
            PassPurpose::Tuning => self.next_trial(),
            // A narrower prior keeps the first updates from throwing the free parameters out of range.
            _ => {
                (0..self.prior.parameters).for_each(|index| self.prior.cholesky.scale(index, NARROWING));
                self.blow_ups += 1;
            }
        }
        self.skip_idle_trials();
        self.blow_ups < MAX_BLOW_UPS
    }

    /// If the sensor's noise is unknown, all levels are first scaled so that the innovations have the size predicted.
    fn score(&self, pass: &Pass) -> ScoredLevels {
        let found = pass.innovations;
        let factor = match self.noise_range.is_sensor_free {
            true => found.root_mean_square().powi(2).max(MIN_VARIANCE_FACTOR),
            false => 1.0,
        };
        ScoredLevels {
            levels: self.noise_range.scaled(&pass.levels, uniformly(factor.sqrt()), factor.sqrt()),
            deviance: found.logarithms + found.squares / factor + found.count as f64 * factor.ln()
                - pass.occam_penalty(),
        }
    }

    /// In sds of this pass or of the one before, which for the first final pass may have seen fewer samples.
    fn largest_move(&self, Pass { prior, posterior, .. }: &Pass) -> f64 {
        let moved = |index: usize| {
            let sd = posterior.sd(index).max(prior.sd(index) / FORGETTING).max(MIN_SD_SHARE * self.guess.sd(index));
            (posterior.mean[index] - prior.mean[index]).abs() / sd
        };
        (0..self.drifts.len()).filter(|&index| !self.drifts[index]).map(moved).fold(0.0, f64::max)
    }

    /// A prior centred on an estimate. On the approach it is wide enough to go as far again as this pass went.
    fn next_prior(&self, found: &Gaussian) -> Gaussian {
        let (mut prior, size) = (found.clone(), found.mean.len());
        let along = |index: usize, length: f64| -> Vec<f64> {
            (0..size).map(|place| if place == index { length } else { 0.0 }).collect()
        };
        for (index, &drifts) in self.drifts.iter().enumerate() {
            let (widest, moved) = (self.guess.sd(index), (found.mean[index] - self.prior.mean[index]).abs());
            // Correlations that were found far from the estimate would hold it in the wrong valley.
            let independent_sd = match self.purpose {
                _ if drifts => Some(widest),
                PassPurpose::Approach => Some((FORGETTING * found.sd(index)).max(moved).min(widest)),
                _ => None,
            };
            prior.cholesky.scale(index, if independent_sd.is_some() { 0.0 } else { FORGETTING });
            prior.cholesky.add(&mut along(index, independent_sd.unwrap_or(0.0)));
            if drifts {
                prior.mean[index] = self.guess.mean[index];
            }
        }
        if self.purpose != PassPurpose::Approach {
            // Where the data say little, the guess's width stays the limit.
            for index in (0..prior.parameters).filter(|&index| !self.drifts[index]) {
                prior.cholesky.measure(&along(index, 1.0), self.guess.sd(index), &mut vec![0.0; size]);
            }
        }
        prior
    }

    /// Goes back to the guess for the next approach, or on from the best one if none is left.
    fn next_approach(&mut self) {
        self.failed_approaches.push((self.prior.clone(), self.best.clone()));
        if let Some(approach) = APPROACHES.get(self.failed_approaches.len()) {
            self.best.levels = self.noise_range.scaled(&self.noise_range.first, uniformly(approach.noise_factor), 1.0);
            (self.prior, self.share, self.passes) = (self.guess.clone(), approach.share.max(self.min_share), 0);
        } else if let Some(best) = self.failed_approaches.iter().min_by(|a, b| a.1.deviance.total_cmp(&b.1.deviance)) {
            (self.prior, self.best) = best.clone();
            self.begin(PassPurpose::Tuning);
        }
    }

    fn next_trial(&mut self) {
        self.failed_trials += usize::from(self.trial > 0);
        self.trial = self.trial % (NOISE_TRIALS.len() - 1) + 1;
    }

    /// Passes over trials that change nothing, and ends the tuning when none is left.
    fn skip_idle_trials(&mut self) {
        while self.purpose == PassPurpose::Tuning {
            if self.failed_trials >= NOISE_TRIALS.len() - 1 || self.passes >= MAX_TUNING_PASSES {
                self.begin(PassPurpose::Final);
            } else if self.next_levels().process == self.best.levels.process {
                self.next_trial();
            } else {
                break;
            }
        }
    }

    fn begin(&mut self, purpose: PassPurpose) {
        (self.purpose, self.passes, self.share) = (purpose, 0, 1.0);
    }
}
