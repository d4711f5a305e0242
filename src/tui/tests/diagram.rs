//! View 4: the cursor, the second parameter, slow states and a fit's iterates.

use super::{assert_shows, built_in, recording};
use crate::report::figure::number;

#[test]
fn the_cursor_moves_along_a_branch_and_enter_takes_its_value() {
    let mut harness = built_in("morris-lecar");
    let before = harness.text();
    assert_shows(
        &harness.press("t4").finish().screen(120, 40),
        &["Hopf", "fold of cycles", "unstable cycle", "I = 100"],
    );
    let start = harness.press("\t").app.selection().unwrap();
    let moved = harness.press("lll").app.selection().unwrap();
    assert!(moved.values[0] > start.values[0], "{} after {}", moved.text(), start.text());
    let others: Vec<String> = (0..9).map(|_| harness.press("k").app.selection().unwrap().text()).collect();
    assert!(others.iter().any(|text| text.contains(": stable cycle")), "{others:?}");
    assert_shows(&harness.screen(120, 40), &["Orbit at I = "]);

    let value = harness.app.selection().unwrap().values[0];
    let model = &harness.press("\r").app.experiment().simulation.model;
    assert!((model.get(model.key("I").unwrap()) / value - 1.0).abs() < 1e-4);
    assert_eq!(harness.press("u").text(), before);
}

#[test]
#[ignore = "slow"]
fn a_second_parameter_makes_a_plane_with_regions() {
    let mut harness = built_in("classic");
    assert_shows(&harness.press("4X").finish().screen(120, 40), &["Hopf", "resting", "oscillating"]);
    let start = harness.press("\t").app.selection().unwrap();
    let moved = harness.press("lk").app.selection().unwrap();
    assert!(moved.values.len() == 2 && moved.values.iter().zip(&start.values).all(|(now, then)| now > then));
    let text = harness.press("\r").text();
    for (name, value) in moved.names.iter().zip(moved.values) {
        assert!(text.contains(&format!("{name} = {}", number(value, 5))), "{name} = {value} in {text}");
    }
}

#[test]
#[ignore = "slow"]
fn a_slow_state_is_frozen_and_the_orbit_drawn_over_the_fast_system() {
    let mut harness = built_in("hindmarsh-rose");
    // I, the other two free parameters, and then the last state.
    let screen = harness.press("t4xxx").finish().screen(160, 50);
    assert_shows(&screen, &["orbit", "homoclinic", "fast system, with z frozen"]);
}

#[test]
fn the_iterates_of_a_fit_are_drawn_on_the_diagram() {
    let mut harness = built_in("steady-wrong-guess");
    assert!(!harness.press("4x").finish().screen(160, 50).contains("iterates"));
    assert_shows(&harness.press("nnn").finish().screen(160, 50), &["iterates", "guess"]);
}

#[test]
fn the_diagram_says_whose_values_it_has_and_opens_on_the_estimate() {
    let mut harness = built_in("limit-cycle");
    assert_shows(&harness.press("4").finish().screen(80, 24), &["Bifurcations of the guess", "t shows the truth"]);
    assert_shows(&harness.press("t").finish().screen(80, 24), &["Bifurcations of the truth", "t shows the guess"]);
    assert_shows(&harness.press("1n4").finish().screen(80, 24), &["Bifurcations of iterate 1"]);
    harness.press("1t").press(&"n".repeat(20));
    assert_shows(&harness.press("4").finish().screen(80, 24), &["Bifurcations of the estimate"]);
    assert_shows(&harness.press("t").finish().screen(80, 24), &["Bifurcations of the truth", "t shows the fit"]);
}

#[test]
fn the_rates_of_a_recording_are_in_its_unit_of_time() {
    let screen = recording().press("4").finish().screen(200, 70);
    assert!(screen.contains("Firing rate · spikes per ms") && !screen.contains("time unit"), "{screen}");
}
