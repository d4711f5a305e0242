//! The menu of models, the ranking, and the view of the cell.

use std::fmt::Write;

use super::{Harness, assert_shows, built_in, is_complete};
use crate::preset::{DataChoice, DataRequest, Preset};

/// Four sweeps of AdEx under steps of current, in a file that lasts as long as the folder.
fn sweeps() -> (Harness, tempfile::TempDir) {
    let (folder, mut text) = (tempfile::tempdir().unwrap(), String::from("t (ms),Vm (mV),I (pA)\n"));
    for current in [700, 900, 1100, 1300] {
        let mut cell = Preset::built_in("adex").unwrap();
        cell.assign(&format!("model.I={{kind = \"pulses\", amplitude = {current}, start = 20, width = 200}}")).unwrap();
        let path = cell.build().unwrap().path((0..1250).map(|index| f64::from(index) / 5.0).collect());
        let v = Vec::from_iter(path.states.iter().map(|state| state[0]));
        for (index, time) in path.times.iter().enumerate() {
            let is_peak = v.get(index + 1).is_some_and(|next| next + 10.0 < v[index]);
            let input = if (20.0..220.0).contains(time) { current } else { 0 };
            writeln!(text, "{time},{},{input}", if is_peak { 30.0 } else { v[index] }).unwrap();
        }
    }
    std::fs::write(folder.path().join("cell.csv"), text).unwrap();
    (Harness::open(Preset::open(&folder.path().join("cell.csv")).unwrap()), folder)
}

#[test]
fn the_menu_fits_a_model_to_the_even_sweeps_and_the_view_shows_the_odd_ones_held_out() {
    let (mut harness, _folder) = sweeps();
    assert_shows(
        &harness.press("M\t").screen(80, 24),
        &["Fit it to the even sweeps, to predict the odd", "> best", "gif"],
    );
    let screen = harness.press("jjjjjjj\r").finish().screen(120, 40);
    assert_shows(
        &screen,
        &["[7 Cell]", "adex · the guess", "Sweep 2 · v (mV)", "Stimulus (pA)", "f-I curve", "Held out: ", "2 <"],
    );
    assert_shows(&harness.press("k").finish().screen(80, 24), &["Sweep 3, held out", "/ f-I curve"]);
    assert_shows(&harness.screen(200, 55), &["⠒ held out"]);
    assert_shows(&harness.press("1").screen(120, 40), &["sweep 3, held out", "Iterations · spike-train"]);
    let screen = harness.press("n").screen(160, 40);
    assert_shows(&screen, &["cost", "reset at the cell's spikes"]);
    assert!(!screen.contains("±?") && !screen.contains("estimate, none"), "{screen}");
    let screen = harness.press("nD").finish().screen(120, 40);
    assert_shows(&screen, &["Step 2, ", "has no gradient", "voltage ", "count ", "timing ", "Terms of the cost"]);
    harness.press("1");
    let words = harness.app.document.preset.arguments().unwrap();
    assert_eq!(words[1..], ["--sweep=all", "--hold-out=1,3", "--form=adex"]);
    assert_shows(&harness.press("u").screen(120, 40), &["Iterations · auto"]);
}

#[test]
fn a_ranking_fills_can_be_paused_and_hands_over_to_the_winners_fit() {
    let (mut harness, folder) = sweeps();
    let choice =
        DataChoice { file: Some(folder.path().join("cell.csv")), sweeps: "all".parse().ok(), ..DataChoice::default() };
    let mut request = DataRequest::new(None, choice).unwrap();
    (request.form, request.assignments) = (Some("best".into()), vec!["fit.spike-train.effort=0.05".into()]);
    harness.app.rank_if_asked(request);
    harness.press_until(" ", |app| app.ranking.as_ref().unwrap().so_far.is_some()).finish();
    assert_shows(&harness.screen(120, 40), &["paused: space runs", "Ranking by", "izhikevich", "…"]);
    assert_eq!(harness.app.ranking.as_ref().unwrap().reports, 1);
    harness.press_until(" ", |app| app.document.preset.ranking.is_some() && is_complete(app)).finish();
    assert!(harness.app.ranking.is_none() && harness.app.playback.is_running);
    assert_shows(&harness.screen(200, 55), &["Ranking by", " wins: it best predicts"]);
}

#[test]
fn without_a_recording_the_menu_opens_a_models_preset() {
    let mut harness = built_in("classic");
    assert_shows(&harness.press("7").finish().screen(80, 24), &["the sweeps of a recording: o opens one"]);
    assert_shows(&harness.press("M").screen(80, 24), &["(needs a recording)", "> standard"]);
    assert_eq!(harness.press("jjjjj\r").app.experiment().description().dimension(), 6);
}
