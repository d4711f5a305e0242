//! The network from time to the state: one hidden layer of tanh units, spread over the span.
//!
//! With σⱼ = (1 + tanh(sⱼ·(t − μⱼ)))/2, the output is c₀ + Σ (cⱼ₊₁ − cⱼ)·σⱼ. Writing the output weights as differences
//! of levels c changes nothing that the network can express, but each weight then acts only near its own unit, so
//! the normal equations are banded.

use rand::{Rng, RngExt};

/// Each unit has, in order, the level of every state before it, and then these many weights for its centre and its
/// steepness. The levels after the last unit close the list.
const SHAPE_WEIGHTS: usize = 2;
/// Units further than this many places from a time are saturated there.
const HALF_WIDTH: usize = 16;
/// A unit counts as saturated beyond this argument, where tanh is within 3e-8 of ±1.
const SATURATION: f64 = 9.0;
/// The steepness, per spacing, is this one times up to exp(±STEEPNESS_RANGE), and a centre moves by up to one
/// spacing. These limits keep every unit saturated beyond the half-width: 1.2·exp(−0.65)·(HALF_WIDTH − 1.5) ≥
/// SATURATION.
const STEEPNESS: f64 = 1.2;
const STEEPNESS_RANGE: f64 = 0.65;

/// Where the units stand.
#[derive(Clone, Copy, Debug)]
pub(super) struct NetworkLayout {
    pub(super) units: usize,
    /// The number of outputs.
    pub(super) states: usize,
    pub(super) spacing: f64,
    /// The nominal centre of the first unit.
    origin: f64,
}

impl NetworkLayout {
    /// Two units stand outside each end of the span, so that the ends are fitted as well as the middle.
    pub(super) fn new([start, end]: [f64; 2], units: usize, states: usize) -> Self {
        let spacing = (end - start) / (units - 5) as f64;
        Self { units, states, spacing, origin: start - 2.0 * spacing }
    }

    pub(super) fn weights(&self) -> usize {
        self.weights_per_unit() * self.units + self.states
    }

    /// The most weights that act at one time.
    pub(super) fn bandwidth(&self) -> usize {
        self.weights_per_unit() * (2 * HALF_WIDTH + 1) + self.states
    }

    fn weights_per_unit(&self) -> usize {
        self.states + SHAPE_WEIGHTS
    }

    /// Levels that follow a first idea of the path, and centres and steepnesses at random.
    pub(super) fn initial_weights(&self, path: impl Fn(f64) -> Vec<f64>, generator: &mut impl Rng) -> Vec<f64> {
        let unit = |index: usize| {
            let levels = path(self.origin + (index as f64 - 0.5) * self.spacing);
            levels.into_iter().chain([generator.random_range(-0.2..0.2), generator.random_range(-1.2..-0.6)])
        };
        (0..=self.units).flat_map(unit).take(self.weights()).collect()
    }
}

/// A hidden unit, in units of the spacing: its centre and steepness, each with its derivative by its own weight.
struct HiddenUnit {
    centre: [f64; 2],
    steepness: [f64; 2],
}

pub(super) struct Network<'a> {
    layout: NetworkLayout,
    weights: &'a [f64],
    units: Vec<HiddenUnit>,
}

/// The network's outputs at one time, in buffers that are used again.
#[derive(Clone, Debug, Default)]
pub(super) struct ForwardPass {
    /// Each state, with its derivative in time.
    pub(super) outputs: Vec<NetworkOutput>,
    /// The first of the weights that act at this time, which follow each other.
    pub(super) first_weight: usize,
    /// For each of them in turn, the derivatives of all the outputs by it. Empty unless they were asked for.
    pub(super) by_weight: Vec<NetworkOutput>,
}

/// One state and its derivative in time.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct NetworkOutput {
    pub(super) value: f64,
    pub(super) time_derivative: f64,
}

impl<'a> Network<'a> {
    pub(super) fn new(layout: NetworkLayout, weights: &'a [f64]) -> Self {
        let unit = |(nominal, own): (usize, &[f64])| {
            let (shift, stretch) = (own[layout.states].tanh(), own[layout.states + 1].tanh());
            let steepness = STEEPNESS * (STEEPNESS_RANGE * stretch).exp();
            HiddenUnit {
                centre: [nominal as f64 + shift, 1.0 - shift * shift],
                steepness: [steepness, steepness * STEEPNESS_RANGE * (1.0 - stretch * stretch)],
            }
        };
        let units = weights[..layout.weights()].chunks_exact(layout.weights_per_unit()).enumerate().map(unit).collect();
        Self { layout, weights, units }
    }

    /// The state at a time.
    pub(super) fn state(&self, time: f64) -> Vec<f64> {
        let mut pass = ForwardPass::default();
        self.evaluate(time, false, &mut pass);
        pass.outputs.iter().map(|output| output.value).collect()
    }

    pub(super) fn evaluate(&self, time: f64, with_derivatives: bool, pass: &mut ForwardPass) {
        let (NetworkLayout { units, states, spacing, origin }, stride) = (self.layout, self.layout.weights_per_unit());
        let place = (time - origin) / spacing;
        let nearest = (place.round() as usize).min(units - 1);
        let argument = |unit: &HiddenUnit| unit.steepness[0] * (place - unit.centre[0]);
        let mut near = nearest.saturating_sub(HALF_WIDTH)..(nearest + HALF_WIDTH + 1).min(units);
        let first = near.clone().find(|&index| argument(&self.units[index]) < SATURATION).unwrap_or(nearest);
        let last = near.rfind(|&index| argument(&self.units[index]) > -SATURATION).unwrap_or(nearest);
        let levels = |index: usize| &self.weights[stride * index..][..states];
        let ForwardPass { outputs, first_weight, by_weight } = pass;
        *first_weight = stride * first;
        outputs.clear();
        outputs.extend(levels(first).iter().map(|&value| NetworkOutput { value, time_derivative: 0.0 }));
        by_weight.clear();
        // A level acts on its own state alone.
        let push_levels = |by_weight: &mut Vec<NetworkOutput>, derivative: NetworkOutput| {
            let start = by_weight.len();
            by_weight.resize(start + states * states, NetworkOutput::default());
            by_weight[start..].iter_mut().step_by(states + 1).for_each(|entry| *entry = derivative);
        };
        let mut before = NetworkOutput { value: 1.0, time_derivative: 0.0 };
        for (index, unit) in self.units.iter().enumerate().take(last + 1).skip(first) {
            let argument = argument(unit);
            let rises = levels(index + 1).iter().zip(levels(index)).map(|(after, before)| after - before);
            // σ, then its first and second derivatives by the argument.
            let sigmoid = 1.0 / (1.0 + (-2.0 * argument).exp());
            let slope = 2.0 * sigmoid * (1.0 - sigmoid);
            let curvature = 2.0 * slope * (1.0 - 2.0 * sigmoid);
            let per_time = unit.steepness[0] / spacing;
            let this = NetworkOutput { value: sigmoid, time_derivative: slope * per_time };
            for (output, rise) in outputs.iter_mut().zip(rises.clone()) {
                (output.value, output.time_derivative) =
                    (output.value + rise * this.value, output.time_derivative + rise * this.time_derivative);
            }
            if with_derivatives {
                push_levels(
                    by_weight,
                    NetworkOutput {
                        value: before.value - this.value,
                        time_derivative: before.time_derivative - this.time_derivative,
                    },
                );
                let (shift, stretch) = (-unit.steepness[0] * unit.centre[1], unit.steepness[1] / unit.steepness[0]);
                let by_centre = [slope * shift, curvature * shift * per_time];
                let by_steepness = [slope * argument * stretch, (curvature * argument + slope) * per_time * stretch];
                for [value, time_derivative] in [by_centre, by_steepness] {
                    by_weight.extend(
                        rises
                            .clone()
                            .map(|rise| NetworkOutput { value: rise * value, time_derivative: rise * time_derivative }),
                    );
                }
            }
            before = this;
        }
        if with_derivatives {
            push_levels(by_weight, before);
        }
    }
}
