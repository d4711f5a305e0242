//! Intervals on problems whose answers are known.

use super::*;
use crate::preset::Preset;

/// The classic model with v observed. Further keys of `[model]` and `[observations]`, and `[fit]`, vary.
fn experiment(model: &str, observations: &str, fit: &str) -> Experiment {
    let text = format!(
        "[model]\na = 0.7\nb = 0.8\ntau = 12.5\n{model}\n[time]\nend = 50\n\
         [observations]\nstates = [\"v\"]\n{observations}\n[fit]\nmethod = \"lm\"\n{fit}"
    );
    Preset::parse("test", &text).unwrap().build().unwrap()
}

fn assess(model: &str, observations: &str, fit: &str, kind: IntervalKind) -> Uncertainty {
    let experiment = experiment(model, observations, fit);
    let (problem, cancel) = (experiment.problem().unwrap(), Cancel::default());
    let record = Fit::new(&problem, &experiment.settings).unwrap().finish(&cancel);
    Uncertainty::of(&experiment, &problem, record.last(), kind, &cancel)
}

fn profiles(uncertainty: &Uncertainty) -> &Profiles {
    let IntervalSource::Profile(profiles) = &uncertainty.source else { panic!("{:?}", uncertainty.source) };
    profiles
}

const NOISY: &str = "every = 5\nsigma = 0.1";
const LINEAR: &str = "guess = { v_scale = 1, v_offset = 0 }";

#[test]
fn all_kinds_agree_where_the_model_is_linear_in_its_parameters() {
    let unknown_noise = "rows = [[0, 0.1], [1, -0.3], [2, -0.9], [4, -1.9], [8, -1.5], [16, -1.4], [32, -1.1]]";
    // Long enough to count as many independent values, or the posterior would rightly have heavier tails.
    let slow_wave = (0..1500).map(f64::from).map(|step| format!("[{}, {}]", step / 30.0, (step / 5.0).sin()));
    let correlated = format!("rows = [{}]", slow_wave.collect::<Vec<_>>().join(", "));
    for observations in [NOISY, unknown_noise, &correlated] {
        for (kind, tolerance) in [(IntervalKind::Profile, 1e-4), (IntervalKind::Posterior, 0.04)] {
            let found = assess("", observations, LINEAR, kind);
            assert_eq!(found.summary.basis, kind.name());
            for (estimate, wald) in found.summary.estimates.iter().zip(&found.wald.intervals) {
                let (interval, [low, high]) = (estimate.interval.unwrap(), wald.unwrap());
                let miss = (interval[0] - low).abs().max((interval[1] - high).abs());
                assert!(miss < tolerance * (high - low), "{kind:?}: {interval:?} against {wald:?}");
            }
        }
    }
}

#[test]
fn a_profile_stops_at_a_bound() {
    let found =
        assess("", NOISY, "guess = { v_offset = 0.5 }\nbounds = { v_offset = [0.1, 1] }", IntervalKind::Profile);
    let profile = &profiles(&found).each[0];
    assert_eq!((profile.ends, profile.interval().unwrap()[0]), ([IntervalEnd::Bound, IntervalEnd::Closed], 0.1));
}

#[test]
fn a_profile_notices_an_open_end() {
    // w hardly moves within the data, so any longer tau fits as well.
    let found = assess("", "times = [0.5, 1, 1.5, 2]\nsigma = 0.2", "guess = { tau = 10 }", IntervalKind::Profile);
    let profile = &profiles(&found).each[0];
    assert_eq!(
        (profile.ends, profile.interval().unwrap()[1]),
        ([IntervalEnd::Closed, IntervalEnd::Open], f64::INFINITY)
    );
    assert_eq!(found.identifiabilities[0], Identifiability::OneSided(0));
}

#[test]
fn a_profile_finds_a_second_branch() {
    // At a single time on a cycle, a faster and a slower time scale give the same v.
    let fit = "guess = { t_scale = 1 }\nbounds = { t_scale = [0.5, 2] }";
    let found = assess("I = 0.5", "times = [50]\nsigma = 0.05", fit, IntervalKind::Profile);
    let profile = &profiles(&found).each[0];
    assert!(profile.pieces.len() >= 2 && profile.pieces.as_flattened().is_sorted(), "{:?}", profile.pieces);
}

#[test]
fn the_posterior_of_several_modes_matches_quadrature() {
    let fit = "guess = { t_scale = 1 }\nbounds = { t_scale = [0.5, 3] }";
    let experiment = experiment("I = 0.5", "times = [50]\nsigma = 0.1", fit);
    let problem = experiment.problem().unwrap();
    let record = Fit::new(&problem, &experiment.settings.with(Method::Mcmc)).unwrap().finish(&Cancel::default());
    let Some(Diagnostics::Mcmc(run)) = record.last().diagnostics.as_deref() else { panic!("{:?}", record.stop) };
    assert!(record.has_converged());
    let grid: Vec<f64> = (0..2500).map(|step| 0.5 + (f64::from(step) + 0.5) / 1000.0).collect();
    let masses: Vec<f64> = grid.iter().map(|&value| (-0.5 * problem.chi2(&[value]).unwrap()).exp()).collect();
    for cut in (250..2500).step_by(250) {
        let exact = masses[..cut].iter().sum::<f64>() / masses.iter().sum::<f64>();
        let below = run.round.draws.points().filter(|point| point[0] < grid[cut]).count();
        assert!((below as f64 / run.round.draws.len() as f64 - exact).abs() < 0.02, "below {}", grid[cut]);
    }
}

#[test]
fn a_profile_rises_from_a_lower_minimum_than_that_of_the_fit() {
    let found = assess("I = 0.5", "every = 1\nsigma = 0.1", "guess = { t_scale = 4 }", IntervalKind::Profile);
    assert!(found.summary.estimates[0].value > 2.0);
    assert!((profiles(&found).lower.as_ref().unwrap().values[0] - 1.0).abs() < 0.01);
    let [low, high] = found.summary.estimates[0].interval.unwrap();
    assert!(0.98 < low && high < 1.02);
}

#[test]
fn a_value_near_zero_can_be_well_determined() {
    let verdict = |sigma: f64| {
        let found = assess("", &format!("every = 5\nsigma = {sigma}"), "guess = { I = 0 }", IntervalKind::Wald);
        found.identifiabilities[0].verdict()
    };
    assert_eq!([0.01, 1.0, 50.0].map(verdict), [Determined::Well, Determined::Weakly, Determined::NotAtAll]);
}

#[test]
fn a_cancelled_profile_is_not_passed_off_as_one() {
    let experiment = Preset::built_in("steady").unwrap().build().unwrap();
    let (problem, cancel) = (experiment.problem().unwrap(), Cancel::default());
    let record = Fit::new(&problem, &experiment.settings).unwrap().finish(&cancel);
    assert_eq!(
        interval_estimates(&experiment, &problem, record.last(), IntervalKind::Profile, &cancel).unwrap().basis,
        "profile"
    );
    cancel.request();
    assert_eq!(interval_estimates(&experiment, &problem, record.last(), IntervalKind::Profile, &cancel), None);
    assert_eq!(
        Uncertainty::of(&experiment, &problem, record.last(), IntervalKind::Profile, &cancel).summary.basis,
        "wald"
    );
}
