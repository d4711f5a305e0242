//! Designs, maps and studies against independently computed values, and their shards.

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::common::{assert_near, json, run, run_in};

const GRID: &str = "--vary a=0:1:11 --vary b=0:1:11";

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(number).collect()
}

#[track_caller]
fn assert_refused(folder: &Path, words: &str, cause: &str) {
    let ran = run_in(folder, words, "");
    assert!(ran.code == 2 && ran.stderr.contains(cause), "fhn {words}: {} {}", ran.code, ran.stderr);
}

#[test]
fn d_optimal_designs_reach_the_known_determinants() {
    for (preset, even, best) in [("limit-cycle", 3.82e5, 1.14e9), ("steady", 3.99e5, 6.61e5), ("ramp", 1.88e5, 7.85e7)]
    {
        let design = json(&format!("design {preset} --points 5"));
        assert_near(&design["before"]["determinant"], even, 0.005 * even);
        assert_near(&design["determinant"], best, 0.005 * best);
        let times = numbers(&design["times"]);
        assert!(times.len() == 5 && times.windows(2).all(|pair| pair[1] - pair[0] > 1.0 - 1e-9), "{times:?}");
    }
}

#[test]
fn each_criterion_wins_by_its_own_measure() {
    let [d, a, gramian] = ["d", "a", "gramian"].map(|name| json(&format!("design steady --criterion {name}")));
    let variance =
        |design: &Value| ["a", "b"].map(|name| number(&design["std_errors"][name]).powi(2)).iter().sum::<f64>();
    assert!(number(&d["determinant"]) > number(&gramian["determinant"]).max(number(&a["determinant"])));
    assert!(variance(&a) < variance(&d).min(variance(&gramian)));
}

#[test]
fn the_next_observation_adds_to_those_taken() {
    let next = json("design ramp --next");
    let [time] = numbers(&next["times"])[..] else { panic!("one time was asked for") };
    let determinant = |time: f64| {
        number(
            &json(&format!("design ramp --set observations.times=[20,40,60,80,100,{time}]"))["before"]["determinant"],
        )
    };
    assert_near(&next["determinant"], determinant(time), 1e-9 * determinant(time));
    assert!([time - 0.1, time + 0.1, 50.0].into_iter().all(|other| determinant(other) < determinant(time)));
}

#[test]
fn designs_follow_the_estimate_and_its_uncertainty() {
    let [at, over] = ["estimate", "uncertainty"].map(|place| json(&format!("design ramp --at {place}")));
    assert_near(&at["values"]["a"], 0.023462, 1e-5);
    assert!(number(&over["draws"]) > 10.0 && number(&over["determinant"]) < number(&at["determinant"]));
}

#[test]
fn a_design_says_what_it_assumes_and_what_cannot_be_done() {
    let bare = run("design classic --set observations= --set fit=");
    assert!(bare.code == 0 && bare.stdout.contains("v and w are assumed, with sigma 0.1"), "{}", bare.stderr);
    assert!(run("design ramp --set observations.sigma=").stdout.contains("The noise is unknown"));
    let folder = std::env::temp_dir();
    assert_refused(&folder, "design gears --points 2", "at least 3 times");
    assert_refused(&folder, "design ramp --points 5 --min-gap 30", "room for 4");
    assert_refused(&folder, "design ramp --min-gap nan", "finite");
}

#[test]
fn a_cell_holds_the_cost_and_regime_of_its_values() {
    let map = json(&format!("map steady {GRID}"));
    let fit = run("fit steady --set fit.guess={a=0.3,b=0.7} --json").json();
    assert_eq!(map["chi2"][7][3], fit["trace"][0]["chi2"]);
    assert_eq!((&map["regime"][2][2], &map["regime"][5][5]), (&"oscillating".into(), &"resting".into()));
    assert!(!map["hopf"].as_array().unwrap().is_empty());
}

#[test]
fn a_map_needs_neither_free_parameters_nor_observations() {
    let map = json("map classic --set observations= --set fit= --vary I=0:1:3 --vary tau=-12.5:12.5:2");
    assert!(map["chi2"].is_null() && map["regime"][0][0].is_null());
    assert_eq!(map["regime"][1], serde_json::json!(["resting", "oscillating", "oscillating"]));
    assert_eq!(json("map steady --vary I=4:6:3 --vary a=0:1:2")["held"]["b"], 0.35);
    let folder = std::env::temp_dir();
    assert_refused(&folder, "map steady --vary a=0:1 --vary a=0:2", "two different");
    assert_refused(&folder, "map steady --vary q=0:1", "no parameter named");
    assert_refused(&folder, "map steady --vary a=0:1:99999 --vary b=0:1:99999", "at most");
}

#[test]
fn plain_steps_reach_the_best_fit_from_the_known_shares() {
    for (preset, share) in [("limit-cycle", 0.21), ("steady", 0.53), ("ramp --set time.hold_inputs=false", 0.67)] {
        assert_near(&json(&format!("map {preset} {GRID} --basin"))["success_share"], share, 0.02);
    }
}

#[test]
fn intervals_cover_and_errors_meet_the_bound_at_rest() {
    let study = json("study steady --runs 2000");
    for (name, rmse) in [("a", 0.211), ("b", 0.046)] {
        assert_near(&study["parameters"][name]["coverage"], 0.95, 0.02);
        assert_near(&study["parameters"][name]["rmse"], rmse, 0.15 * rmse);
        assert_near(&study["parameters"][name]["cramer_rao"], rmse, 0.05 * rmse);
    }
}

#[test]
fn the_optimal_design_makes_the_ramps_error_ten_times_smaller() {
    let rmse = |flags: &str| number(&json(&format!("study ramp --runs 500 {flags}"))["parameters"]["a"]["rmse"]);
    let (even, optimal) = (rmse(""), rmse("--points 5 --criterion d"));
    assert!(even > 10.0 * optimal, "{even} against {optimal}");
}

#[test]
fn profile_intervals_hold_the_truth_where_fits_end_in_another_minimum() {
    let [wald, profile] = ["wald", "profile"].map(|kind| {
        number(&json(&format!("study ramp --runs 5 --method lm --intervals {kind}"))["parameters"]["a"]["coverage"])
    });
    assert!(wald < 0.3 && profile > 0.7, "{profile} against {wald}");
}

/// What a command gives, apart from how long it took.
fn result(folder: &Path, words: &str) -> Value {
    let ran = run_in(folder, &format!("{words} --json"), "");
    assert_eq!(ran.code, 0, "fhn {words}: {}", ran.stderr);
    let mut result = ran.json();
    assert!(result["seconds"].take().is_number());
    result
}

const DIVISIBLE: [&str; 4] = [
    "study limit-cycle --runs 150 --seed 4",
    "study ramp --runs 2 --method lm --points 4",
    "map steady --vary a=-1:1:23 --vary tau=-1:20:9",
    "map ramp --vary a=0:1:5 --vary b=0:1:5 --basin",
];

#[test]
fn neither_shards_nor_threads_change_a_result() {
    let folder = tempfile::tempdir().unwrap();
    for command in DIVISIBLE {
        for part in 1..=3 {
            assert_eq!(run_in(folder.path(), &format!("{command} --shard {part}/3 -o {part}.json"), "").code, 0);
        }
        let whole = result(folder.path(), &format!("{command} --threads 1"));
        assert_eq!(result(folder.path(), &format!("{command} --threads 3")), whole);
        assert_eq!(result(folder.path(), "merge 3.json 1.json 2.json"), whole);
    }
}

#[test]
fn parts_that_do_not_make_a_whole_are_refused() {
    let folder = tempfile::tempdir().unwrap();
    for (name, flags) in [
        ("first", "--runs 8 --shard 1/2"),
        ("seed", "--runs 8 --shard 2/2 --seed 1"),
        ("runs", "--runs 9 --shard 2/2"),
        ("third", "--runs 8 --shard 2/3"),
        ("whole", "--runs 8"),
    ] {
        assert_eq!(run_in(folder.path(), &format!("study steady {flags} -o {name}.json"), "").code, 0);
    }
    for (other, cause) in [
        ("", "missing: 2"),
        ("first.json", "both shard 1/2"),
        ("seed.json", "seeds"),
        ("runs.json", "different commands"),
        ("third.json", "different divisions"),
        ("whole.json", "with --shard"),
    ] {
        assert_refused(folder.path(), &format!("merge first.json {other}"), cause);
    }
    assert_refused(folder.path(), "study steady --shard 0/2 --json", "K from 1 to N");
    assert_refused(folder.path(), "study steady --shard 1/2", "--output");
}

#[test]
#[ignore = "needs GNU parallel"]
fn gnu_parallel_distributes_the_shards() {
    let folder = tempfile::tempdir().unwrap();
    for command in DIVISIBLE {
        let mut parallel = Command::new("parallel");
        parallel.current_dir(&folder).args(["--quote", env!("CARGO_BIN_EXE_fhn")]).args(command.split(' '));
        let ran = parallel.args("--shard {}/4 --output {}.json ::: 1 2 3 4".split(' ')).output().unwrap();
        assert!(ran.status.success(), "{}", String::from_utf8_lossy(&ran.stderr));
        assert_eq!(result(folder.path(), "merge 1.json 2.json 3.json 4.json"), result(folder.path(), command));
    }
}
