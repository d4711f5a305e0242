//! The sampler on targets whose answers are known.

use nalgebra::DMatrix;
use rand::RngExt;
use rand_distr::StandardNormal;

use super::chains::{Chains, PosteriorMode};
use super::draws::{CHAINS, Draws};
use super::marginal::Marginal;
use super::sampler::{Round, Sampler, SamplingPlan};
use crate::random::{Purpose, generator};

/// Samples a density on a square, from round modes that say nothing of its shape.
fn sample(density: impl Fn(f64, f64) -> f64 + Sync, side: [f64; 2], centres: &[[f64; 2]], budget: usize) -> Round {
    let mode = |centre: &[f64; 2]| PosteriorMode { centre: centre.to_vec(), covariance: DMatrix::identity(2, 2) * 0.1 };
    let density = |points: &[Vec<f64>]| points.iter().map(|point| density(point[0], point[1])).collect();
    let modes: Vec<PosteriorMode> = centres.iter().map(mode).collect();
    let chains = Chains::new(&density, vec![side; 2], &modes, &[], 1).unwrap();
    let mut sampler =
        Sampler::new(chains, 2, SamplingPlan { ess: 10_000.0, budget, limit: budget, evaluations_per_step: 1000 });
    std::iter::repeat_with(|| sampler.advance(&density)).flatten().find(|round| round.is_last).unwrap()
}

fn mean(round: &Round, of: impl Fn(&[f64]) -> f64) -> f64 {
    round.draws.points().map(of).sum::<f64>() / round.draws.len() as f64
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not within {tolerance} of {expected}");
}

#[test]
fn a_correlated_gaussian_is_recovered() {
    // x ~ N(1, 2²), and y = x/2 - 3 + N(0, 0.1²).
    let density = |x: f64, y: f64| -0.5 * (((x - 1.0) / 2.0).powi(2) + ((y - x / 2.0 + 3.0) / 0.1).powi(2));
    let round = sample(density, [-50.0, 50.0], &[[1.0, -2.5]], 200_000);
    assert!(round.has_converged() && round.ess() > 0.4 * round.draws.len() as f64);
    let x = &round.marginals[0];
    assert_near(x.median, 1.0, 0.08);
    assert_near(x.sd, 2.0, 0.05);
    assert_near(x.interval[0], 1.0 - 3.92, 0.16);
    assert_near(x.interval[1], 1.0 + 3.92, 0.16);
    assert_near(mean(&round, |point| (point[1] - point[0] / 2.0 + 3.0).powi(2)), 0.01, 4e-4);
}

#[test]
fn two_distant_modes_get_their_unequal_weights() {
    let bump = |weight: f64, centre: f64, sd: f64, x: f64, y: f64| {
        weight / (sd * sd) * (-0.5 * ((x - centre).powi(2) + (y - centre).powi(2)) / (sd * sd)).exp()
    };
    // The lighter mode is the higher one.
    let density = |x, y| (bump(0.2, -10.0, 0.05, x, y) + bump(0.8, 10.0, 1.0, x, y)).ln();
    let round = sample(density, [-50.0, 50.0], &[[-10.0, -10.0], [10.0, 10.0]], 200_000);
    assert!(round.has_converged());
    assert_near(mean(&round, |point| f64::from(point[0] < 0.0)), 0.2, 0.012);
    assert_near(mean(&round, |point| if point[0] > 0.0 { (point[1] - 10.0).powi(2) } else { 0.0 }), 0.8, 0.04);
}

#[test]
fn a_thin_curved_valley_is_sampled_to_its_ends() {
    let density = |x: f64, y: f64| -0.5 * (x * x + ((y - x * x) / 0.02).powi(2));
    let round = sample(density, [-30.0, 30.0], &[[0.0, 0.0]], 400_000);
    assert!(round.has_converged());
    assert_near(round.marginals[0].interval[0], -1.96, 0.12);
    assert_near(round.marginals[0].interval[1], 1.96, 0.12);
}

#[test]
fn the_box_cuts_the_density_off_without_bending_it() {
    let round = sample(|x, _| -x, [0.0, 20.0], &[[0.0, 3.0]], 200_000);
    assert_near(round.marginals[0].median, 2.0_f64.ln(), 0.035);
    assert_near(round.marginals[1].interval[0], 0.5, 0.12);
    assert_near(round.marginals[1].sd, 20.0 / 12.0_f64.sqrt(), 0.1);
}

#[test]
fn a_run_that_is_too_short_has_not_converged() {
    let density = |x: f64, y: f64| -0.5 * (x * x + ((y - (5.0 * x).sin()) / 0.002).powi(2));
    assert!(!sample(density, [-30.0, 30.0], &[[0.0, 0.0]], 2000).has_converged());
}

#[test]
fn the_diagnostics_know_autocorrelation_and_disagreement() {
    let mut generator = generator(0, Purpose::Estimation, 0);
    let (mut states, mut draws) = ([0.0; CHAINS], Draws::new(3));
    for _ in 0..2000 {
        states.iter_mut().for_each(|state| *state = 0.8 * *state + 0.6 * generator.sample::<f64, _>(StandardNormal));
        let shifted = |chain: usize| states[chain] + if chain < 8 { 2.0 } else { 0.0 };
        draws.push((0..CHAINS).flat_map(|chain| [states[chain], shifted(chain), 1.0]));
    }
    let [mixed, apart, stuck] = &Marginal::all(&draws)[..] else { panic!("there are three coordinates") };
    // An autoregression with coefficient r has (1 - r)/(1 + r) effective draws per draw.
    assert_near(mixed.ess / draws.len() as f64, 1.0 / 9.0, 0.012);
    assert!(mixed.r_hat < 1.01 && apart.r_hat > 1.2);
    assert_eq!((stuck.r_hat, stuck.ess), (f64::INFINITY, 0.0));
}
