//! `fhn reproduce`.

use serde_json::{Value, json};

use crate::common::{assert_near, json, run, run_in};

fn rows(result: &Value) -> &[Value] {
    result["rows"].as_array().unwrap()
}

fn row<'a>(result: &'a Value, quantity: &str) -> &'a Value {
    rows(result).iter().find(|row| row["quantity"] == quantity).unwrap_or_else(|| panic!("no row {quantity}"))
}

/// The lines of the tables, which are all that is not wrapped.
fn assert_tables_fit(text: &str) {
    for line in text.lines().filter(|line| !line.starts_with('[') && line.contains("  ")) {
        assert!(line.chars().count() <= 76, "{line}");
    }
}

#[test]
fn each_row_sets_our_figure_beside_the_published_one() {
    let result = json("reproduce ahmed");
    assert!(rows(&result).iter().all(|row| row["source"] == "ahmed"));
    assert_eq!((&result["mismatches"], &result["complete"]), (&json!(0), &json!(true)));
    let fit = row(&result, "I = 0: a, b");
    assert_eq!((&fit["published"], &fit["verdict"]), (&json!([0.159, 0.364]), &json!("agrees")));
    assert_near(&fit["ours"][0], 0.159077, 1e-5);
    // The standard errors of a are about 0.31 at the placed times and 0.20 at even ones.
    let placed = row(&result, "I = 5: error placed/even");
    assert!(placed["verdict"] == "corrected" && placed["note"].as_str().unwrap().contains("less information"));
    assert_near(&placed["ours"], 1.5, 0.2);
}

#[test]
fn a_result_is_drawn_and_runs_again_at_any_thread_count() {
    let folder = tempfile::tempdir().unwrap();
    let ran = run_in(folder.path(), "reproduce ahmed --threads 1 --output first.json --plot page.svg", "");
    assert!(ran.code == 0 && ran.stderr.contains("1 of 1: Ahmed") && ran.stdout.contains("no mismatch"));
    assert_tables_fit(&ran.stdout);
    let read = |name: &str| std::fs::read_to_string(folder.path().join(name)).unwrap();
    assert!(read("page.svg").contains("ramp, sensitivities"));
    assert_eq!(run_in(folder.path(), "rerun first.json --json", "").stdout, read("first.json"));
}

#[test]
fn an_unknown_source_is_refused_with_the_known_ones() {
    let ran = run("reproduce hodgkin");
    assert!(ran.code == 2 && ran.stderr.contains("ahmed, aft, anypinn, gears, faghih"), "{}", ran.stderr);
}

#[test]
#[ignore = "slow"]
fn all_five_sources_are_judged_and_a_miss_does_not_fail_the_command() {
    let folder = tempfile::tempdir().unwrap();
    let ran = run_in(folder.path(), "reproduce --output all.json --plot all.png", "");
    assert_eq!(ran.code, 0, "{}", ran.stdout);
    assert_tables_fit(&ran.stdout);
    let result: Value = serde_json::from_slice(&std::fs::read(folder.path().join("all.json")).unwrap()).unwrap();
    let mut sources: Vec<&Value> = rows(&result).iter().map(|row| &row["source"]).collect();
    sources.dedup();
    assert_eq!(sources, ["ahmed", "aft", "anypinn", "gears", "faghih"]);
    assert!(rows(&result).iter().all(|row| row["verdict"] == "agrees" || row["note"].is_string()));
    assert_near(&row(&result, "misfires at k = 0.5")["ours"], 2.67, 0.15);
    assert_near(&row(&result, "fsd-paper: worst % error")["ours"], 5.33, 0.01);
    // The paper has 0.9215, and its filter diverges.
    let (phase, filter) = (row(&result, "III, fsd-paper: cos phase"), row(&result, "example 3, ekf-euler: b"));
    assert!(phase["verdict"] == "not_reproduced" && filter["verdict"] == "not_reproduced");
    assert_near(&phase["ours"], 0.98, 0.01);
    assert_near(&filter["ours"], 0.5, 0.05);
    let is_ours =
        |row: &&Value| [" fsd:", " ekf:"].iter().any(|method| row["quantity"].as_str().unwrap().contains(method));
    let ours: Vec<&Value> = rows(&result).iter().filter(is_ours).collect();
    assert!(ours.len() == 16 && ours.iter().all(|row| row["verdict"] == "differs"), "{ours:?}");
}
