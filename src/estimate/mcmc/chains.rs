//! Metropolis-Hastings chains on any density within a box.
//!
//! The kernel mixes two moves. An independence move draws from a mixture fitted to the target, and crosses between
//! modes with their true weights. A random-walk move takes a short step with the covariance of a nearby component.

use nalgebra::{DMatrix, DVector};
use rand::RngExt;
use rayon::prelude::*;

use super::draws::{CHAINS, Draws};
use super::mixture::{Component, Mixture, WeightedPoint};
use super::transport::TransportMap;
use crate::numeric::sort_by_number;
use crate::random::{Generator, Purpose, generator};

/// Chains are evaluated a group at a time, and each group has its own random numbers and can have its own thread.
const GROUPS: usize = 2;
const GROUP_SIZE: usize = CHAINS / GROUPS;
/// The first of the streams of random numbers, far from those of the global search.
const FIRST_STREAM: u64 = 1 << 40;

/// The proposal's weights on the modes as they were found, and on one wide component around all draws. This defensive
/// mixture keeps small modes and tails within reach.
const MODE_SHARE: f64 = 0.08;
const WIDE_SHARE: f64 = 0.03;
/// A mode whose mass is this many e-folds below the greatest is left out.
const NEGLIGIBLE_LOG_MASS: f64 = 30.0;
/// A mode's weight is this power of its mass, which a Gaussian can misjudge by far.
const MODE_WEIGHT_EXPONENT: f64 = 0.5;
/// The most distinct draws to which the mixture is fitted.
const MAX_FITTED_DRAWS: usize = 4000;
/// An independence draw outside the box is repeated, which scales the proposal's density by a constant.
const MAX_REDRAWS: usize = 16;
/// The factor on the covariance of the wide component.
const WIDE_INFLATION: f64 = 3.0;
/// The probability of an independence move. After the first round it is the minimum plus the acceptance rate.
const INITIAL_INDEPENDENCE: f64 = 0.2;
const MIN_INDEPENDENCE: f64 = 0.45;
const MAX_INDEPENDENCE: f64 = 0.95;

/// The logarithm of a density at each of some points, up to a constant. It may be -∞.
pub(crate) type LogDensity<'a> = &'a (dyn Fn(&[Vec<f64>]) -> Vec<f64> + Sync);

/// A peak of the density, and the Gaussian that approximates it.
#[derive(Clone, Debug)]
pub(crate) struct PosteriorMode {
    pub(crate) centre: Vec<f64>,
    pub(crate) covariance: DMatrix<f64>,
}

#[derive(Clone, Debug)]
struct Chain {
    point: Vec<f64>,
    log_density: f64,
}

/// A mode as the start of a chain and as a component of the proposal.
struct ModeStart {
    start: Chain,
    shape: Component,
}

impl ModeStart {
    /// Those of the modes that have a finite density and a positive definite covariance.
    fn all(density: LogDensity, modes: &[PosteriorMode]) -> Vec<Self> {
        let centres: Vec<Vec<f64>> = modes.iter().map(|mode| mode.centre.clone()).collect();
        let candidate = |(mode, log_density): (&PosteriorMode, f64)| {
            let mut shape = Component::new(DVector::from_column_slice(&mode.centre), mode.covariance.clone(), 1.0)?;
            shape.log_weight = MODE_WEIGHT_EXPONENT * (log_density + shape.log_volume);
            shape
                .log_weight
                .is_finite()
                .then(|| Self { start: Chain { point: mode.centre.clone(), log_density }, shape })
        };
        modes.iter().zip(density(&centres)).filter_map(candidate).collect()
    }
}

#[derive(Clone, Debug)]
struct Group {
    chains: Vec<Chain>,
    generator: Generator,
    /// Independence moves since the proposal last changed.
    accepted: usize,
    tried: usize,
}

/// How every chain moves.
#[derive(Clone, Debug)]
struct Kernel {
    bounds: Vec<[f64; 2]>,
    transport: TransportMap,
    /// In the coordinates of the transport map.
    proposal: Mixture,

    independence_probability: f64,
}

/// A population of chains.
#[derive(Clone, Debug)]
pub(crate) struct Chains {
    kernel: Kernel,
    modes: Mixture,
    groups: Vec<Group>,
}

impl Chains {
    /// Chains that start on the modes and on the `dispersed` points, which lie further out than most draws will. These
    /// show the first round the length and curvature of a ridge. `None` if no mode has a finite density and a positive
    /// definite covariance.
    pub(crate) fn new(
        density: LogDensity,
        bounds: Vec<[f64; 2]>,
        modes: &[PosteriorMode],
        dispersed: &[PosteriorMode],
        seed: u64,
    ) -> Option<Self> {
        let mut starts = ModeStart::all(density, modes);
        sort_by_number(&mut starts, |start| -start.shape.log_weight);
        let greatest = starts.first()?.shape.log_weight;
        let matters =
            |candidate: &ModeStart| candidate.shape.log_weight > greatest - MODE_WEIGHT_EXPONENT * NEGLIGIBLE_LOG_MASS;
        starts.truncate(starts.partition_point(matters).min(CHAINS));
        let mixture = |starts: &[ModeStart]| Mixture {
            components: starts.iter().map(|candidate| candidate.shape.clone()).collect(),
        };
        let modes = mixture(&starts);
        // The first chains take the dispersed points, and the others the heaviest modes.
        starts.splice(0..0, ModeStart::all(density, dispersed).into_iter().filter(matters));
        let group = |index: usize| Group {
            chains: (0..GROUP_SIZE)
                .map(|place| starts[(place * GROUPS + index) % starts.len()].start.clone())
                .collect(),
            generator: generator(seed, Purpose::Estimation, FIRST_STREAM + index as u64),
            accepted: 0,
            tried: 0,
        };
        let kernel = Kernel {
            bounds,
            transport: TransportMap::default(),
            proposal: mixture(&starts),
            independence_probability: INITIAL_INDEPENDENCE,
        };
        Some(Self { kernel, modes, groups: (0..GROUPS).map(group).collect() })
    }

    /// Moves every chain `sweeps` times under the density raised to the power `inverse_temperature`, and records where
    /// they go.
    pub(crate) fn advance(&mut self, density: LogDensity, inverse_temperature: f64, sweeps: usize, draws: &mut Draws) {
        let kernel = &self.kernel;
        let run = |group: &mut Group| -> Vec<Vec<f64>> {
            let sweep = |_| {
                group.sweep(kernel, density, inverse_temperature);
                group.chains.iter().flat_map(|chain| chain.point.iter().copied()).collect()
            };
            (0..sweeps).map(sweep).collect()
        };
        let paths: Vec<Vec<Vec<f64>>> = self.groups.par_iter_mut().map(run).collect();
        for sweep in 0..sweeps {
            draws.push(paths.iter().flat_map(|path| path[sweep].iter().copied()));
        }
    }

    /// The share of independence moves that were accepted since the proposal last changed.
    pub(crate) fn acceptance(&self) -> f64 {
        let accepted: usize = self.groups.iter().map(|group| group.accepted).sum();
        let tried: usize = self.groups.iter().map(|group| group.tried).sum();
        accepted as f64 / tried.max(1) as f64
    }

    /// Fits the proposal to draws. Draws made before this are no longer part of one Markov chain with later ones.
    pub(crate) fn adapt(&mut self, draws: &Draws) {
        let points = draws.distinct(MAX_FITTED_DRAWS);
        let (transport, transported) = TransportMap::fitted(&points);
        let points: Vec<WeightedPoint> =
            transported.iter().zip(points).map(|(point, (_, weight))| (&point[..], weight)).collect();
        let fitted = Mixture::fitted(&points);
        if !fitted.components.is_empty() {
            let wide = Mixture { components: Component::around(&points, WIDE_INFLATION).into_iter().collect() };
            let modes = self.modes.components.iter().filter_map(|mode| mode.mapped(|point| transport.forward(point)));
            let modes = Mixture { components: modes.collect() };
            self.kernel.transport = transport;
            let parts = [(&fitted, 1.0 - MODE_SHARE - WIDE_SHARE), (&modes, MODE_SHARE), (&wide, WIDE_SHARE)];
            self.kernel.proposal.components = parts.into_iter().flat_map(|(part, share)| part.scaled(share)).collect();
        }
        self.kernel.independence_probability = (MIN_INDEPENDENCE + self.acceptance()).min(MAX_INDEPENDENCE);
        self.groups.iter_mut().for_each(|group| (group.accepted, group.tried) = (0, 0));
    }
}

impl Group {
    fn sweep(&mut self, kernel: &Kernel, density: LogDensity, inverse_temperature: f64) {
        let (mut points, mut moves) = (Vec::with_capacity(GROUP_SIZE), Vec::with_capacity(GROUP_SIZE));
        for (index, chain) in self.chains.iter().enumerate() {
            let is_independence = self.generator.random::<f64>() < kernel.independence_probability;
            self.tried += usize::from(is_independence);
            let propose = if is_independence { Kernel::independence_move } else { Kernel::random_walk_move };
            if let Some((point, log_hastings)) =
                propose(kernel, &kernel.transport.forward(&chain.point), &mut self.generator)
            {
                points.push(point);
                moves.push((index, is_independence, log_hastings));
            }
        }
        let densities = density(&points);
        for ((point, log_density), (index, is_independence, log_hastings)) in
            points.into_iter().zip(densities).zip(moves)
        {
            let log_ratio = inverse_temperature * (log_density - self.chains[index].log_density) + log_hastings;
            if self.generator.random::<f64>().ln() < log_ratio {
                self.chains[index] = Chain { point, log_density };
                self.accepted += usize::from(is_independence);
            }
        }
    }
}

/// From a transported point, each move gives a point within the box and ln(q(back)/q(forth)), or nothing.
impl Kernel {
    fn independence_move(&self, from: &[f64], generator: &mut Generator) -> Option<(Vec<f64>, f64)> {
        let mut draws = (0..MAX_REDRAWS).map(|_| self.proposal.draw(generator));
        let (point, to) = draws.find_map(|to| Some((self.within_box(&to)?, to)))?;
        let log_hastings = self.proposal.log_density(from) - self.proposal.log_density(&to);
        Some((point, log_hastings))
    }

    /// The step is symmetric once its component is chosen, so only the chance of that choice enters the ratio.
    fn random_walk_move(&self, from: &[f64], generator: &mut Generator) -> Option<(Vec<f64>, f64)> {
        let component = self.proposal.choose(generator, |component| component.log_density(from));
        // The best scale for a Gaussian is 2.38/√d. Mostly shorter ones serve where the component fits badly.
        let scale = 2.38 / (from.len() as f64).sqrt() * (0.3 - 3.5 * generator.random::<f64>().powi(2)).exp();
        let to = component.scatter(from, scale, generator);
        let point = self.within_box(&to)?;
        let log_choice = |point: &[f64]| component.log_density(point) - self.proposal.log_density(point);
        let log_hastings = log_choice(&to) - log_choice(from);
        Some((point, log_hastings))
    }

    /// The point that is transported to this one, if it lies within the box.
    fn within_box(&self, transported: &[f64]) -> Option<Vec<f64>> {
        let point = self.transport.inverse(transported.to_vec());
        point.iter().zip(&self.bounds).all(|(value, [low, high])| (low..=high).contains(&value)).then_some(point)
    }
}
