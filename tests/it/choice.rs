//! The model, the scales and the window that are chosen for a file.

use std::path::Path;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use serde_json::Value;

use crate::common::{Ran, assert_near, estimate, run_in};
use crate::simulator::{Equations, fit_columns, normal, solve, standard};

pub(crate) fn run_on_case(words: &str) -> Ran {
    run_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases/fits"), &format!("{words} --json"), "")
}

fn form(fit: &Value) -> &str {
    fit["settings"]["model"]["form"].as_str().unwrap()
}

fn free(fit: &Value) -> String {
    fit["parameters"].as_object().unwrap().keys().cloned().collect::<Vec<_>>().join(" ")
}

#[test]
fn the_window_stays_within_a_step_of_the_stimulus() {
    for (name, step, noise) in [("step-window.csv", [50.0, 210.0], 0.5), ("stimulus.csv", [50.0, 250.0], 0.03)] {
        let ran = run_on_case(&format!("fit {name}"));
        let fit = ran.json();
        let window = [0, 1].map(|end| fit["settings"]["observations"]["window"][end].as_f64().unwrap());
        assert!(window[0] >= step[0] && window[1] < step[1] && !ran.stderr.contains("stimulus changes"), "{window:?}");
        assert_near(&fit["rmse"], noise, 0.1 * noise);
        assert_near(&fit["parameters"]["tau"]["estimate"], 12.5, 0.7);
    }
}

#[test]
fn an_input_that_follows_the_stimulus_is_fitted_to_all_the_data_without_a_note() {
    let ran = run_on_case("fit stimulus.csv --set model.I={kind=\"file\",column=\"I\",hold=true}");
    assert!(!ran.stderr.contains("input is constant") && !ran.stderr.contains("chose the window"), "{}", ran.stderr);
    assert_near(&ran.json()["rmse"], 0.03, 0.003);
}

#[test]
fn the_threshold_form_is_found_or_may_be_asked_for() {
    for words in ["", "--set model.form=threshold"] {
        let fit = run_on_case(&format!("fit threshold-vw.csv {words}")).json();
        assert_eq!((form(&fit), free(&fit).as_str()), ("threshold", "a b c I v0 w0"));
        for (name, truth) in [("a", 100.0), ("b", 0.1), ("c", 0.5), ("I", 0.5)] {
            assert_near(&fit["parameters"][name]["estimate"], truth, 0.05 * truth);
        }
        // The true parameters leave 0.0159.
        assert_near(&fit["rmse"], 0.0159, 0.0002);
    }
}

#[test]
fn any_form_that_is_asked_for_gets_the_scales_that_it_needs() {
    for asked in ["standard", "fitzhugh", "threshold"] {
        let fit = run_on_case(&format!("fit step-window.csv --set model.form={asked}")).json();
        assert_eq!(form(&fit), asked);
        assert_near(&fit["rmse"], 0.5, 0.05);
    }
}

#[test]
fn a_cubic_without_its_third_gets_a_scale() {
    let fit = run_on_case("fit cubic-without-third.csv").json();
    assert_near(&fit["rmse"], 0.027, 0.001);
    assert_near(&fit["parameters"]["v_scale"]["estimate"], 0.577, 0.01);
}

#[test]
fn the_form_is_found_although_v_and_w_share_no_row() {
    let fit = run_on_case("fit interleaved.csv").json();
    assert_eq!((form(&fit), free(&fit).as_str()), ("fitzhugh", "a b c tau I v0 w0"));
    assert_near(&fit["rmse"], 0.103, 0.001);
}

/// One state with noise of this sd, and then scaled and shifted.
fn measured(path: &[[f64; 2]], axis: usize, sd: f64, [scale, offset]: [f64; 2], random: &mut ChaCha8Rng) -> Vec<f64> {
    path.iter().map(|state| scale * (state[axis] + sd * normal(random)) + offset).collect()
}

fn textbook(units: &[[f64; 2]]) -> Vec<Vec<f64>> {
    let (path, mut random) =
        (solve(&standard(0.7, 0.8, 12.5, 0.5), [-1.0, 1.0], 0.5, 400, 0.05), ChaCha8Rng::seed_from_u64(1));
    units.iter().enumerate().map(|(axis, &units)| measured(&path, axis, 0.03, units, &mut random)).collect()
}

#[test]
fn the_textbook_trace_gets_only_the_scales_that_it_needs() {
    let cases: [(&[[f64; 2]], &str); 7] = [
        (&[[1.0, 0.0]], "a b c tau v0 w0"),
        (&[[0.7, 0.0]], "a b tau v0 w0 v_scale v_offset t_scale"),
        (&[[1.0, 0.5]], "a b tau v0 w0 v_scale v_offset t_scale"),
        (&[[1.0, 0.0], [1.0, 0.0]], "a b c tau I v0 w0"),
        (&[[25.0, -40.0], [1.0, 0.0]], "a b tau I v0 w0 v_scale v_offset t_scale"),
        (&[[0.7, 0.0], [0.7, 0.0]], "a b tau I v0 w0 v_scale v_offset w_scale t_scale"),
        (&[[1.0, 0.0], [3.0, 20.0]], "a b tau I v0 w0 v_scale v_offset w_scale t_scale"),
    ];
    for (units, expected) in cases {
        let fit = fit_columns(0.5, &textbook(units), "").json();
        assert_eq!(free(&fit), expected, "{units:?}");
        let noise = 0.03 * (units.iter().map(|[scale, _]| scale * scale).sum::<f64>() / units.len() as f64).sqrt();
        assert_near(&fit["rmse"], noise, 0.1 * noise);
        assert_near(&fit["parameters"]["b"]["estimate"], 0.8, 0.1);
        assert_eq!(fit.to_string().contains("w_scale"), expected.contains("w_scale"));
        if expected.contains("w_scale") {
            assert!((estimate(&fit, "w_scale") / units[1][0] - 1.0).abs() < 0.05);
        }
    }
}

#[test]
fn a_w_that_is_not_the_models_is_left_out() {
    let mut columns = textbook(&[[1.0, 0.0]]);
    columns.push((0..400).map(|index| (f64::from(index) / 3.0).sin()).collect());
    let ran = fit_columns(0.5, &columns, "");
    assert!(ran.stderr.contains("w is left out"), "{}", ran.stderr);
    assert_near(&ran.json()["rmse"], 0.03, 0.003);
}

#[test]
fn the_choice_is_the_same_on_any_number_of_threads() {
    let [one, three] = [1, 3].map(|threads| run_on_case(&format!("fit threshold-vw.csv --threads {threads}")).json());
    assert_eq!((&one["settings"], &one["parameters"]), (&three["settings"], &three["parameters"]));
}

/// Fits a random trace, and says what went wrong if it ends more than 15% above its noise or leaves out w.
///
/// The trace is of any form, firing or not, with v alone or with w, in the model's units or in others, on any clock.
fn miss(seed: u64) -> Option<String> {
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let mut between = |low: f64, high: f64| random.random_range(low..high);
    let (rhs, start, cycle, longest): (Equations, _, f64, _) = match seed % 3 {
        0 => {
            let (a, b, tau) = (between(0.5, 0.9), between(0.3, 0.9), between(1.5, 3.7).exp());
            (standard(a, b, tau, between(0.2, 1.4)), [between(-2.0, 2.0), between(-0.5, 1.5)], 15.0 + 2.0 * tau, 0.05)
        }
        1 => {
            let (a, b, c, input) = (between(0.0, 0.7), between(0.1, 0.8), between(1.5, 5.0), between(-0.2, 0.6));
            let rhs = move |[v, w]: [f64; 2]| [c * (v - v.powi(3) / 3.0 + w - input), -(v - a + b * w) / c];
            (Box::new(rhs), [between(-2.0, 2.0), between(-1.0, 1.0)], 4.0 + 2.0 * c, 0.01)
        }
        _ => {
            let (a, b, c, input) = (between(3.4, 6.2).exp(), between(0.05, 0.5), between(0.3, 0.8), between(0.4, 1.0));
            let rhs = move |[v, w]: [f64; 2]| [a * (-v * (v - 1.0) * (v - b) - w + input), v - c * w];
            (Box::new(rhs), [between(-0.2, 1.0), input + between(-0.2, 0.2)], 1.0, 0.05 / a)
        }
    };
    let (count, cycles, noise_share) = (between(300.0, 1200.0) as usize, between(3.0, 10.0), between(0.005, 0.03));
    let every = cycles * cycle / count as f64;
    let path = solve(&rhs, start, every, count, longest);
    let clock = if between(0.0, 1.0) < 0.5 { 1.0 } else { 10.0_f64.powf(between(-3.0, 2.0)) };
    let states = if between(0.0, 1.0) < 0.5 { 1 } else { 2 };
    let mut units = |_| {
        let scale = match between(0.0, 3.0) as u8 {
            0 => return [1.0, 0.0],
            1 => between(0.5, 2.0),
            _ => 10.0_f64.powf(between(-2.0, 2.0)),
        };
        [scale, scale * between(-3.0, 1.0)]
    };
    let units: Vec<[f64; 2]> = (0..states).map(&mut units).collect();
    let (mut columns, mut variance) = (Vec::new(), 0.0);
    for (axis, &units) in units.iter().enumerate() {
        let values = path.iter().map(|state| state[axis]);
        let sd = noise_share * (values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min));
        columns.push(measured(&path, axis, sd, units, random));
        variance += (units[0] * sd).powi(2) / f64::from(states);
    }
    let ran = fit_columns(every * clock, &columns, "--threads 1");
    let ratio = (ran.code < 2).then(|| ran.json()["rmse"].as_f64()).flatten().map(|rmse| rmse / variance.sqrt());
    let is_fitted = ratio.is_some_and(|ratio| ratio < 1.15) && !ran.stderr.contains("w is left out");
    (!is_fitted).then(|| format!("seed {seed}: {ratio:?} times the noise, units {units:?}\n{}", ran.stderr))
}

#[test]
fn a_few_random_traces_are_fitted_to_their_noise() {
    assert_eq!((0..9).filter_map(miss).collect::<Vec<_>>(), Vec::<String>::new());
}

#[test]
#[ignore = "slow"]
fn of_200_random_traces_98_percent_are_fitted_to_their_noise() {
    let misses: Vec<String> = (1000..1200_u64).into_par_iter().filter_map(miss).collect();
    println!("{} of 200 missed\n{}", misses.len(), misses.join("\n"));
    assert!(misses.len() <= 4, "{misses:#?}");
}
