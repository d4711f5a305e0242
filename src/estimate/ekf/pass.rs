//! One run of the filter through the data.

use super::diagnostics::{FilteredPoint, NoiseLevels};
use super::gaussian::Gaussian;
use super::problem::FilterProblem;
use super::process_noise::factorise;
use super::propagator::{DualModel, Prediction, Propagator, active_variables};
use super::settings::filter::*;
use super::settings::report::{FAILURE_PERCENT, TRACK_POINTS};
use crate::estimate::{Dataset, Observation, Problem};
use crate::model::{Model, Observable};
use crate::solve::SolveError;

/// How well the samples were predicted.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Innovations {
    pub(super) count: usize,
    pub(super) misses: usize,
    /// The Euler steps that overshot so far that an error in the voltage grew where the model lets it decay.
    pub(super) overshoots: usize,
    /// The largest innovation, in the data's units.
    pub(super) worst: f64,
    /// The sum of the squared innovations in sds, each at most the gate's.
    pub(super) squares: f64,
    /// The rest of −2·ln likelihood: the logarithms of the innovations' variances, and heavy tails beyond the gate.
    pub(super) logarithms: f64,
}

impl Innovations {
    /// In sds.
    pub(super) fn root_mean_square(&self) -> f64 {
        (self.squares / self.count as f64).sqrt()
    }

    /// Whether so many samples were missed that the filter has lost the track.
    pub(super) fn is_lost(&self) -> bool {
        100 * self.misses > FAILURE_PERCENT * self.count
    }

    /// Counts an innovation with its predicted variance, and says whether it is a miss.
    fn add(&mut self, innovation: f64, variance: f64) -> bool {
        let (square, gate) = (innovation * innovation / variance, GATE * GATE);
        self.count += 1;
        self.worst = self.worst.max(innovation.abs());
        self.squares += square.min(gate);
        self.logarithms += (variance * (square / gate).max(1.0).powi(2)).ln();
        self.misses += usize::from(square > gate);
        square > gate
    }
}

pub(super) struct Pass {
    pub(super) prior: Gaussian,
    pub(super) levels: NoiseLevels,
    /// One time in this many is used.
    stride: usize,
    /// The share of each dataset that is used, from its start.
    share: f64,
    /// The dataset and the observation that come next.
    dataset: usize,
    observation: usize,
    time: f64,
    pub(super) posterior: Gaussian,
    /// The free parameters at which the model is linearised, and their bounds; both transformed.
    linearised_at: Vec<f64>,
    bounds: Vec<[f64; 2]>,
    /// Buffers: a prediction, the row of the observation's derivatives, and a column of a covariance.
    prediction: Prediction,
    observation_row: Vec<f64>,
    column: Vec<f64>,
    pub(super) innovations: Innovations,
    /// Through the first dataset.
    pub(super) track: Vec<FilteredPoint>,
}

impl Pass {
    pub(super) fn new(problem: &Problem, prior: Gaussian, levels: NoiseLevels, stride: usize, share: f64) -> Self {
        let (zeros, states) = (vec![0.0; prior.mean.len()], problem.description().dimension());
        let (state, noise) = (vec![0.0; states], vec![0.0; states * states]);
        Self {
            posterior: prior.clone(),
            prior,
            levels,
            stride,
            share,
            dataset: 0,
            observation: 0,
            time: f64::NAN,
            linearised_at: Vec::new(),
            bounds: problem.free.iter().map(|free| free.bounds.map(|end| free.transformed(end))).collect(),
            prediction: Prediction { state, rows: vec![zeros.clone(); states], noise },
            observation_row: zeros.clone(),
            column: zeros,
            innovations: Innovations::default(),
            track: Vec::new(),
        }
    }

    /// The part of −2·ln likelihood that is due to the width of the prior, and so differs from pass to pass.
    pub(super) fn occam_penalty(&self) -> f64 {
        let narrowing = |index| self.prior.cholesky.pivot(index) / self.posterior.cholesky.pivot(index);
        (0..self.prior.parameters).map(|index| 2.0 * narrowing(index).ln()).sum()
    }

    /// Takes in up to `count` observations, and says whether the pass is over.
    pub(super) fn advance(&mut self, filter: &FilterProblem, count: usize) -> Result<bool, SolveError> {
        let enough = self.innovations.count + count;
        while let Some(dataset) = filter.problem.datasets.get(self.dataset) {
            if self.observation >= self.end(dataset) {
                (self.dataset, self.observation) = (self.dataset + 1, 0);
            } else if self.innovations.count >= enough {
                return Ok(false);
            } else if active_variables(dataset, self.prior.parameters).len() <= 4 {
                self.filter_linearised::<4>(filter, dataset, enough)?;
            } else {
                self.filter_linearised::<8>(filter, dataset, enough)?;
            }
        }
        Ok(true)
    }

    /// The observation of a dataset at which the pass leaves it.
    fn end(&self, dataset: &Dataset) -> usize {
        (self.share * dataset.observations.len() as f64).ceil() as usize
    }

    /// Predicts and updates with the model linearised at the present free parameters, until those have moved.
    fn filter_linearised<const N: usize>(
        &mut self,
        filter: &FilterProblem,
        dataset: &Dataset,
        enough: usize,
    ) -> Result<(), SolveError> {
        let (free, end) = (&filter.problem.free, self.end(dataset));
        self.linearised_at = self.posterior.mean[..free.len()].to_vec();
        let model = dataset.at(&self.posterior.values(free)).model;
        model.check()?;
        if self.observation == 0 {
            self.initialise_state(dataset, &model);
        }
        let duals = DualModel::<N>::all(&model, dataset, free);
        let mut propagators: Vec<_> = duals.iter().map(|dual| Propagator::new(dual, self.time, filter)).collect();
        let track_spacing = (end / self.stride).div_ceil(TRACK_POINTS).max(1);
        loop {
            let observation = dataset.observations.get(self.observation);
            if observation.time > self.time {
                self.predict(filter, &mut propagators, observation.time)?;
            }
            let mut expected = 0.0;
            for dual in &duals {
                expected =
                    dual.observe(self.time, self.posterior.state(), observation.observable, &mut self.observation_row);
            }
            let change = self.linear_change(&self.observation_row);
            let sd = self.levels.sensor * dataset.observations.sd(self.observation, expected + change);
            self.update(filter, observation, observation.value - expected - change, sd)?;
            if self.dataset == 0 && (self.innovations.count - 1).is_multiple_of(track_spacing) {
                self.track.push(self.point(&filter.problem, &model));
            }
            self.go_to_next_observation(&dataset.observations.times);
            if self.observation >= end || self.innovations.count >= enough || self.needs_linearising(filter) {
                return Ok(());
            }
        }
    }

    /// Puts the states at a dataset's initial values, which are as uncertain as the free parameters that give them.
    fn initialise_state(&mut self, dataset: &Dataset, model: &Model) {
        self.time = dataset.simulation.options.start;
        let states = self.posterior.mean[self.posterior.parameters..].iter_mut();
        states.zip(model.initial_state()).for_each(|(mean, value)| *mean = value);
        self.observation_row.fill(0.0);
        let rows = &mut self.prediction.rows;
        for (row, state) in rows.iter_mut().zip(model.description.states()) {
            row.fill(0.0);
            let own = dataset.keys.iter().filter(|(_, key)| key.parameter == model.description.initial(state));
            own.for_each(|&(index, _)| row[index] = 1.0);
        }
        self.posterior.cholesky.transform(rows, &mut self.column);
        rows.iter_mut().for_each(|row| row.fill(0.0));
    }

    fn predict<const N: usize>(
        &mut self,
        filter: &FilterProblem,
        propagators: &mut [Propagator<N>],
        time: f64,
    ) -> Result<(), SolveError> {
        for propagator in propagators {
            propagator.advance(
                self.posterior.state(),
                [self.time, time],
                &self.levels.process,
                &mut self.prediction,
            )?;
        }
        let (first, states) = (self.posterior.parameters, self.prediction.state.len());
        for state in 0..states {
            self.posterior.mean[first + state] =
                self.prediction.state[state] + self.linear_change(&self.prediction.rows[state]);
        }
        let voltage = filter.problem.description().voltage.index();
        let linear_range =
            (LINEAR_RANGE * filter.scales[voltage]).max(LINEAR_GROWTH * self.posterior.sd(first + voltage));
        self.posterior.cholesky.transform(&self.prediction.rows, &mut self.column);
        factorise(&mut self.prediction.noise, states);
        for (state, sds) in self.prediction.noise.chunks_exact(states).enumerate() {
            self.column[..first + state].fill(0.0);
            self.column[first + state..].copy_from_slice(&sds[state..]);
            self.posterior.cholesky.add(&mut self.column);
        }
        for (index, drift) in filter.drift.iter().enumerate().filter(|(_, drift)| **drift > 0.0) {
            self.add_noise(index, drift * (time - self.time).sqrt());
        }
        if filter.is_euler {
            self.innovations.overshoots += usize::from(self.prediction.rows[voltage][first + voltage] < -1.0);
        } else {
            // In mid-jump the linearisation fails, and would tie the voltage to the parameters by a false correlation.
            // Independent noise, as large as the part of its sd beyond the linear range, weakens that tie.
            self.add_noise(first + voltage, (self.posterior.sd(first + voltage) - linear_range).max(0.0));
        }
        self.time = time;
        Ok(())
    }

    fn update(
        &mut self,
        filter: &FilterProblem,
        observation: Observation,
        innovation: f64,
        sd: f64,
    ) -> Result<(), SolveError> {
        let variance = self.posterior.cholesky.variance_along(&self.observation_row) + sd * sd;
        if !((innovation * innovation / variance).is_finite() && variance.is_finite()) {
            return Err(SolveError::BlowUp { time: self.time });
        }
        if self.innovations.add(innovation, variance) && !filter.is_euler {
            self.inflate_state(filter, observation, innovation);
        }
        let in_sds = innovation / self.posterior.cholesky.measure(&self.observation_row, sd, &mut self.column);
        for (index, (mean, gain)) in self.posterior.mean.iter_mut().zip(&self.column).enumerate() {
            let is_logarithm = filter.problem.free.get(index).is_some_and(|free| free.is_positive);
            *mean += if is_logarithm { (gain * in_sds).clamp(-MAX_LOG_STEP, MAX_LOG_STEP) } else { gain * in_sds };
        }
        self.posterior
            .mean
            .iter_mut()
            .zip(&self.bounds)
            .for_each(|(mean, [low, high])| *mean = mean.max(*low).min(*high));
        Ok(())
    }

    /// After a miss, makes the state so uncertain that the update moves it to the sample and spares the parameters.
    fn inflate_state(&mut self, filter: &FilterProblem, Observation { observable, .. }: Observation, innovation: f64) {
        let (first, description) = (self.posterior.parameters, filter.problem.description());
        // An output stands for the state that moves it most.
        let effect = |state: &Observable| (state.of(&self.observation_row[first..]) * state.of(&filter.scales)).abs();
        let strongest = description.states().max_by(|one, other| effect(one).total_cmp(&effect(other)));
        let Some(observable) =
            description.states().nth(observable.index()).or(strongest.filter(|state| effect(state) > 0.0))
        else {
            return;
        };
        let error = innovation / self.observation_row[first + observable.index()];
        self.add_noise(first + observable.index(), error);
        if observable == description.voltage {
            for other in description.states().filter(|&other| other != observable) {
                let sd = MISS_SHARE * error * other.of(&filter.scales) / observable.of(&filter.scales);
                self.add_noise(first + other.index(), sd);
            }
        }
    }

    /// Adds independent noise to one variable.
    fn add_noise(&mut self, variable: usize, sd: f64) {
        self.column.fill(0.0);
        self.column[variable] = sd;
        self.posterior.cholesky.add(&mut self.column);
    }

    /// Goes on by one observation, and after the last at this time by the stride.
    fn go_to_next_observation(&mut self, times: &[f64]) {
        self.observation += 1;
        if times.get(self.observation) != Some(&self.time) {
            let at_this_time = times[..self.observation].iter().rev().take_while(|&&time| time == self.time).count();
            self.observation += (self.stride - 1) * at_this_time;
        }
    }

    fn needs_linearising(&self, filter: &FilterProblem) -> bool {
        let allowed = if filter.is_euler { 0.0 } else { RELINEARISE_SDS * RELINEARISE_SDS };
        let mut moves = self.posterior.mean.iter().zip(&self.linearised_at).map(|(mean, at)| mean - at).enumerate();
        moves.any(|(index, moved)| moved.powi(2) > allowed * self.posterior.cholesky.variance(index))
    }

    /// What the move of the free parameters since the linearisation adds to a result with these derivatives.
    fn linear_change(&self, derivatives: &[f64]) -> f64 {
        let moves = self.linearised_at.iter().zip(&self.posterior.mean).map(|(at, mean)| mean - at);
        moves.zip(derivatives).map(|(moved, derivative)| derivative * moved).sum()
    }

    fn point(&self, problem: &Problem, model: &Model) -> FilteredPoint {
        let states = model.description.states().map(|state| {
            let sd = self.posterior.sd(self.posterior.parameters + state.index());
            [model.recorded(state, state.of(self.posterior.state())), sd * model.gain(state).abs()]
        });
        FilteredPoint { time: self.time, states: states.collect(), estimates: self.posterior.estimates(problem) }
    }
}
