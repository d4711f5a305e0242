//! Typed equations in the dashboard.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::{Harness, assert_shows, built_in, is_complete};
use crate::preset::Preset;
use crate::tui::terminal::TerminalEvent;

#[test]
fn plots_follow_the_equations_as_they_are_typed() {
    let mut harness = built_in("limit-cycle");
    let before = harness.text();
    let screen = harness.press("E - gain*(z").screen(120, 40);
    assert!(screen.contains("! v' = c*(v - v^3/3 - w + I) - gain*(z") && screen.contains("never closed"), "{screen}");
    let screen = harness.press(")\rz' = v - z").screen(120, 40);
    assert!(screen.contains("z(t)") && screen.contains("gain ") && !screen.contains("never closed"), "{screen}");
    let text = harness.press("\x1b").text();
    assert!(
        text.contains("equations = \"\"\"\nv' = c*(v") && text.contains("\ngain = 1\n") && text.contains("a = 0.15"),
        "{text}"
    );
    assert!(harness.app.popup.is_none() && !text.contains("form") && !text.contains("\ngai ="), "{text}");
    assert!(harness.press("nn").app.playback.shown() == 2);
    assert_eq!(harness.press("u").text(), before);
}

#[test]
fn a_name_that_goes_takes_its_keys_along_and_one_that_returns_has_them_again() {
    let mut harness = built_in("izhikevich");
    harness.press("E");
    let mut paste = |text: &str| {
        harness.app.update(TerminalEvent::Paste(text.into()).into());
        harness.wait(is_complete);
        harness.text()
    };
    let text = paste(" # + u\r\nwhen t > 5: u = 0");
    assert!(text.contains("# + u\nwhen t > 5: u = 0\nu' =") && text.contains("I = 10"), "{text}");
    let mut preset = Preset::built_in("izhikevich").unwrap();
    let model = preset.build().unwrap().simulation.model;
    preset.set_equations("x' = I - a*x", &model).unwrap();
    let experiment = preset.build().unwrap();
    assert_eq!((experiment.free.len(), experiment.trials[0].observations.covered().len()), (1, 1), "{}", preset.text());
}

#[test]
fn text_that_does_not_parse_is_given_up_only_by_a_second_escape() {
    let mut harness = built_in("morris-lecar");
    let before = harness.text();
    assert!(harness.press("E*\x1b").screen(80, 24).contains("give up this text"));
    for (width, height) in [(1, 1), (9, 5), (41, 7)] {
        harness.screen(width, height);
    }
    assert!(harness.press("\x1b").app.popup.is_none() && harness.text() == before);
}

#[test]
fn any_states_are_drawn_and_the_fit_goes_on() {
    let mut harness = built_in("hodgkin-huxley");
    let screen = harness.press("n").screen(120, 40);
    assert!(screen.contains("h(t)") && screen.contains("n' = 0") && !screen.contains("v' = 0"), "{screen}");
    let screen = harness.press("T n\r").screen(120, 40);
    assert!(screen.contains("n(t)") && harness.app.playback.shown() == 1, "{screen}");
    assert!(harness.press("T INa\r").screen(120, 40).contains("INa(t)"));
    assert!(harness.press("P h\r").screen(120, 40).contains("must name two different states"));
}

#[test]
fn keys_do_not_wait_for_a_slow_model() {
    let mut harness = built_in("morris-lecar");
    // The result of the edit is never taken from the workers.
    harness.press_until("l\t?", |_| true);
    assert!(harness.app.document.pending.is_some() && harness.screen(120, 40).contains("Edit the equations"));
    harness.press_until("\x1b", |_| true).wait(is_complete);
    harness.press_until("E + 1 + 2", |_| true);
    assert!(harness.app.document.pending.is_some() && harness.screen(200, 40).contains("ECa) + 1 + 2"));
}

fn typed(equations: &str) -> Harness {
    let text = format!("[model]\nequations = \"{equations}\"\n[time]\nend = 2\n[observations]\nevery = 0.5");
    Harness::open(Preset::parse("typed", &text).unwrap())
}

#[test]
fn one_state_has_no_plane_and_its_text_is_edited_as_written() {
    let mut harness = typed("x' = 1 - x²³");
    assert!(harness.press("P").screen(120, 40).contains("no phase plane") && harness.app.popup.is_none());
    assert!(harness.press("E + 1").text().contains("x²³ + 1"));
}

#[test]
fn traces_without_room_are_left_out() {
    let mut harness = typed("a' = 1; b' = a; c' = b; d' = c; f' = d; g' = f");
    let screen = harness.screen(80, 24);
    assert!(screen.contains("of 6 shown") && screen.contains("c(t)") && !screen.contains("g(t)"), "{screen}");
    let screen = harness.screen(120, 40);
    assert!(!screen.contains("of 6 shown") && screen.contains("g(t)"), "{screen}");
}

#[test]
fn a_model_is_typed_on_a_cleared_page_and_its_diagram_takes_the_selected_parameter() {
    let mut harness = built_in("classic");
    let clear = KeyEvent::new(KeyCode::Char('x'), KeyModifiers::CONTROL);
    harness.press("E").app.update(TerminalEvent::Key(clear).into());
    harness.press("x' = A - (B + 1)*x + x^2*y\ry' = B*x - x^2*y\x1b");
    assert!(harness.app.experiment().description().state_names().eq(["x", "y"]));
    assert_shows(&harness.press("j4x").finish().screen(120, 40), &["As B rises", "Hopf point at 2"]);
}
