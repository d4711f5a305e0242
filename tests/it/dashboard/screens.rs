//! What is sent to the terminal.

use tempfile::tempdir;

use super::pty::{FHN, RIGHT, Terminal};

#[test]
fn an_idle_dashboard_sends_nothing_and_a_change_little() {
    let folder = tempdir().unwrap();
    let mut terminal = Terminal::open(folder.path(), "");
    terminal.expect("Paused at the guess");
    let before = terminal.settle();
    terminal.press("~");
    assert_eq!(terminal.settle(), before);
    terminal.press("\x1b[1;2C").expect("‹0.3›");
    let change = terminal.settle() - before;
    assert!((1..=12_000).contains(&change), "{change} bytes");
}

#[test]
fn a_whole_landscape_in_colour_stays_within_its_bytes() {
    let folder = tempdir().unwrap();
    let mut terminal = Terminal::open(folder.path(), "steady-wrong-guess");
    terminal.press("3").expect("Lowest cell");
    let before = terminal.settle();
    terminal.press("\x0c").expect("▄");
    let whole = terminal.settle() - before;
    assert!((5000..=60_000).contains(&whole), "{whole} bytes");
}

#[cfg(target_os = "linux")]
#[test]
fn an_idle_dashboard_never_wakes() {
    let folder = tempdir().unwrap();
    std::fs::write(folder.path().join("mine.toml"), crate::common::run("presets steady").stdout).unwrap();
    let mut terminal = Terminal::open(folder.path(), "mine.toml");
    terminal.press(" ").expect("converged");
    let switches = || -> Vec<String> {
        terminal.settle();
        let threads = std::fs::read_dir(format!("/proc/{}/task", terminal.process())).unwrap();
        let statuses: String =
            threads.map(|thread| std::fs::read_to_string(thread.unwrap().path().join("status")).unwrap()).collect();
        statuses.lines().filter(|line| line.contains("ctxt_switches")).map(str::to_owned).collect()
    };
    assert_eq!(switches(), switches());
}

#[test]
fn a_held_key_is_coalesced_under_the_frame_cap() {
    let folder = tempdir().unwrap();
    let mut terminal = Terminal::open(folder.path(), "--fps 2");
    let started = std::time::Instant::now();
    terminal.press(&RIGHT.repeat(75)).expect("‹0.95›");
    terminal.settle();
    let frames = String::from_utf8_lossy(&terminal.output.lock().unwrap().bytes).matches("\x1b[?2026h").count();
    assert!(frames > 1 && frames as f64 <= 2.0 + 2.0 * started.elapsed().as_secs_f64(), "{frames} frames");
}

#[test]
fn every_view_survives_resizing() {
    let folder = tempdir().unwrap();
    let mut terminal = Terminal::open(folder.path(), "");
    for view in 1..=6 {
        terminal.press(&view.to_string()).expect(&format!("[{view} "));
        for (columns, rows) in [(1, 1), (250, 70), (7, 3), (80, 24)] {
            terminal.resize(columns, rows);
            std::thread::sleep(std::time::Duration::from_millis(30));
        }
        super::pty::eventually(
            || terminal.screen(),
            || terminal.screen().lines().nth(23).filter(|line| line.contains("q quit")).map(drop),
        );
    }
    assert!(terminal.press("q").expect_clean_exit().success());
}

#[test]
fn a_plain_terminal_gets_ascii_without_colour() {
    let folder = tempdir().unwrap();
    let mut terminal = Terminal::spawn(folder.path(), &[FHN], &[("LC_ALL", "C"), ("NO_COLOR", "1")]);
    terminal.expect("<0.2>");
    terminal.press(" ").expect("converged");
    let output = terminal.output.lock().unwrap();
    assert!(output.bytes.is_ascii());
    let cells = (0..40).flat_map(|row| (0..120).map(move |column| (row, column)));
    assert!(
        cells
            .filter_map(|(row, column)| output.parser.screen().cell(row, column))
            .all(|cell| cell.fgcolor() == vt100::Color::Default)
    );
}

#[test]
fn text_from_files_never_reaches_the_terminal_as_control_codes() {
    let folder = tempdir().unwrap();
    let preset = "title = \"A\\u001b]0;owned\\u0007B\"\n[model]\na = 0.7\nb = 0.8\ntau = 12.5\n";
    std::fs::write(folder.path().join("x.toml"), preset).unwrap();
    let mut terminal = Terminal::open(folder.path(), "x.toml");
    terminal.press("i").expect("owned");
    assert!(!terminal.output.lock().unwrap().bytes.contains(&7));
}
