//! The derivatives of the network and of its losses, against finite differences.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};
use rand::RngExt;

use super::loss::{Objective, ResidualWeights};
use super::network::{ForwardPass, Network};
use super::normal::NormalEquations;
use crate::estimate::{Dataset, FreeParameter, Observation};
use crate::model::Observable;
use crate::model::cubic::Form;
use crate::model::{Model, Schedule, Shape, rossler};
use crate::random::{Purpose, generator};
use crate::solve::{Simulation, SolverOptions};

/// An objective of the cubic with every kind of free parameter.
fn objective() -> (Objective, Vec<f64>) {
    let constants = [("a", 0.7), ("b", 0.8), ("epsilon", 0.1), ("v_scale", 2.0)];
    let input = Schedule { shape: Shape::Sine, numbers: vec![0.5, 7.0, 0.2, 0.3] };
    let model = Model::new(Form::Standard, &constants).with_named("I", input);
    objective_of(model, &["a", "epsilon", "c", "I.period", "w0", "v_scale", "v_offset", "t_scale"])
}

/// An objective with the first two states observed, and random unknowns for it.
fn objective_of(model: Model, names: &[&str]) -> (Objective, Vec<f64>) {
    let simulation = Simulation { model, options: SolverOptions::adaptive(0.0, 20.0) };
    let keys: Vec<_> = names.iter().map(|name| simulation.model.key(name).unwrap()).enumerate().collect();
    let unbounded = [f64::NEG_INFINITY, f64::INFINITY];
    let free: Vec<FreeParameter> = keys
        .iter()
        .map(|&(index, key)| FreeParameter::new(names[index].into(), 1.0, unbounded, &simulation, key))
        .collect();
    let observation = |index: usize| {
        let time = index as f64 / 3.0;
        Observation { time, observable: Observable::BOTH[index % 2], value: time.sin(), sd: Some(0.1 + 0.01 * time) }
    };
    let dataset = Dataset { simulation, observations: Arc::new((0..60).map(observation).collect()), keys };
    let objective = Objective::new(&dataset, &free, [0.0, 20.0], 45);
    let mut generator = generator(1, Purpose::Estimation, 0);
    let unknowns = (0..objective.layout.weights() + free.len()).map(|_| generator.random_range(-1.5..1.5)).collect();
    (objective, unknowns)
}

#[test]
fn the_gradient_of_the_loss_matches_finite_differences() {
    check_gradient(objective());
    let three_states = Model::new(rossler(), &[("a", 0.2), ("b", 0.2), ("c", 2.5), ("v_scale", 2.0)]);
    check_gradient(objective_of(three_states, &["a", "c", "z0", "v_scale", "t_scale"]));
}

fn check_gradient((objective, unknowns): (Objective, Vec<f64>)) {
    // Each pair of weights lets another of the losses dominate.
    for weights in [(0.0, 0.0), (3.0, 0.1), (0.1, 3.0)].map(|(voltage, others)| ResidualWeights { voltage, others }) {
        let mut normal =
            NormalEquations::new(objective.layout.weights(), objective.layout.bandwidth(), objective.free.len());
        let (loss, _) = objective.evaluate(&unknowns, weights, Some(&mut normal));
        for (index, half) in normal.gradient.iter().enumerate() {
            let [ahead, behind] = [1e-5, -1e-5].map(|shift| {
                let mut moved = unknowns.clone();
                moved[index] += shift;
                objective.evaluate(&moved, weights, None).0
            });
            let expected = (ahead - behind) / 2e-5;
            let is_near = (2.0 * half - expected).abs() < 1e-5 * expected.abs() + 1e-8 * loss;
            assert!(is_near, "unknown {index}: {} against {expected}", 2.0 * half);
        }
    }
}

#[test]
fn the_time_derivative_matches_finite_differences() {
    let (objective, unknowns) = objective();
    let network = Network::new(objective.layout, &unknowns);
    for time in [0.0, 3.3, 11.9, 20.0] {
        let (mut pass, [ahead, behind]) = (ForwardPass::default(), [1e-5, -1e-5].map(|by| network.state(time + by)));
        network.evaluate(time, false, &mut pass);
        let error: f64 = (0..2)
            .map(|state| (pass.outputs[state].time_derivative - (ahead[state] - behind[state]) * 5e4).abs())
            .sum();
        assert!(error < 1e-6, "{error} at {time}");
    }
}

#[test]
fn the_banded_step_is_the_dense_one() {
    const BANDWIDTH: usize = 134;
    let (weights, rows) = (BANDWIDTH + 40, 300);
    let mut generator = generator(2, Purpose::Estimation, 0);
    let (mut normal, mut jacobian) = (NormalEquations::new(weights, BANDWIDTH, 2), DMatrix::zeros(rows, weights + 2));
    let residuals = DVector::from_fn(rows, |_, _| generator.random_range(-1.0..1.0));
    for row in 0..rows {
        let (first, length) = (row % 41, BANDWIDTH - row % 7);
        let derivatives: Vec<f64> = (0..length + 2).map(|_| generator.random_range(-1.0..1.0)).collect();
        let columns = (first..first + length).chain(weights..weights + 2);
        columns.zip(&derivatives).for_each(|(column, derivative)| jacobian[(row, column)] = *derivative);
        normal.add(residuals[row], first, &derivatives[..length], &derivatives[length..]);
    }
    let step = DVector::from_vec(normal.step(&vec![0.5; weights + 2]).unwrap());
    assert!((jacobian.tr_mul(&(&jacobian * &step + residuals)) + step * 0.5).amax() < 1e-9);
}
