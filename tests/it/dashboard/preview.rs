//! An ambiguous file on the command line.

use tempfile::{TempDir, tempdir};

use super::pty::{FHN, Terminal};

fn folder() -> TempDir {
    let folder = tempdir().unwrap();
    std::fs::write(folder.path().join("cell.csv"), include_str!("../../cases/tables/v_only_header.csv")).unwrap();
    folder
}

#[test]
fn the_other_flags_apply_once_the_preview_opens_the_file() {
    let folder = folder();
    for source in ["cell.csv", "limit-cycle --data cell.csv"] {
        let mut terminal = Terminal::open(folder.path(), &format!("{source} --method ekf --seed 7"));
        terminal.expect("there is no time column");
        terminal.press("i0.5ms\r\r").expect("[1 Fit]");
        terminal.press("s\x15saved.toml\r").expect("Saved");
        let saved = std::fs::read_to_string(folder.path().join("saved.toml")).unwrap();
        assert!(["\"0.5ms\"", "\"ekf\"", "seed = 7"].iter().all(|part| saved.contains(part)), "{saved}");
        std::fs::remove_file(folder.path().join("saved.toml")).unwrap();
    }
}

#[test]
fn standard_input_is_previewed() {
    let folder = folder();
    let mut terminal = Terminal::spawn(folder.path(), &["sh", "-c", "cat cell.csv | \"$0\" -", FHN], &[]);
    terminal.expect("standard input: what do its columns hold?");
    terminal.press("i0.5ms\r\r").expect("[1 Fit]");
}

#[test]
fn leaving_the_preview_ends_with_the_refusal() {
    let folder = folder();
    let mut terminal = Terminal::open(folder.path(), "cell.csv");
    assert_eq!(terminal.press("\x1b").expect_clean_exit().exit_code(), 2);
    terminal.expect("error: cell.csv: there is no time column");
}
