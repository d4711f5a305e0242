//! Every method on a model that has three states and no cubic.

use std::sync::Arc;

use super::*;
use crate::cancel::Cancel;
use crate::model::{Model, rossler};
use crate::random::{Purpose, generator, normal};
use crate::solve::{Simulation, SolverOptions};

const NAMES: [&str; 3] = ["a", "b", "c"];
const TRUTH: [f64; 3] = [0.2, 0.2, 2.5];
const SD: f64 = 0.05;

/// Rössler's system on its simple cycle, with noisy samples of the named states over about five turns.
fn problem(observed: &[&str], guess: [f64; 3]) -> Problem {
    let constants: Vec<_> = NAMES.into_iter().zip(TRUTH).chain([("x0", 1.0), ("y0", -3.0), ("z0", 0.3)]).collect();
    let simulation =
        Simulation { model: Model::new(rossler(), &constants), options: SolverOptions::adaptive(0.0, 30.0) };
    let (times, mut generator) = (simulation.options.evenly_spaced(201), generator(0, Purpose::SensorNoise, 0));
    let (mut observations, description) = (Observations::default(), rossler());
    for (state, &time) in simulation.states(&times).unwrap().iter().zip(&times) {
        for observable in description.observables().filter(|&state| observed.contains(&description.name_of(state))) {
            let value = observable.of(state) + SD * normal(&mut generator);
            observations.push(Observation { time, observable, value, sd: Some(SD) });
        }
    }
    let keys = NAMES.map(|name| simulation.model.key(name).unwrap());
    let unbounded = [f64::NEG_INFINITY, f64::INFINITY];
    let free =
        (0..3).map(|at| FreeParameter::new(NAMES[at].into(), guess[at], unbounded, &simulation, keys[at])).collect();
    let dataset =
        Dataset { simulation, observations: Arc::new(observations), keys: keys.into_iter().enumerate().collect() };
    Problem::new(vec![Dataset { simulation: dataset.at(&guess), ..dataset }], free)
}

/// The last iterate of a fit that converged.
fn fit(problem: &Problem, method: Method) -> Iterate {
    let record = Fit::new(problem, &Settings::default().with(method)).unwrap().finish(&Cancel::default());
    assert!(record.has_converged(), "{method:?}: {:?}", record.stop);
    record.last().clone()
}

fn std_errors(problem: &Problem, values: &[f64]) -> Vec<f64> {
    let covariance = problem.linearise(values).unwrap().covariance(1.0);
    (0..3).map(|index| covariance.std_error(index).unwrap()).collect()
}

#[track_caller]
fn assert_within(found: &[f64], expected: &[f64], errors: &[f64], sds: f64) {
    let is_near = |at: usize| (found[at] - expected[at]).abs() < sds * errors[at];
    assert!((0..3).all(is_near), "{found:?} is not {expected:?} ± {sds} × {errors:?}");
}

#[test]
fn lm_finds_the_truth_from_any_of_the_states() {
    for observed in [&["x"][..], &["z"], &["x", "y", "z"]] {
        let problem = problem(observed, [0.17, 0.3, 2.7]);
        let found = fit(&problem, Method::Lm);
        assert!(found.chi2 <= problem.chi2(&TRUTH).unwrap());
        assert_within(&found.values, &TRUTH, &std_errors(&problem, &found.values), 3.5);
    }
}

#[test]
fn auto_finds_the_optimum_from_a_far_guess() {
    let (far, optimum) = (problem(&["x"], [0.39, 1.9, 5.8]), fit(&problem(&["x"], TRUTH), Method::Lm));
    assert_within(&fit(&far, Method::Auto).values, &optimum.values, &std_errors(&far, &optimum.values), 0.01);
}

#[test]
fn mcmc_gives_the_errors_of_the_gramian() {
    let (far, optimum) = (problem(&["x"], [0.39, 1.9, 5.8]), fit(&problem(&["x"], TRUTH), Method::Lm));
    let (found, errors) = (fit(&far, Method::Mcmc), std_errors(&far, &optimum.values));
    assert_within(&found.values, &optimum.values, &errors, 0.25);
    let sampled: Vec<f64> = found.interval_estimates.unwrap().std_errors.into_iter().flatten().collect();
    assert_within(&sampled, &errors, &errors, 0.15);
}

#[test]
fn the_filter_follows_three_states() {
    assert_within(&fit(&problem(&["x", "z"], [0.15, 0.4, 3.0]), Method::Ekf).values, &TRUTH, &TRUTH, 0.05);
}

#[test]
fn the_network_learns_three_states() {
    assert_within(&fit(&problem(&["x", "z"], [0.15, 0.4, 3.0]), Method::Pinn).values, &TRUTH, &TRUTH, 0.05);
}

#[test]
fn fsd_refuses_other_equations() {
    let refusal = Settings::default().with(Method::Fsd).estimator(&problem(&["x"], TRUTH)).err().unwrap();
    assert!(refusal.0.contains("needs the threshold form, not rossler"), "{refusal}");
}
