//! Models of whole cells and of the shape of spikes, and their predictions.

mod reference;
mod synthetic;

use std::path::Path;

use serde_json::Value;
use tempfile::TempDir;

use self::synthetic::{Sweep, adex, axon, write, write_plain};
use crate::common::{assert_near, estimate, run_in};

/// For tests of the handling, which need no good fit.
const QUICK: &str = "--set fit.spike-train.effort=0.05 --set fit.sync.effort=0.05";

const OWN_MODEL: &str = r#"
[model]
equations = """
Cm*V' = g*(E - V) + 2*g*exp((V - theta)/2) - A + Iapp
100*A' = 2*(V - E) - A
when V >= -30: V = -58; A = A + jump; refractory = 2
"""
Iapp = 0
initial = { V = -68 }

[fit]
guess = { Cm = 400, g = 3, E = -60, theta = -44, jump = 5 }
bounds = { Cm = [20, 1000], g = [1, 50], E = [-90, -50], theta = [-60, -40], jump = [1, 200] }
"#;

fn steps() -> Vec<Sweep> {
    [-100.0, 100.0, 220.0, 280.0, 340.0, 400.0, 460.0].map(adex).into()
}

/// With the sweeps in `cell.csv`, and [`OWN_MODEL`] in `own.toml`.
fn folder_with(sweeps: &[Sweep]) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    write_plain(&folder.path().join("cell.csv"), sweeps);
    std::fs::write(folder.path().join("own.toml"), OWN_MODEL).unwrap();
    folder
}

#[track_caller]
fn json_in(folder: impl AsRef<Path>, words: &str) -> Value {
    let ran = run_in(folder.as_ref(), &format!("{words} --json"), "");
    assert_eq!(ran.code, 0, "fhn {words}: {}", ran.stderr);
    ran.json()
}

fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|number| number.as_f64().unwrap()).collect()
}

#[track_caller]
fn assert_recovers(fit: &Value, truth: &[(&str, f64)], share: f64) {
    for &(name, value) in truth {
        assert!((estimate(fit, name) / value - 1.0).abs() < share, "{name}: {}", fit["parameters"]);
    }
}

#[test]
fn a_synthetic_cell_is_recovered_and_its_other_sweeps_are_predicted() {
    let fit = json_in(folder_with(&steps()), "fit cell.csv --sweep all --hold-out 3,5 --form adex");
    assert_recovers(&fit, &[("C", 150.0), ("gL", 8.0), ("EL", -68.0), ("b", 30.0)], 0.15);
    let scores = &fit["scores"]["held_out"];
    assert!(
        scores["count_error"].as_f64().unwrap() < 0.1 && scores["coincidence_factor"].as_f64().unwrap() > 0.8,
        "{scores}"
    );
    assert_eq!([&fit["method"], &fit["quality"], &fit["intervals"]], ["spike-train", "good", "none"]);
    assert!(fit["parameters"]["C"]["interval"].is_null());
    assert_near(&fit["f_i"][6]["current"], 460.0, 1e-9);
    assert_near(&fit["f_i"][6]["data"], fit["sweeps"][6]["scores"]["spikes"]["data"].as_f64().unwrap() / 0.3, 0.1);
}

#[test]
fn a_users_own_model_is_fitted_in_the_same_way_at_any_thread_count() {
    let folder = folder_with(&steps());
    let [one, two] = [1, 2]
        .map(|threads| json_in(&folder, &format!("fit own.toml --data cell.csv --sweep 0-4 --threads {threads}")));
    assert_recovers(&one, &[("Cm", 150.0), ("g", 8.0), ("E", -68.0), ("theta", -50.0), ("jump", 30.0)], 0.05);
    assert_eq!(one["parameters"], two["parameters"]);
    assert_eq!(one["quality_reasons"][0], "nothing was held out to show that it predicts");
}

#[test]
fn what_is_held_out_does_not_reach_the_fit() {
    let (mut other, words) = (steps(), format!("fit cell.csv --sweep all --hold-out 5 --form best {QUICK}"));
    other[5] = adex(900.0);
    let [fit, changed] = [steps(), other].map(|sweeps| json_in(folder_with(&sweeps), &words));
    assert_eq!([&fit["parameters"], &fit["ranking"]], [&changed["parameters"], &changed["ranking"]]);
    assert_ne!(fit["scores"]["held_out"], changed["scores"]["held_out"]);
}

#[test]
fn the_best_form_is_the_one_that_predicts_best_and_a_rerun_repeats_its_fit() {
    let folder = folder_with(&steps());
    let ran =
        run_in(folder.path(), "fit cell.csv --sweep all --form best --set fit.spike-train.effort=0.3 -o fit.json", "");
    let fit: Value = serde_json::from_str(&std::fs::read_to_string(folder.path().join("fit.json")).unwrap()).unwrap();
    let ranking = fit["ranking"].as_array().unwrap();
    assert!(ranking.len() == 3 && ranking.is_sorted_by_key(|entry| entry["held_out"].as_f64().unwrap()));
    assert_eq!([&ranking[0]["form"], &ranking[2]["form"]], [&fit["settings"]["model"]["form"], &"izhikevich".into()]);
    assert!(ran.stdout.contains(" wins: it best predicts every third fitted sweep"), "{}", ran.stdout);
    assert_eq!(json_in(&folder, "rerun fit.json")["parameters"], fit["parameters"]);
}

#[test]
fn a_prediction_reads_no_voltage_and_takes_any_units() {
    let (sweeps, folder) = (steps(), folder_with(&steps()));
    let fit = json_in(&folder, "fit own.toml --data cell.csv --sweep 0,2,4 -o saved.toml");
    write(&folder.path().join("si.csv"), "t (s),Vm (V),I (nA)", &sweeps, |sample| {
        sample.map(|value| (value / 1000.0).to_string()).join(",")
    });
    write(&folder.path().join("input.csv"), "t (ms),I (pA)", &sweeps, |[time, _, current]| {
        format!("{time:.2},{current}")
    });
    let [plain, si, blind] =
        ["cell", "si", "input"].map(|name| json_in(&folder, &format!("predict saved.toml --data {name}.csv")));
    assert_eq!(plain["sweeps"].as_array().unwrap().len(), 7);
    assert!(blind["scores"].is_null() && blind["sweeps"][6]["scores"].is_null());
    for key in ["sweep", "t", "v", "times"] {
        assert_eq!(plain["sweeps"][6][key], blind["sweeps"][6][key], "{key}");
    }
    let times = [&plain["sweeps"][4], &si["sweeps"][4], &fit["sweeps"][2]].map(|sweep| numbers(&sweep["times"]));
    assert!(
        times[0].len() > 5
            && times.iter().all(|own| own.len() == times[0].len() && (own[5] - times[0][5]).abs() < 0.01)
    );

    let (sweep, cell) = (&plain["sweeps"][6], numbers(&plain["sweeps"][6]["data_times"]));
    let is_clear = |time: f64| cell.iter().all(|spike| time < spike - 3.001 || time > spike + 8.001);
    let residuals = sweeps[6].iter().zip(numbers(&sweep["v"])).filter(|([time, ..], _)| is_clear(*time));
    let squares = Vec::from_iter(residuals.map(|([_, data, _], model)| (data - model).powi(2)));
    assert_near(
        &sweep["scores"]["subthreshold_rmse"],
        (squares.iter().sum::<f64>() / squares.len() as f64).sqrt(),
        0.01,
    );

    // The stimulus before a window is played too.
    let late = json_in(&folder, "predict saved.toml --data si.csv --sweep 4 --window 0.2:0.4");
    let (first, late) = (times[0].iter().find(|&&time| time >= 200.0).unwrap(), &late["sweeps"][0]);
    assert_near(&late["times"][0], *first, 0.01);
    assert_eq!(late["sweep"], 4);
}

#[test]
fn synchronisation_recovers_an_axon_from_a_guess_that_does_not_fire() {
    let guess = "--set fit.guess.gNa=25 --set fit.guess.gK=110 --set fit.guess.gL=2.5 --set observations.sigma=0.5";
    let fit = json_in(folder_with(&[axon()]), &format!("fit hodgkin-huxley --data cell.csv --method sync {guess}"));
    assert_recovers(&fit, &[("gNa", 120.0), ("gK", 36.0), ("gL", 0.3)], 0.03);
    assert_eq!([&fit["quality"], &fit["intervals"]], ["good", "wald"]);
}

#[test]
fn a_conductance_model_makes_the_spikes_that_the_cubic_cannot() {
    let folder = folder_with(&[axon()]);
    let cubic = json_in(&folder, "fit cell.csv --window 5:60");
    assert!(
        cubic["next_step"].as_str().unwrap().starts_with("--form best (M in the dashboard)"),
        "{}",
        cubic["next_step"]
    );
    let fit = json_in(&folder, "fit cell.csv --window 5:60 --form conductance");
    let [own, cubic] = [&fit, &cubic].map(|fit| fit["rmse"].as_f64().unwrap());
    assert!(own < 1.0 && cubic > 3.0, "{own} {cubic}");
    assert!(fit["spikes"]["largest_peak_error"].as_f64().unwrap() < 3.0, "{}", fit["spikes"]);
}

#[test]
#[ignore = "slow"]
fn every_form_is_fitted_to_a_stretch_and_to_several_sweeps() {
    let folder = folder_with(&steps());
    let forms = "standard fitzhugh threshold conductance conductance-adapting gif adex izhikevich hodgkin-huxley \
                 morris-lecar hindmarsh-rose";
    for (form, data) in forms.split_whitespace().flat_map(|form| [(form, "6 --window 50:120"), (form, "1,4")]) {
        let fit =
            json_in(&folder, &format!("fit cell.csv --form {form} --sweep {data} --set fit.auto.starts=12 {QUICK}"));
        assert!(fit["rmse"].as_f64().unwrap() < 30.0, "{form} {data}: {}", fit["rmse"]);
    }
}

#[test]
fn odd_recordings_get_a_plain_message() {
    let (mut sweeps, folder) = (steps(), tempfile::tempdir().unwrap());
    sweeps[6].iter_mut().filter(|[time, ..]| (90.0..350.0).contains(time)).for_each(|sample| sample[1] = -22.0);
    write_plain(&folder.path().join("cell.csv"), &sweeps);
    let table = |name: &str, header: &str, row: fn([f64; 3]) -> String| {
        write(&folder.path().join(name), header, &sweeps[..5], row)
    };
    table("bare.csv", "t (ms),Vm (mV)", |[time, v, _]| format!("{time},{v}"));
    table("counts.csv", "time,voltage,stimulus (counts)", |[time, v, current]| {
        format!("{},{v},{current}", time / 1000.0)
    });
    table("gain.csv", "t (ms),Vm (mV),I (pA)", |[time, v, current]| format!("{time},{},{current}", 20.0 * v));
    for (name, text) in [
        ("input.csv", "t (ms),I (pA)\n0,0\n1,0\n2,lots\n3,0\n4,0\n"),
        ("third.csv", "t (ms),Vm (mV),I (pA)\n0,-70,0\n1,-69,0\n2,-68,lots\n3,-68,0\n4,-70,0\n"),
        ("both.csv", "t (ms),Vm (mV),I (pA)\n0,-70,0\n1,-69,0\n2,high,0\n3,-68,0\n4,-70,0\n"),
    ] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let cases = [
        ("fit cell.csv --sweep 4-6", 0, "depolarisation block in sweep 6, which"),
        ("fit cell.csv --sweep 0,1", 0, "found no spikes"),
        ("fit cell.csv --sweep 2,4 --intervals profile", 0, "is no likelihood"),
        ("fit bare.csv --sweep 4 --form gif", 0, "the file gives no stimulus, so the input is taken as steady"),
        ("fit bare.csv --sweep all", 2, "nothing tells a model how its sweeps differ"),
        ("fit counts.csv --sweep all", 0, "the stimulus is labelled counts, and by its size is taken to be in pA"),
        ("fit gain.csv --sweep all", 2, "as no cell's does"),
        ("fit cell.csv --sweep 2-9", 2, "names sweep 7, but the file's last is 6"),
        ("fit cell.csv --sweep 2 --hold-out 2", 2, "leaves no sweep to fit"),
        ("fit cell.csv --sweep 4 --window 0:5 --form best", 2, "a cell's model needs 100"),
        ("fit cell.csv --sweep 4 --form adex --method sync", 2, "which a reset leaves out"),
        ("fit classic --form gif", 2, "--form goes with a data file"),
        ("spikes cell.csv --sweep all", 2, "spikes takes one sweep"),
        ("predict cell.csv", 2, "name a saved model"),
        ("predict gif", 2, "there is no stimulus to play"),
        ("predict gif --data bare.csv", 2, "the file does not give its stimulus"),
        ("predict gif --data input.csv", 2, "input.csv: line 4"),
        ("predict gif --data both.csv", 2, "both.csv: line 4"),
        ("predict gif --data third.csv", 2, "third.csv: line 4"),
    ];
    for (words, code, said) in cases {
        let ran = run_in(folder.path(), &format!("{words} {QUICK}"), "");
        assert!(ran.code == code && ran.stderr.contains(said), "{words}: {} {}", ran.code, ran.stderr);
    }
}

#[cfg(unix)]
#[test]
fn an_interrupted_fit_keeps_its_best_so_far() {
    use std::io::{BufRead, BufReader};
    use std::process::{Command, Stdio};

    let folder = folder_with(&steps());
    let mut command = Command::new(env!("CARGO_BIN_EXE_fhn"));
    command.args("fit cell.csv --sweep all --set fit.spike-train.effort=10 --json -o saved.toml".split(' '));
    let mut child = command.current_dir(&folder).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut notes = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(notes.any(|line| line.unwrap().contains("fitting gif")));
    std::thread::sleep(std::time::Duration::from_secs(2));
    assert!(Command::new("kill").args(["-INT", &child.id().to_string()]).status().unwrap().success());
    let output = child.wait_with_output().unwrap();
    let fit: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((output.status.code(), fit["reason"].as_str()), (Some(1), Some("interrupted")));
    let saved = json_in(&folder, "predict saved.toml");
    assert_near(
        &saved["scores"]["all"]["subthreshold_rmse"],
        fit["scores"]["all"]["subthreshold_rmse"].as_f64().unwrap(),
        0.01,
    );
}
