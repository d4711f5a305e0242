//! Every way of ending, and what is kept.

use std::os::unix::fs::PermissionsExt;

use tempfile::tempdir;

use super::pty::{FHN, RIGHT, Terminal, eventually, signal};

#[test]
fn quit_ctrl_c_and_signals_restore_the_terminal() {
    let folder = tempdir().unwrap();
    let endings: [&dyn Fn(&mut Terminal); 4] = [
        &|terminal| _ = terminal.press("q"),
        &|terminal| _ = terminal.press("\x03"),
        &|terminal| assert!(signal("TERM", terminal.process())),
        &|terminal| assert!(signal("INT", terminal.process())),
    ];
    for end in endings {
        let mut terminal = Terminal::open(folder.path(), "steady-wrong-guess");
        terminal.press(" ").expect("pause");
        assert!(terminal.is_taken_over());
        end(&mut terminal);
        assert!(terminal.expect_clean_exit().success());
    }
    assert!(!folder.path().join(".local").exists(), "nothing was edited, so nothing is kept");
}

#[test]
fn ctrl_z_suspends_and_fg_resumes() {
    let folder = tempdir().unwrap();
    let mut terminal = Terminal::spawn(folder.path(), &["bash", "--norc", "-i"], &[]);
    terminal.press(&format!("{FHN}\n")).expect("q quit");
    terminal.press("\x1a").expect("Stopped");
    assert!(!terminal.is_taken_over());
    terminal.press("fg\n").expect("q quit");
    terminal.press("n").expect("0.17218");
}

#[test]
fn two_dashboards_keep_their_own_edits_for_resume() {
    let folder = tempdir().unwrap();
    let [mut first, mut second] = ["limit-cycle", "steady"].map(|preset| Terminal::open(folder.path(), preset));
    first.press(RIGHT).expect("‹0.21›");
    second.press(RIGHT).expect("‹0.51›");
    first.press("\x03").expect("fhn --resume");
    assert!(signal("HUP", second.process()));
    eventually(|| "the end".into(), || second.child.try_wait().unwrap());

    let [mut newer, mut older] = [(); 2].map(|()| Terminal::open(folder.path(), "--resume"));
    newer.expect("steady*");
    newer.expect("‹0.51›");
    older.expect("‹0.21›");
    newer.press("qy").expect_clean_exit();
    older.press("qs\r").expect_clean_exit();
    assert!(std::fs::read_to_string(folder.path().join("limit-cycle.toml")).unwrap().contains("a = 0.21"));
    let mut third = Terminal::spawn(folder.path(), &[FHN, "--resume"], &[]);
    third.expect("no unsaved edits");
    assert_eq!(third.expect_clean_exit().exit_code(), 2);
}

#[test]
fn the_state_directory_is_private_whatever_the_umask() {
    let folder = tempdir().unwrap();
    let mut terminal = Terminal::spawn(folder.path(), &["sh", "-c", "umask 0; exec \"$0\"", FHN], &[]);
    terminal.expect("q quit");
    terminal.press(RIGHT).expect("‹0.21›");
    terminal.press("\x03").expect_clean_exit();
    for created in [".local", ".local/state", ".local/state/fhn"] {
        let mode = folder.path().join(created).metadata().unwrap().permissions().mode();
        assert_eq!(mode & 0o777, 0o700, "{created}");
    }
}
