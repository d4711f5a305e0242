//! `fhn stability`, `fhn bifurcation` and `fhn spikes` against the published values.

use serde_json::{Value, json as value};

use crate::choice::run_on_case;
use crate::common::{assert_near, json, run, run_in};

fn stability([a, b, tau, input]: [f64; 4]) -> Value {
    json(&format!("stability classic --set model.a={a} --set model.b={b} --set model.tau={tau} --set model.I={input}"))
}

fn list(array: &Value) -> &[Value] {
    array.as_array().unwrap()
}

#[test]
fn the_stability_table() {
    let pair = |re, im: f64| [[re, im], [re, -im]];
    let real = |first, second| [[first, 0.0], [second, 0.0]];
    let rows = [
        ([0.15, 0.35, 10.0, 0.0], 0, [-0.22862, -0.22464], real(0.83245, 0.08028), "unstable_node", "oscillating"),
        ([0.15, 0.35, 10.0, 5.0], 0, [1.65213, 5.14895], real(-0.09623, -1.66831), "stable_node", "resting"),
        ([0.2, 0.2, 10.0, 5.0], 0, [0.93244, 5.66221], pair(0.05528, 0.30714), "unstable_focus", "oscillating"),
        ([0.0, 2.0, 12.5, 0.0], 0, [-1.22474, -0.61237], pair(-0.33, 0.22605), "stable_focus", "bistable"),
        ([0.0, 2.0, 12.5, 0.0], 1, [0.0, 0.0], real(0.92636, -0.08636), "saddle", "bistable"),
        ([0.0, 2.0, 12.5, 0.0], 2, [1.22474, 0.61237], pair(-0.33, 0.22605), "stable_focus", "bistable"),
        ([0.7, 0.0, 12.5, 0.0], 0, [-0.7, -0.58567], pair(0.255, 0.12237), "unstable_focus", "oscillating"),
    ];
    for (parameters, index, [v, w], eigenvalues, kind, regime) in rows {
        let found = stability(parameters);
        let point = &found["equilibria"][index];
        assert_eq!((&point["kind"], &found["regime"]), (&value!(kind), &value!(regime)), "{parameters:?}");
        assert_eq!(found["period"].is_null(), regime != "oscillating");
        assert_near(&point["v"], v, 1e-5);
        assert_near(&point["w"], w, 1e-5);
        for (found, expected) in list(&point["eigenvalues"]).iter().flat_map(list).zip(eigenvalues.as_flattened()) {
            assert_near(found, *expected, 1e-5);
        }
    }
}

#[test]
fn periods() {
    for (preset, period) in [("limit-cycle", 29.11905), ("classic", 39.47441), ("tonic", 0.515606)] {
        assert_near(&json(&format!("stability {preset}"))["period"], period, 2e-6 * period);
    }
    let classic = json("stability classic");
    assert_near(&classic["equilibria"][0]["eigenvalues"][0][0], 0.1441, 1e-4);
    assert_near(&classic["equilibria"][0]["eigenvalues"][0][1], 0.1915, 1e-4);
}

#[test]
fn rest_and_firing_coexist() {
    let found = json("stability bistable");
    assert_eq!((&found["regime"], &found["equilibria"][0]["kind"]), (&value!("bistable"), &value!("stable_focus")));
    assert_eq!(json("spikes bistable")["mode"], "tonic");
    assert_eq!(json("spikes bistable --set model.v0=-0.95")["mode"], "silent");
}

#[test]
fn hopf_points_and_folds_of_cycles() {
    let found = json("bifurcation classic --vary I=0:2");
    let expected = [("cycle_fold", 0.324178), ("hopf", 0.331281), ("hopf", 1.418719), ("cycle_fold", 1.75 - 0.324178)];
    assert_eq!(list(&found["points"]).len(), expected.len());
    for (point, (kind, value)) in list(&found["points"]).iter().zip(expected) {
        assert_eq!(point["kind"], kind);
        assert_near(&point["value"], value, 1e-6);
        assert!(kind != "hopf" || point["criticality"] == "subcritical");
    }
    let regimes: Vec<_> = list(&found["regimes"]).iter().map(|stretch| stretch["regime"].as_str().unwrap()).collect();
    assert_eq!(regimes, ["resting", "bistable", "oscillating", "bistable", "resting"]);
    assert!([true, false].iter().all(|stable| list(&found["cycles"]).iter().any(|cycle| cycle["stable"] == *stable)));
}

#[test]
fn epsilon_and_tau_give_the_same_diagram() {
    let first = |vary| json(&format!("bifurcation classic --vary {vary}"))["points"].clone();
    let (tau, epsilon) = (first("tau=1:20"), first("epsilon"));
    assert_near(&epsilon[0]["value"], tau[1]["value"].as_f64().unwrap().recip(), 1e-9);
    assert_near(&epsilon[1]["value"], tau[0]["value"].as_f64().unwrap().recip(), 1e-6);
}

#[test]
fn the_sequence_of_classes_of_aft() {
    let model = "classic --set model.c=3 --set model.tau=5";
    let at = |input: f64| json(&format!("stability {model} --set model.I={input}"))["equilibria"][0].clone();
    let kinds = [0.0, 0.25, 0.5, 0.75].map(|input| at(input)["kind"].clone());
    assert_eq!(kinds, ["stable_node", "stable_focus", "unstable_node", "unstable_node"]);
    assert_near(&at(0.0)["v"], -1.1994, 1e-4);
    assert_near(&at(0.0)["w"], -0.6243, 1e-4);

    let diagram = json(&format!("bifurcation {model} --vary I=0:2"));
    let mut passed: Vec<_> = list(&diagram["equilibria"]).iter().map(|point| point["kind"].as_str().unwrap()).collect();
    passed.dedup();
    let rising = ["stable_node", "stable_focus", "unstable_focus", "unstable_node"];
    assert!(passed.iter().eq(rising.iter().chain(rising.iter().rev().skip(1))), "{passed:?}");
}

#[test]
fn the_misfire_table_of_aft() {
    let weak = json("spikes misfire --runs 30 --vary noise=0.025:0.1:4");
    let strong = json("spikes misfire --runs 30 --vary noise=0.25:0.5:2");
    let points = list(&weak["curve"]).iter().chain(list(&strong["curve"]));
    for (point, per_hundred) in points.zip([0.04, 0.80, 1.31, 1.59, 2.21, 2.67]) {
        let error = point["rate_std_error"].as_f64().unwrap();
        assert!(error < 6e-4, "{point}");
        // Three standard errors, and the rounding of the table.
        assert_near(&point["rate"], per_hundred / 100.0, 3.0 * error + 5e-5);
    }
}

#[test]
fn noisy_runs_depend_on_the_seed_alone() {
    let counts = |flags| json(&format!("spikes misfire --set time.end=300 --runs 12 {flags}"));
    let (one, many) = (counts("--threads 1"), counts("--threads 5"));
    assert_eq!((&one["counts"], &one["times"], &one["rate"]), (&many["counts"], &many["times"], &many["rate"]));
    assert_ne!(one["times"], counts("--seed 1")["times"]);
    let total: f64 = list(&one["counts"]).iter().map(|count| count.as_f64().unwrap()).sum();
    assert_near(&one["rate"], total / 12.0 / 300.0, 1e-12);
}

#[test]
fn each_preset_fires_as_its_name_and_comment_say() {
    let cases = [
        ("tonic", "tonic"),
        ("tonic --set model.b=0.7", "tonic"),
        ("bursting", "bursting"),
        ("varying-frequency", "varying_frequency"),
        ("fitzhugh-1961", "single_spike"),
        ("fitzhugh-1961 --set model.v0=0.7", "silent"),
        ("fitzhugh-1961 --set model.I=0.4", "tonic"),
    ];
    for (preset, mode) in cases {
        assert_eq!(json(&format!("spikes {preset}"))["mode"], mode, "{preset}");
    }
    assert_near(&json("spikes bursting")["burst_period"], 12.0, 1e-3);
    assert_eq!(json("stability tonic --set model.b=0.75")["regime"], "resting");
}

#[test]
fn schedules_are_held_at_a_stated_time() {
    let (start, peak) = (json("stability bursting"), json("stability bursting --at 3"));
    assert_eq!((&start["regime"], &peak["regime"]), (&value!("oscillating"), &value!("resting")));
    assert!(run("stability bursting --at 3").stdout.contains("held at t = 3, where b = 1"));
}

#[test]
fn a_recording_of_the_model_has_the_spikes_of_the_model() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("cell.csv"), run("simulate classic").stdout).unwrap();
    let recorded = run_in(folder.path(), "spikes --data cell.csv --json", "").json();
    let simulated = json("spikes classic");
    assert_eq!((&recorded["source"], &recorded["count"]), (&value!("data"), &simulated["count"]));
    assert_near(&recorded["intervals"]["median"], 39.47441, 0.1);
    assert_eq!(run_in(folder.path(), "spikes cell.csv --runs 3", "").code, 2);
}

#[test]
fn bad_requests_are_explained() {
    let cases = [
        ("bifurcation classic --vary d=0:1", "it has a, b, c, tau, I"),
        ("bifurcation classic --vary tau=0:5", "tau must be greater than 0"),
        ("bifurcation classic --vary v0=0:1", "not in the equations"),
        ("spikes misfire --vary noise=-1:1", "must not be negative"),
        ("stability bursting --at nan", "finite"),
    ];
    for (words, message) in cases {
        let ran = run(words);
        assert!(ran.code == 2 && ran.stderr.contains(message), "{words}: {}", ran.stderr);
    }
    let escaped = run("spikes classic --set model.b=-3 --set time.end=1000 --json");
    assert!(escaped.code == 1 && escaped.stderr.contains("blows up") && escaped.json()["count"].is_null());
}

#[test]
fn a_passive_response_at_a_solvers_uneven_times_is_no_spike() {
    assert_eq!(run_on_case("spikes --data passive.csv").json()["count"], 0);
}

#[test]
fn a_small_last_spike_before_the_end_of_a_step_is_counted() {
    assert_eq!(run_on_case("spikes --data last-spike.csv").json()["count"], 73);
}

#[test]
fn the_firing_mode_is_judged_within_a_step_of_the_stimulus() {
    let row = |index: u32| {
        let (time, is_on) = (f64::from(index) / 10.0, (1000..2000).contains(&(index % 3000)));
        let spike = 90.0 * (-(time % 20.0 - 10.0).powi(2)).exp();
        format!("{time},{},{}\n", if is_on { spike - 60.0 } else { -65.0 }, if is_on { 100 } else { 0 })
    };
    let table = format!("t (ms),v (mV),I (pA)\n{}", (0..6000).map(row).collect::<String>());
    let spikes = |words: &str| run_in(&std::env::temp_dir(), &format!("spikes --data - --json {words}"), &table).json();
    let (stepped, unknown) = (spikes(""), spikes("--stimulus-column none"));
    assert_eq!(
        [&stepped["count"], &stepped["mode"], &stepped["mode_span"]],
        [&value!(10), &value!("tonic"), &value!([100.0, 199.9])]
    );
    assert_eq!([&unknown["mode"], &unknown["mode_span"]], [&value!("bursting"), &Value::Null]);
}
