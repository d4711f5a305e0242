//! What `--form best` reaches on real cells.

use serde_json::Value;

use crate::common::{json, reference};

fn best(file: &str, words: &str) -> Value {
    json(&format!("fit {} {words} --form best", reference(&format!("recordings/{file}")).display()))
}

#[test]
#[ignore = "needs FHN_REFERENCE_DATA"]
fn the_spikes_of_reference_stretches_are_matched() {
    let fast = best("2019_07_24_0055_fsi.abf", "--sweep 16 --window 400:450");
    assert!(fast["rmse"].as_f64().unwrap() <= 1.2, "{}", fast["rmse"]);
    let slow = best("17o05027_ic_ramp.abf", "--sweep 0 --window 70:520");
    assert!(slow["rmse"].as_f64().unwrap() <= 2.0, "{}", slow["rmse"]);
    assert_eq!([&slow["spikes"]["model"], &slow["spikes"]["matched"]], [3; 2]);
    assert!(slow["spikes"]["largest_peak_error"].as_f64().unwrap() <= 5.0, "{}", slow["spikes"]);
}

#[test]
#[ignore = "needs FHN_REFERENCE_DATA"]
fn the_odd_sweeps_of_reference_cells_are_predicted() {
    for (file, sweeps, rmse) in
        [("171116sh_0018.abf", 17, 1.4), ("2019_07_24_0055_fsi.abf", 17, 4.8), ("18711001.abf", 30, 2.8)]
    {
        let odd = Vec::from_iter((1..sweeps).step_by(2).map(|sweep: usize| sweep.to_string())).join(",");
        let scores = &best(file, &format!("--sweep all --hold-out {odd}"))["scores"]["held_out"];
        assert!(scores["count_error"].as_f64().unwrap() <= 0.08, "{file}: {scores}");
        assert!(scores["subthreshold_rmse"].as_f64().unwrap() < rmse, "{file}: {scores}");
    }
}

#[test]
#[ignore = "needs FHN_REFERENCE_DATA"]
fn the_spike_times_of_a_reference_cell_are_predicted() {
    let scores = &best("noise-current.csv", "--hold-out 10000:")["scores"]["held_out"];
    assert_eq!(scores["spikes"]["data"], 108);
    assert!(scores["coincidence_factor"].as_f64().unwrap() >= 0.68, "{scores}");
}
