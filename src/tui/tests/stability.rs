//! Stability that arrives late, and that of more than two states.

use std::sync::Arc;
use std::sync::mpsc::{Sender, channel};

use super::{Harness, is_complete};
use crate::preset::Preset;
use crate::report::tests::three_states;
use crate::report::{PENDING, Tone};
use crate::tui::jobs::LoadedPreset;
use crate::tui::message::Message;
use crate::tui::scheduler::is_settled;
use crate::tui::worker;

impl Harness {
    /// Keeps the late workers busy until the result is dropped.
    fn delay_stability(&self) -> [Sender<()>; 2] {
        [&self.scheduler.classifier, &self.scheduler.stability].map(|late| {
            let (late, (release, released)) = (Arc::clone(late), channel());
            let done = |_| Message::Status(Tone::Plain, String::new());
            let job = worker::spawn("test", &self.sender, move |context| {
                _ = late.start(context, move || released.recv(), done)
            });
            job.unwrap().join().unwrap();
            release
        })
    }
}

#[test]
fn iterates_and_traces_do_not_wait_for_stability_which_fills_in_later() {
    let preset = Preset::built_in("steady-wrong-guess").unwrap();
    let mut prompt = Harness::open(preset.clone());
    let expected = prompt.press("nnn").screen(120, 40);

    let mut harness = Harness::new(LoadedPreset::new(preset).unwrap());
    let delay = harness.delay_stability();
    harness.wait(is_settled);
    let early = harness.press_until("nnn", is_settled).screen(120, 40);
    let traces = |screen: &str| screen.lines().take(24).flat_map(|line| line.chars().take(70)).collect::<String>();
    assert_eq!((harness.app.playback.shown(), traces(&early)), (3, traces(&expected)));
    assert!(early.contains(&format!("truth  {PENDING}")) && !early.contains("oscillating"), "{early}");
    assert!(harness.app.playback.classes.is_empty());

    drop(delay);
    harness.wait(is_complete);
    harness.app.status = None;
    assert!(expected.contains("oscillating"));
    assert_eq!(harness.screen(120, 40), expected);
}

#[test]
fn late_results_of_an_earlier_preset_are_dropped() {
    let preset = Preset::built_in("steady-wrong-guess").unwrap();
    let mut prompt = Harness::open(preset.clone());
    let mut harness = Harness::open(preset);
    let delay = harness.delay_stability();
    harness.press_until("nnLn", is_settled);
    drop(delay);
    harness.wait(is_complete);
    assert_eq!(harness.app.playback.classes, prompt.press("nnLn").app.playback.classes);
    assert_eq!(harness.app.playback.classes.len(), 2);
}

#[test]
fn the_regimes_of_a_posterior_are_found_for_the_details() {
    let mut preset = Preset::built_in("limit-cycle").unwrap();
    preset.assign("fit.method=mcmc").unwrap();
    let mut harness = Harness::open(preset);
    while !harness.app.playback.iterate().is_some_and(crate::report::methods::has_regimes) {
        harness.press("n");
    }
    let screen = harness.press("i").screen(160, 70);
    assert!(screen.contains("Regime: ") && !screen.contains(&format!("Regime: {PENDING}")), "{screen}");
}

#[test]
fn a_model_of_three_states_has_three_traces_and_a_regime() {
    let mut harness = Harness::new(LoadedPreset::new(three_states()).unwrap());
    let screen = harness.press("nn.").screen(120, 40);
    for text in ["x(t)", "y(t)", "z(t), not observed", "saddle", "oscillating", "initial.z", " z "] {
        assert!(screen.contains(text), "{text} in {screen}");
    }
    harness.press("4").wait(|app| app.analysis().is_some_and(|analysis| analysis.pending.is_none()));
    assert!(harness.screen(120, 40).contains("Bifurcations of iterate 2"));
    for view in ["2", "3", "4", "5", "1"] {
        harness.press(view);
        for (width, height) in [(1, 1), (9, 5), (41, 7), (80, 24)] {
            harness.screen(width, height);
        }
    }
}
