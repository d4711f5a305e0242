//! Running out of memory while the dashboard is open.

use tempfile::tempdir;

use super::pty::{FHN, RIGHT, Terminal};

#[test]
fn the_terminal_is_restored_and_the_edits_are_kept() {
    let folder = tempdir().unwrap();
    let script = "ulimit -v 200000; exec \"$0\" classic --threads 1";
    let mut terminal = Terminal::spawn(folder.path(), &["sh", "-c", script, FHN], &[("MALLOC_ARENA_MAX", "1")]);
    terminal.expect("q quit");
    terminal.press(RIGHT).expect("classic*");
    terminal.press(":time.end=100\r:observations.every=0.000025\r");
    assert_eq!(terminal.expect_clean_exit().exit_code(), 2);
    terminal.expect("not enough memory");
    terminal.expect("your unsaved edits were kept");
}
