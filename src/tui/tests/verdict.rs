//! The verdict on a fit, which gives each reason once.

use std::sync::Arc;

use super::{Harness, assert_shows, built_in, is_complete};
use crate::estimate::{Status, Stop};
use crate::tui::jobs::FitProgress;
use crate::tui::message::Message;

fn fitted(mut harness: Harness) -> Harness {
    while harness.app.playback.current().unwrap().record.stop.is_none() {
        harness.press("n");
    }
    harness
}

#[test]
fn the_log_has_the_reasons_in_short_and_the_details_at_length() {
    let mut harness = built_in("voltage-only");
    harness.press(":fit.method=ekf-euler\r");
    let mut harness = fitted(harness);
    let (reason, at_length) = ("the estimate misses the data", "Euler steps bias");
    for view in ["1", "5"] {
        let screen = harness.press(view).screen(300, 70);
        assert_shows(&screen, &["Quality: poor, as "]);
        assert!(screen.matches(reason).count() == 1 && !screen.contains(at_length), "{screen}");
    }
    let details = harness.press("1i").screen(104, 40);
    assert_shows(&details, &["Quality: poor; the warnings say why.", "! the model solved with the estimate misses"]);
}

#[test]
fn the_verdict_does_not_repeat_the_outcome_or_the_diagnosis() {
    let screen = fitted(built_in("steady-wrong-guess")).screen(300, 70);
    assert_shows(&screen, &["Quality: poor", "The guess oscillates"]);
    assert!(screen.matches("Try ").count() == 1 && !screen.contains("as the fit "), "{screen}");
}

#[test]
fn a_fit_that_ends_without_a_further_iterate_gets_its_verdict() {
    let mut harness = built_in("limit-cycle");
    let mut record = harness.press("n").app.playback.current().unwrap().record.clone();
    record.stop = Some(Stop::new(Status::Converged, "chi2 has stopped falling"));
    let progress = Arc::new(FitProgress { record, steps: 2 });
    harness.app.update(Message::Fitted(harness.app.document.revision, Ok(progress), None));
    harness.wait(is_complete);
    assert_shows(&harness.screen(300, 70), &["Quality: "]);
}
