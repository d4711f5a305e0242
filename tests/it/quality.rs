//! The verdict on a fit, in cases that could mislead.

use serde_json::Value;

use crate::choice::run_on_case;
use crate::common::{assert_near, estimate, json, run, run_in};

fn has_reason(fit: &Value, words: &str) -> bool {
    fit["quality_reasons"].as_array().unwrap().iter().any(|reason| reason.as_str().unwrap().contains(words))
}

#[test]
fn a_sound_fit_is_good_and_a_failed_one_says_what_to_try() {
    let sound = json("fit voltage-only --method auto");
    assert!(
        sound["quality"] == "good" && sound["quality_reasons"] == serde_json::json!([]) && sound["next_step"].is_null()
    );
    let failed = run("fit steady-wrong-guess --method fsm --json").json();
    assert!(failed["quality"] == "poor" && failed["next_step"].as_str().unwrap().contains("auto"));
}

#[test]
fn a_bound_that_decides_an_estimate_is_named() {
    let fit = run_on_case("fit bound.toml --intervals profile").json();
    assert!(
        fit["quality"] == "poor" && has_reason(&fit, "its bound decides b") && fit["next_step"] == "wider bounds for b"
    );
    assert!(!fit["parameters"]["b"].to_string().contains("well"), "{}", fit["parameters"]["b"]);
    let released = run_on_case("fit bound.toml --set fit.bounds.b=[0,2]").json();
    assert!(released["quality"] == "good" && (estimate(&released, "b") - 0.2).abs() < 0.1);
}

#[test]
fn a_profile_interval_that_ends_at_a_bound_is_not_well_determined() {
    let words = "fit voltage-only --method auto --intervals profile";
    let free = json(words);
    let a = &free["parameters"]["a"];
    assert_eq!(a["determined"], "well");
    let bound = estimate(&free, "a") + 0.5 * a["std_error"].as_f64().unwrap();
    let text =
        run(&format!("{words} --set fit.guess.a={} --set fit.bounds.a=[0,{bound}]", estimate(&free, "a"))).stdout;
    assert!(text.contains("a is weakly determined: the data limit it from below only; it reaches its upper"), "{text}");
}

#[test]
fn data_without_information_are_refused_by_every_method() {
    for method in ["auto", "fsm", "lm", "gears", "mcmc", "ekf", "ekf-euler", "pinn"] {
        let ran = run_on_case(&format!("fit one-row.toml --method {method}"));
        assert!(ran.code == 2 && ran.stderr.contains("observations"), "{method}: {}", ran.stderr);
    }
}

#[test]
fn a_network_at_the_best_fit_has_converged() {
    let [network, best] = ["pinn", "auto"].map(|method| run_on_case(&format!("fit pinn.toml --method {method}")));
    assert!(network.code == 0 && network.json()["quality"] == "good");
    assert_near(&network.json()["chi2"], best.json()["chi2"].as_f64().unwrap(), 0.05);
}

#[test]
fn ekf_refuses_to_estimate_the_time_of_a_jump() {
    let pulse = "model.I={kind=\"pulses\",base=0,amplitude=1,start=10,width=5,period=200,count=1}";
    let ran = run(&format!("fit voltage-only --method ekf --set {pulse} --set fit.guess={{\"I.start\"=8}}"));
    assert!(ran.code == 2 && ran.stderr.contains("I.start"), "{}", ran.stderr);
}

#[test]
fn ekf_doubts_its_intervals() {
    let fit = json("fit voltage-only --method ekf");
    assert!(fit["quality"] == "doubtful" && has_reason(&fit, "too narrow"));
}

#[test]
fn euler_steps_that_miss_the_data_make_a_poor_fit() {
    let fit = json("fit voltage-only --method ekf-euler");
    assert!(fit["quality"] == "poor" && has_reason(&fit, "misses the data") && fit["warnings"][0].is_string());
}

#[test]
fn the_text_and_the_warnings_give_each_reason_and_remedy_once() {
    let (folder, words) = (tempfile::tempdir().unwrap(), "fit voltage-only --method ekf-euler");
    let ran = run(words);
    run_in(folder.path(), &format!("{words} --output fit.txt"), "");
    let saved = std::fs::read_to_string(folder.path().join("fit.txt")).unwrap();
    for text in [ran.stdout + &ran.stderr, saved] {
        let text = Vec::from_iter(text.split_whitespace()).join(" ");
        for said in ["Quality: poor", "misses the data", "error of the Euler steps", "Try "] {
            assert_eq!(text.matches(said).count(), 1, "{said} in {text}");
        }
    }
}

#[test]
fn gears_adds_no_penalty_where_the_data_need_none() {
    let [gears, plain] = ["gears", "auto"].map(|method| json(&format!("fit voltage-only --method {method}")));
    assert_near(&gears["gears"]["alpha"], 0.0, 0.0);
    let error = plain["parameters"]["a"]["std_error"].as_f64().unwrap();
    assert_near(&gears["parameters"]["a"]["std_error"], error, 0.05 * error);
}

#[test]
fn a_study_does_not_blame_another_minimum_for_a_right_estimate() {
    let study = json("study tonic --method fsd --runs 8 --set time.end=4");
    assert!(study["poor_fits"] == 0 && !study["warnings"].to_string().contains("another minimum"));
    assert_near(&study["parameters"]["b"]["rmse"], 0.0, 1e-3);
}

#[test]
fn a_design_that_is_worse_than_the_present_times_is_flagged() {
    let is_flagged = |words| json(words)["warnings"].to_string().contains("worse than the present");
    assert!(is_flagged("design steady --points 3") && !is_flagged("design steady --points 5"));
}

#[test]
fn weights_from_the_measured_values_are_an_option_that_is_doubted() {
    let words = "voltage-only --method auto --set observations.relative_sigma=0.2";
    let predicted = json(&format!("fit {words}"));
    assert!(predicted["quality"] == "good" && predicted["settings"]["observations"]["weights"] == "predicted");
    let measured = json(&format!("fit {words} --set observations.weights=measured"));
    assert!(measured["quality"] != "good" && has_reason(&measured, "weights from the measured values"));
}

#[test]
fn a_result_from_before_the_option_keeps_its_measured_weights() {
    let (folder, words) =
        (tempfile::tempdir().unwrap(), "fit voltage-only --method lm --set observations.relative_sigma=0.2");
    let chi2_again = |result: &Value| {
        std::fs::write(folder.path().join("saved.json"), result.to_string()).unwrap();
        run_in(folder.path(), "rerun saved.json --json", "").json()["chi2"].clone()
    };
    let [predicted, mut measured] =
        ["predicted", "measured"].map(|kind| json(&format!("{words} --set observations.weights={kind}")));
    measured["settings"]["observations"].as_object_mut().unwrap().remove("weights").unwrap();
    assert_ne!(predicted["chi2"], measured["chi2"]);
    assert_eq!([chi2_again(&predicted), chi2_again(&measured)], [predicted["chi2"].clone(), measured["chi2"].clone()]);
}
