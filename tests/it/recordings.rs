//! Fitting data that come without a preset, and saying how good the fit is.

use serde_json::Value;

use crate::common::{Ran, assert_near, estimate, json, reference, run, run_in};
use crate::search::warns;

/// The times and values of v that a preset observes.
fn observed(words: &str) -> Vec<[f64; 2]> {
    let pair = |line: &str| [0, 1].map(|column| line.split(',').nth(column).unwrap().parse().unwrap());
    run(&format!("observe {words}")).stdout.lines().skip(1).map(pair).collect()
}

/// Twelve cycles of the classic model, with a period of 39.474 and noise of 0.02.
fn firing() -> Vec<[f64; 2]> {
    observed("voltage-only --set time.end=480 --set observations.every=0.4 --set observations.sigma=0.02")
}

fn fit_table(header: &str, rows: impl IntoIterator<Item = String>, words: &str) -> Ran {
    let table = format!("{header}\n{}\n", rows.into_iter().collect::<Vec<_>>().join("\n"));
    run_in(&std::env::temp_dir(), &format!("fit --data - --json {words}"), &table)
}

#[test]
fn a_cell_in_volts_and_seconds_is_fitted_on_a_stretch_of_its_firing() {
    let rows = firing().into_iter().map(|[time, v]| format!("{},{}", 3.0 + time / 2000.0, 0.02 * v - 0.03));
    let ran = fit_table("Time (s),Vm (V)", rows, "");
    assert!(ran.stderr.contains("chose the window") && ran.stderr.contains("6 spikes"), "{}", ran.stderr);
    let fit = ran.json();
    assert_near(&fit["rmse"], 0.02 * 0.02, 5e-5);
    assert_near(&fit["parameters"]["v_scale"]["estimate"], 0.02, 5e-4);
    assert_near(&fit["parameters"]["t_scale"]["estimate"], 2000.0, 200.0);
    assert_eq!([&fit["spikes"]["data"], &fit["spikes"]["model"], &fit["spikes"]["matched"]], [6; 3]);
    assert_eq!(fit["residuals"]["correlated"], false);
}

#[test]
fn data_in_the_models_units_get_a_plain_fit() {
    let table = run(
        "observe gears --set observations.times= --set observations.every=0.25 --set observations.states=[\"v\",\"w\"]",
    );
    let ran = run_in(&std::env::temp_dir(), "fit --data - --json", &table.stdout);
    assert!(ran.stderr.contains("the fitzhugh form") && !ran.stderr.contains("v_scale"), "{}", ran.stderr);
    assert_near(&ran.json()["parameters"]["c"]["estimate"], 3.0, 0.5);
}

#[test]
fn a_silent_cell_and_a_changing_stimulus_are_pointed_out() {
    let noise = observed("voltage-only --set model.I=0 --set model.v0=-1.1994 --set model.w0=-0.6243");
    let rows =
        noise.iter().map(|[time, v]| format!("{time},{},{}", 10.0 * v - 55.0, if *time < 25.0 { 0 } else { 20 }));
    let ran = fit_table("t (ms),v (mV),current (pA)", rows, "");
    for words in
        ["found no spikes", "the stimulus changes inside the window, between 0 and 20 pA", "of the data's variance"]
    {
        assert!(ran.stderr.contains(words), "{words}: {}", ran.stderr);
    }
}

#[test]
fn odd_tables_are_fitted_or_refused_without_a_panic() {
    for table in ["0,1", "0,-65\n1,-65\n2,-65", "5,-60\n5,-50", "0,1e300\n1,-1e300", "0,0\n1e-300,0", "-1e9,3\n1e9,700"]
    {
        let ran = fit_table("t,v", [table.to_owned()], "--set fit.auto.starts=12");
        assert!(ran.code < 2 || ran.stderr.contains("error"), "{table}: {}", ran.stderr);
    }
    let ran = fit_table("t,v", ["0,-60\n1,-50".to_owned()], "--window 5:6");
    assert!(ran.code == 2 && ran.stderr.contains("holds no observations"), "{}", ran.stderr);
}

#[test]
fn correlated_noise_widens_the_intervals_by_the_effective_sample_size() {
    let (noisy, exact) = (observed("voltage-only"), observed("voltage-only --set observations.sigma=0"));
    let errors: Vec<f64> = noisy.iter().zip(&exact).map(|(noisy, exact)| noisy[1] - exact[1]).collect();
    // Each error is held for five samples, which leaves a fifth as many independent ones.
    let rows: Vec<String> =
        exact.iter().enumerate().map(|(index, [time, v])| format!("{time},{}", v + errors[index / 5])).collect();
    let table = format!("t,v\n{}\n", rows.join("\n"));
    let (held, white) =
        (run_in(&std::env::temp_dir(), "fit voltage-only --data - --json", &table).json(), json("fit voltage-only"));
    let inflation = held["residuals"]["variance_inflation"].as_f64().unwrap();
    assert!((3.0..8.0).contains(&inflation) && warns(&held, "residuals are correlated"), "{inflation}");
    let error = |fit: &Value| fit["parameters"]["a"]["std_error"].as_f64().unwrap();
    assert!((error(&held) / error(&white) / inflation.sqrt() - 1.0).abs() < 0.02);
    assert_eq!(
        (&held["residuals"]["intervals_widened"], &white["residuals"]["intervals_widened"]),
        (&true.into(), &false.into())
    );
}

#[test]
fn parameters_that_the_data_cannot_separate_are_named() {
    let free = |more: &str| json(&format!("fit voltage-only --set fit.guess={{a=0.5,I=0.4,v_offset=0{more}}}"));
    let exact = free(",w0=0");
    assert!(warns(&exact, "cannot tell a, I and w0 apart") && exact["parameters"]["a"]["std_error"].is_null());
    assert_near(&exact["parameters"]["v_offset"]["estimate"], 0.0, 0.02);
    assert!(warns(&free(""), "hardly tell a from I"));
}

#[test]
fn a_local_fit_that_ends_on_nonsense_says_so_without_stated_noise() {
    for every in [0.2, 2.5] {
        let table = run(&format!("observe voltage-only --set observations.every={every}")).stdout;
        let table: String =
            table.lines().map(|line| line.split(',').take(2).collect::<Vec<_>>().join(",") + "\n").collect();
        let ran = run_in(
            &std::env::temp_dir(),
            "fit voltage-only --method lm --data - --set observations.sigma= --json",
            &table,
        );
        assert!(
            (estimate(&ran.json(), "epsilon") - 0.08).abs() > 0.02 && warns(&ran.json(), "--method auto"),
            "{}",
            ran.stderr
        );
    }
}

fn fit_recording(name: &str, words: &str) -> (Value, String) {
    let ran = run(&format!("fit --data {} {words} --json", reference(&format!("recordings/{name}")).display()));
    (ran.json(), ran.stderr)
}

#[test]
#[ignore = "needs FHN_REFERENCE_DATA"]
fn reference_data_a_fast_spiking_cell_is_fitted_with_all_its_spikes_in_place() {
    for (name, words) in [
        ("2019_07_24_0055_fsi.abf", "--sweep 16 --window 400:450"),
        ("2019_07_24_0055_fsi.abf", ""),
        ("fsi-sweep16.csv", ""),
    ] {
        let (fit, _) = fit_recording(name, words);
        assert!(
            fit["rmse"].as_f64().unwrap() <= 4.7 && fit["r_squared"].as_f64() > Some(0.9),
            "{name}: {}",
            fit["rmse"]
        );
        assert!(
            fit["spikes"]["matched"] == 6 && fit["spikes"]["model"] == 6 && warns(&fit, "residuals are correlated")
        );
    }
}

#[test]
#[ignore = "needs FHN_REFERENCE_DATA"]
fn reference_data_the_fit_of_a_fast_spiking_cell_does_not_depend_on_the_seed() {
    for seed in 0..3 {
        let (fit, _) =
            fit_recording("2019_07_24_0055_fsi.abf", &format!("--sweep 16 --window 1900:1950 --seed {seed}"));
        assert_near(&fit["rmse"], 4.803, 0.005);
        assert!(fit["likelihood"] == "trajectory" && fit["noise_test"] == "misfit" && fit["quality"] == "poor");
    }
}

#[test]
#[ignore = "needs FHN_REFERENCE_DATA"]
fn reference_data_a_slow_cell_is_followed_between_its_spikes_and_says_so() {
    let (fit, notes) = fit_recording("17o05027_ic_ramp.abf", "");
    assert!(notes.contains("chose sweep 0") && notes.contains("to miss their peaks"), "{notes}");
    assert!(fit["spikes"]["matched"] == 6 && warns(&fit, "residuals are correlated"), "{}", fit["spikes"]);
}
