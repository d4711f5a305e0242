//! The real dashboard in a pseudo-terminal.

mod exits;
mod files;
#[cfg(target_os = "linux")]
mod memory;
mod preview;
mod pty;
mod remote;
mod screens;

use pty::{DOWN, RIGHT, Terminal};
use tempfile::tempdir;

#[test]
fn load_step_edit_run_and_quit() {
    let folder = tempdir().unwrap();
    let mut terminal = Terminal::open(folder.path(), "");
    terminal.expect("limit-cycle");
    terminal.press("osteady\r").expect("A strong input");
    terminal.press("nn").expect("> 2");
    terminal.expect("-0.14968");
    terminal.press("p").expect("> 1");
    terminal.press(RIGHT).expect("‹0.51›");
    terminal.expect_no("-0.14968");
    terminal.press(" ").expect("converged");
    terminal.expect("0.0344 ±0.2");
    terminal.press("q").expect("unsaved edits");
    assert!(terminal.press("y").expect_clean_exit().success());
}

#[test]
fn a_failure_is_explained_and_auto_mends_it() {
    let folder = tempdir().unwrap();
    let mut terminal = Terminal::open(folder.path(), "steady-wrong-guess");
    terminal.press(" ").expect("The guess oscillates while the data rest");
    terminal.press("m\r ").expect("converged");
    terminal.expect("0.0344 ±0.2");
}

#[test]
fn a_bad_value_is_refused_and_undo_goes_back() {
    let folder = tempdir().unwrap();
    let mut terminal = Terminal::open(folder.path(), "classic");
    terminal.press(&DOWN.repeat(3)).press("\r0\r").expect("model.tau must be greater than 0");
    terminal.expect("‹12.5›");
    terminal.press(DOWN).press("\x1b[200~0.1\x1b[201~\r").expect("resting");
    terminal.press("u").expect("oscillating");
    assert!(terminal.press("q").expect_clean_exit().success());
}

#[test]
fn a_users_file_opens_and_fits() {
    let folder = tempdir().unwrap();
    std::fs::write(folder.path().join("my.csv"), crate::common::run("observe limit-cycle").stdout).unwrap();
    let mut terminal = Terminal::open(folder.path(), "limit-cycle --data my.csv");
    terminal.press(" ").expect("0.1591 ±0.035");
    assert!(!terminal.screen().contains("truth"));
}

#[test]
fn estimates_and_the_command_go_to_the_clipboard() {
    let folder = tempdir().unwrap();
    let mut terminal = Terminal::open(folder.path(), "limit-cycle");
    terminal.press(RIGHT).press("Y").expect("fhn fit limit-cycle --set fit.guess.a=0.21");
    terminal.press(" ").expect("0.1591 ±0.035");
    terminal.press("y").expect("parameter estimate std_error a 0.159");
    let bytes = String::from_utf8_lossy(&terminal.output.lock().unwrap().bytes).into_owned();
    assert!(bytes.contains("\x1b]52;c;ZmhuIGZpdCBsaW1pdC1jeWNs"));
}

#[test]
fn the_mouse_picks_panes_and_drags_the_start() {
    let folder = tempdir().unwrap();
    let mut terminal = Terminal::open(folder.path(), "classic");
    // The first frame may come before the plots, and a click finds only what has been drawn.
    terminal.expect("Phase plane");
    terminal.press("\x1b[<0;95;12M").expect("move the start");
    assert!(!terminal.screen().contains("classic*"));
    terminal.press("\x1b[<32;100;10M\x1b[<0;100;10m").expect("classic*");
}
