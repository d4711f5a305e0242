//! The help and the picker.

use super::{assert_shows, built_in};
use crate::tui::app::Popup;
use crate::tui::navigation::View;
use crate::tui::{disk, keys};

#[test]
fn the_help_lists_every_key_at_the_smallest_size() {
    let mut harness = built_in("classic");
    let pages: String =
        (0..12).map(|page| harness.press(if page == 0 { "?" } else { "↓↓↓↓↓↓↓↓↓↓" }).screen(80, 24)).collect();
    assert_shows(&pages, &Vec::from_iter(keys::BINDINGS.iter().map(|binding| binding.help)));
}

#[test]
fn the_help_is_searched_and_enter_runs_the_choice_in_its_own_view() {
    let mut harness = built_in("limit-cycle");
    let found = harness.press("?next it").screen(80, 24);
    assert!(found.contains("> n ") && !found.contains("Undo"), "{found}");
    assert_eq!(harness.press("\r").app.playback.shown(), 1);
    assert_shows(&harness.press("?criterion\r").finish().screen(120, 40), &["Design · criterion a"]);
    assert_eq!(harness.app.view, View::Sensitivity);
    assert_shows(&harness.press("?xyz\r").screen(80, 24), &["No key matches."]);
}

#[test]
fn the_picker_groups_the_presets_and_previews_the_selected_one() {
    let mut harness = built_in("classic");
    harness.press("o");
    let Some(Popup::Picker(picker)) = &mut harness.app.popup else { panic!("o opens the picker") };
    picker.fill(Vec::new());
    assert_shows(
        &harness.press("↓").screen(80, 24),
        &["Forward sensitivity paper", "Dynamics", "A cell at rest", "● data"],
    );
    assert_shows(&harness.press("morr").screen(120, 40), &["Other neurons", "A barnacle's muscle fibre"]);
}

#[test]
fn the_picker_leaves_out_the_files_of_other_programs() {
    let folder = tempfile::tempdir().unwrap();
    let own = [
        ("a.toml", "# Mine\n[model]\na = oops"),
        ("b.json", r#"{"settings": {}}"#),
        ("c.txt", "t v\n0 -1"),
        ("d.ode", ""),
    ];
    let others = [("Cargo.toml", "[package]\nname = 'x'"), ("package.json", "{}"), ("requirements.txt", "numpy==2")];
    own.iter().chain(&others).for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    let listed = Vec::from_iter(disk::listing(folder.path()).into_iter().map(|entry| entry.name));
    assert_eq!(listed, ["a.toml", "b.json", "c.txt", "d.ode", "../"]);
}

#[test]
fn the_menu_of_methods_opens_on_auto_once_a_local_fit_is_under_way() {
    for (keys, selected) in [("m", "> fsm "), ("nnm", "> auto "), (" m", "> auto ")] {
        assert_shows(&built_in("steady-wrong-guess").press(keys).screen(80, 24), &[selected]);
    }
    assert_shows(&built_in("steady-wrong-guess").press("nm\r").screen(80, 24), &["Iterations · auto"]);
    assert_shows(&built_in("limit-cycle").press(&"n".repeat(20)).press("m").screen(80, 24), &["> fsm "]);
}

#[test]
fn the_footer_names_each_key_once() {
    let mut harness = built_in("limit-cycle");
    for (keys, shown, hidden) in [
        ("1", "n step  space run  D why", "next, previous"),
        ("D", "n p next, previous", "n step"),
        ("", "D back", "D why"),
        ("4", "Tab cursor", "Tab pane"),
        ("\t", "Tab pane", "Tab cursor"),
        ("1 ", "space pause", "space run"),
    ] {
        let screen = harness.press(keys).screen(200, 55);
        let footer = screen.lines().last().unwrap();
        assert!(footer.contains(shown) && !footer.contains(hidden), "{footer}");
    }
}
