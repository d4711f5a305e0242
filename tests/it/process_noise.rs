//! Fits under process noise, and the test that tells it from a misfit.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use serde_json::Value;

use crate::choice::run_on_case;
use crate::common::{Ran, assert_near, estimate, run_in};
use crate::simulator::{Equations, normal, run_on_voltage, solve_noisy, standard};

const TRUTH: [(&str, f64); 3] = [("a", 0.7), ("b", 0.8), ("tau", 12.5)];
const PRESET: &str = "
    model = { I = 0.5, v0 = -1.2, w0 = -0.62 }
    fit.guess = { a = 0.5, b = 0.5, tau = 8 }
    [observations]
    sigma = 0.1";
const EVERY: f64 = 0.5;

fn textbook() -> Equations {
    standard(0.7, 0.8, 12.5, 0.5)
}

/// Ten cycles, and white noise of sd 0.1 for the sensor.
fn cell(rhs: &Equations, intensities: [f64; 2]) -> (Vec<[f64; 2]>, Vec<f64>) {
    let random = &mut ChaCha8Rng::seed_from_u64(0);
    let path = solve_noisy(rhs, [-1.2, -0.62], intensities, [EVERY, 0.02], 800, random);
    let errors = path.iter().map(|_| 0.1 * normal(random)).collect();
    (path, errors)
}

fn run_on(command: &str, (path, errors): &(Vec<[f64; 2]>, Vec<f64>), reading: impl Fn(f64) -> f64) -> Ran {
    let voltage = path.iter().zip(errors).map(|(state, error)| reading(state[0]) + error).collect();
    run_on_voltage(command, PRESET, EVERY, voltage)
}

fn fit(intensities: [f64; 2], words: &str) -> Value {
    run_on(&format!("fit --json {words}"), &cell(&textbook(), intensities), |v| v).json()
}

#[track_caller]
fn assert_finds_the_truth(fit: &Value) {
    for (name, truth) in TRUTH {
        let error = fit["parameters"][name]["std_error"].as_f64().unwrap();
        assert!((estimate(fit, name) - truth).abs() < 3.0 * error && error < 0.06 * truth, "{}", fit["parameters"]);
    }
}

#[test]
fn the_noisy_cell_is_filtered_without_being_asked_and_says_so() {
    let fit = run_on_case("fit noisy-cell.toml").json();
    assert!(fit["likelihood"] == "filter" && fit["noise_test"] == "needed" && fit["quality"] == "good");
    assert_finds_the_truth(&fit);
    assert_near(&fit["process_noise"]["v"], 0.1, 0.015);
    assert_near(&fit["sensor_noise"]["v"], 0.1, 0.01);
    assert!(run_on("fit", &cell(&textbook(), [0.1, 0.0]), |v| v).stdout.contains("The data need process noise"));
}

#[test]
fn noise_on_the_hidden_state_is_found_there() {
    let fit = fit([0.0, 0.02], "");
    assert_finds_the_truth(&fit);
    assert_near(&fit["process_noise"]["w"], 0.02, 0.005);
    assert_near(&fit["process_noise"]["v"], 0.0, 0.04);
}

#[test]
fn sensor_noise_alone_is_fitted_as_if_there_were_no_filter() {
    let [left_to_it, without] = ["", "--set fit.process_noise=false"].map(|words| fit([0.0; 2], words));
    assert!(left_to_it["likelihood"] == "trajectory" && left_to_it["quality"] == "good");
    assert_eq!((&left_to_it["parameters"], &left_to_it["trace"]), (&without["parameters"], &without["trace"]));
    assert_near(&left_to_it["process_noise"]["v"], 0.0, 0.0);
}

#[test]
fn the_preset_overrides_the_choice_either_way() {
    let forced = fit([0.0; 2], "--set fit.process_noise=true");
    assert!(forced["likelihood"] == "filter" && forced["noise_test"] == "not_needed");
    assert_near(&forced["process_noise"]["v"], 0.0, 0.01);
    let forbidden = fit([0.1, 0.0], "--set fit.process_noise=false --set fit.auto.starts=24");
    assert!(forbidden["likelihood"] == "trajectory" && forbidden["quality"] == "poor");
    assert!(forbidden["next_step"].as_str().unwrap().contains("fit.process_noise"));
    let refused = run_on_case("fit noisy-cell.toml --method fsm --set fit.process_noise=true");
    assert!(refused.code == 2 && refused.stderr.contains("process_noise"), "{}", refused.stderr);
}

#[test]
fn a_shape_that_the_model_cannot_make_is_a_misfit_and_not_noise() {
    let (clean, noisy) = (cell(&textbook(), [0.0; 2]), cell(&textbook(), [0.1, 0.0]));
    let faster_v: Equations = Box::new(|[v, w]| [1.3 * (v - v.powi(3) / 3.0 - w + 0.5), (v + 0.7 - 0.8 * w) / 16.25]);
    let command = "fit --json --set fit.auto.starts=48";
    for (name, ran) in [
        ("narrow spikes", run_on(command, &clean, |v| v + 0.25 * v * v)),
        ("narrow spikes that jitter", run_on(command, &noisy, |v| v + 0.25 * v * v)),
        ("a wrong scale", run_on(command, &clean, |v| 0.8 * v)),
        ("a wrong c", run_on(command, &cell(&faster_v, [0.0; 2]), |v| v)),
    ] {
        let fit = ran.json();
        assert!(fit["likelihood"] == "trajectory" && fit["quality"] == "poor", "{name}");
        assert!(fit["quality_reasons"][0].as_str().unwrap().ends_with("a misfit, not noise"), "{name}: {}", ran.stderr);
    }
}

#[test]
fn a_filtered_sensor_is_not_taken_for_process_noise() {
    let (path, mut errors) = cell(&textbook(), [0.0; 2]);
    (1..errors.len()).for_each(|at| errors[at] = 0.8 * errors[at - 1] + 0.6 * errors[at]);
    let fit = run_on("fit --json --set fit.auto.starts=48", &(path, errors), |v| v).json();
    assert!(fit["likelihood"] == "trajectory" && fit["quality"] == "doubtful", "{}", fit["noise_test"]);
    assert_finds_the_truth(&fit);
}

#[test]
fn lm_profiles_and_the_sampler_agree_with_auto_on_the_filter() {
    let wald = fit([0.1, 0.0], "");
    for words in ["--method lm --set fit.process_noise=true", "--intervals profile", "--method mcmc"] {
        let other = fit([0.1, 0.0], words);
        assert!(other["likelihood"] == "filter" && other["quality"] == "good", "{words}");
        for (name, _) in TRUTH {
            let [found, expected] = [&other, &wald].map(|fit| &fit["parameters"][name]);
            for end in 0..2 {
                let tolerance = 0.5 * expected["std_error"].as_f64().unwrap();
                assert_near(&found["interval"][end], expected["interval"][end].as_f64().unwrap(), tolerance);
            }
        }
    }
}

#[test]
fn the_band_of_the_hidden_state_holds_its_true_path() {
    let data = cell(&textbook(), [0.1, 0.02]);
    let table = run_on("fit --working", &data, |v| v).stdout;
    assert!(table.starts_with("t,v,v_sd,w,w_sd\n"), "{table}");
    let errors = table.lines().skip(2).map(|line| {
        let row: Vec<f64> = line.split(',').map(|cell| cell.parse().unwrap()).collect();
        (row[3] - data.0[(row[0] / EVERY) as usize][1]) / row[4]
    });
    let share = errors.filter(|error| error.abs() < 1.96).count() as f64 / 799.0;
    assert!((0.88..0.995).contains(&share), "{share}");
}

#[test]
fn a_filtered_fit_runs_again_at_any_thread_count() {
    let folder = tempfile::tempdir().unwrap();
    let saved = run_on_case("fit noisy-cell.toml --set time.end=300 --threads 1");
    std::fs::write(folder.path().join("saved.json"), &saved.stdout).unwrap();
    let (saved, again) = (saved.json(), run_in(folder.path(), "rerun saved.json --json", "").json());
    assert!(
        ["parameters", "process_noise", "trace"].iter().all(|&key| !saved[key].is_null() && saved[key] == again[key])
    );
}

#[test]
fn studies_and_comparisons_use_the_filter_too() {
    let study = run_on_case("study noisy-cell.toml --runs 6 --set time.end=300").json();
    assert!(study["filtered"] == 6 && study["poor_fits"] == 0, "{study}");
    assert_near(&study["parameters"]["b"]["bias"], 0.0, 0.05);
    let compared = run_on_case("compare noisy-cell.toml --set time.end=300 --method auto,ekf").json();
    let quality = |name| {
        compared["results"].as_array().unwrap().iter().find(|row| row["method"] == name).unwrap()["quality"].clone()
    };
    assert_eq!([quality("auto"), quality("ekf")], ["good", "doubtful"]);
}

#[test]
fn a_basin_compares_filtered_fits_by_their_likelihood() {
    let noisy = "voltage-only --method lm --set fit.process_noise=true --set noise.v=0.05";
    let map = crate::common::json(&format!("map {noisy} --basin --vary epsilon=0.06:0.1:2 --vary a=0.6:0.8:2"));
    assert_eq!(map["success_share"], 1.0);
}
