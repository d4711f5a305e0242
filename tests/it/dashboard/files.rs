//! Saving, exporting, and a preset that changes on disk.

use std::fs::{read_to_string, write};
use std::os::unix::fs::symlink;
use std::path::Path;

use tempfile::tempdir;

use super::pty::{RIGHT, Terminal};

const MINE: &str = "# My cell.\n[model]\na = 0.7  # measured\nb = 0.8\ntau = 12.5\nI = 0.5\n";

#[test]
fn saving_keeps_comments_and_asks_before_overwriting_another_file() {
    let folder = tempdir().unwrap();
    let (mine, other) = (folder.path().join("mine.toml"), folder.path().join("other.toml"));
    write(&mine, MINE).unwrap();
    write(&other, "precious").unwrap();
    let mut terminal = Terminal::open(folder.path(), "mine.toml");
    terminal.press(RIGHT).press("s\r").expect("Saved mine.toml");
    assert_eq!(read_to_string(&mine).unwrap(), MINE.replace("0.7", "0.71"));
    terminal.press("s\x15other.toml\r").expect("Overwrite it?");
    terminal.press("n").expect_no("Overwrite it?");
    assert_eq!(read_to_string(&other).unwrap(), "precious");
    terminal.press("s\x15absent/x.toml\r").expect("Cannot write");
}

#[test]
fn a_change_on_disk_reloads_but_drops_nothing() {
    let folder = tempdir().unwrap();
    let mine = folder.path().join("mine.toml");
    write(&mine, MINE).unwrap();
    let mut terminal = Terminal::open(folder.path(), "mine.toml");
    write(&mine, MINE.replace("0.7", "0.65")).unwrap();
    terminal.expect("‹0.65›");
    write(&mine, MINE.replace("12.5", "0")).unwrap();
    terminal.expect("mine.toml: line 5: model.tau must be greater than 0");
    terminal.press(RIGHT).expect("‹0.66›");
    replace(&mine, &MINE.replace("0.7", "0.4"));
    terminal.expect("changed on disk");
    terminal.press("y").expect("‹0.4›");
    terminal.expect_no("line 5");
    terminal.press("u").expect("‹0.66›");
}

#[test]
fn a_bad_preset_is_shown_and_the_state_stays() {
    let folder = tempdir().unwrap();
    write(folder.path().join("bad.toml"), MINE.replace("tau", "tua")).unwrap();
    let mut terminal = Terminal::open(folder.path(), "");
    terminal.press("n").expect("0.17218");
    terminal.press("obad\r").expect("bad.toml: line 5: unknown key model.tua");
    terminal.press("\r").expect_no("bad.toml");
    terminal.expect("0.17218");
}

#[test]
fn every_view_exports_a_figure_and_a_result_that_runs_again() {
    let folder = tempdir().unwrap();
    let mut terminal = Terminal::open(folder.path(), "steady");
    terminal.press(" ").expect("converged");
    for (view, name) in (1..).zip(["fit", "sensitivity", "landscape", "dynamics", "uncertainty", "compare"]) {
        terminal.press(&view.to_string()).expect(&format!("[{view} "));
        terminal.finish_frame();
        terminal.expect_no("… ╮");
        terminal.press("e\r").expect(&format!("Exported steady-{name}.svg"));
        terminal.press("e\t\t\t\r").expect(&format!("Exported steady-{name}.json"));
        let again = crate::common::run_in(folder.path(), &format!("rerun steady-{name}.json"), "");
        assert_eq!(again.code, 0, "{name}: {}", again.stderr);
    }
}

/// Saves as `sed -i` and many editors do: a new file takes the name, even if that was a link's.
fn replace(path: &Path, text: &str) {
    let temporary = path.with_file_name("temporary");
    write(&temporary, text).unwrap();
    std::fs::rename(temporary, path).unwrap();
}

#[test]
fn a_linked_preset_reloads_when_its_target_or_any_link_is_replaced() {
    let folder = tempdir().unwrap();
    let [link, middle, target, other] =
        ["mine.toml", "a/middle.toml", "b/target.toml", "c/other.toml"].map(|name| folder.path().join(name));
    ["a", "b", "c"].iter().for_each(|name| std::fs::create_dir(folder.path().join(name)).unwrap());
    write(&target, MINE).unwrap();
    symlink("../b/target.toml", &middle).unwrap();
    symlink("a/middle.toml", &link).unwrap();
    let terminal = Terminal::open(folder.path(), "mine.toml");

    replace(&target, &MINE.replace("0.7", "0.61"));
    terminal.expect("‹0.61›");
    write(&other, MINE.replace("0.7", "0.62")).unwrap();
    std::fs::remove_file(&middle).unwrap();
    symlink(&other, &middle).unwrap();
    terminal.expect("‹0.62›");
    replace(&other, &MINE.replace("0.7", "0.63"));
    terminal.expect("‹0.63›");
    for value in ["0.64", "0.65"] {
        replace(&link, &MINE.replace("0.7", value));
        terminal.expect(&format!("‹{value}›"));
    }
}
