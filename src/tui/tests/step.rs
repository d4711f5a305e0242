//! The Step view.

use super::{assert_shows, built_in, recording};

#[test]
fn a_step_is_worked_in_full_and_follows_the_fit() {
    let mut harness = built_in("steady-wrong-guess");
    assert_shows(&harness.press("D").finish().screen(120, 40), &["At the guess", "lowers chi² by 62.72"]);
    let first = harness.press("n").finish().screen(120, 40);
    assert_shows(
        &first,
        &["Step 1: chi² 416.79 to 455.84", "predicted fall of 62.72", "overshot", "weakest direction"],
    );
    assert_shows(&first, &["residual  ∂/∂a", "pull a", "w(20)", "Gramian", "condition is 49077", "quadratic model"]);
    assert_shows(&harness.press("n").finish().screen(80, 24), &["Step 2: chi² 455.84 to 374.31", "from", "to"]);
    assert_eq!(harness.press("p").finish().screen(120, 40), first);
    assert_eq!(harness.app.analysis().unwrap().command, ["step", "--iteration=1"]);
    for key in ["D", "D\x1b"] {
        assert_shows(&harness.press(key).screen(120, 40), &["[1 Fit]"]);
    }
}

#[test]
fn other_methods_show_their_own_work() {
    assert_shows(&built_in("voltage-only").press("nnD").finish().screen(120, 40), &["many starts", "Search: "]);
    assert_shows(&built_in("tonic").press("nD").finish().screen(120, 40), &["extremes of v", "The step"]);
    assert_shows(&built_in("classic").press("D").finish().screen(120, 40), &["observations"]);
}

#[test]
fn earlier_iterates_fade_behind_the_fit_until_it_has_settled() {
    let mut harness = built_in("limit-cycle");
    let faded = [String::new(), "nn".into(), "n".repeat(20)]
        .map(|keys| harness.press(&keys).screen(120, 40).contains("earlier"));
    assert_eq!(faded, [false, true, false]);
}

#[test]
fn eight_parameters_do_not_crowd_a_figure_or_the_gramian() {
    let mut harness = recording();
    let screen = harness.press("D").finish().screen(120, 40);
    assert!(screen.contains("Gramian   diagonal") && screen.matches("│ Gramian").count() == 1, "{screen}");
    assert!(harness.app.analysis().unwrap().report.figures[1..].iter().all(|figure| figure.legend().len() <= 2));
    let screen = harness.press("2").finish().screen(200, 55);
    assert!(screen.contains("(∂/∂t_scale)²") && screen.contains("t (ms)") && !screen.contains("Gramian d"), "{screen}");
}
